"""One plant in many shapes: Saw-Mill 10 + 2, Saw-Weld 3, Mill-Weld 5, Weld-Pack 7."""

import json

import numpy as np
import pytest

from srflp import InputError, InputWarning
from srflp.readers import read_instance

NAMES = ("Saw", "Mill", "Weld", "Pack")
FLOWS = [[0, 12, 3, 0], [12, 0, 5, 0], [3, 5, 0, 7], [0, 0, 7, 0]]
LENGTHS = [4, 2.5, 3, 6]

CHART = ",Saw,Mill,Weld,Pack\nSaw,,10,3,\nMill,2,,5,\nWeld,,,,7\nPack,,,,\n"
FAR = ",Saw,Mill,Weld,Pack\nSaw,0,1,2,9\nMill,1,0,1,8\nWeld,2,1,0,6\nPack,9,8,6,0\n"
PAIRS = "From,To,Trips\nSaw,Mill,10\nSaw,Weld,3\nMill,Saw,2\nMill,Weld,5\nWeld,Pack,7\n"
SIZES = "Station,Length\nPack,6\nSaw,4\nMill,2.5\nWeld,3\n"
EDGES = [["Saw", "Mill", 12], ["Saw", "Weld", 3], ["Mill", "Weld", 5], ["Weld", "Pack", 7]]
BODY = PAIRS.partition("\n")[2]


def cells(text, down=0, right=0):
    def cell(word):
        return float(word) if word.replace(".", "").isdigit() else word or None

    rows = [[None] * right + [cell(word) for word in line.split(",")] for line in text.splitlines()]
    return [[]] * down + rows


def beside(left, right):
    lines = [text.splitlines() for text in (left, right)]
    blank = "," * lines[0][-1].count(",")
    rows = range(max(map(len, lines)))
    padded = [own + [blank] * len(rows) for own in lines]
    return "".join(f"{padded[0][k]},,{padded[1][k]}\n" for k in rows)


