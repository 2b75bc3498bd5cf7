"""What turns a plan into a project: its steps, the moves' worths, and the other forecasts."""

from __future__ import annotations

from itertools import accumulate

from srflp.instance import Instance, basis_of, geometry_of
from srflp.layout import Layout
from srflp.presentation.figures import Figures, headed
from srflp.presentation.tables import Column, Lines, as_lines, filled
from srflp.result import Result, Status, is_explained, measured_against
from srflp.support.decimals import tidied
from srflp.support.text import counted, listed
from srflp.support.tolerances import difference

_MOST_NAMED = 10


def step_columns(result: Result, figures: Figures) -> dict[str, Column]:
    """Return all that can be said of each step. A stage's figures stand beside its last."""
    steps, stages = result.steps or (), result.stages or ()
    last = {step.stage: k for k, step in enumerate(steps)}
    ends = [stages[s.stage - 1] if last[s.stage] == k else None for k, s in enumerate(steps)]
    costs, before = [end.cost if end else None for end in ends], measured_against(result)
    savings = [difference(before.cost, x) if before and x is not None else None for x in costs]
    return {
        "step": Column("Step", "count", range(1, len(steps) + 1)),
        "stage": Column("Stage", "count", [step.stage for step in steps]),
        "task": Column("What to do", "text", tasks(result, figures)),
        "cost": Column(headed("Cost after it", figures.cost_unit), "cost", costs),
        "saving": Column(headed("Saving so far", figures.cost_unit), "cost", savings),
        "outlay": Column(
            headed("Outlay so far", figures.currency), "money", [e and e.outlay for e in ends]
        ),
    }


def step_table(result: Result, figures: Figures) -> Lines:
    """Return a line of text for each step, if there are any."""
    columns = step_columns(result, figures)
    del columns["cost" if measured_against(result) else "saving"]
    return as_lines(filled(columns.values()), figures) if result.steps else []


def tasks(result: Result, figures: Figures) -> list[str]:
    """Return each step as an order to the riggers."""
    if result.layout is None:
        return []
    places = _places_in_words(result.instance, result.layout, figures)
    is_placed = basis_of(result.instance).homes.is_placed
    orders = {"park": "Park {0}", "move": "Move {0} to {1}", "place": "Place {0} at {1}"}
    names = (
        step.name if is_placed[step.facility] else f"the new {step.name}"
        for step in result.steps or ()
    )
    return [
        orders[step.action].format(name, places[step.facility])
        for step, name in zip(result.steps or (), names, strict=True)
    ]


def _places_in_words(instance: Instance, layout: Layout, figures: Figures) -> dict[int, str]:
    """Return such as "side N, centre 12.5 m" for each facility."""
    geometry, nothing = geometry_of(instance), [None] * len(layout.order)
    rows = map(geometry.place_name, layout.sides or nothing, layout.aisles or nothing)
    words = (
        "{}, centre {}" if layout.aisles else "side {}, centre {}" if layout.sides else "centre {1}"
    )
    return {
        f: words.format(row, figures.length(x))
        for f, row, x in zip(layout.order, rows, layout.positions, strict=True)
    }


def parking_sentence(result: Result, figures: Figures) -> str:
    """Say who has to wait elsewhere, and how much room they need at once."""
    if not (steps := result.steps):
        return ""
    work = f"The work takes {counted(len(steps), 'step')} in {counted(steps[-1].stage, 'stage')}"
    if not (parked := [step.facility for step in steps if step.action == "park"]):
        return f"{work}, and nothing has to be parked."
    named = [_with_size(result, f, figures) for f in parked[:_MOST_NAMED]]
    named += [f"{len(parked) - _MOST_NAMED:,} more"] if parked[_MOST_NAMED:] else []
    sentence = f"{work}. {listed(named)} must be parked for a time"
    if parked[1:]:
        sentence += f", at most {figures.length(_room_needed(result, set(parked)))} of them at once"
    doubt = "" if result.parks_fewest else " It is not proved that fewer would not do."
    return f"{sentence}.{doubt}"


def _with_size(result: Result, facility: int, figures: Figures) -> str:
    instance = result.instance
    length, depth = instance.lengths[facility], instance.depths and instance.depths[facility]
    size = (
        f"{figures.position(length)} by {figures.length(depth)}"
        if depth
        else f"{figures.length(length)} long"
    )
    return f"{instance.names[facility]} ({size})"


def _room_needed(result: Result, parked: set[int]) -> float:
    """Return the largest sum of the lengths that are parked at one time."""
    changes = (
        result.instance.lengths[step.facility] * (1 if step.action == "park" else -1)
        for step in result.steps or ()
        if step.facility in parked
    )
    return tidied(max(accumulate(changes)))


def worth_sentence(result: Result, figures: Figures) -> str:
    """Say what the moves' worths are, and how sure."""
    if not (is_explained(result) and result.moves):
        return ""
    net = ", counting the outlay" if result.instance.years else ""
    sentence = (
        f"A move's worth is how much more the best plan without that move costs{net}. "
        "Worths do not add up, since one move makes room for another."
    )
    if any(move.worth_status == Status.FEASIBLE for move in result.moves):
        sentence += " They are what the search found, and not all are proved."
    return sentence


def scenario_columns(result: Result, figures: Figures) -> dict[str, Column]:
    """Return all that can be said of each scenario."""
    lines, unit = result.scenarios or (), figures.cost_unit
    before = [own.start_cost if result.today else own.baseline_cost for own in lines]
    shares = [
        1 - own.cost / old if old and own.cost is not None else None
        for own, old in zip(lines, before, strict=True)
    ]
    losses = [
        None if own.cost is None or own.best_cost is None else difference(own.cost, own.best_cost)
        for own in lines
    ]
    return {
        "name": Column("Scenario", "text", [own.name for own in lines]),
        "weight": Column("Weight", "count", [own.weight for own in lines]),
        "before": Column(headed("Today" if result.today else "Baseline", unit), "cost", before),
        "cost": Column(headed("The plan", unit), "cost", [own.cost for own in lines]),
        "best": Column(headed("Its own best", unit), "cost", [own.best_cost for own in lines]),
        "loss": Column(headed("Loss", unit), "cost", losses),
        "share": Column("Saving", "share", shares),
        "yearly": Column(
            headed("Yearly saving", figures.currency), "money", [o.yearly_saving for o in lines]
        ),
        "payback": Column("Payback", "years", [own.payback_years for own in lines]),
    }


def scenario_table(result: Result, figures: Figures) -> Lines:
    """Return a line of text for each scenario, if there are any and a layout."""
    has_lines = result.scenarios and result.layout
    return (
        as_lines(filled(scenario_columns(result, figures).values()), figures) if has_lines else []
    )


def scenario_sentence(result: Result, figures: Figures) -> str:
    """Say what that table shows."""
    if not (result.scenarios and result.layout):
        return ""
    sentence = "All other figures are for the weighted mean of these scenarios."
    statuses = {line.best_status for line in result.scenarios} - {None}
    if statuses:
        best = f"the best plan {'' if statuses == {Status.OPTIMAL} else 'found '}for it alone"
        sentence += (
            f" A scenario's own best is {best}, within the same limits, and the loss is what"
            " the compromise costs beside that."
        )
    if statuses and result.instance.years:
        sentence += " Its own best may cost more if it has less outlay."
    return sentence
