"""Measure how long reading takes: SRFLP_DATA=FOLDER python benchmarks/reading.py

The targets are 0.5 s for p1000 and 2 s for a 1000 by 1000 CSV chart.
"""

import os
import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np

from srflp.readers import read_instance


def write_chart(path: Path, flows: np.ndarray, delimiter: str = ",", mark: str = ".") -> Path:
    names = [f"Station {k + 1}" for k in range(len(flows))]
    lines = [delimiter.join(["From-to", *names])]
    for name, row in zip(names, flows.tolist(), strict=True):
        lines.append(delimiter.join([name, *map(str, row)]).replace(".", mark))
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def report(label: str, path: Path) -> None:
    seconds = min(timeit.repeat(lambda: read_instance(path), number=1, repeat=3))
    print(f"{label:<45}{path.stat().st_size / 1e6:6.1f} MB{seconds:7.2f} s")


def main() -> None:
    if "SRFLP_DATA" not in os.environ:
        sys.exit("Set SRFLP_DATA to the folder of public benchmark files.")
    report("p1000", Path(os.environ["SRFLP_DATA"]) / "palubeckis" / "p1000")
    rng = np.random.default_rng(0)
    whole, distinct = rng.integers(0, 100, (1000, 1000)), (rng.random((1000, 1000)) * 100).round(6)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "chart.csv"
        report("chart of whole numbers", write_chart(path, whole))
        report("chart of a million distinct decimals", write_chart(path, distinct))
        report("the same with semicolons and decimal commas", write_chart(path, distinct, ";", ","))


if __name__ == "__main__":
    main()
