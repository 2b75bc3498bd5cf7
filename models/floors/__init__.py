"""Proofs and bounds where positions and sides matter: today's layout, and two rows."""
