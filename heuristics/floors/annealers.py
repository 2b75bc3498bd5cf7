"""The annealer of positions for an instance: that of a straight aisle, or that of a hall."""

from functools import partial

from srflp.heuristics.floors.accounts import Allowance, Annealer
from srflp.heuristics.floors.arrays import FloorData, FloorState
from srflp.heuristics.row_arrays import RowData
from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.support.arrays import Floats


def annealer_for(instance: Instance, data: RowData, floor: FloorData, exchanges: float) -> Annealer:
    """Return it for these flows and rules. In a hall, `exchanges` are a share of its proposals."""
    if not derived(instance).is_hall:
        from srflp.heuristics.floors.shifting import shuffle

        return partial(shuffle, data, floor)
    from srflp.heuristics.halls import arrays, shifting

    hall = arrays.make_hall_data(instance, has_flows=bool(len(data.flows) or len(data.amounts)))

    def anneal(state: FloorState, allowance: Allowance, temperatures: Floats, steps: int) -> None:
        now = arrays.make_hall_state(hall)
        shifting.shuffle(data, floor, hall, exchanges, now, state, allowance, temperatures, steps)

    return anneal
