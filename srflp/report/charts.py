"""The flow along the aisle, the plans, and a run's cost and bound over time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from srflp.instance import basis_of
from srflp.presentation import hall
from srflp.presentation.figures import Figures, grouped, headed, rounded
from srflp.presentation.findings import shown_layouts
from srflp.report import canvas
from srflp.report.canvas import COLOURS, HAIRLINE, INK, SMALL_SIZE
from srflp.result import Progress, Result, Status, measured_against, value_of

_BOUND_COLOUR = "#2f7d5b"
_SIZE = (500, 240)


def plot_flow_across(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the flow that passes each point of the aisle. The area under it is the cost along it.

    Parameters
    ----------
    result
        What `solve` returned. Today's layout is drawn too, if there is one.
    ax
        Where to draw; by default in a new figure.

    Returns
    -------
    Axes
        The axes drawn in.
    """
    canvas.check_result(result)
    ax = ax or canvas.new_axes(*_SIZE)
    instance, layouts = result.instance, shown_layouts(result)
    if not layouts:
        return canvas.say_instead(ax, "There is no layout to draw.")
    if instance.loop or instance.aisles:
        return canvas.say_instead(ax, "This hall has no one axis; plot_layout shows its traffic.")
    basis = basis_of(instance)
    for title, layout in layouts.items():
        loads = np.concatenate([[0], basis.geometry.traffic(basis.flows, layout.order), [0, 0]])
        edges = np.array([0, *layout.positions, hall.row_end(instance, layout)])
        has_length = np.diff(edges, append=np.inf) > 0  # two that face each other have none between
        edges, loads = edges[has_length], loads[has_length]
        label = f"{title}, peak {rounded(loads.max())}"
        # matplotlib drops a line's invisible detail from a file, but not an area's.
        coarse = slice(None, None, 1 + len(edges) // 1000)
        ax.fill_between(edges[coarse], loads[coarse], step="post", fc=COLOURS[title], alpha=0.13)
        ax.step(edges, loads, where="post", color=COLOURS[title], lw=1.4, label=label)
    right = hall.extent(instance, list(layouts.values()))
    if walls := [x for x in hall.walls(instance) if x <= right]:
        ax.vlines(walls, 0, 1, INK, lw=2, clip_on=False, transform=ax.get_xaxis_transform())
    ax.margins(x=0, y=0.1)
    ax.set_ylim(bottom=0)
    weight = (
        "" if instance.backtracking == 1 else f",\nleftward \xd7 {grouped(instance.backtracking)}"
    )
    figures = Figures.of(instance)
    flow = f"Flow passing {figures.period}".strip() + weight
    _finish(ax, headed("Position along the aisle", figures.length_unit), flow)
    return ax


def plot_progress(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the best cost and the lower bound over the time of the run.

    Parameters
    ----------
    result
        What `solve` returned.
    ax
        Where to draw; by default in a new figure.

    Returns
    -------
    Axes
        The axes drawn in. Time is logarithmic where the run spans several magnitudes.
    """
    canvas.check_result(result)
    ax, figures = ax or canvas.new_axes(*_SIZE), Figures.of(result.instance)
    states = [
        *result.history,
        Progress("end", result.runtime, value_of(result), result.lower_bound),
    ]
    series = (
        ("Best cost", COLOURS["Proposed"], [(s.elapsed, s.cost) for s in states]),
        ("Lower bound", _BOUND_COLOUR, [(s.elapsed, s.lower_bound) for s in states]),
    )
    times: list[float] = []
    for label, colour, points in series:
        if known := [
            (time, value / figures.cost_scale) for time, value in points if value is not None
        ]:
            x, y = np.array(known).T
            ax.step(x, y, "o-", where="post", c=colour, lw=1.4, ms=4, markevery=[-1], label=label)
            times.extend(x)
    if not times:
        return canvas.say_instead(ax, "The run found neither a layout nor a bound.")
    ax.margins(y=0.1)
    value = "Objective" if result.instance.years else "Cost"
    _finish(ax, "Seconds", headed(value, figures.cost_unit))
    if 0 < 100 * min(times) < max(times):
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: grouped(value)))
        ax.xaxis.set_minor_locator(NullLocator())
    else:
        ax.set_xlim(0, 1.03 * max(times) or 1)
    return ax


def plot_plans(result: Result, ax: Axes | None = None) -> Axes:
    """Draw what each plan saves against its moves or its outlay.

    Parameters
    ----------
    result
        What `solve` returned, with `plans`. If today has no cost, the plans' own is drawn.
    ax
        Where to draw; by default in a new figure.

    Returns
    -------
    Axes
        The axes drawn in.
    """
    canvas.check_result(result)
    ax, figures, plans = ax or canvas.new_axes(*_SIZE), Figures.of(result.instance), result.plans
    if not plans:
        return canvas.say_instead(ax, "There are no plans; solve with plans='moves' or 'outlay'.")
    by_moves, colour = result.plans_by == "moves", COLOURS["Proposed"]
    x = np.array([plan.num_moves if by_moves else plan.outlay for plan in plans], float)
    costs = np.array([plan.cost for plan in plans])
    before = measured_against(result)
    y = (before.cost - costs if before else costs) / figures.cost_scale
    is_proved = np.array([plan.status == Status.OPTIMAL for plan in plans])
    ax.step(x, y, where="post", color=colour, lw=1.2)
    for label, chosen, fill in (("Proved", is_proved, colour), ("Best found", ~is_proved, "white")):
        if chosen.any():
            ax.plot(x[chosen], y[chosen], "o", ms=4, color=colour, mfc=fill, label=label)
    ax.margins(x=0.03, y=0.08)
    spent = "Moves" if by_moves else headed("Outlay", figures.currency)
    _finish(ax, spent, headed("Saving" if before else "Cost", figures.cost_unit))
    if by_moves:
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    return ax


def _finish(ax: Axes, x_label: str, y_label: str) -> None:
    canvas.style_axes(ax, x_label)
    ax.set_ylabel(y_label, **canvas.label_style())
    ax.grid(axis="y", color=HAIRLINE, lw=0.6)
    ax.set_axisbelow(True)
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=2 if canvas.size_of(ax)[0] > 250 else 1,
        borderaxespad=0.2,
        borderpad=0,
        frameon=False,
        fontsize=SMALL_SIZE,
        labelcolor=INK,
    )
