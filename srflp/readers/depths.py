"""The facilities' depths, from a column beside their lengths."""

from srflp.readers.draft import Draft, Lengths
from srflp.readers.forms import table_grids
from srflp.readers.options import ReadOptions
from srflp.readers.sources.cells import DASH
from srflp.readers.sources.grid import Grid
from srflp.readers.sources.sizes import full_heading, sizes, unit_column
from srflp.readers.vocabulary import says
from srflp.support.atomic import PathLike
from srflp.support.measures import Unit, converted, length_of
from srflp.support.paths import blaming
from srflp.support.text import name_key


def depths_beside(
    path: PathLike, lengths: Lengths, draft: Draft, options: ReadOptions, unit: Unit | None
) -> dict[str, float]:
    """Return each depth that the table of lengths gives, in the plant's unit."""
    heading = next((text for text in lengths.beside if says(text, "depth")), None)
    if heading is None or not lengths.names:
        return {}
    names = set(map(name_key, lengths.names))
    with blaming(path):
        for grid in table_grids(path, options):
            for top in range(grid.height):
                for column in (c for c in range(grid.width) if grid.text(top, c) == heading):
                    draft.remarks.append(f"The depths are from the column {heading!r}.")
                    return _column(grid, top, column, names, unit or length_of(lengths.unit))
    return {}


def _column(
    grid: Grid, top: int, column: int, names: set[str], unit: Unit | None
) -> dict[str, float]:
    below = range(top + 1, grid.height)
    named = max(
        range(grid.width), key=lambda c: len(names & {name_key(grid.name(r, c)) for r in below})
    )
    rows = [r for r in below if name_key(grid.name(r, named)) in names]
    rows = [r for r in rows if grid.kinds[r, column] and grid.kinds[r, column] != DASH]
    values, own = sizes(
        grid, rows, column, full_heading(grid, top, column), unit_column(grid, top, rows)
    )
    grid.refuse(rows, [column], ~(values > 0), "is no depth above 0")
    return dict(
        zip((grid.name(r, named) for r in rows), converted(values, own, unit).tolist(), strict=True)
    )
