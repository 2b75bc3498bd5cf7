"""HCSA where positions and sides matter: beside today's layout, and in two rows."""
