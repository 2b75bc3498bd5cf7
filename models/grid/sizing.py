"""How fine a grid the time and the memory allow."""

from __future__ import annotations

from srflp.instance import Instance
from srflp.models.grid.grid import rates_of
from srflp.models.grid.knots import passages_of, row_lengths
from srflp.models.grid.tree import AT_THE_ROOT
from srflp.problem.derived import derived

_STEPS_PER_STRIDE = 12
_OFFERS_PER_SECOND, _MOST_OFFERS = 2e8, 1e7  # in a pass, on one core; and for the memory
_ROOT_SHARE = 0.5  # of the time
_FEWEST_KNOTS, _MOST_GATES = 30, 1000
_KNOTS_PER_PASSAGE = 3  # that take as long


def step_for(instance: Instance, seconds: float) -> float | None:
    """Return the step of the grid, or None if no grid would be of use."""
    data, floor = derived(instance), derived(instance).hall
    has_costs = data.store.num_pairs > 0 and rates_of(instance)[0] > 0
    if not has_costs or floor.stays.all() or len(floor.ways.gates) > _MOST_GATES:
        return None
    offers = min(_ROOT_SHARE * seconds * _OFFERS_PER_SECOND / AT_THE_ROOT.passes, _MOST_OFFERS)
    lengths = row_lengths(floor)
    fixed = 2 * len(lengths) + _KNOTS_PER_PASSAGE * len(passages_of(floor)[0])
    if (knots := offers / (2 * data.store.num_pairs + data.n) - fixed) < _FEWEST_KNOTS:
        return None
    stride = 2 * floor.reach[~floor.stays].mean()
    return float(max(stride / _STEPS_PER_STRIDE, lengths.sum() / knots))
