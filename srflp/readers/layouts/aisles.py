"""The places in a drawn hall that a table gives: by aisle and side, or as points on the plan."""

import re
from dataclasses import replace
from typing import Any, cast

import numpy as np

from srflp.errors import InputError
from srflp.geometry.sides import LEFT_AND_RIGHT
from srflp.instance import geometry_of
from srflp.readers.layouts.across import across_column
from srflp.readers.layouts.columns import Columns
from srflp.readers.layouts.places import other_edges, read_places
from srflp.readers.layouts.survey import Survey
from srflp.readers.vocabulary import place_role
from srflp.support.paths import at
from srflp.support.text import format_number, name_key

_AISLE = re.compile(r"(?i)^\W*(aisle|corridor|gang|all[ée]e|pasillo)s?\b")
_X = re.compile(r"(?i)(?<![a-z])c?x(?![a-z])")


def heads_aisles(heading: str) -> bool:
    """Whether a heading is that of a column of aisles."""
    return bool(_AISLE.match(heading))


def on_aisles(survey: Survey, table: Columns, kind: str, column: int) -> Survey:
    """Read each facility's aisle, side and centre."""
    aisles, y = table.take(heads_aisles), across_column(table, column)
    if y is not None and (aisles is None or _X.search(table.heading(column))):
        located = _from_points(survey, table, kind, column, y)
        _check_agreement(survey, located, table, aisles)
        return located
    if aisles is None or _X.search(table.heading(column)):
        raise InputError(
            "in a drawn hall, a table needs the columns Aisle, Side and Start or Centre, "
            "or else Centre X and Centre Y"
        )
    table.take(lambda text: place_role(text) and _X.search(text))  # the same places once more
    other_edges(table, kind)
    table.grid.check_filled(table.rows, aisles)
    names = tuple(table.grid.name(row, aisles) for row in table.rows)
    sides = _sides(survey, table, names)
    lengths, rows = table.names.lengths_of(survey), tuple(zip(names, sides, strict=True))
    centres = read_places(table, kind, column, lengths, rows, is_plan=False).centres
    positions = None if centres is None else tuple(centres.tolist())
    return replace(survey, positions=positions, sides=sides, aisles=names, cause=table.cause)


def _sides(survey: Survey, table: Columns, aisles: tuple[str, ...]) -> tuple[int, ...]:
    """A side may be left out where the aisle has only one."""
    instance, sides = table.names.instance, []
    geometry, only = geometry_of(instance), {name_key(a.name): a.sides for a in instance.aisles}
    for row, aisle, label in zip(
        table.rows, aisles, survey.sides or [""] * len(aisles), strict=True
    ):
        with at(table.grid.place(row, table.placed or 0).partition(", cell")[0]):
            geometry.places([0], None, [aisle])
            if not label and only[name_key(aisle)] not in LEFT_AND_RIGHT:
                raise InputError(f"the aisle {aisle!r} needs a Side, left or right")
            sides.append(
                geometry.side_number(label)
                if label
                else LEFT_AND_RIGHT.index(only[name_key(aisle)]) + 1
            )
    return tuple(sides)


def _from_points(survey: Survey, table: Columns, kind: str, x: int, y: int) -> Survey:
    if kind != "centre":
        raise InputError(f"{table.called(x)} is no middle of a footprint; head that 'Centre X'")
    geometry, found = cast(Any, geometry_of(table.names.instance)), []
    for column in (x, y):
        table.grid.check_filled(table.rows, column)
    points = np.column_stack([table.distances(table.rows, column) for column in (x, y)])
    for line, name, point in zip(table.rows, survey.order, points, strict=True):
        if (place := geometry.locate(point)) is None:
            shown = ", ".join(map(format_number, point.tolist()))
            raise InputError(
                f"{table.grid.place(line, x)}: {name!r} is at [{shown}], which lies in no row"
            )
        found.append(place)
    rows, centres = map(np.array, zip(*found, strict=True))
    table.notes.append(
        f"The middles of the footprints are {table.called(x)} and {table.heading(y)!r}."
    )
    return replace(
        survey,
        positions=tuple(centres.tolist()),
        sides=tuple(geometry.sides_of(rows).tolist()),
        aisles=tuple(geometry.aisle_names[k] for k in geometry.aisles_of(rows)),
        cause=table.cause or f"{table.called(x)} and {table.heading(y)!r} are taken for middles",
    )


def _check_agreement(stated: Survey, located: Survey, table: Columns, aisles: int | None) -> None:
    """A table may name the aisles and sides beside its points."""
    geometry, blanks = geometry_of(table.names.instance), [""] * len(table.rows)
    places = zip(located.aisles or (), located.sides or (), strict=True)
    for row, label, (aisle, side) in zip(table.rows, stated.sides or blanks, places, strict=True):
        named = "" if aisles is None else table.grid.text(row, aisles)
        is_elsewhere = name_key(str(label)) in set(LEFT_AND_RIGHT) - {geometry.side_name(side)}
        if is_elsewhere or (named and name_key(named) != name_key(aisle)):
            raise InputError(
                f"{table.grid.place(row, table.placed or 0)}: the point lies in "
                f"{geometry.place_name(side, aisle)!r}, but its line names another row"
            )
