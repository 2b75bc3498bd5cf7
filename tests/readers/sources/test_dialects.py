"""Random plants in every form, dialect and encoding, whole and damaged."""

import csv
import io
import json
import os
import random
import warnings
from contextlib import suppress

import networkx as nx
import numpy as np
import pytest

from srflp import InputError, InputWarning, Instance
from srflp.readers import read_instance, read_layout

SEEDS = range(int(os.environ.get("SRFLP_SEEDS", "25")))
POOLS = {
    "cp1252": [
        "Ébavurage",
        "Fräse 2",
        "Saw, big",
        'Press 5"',
        "Öl; kalt",
        "Heat-treat",
        "A",
        "Q/C",
    ],
    "cp1250": [
        "Łączenie",
        "Cięcie",
        "Gięcie",
        "Spawanie",
        "Wysyłka",
        "Pakowanie",
        "Piła",
        "Myjnia",
    ],
    "cp1251": ["Сварка", "Покраска", "Склад", "Отгрузка", "Резка", "Сборка", "Мойка", "Контроль"],
    "cp932": ["溶接ライン", "塗装ブース", "組立", "検査", "出荷", "プレス", "旋盤", "受け入れ"],
    "ascii": ["10", "20", "35", "40", "7", "110", "3", "64"],
}
TABLES = ["chart", "pairs", "routes", "steps"]
FORMS = [*TABLES, *(f"{form}.xlsx" for form in TABLES), "classic", "json", "mtx", "graphml"]


def random_plant(rng):
    page, n = rng.choice(list(POOLS)), rng.randint(3, 8)
    flows = np.zeros((n, n))
    for i in range(n):
        for j in rng.sample(range(n), 2):
            flows[i, j] = rng.choice(
                [rng.randint(1, 9), rng.randint(1, 9999), rng.randint(1, 9999) / 4]
            )
        flows[i, i], flows[i, i - 1] = (
            0,
            i + 0.5,
        )  # so that all take part, and no two directions agree
    lengths = [rng.randint(1, 40) / 2 for _ in range(n - 1)] + [1.5]
    return page, rng.sample(POOLS[page], n), lengths, flows


def table(form, rng, names, flows):
    moves = [(names[i], names[j], float(flows[i, j])) for i, j in np.argwhere(flows)]
    case = rng.choice([str, str.upper, str.lower])
    if form == "chart":
        zero, order = rng.choice(["", "-", 0.0]), rng.sample(range(len(names)), len(names))
        rows = [["From/To", *(names[j] for j in order)]]
        rows += [[a, *(float(flows[i, j]) or zero for j in order)] for i, a in enumerate(names)]
    elif form == "pairs":
        halves = [[a, b, flow / 2, "x"] for a, b, flow in moves * 2]
        rows = [list(map(case, ["From", "To", "Trips", "Remark"])), *halves]
    elif form == "routes":
        rows = [list(map(case, ["Part", "Route", "Volume"]))]
        rows += [[f"P{k}", f"{a} > {b}", flow] for k, (a, b, flow) in enumerate(moves)]
    else:
        rows = [list(map(case, ["Part", "Demand", "Step 1", "Step 2"]))]
        rows += [[f"P{k}", flow, a, b] for k, (a, b, flow) in enumerate(moves)]
    margin = [""] * rng.choice([0, 2])
    title = rng.choice([[], [["Hall 2, week 12"], []]])
    return [margin + row for row in title + rows]


def delimited(rng, rows):
    delimiter, mark = rng.choice([",.", ";,", ";.", "\t.", "\t,", ",,"])
    group = rng.choice(["", " ", "\xa0", "," if mark == "." else "."])
    pad, text = rng.choice(["", " ", "\xa0"]), io.StringIO()

    def spell(cell):
        if isinstance(cell, str):
            return cell + pad
        return f"{cell:_.12g}".replace(".", mark).replace("_", group)

    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    writer.writerows([spell(cell) for cell in row] for row in rows)
    return text.getvalue()


def encoded(rng, text, page):
    text = text.replace("\n", rng.choice(["\n", "\r\n", "\r"]))
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", page])
    with suppress(UnicodeEncodeError):
        return ("\ufeff" * (encoding == "utf-16-be") + text).encode(encoding)
    return text.encode()


