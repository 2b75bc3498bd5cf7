"""A smaller data in which partners are one facility. Lengths, flows and drifts add up.

No two facilities with rules are merged, so each rule passes to its facilities' groups.
"""

from __future__ import annotations

import numpy as np

from srflp.heuristics.annealing import Level
from srflp.heuristics.moves import entries, uniform
from srflp.heuristics.row_arrays import Lists, RowData, rule_arrays
from srflp.heuristics.spaces import spacing_of
from srflp.problem.sequencing import OrderRules
from srflp.runtime.compiled import inline, kernel
from srflp.support.arrays import Array, Floats

_CHOOSY = 0.6  # a facility stays single if no free partner has this share of its strongest tie


def find_groups(level: Level, guides: Floats, rng: np.random.Generator) -> Array:
    """Return a group for each facility. What all guides keep close is merged first."""
    data, rules, spacing = level
    n, random = len(data.lengths), rng.integers(2**63, size=1).astype(np.uint64)
    ruled = np.zeros(n + 2, dtype=bool)
    ruled[np.array(rules.before + rules.neighbours, np.int64)] = ruled[data.pins[:, 0]] = True
    if spacing:
        ruled[spacing.one] = ruled[spacing.other] = True
    ties, strongest, group = np.empty(len(data.amounts), np.float32), np.zeros(n), np.full(n, -1)
    _weigh(data, np.ascontiguousarray(guides.T), random, ties, strongest)
    _match(data.partners, ties, strongest, np.argsort(-strongest), ruled, group)
    return group


def merged(level: Level, group: Array) -> Level:
    """Return the level whose facilities are the groups."""
    data, rules, spacing = level
    n, m, dtype = len(group), int(group.max()) + 1, data.lengths.dtype
    partners = Lists(np.zeros(m + 1, np.int64), np.empty_like(data.partners.items))
    amounts, members = np.empty_like(data.amounts), np.argsort(group, kind="stable")
    count = _add_up(data, group, members, np.full(m, -1), partners, amounts)
    before, neighbours = (
        tuple(sorted((int(group[a]), int(group[b])) for a, b in pairs))
        for pairs in (rules.before, rules.neighbours)
    )
    rules = OrderRules(m, before, neighbours, ())
    # A fixed place keeps its share of the row, and is held by its fine alone.
    places = 1 + np.rint((data.pins[:, 1] - 1) * (m - 1) / (n - 1)).astype(np.int64)
    lengths = np.bincount(group, data.lengths, m).astype(np.float64)
    data = data._replace(
        lengths=lengths.astype(dtype),
        drift=np.bincount(group, data.drift, m).astype(dtype),
        partners=partners._replace(items=partners.items[:count].copy()),
        amounts=amounts[:count].copy(),
        **rule_arrays(rules),
    )._replace(pins=np.column_stack([group[data.pins[:, 0]], places]))
    if spacing and len(spacing.one):
        number, no_chart = np.append(group, [m, m + 1]), np.zeros((0, 0), dtype)
        limits = number[spacing.one], number[spacing.other], spacing.upper, spacing.amount
        return Level(data, rules, spacing_of(lengths, no_chart, *limits, spacing.top_fine))
    return Level(data, rules, None)


@kernel
def _weigh(data: RowData, guides: Floats, random: Array, ties: Array, strongest: Floats) -> None:
    """Rate each partner by its flow, lowered for length and distance, and with some noise."""
    for f in range(len(strongest)):
        for e in entries(data.partners, f):
            g = data.partners.items[e]
            size = np.sqrt(float(data.lengths[f]) * data.lengths[g])
            ties[e] = (
                data.amounts[e] * (1 + uniform(random) / 2) / size / _apart(guides, f, g, size)
            )
            strongest[f] = max(strongest[f], ties[e])


@inline
def _apart(guides: Floats, f: int, g: int, size: float) -> float:
    distance = 0.0
    for guide in range(guides.shape[1]):
        distance = max(distance, abs(guides[f, guide] - guides[g, guide]))
    root = np.sqrt(distance + size) if guides.shape[1] else 1.0
    return float(root * np.sqrt(root))


@kernel
def _match(
    partners: Lists, ties: Array, strongest: Floats, visits: Array, ruled: Array, group: Array
) -> None:
    """Pair each facility with its strongest free partner. With none free, it joins a group."""
    count = 0
    for f in visits:
        if group[f] >= 0:
            continue
        mate, most, host = f, 0.0, f
        for e in entries(partners, f):
            g = partners.items[e]
            if group[g] < 0 and ties[e] > most and not (ruled[f] and ruled[g]):
                mate, most = np.int64(g), ties[e]
            if ties[e] >= strongest[f] and not ruled[f]:
                host = np.int64(g)
        if most <= _CHOOSY * strongest[f]:
            mate = f if most else host
        if group[mate] < 0:
            group[mate], count = count, count + 1
        group[f] = group[mate]


@kernel
def _add_up(
    data: RowData, group: Array, members: Array, slot: Array, partners: Lists, amounts: Array
) -> int:
    """List the flows between groups, and count them. `members` holds one group after another."""
    count = 0
    for f in members:
        own = group[f]
        for e in entries(data.partners, f):
            other = group[data.partners.items[e]]
            if other != own:
                if slot[other] < partners.starts[own]:
                    slot[other], partners.items[count], amounts[count] = count, other, 0
                    count += 1
                amounts[slot[other]] += data.amounts[e]
        partners.starts[own + 1] = count
    return count


@kernel
def drift_to_partners(data: RowData, centres: Floats, moved: Floats, share: float) -> None:
    """Move each centre this share of the way to the mean of its partners."""
    for f in range(len(centres)):
        pull = weight = 0.0
        for e in entries(data.partners, f):
            pull += data.amounts[e] * (centres[data.partners.items[e]] - centres[f])
            weight += data.amounts[e]
        moved[f] = centres[f] + (share * pull / weight if weight else 0)
