"""`evaluate`: a result for a given layout, without any search."""

import numpy as np

from srflp.api.proposals import LayoutLike, as_proposal
from srflp.api.verify import arranged, checked, placed_layout
from srflp.errors import InputError, expect
from srflp.instance import Instance
from srflp.layout import Proposal, standing
from srflp.moves import today_layout
from srflp.problem.derived import derived
from srflp.problem.features import require
from srflp.result import EVALUATED, Result, Status
from srflp.verifier import CHECKED


def evaluate(instance: Instance, layout: LayoutLike) -> Result:
    """Cost a layout as it stands, and return a result that each writer, plot and report takes.

    The cost is the one that `verify` finds. The status is feasible, or else unknown, and then
    `problems` lists the overlaps and the broken rules. What a file claims, such as a cost under
    other flows, is not judged.

    Parameters
    ----------
    layout
        In any form that `verify` takes. An order without positions gets the best ones.

    Raises
    ------
    InputError
        If it is no layout of this instance, as where a facility is missing.
    """
    expect(instance, Instance, "read a file with srflp.read")
    require(CHECKED, instance, "the verifier")
    stated = as_proposal(instance, layout)
    proposal = Proposal(stated.order, stated.positions, sides=stated.sides)
    order, rows, faults = arranged(instance, proposal)
    if faults:
        raise InputError(f"this is no layout of the instance: {' '.join(faults[:3])}")
    placed, centres = placed_layout(instance, proposal, order, rows)
    problems = checked(instance, proposal, placed, centres).problems
    if derived(instance).is_free_row and proposal.positions not in (None, placed.positions):
        placed = standing(instance, np.array(proposal.positions, float)[np.argsort(order)], None)
    return Result(
        instance=instance,
        method=EVALUATED,
        seed=0,
        status=Status.UNKNOWN if problems else Status.FEASIBLE,
        layout=placed,
        start=today_layout(instance),
        notes=stated.notes,
        problems=problems,
    )
