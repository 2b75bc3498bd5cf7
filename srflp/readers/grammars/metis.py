"""METIS graphs: `n m [fmt [ncon]]`, then a line for each node with its neighbours, from 1.

The three digits of fmt say whether a line starts with the node's size, and with its ncon weights,
and whether each neighbour is followed by the edge's weight. A node without edges has an empty line.
"""

import re
from contextlib import suppress
from itertools import islice

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, Lengths, check_facilities, is_whole_number
from srflp.readers.grammars.adjacency import checked_edges
from srflp.readers.grammars.numerals import all_numbers, first_lines, word_count
from srflp.readers.sources.delimited import lines_of
from srflp.support.arrays import Floats, Ints
from srflp.support.text import counted

_SUFFIXES = (".graph", ".metis", ".mgraph", ".chaco")


def is_metis(text: str, suffix: str) -> bool:
    """Tell by a graph in which all agrees. A damaged one has the suffix, or uneven lines."""
    lines = list(islice(first_lines(text), 200))
    if not lines or not _is_header(lines[0]):
        return False
    widths, (n, m) = {len(words) for words in lines[1:]}, map(int, lines[0][:2])
    is_even = widths in ({2}, {3})
    if suffix in _SUFFIXES and len(widths) > 1 and max(widths) > 3:
        return True
    nodes = [word for words in lines[1:] for word in words[:-1] or words]  # the last may be cut
    are_nodes = all(is_whole_number(word) and 1 <= int(word) <= n for word in nodes)
    if len(lines[0]) == 2 and len(widths) > 2 and are_nodes:
        return True
    if not (is_even and len(lines) > n + 1) and m > 0:
        with suppress(InputError):
            return read_metis(text).size > 0
    is_list = is_even and (len(lines) != n + 1 or m == n)
    return suffix in _SUFFIXES and not is_list


def _is_header(words: list[str]) -> bool:
    is_counted = 2 <= len(words) <= 4 and all(map(is_whole_number, words))
    return is_counted and all(re.fullmatch("[01]{1,3}", fmt) for fmt in words[2:3])


def read_metis(text: str) -> Draft:
    """Read the edges. The nodes' weights are their lengths."""
    header = next(first_lines(text), [])
    if not _is_header(header):
        raise InputError("a METIS graph starts with the counts of nodes and edges: n m [fmt]")
    n, m = map(int, header[:2])
    check_facilities(n)
    has_size, has_weight, is_weighted = (digit == "1" for digit in "".join(header[2:3]).zfill(3))
    ncon = max(int("".join(header[3:]) or 1), 1) if has_weight else 0
    lines, widths = _node_lines(text, n)
    lead, stride = has_size + ncon, 1 + is_weighted
    for k in np.flatnonzero((widths < lead) | ((widths - lead) % stride != 0))[:1]:
        raise InputError(
            f"line {lines[k]}: node {k + 1} lacks a weight that fmt {header[2]} announces"
        )
    numbers, starts = all_numbers(text)[len(header) :], np.cumsum(widths) - widths
    listed = numbers[np.arange(len(numbers)) - np.repeat(starts, widths) >= lead]
    neighbours = listed[::stride]
    weights = listed[1::2] if is_weighted else np.ones(len(listed))
    degrees = (widths - lead) // stride
    edges = checked_edges(degrees, neighbours, weights, m, 1, lambda k: f"line {lines[k]}")
    draft = Draft("a METIS graph", edges, ends="undirected")
    draft.left_out += ["the nodes' sizes"] if has_size else []
    if has_weight:
        _take_weights(draft, numbers[starts + has_size], ncon)
    return draft


def _node_lines(text: str, n: int) -> tuple[list[int], Ints]:
    """Return the number of each node's line, and how many words it has."""
    lines = [
        (number, word_count(line))
        for number, line in enumerate(lines_of(text), start=1)
        if not line.lstrip().startswith(("%", "#"))
    ]
    filled = [k for k, (_, width) in enumerate(lines) if width]
    lines = lines[filled[0] + 1 : filled[-1] + 1]
    if len(lines) > n == len(filled) - 1:  # the empty lines are no nodes
        lines = [line for line in lines if line[1]]
    if len(lines) > n:
        raise InputError(f"line {lines[n][0]}: the header announces only {counted(n, 'node')}")
    # Editors drop empty lines at the end. A file that is cut off has edges that lead nowhere.
    last = lines[-1][0] if lines else 1
    lines += [(last + 1 + k, 0) for k in range(n - len(lines))]
    return [number for number, _ in lines], np.array([width for _, width in lines], np.int64)


def _take_weights(draft: Draft, weights: Floats, ncon: int) -> None:
    if (weights > 0).all():
        draft.lengths = Lengths(weights, None, "the nodes' weights")
        draft.left_out += [f"all but the first of a node's {ncon} weights"] if ncon > 1 else []
    else:
        node = int((weights <= 0).argmax())
        draft.doubts.append(
            f"the nodes' weights are no lengths, since node {node + 1} has {weights[node]:g}"
        )
