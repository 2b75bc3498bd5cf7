"""The forms in which a caller may hand over a layout that is in memory."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from typing import Any

from srflp.errors import InputError
from srflp.instance import Instance, warn_of_two_readings
from srflp.layout import Layout, Proposal
from srflp.result import Plan, Result
from srflp.support.sides import are_swapped, renumbered
from srflp.today import split_rows


def proposal_of(instance: Instance, layout: Any) -> Proposal:
    """Return what a result, a plan, a layout or an order states, without checking any of it."""
    if isinstance(layout, Result):
        row, source = layout.layout, layout.instance
        if row is None:
            return Proposal(())
        by_name = set(source.names) == set(instance.names)
        order = tuple(source.names[i] if by_name else i for i in row.order)
        claims = row.cost, layout.lower_bound, source.fingerprint
        labels = source.side_names if row.sides else ()
        layout = Proposal(order, row.positions, *claims, sides=row.sides, side_names=labels)
    if isinstance(layout := layout.layout if isinstance(layout, Plan) else layout, Layout):
        return Proposal(layout.order, layout.positions, layout.cost, sides=layout.sides)
    if isinstance(layout, Proposal):
        return _under_own_names(instance, layout)
    if isinstance(layout, str | PathLike) or not isinstance(layout, Iterable):
        raise InputError(f"{layout!r} is no layout: give a result, a layout, or names in order")
    rows = split_rows(layout) if instance.rows > 1 else [list(layout)]
    if len(rows) > 2:
        raise InputError(f"a layout has one or two rows, not {len(rows)}")
    order = tuple(facility for row in rows for facility in row)
    warn_of_two_readings(instance, order)
    sides = tuple(side for side, row in enumerate(rows, start=1) for _ in row)
    return Proposal(order, sides=sides if len(rows) > 1 else None)


def _under_own_names(instance: Instance, proposal: Proposal) -> Proposal:
    """Number a proposal's sides as the instance does, if the two call a side by one name."""
    if not (proposal.sides and are_swapped(proposal.side_names, instance.side_names)):
        return proposal
    sides = renumbered(proposal.sides, proposal.side_names, instance.side_names)
    return replace(proposal, sides=sides, side_names=instance.side_names)


def rows_of(instance: Instance, order: list[int], sides: tuple[int, ...] | None) -> list[list[int]]:
    """Return the facilities on each side, or say why the sides do not suit the instance."""
    if instance.rows == 1 and len({*(sides or ())}) > 1:
        raise InputError("the layout has two sides; add --rows 2")
    if instance.rows == 1:
        return [order]
    if sides is None or len(sides) != len(order) or not {*sides} <= {1, 2}:
        raise InputError("with two rows, a layout needs sides: a column Side, or | between them")
    return [[f for f, own in zip(order, sides, strict=True) if own == side] for side in (1, 2)]
