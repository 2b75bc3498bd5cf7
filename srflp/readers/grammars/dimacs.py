"""DIMACS graphs: a line `p edge n m`, then a line `e u v` or `a u v w` for each edge."""

import re

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, Entries
from srflp.readers.grammars.numerals import line_number
from srflp.readers.sources.cells import Scale
from srflp.readers.sources.delimited import text_grid
from srflp.readers.tables.edges import Edges, apply_counts, fill_edges
from srflp.support.text import counted

_PROBLEM = re.compile(r"(?m)^[ \t]*p[ \t]+[A-Za-z]\w*[ \t]+([0-9]{1,15})[ \t]+([0-9]{1,15})[ \t]*$")


def is_dimacs(text: str) -> bool:
    """Tell by the problem line, which only comments precede."""
    found = _PROBLEM.search(text[: 2**16])
    return found is not None and not re.search(r"(?m)^[ \t]*[^\sc#%]", text[: found.start()])


def read_dimacs(text: str, decimal: str | None, scale: Scale) -> Draft:
    """Read the edges, and check them against the counts."""
    problem = _PROBLEM.search(text)
    if problem is None:
        raise InputError("a DIMACS file needs a line such as 'p edge 5 7'")
    text, place = text.replace(problem[0], "", 1), f"line {line_number(text, problem.start())}"
    text, described = re.subn(r"(?m)^[ \t]*[nv][ \t].*", "", text)
    grid = text_grid(re.sub(r"(?m)^[ \t]*(?:c(?:[ \t].*)?$|[ea][ \t])", "", text), " ", decimal)
    grid.scale = scale
    draft = Draft("a DIMACS graph", Entries.of(np.zeros((1, 1))))
    for row in np.flatnonzero(~np.isin((grid.kinds != 0).sum(axis=1), (2, 3)))[:1]:
        raise InputError(f"line {grid.rows.numbers[row]}: expected two nodes and perhaps a weight")
    if grid.height:
        fill_edges(draft, Edges(grid, np.arange(grid.height), [0, 1], [2][: grid.width - 2]))
    draft.ends = "from-to" if re.search(r"(?m)^[ \t]*a[ \t]", text) else "undirected"
    apply_counts(draft, int(problem[1]), int(problem[2]), place)
    draft.left_out += [f"{counted(described, 'line')} on nodes"] if described else []
    draft.doubts += grid.doubts
    return draft
