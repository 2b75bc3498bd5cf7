"""What a user can state about a plant, and how each part is checked. `Instance` joins them."""
