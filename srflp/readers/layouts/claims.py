"""What a table of our own claims about its layout."""

from typing import Any

from srflp.layout import Proposal
from srflp.readers.sources.cells import NUMBER
from srflp.readers.sources.grid import Grid
from srflp.readers.sources.records import check_format
from srflp.result import RESULT_FORMAT

CLAIMS = {
    name.replace("_", ""): name
    for name in ("cost", "lower_bound", "forward_cost", "backward_cost", "outlay", "objective")
}
LABELS = ("side1", "side2")
_OUR_HEADINGS = {"format", "fingerprint"}


def own_claims(grids: list[Grid]) -> Proposal:
    """Return what our own tables claim, beside the layout or on a sheet of its own."""
    summaries = [grid.transposed() for grid in grids if grid.sheet == "Summary"]
    for grid in [*summaries, *grids, *(g.transposed() for g in grids if g.sheet is not None)]:
        for top in range(min(grid.height - 1, 30)):
            columns = {grid.key(top, column): column for column in grid.free_cells(top)[:50]}
            if columns.keys() >= _OUR_HEADINGS:
                row = top + 1 + int((grid.kinds[top + 1 :, columns["format"]] == NUMBER).argmax())
                stated = {
                    key: float(grid.column([row], columns[key], signed=True)[0])
                    for key in ("format", *CLAIMS)
                    if key in columns and grid.text(row, columns[key])
                }
                check_format(int(stated.get("format", 0)), RESULT_FORMAT)
                labels = [grid.text(row, columns[key]) for key in LABELS if key in columns]
                claims: dict[str, Any] = {name: stated.get(key) for key, name in CLAIMS.items()}
                fingerprint = grid.text(row, columns["fingerprint"]) or None
                return Proposal((), fingerprint=fingerprint, side_names=tuple(labels), **claims)
    return Proposal(())
