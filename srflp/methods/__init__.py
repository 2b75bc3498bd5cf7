"""The table of methods, and each method as a sequence of searches and provers."""

from srflp.methods.table import METHODS, Method, Way

__all__ = ["METHODS", "Method", "Way"]