NAMED = {
    "chart": CHART,
    "titles and notes": 'Hall 2\nWeek,12\n"Counted by day, all shifts"\n\n' + CHART + "Draft\n",
    "year as title": "2024\n" + CHART,
    "blank rows": CHART.replace("\n", "\n\n"),
    "rows of commas": CHART.replace("\nW", "\n,,,,\nW"),
    "group headings": CHART.replace("\nSaw", "\nMachining\nSaw").replace("\nWeld", "\nEnd\nWeld"),
    "repeated header": CHART.replace("\nWeld", "\n,Saw,Mill,Weld,Pack\nWeld"),
    "from and to": ",,To\nFrom" + CHART,
    "from, to above": "From,To\n" + CHART,
    "merged from": ",,To,,,\n,,Saw,Mill,Weld,Pack\nFrom,Saw,,10,3,\n,Mill,2,,5,\n,Weld,,,,7\n",
    "totals": "x,Saw,Mill,Weld,Pack,Total out\nSaw,,10,3,,13\nMill,2,,5,,7\nWeld,,,,7,7\n"
    "Pack,,,,,0\nTotal in,2,10,8,7,27\n",
    "foreign totals": ",Saw,Mill,Weld,Pack,Yhteensä\nSaw,,10,3,,13\nMill,2,,5,,7\nWeld,,,,7,7\n"
    "Pack,,,,,0\nYhteensä,2,10,8,7,27\n",
    "unlabelled totals": ",Saw,Mill,Weld,Pack,\nSaw,,10,3,,13\nMill,2,,5,,7\nWeld,,,,7,7\n"
    "Pack,,,,,0\n,2,10,8,7,27\n",
    "marks": ",Saw,Mill,Weld,Pack\nSaw,X,10,3,-\nMill,2,X,5,\u2013\nWeld,-,-,self,7\n"
    "Pack,0,0,0,X\n",
    "upper triangle": ",Mill,Weld,Pack\nSaw,12,3,\nMill,,5,\nWeld,,,7\n",
    "lower triangle": ",Saw,Mill,Weld\nMill,12\nWeld,3,5\nPack,0,0,7\n",
    "labels below": "Saw,-,,,\nMill,12,-,,\nWeld,3,5,-,\nPack,0,0,7,-\n,Saw,Mill,Weld,Pack\n",
    "labels right": "Pack,Weld,Mill,Saw,\n,3,10,,Saw\n,5,,2,Mill\n7,,,,Weld\n,,,,Pack\n",
    "other order": ",Pack,weld ,Saw,Mill\nMill,,5,2,\nSaw,,3,,10\nWeld,7,,,\n",
    "spare columns": "No.,Station,Owner,Area,Saw,Mill,Weld,Pack,Notes\n1,Saw,Al,20,,10,3,,old\n"
    "2,Mill,Bo,9,2,,5,,\n3,Weld,Al,4,,,,7,\n4,Pack,Bo,3,,,,,\n",
    "no corner": "Saw,Mill,Weld,Pack\nSaw,0,10,3,0\nMill,2,0,5,0\nWeld,0,0,0,7\nPack,0,0,0,0\n",
    "aligned": "     Saw Mill Weld Pack\nSaw    0   10    3    0\nMill   2    0    5    0\n"
    "Weld   0    0    0    7\nPack   0    0    0    0\n",
    "markdown": "| |Saw|Mill|Weld|Pack|\n|---|---|---|---|---|\n|Saw| |10|3| |\n|Mill|2| |5| |\n"
    "|Weld| | | |7|\n|Pack| | | | |\n",
    "header only": "Saw,Mill,Weld,Pack\n0,10,3,0\n2,0,5,0\n0,0,0,7\n0,0,0,0\n",
    "header only, blanks": "Saw,Mill,Weld,Pack\n,10,3,\n2,,5,\n,,,7\n,,,\n",
    "row labels only": "Saw,0,10,3,0\nMill,2,0,5,0\nWeld,0,0,0,7\nPack,0,0,0,0\n",
    "counted columns": ",1,2,3,4\nSaw,0,10,3,0\nMill,2,0,5,0\nWeld,0,0,0,7\nPack,0,0,0,0\n",
    "distances first": f"Distance (m)\n{FAR}\nTrips per week\n{CHART}",
    "distances after": f"From-to chart\n{CHART}From-to distances\n{FAR}",
    "distances beside": beside("Cost" + FAR, "Flow" + CHART),
    "titles beside": "Flow,,,,,,Distance\n" + beside(CHART, FAR),
    "distance sheet": {"Distances": cells(FAR), "Sheet2": cells(CHART, 3, 2), "Empty": []},
    "title over sheet": {"A": cells("Unit cost\n\n" + FAR), "B": cells("From-To\n" + CHART)},
    "far corner": {"A": [*cells(CHART), *[[]] * 5000, [None] * 3000 + ["note"]]},
    "pairs": PAIRS,
    "pairs with notes": f"Moves\nExported,2024-03-01\n\n{PAIRS}Total,,27\n\nPrepared by,planning\n",
    "pairs with a total": PAIRS + "Total,Total,27\n",
    "pairs in pages": PAIRS.replace("Mill,Saw", "From,To,Trips\nMill,Saw"),
    "pairs with units": PAIRS.replace("Trips", "Trips\n,,per week"),
    "pairs, other words": "source_id,TargetNode,Qty (pallets)\n" + BODY,
    "pairs in German": ("Von,Nach,Menge\n" + BODY).replace(",", ";"),
    "pairs, unknown words": "Alku,Loppu,Kpl\n" + BODY,
    "pairs of stations": "Station 1,Station 2,Flow\n" + BODY,
    "pairs, no header": BODY,
    "pairs with spaces": "# moves\n" + BODY.replace(",", "  "),
    "pairs with costs": "Trip ID,To,From,Valid from,Loads,Cost per load,Distance\n"
    "1,Mill,Saw,May,4,3,9\n2,Weld,Saw,May,30,0.1,8\n3,Weld,Mill,May,5,1,7\n"
    "4,Pack,Weld,May,2,$3.5,1\n",
    "routes": "Part,Volume,Route\nA,5,Saw -> Mill -> Weld -> Pack\n"
    "B,2,Mill\u2192Saw\u2192Weld\u2192Pack\n"
    'C,1,"Saw, Weld"\nD,5,Saw - Mill\nE,9,Saw\nTotal,22,\n',
    "routes with hyphens": "Routing\nItem,Sequence,Demand\nA,Saw-Mill-Weld-Pack,5\nB,Saw-Mill,7\n"
    "C,Saw-Weld,3\nD,Weld-Pack,2\n",
    "routes, mixed marks": "Part,Qty,Route\nA,5,Saw>Mill>Weld>Pack\nB,7,Saw-Mill\nC,3,saw/weld\n"
    "D,2,Weld Pack\n",
    "routes with semicolons": "Part,Qty,Route\n1,5,Saw;Mill;Weld;Pack\n2,7,Saw;Mill\n3,3,Saw;Weld\n"
    "4,2,Weld;Pack\n",
    "routes, one heading": "Part,Volume,Route\nA,5,Saw,Mill,Weld,Pack\nB,7,Saw,Mill\nC,3,Saw,Weld\n"
    "D,2,Weld,Pack\n",
    "routes with times": "Part,Op 1,Time 1,Op 2,Time 2,Op 3,Time 3,Annual volume\n"
    "A,Saw,1,Mill,2,Weld,1,5\n"
    "B,Saw,1,,,Mill,3,7\nC,Saw,2,Weld,1,Pack,1,3\nD,-,,Weld,1,Pack,1,4\n",
    "routes, counted steps": "Product,Units,1,2,3\nA,5,Saw,Mill,Weld\nB,7,Saw,Mill\n"
    "C,3,Saw,Weld,Pack\nD,4,Weld,Pack\n",
    "routes, unknown steps": "Teil,Menge,AG1,AG2,AG3\nA,5,Saw,Mill,Weld\nB,7,Saw,Mill\n"
    "C,3,Saw,Weld,Pack\nD,4,Weld,Pack\n",
    "routes, unheaded steps": "Part,Volume\nA,5,Saw,Mill,Weld\nB,7,Saw,Mill\nC,3,Saw,Weld,Pack\n"
    "D,4,Weld,Pack\n",
    "routes, no header": "A,5,Saw>Mill>Weld\nB,7,Saw>Mill\nC,3,Saw>Weld>Pack\nD,4,Weld>Pack\n",
    "operations": "Part,Op,Work centre,Qty\nA,20,Mill,5\nA,10,Saw,5\nA,30,Weld,5\nB,10,Saw,7\n"
    ",20,Mill,\n"
    "C,10,Saw,3\nC,20,Weld,3\nC,30,Pack,3\nD,10,Weld,4\nD,20,Pack,4\n",
    "records": json.dumps([dict(zip(("From", "To", "flow"), e, strict=True)) for e in EDGES]),
    "triples": json.dumps(EDGES),
    "json routes": json.dumps([{"part": "A", "volume": f, "route": [a, b]} for a, b, f in EDGES]),
    "nested": '{"Saw": {"Mill": 10, "Weld": 3}, "Mill": {"Saw": 2, "Weld": 5}, '
    '"Weld": {"Pack": 7}}',
    "frame": json.dumps({"columns": NAMES, "index": NAMES, "data": FLOWS}),
    "networkx": "".join(f"{a} {b} {{'weight': {flow}}}\n" for a, b, flow in EDGES),
}
WITH_LENGTHS = {
    "labels right": "Pack,Weld,Mill,Saw,Length,Name\n,3,10,,4,Saw\n,5,,2,2.5,Mill\n7,,,,3,Weld\n"
    ",,,,6,Pack\n",
    "row": CHART + "Length (m),4,2.5,3,6\n",
    "row above": "Length,4,2.5,3,6\n" + CHART,
    "row apart": CHART + "\nLENGTH,4,2.5,3,6\n",
    "column left": "Length,,Saw,Mill,Weld,Pack\n4,Saw,,10,3,\n2.5,Mill,2,,5,\n3,Weld,,,,7\n"
    "6,Pack\n",
    "column right": ",Saw,Mill,Weld,Pack,,Länge [m]\nSaw,,10,3,,,4\nMill,2,,5,,,2.5\nWeld,,,,7,,3\n"
    "Pack,,,,,,6\n",
    "merged heading": "Station,Length,To\n,,Saw,Mill,Weld,Pack\nSaw,4,,10,3,\nMill,2.5,2,,5,\n"
    "Weld,3,,,,7\nPack,6,,,,\n",
    "along a row": "Name,Pack,Saw,Mill,Weld\nLength,6,4,2.5,3\n\n" + CHART,
    "below": f"{CHART}\n{SIZES}",
    "right below": CHART + SIZES,
    "above": f"{SIZES}\n{CHART}",
    "to the right": beside(CHART, SIZES),
    "to the left": beside(SIZES, CHART),
    "below pairs": f"{PAIRS}\n{SIZES}",
    "beside pairs": beside(PAIRS, SIZES),
    "sheet": {"Stations": cells(SIZES + "Total,15.5", 2, 1), "Moves": cells(PAIRS)},
    "sheet by title": {"Flow": cells(CHART), "Lengths": cells("Saw,Mill,Weld,Pack\n4,2.5,3,6")},
    "bare with sheet": {
        "Flow": [[], *([None, *row] for row in FLOWS)],
        "S": cells("Name,Length\nSaw,4\nMill,2.5\nWeld,3\nPack,6"),
    },
    "json": json.dumps({"Labels": NAMES, "sizes": LENGTHS, "flowMatrix": FLOWS, "n": 4}),
    "json mapping": json.dumps({"lengths": dict(zip(NAMES, LENGTHS, strict=True)), "edges": EDGES}),
    "json, flows nested": json.dumps({"names": NAMES, "lengths": LENGTHS, "G": {"edges": EDGES}}),
    "node-link": json.dumps(
        {
            "graph": {},
            "nodes": [{"id": a, "length": b} for a, b in zip(NAMES, LENGTHS, strict=True)],
            "links": [{"source": a, "target": b, "weight": flow} for a, b, flow in EDGES],
        }
    ),
}
NUMBERED = {
    "matrix": "0,10,3,0\n2,0,5,0\n0,0,0,7\n0,0,0,0\n",
    "blanks": ",10,3,\n2,,5,\n,,,7\n,,,\n",
    "blank diagonal": ",12,3,0\n12,,5,0\n3,5,,7\n0,0,7,\n",
    "blanks and a title": "Trips\n,10,3,\n2,,5,\n,,,7\n,,,\n",
    "triangle on a sheet": {"A": cells("12,3,0\n,5,0\n,,7", 2, 3)},
    "titled": "Distances\n0 1 2 3\n1 0 1 2\n2 1 0 1\n3 2 1 0\nFlows\n0 10 3 0\n2 0 5 0\n"
    "0 0 0 7\n0 0 0 0",
    "lower": "0\n12 0\n3 5 0\n0 0 7 0\n",
    "upper set left": "0 12 3 0\n0 5 0\n0 7\n0\n",
    "totals": "0,10,3,0,13\n2,0,5,0,7\n0,0,0,7,7\n0,0,0,0,0\n2,10,8,7,27\n",
    "comments": "//trips\n0,10,3,0 //saw\n2,0,5,0 //mill\n0,0,0,7\n0,0,0,0\n",
    "areas between": ",,1,2,3,4\nareas:,,9,9,9,9\n,1,0,10,3,0\n,2,2,0,5,0\n,3,0,0,0,7\n",
    "edges from numpy": "1.0e+00 2.0e+00 12\n3e+00 1 3\n2 3 5\n4 3 7\n",
    "labels": ",1,2,3,4\n1,,10,3,\n2,2,,5,\n3,,,,7\n4,,,,\n",
    "labels and corner": "From/To,4,2,3,1\n1,0,10,3,0\n2,0,0,5,2\n3,7,0,0,0\n",
    "labels on a sheet": {"A": cells("Week,12\n\n,1,2,3,4\n1,0,10,3,0\n2,2,0,5,0\n3,0,0,0,7\n4")},
    "edges": "% a graph\n1 2 12\n3 1 3\n2 3 5\n4 3 7\n",
    "edges with i, j": "i,j,w\n1.0,2.0,12\n3,1,3\n2,3,5\n4,3,7\n",
    "dimacs": "c a graph\np edge 4 4\ne 1 2 12\ne 1 3 3\ne 2 3 5\ne 3 4 7\n",
    "market": "%%MatrixMarket matrix coordinate integer general\n% c\n4 4 5\n1 2 10\n2 1 2\n1 3 3\n"
    "2 3 5\n3 4 7\n",
    "market array": "%%MatrixMarket matrix array real symmetric\n4 4\n0\n12\n3\n0\n0\n5\n0\n0\n"
    "7\n0\n",
    "json rows": json.dumps(FLOWS),
    "json flat": json.dumps({"lengths": [1] * 4, "weights": np.ravel(FLOWS).tolist()}),
    "classic upper": "4\n1 1 1 1\n12 3 0\n5 0\n7\n",
    "classic lower": "4\n1 1 1 1\n12\n3 5\n0 0 7\n",
    "classic wrapped triangle": "4\n1 1 1 1\n0 12 3 0 0\n5 0 0 7 0\n",
    "classic on one line": "4 1 1 1 1 " + " ".join(map(str, np.ravel(FLOWS))),
    "classic with comments": "# S4\n4 26\n1 1 1 1\n0 10 3 0 2 0\n5 0 0 0 0 7 0 0 0 0\n26 is best\n",
    "classic with a title": "Instance S4\n4\n1 1 1 1\n0 10 3 0\n2 0 5 0\n0 0 0 7\n0 0 0 0\n",
    "classic from a sheet": "4;;;\n1;1;1;1\n0;9,5;3;0\n2,5;0;5;0\n0;0;0;7\n0;0;0;0\n",
    "classic, decimal commas": "4\n1 1 1 1\n0 9,5 3 0\n2,5 0 5 0\n0 0 0 7\n0 0 0 0\n",
    "classic on a sheet": {"A": [[4], [1] * 4, *FLOWS]},
}
REFUSED = {
    "": "is empty",
    b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)): "binary",
    b"\xd0\xcf\x11\xe0" + bytes(600): "workbook cannot be read",
    b"PK\x03\x04 and no more": "damaged or cut off",
    "hello world\n": "found no from-to chart",
    "<html><table></table></html>": "XML or HTML",
    "P,2,A,B,C\nQ,3,B,C\n": "found no from-to chart",
    SIZES: "lengths but no flows",
    CHART.replace("10", "ten"): "line 2, cell C2: 'ten' is not a number",
    CHART.replace("10", "NaN"): "C2: 'NaN' is not a number",
    CHART.replace("10", "1e999"): "C2: '1e999' is not a number",
    CHART.replace("10", "x"): "C2: 'x' is not a number",
    CHART.replace("10", "-10"): "C2: -10 is negative",
    CHART.replace("10", '"1,200"'): "C2: '1,200' may be 1200 .decimal='point'. or 1.2",
    CHART.replace(",", ";").replace("10", "1.200"): "C2: '1.200' may be",
    CHART.replace("\nWeld", "\nsaw"): "A4: the name 'saw' is repeated",
    CHART.replace("Weld,Pack", "Saw,Pack"): "D1: the name 'Saw' is repeated",
    CHART.replace("\nMill", "\n"): "A3: a name is missing",
    CHART.replace("\nMill", "\n#REF!"): "A3: '#REF!' is not a name",
    CHART.replace("Weld,,", '"Weld,,'): "line 4: a quote is not closed",
    CHART + "Length,4,0,3,6\n": "C6: the length is 0",
    CHART + "Length,4,,3,6\n": "no length for 'Mill'",
    CHART + SIZES.replace("Mill", "Mil"): "no length for 'Mill'; did you mean 'Mil'",
    CHART + SIZES + "Drill,3\n": "length for 'Drill'",
    CHART + SIZES + "saw,3\n": "'saw' is repeated",
    FAR.replace("9,8,6,0\n", "9,8"): "line 5 has 3 cells",
    f"Week 1\n{CHART}\nWeek 2\n{FAR}": "`sheet` or `cell_range`: .*A2:E6, titled 'Week 1'.*A9:E13",
    "  Saw Mill Weld\nSaw  10 3\nMill 2   5\nWeld 1 1\n": "write 0 or -",
    "Part,M1,M2,M3\nP1,1,2,\nP2,,1,2\nP3,2,,1\n": "no name in common",
    "0,7,0\n0,0,5\n2,0,0\n\n0,1,1\n1,0,1\n1,1,0\n": "2 tables may hold the flows",
    ",a,b\nc,1,2\nd,3,4\n": "no name in common",
    "0,1,2,4\n1,0,2,3\n2,2,0,3\n": "3 lines and 4 columns",
    "0,1,2,3\n1,0,2,3\n1,2,0,3\n1,2": "line 4",
    "From,To,Trips\n": "no lines under the header",
    PAIRS.replace("10", "1,200"): "C2: the line has more cells",
    PAIRS.replace("10", ""): "C2: a number is missing",
    PAIRS.replace("10", "many"): "C2: 'many' is not a number",
    PAIRS.replace("Mill,Weld,5", "\nMill,Weld,five"): "C6: 'five' is not a number",
    PAIRS.replace("Mill,Weld", ",Weld"): "A5: a name is missing",
    PAIRS + "Saw,Mill,-4\n": "C7: -4 is negative",
    PAIRS + "Saw": "C7: a number is missing",
    "From,To,Trips May,Trips June\nA,B,1,2\n": "any of the columns 'Trips May', 'Trips June'",
    "Part,Volume,Route\nA,,Saw>Mill\nB,2,Saw>Mill\n": "B2: a number is missing",
    "Part,Volume,Route\nA,2,ABC\n": "no route has two stations",
    "1 2\n2 3\n3\n4 1\n": "this edge has only one end",
    "1 2 5\n2 3\n3 4 1\n4 1 1\n": "line 2, cell C2: a number is missing",
    ",".join(f"s{k}" for k in range(11_000)): "10,000 facilities",
}
DOUBTED = {
    PAIRS + "Mlil,Saw,1\n": "'Mill' and 'Mlil' are read as two",
    PAIRS.replace("Mill,Saw", "Saw,Total,13\nMill,Saw"): "'Total' is read as a station",
    CHART.replace("\nMill", "\nMil"): "line 'Mil' and the column 'Mill'",
    CHART + "Total,2,10,9,7\n": "D6: '9' is not the sum",
    CHART + "\nWeek,12,,,\n": "'Week' stands apart",
    "Distances\n" + FAR: "its title speaks of something else",
    FAR.partition("Weld,2")[0]: "no lines for 'Weld', 'Pack'",
    FAR.replace("Mill,1,0,1", "Mill,1,0,4"): r"the pair Mill, Weld \(4 there, 1 back\)",
    f"{PAIRS}\n{SIZES}Dock,2\n": "no flow is given for 'Dock'",
    "From,To,Weight,Trips\nA,B,900,2\n": "from 'Trips', not from 'Weight'",
    "From\tTo\tTrips\nA\tB\t1.200\n": "'1.200' is read as 1.2",
    ",10,3\n2,,5\n,,,7\n": "blank cells hide the edges",
    ",7,3\n7,,5\n3,5,\n": "may be labels or flows",
    "4 3\n1 2\n2 3\n3 4\n": "numbers of nodes and edges",
    "4\n1 1 1 1\n1 2 3 4 5 6\n": "read as the upper",
    '{"flows": [[0, 1], [1, 0]], "lenghts": [1, 2]}': "'lenghts' is not used",
}


