"""The facilities' depths, from a column in the table of their lengths or of today's layout."""

from collections.abc import Iterable, Iterator

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance, unit_of_lengths
from srflp.readers.forms import table_grids
from srflp.readers.options import ReadOptions
from srflp.readers.sources.cells import DASH, TEXT
from srflp.readers.sources.grid import Grid
from srflp.readers.sources.sizes import full_heading, sizes, unit_column
from srflp.readers.vocabulary import heads_one, says
from srflp.support.atomic import PathLike
from srflp.support.measures import Unit, converted
from srflp.support.paths import blaming
from srflp.support.text import name_key


def with_depths(
    instance: Instance, tables: Iterable[PathLike], options: ReadOptions
) -> tuple[Instance, list[str]]:
    """Return the instance with the depths in the first of these files that has any, and notes.

    Without drawn aisles they only size the pictures, so a fault in them ends nothing.
    """
    names, unit = set(map(name_key, instance.names)), unit_of_lengths(instance)
    for path in tables:
        try:
            with blaming(path):
                for grid, top, column in _headings(table_grids(path, options)):
                    if depths := _column(grid, top, column, names, unit):
                        note = f"The depths are from the column {grid.text(top, column)!r}."
                        return instance.replace(depths=depths), [note]
        except InputError as error:
            if instance.aisles:
                raise
            return instance, [f"The depths are not drawn ({error})."]
    return instance, []


def _headings(grids: list[Grid]) -> Iterator[tuple[Grid, int, int]]:
    for grid in grids:
        codes = np.flatnonzero(grid.lexicon.kinds == TEXT).tolist()
        fitting = [code for code in codes if _heads_depths(str(grid.lexicon.cells[code]))]
        for top, column in np.argwhere(np.isin(grid.codes, fitting)).tolist():
            yield grid, top, column


def _heads_depths(text: str) -> bool:
    """A facility may be called "Depth gauge"."""
    return heads_one(text, "depth_of") and says(text, "depth")


def _column(
    grid: Grid, top: int, column: int, names: set[str], unit: Unit | None
) -> dict[str, float]:
    below = range(top + 1, grid.height)
    named = max(range(grid.width), key=lambda c: len(names & {grid.key(r, c) for r in below}))
    rows = [r for r in below if grid.key(r, named) in names]
    rows = [r for r in rows if grid.kinds[r, column] and grid.kinds[r, column] != DASH]
    values, own = sizes(
        grid, rows, column, full_heading(grid, top, column), unit_column(grid, top, rows)
    )
    grid.refuse(rows, [column], ~(values > 0), "is no depth above 0")
    return dict(
        zip((grid.name(r, named) for r in rows), converted(values, own, unit).tolist(), strict=True)
    )
