"""Many verified runs over many instances, summed up in one table."""

from srflp.bench.comparisons import Comparison
from srflp.bench.records import RunRecord
from srflp.bench.rows import Row
from srflp.bench.runner import Step, run_bench
from srflp.bench.table import Table
from srflp.bench.tasks import Run

__all__ = ["Comparison", "Row", "Run", "RunRecord", "Step", "Table", "run_bench"]
