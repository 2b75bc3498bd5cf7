"""Instances to work with: example plants, a generator and the catalog of public benchmarks."""

from srflp.instances.generator import generate
from srflp.instances.listing import list_instances, list_sets

__all__ = ["generate", "list_instances", "list_sets"]
