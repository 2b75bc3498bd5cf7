"""How a layout does in each scenario, and how the best one for that scenario alone does."""

from collections.abc import Mapping
from dataclasses import replace

from srflp.api.reruns import Reruns
from srflp.instance import Instance
from srflp.layout import Layout, places_of, standing
from srflp.moves import merit_of
from srflp.result import Result, ScenarioResult, Status
from srflp.statement.scenarios import Scenario

_PHASE = "scenarios"


def solve_each_alone(reruns: Reruns) -> dict[str, Result]:
    """Return the best result for each scenario that there is time for."""
    instance, best = reruns.result.instance, dict[str, Result]()
    names = [scenario.name for scenario in instance.scenarios] if reruns.result.layout else []
    for name, seconds in reruns.turns(names, lambda name: best[name].status != Status.OPTIMAL):
        start = best[name].layout if name in best else reruns.result.layout
        alone = instance.for_scenario(name)
        best[name] = reruns.solve(alone, _PHASE, seconds, start=_in(alone, start))
        reruns.offer(_in(instance, best[name].layout), _PHASE)
    return best


def with_scenarios(result: Result, best: Mapping[str, Result]) -> Result:
    """Add a line for each scenario, if there are any."""
    lines = tuple(_line(result, own, best.get(own.name)) for own in result.instance.scenarios)
    return replace(result, scenarios=lines) if lines else result


def _in(instance: Instance, layout: Layout | None) -> Layout | None:
    """Return a layout with its cost under an instance's flows."""
    return layout and standing(instance, places_of(instance, layout))


def _line(result: Result, scenario: Scenario, best: Result | None) -> ScenarioResult:
    alone = result.instance.for_scenario(scenario.name)
    layout, start, baseline = (
        _in(alone, x) for x in (result.layout, result.start, result.baseline)
    )
    own = replace(result, instance=alone, layout=layout, start=start, baseline=baseline)
    rivals = [layout for layout in (best and best.layout, own.layout) if layout]
    return ScenarioResult(
        name=scenario.name,
        weight=scenario.weight,
        cost=own.cost,
        start_cost=own.today.cost if own.today else None,
        baseline_cost=own.baseline_cost,
        yearly_saving=own.yearly_saving,
        payback_years=own.payback_years,
        best_cost=min(rivals, key=lambda layout: merit_of(alone, layout)).cost if best else None,
        best_status=best.status if best else None,
    )
