"""Make or improve our own references, for the catalog's instances that are in SRFLP_DATA.

Each run starts from the best layout that we have. The lower cost and the higher bound are kept,
so a further run can only improve instances/references.csv. No published value is used.
"""

import argparse
import csv
import io
import json
import sys
from dataclasses import astuple, fields
from pathlib import Path

from common import data_folder

import srflp
from srflp.instances import list_instances, references
from srflp.instances.references import Reference
from srflp.support.atomic import write_text

RECORDS = Path(__file__).with_name("layouts")


def checked_cost(instance: srflp.Instance, file: Path) -> float:
    verdict = srflp.verify(instance, file, time_limit=0)
    return verdict.cost if verdict.valid else sys.exit(f"{file}: {verdict.problems[0]}")


def improve(name: str, old: Reference | None, **limits: float) -> tuple[Reference, bool]:
    """Return the new reference, after saving its layout, and whether Ctrl-C ended the run."""
    instance = srflp.read(name)
    if old and old.fingerprint != instance.fingerprint:
        sys.exit(f"{name}: the table's line is for other data; delete it to start again.")
    known = [file for file in (old and old.layout_file, RECORDS / f"{name}.txt") if file]
    costs = {file: checked_cost(instance, file) for file in known if file.exists()}
    result = srflp.solve(instance, start=min(costs, key=costs.get, default=None), **limits)
    is_better = not old or result.cost < old.cost
    bound = max(result.lower_bound or 0, (old and old.lower_bound) or 0) or None
    new = Reference(name, instance.fingerprint, result.cost if is_better else old.cost, bound)
    if is_better:
        save_layout(result, new.layout_file)
    return new, result.interrupted


def save_layout(result: srflp.Result, file: Path) -> None:
    """Write the bare order where that says it all, and otherwise the whole result."""
    stated = result.to_dict()
    bare = srflp.verify(result.instance, stated["order"], time_limit=0)
    is_enough = bare.valid and bare.cost == result.cost
    file.parent.mkdir(parents=True, exist_ok=True)
    write_text(file, (" ".join(stated["order"]) if is_enough else json.dumps(stated)) + "\n")
    if checked_cost(result.instance, file) != result.cost:
        sys.exit(f"{file}: it does not read back at the cost {result.cost}.")


def save_table(table: dict[str, Reference]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(field.name for field in fields(Reference))
    writer.writerows(astuple(table[name]) for name in sorted(table))
    write_text(references.TABLE, text.getvalue())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", metavar="NAME_OR_SET", nargs="*", help="by default all")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each instance")
    parser.add_argument("--threads", type=int, help="by default all cores")
    parser.add_argument("--seed", type=int, default=0)
    limits = vars(parser.parse_args())
    data_folder()
    table = dict(references.by_name())
    for name in (entry["name"] for entry in list_instances(*limits.pop("names")) if entry["file"]):
        old = table.get(name)
        if old and old.cost == old.lower_bound:
            continue
        table[name], interrupted = improve(name, old, **limits)
        save_table(table)
        print(f"{name}: cost {table[name].cost}, bound {table[name].lower_bound}", flush=True)
        if interrupted:
            sys.exit(130)


if __name__ == "__main__":
    main()
