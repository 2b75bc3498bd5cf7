"""Matrix Market files."""

import re

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, Entries, check_facilities, check_matrix
from srflp.readers.grammars.numerals import all_numbers
from srflp.readers.sources.cells import Scale
from srflp.support.arrays import Floats
from srflp.support.keywords import keyword

_BANNER = re.compile(
    r"\s*%%MatrixMarket[ \t]+matrix[ \t]+(coordinate|array)[ \t]+"
    r"(real|double|(?:unsigned-)?integer|pattern)[ \t]+(general|symmetric)"
    r"[ \t]*\n(?:[ \t]*(?:%.*)?\n)*",
    re.IGNORECASE,
)


def is_matrix_market(text: str, suffix: str) -> bool:
    """Tell by the banner, or by the suffix, so that a missing banner is named."""
    return text[:100].lstrip().lower().startswith("%%matrixmarket") or suffix == ".mtx"


def read_matrix_market(text: str, scale: Scale) -> Draft:
    """Read a square matrix in either layout. A pattern gives each edge the flow 1."""
    banner = _BANNER.match(text := text.replace("\xa0", " "))
    if not banner:
        held = "hold a real, integer or pattern matrix, general or symmetric"
        start = (
            "start with %%MatrixMarket; for a plain list of edges, use "
            f"{keyword('format', 'edges')}"
        )
        need = held if "%%matrixmarket" in text[:100].lower() else start
        raise InputError(f"line 1: a Matrix Market file must {need}")
    layout, field, symmetry = map(str.lower, banner.groups())
    numbers = all_numbers(text)
    head = 3 if layout == "coordinate" else 2
    if len(numbers) < head or numbers[0] != numbers[1] or (numbers[:head] % 1).any():
        raise InputError("the line of sizes must state a square matrix")
    n, entries = int(numbers[0]), numbers[head:]
    (check_facilities if layout == "coordinate" else check_matrix)(n)
    width = 2 if field == "pattern" else 3
    size = n * (n + 1) // 2 if symmetry == "symmetric" else n * n
    expected = width * int(numbers[2]) if layout == "coordinate" else size
    if len(entries) != expected:
        raise InputError(f"the sizes announce {expected} numbers, but there are {len(entries)}")
    if layout == "coordinate":
        listed = _from_entries(entries.reshape(-1, width), n, scale)
        if symmetry == "symmetric":  # the file may still have some pairs in both triangles
            listed = listed.merged(np.maximum if scale.are_gaps else np.add).mirrored(np.maximum)
        return Draft("a Matrix Market file", listed)
    matrix, is_stored = np.zeros((n, n)), np.ones((n, n), dtype=bool)
    matrix.T[np.triu(is_stored) if symmetry == "symmetric" else is_stored] = entries  # by columns
    if symmetry == "symmetric":
        matrix += np.tril(matrix, -1).T
    return Draft("a Matrix Market file", matrix)


def _from_entries(entries: Floats, n: int, scale: Scale) -> Entries:
    ends = entries[:, :2]
    for k in np.flatnonzero(((ends < 1) | (ends > n) | (ends % 1 != 0)).any(axis=1))[:1]:
        raise InputError(f"entry {k + 1} lies outside the facilities 1 to {n}")
    sources, targets = ends.astype(np.int64).T - 1
    amounts = entries[:, 2] if entries.shape[1] == 3 else np.ones(len(entries))
    for k in [] if scale.is_signed else np.flatnonzero((amounts < 0) & (sources != targets))[:1]:
        raise InputError(f"entry {k + 1}: {amounts[k]:g} is negative")
    return Entries(n, sources, targets, amounts)
