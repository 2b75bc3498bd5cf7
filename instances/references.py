"""Our own best costs and proved bounds for public instances, apart from the published ones.

benchmarks/references.py makes them, and no solver reads them.
"""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from srflp.instance import Instance

TABLE = Path(__file__).with_name("references.csv")


@dataclass(frozen=True)
class Reference:
    """The cheapest layout that we know for a catalog name, and the best bound that we proved.

    `fingerprint` is the instance's own, so it covers the clearance and the rules too.
    """

    name: str
    fingerprint: str
    cost: float
    lower_bound: float | None

    @property
    def layout_file(self) -> Path:
        """The layout, as text that `verify` reads."""
        return TABLE.with_name("layouts") / f"{self.name}.txt"


@cache
def by_name() -> dict[str, Reference]:
    """Return all references by their names in the catalog."""
    with TABLE.open(encoding="utf-8", newline="") as file:
        return {row["name"]: _reference(**row) for row in csv.DictReader(file)}


def reference_for(instance: Instance) -> Reference | None:
    """Return the reference for exactly this problem, whatever it is called."""
    return next((r for r in by_name().values() if r.fingerprint == instance.fingerprint), None)


def _reference(name: str, fingerprint: str, cost: str, lower_bound: str) -> Reference:
    return Reference(name, fingerprint, float(cost), float(lower_bound) if lower_bound else None)
