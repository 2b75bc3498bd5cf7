"""The forms in which a caller may hand a layout to `solve` or `verify`."""

import os
from collections.abc import Iterable

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.layout import Layout, Proposal, lay_out_rows, standing
from srflp.proposals import proposal_of, rows_of
from srflp.result import Plan, Result
from srflp.rules import Facility
from srflp.sequencing import Stop
from srflp.support.atomic import PathLike
from srflp.today import overlap
from srflp.verifier import check_order

LayoutLike = (
    Result | Plan | Layout | Proposal | PathLike | Iterable[Facility] | Iterable[Iterable[Facility]]
)


def as_proposal(instance: Instance, layout: LayoutLike) -> Proposal:
    """Return what a layout or a file states, without checking any of it."""
    if isinstance(layout, str | os.PathLike):
        from srflp.readers import read_layout

        return read_layout(layout, instance)
    return proposal_of(instance, layout)


def start_layout(
    instance: Instance,
    start: LayoutLike,
    notes: list[str],
    time_left: float | None = None,
    stop: Stop = lambda: False,
) -> Layout:
    """Return a start where it stands. An order alone gets the spaces that the rules call for."""
    proposal = as_proposal(instance, start)
    order, problems = check_order(instance, proposal.order)
    if problems:
        raise InputError(f"the start is no layout of this instance: {' '.join(problems[:3])}")
    rows = rows_of(instance, order, proposal.sides)
    sides = np.where(np.isin(np.arange(len(order)), rows[0]), 1, 2).tolist()
    if proposal.positions is not None:
        if len(proposal.positions) != len(order) or not np.isfinite(proposal.positions).all():
            raise InputError(f"the start needs a finite position for each of {len(order)} names")
        centres = np.array(proposal.positions, float)[np.argsort(order)]
        if not (crowding := overlap(instance, centres, sides)):
            return standing(instance, centres, sides)
        notes.append(f"In the start, {crowding}, so only its order is kept.")
    return lay_out_rows(instance, rows, time_left, notes, stop)
