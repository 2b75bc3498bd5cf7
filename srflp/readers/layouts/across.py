"""The positions across the aisle in a floor plan, which show its lines of facilities."""

from typing import NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.readers.layouts.columns import Columns
from srflp.readers.messages import first_of
from srflp.readers.options import columns_argument
from srflp.readers.sources.cells import NUMBER
from srflp.readers.vocabulary import is_across, place_role, says, sense
from srflp.support.arrays import Floats, Ints
from srflp.support.keywords import keyword
from srflp.support.text import format_number


class Across(NamedTuple):
    """The sides that a column gives, from the top, and why facilities may seem to collide."""

    sides: tuple[int, ...] = ()
    cause: str = ""


def across_column(table: Columns, along: int) -> int | None:
    """Take the column `Y`, or `X` if the user has said that the aisle runs along `Y`."""
    if is_across(table.heading(along)):
        return table.take(lambda text: place_role(text) in ("centre", "start"))
    return table.take(is_across)


def read_across(table: Columns, column: int, lengths: Floats, has_sides: bool) -> Across:
    """Read such a column. It gives the sides for two rows, unless the table `has_sides`."""
    is_lacking = table.grid.kinds[table.rows, column] != NUMBER
    if is_lacking.any() and (has_sides or table.names.instance.rows == 1):
        cell = table.grid.place(table.rows[is_lacking.argmax()], column)
        table.doubts.append(f"{cell}: there is no number, so {table.called(column)} is not read")
        return Across()
    table.grid.check_filled(table.rows, column)
    y = table.distances(table.rows, column)
    what = table.called(column)
    rows = table.names.instance.rows
    lines = _lines(y, _depths(table, lengths))
    if 1 < len(np.unique(y)) == rows:
        lines = np.unique(-y, return_inverse=True)[1]
    count = int(lines.max()) + 1
    levels = [
        format_number(round(float(np.median(y[lines == k])), 6)) for k in range(min(count, 5))
    ]
    shown = f"{what} shows {count} lines of facilities (at {first_of(levels, count)})"
    if count > rows:
        return _too_many(table, column, f"{shown}, but the hall has {rows}", count, has_sides)
    if has_sides:
        table.notes.append(f"Left out: {what}, as the sides are given.")
        return Across()
    if 1 < count < rows:
        raise InputError(f"{shown}, of the hall's {rows}; give their sides under 'Side'")
    if count > 1:
        table.notes.append(
            f"The sides are from {what}: the line at {levels[0]} is drawn above "
            f"that at {levels[1]}."
        )
        return Across(tuple((lines + 1).tolist()))
    sides = (1,) * len(y) if rows > 1 else ()
    if not np.ptp(y):
        table.notes.append(f"All stand in one line, as {what} shows.")
        return Across(sides)
    spread = f"{what} runs from {format_number(y.min())} to {format_number(y.max())}"
    table.notes.append(f"All are taken to stand in one line, though {spread}.")
    return Across(sides, f"{spread}, which is taken for one line")


def _too_many(table: Columns, column: int, problem: str, count: int, has_sides: bool) -> Across:
    if has_sides:
        table.doubts.append(f"{problem}; the sides are those given")
        return Across()
    turned = columns_argument({"centre": table.heading(column)})
    advice = f"keep those along one aisle, or say {turned} if it runs that way"
    if table.names.instance.rows > 1:
        raise InputError(f"{problem}; give their sides under 'Side', {advice}", option="columns")
    advice = f"add {keyword('rows', 2)}" if count == 2 else advice
    table.doubts.append(f"{problem}; they are read as one row unless you {advice}")
    return Across(cause=f"{problem}; {advice}")


def _depths(table: Columns, lengths: Floats) -> Floats:
    """Without depths, half of a usual length is as far as one line may be from being straight."""
    usual = np.median(lengths[~np.isnan(lengths)]) / 2 if not np.isnan(lengths).all() else 0.0
    column = table.take(lambda text: says(text, "depth") and sense(text) == "spare")
    if column is None and table.length is not None:
        if sense(table.heading(table.length)) == "width":  # a plan's height runs along Y
            column = table.take(lambda text: says(text, "height"))
        else:
            column = table.take(lambda text: sense(text) == "width")
    if column is None:
        return np.full(len(lengths), usual)
    table.blank_out_words(table.rows, column)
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
