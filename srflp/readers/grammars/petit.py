"""Petit's .gra files: n, m, the n degrees, each node's neighbours from 0, a -1, and offsets."""

import re
from itertools import islice

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, check_facilities, is_whole_number
from srflp.readers.grammars.adjacency import checked_edges
from srflp.readers.grammars.numerals import all_numbers, first_lines


def is_petit(text: str, suffix: str) -> bool:
    """Tell by n and m on lines of their own, with the -1 or the suffix."""
    lines = list(islice(first_lines(text), 3))
    if len(lines) < 3 or not all(len(w) == 1 and is_whole_number(w[0]) for w in lines[:2]):
        return False
    return suffix == ".gra" or bool(re.search(r"(?<!\S)-1\s+0\s", text))


def read_petit(text: str) -> Draft:
    """Read the edges, and check them against the counts."""
    numbers = all_numbers(text)
    if len(numbers) < 2 or (numbers % 1).any() or abs(numbers).max() > 2**40:
        raise InputError("a .gra file holds whole numbers, the first two for nodes and edges")
    n, m = int(numbers[0]), int(numbers[1])
    check_facilities(n)
    degrees, rest = numbers[2 : 2 + n].astype(np.int64), numbers[2 + n :]
    end = int(np.append(rest == -1, True).argmax())
    if len(degrees) < n or (degrees < 0).any() or degrees.sum() != end:
        hint = "; is the file cut off?" if end == len(rest) else ""
        raise InputError(
            f"the degrees of {n:,} nodes add up to {degrees.sum():,}, but {end:,} neighbours "
            f"are listed{hint}"
        )
    offsets = rest[end + 1 :]
    if len(offsets) and not np.array_equal(offsets, np.append(0, degrees.cumsum())):
        raise InputError("the offsets after the -1 are not the sums of the degrees")
    edges = checked_edges(degrees, rest[:end], np.ones(end), m, 0, lambda k: f"neighbours of {k}")
    return Draft("a graph in Petit's format", edges, [str(k) for k in range(n)], ends="undirected")
