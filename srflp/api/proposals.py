"""The forms in which a caller may hand a layout to `solve` or `verify`."""

import os
from collections.abc import Iterable
from dataclasses import replace

from srflp.errors import InputError
from srflp.instance import Instance, basis_of
from srflp.layout import Layout, Proposal, places_of
from srflp.problem.positioning import Patience
from srflp.problem.proposals import proposal_of
from srflp.result import Plan, Result
from srflp.rules import Facility
from srflp.runtime.run import Run
from srflp.support.atomic import PathLike

LayoutLike = (
    Result | Plan | Layout | Proposal | PathLike | Iterable[Facility] | Iterable[Iterable[Facility]]
)


def as_proposal(instance: Instance, layout: LayoutLike) -> Proposal:
    """Return what a layout or a file states, without checking any of it."""
    if isinstance(layout, str | os.PathLike):
        from srflp.readers import read_layout

        return read_layout(layout, instance)
    return proposal_of(instance, layout)


def start_layout(run: Run, start: LayoutLike) -> Layout:
    """Return a start where it stands. Of one whose facilities overlap, only the order is kept."""
    instance, problem = run.instance, run.problem
    patience = Patience(run.remaining, lambda: run.interrupted, run.notes)
    proposal = as_proposal(instance, start)
    layout = problem.resolve(proposal, "the start", patience)
    if proposal.positions is None:
        return layout
    if crowding := basis_of(instance).facilities.overlap(places_of(instance, layout)):
        if instance.aisles:
            raise InputError(f"in the start, {crowding}")
        run.notes.append(f"In the start, {crowding}, so only its order is kept.")
        return problem.resolve(replace(proposal, positions=None), "the start", patience)
    return layout
