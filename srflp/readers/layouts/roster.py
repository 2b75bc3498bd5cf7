"""The names that a layout file may use for the facilities."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from srflp.instance import Instance, unit_of_lengths
from srflp.layout import Proposal
from srflp.readers.draft import is_whole_number
from srflp.readers.options import PLACE_ROLES, STAYING_ROLES, TODAY_ROLES, ReadOptions
from srflp.readers.sources.cells import clean_name, unguarded
from srflp.readers.sources.grid import Grid
from srflp.support.arrays import Floats
from srflp.support.text import name_key, printable


class Roster:
    """The facilities of an instance, under any spelling, and how to read a file of them."""

    def __init__(self, instance: Instance, options: ReadOptions, is_today: bool) -> None:
        self.instance, self.decimal, self.is_today = instance, options.decimal, is_today
        self.unit = unit_of_lengths(instance)
        roles = ("name", "length", *TODAY_ROLES)
        self._told = {role: text for role in roles if (text := options.columns.get(role))}
        self.told_keys = {
            name_key(self._told[role]) for role in self._told.keys() & {"name", *PLACE_ROLES}
        }
        self.has_no_fixed = "" in map(options.columns.get, STAYING_ROLES)
        self.obeyed: set[str] = set()  # the roles whose column was found
        self._doubts: dict[object, list[str]] = {}
        self._exact = {name: k for k, name in enumerate(instance.names)}

    @cached_property
    def _indices(self) -> dict[str, int]:
        names = list(enumerate(self.instance.names))
        spelled_out = {name_key(printable(clean_name(name))): k for k, name in names}
        return spelled_out | {name_key(name): k for k, name in names}

    def told_column(self, grid: Grid, top: int, role: str) -> int | None:
        """Return the column that `columns` names. Names and lengths may be another file's."""
        key, columns = name_key(self._told.get(role, "")), range(min(grid.width, 100))
        found = [c for c in columns if key and top >= 0 and grid.key(top, c) == key]
        found += [c for c in columns if role in TODAY_ROLES and grid.letter(c).lower() == key]
        self.obeyed |= {role} if found else set()
        return next(iter(found), None)

    def lengths_of(self, stated: Proposal) -> Floats:
        """Return the plant's length for each name, or else the one stated, or else NaN."""
        known = map(self.index, self.counted(words_of(stated))[0])
        own = stated.lengths or [np.nan] * len(stated.order)
        lengths = self.instance.lengths
        return np.array(
            [size if k is None else lengths[k] for k, size in zip(known, own, strict=True)]
        )

    def doubts(self, reading: Proposal) -> list[str]:
        """Return the list of what to warn of, should this reading be the one that is taken."""
        return self._doubts.setdefault((reading.order, reading.positions), [])

    def index(self, word: str) -> int | None:
        if word in self._exact:
            return self._exact[word]
        spellings = (word, clean_name(word), printable(clean_name(word)), word.strip("\"' "))
        return next(
            (self._indices[k] for k in map(name_key, spellings) if k in self._indices), None
        )

    def spelling(self, grid: Grid, row: int, column: int, is_ours: bool) -> str:
        """Return a cell as a name. It is tidied, but in a table of ours "2.0" is not "2"."""
        cell = grid.lexicon.cells[grid.codes[row, column]]
        if isinstance(cell, str) and (is_ours or cell in self._exact):
            return unguarded(cell) if is_ours else cell
        return grid.text(row, column)

    def fit(self, words: Sequence[str]) -> tuple[int, int]:
        """Rate a reading: the more known names the better, then the fewer others."""
        known = [self.index(word) for word in self.counted(words)[0]]
        return len(set(known) - {None}), -known.count(None)

    def counted(self, words: Sequence[str]) -> tuple[Sequence[str], str | None]:
        """Replace numbers that count the facilities by their names, and say so."""
        names, plain = self.instance.names, [clean_name(word) for word in words]
        if not plain or not all(map(is_whole_number, plain)):
            return words, None
        counts, n = [int(word) for word in plain], len(names)
        are_numbered = names == tuple(str(k + 1) for k in range(n))
        first = 0 if 0 in counts and n not in counts else 1
        if first if are_numbered else any(map(is_whole_number, names)):  # they are names
            return words, None
        named = [names[k - first] if 0 <= k - first < n else str(k) for k in counts]
        return named, f"The layout counts from {first}: {first} is read as {names[0]!r}, and so on."


def words_of(proposal: Proposal) -> list[str]:
    return [str(word) for word in proposal.order]
