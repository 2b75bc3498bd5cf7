"""Record a release: its public face, a file of each saved kind, and pickles.

usage: python tests/release/record.py tests/release/recorded/NAME

Run it with the release installed. `test_release.py` holds every later commit to each folder.
"""

import contextlib
import json
import pickle
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import surface

import srflp
from srflp import Aisle, Area, Link, Obstacle, Rule, Scenario
from srflp.app.project import Project
from srflp.app.sources import encoded
from srflp.app.workbench import Workbench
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
    yield from cases_of_format_4(plain, money)


def cases_of_format_4(plain, money):
    trips = plain.flows * (1 + np.tri(7))
    few = plain.subset(list("ABCDE"))
    yield "three-rows", few.replace(rows=3, crossing=1.5)
    yield "loop", plain.replace(flows=trips, loop=True, one_way=True, hall_length=60)
    forecasts = [Scenario("Low", plain.flows, 2), Scenario("High", 2 * plain.flows[::-1, ::-1])]
    yield "scenarios", plain.replace(flows=None, scenarios=forecasts, today=list("GFEDCB"), **money)
    hall = {
        "aisles": [Aisle((0, 0), (40, 0), "Main"), Aisle((0, 20), (40, 20), "Upstairs", "left")],
        "links": [Link((20, 0), (20, 20), 5, "Lift")],
        "obstacles": [Obstacle((12, 2), (12.5, 3), "Column")],
        "areas": [Area((0, -5), (40, 0), "Drains", allows=["A"])],
    }
    today = {name: (x, "right", "Main") for name, x in zip("ABC", (5, 20, 35), strict=True)}
    today |= {"D": (6, "left", "Upstairs"), "E": (30, "left", "Main")}
    sizes = {"aisle_width": 2, "depth": 4}
    yield "drawn", few.replace(**hall, **sizes, today=today, max_moves=2, **money)


def record_case(instance, folder):
    folder.mkdir()
    proofs = {"certificate": folder / "proof.cert", "checkpoint": folder / "checkpoint.npz"}
    has_proofs = instance.rows <= 2 and not instance.loop
    options = {"plans": "moves"} if instance.today else proofs if has_proofs else {}
    start = None if instance.today or instance.rows > 1 else instance.names
    result = srflp.solve(instance, start=start, time_limit=10, **options)
    verdict = srflp.verify(instance, result, certificate=options.get("certificate"))
    write_instance(instance, folder / "instance.json")
    for suffix in ("json", "csv", "xlsx"):
        write_result(result, folder / f"result.{suffix}")
    (folder / "verdict.json").write_text(json.dumps(verdict.to_dict(), indent=1))
    objects = [instance, instance.rules, result.layout, result, verdict]
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects))


def record_project(plant, path):
    """Solve a plant in the workbench, keep the answer, and hold a facility."""
    with contextlib.closing(Workbench(Project(path))) as bench:

        def act(action, **arguments):
            bench.worker.submit(bench.act, bench.revision, action, arguments).result()

        act("upload", files={plant.name: encoded(plant.read_bytes())})
        act("solve", time_limit=10, seed=0)
        while bench.run:
            time.sleep(0.1)
        act("keep_variant", name="Best")
        act("set_hold", name="A", is_held=True)


def record(folder):
    folder.mkdir(parents=True)
    for name, instance in cases():
        record_case(instance, folder / name)
    record_project(folder / "drawn" / "instance.json", folder / "drawn" / "plant.project.json")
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
