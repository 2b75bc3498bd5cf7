"""Several forecasts of the flows, and their weighted mean."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from srflp.errors import InputError
from srflp.support.amounts import unmet_demand
from srflp.support.decimals import rounded
from srflp.support.flows import FlowRule, Flows, pair_flows
from srflp.support.names import frame_flows
from srflp.support.paths import at
from srflp.support.text import name_key
from srflp.support.tolerances import RESOLUTION

MOST_SCENARIOS = 100


@dataclass(frozen=True, eq=False)
class Scenario:
    """One forecast of the flows.

    Attributes
    ----------
    flows
        In any form that `Instance` takes. An instance keeps them in a form of its own;
        `Instance.for_scenario` gives the instance that has them.
    weight
        Its part in the mean is this over the sum of all weights. With 0 it is only reported.
    """

    name: str
    flows: Any = field(repr=False)
    weight: float = 1.0


def listed_scenarios(given: Any) -> tuple[Scenario, ...]:
    """Return scenarios whose names and weights can be used."""
    scenarios = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(scenario, Scenario) for scenario in scenarios):
        raise InputError("the scenarios must be a list of srflp.Scenario(name, flows, weight)")
    check_weights([(scenario.name, scenario.weight) for scenario in scenarios])
    return tuple(replace(own, name=str(own.name), weight=float(own.weight)) for own in scenarios)


def check_weights(weights: Sequence[tuple[Any, Any]]) -> None:
    """Refuse a name that comes twice, and weights that give no mean."""
    if len(weights) > MOST_SCENARIOS:
        raise _fault(f"there are {len(weights)} scenarios; srflp takes {MOST_SCENARIOS}")
    counts = Counter(name_key(str(name)) for name, _ in weights)
    for name, weight in weights:
        if not name_key(str(name)):
            raise _fault("a scenario needs a name")
        if counts[name_key(str(name))] > 1:
            raise _fault(f"the scenario {name!r} is given twice")
        if demand := unmet_demand(weight, 0):
            raise _fault(f"the weight of the scenario {name!r} is {weight!r}; it must be {demand}")
    if weights and not any(weight for _, weight in weights):
        raise _fault("all scenarios have the weight 0; at least one must be above 0")


def _fault(message: str) -> InputError:
    return InputError(message, option="scenario")


def with_checked_flows(
    scenarios: Sequence[Scenario], names: Sequence[str], rule: FlowRule
) -> tuple[Scenario, ...]:
    """If the flows of one scenario have directions, a symmetric matrix in another has them too."""

    def checked(scenario: Scenario, rule: FlowRule) -> Scenario:
        with at(f"the scenario {scenario.name!r}"):
            flows = scenario.flows
            flows = frame_flows(flows, tuple(names)) if hasattr(flows, "columns") else flows
            return replace(scenario, flows=pair_flows(flows, names, rule))

    found = [checked(scenario, rule) for scenario in scenarios]
    if len({own.flows.directed is None for own in found}) > 1:
        found = [checked(scenario, "directed") for scenario in scenarios]
    return tuple(found)


def mean_flows(scenarios: Sequence[Scenario], names: Sequence[str], stated: Flows | None) -> Flows:
    """Return the weighted mean of checked flows, with directions if all have them.

    Flows that are `stated` beside the scenarios must be that mean.
    """
    from scipy.sparse import coo_array

    is_directed = all(own.flows.directed is not None for own in scenarios)
    total, shape = sum(own.weight for own in scenarios), (len(names), len(names))
    sums = coo_array(shape)
    for own in scenarios:
        first, second, flow = own.flows.trips if is_directed else own.flows.pairs
        sums = sums + coo_array((flow * (own.weight / total), (first, second)), shape)
    sums = sums.tocoo()
    sums.data = rounded(sums.data)
    mean = pair_flows(sums, names, "directed" if is_directed else "pairs")
    if stated and abs(mean.adjacency - stated.adjacency).sum() > RESOLUTION * mean.totals.sum():
        raise _fault(
            "the flows are not the weighted mean of the scenarios; give only one of the two"
        )
    return mean
