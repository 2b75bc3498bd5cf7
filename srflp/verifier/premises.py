"""What a certificate may rest on: the data as fractions, and what follows from the rules."""

from fractions import Fraction
from itertools import combinations

import numpy as np

from srflp.instance import Instance
from srflp.problem.derived import derived
from srflp.verifier.exact import exact, gcd, limits, rates

Middles = dict[tuple[int, ...], set[int]]  # for each rising triple, who may lie between the others


class Premises:
    """An instance for the checker. Its *solids* are the facilities and, as number n, any wall.

    Attributes
    ----------
    lengths
        Each with the least space that it keeps to any other.
    flows, flow_unit
        An upper triangle of whole numbers, and what they count.
    limits
        For (a, b, upper), the least or the most that lies between the two, in those lengths.
    spare
        The most empty space that the hall leaves, if there is one.
    """

    def __init__(self, instance: Instance) -> None:
        self.n = n = instance.num_facilities
        measured = any(b == n for _, b, _, _ in limits(instance))
        before, neighbours = self._read_order_rules(instance)
        self.solids = n + bool(self.pins or before or measured or instance.backtracking != 1)
        before |= {(n, f) for f in range(n)}
        self.middles: Middles = {
            (i, j, k): {
                middle
                for middle, a, b in ((i, j, k), (j, i, k), (k, i, j))
                if not ((a, middle) in before and (b, middle) in before)
                and not ((middle, a) in before and (middle, b) in before)
                and (a, b) not in neighbours
            }
            for i, j, k in combinations(range(self.solids), 3)
        }
        self._read_distances(instance, measured)
        self._read_flows(instance)

    def _read_order_rules(self, instance: Instance) -> tuple[set[tuple[int, int]], ...]:
        n, before, neighbours, pins = self.n, set(), set(), set()
        for rule in derived(instance).order_rules:
            a, b = rule.indices[0], rule.indices[-1]
            if rule.kind in ("before", "directly_before"):
                before.add((a, b))
            if rule.kind in ("adjacent", "directly_before"):
                neighbours.add((min(a, b), max(a, b)))
            if rule.kind in ("first", "last", "position"):
                pins.add((a, {"first": 0, "last": n - 1}.get(rule.kind, int(rule.value) - 1)))
        for f, place in pins:
            before |= {(f, g) for g in range(n) if place == 0 and g != f}
            before |= {(g, f) for g in range(n) if place == n - 1 and g != f}
            before |= {(f, g) for g, other in pins if place < other}
        for k in range(n):
            earlier = [a for a in range(n) if (a, k) in before]
            before |= {(a, b) for b in range(n) if (k, b) in before for a in earlier}
        self.pins = sorted(pins)
        return before, neighbours

    def _read_distances(self, instance: Instance, measured: bool) -> None:
        n, clearance = self.n, exact(instance.clearance)
        given: dict[tuple[int, int, bool], Fraction] = {}
        for a, b, upper, length in limits(instance):
            given[a, b, upper] = (min if upper else max)(given.get((a, b, upper), length), length)
        least_spaces = [clearance] * n
        for f in range(n if n > 1 and not measured else 0):
            others = [(min(f, g), max(f, g), False) for g in range(n) if g != f]
            least_spaces[f] = min(given.get(pair, clearance) for pair in others)
        own = [exact(length) for length in instance.lengths]
        self.lengths = [own[f] + least_spaces[f] for f in range(n)] + [Fraction(0)] * (
            self.solids - n
        )
        self.limits = {
            (a, b, upper): length - ((least_spaces[a] + least_spaces[b]) / 2 if b < n else 0)
            for (a, b, upper), length in given.items()
        }
        self.spare: Fraction | None = None
        if instance.hall_length is not None:
            room = exact(instance.hall_length) + exact(derived(instance).leeway) + clearance
            self.spare = max(room - sum(self.lengths), Fraction(0))

    def _read_flows(self, instance: Instance) -> None:
        """A pair costs the mean of its two rates. The rest is charged from the wall."""
        flows = np.full((self.solids,) * 2, Fraction(0))
        for (left, right), rate in rates(instance).items():
            flows[min(left, right), max(left, right)] += rate / 2
            if instance.backtracking != 1:
                flows[right, self.n] += rate / 2
                flows[left, self.n] -= rate / 2
        self.flow_unit = gcd(flows.ravel()) or Fraction(1)
        counts = [int(flow / self.flow_unit) for flow in flows.ravel()]
        self.flows = np.array(counts, dtype=object).reshape(flows.shape)
