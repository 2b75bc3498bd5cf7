"""The positions across the aisle in a floor plan, which show its lines of facilities."""

from typing import NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.readers.layouts.columns import Columns
from srflp.readers.messages import first_of
from srflp.readers.sources.cells import NUMBER
from srflp.readers.vocabulary import says, sense
from srflp.support.arrays import Floats, Ints
from srflp.support.text import format_number


class Across(NamedTuple):
    """The sides that a column gives, from the top, and why facilities may seem to collide."""

    sides: tuple[int, ...] = ()
    cause: str = ""


def read_across(table: Columns, column: int, lengths: Floats, has_sides: bool) -> Across:
    """Read the column `Y`. It gives the sides for two rows, unless the table `has_sides`."""
    is_lacking = table.grid.kinds[table.rows, column] != NUMBER
    if is_lacking.any() and (has_sides or table.names.instance.rows == 1):
        cell = table.grid.place(table.rows[is_lacking.argmax()], column)
        table.doubts.append(f"{cell}: there is no number, so {table.called(column)} is not read")
        return Across()
    table.grid.check_filled(table.rows, column)
    y, what, rows = (
        table.distances(table.rows, column),
        table.called(column),
        table.names.instance.rows,
    )
    lines = _lines(y, _depths(table, lengths))
    if rows == 2 and len(np.unique(y)) == 2:
        lines = (y < y.max()).astype(np.int64)
    count = int(lines.max()) + 1
    levels = [
        format_number(round(float(np.median(y[lines == k])), 6)) for k in range(min(count, 5))
    ]
    shown = f"{what} shows {count} lines of facilities (at {first_of(levels, count)})"
    if count > rows:
        return _too_many(table, f"{shown}, but the hall has {rows}", count, has_sides)
    if has_sides:
        table.notes.append(f"Left out: {what}, as the sides are given.")
        return Across()
    if count == 2:
        table.notes.append(
            f"The sides are from {what}: the line at {levels[0]} is drawn above "
            f"that at {levels[1]}."
        )
        return Across(tuple((lines + 1).tolist()))
    spread = f"from {format_number(y.min())} to {format_number(y.max())}"
    cause = f"{what} runs {spread}, which is taken for one line" if np.ptp(y) else ""
    table.notes.append(f"{cause or f'{what} shows one line'}.".replace("the", "The", 1))
    return Across((1,) * len(y) * (rows - 1), cause)


def _too_many(table: Columns, problem: str, count: int, has_sides: bool) -> Across:
    if table.names.instance.rows == 2 and not has_sides:
        raise InputError(f"{problem}; keep those along one aisle, or give their sides under 'Side'")
    advice = "add --rows 2" if count == 2 else "keep those along one aisle, which runs along X"
    taken = (
        "the sides are those given"
        if has_sides
        else f"they are read as one row unless you {advice}"
    )
    table.doubts.append(f"{problem}; {taken}")
    return Across(cause="" if has_sides else f"{problem}; {advice}")


def _depths(table: Columns, lengths: Floats) -> Floats:
    """Without depths, half of a usual length is as far as one line may be from being straight."""
    usual = np.median(lengths[~np.isnan(lengths)]) / 2 if not np.isnan(lengths).all() else 0.0
    column = table.take(lambda text: says(text, "depth") and sense(text) == "spare")
    if column is None:
        return np.full(len(lengths), usual)
    depths = table.distances(table.rows, column)
    return np.where(depths > 0, depths, usual)


def _lines(y: Floats, depths: Floats) -> Ints:
    """Number the lines from the top. Neighbours in y are in one line if their depths overlap."""
    order = np.argsort(-y, kind="stable")
    reach = np.minimum(depths[order][:-1], depths[order][1:]) * (1 - 1e-9)
    is_next = -np.diff(y[order]) > reach
    lines = np.empty(len(y), np.int64)
    lines[order] = np.append(0, np.cumsum(is_next))
    return lines