def written(form, seed, save):
    """Return a random plant, and the file that holds it with its lengths."""
    rng = random.Random(f"{form} {seed}")
    page, names, lengths, flows = random_plant(rng)
    sizes = [["Station", "Length (m)"], *map(list, zip(names, lengths, strict=True))]
    if form.endswith(".xlsx"):
        content = {"Stations": sizes, "Data": table(form[:-5], rng, names, flows)}
        return Instance(lengths, flows, names), save(content)
    if form in TABLES:
        text = delimited(rng, [*table(form, rng, names, flows), [], *sizes])
    elif form == "classic":
        text, names = delimited(rng, [[float(len(names))], lengths, *flows.tolist()]), None
    elif form == "json":
        data = {"names": names, "lengths": lengths, "traffics": flows.tolist()}
        text = json.dumps(data, indent=rng.choice([None, 1]), ensure_ascii=False)
    elif form == "mtx":
        entries = [f"{i + 1} {j + 1} {flows[i, j]}\n" for i, j in np.argwhere(flows)]
        text = "%%MatrixMarket matrix coordinate real general\n"
        text += f"{len(names)} {len(names)} {len(entries)}\n{''.join(entries)}"
        names = lengths = None
    else:
        graph = nx.from_numpy_array(flows, create_using=nx.DiGraph, nodelist=names)
        nx.set_node_attributes(graph, dict(zip(names, lengths, strict=True)), "length")
        text = "\n".join(nx.generate_graphml(graph))
    return Instance(lengths, flows, names), save(encoded(rng, text, page), "PLANT.DAT")


@pytest.mark.parametrize("form", FORMS)
def test_each_dialect_reads_back(save, form):
    """However a plant is saved, it is the same plant."""
    for seed in SEEDS:
        plant, path = written(form, seed, save)
        read = read_instance(path)
        assert sorted(read.names) == sorted(plant.names), seed
        order = [read.index(name) for name in plant.names]
        assert np.array_equal(read.flows[np.ix_(order, order)], plant.flows), seed
        assert np.array_equal(read.lengths[order], plant.lengths), seed


def damaged(rng, data):
    scraps = [
        b"",
        b"\n",
        b",",
        b";",
        b'"',
        b"-",
        b"0",
        b"1e308",
        b"[",
        b"{}",
        b"null",
        b"Total",
        b" ",
    ]
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 1, 1, 5, 30, len(data)])
        scrap = rng.choice([*scraps, rng.randbytes(2), data[start // 2 : start]])
        data = data[:start] + scrap + data[end:]
    return data


@pytest.mark.parametrize("form", FORMS)
def test_damage_gives_an_instance_or_our_error(save, form):
    """In whatever role a damaged file is read, no other exception escapes."""
    warnings.simplefilter("ignore", InputWarning)
    refusals = 0
    for seed in SEEDS:
        plant, path = written(form, seed, save)
        rng, data = random.Random(seed), path.read_bytes()
        for _ in range(4):
            broken = save(damaged(rng, data), "broken")
            try:
                assert read_instance(broken).num_facilities > 0
            except InputError as error:
                refusals += str(error).startswith(str(broken))
        with suppress(InputError):
            read_layout(broken, plant)
        with suppress(InputError):
            read_instance(path, lengths=broken)
    assert refusals > len(SEEDS)


@pytest.mark.parametrize(
    ("cells", "decimal", "flow"),
    [
        ("1,200;2.5", None, 1200),
        ("1,200;2,5", None, 1.2),
        ("1.200;2,5", None, 1200),
        ("1,200;2", "point", 1200),
        ("1,200;2", "comma", 1.2),
        ("1.234.567,5;2", None, 1234567.5),
        ("1'200;2", None, 1200),
        ("1\u202f200;2", None, 1200),
        ("0,125;2", None, 0.125),
        ("1,5E+3;2", None, 1500),
    ],
)
def test_decimal_marks(save, cells, decimal, flow):
    """Other cells, or else the option, settle what a mark means."""
    path = save(f";a;b;c\na;;{cells}\nb;;;\nc;;;\n")
    assert read_instance(path, decimal=decimal).flows[0, 1] == flow