def in_order(instance, names):
    assert sorted(instance.names) == sorted(names)
    order = [instance.index(name) for name in names]
    return instance.flows[np.ix_(order, order)].tolist(), instance.lengths[order].tolist()


@pytest.mark.parametrize("shape", NAMED)
def test_named_flows(save, shape):
    """Each shape gives the plant, with unit lengths and without a warning."""
    assert in_order(read_instance(save(NAMED[shape])), NAMES) == (FLOWS, [1] * 4)


@pytest.mark.parametrize("shape", WITH_LENGTHS)
def test_lengths_in_the_file(save, shape):
    """Lengths are found wherever the file has them, and joined by name."""
    assert in_order(read_instance(save(WITH_LENGTHS[shape])), NAMES) == (FLOWS, LENGTHS)


@pytest.mark.parametrize("shape", NUMBERED)
def test_numbered_flows(save, shape):
    """Numbers as labels are told from flows."""
    assert in_order(read_instance(save(NUMBERED[shape])), "1234") == (FLOWS, [1] * 4)


@pytest.mark.parametrize(
    "lengths",
    [
        SIZES,
        SIZES.partition("\n")[2],
        SIZES.replace("Station,Length", "Asema,Pituus").replace(",", ";").replace(".", ","),
        "ID,Width,Machine,Length (m)\n1,9,SAW ,4\n2,9,mill,2.5\n3,9,Weld,3\n4,9,Pack,6\n",
        "Saw,Mill,Weld,Pack\n4,2.5,3,6\n",
        "Station,Saw,Mill,Weld,Pack\nWidth,1,1,1,1\nLength,4,2.5,3,6\n",
        "Saw 4\nMill 2.5\nWeld 3\nPack 6\n",
        '{"Pack": 6, "Saw": 4, "Mill": 2.5, "Weld": 3}',
        json.dumps([{"name": a, "length": b} for a, b in zip(NAMES, LENGTHS, strict=True)]),
        WITH_LENGTHS["row"],
        {"Notes": [["none"]], "Sheet2": cells(SIZES, 1, 1)},
    ],
)
def test_lengths_file(save, lengths):
    """A file of lengths replaces the chart's own, even faulty ones."""
    chart = save(CHART + "Length,1,0,?,1\n")
    assert in_order(read_instance(chart, lengths=save(lengths, "l")), NAMES) == (FLOWS, LENGTHS)


