"""The check of each kind of rule. A kind that has none here is never taken as kept."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import NamedTuple

from srflp.problem.derived import derived
from srflp.rules import Rule, amount_of
from srflp.support.arrays import Array
from srflp.support.decimals import exact_arithmetic
from srflp.verifier.edges import Footprints
from srflp.verifier.halls import gap_on_the_plan
from srflp.verifier.plans import loop_length


class _Miss(NamedTuple):
    """By how much a limit is missed, and a clause with a place for what was measured."""

    excess: Decimal
    fact: str
    measured: Decimal


Breach = _Miss | str | None  # None if the rule is kept; else how it is broken, if that can be said


@exact_arithmetic
def breaches(edges: Footprints, rules: Iterable[Rule]) -> list[tuple[Rule, str]]:
    """Return each rule that is broken, with the end of a sentence that says how."""
    found = ((rule, _CHECKS.get(rule.kind, _unknown)(edges, rule)) for rule in rules)
    return [(rule, _worded(edges, rule, how)) for rule, how in found if how is not None]


def _worded(edges: Footprints, rule: Rule, miss: _Miss | str) -> str:
    if isinstance(miss, str):
        return miss
    excess, measured = (
        amount_of(edges.instance, rule, float(x)) for x in (miss.excess, miss.measured)
    )
    return f" by {excess}: {miss.fact.format(measured)}"


def keeps_order(rule: Rule, places: Array) -> bool:
    """Whether an order rule holds in one row, given each facility's place from 0."""
    a, b = int(places[rule.indices[0]]), int(places[rule.indices[-1]])
    return {
        "first": a == 0,
        "last": a == len(places) - 1,
        "position": a + 1 == rule.value,
        "before": a < b,
        "adjacent": abs(a - b) == 1,
        "directly_before": a + 1 == b,
    }.get(rule.kind, False)


def _order(edges: Footprints, rule: Rule) -> Breach:
    """One row has places. In two rows the centres count, and they may tie."""
    if edges.instance.rows == 1:
        return None if keeps_order(rule, edges.places) else ""
    x, (a, *others) = edges.centres, rule.indices
    excess = {
        "first": lambda: x[a] - x.min(),
        "last": lambda: x.max() - x[a],
        "before": lambda: x[a] - x[others[0]],
    }[rule.kind]()
    return "" if edges.exceeds(excess, 0, a, *others) else None


def _separation(edges: Footprints, rule: Rule) -> Breach:
    a, b = sorted(rule.indices, key=edges.centres.__getitem__)
    space = edges.starts[b] - edges.ends[a]
    if edges.instance.aisles:
        space = Decimal(repr(gap_on_the_plan(edges, a, b)))
    elif edges.instance.loop:
        round_the_back = (
            Decimal(repr(loop_length(edges.instance))) + edges.starts[a] - edges.ends[b]
        )
        space = min(space, round_the_back)
    facts = ("they are {} apart",) * 2
    return _within(edges, (a, b), (rule.value, rule.upper), (space, space), facts)


def _zone(edges: Footprints, rule: Rule) -> Breach:
    (f,), facts = rule.indices, ("it begins at {}", "it ends at {}")
    return _within(edges, (f,), (rule.value, rule.upper), (edges.starts[f], edges.ends[f]), facts)


def _hall(edges: Footprints, rule: Rule) -> Breach:
    f, facts = int(edges.ends.argmax()), ("", "the row ends at {}")
    return _within(edges, (f,), (0, rule.value), (edges.starts[f], edges.ends[f]), facts)


def _within(
    edges: Footprints,
    who: tuple[int, ...],
    limits: tuple[float, float | None],
    measured: tuple[Decimal, Decimal],
    facts: tuple[str, ...],
) -> Breach:
    (least, most), leeway = limits, Decimal(repr(derived(edges.instance).leeway))
    if least and edges.exceeds(excess := Decimal(repr(least)) - measured[0], least, *who):
        return _Miss(excess, facts[0], measured[0])
    if most is not None and edges.exceeds(measured[1] - Decimal(repr(most)) - leeway, most, *who):
        return _Miss(measured[1] - Decimal(repr(most)), facts[1], measured[1])
    return None


def _at_most(amount: Decimal, rule: Rule, fact: str) -> Breach:
    excess = amount - Decimal(repr(rule.value))
    return _Miss(excess, fact, amount) if excess > 0 else None


def _unknown(edges: Footprints, rule: Rule) -> Breach:
    return ", as far as the verifier can tell: it has no check for this kind"


_CHECKS: dict[str, Callable[[Footprints, Rule], Breach]] = {
    **dict.fromkeys(("first", "last", "position", "before", "adjacent", "directly_before"), _order),
    "separation": _separation,
    "zone": _zone,
    "hall_length": _hall,
    "side": lambda edges, rule: None if edges.sides[rule.indices] == rule.value else "",
    "stay": lambda edges, rule: None if edges.stays[rule.indices] else "",
    "max_moves": lambda edges, rule: _at_most(Decimal(len(edges.moved)), rule, "there are {}"),
    "budget": lambda edges, rule: _at_most(edges.outlay, rule, "they cost {}"),
}
