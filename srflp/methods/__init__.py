"""The table of methods, and each method as a sequence of searches and provers."""

from srflp.methods.table import METHODS, Approach, Method

__all__ = ["METHODS", "Approach", "Method"]
