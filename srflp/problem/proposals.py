"""The forms in which a caller may hand over a layout, and whether one is a layout at all."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.geometry import Geometry, Places
from srflp.geometry.sides import are_swapped, renumbered, split_rows
from srflp.instance import Instance, geometry_of, warn_of_two_readings
from srflp.layout import Layout, Proposal
from srflp.result import Plan, Result
from srflp.rules import Facility
from srflp.support.keywords import keyword

NEEDS_PLACES = (
    "in a drawn hall, a layout needs the aisle, the side and the position of each facility"
)
FARTHEST = 1e150  # of a position; beyond it, a cost could overflow
_MOST_UNKNOWN = 20  # looking up spellings is slow, and nobody reads more


class NoLayoutError(InputError):
    """A proposal is no layout of the instance at all. `problems` says why, in sentences."""

    def __init__(self, what: str, problems: Sequence[str] = (), option: str | None = None) -> None:
        shown = f"{what} is no layout of this instance: {' '.join(problems[:3])}"
        # A pickled copy is made from the message alone.
        super().__init__(shown if problems else what, option=option)
        self.problems = tuple(problems)


class Arrangement(NamedTuple):
    """A proposal that names each facility once: its indices as listed, and those of each row."""

    order: list[int]
    rows: list[list[int]]
    places: Places | None  # if it has positions


def proposal_of(instance: Instance, layout: Any) -> Proposal:
    """Return what a result, a plan, a layout or an order states, without checking any of it."""
    if isinstance(layout, Result):
        row, source = layout.layout, layout.instance
        if row is None:
            return Proposal(())
        by_name = set(source.names) == set(instance.names)
        order = tuple(source.names[i] if by_name else i for i in row.order)
        claims = row.cost, layout.lower_bound, source.fingerprint
        labels = source.side_names if row.sides and not row.aisles else ()
        layout = Proposal(
            order, row.positions, *claims, sides=row.sides, side_names=labels, aisles=row.aisles
        )
    if isinstance(layout := layout.layout if isinstance(layout, Plan) else layout, Layout):
        return Proposal(
            layout.order, layout.positions, layout.cost, sides=layout.sides, aisles=layout.aisles
        )
    if isinstance(layout, Proposal):
        return _under_own_names(instance, layout)
    if isinstance(layout, str | PathLike) or not isinstance(layout, Iterable):
        raise InputError(f"{layout!r} is no layout: give a result, a layout, or names in order")
    rows = rows_in(instance, layout)
    if instance.aisles:
        raise InputError(NEEDS_PLACES)
    if len(rows) > instance.rows:
        raise InputError(f"a layout has at most {instance.rows} rows here, not {len(rows)}")
    order = tuple(facility for row in rows for facility in row)
    sides = tuple(side for side, row in enumerate(rows, start=1) for _ in row)
    return Proposal(order, sides=sides if len(rows) > 1 else None)


def rows_in(instance: Instance, order: Iterable[Any]) -> list[list[Any]]:
    """Return the names or indices of each row, from an order as users write it."""
    rows = split_rows(order) if geometry_of(instance).has_sides else [list(order)]
    warn_of_two_readings(instance, (facility for row in rows for facility in row), depth=4)
    return rows


def _under_own_names(instance: Instance, proposal: Proposal) -> Proposal:
    """Number a proposal's sides as the instance does, if the two call a side by one name."""
    if not (proposal.sides and are_swapped(proposal.side_names, instance.side_names)):
        return proposal
    sides = renumbered(proposal.sides, proposal.side_names, instance.side_names)
    return replace(proposal, sides=sides, side_names=instance.side_names)


def arranged(instance: Instance, proposal: Proposal, what: str = "that") -> Arrangement:
    """Return a proposal by index, or raise NoLayoutError about `what` it is."""
    geometry, (order, problems) = geometry_of(instance), check_order(instance, proposal.order)
    if not (problems or geometry.has_sides) and len(set(proposal.sides or ())) > 1:
        raise NoLayoutError(what, [f"The layout has two sides; add {keyword('rows', 2)}."], "rows")
    problems = problems or _unusable_sides(geometry, proposal) or _unusable_positions(proposal)
    if problems:
        raise NoLayoutError(what, problems)
    centres = np.zeros(len(order)) if proposal.positions is None else proposal.positions
    try:
        listed = geometry.places(
            centres, proposal.sides if geometry.has_sides else None, proposal.aisles
        )
    except InputError as error:
        raise NoLayoutError(what, [f"{str(error)[0].upper()}{str(error)[1:]}."]) from None
    rows = [np.array(order)[listed.rows == row].tolist() for row in range(geometry.rows)]
    entries = np.argsort(order)
    by_index = Places(listed.centres[entries], listed.rows[entries])
    if geometry.aisle_names:  # a table need not be sorted, and each aisle has its own positions
        order = geometry.in_order(by_index).tolist()
    return Arrangement(order, rows, None if proposal.positions is None else by_index)


def check_order(instance: Instance, order: Sequence[Facility]) -> tuple[list[int], list[str]]:
    """Return the indices of an order, and what keeps it from being a permutation."""
    indices, problems = [], []
    for place, facility in enumerate(order, start=1):
        try:
            indices.append(instance.index(facility))
        except InputError as error:
            problems.append(f"Place {place}: {error}")
            if len(problems) == _MOST_UNKNOWN:
                return indices, problems
    counts = Counter(indices)
    for index, name in enumerate(instance.names):
        if counts[index] == 0:
            problems.append(f"{name} is missing.")
        elif counts[index] > 1:
            problems.append(f"{name} appears {counts[index]} times.")
    return indices, problems


def _unusable_sides(geometry: Geometry, proposal: Proposal) -> list[str]:
    sides = proposal.sides or ()
    if geometry.aisle_names and not (sides and proposal.aisles and proposal.positions is not None):
        return [f"{NEEDS_PLACES.capitalize()}."]
    is_complete = len(sides) == len(proposal.order) and set(sides) <= set(geometry.sides)
    if geometry.has_sides and not is_complete:
        return [f"With {geometry.name}, a layout needs sides: a column Side, or | between them."]
    return []


def _unusable_positions(proposal: Proposal) -> list[str]:
    if proposal.positions is None:
        return []
    if (count := len(proposal.positions)) != len(proposal.order):
        return [f"There are {count} positions for {len(proposal.order)} facilities."]
    are_finite = (abs(np.array(proposal.positions, float)) < FARTHEST).all()
    return [] if are_finite else ["A position is not a finite number."]