@pytest.mark.parametrize(
    "lengths", ["4 2.5 3 6", "4\n2.5\n3\n6", "4,6\n1,4\n2,2.5\n3,3", "[4,2.5,3,6]"]
)
def test_lengths_for_numbered_facilities(save, lengths):
    """Facilities without names take a plain list of lengths, or lengths by number."""
    instance = read_instance(save(NUMBERED["matrix"]), lengths=save(lengths, "l"))
    assert instance.lengths.tolist() == LENGTHS


@pytest.mark.parametrize(("content", "message"), REFUSED.items(), ids=REFUSED.values())
def test_refusal(save, content, message):
    """A faulty file is refused with its name, the place and the cause."""
    with pytest.raises(InputError, match=rf"plant\.csv: .*{message}"):
        read_instance(save(content))


@pytest.mark.parametrize(("content", "message"), DOUBTED.items(), ids=DOUBTED.values())
def test_doubt(save, content, message):
    """What can be read but may be a mistake gets a warning."""
    with pytest.warns(InputWarning, match=message):
        read_instance(save(content))


def test_sheet_and_range_choose(save):
    """Two like charts are listed, and either option picks one."""
    path = save({"May": cells(FAR), "June": cells(f"{FAR}\n{CHART}"), "S": cells(SIZES)})
    with pytest.raises(InputError, match=r"3 tables .*'May'.*A1:E5 on sheet 'June'.*A7:E11"):
        read_instance(path)
    assert read_instance(path, sheet="may").flows[0, 3] == 9
    for options in ({"sheet": "2", "cell_range": "a7:e11"}, {"cell_range": "June!$A$7:$E$11"}):
        assert in_order(read_instance(path, **options), NAMES) == (FLOWS, LENGTHS)
    with pytest.raises(InputError, match="did you mean 'June'"):
        read_instance(path, sheet="Juni")
    with pytest.raises(InputError, match="no sheet '0'"):
        read_instance(path, sheet=0)
    with pytest.raises(InputError, match="not a range"):
        read_instance(path, cell_range="A7")
    assert read_instance(save(CHART), cell_range="B2:E5").flows.tolist() == FLOWS


