"""Proofs and bounds for any hall."""
