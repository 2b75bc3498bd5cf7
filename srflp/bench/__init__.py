"""Many verified runs over many instances, summed up in one table."""

from srflp.bench.rows import Row
from srflp.bench.runner import Step, run_bench
from srflp.bench.table import Table
from srflp.bench.tasks import Run

__all__ = ["Row", "Run", "Step", "Table", "run_bench"]
