"""`evaluate`: a result for a given layout, without any search."""

from srflp.api.forecasts import with_scenarios
from srflp.api.proposals import LayoutLike, as_proposal
from srflp.errors import expect
from srflp.instance import Instance
from srflp.layout import Proposal
from srflp.moves import today_layout
from srflp.problem.features import require
from srflp.problem.problems import problem_of
from srflp.problem.proposals import arranged
from srflp.result import EVALUATED, Result, Status
from srflp.verifier import CHECKED
from srflp.verifier.claims import examined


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
    proposal = stated.without_claims()
    problem = problem_of(instance)
    placed = problem.resolve(proposal)
    if proposal.positions is None:  # lest a second search for them end elsewhere
        proposal = Proposal(placed.order, placed.positions, sides=placed.sides)
    problems = examined(instance, proposal, *problem.settle(arranged(instance, proposal))).problems
    result = Result(
        instance=instance,
        method=EVALUATED,
        seed=0,
        status=Status.UNKNOWN if problems else Status.FEASIBLE,
        layout=placed,
        start=today_layout(instance),
        notes=stated.notes,
        problems=problems,
    )
    return with_scenarios(result, {})