def test_flow_rule(save):
    """Routings are directed even where symmetric, and the option overrides the rule."""
    symmetric = save("From,To,Flow\nA,B,3\nB,A,3\n")
    assert read_instance(symmetric).flows[0, 1] == 3
    assert read_instance(symmetric, flows="directed").flows[0, 1] == 6
    assert read_instance(save("Part,Volume,Route\nP,3,A>B>A\n")).flows[0, 1] == 6
    with pytest.raises(InputError, match="'Saw' to 'Mill' is 10 but the way back is 2"):
        read_instance(save(CHART), flows="pairs")


def test_lengths_that_equal_the_labels(save):
    """They are not taken for a second copy of the labels."""
    path = save("Dept,Length,1,2,3\n1,1,0,4,5\n2,2,0,0,6\n3,3,0,0,0\n")
    assert read_instance(path).lengths.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "content", ["S1,0,4,5\nS2,0,0,6\nS3,0,0,0\n", "S1,S2,S3\n0,4,5\n0,0,6\n0,0,0\n"]
)
def test_stations_named_like_steps(save, content):
    """A matrix with such labels is not taken for routings."""
    instance = read_instance(save(content))
    assert (instance.names, instance.flows[0].tolist()) == (("S1", "S2", "S3"), [0, 4, 5])


