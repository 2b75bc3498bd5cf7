"""The edge lists of networkx, whose lines end with attributes: `a b {'weight': 3}`."""

import re
from dataclasses import replace

from srflp.readers.draft import Draft
from srflp.readers.messages import some
from srflp.readers.options import ReadOptions
from srflp.readers.sources.delimited import text_grid
from srflp.readers.tables.choice import read_tables
from srflp.readers.tables.survey import survey
from srflp.readers.vocabulary import AMOUNTS, sense

_FIRST_EDGE = re.compile(r"(?:#.*\n)*\S+ \S+ \{(?:'.*)?\}$", re.MULTILINE)
_NUMBER = r"': (?:np\.\w+\()?([^,})\n]+)"


def is_attributed(text: str) -> bool:
    """Tell by the first edge."""
    return bool(_FIRST_EDGE.match(text[:4096]))


def read_attributed(text: str, options: ReadOptions) -> Draft:
    """Read the attribute that is a flow. An edge without it counts 1."""
    keys = list(dict.fromkeys(re.findall(r"[{ ]'([^'\n]*)': ", text)))
    flows = [key for said in AMOUNTS for key in keys if sense(key) == said]
    flows = ["weight"] if "weight" in keys else flows[:1]
    if "amount" in options.columns:
        flows = [key for key in keys if key == options.columns["amount"]]
    for key in flows:
        text = re.sub(rf"(?m) \{{.*'{re.escape(key)}{_NUMBER}.*\}}$", r" \1", text)
    grid = text_grid(re.sub(r"(?m) \{.*\}$", " 1", text), " ", "point")
    edges = tuple(form for form in options.forms if form.name == "edges")
    options = replace(options, forms=edges, format="edges", columns={})
    draft = read_tables([survey(grid, options)], options)
    draft.remarks.append(f"The flows are {flows[0]!r}." if flows else "Each edge counts 1.")
    if others := [key for key in keys if key not in flows]:
        draft.left_out.append(f"the edges' {some(others, 20)}")
    return draft
