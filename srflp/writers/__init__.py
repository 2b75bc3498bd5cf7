"""Writing instances and results to files."""

from srflp.writers.instances import write_instance
from srflp.writers.results import write_result

__all__ = ["write_instance", "write_result"]