def test_networkx_edge_without_a_weight(save):
    """It counts 1, whatever other attributes it has."""
    instance = read_instance(save("a b {'colour': 'red', 'id': 7}\nb c {'weight': 3}\n"))
    assert instance.flows.tolist() == [[0, 1, 0], [1, 0, 3], [0, 3, 0]]


def test_last_edge_of_a_node_called_sum(save):
    """It is not taken for a row of totals."""
    instance = read_instance(save('[["a", "b", 2], ["sum", "b", 3]]'))
    assert instance.flows.tolist() == [[0, 2, 0], [2, 0, 3], [0, 3, 0]]


def test_lone_stop_with_a_hyphen(save):
    """It stays whole where another route has it as a station."""
    instance = read_instance(save("Part,Volume,Route\nP,2,A > B > A-B\nQ,5,A-B\n"))
    assert (instance.names, instance.flows[0, 1]) == (("A", "B", "A-B"), 2)


def test_decimal_mark_of_json_lengths(save):
    """The option that the message asks for settles it."""
    lengths = save('[{"name": "A", "length": "1,200"}, {"name": "B", "length": 1}]', "l")
    instance = read_instance(save("From,To\nA,B\n"), lengths=lengths, decimal="comma")
    assert instance.lengths.tolist() == [1.2, 1]


@pytest.mark.parametrize("argument", ["lengths", "rules"])
@pytest.mark.parametrize("value", [LENGTHS, np.array(LENGTHS)])
def test_data_in_place_of_a_path(save, argument, value):
    """The message points to `Instance`."""
    with pytest.raises(InputError, match=rf"{argument} must be a path .*srflp\.Instance"):
        read_instance(save(CHART), **{argument: value})
