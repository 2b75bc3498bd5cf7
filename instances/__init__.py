"""Instances to work with: example plants, a generator and the catalog of public benchmarks."""

from srflp.instances.generator import generate

__all__ = ["generate"]
