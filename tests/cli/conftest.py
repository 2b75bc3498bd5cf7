"""Keeps these tests away from the network and from the user's cache."""

from tests.instances.fixtures import mirror, sealed, toys

__all__ = ["mirror", "sealed", "toys"]
