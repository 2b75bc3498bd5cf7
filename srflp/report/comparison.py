"""The methods of a bench against each other: a performance profile and time-to-target curves."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any, Protocol

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator, NullLocator, PercentFormatter

from srflp.errors import InputError
from srflp.presentation.figures import grouped
from srflp.report import PLOT_SUFFIXES, canvas
from srflp.report.canvas import HAIRLINE, INK, MUTED, SMALL_SIZE
from srflp.support.atomic import PathLike, atomic_path
from srflp.support.preflight import check_suffix
from srflp.support.text import printable
from srflp.support.tolerances import RESOLUTION

_SIZE = (330, 250)
_COLOURS = ("#23639a", "#c8641e", "#2f7d5b", "#8a4f9e", "#b23a48", "#7f8b98", "#9a8420")
_DASHES = ("-", "--", "-.", ":")  # they tell the curves apart in print, and where they coincide
_NEAR = 0.01
_NOTHING = "No run gave a layout."


class _Bench(Protocol):
    """A `srflp.bench.Table`, which this layer cannot import."""

    @property
    def rows(self) -> Sequence[Any]: ...


def plot_performance_profile(table: _Bench, ax: Axes | None = None) -> Axes:
    """Draw, for each method, on what share of the instances it is within x of the best method.

    Methods are judged by their mean cost. One with a failed run is never within reach there.

    Parameters
    ----------
    table
        What `run_bench` returned.
    ax
        Where to draw; by default in a new figure.

    Returns
    -------
    Axes
        The axes drawn in.
    """
    ax = ax or canvas.new_axes(*_SIZE)
    rows = [row for row in table.rows if row.results]
    best = _least_by_instance([(row.name, _whole_mean(row)) for row in rows])
    excesses: dict[str, list[float]] = {}
    for row in rows:
        excesses.setdefault(row.method, []).append(_excess(_whole_mean(row), best[row.name]))
    if not (finite := _finite(excesses)):
        return canvas.say_instead(ax, _NOTHING)
    right = 1.08 * max(finite) or _NEAR
    _draw_shares(ax, excesses, 0, right, "Mean cost above the best method's", "Instances")
    ax.set_xlim(-0.02 * right, right)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.6g}%"))
    return ax


def plot_time_to_target(table: _Bench, ax: Axes | None = None, *, within: float = 0.0) -> Axes:
    """Draw, for each method, what share of its runs had reached the target by each time.

    An instance's target is the lowest of its references and of the costs in the table.

    Parameters
    ----------
    table
        What `run_bench` returned.
    ax
        Where to draw; by default in a new figure.
    within
        Raise each target by this fraction, such as 0.01.

    Returns
    -------
    Axes
        The axes drawn in. Time is logarithmic.
    """
    if not 0 <= within < math.inf:
        raise InputError(f"within is {within!r}; it must be a fraction of 0 or more")
    ax = ax or canvas.new_axes(*_SIZE)
    best = _least_by_instance(
        [(r.name, cost) for r in table.rows for cost in (r.best_cost, r.reference, r.our_reference)]
    )
    runs = [(row, run) for row in table.rows for run in row.results]
    times: dict[str, list[float]] = {}
    for row, run in runs:
        steps = run.history or []
        reached = (seconds for seconds, cost in steps if _excess(cost, best[row.name]) <= within)
        times.setdefault(row.method, []).append(next(reached, math.inf))
    if not (ends := [run.runtime for _, run in runs if run.runtime and run.history]):
        return canvas.say_instead(ax, _NOTHING)
    known = [seconds for seconds in (*_finite(times), *ends) if seconds]
    left, right = 10 ** math.floor(math.log10(min(known) / 2)), 1.2 * max(known)
    verb = f"get within {100 * within:.6g}% of" if within else "reach"
    _draw_shares(ax, times, left, right, f"Seconds to {verb} the best known cost", "Runs")
    ax.set(xscale="log", xlim=(left, max(right, 10 * left)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: grouped(seconds)))
    ax.xaxis.set_minor_locator(NullLocator())
    return ax


def save_comparison(table: _Bench, path: PathLike) -> None:
    """Save the performance profile, and the times to the best known cost and to 1% above it.

    Parameters
    ----------
    table
        What `run_bench` returned.
    path
        A file name that ends in .png, .svg or .pdf.

    Raises
    ------
    InputError
        If the suffix is another, or the file cannot be written.
    """
    check_suffix(path, PLOT_SUFFIXES)
    with canvas.own_figure(2.5 * _SIZE[0], _SIZE[1]) as figure:
        figure.set_layout_engine("constrained", wspace=0.06)
        profile, to_best, to_near = figure.subplots(1, 3)
        plot_performance_profile(table, profile)
        plot_time_to_target(table, to_best)
        plot_time_to_target(table, to_near, within=_NEAR)
        with atomic_path(path) as scratch:
            figure.savefig(scratch, dpi=144)


def _whole_mean(row: Any) -> float | None:
    return row.mean_cost if all(run.cost is not None for run in row.results) else None


def _least_by_instance(costs: Sequence[tuple[str, float | None]]) -> dict[str, float]:
    least: dict[str, float] = {}
    for name, cost in costs:
        least[name] = min(least.get(name, math.inf), math.inf if cost is None else cost)
    return least


def _excess(cost: float | None, best: float) -> float:
    if cost is not None and cost <= best * (1 + RESOLUTION):
        return 0.0
    return (cost - best) / best if cost and best else math.inf


def _finite(samples: dict[str, list[float]]) -> list[float]:
    return [value for sample in samples.values() for value in sample if value < math.inf]


def _draw_shares(
    ax: Axes, samples: dict[str, list[float]], left: float, right: float, x_label: str, y_label: str
) -> None:
    """Draw the share of each method's sample that is at most x."""
    lines = []
    for sample, colour, dashes in zip(samples.values(), cycle(_COLOURS), cycle(_DASHES)):
        steps = sorted(max(value, left) for value in sample if value < math.inf)
        shares = [count / len(sample) for count in range(len(steps) + 1)]
        x, y = [left, *steps, right], [*shares, shares[-1]]
        lines += ax.step(x, y, where="post", color=colour, linestyle=dashes, lw=1.5)
    canvas.style_axes(ax, x_label)
    ax.set_ylabel(y_label, size=SMALL_SIZE, color=MUTED)
    ax.set_ylim(-0.03, 1.03)
    ax.yaxis.set(major_locator=MultipleLocator(0.25), major_formatter=PercentFormatter(1))
    ax.grid(axis="y", color=HAIRLINE, lw=0.6)
    names = [canvas.shortened(printable(name), 75, SMALL_SIZE) for name in samples]
    style: dict[str, Any] = {"frameon": False, "fontsize": SMALL_SIZE, "labelcolor": INK}
    legend = ax.legend(lines, names, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, **style)
    for text in legend.get_texts():
        text.set(parse_math=False, usetex=False, family=canvas.font_families())
