"""What a bench saves while it runs."""
