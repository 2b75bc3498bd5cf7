"""Writing instances and results to files."""

from srflp.writers.instances import INSTANCE_FORMS as INSTANCE_FORMS
from srflp.writers.instances import write_instance
from srflp.writers.results import RESULT_SUFFIXES, write_result
from srflp.writers.tables import spreadsheet_text

__all__ = ["RESULT_SUFFIXES", "spreadsheet_text", "write_instance", "write_result"]
