"""Each two methods of a bench against each other, over the instances."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from srflp.bench.rows import Row, is_below

LEVEL = 0.05

Pair = tuple[str, str]


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Two methods, on the instances where all runs of both gave a layout.

    Attributes
    ----------
    methods
        Their names.
    wins, ties, losses
        On how many instances the first has the lower, the same and the higher mean cost.
    p_value
        Of Wilcoxon's two-sided signed-rank test on the relative differences of the mean costs,
        without the ties. It is None if there is no instance to compare on.
    p_holm
        The same, with Holm's correction for the number of pairs that have a `p_value`.
    too_few
        Whether so few instances differ that even winning them all would not be significant,
        after that correction.
    """

    methods: tuple[str, str]
    wins: int
    ties: int
    losses: int
    p_value: float | None
    p_holm: float | None
    too_few: bool


def compare(rows: Sequence[Row]) -> tuple[Comparison, ...]:
    """Return a comparison for each two methods, in the order of the rows."""
    means: dict[str, dict[str, float]] = {row.method: {} for row in rows}
    for row in rows:
        if row.mean_cost is not None and all(run.cost is not None for run in row.results):
            means[row.method][row.name] = row.mean_cost
    pairs = list(combinations(means, 2))
    samples = {pair: _differences(means[pair[0]], means[pair[1]]) for pair in pairs}
    p_values = {pair: _wilcoxon(sample) for pair, sample in samples.items() if sample}
    return tuple(_comparison(pair, samples[pair], p_values) for pair in pairs)


def _comparison(methods: Pair, differences: list[float], p_values: dict[Pair, float]) -> Comparison:
    ties = differences.count(0)
    wins = sum(difference < 0 for difference in differences)
    others = [p_value for pair, p_value in p_values.items() if pair != methods]
    p_value, least_p = p_values.get(methods), 2 * 0.5 ** (len(differences) - ties)
    return Comparison(
        methods=methods,
        wins=wins,
        ties=ties,
        losses=len(differences) - wins - ties,
        p_value=p_value,
        p_holm=None if p_value is None else _holm([p_value, *others])[0],
        too_few=_holm([least_p, *others])[0] >= LEVEL,
    )


def _differences(first: dict[str, float], second: dict[str, float]) -> list[float]:
    """They are relative, so that the instances with large costs do not decide alone."""
    costs = [(cost, second[name]) for name, cost in first.items() if name in second]
    return [(a - b) / max(a, b) if is_below(a, b) or is_below(b, a) else 0.0 for a, b in costs]


def _wilcoxon(differences: list[float]) -> float:
    untied = [difference for difference in differences if difference]
    if len(untied) < 2:
        return 1.0
    from scipy.stats import wilcoxon

    return float(wilcoxon(untied).pvalue)


def _holm(p_values: list[float]) -> list[float]:
    """Multiply the least by their number, the next by one less, and so on, keeping their order."""
    scaled = [(p, (len(p_values) - rank) * p) for rank, p in enumerate(sorted(p_values))]
    return [min(1.0, max(raised for p, raised in scaled if p <= own)) for own in p_values]
