"""Record a release: its public face, a file of each saved kind, and pickles.

usage: python tests/release/record.py tests/release/recorded/NAME

Run it with the release installed. `test_release.py` holds every later commit to each folder.
"""

import contextlib
import json
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
import surface

import srflp
from srflp import Rule
from srflp.bench import run_bench
from srflp.bench.files.journal import Journal
from srflp.instances import generate
from srflp.writers import write_instance, write_result


def cases():
    plain = generate(7, seed=1, decimals=1).replace(names=list("ABCDEFG"), notes=())
    rules = [Rule.first("A"), Rule.before("B", "C"), Rule.adjacent("D", "E")]
    rules += [Rule.position("F", 2), Rule.last("C"), Rule.directly_before("B", "G")]
    yield "ruled", plain.replace(rules=rules, clearance=0.5)
    yield "spaced", plain.replace(rules=[Rule.separation("A", "B", 12.5)])
    directed = plain.replace(flows=plain.flows * (1 + np.tri(7)), backtracking=2)
    rules = [Rule.separation("A", "B", 12.5), Rule.separation("C", "D", at_most=3)]
    yield "hall", directed.replace(rules=[*rules, Rule.zone("E", 8, 30), Rule.hall_length(70)])
    money = {"move_cost": 100, "rate": 0.5, "periods": 50, "units": {"length": "m"}}
    rules = [Rule.stay("B"), Rule.max_moves(3), Rule.budget(400)]
    yield "today", plain.replace(today=list("GFEDCBA"), rules=rules, years=5, **money)
    yield "two-rows", plain.replace(rows=2, side_names=("N", "S"), rules=[Rule.side("A", "S")])
    corridor = {"rows": 2, "side_names": ("N", "S"), "today": [list("GFE"), list("DCBA")]}
    yield "two-rows-today", plain.replace(**corridor, rules=[Rule.max_moves(2)], **money)


def record_case(instance, folder):
    folder.mkdir()
    proofs = {"certificate": folder / "proof.cert", "checkpoint": folder / "checkpoint.npz"}
    options = {"plans": "moves"} if instance.today else proofs
    start = None if instance.today or instance.rows > 1 else instance.names
    result = srflp.solve(instance, start=start, time_limit=10, **options)
    verdict = srflp.verify(instance, result, certificate=options.get("certificate"))
    write_instance(instance, folder / "instance.json")
    for suffix in ("json", "csv", "xlsx"):
        write_result(result, folder / f"result.{suffix}")
    (folder / "verdict.json").write_text(json.dumps(verdict.to_dict(), indent=1))
    objects = [instance, instance.rules, result.layout, result, verdict]
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects))


def record(folder):
    folder.mkdir(parents=True)
    for name, instance in cases():
        record_case(instance, folder / name)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        face = {
            "python": surface.python_names(),
            "command_line": surface.command_line(),
            "answers": surface.answers(),
        }
        table = run_bench("clinic", "dp")
    for part, entries in face.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (folder / f"{part}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    table.write(folder / "table.json")
    table.write(folder / "table.csv")
    Journal(folder / "runs.journal").append("clinic", table.rows[0].results[0])


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
