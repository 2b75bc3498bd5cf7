"""Tool magazines: the numbers of tools and slots, a layout, its cost, and the matrix."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, Lengths, check_matrix, is_whole_number
from srflp.readers.grammars import numerals
from srflp.readers.sources.delimited import lines_of
from srflp.support.text import format_number

_EMPTY_SLOT = "x"
_MOST_SLOTS = 100_000


def is_magazine(text: str) -> bool:
    """Tell by a layout that names each tool once, with one number on the line after it."""
    lines = [numerals.WORD.findall(line) for line in islice(_filled_lines(text), 3)]
    if [len(words) for words in lines[::2]] != [2, 1] or not all(map(_is_count, lines[0])):
        return False
    tools = [word for word in lines[1] if word.lower() != _EMPTY_SLOT]
    is_layout = len(tools) == int(lines[0][0]) > 2 and all(map(is_whole_number, tools))
    return is_layout and sorted(map(int, tools)) == list(range(1, len(tools) + 1))


def read_magazine(text: str) -> Draft:
    """Read tools of length 1 for a loop as long as the slots."""
    lines = list(islice(_filled_lines(text), 3))
    header = numerals.WORD.findall(lines[0]) if len(lines) == 3 else []
    if len(header) != 2 or not all(map(_is_count, header)):
        raise InputError(
            "a magazine's file starts with the numbers of tools and of slots, and then has a "
            "layout and its cost on a line each"
        )
    n, slots = map(int, header)
    check_matrix(n)
    if n > slots:
        raise InputError(f"{n} tools do not fit into {slots} slots")
    start = 0
    for line in lines[:2]:
        start = text.index(line, start) + len(line)
    numbers, end = numerals.leading_numbers(text, start)
    if end is not None:
        raise InputError(numerals.not_a_number(text, end))
    if len(numbers) != 1 + n * n:
        raise InputError(
            f"{n} tools need a cost and {n * n} flows after the layout, "
            f"but there are {len(numbers)} numbers"
        )
    return Draft(
        f"a magazine with {slots} slots",
        numbers[1:].reshape(n, n),
        lengths=Lengths(np.ones(n), None, "the slots, of which each tool takes one", "length"),
        settings={"loop": True, "hall_length": slots},
        left_out=[f"the file's own layout, and its cost of {format_number(numbers[0])}"],
    )


def _filled_lines(text: str) -> Iterator[str]:
    return filter(numerals.WORD.search, lines_of(text))


def _is_count(word: str) -> bool:
    return is_whole_number(word) and 0 < int(word) <= _MOST_SLOTS
