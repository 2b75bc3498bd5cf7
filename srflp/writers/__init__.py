"""Writing instances and results to files."""

from srflp.writers.instances import INSTANCE_FORMS, write_instance
from srflp.writers.results import RESULT_SUFFIXES, write_result
from srflp.writers.tables import spreadsheet_text

__all__ = [
    "INSTANCE_FORMS",
    "RESULT_SUFFIXES",
    "spreadsheet_text",
    "write_instance",
    "write_result",
]
