"""What each move is worth: solve again with its facility held, and compare."""

from collections.abc import Iterator

from srflp.api.reruns import Outcome, Reruns
from srflp.layout import Layout
from srflp.moves import Worth, merit_of, moves_of, today_layout
from srflp.result import Result, Status, value_of
from srflp.rules import Rule
from srflp.support.tolerances import difference
from srflp.verifier import check_layout

_PHASE = "explain"


class _Holdings:
    """A layout from any run counts for each facility that it leaves in place."""

    def __init__(self, result: Result) -> None:
        self.instance = instance = result.instance
        self.outcomes: dict[int, Outcome] = {}
        self._known: list[tuple[float, set[int]]] = []
        given = (today_layout(instance), result.baseline)
        for layout in given:
            if layout and not check_layout(instance, layout):
                self.add(layout)
        for plan in result.plans or ():
            self.add(plan.layout)

    def add(self, layout: Layout) -> None:
        moved = {move.facility for move in moves_of(self.instance, layout)}
        self._known.append((merit_of(self.instance, layout).value, moved))

    def best_with(self, held: int) -> float | None:
        return min((value for value, moved in self._known if held not in moved), default=None)

    def is_open(self, held: int) -> bool:
        return self.outcomes[held].is_open


def find_worths(reruns: Reruns) -> None:
    """Add the moves' worths to the result. A better plan that turns up has other moves to try."""
    holdings, instance = _Holdings(reruns.result), reruns.result.instance
    while untried := [f for f in _moved(reruns.result) if f not in holdings.outcomes]:
        before = len(holdings.outcomes)
        for f, seconds in reruns.turns(untried, holdings.is_open):
            held = instance.replace(rules=[*instance.rules, Rule.stay(f)])
            found = reruns.solve(held, _PHASE, seconds)
            holdings.outcomes[f] = holdings.outcomes.get(f, Outcome()).merged(found)
            if found.layout:
                holdings.add(found.layout)
            if (former := reruns.result.layout) is not None:
                holdings.add(former)
            reruns.offer(found.layout, _PHASE)
        if len(holdings.outcomes) == before:
            break
    reruns.update(_worths=tuple(_worths(reruns.result, holdings)))


def _moved(result: Result) -> list[int]:
    """The dearest moves come first, in case time runs out."""
    moves = sorted(result.moves or (), key=lambda move: -(move.price or 0))
    return [move.facility for move in moves]


def _worths(result: Result, holdings: _Holdings) -> Iterator[Worth]:
    for f in (f for f in _moved(result) if f in holdings.outcomes):
        status, value = holdings.outcomes[f].status, value_of(result) or 0.0
        if (best := holdings.best_with(f)) is None:
            yield Worth(f, None, str(status))
            continue
        is_exact = status == result.status == Status.OPTIMAL
        amount = max(difference(best, value), 0.0)
        yield Worth(f, amount, str(Status.OPTIMAL if is_exact else Status.FEASIBLE))
