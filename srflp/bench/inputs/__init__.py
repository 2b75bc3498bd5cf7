"""What a bench is given: its instances, its methods and its settings."""
