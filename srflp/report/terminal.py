"""Progress and answers on a terminal, and as plain lines in a pipe or a log."""

from __future__ import annotations

import io
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from textwrap import shorten
from typing import TYPE_CHECKING, Protocol

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from srflp.geometry import Geometry
from srflp.instance import Instance, geometry_of
from srflp.layout import Layout
from srflp.presentation import project, wording
from srflp.presentation.figures import Figures, headed, plain_figures
from srflp.presentation.tables import move_table, plan_table
from srflp.problem.derived import derived
from srflp.result import (
    WEAK_BOUND,
    WIDE_GAP,
    Progress,
    Result,
    Status,
    format_gap,
    gap_clause,
    optimal_sentence,
    without_noise,
)
from srflp.support.text import counted, format_number, printable
from srflp.support.tolerances import WITHIN

if TYPE_CHECKING:
    from srflp.api.verify import Verdict

_COMPILING = "Compiling the solver. This happens once and does not count towards the time limit."
_STATUS_STYLES = {Status.OPTIMAL: "green", Status.FEASIBLE: "yellow"}
_UNLIMITED_WIDTH = 10_000
_NARROWEST_NAMES = 8
_MOST_SKETCHED, _SKETCH_WIDTH = 50, 100
_EMPTY, _BLOCKED = "(empty space)", "(blocked)"
_MOST_ON_SCREEN, _MOST_IN_PIPE, _AT_EACH_END = 1000, 10_000, 10
_MOST_RULE_COSTS, _MOST_PROBLEMS = 30, 100


class Advance(Protocol):
    """Moves a progress bar on."""

    def __call__(self, amount: float = 1) -> None: ...


def make_console(stderr: bool = False) -> Console:
    """Return a console that reads no markup and spells out what its encoding lacks."""
    stream = sys.stderr if stderr else sys.stdout
    if isinstance(stream, io.TextIOWrapper) and stream.errors != "backslashreplace":
        stream.reconfigure(errors="backslashreplace")
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = _UNLIMITED_WIDTH  # so that a line in a log stays whole
    return console


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None]]:
    """Yield a callback for `solve` that shows the run on standard error."""
    console = make_console(stderr=True)
    if not console.is_interactive:
        yield _plain_progress(console)
        return
    from rich.live import Live

    live = Live(console=console, transient=True, redirect_stdout=False)
    with live:
        yield lambda progress: live.update(Text(_progress_line(progress)))


@contextmanager
def progress_bar(label: str, total: float | None) -> Iterator[Advance]:
    """Yield a function that moves a bar on standard error. An unknown total is None."""
    console = make_console(stderr=True)
    if not console.is_interactive:
        yield _plain_bar(console, label, total)
        return
    from rich import progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    # Redirection keeps printed lines clear of the bar, but would take them out of a pipe.
    redirect = sys.stdout.isatty()
    bar = progress.Progress(*columns, console=console, transient=True, redirect_stdout=redirect)
    with bar:
        task = bar.add_task(printable(label), total=total or None)
        yield lambda amount=1: bar.advance(task, amount)


def print_result(result: Result) -> None:
    """Print the layout, and under it the moves, the steps, the saving and the proof."""
    console, instance, figures = make_console(), result.instance, plain_figures(result.instance)
    if result.layout:
        _print_layout(console, instance, result.layout, figures)
    if instance.today and result.moves:
        _print_table(console, _cut(console, move_table(result, figures)), text_column=0)
    if steps := project.step_table(result, figures):
        _print_table(console, _cut(console, steps), text_column=2)
    for sentence, style in (
        (wording.saving_sentence(result, figures), "bold"),
        (wording.moves_sentence(result, figures), "bold"),
        (project.parking_sentence(result, figures), ""),
        (project.worth_sentence(result, figures), ""),
        (f"Cost: {figures.cost(result.layout.cost)}" if result.layout else "", "bold"),
        (wording.parts_sentence(result, figures), ""),
        (wording.objective_sentence(result, figures), ""),
        (wording.proof_sentence(result, figures), _STATUS_STYLES.get(result.status, "red")),
        *((note, "") for note in result.notes),
    ):
        if sentence:
            _say(console, sentence, style)
    plans = _cut(console, plan_table(result, figures)) if result.plans else []
    rule_costs, on_rules = wording.rule_cost_table(result, _MOST_RULE_COSTS, figures)
    for table, column, remarks in (
        (project.scenario_table(result, figures), 0, [project.scenario_sentence(result, figures)]),
        (plans, -1, []),
        (rule_costs, 0, on_rules),
    ):
        if table:
            console.out()
            _print_table(console, table, text_column=column % len(table[0]))
        for remark in filter(None, remarks):
            _say(console, remark)
    _say(console, wording.run_sentence(result), "dim")


def print_verdict(verdict: Verdict, instance: Instance | None = None) -> None:
    """Print whether a layout passed its check, its cost, and what is known of better ones."""
    console = make_console()
    if verdict.valid:
        _say(console, "Valid: the layout passed every check.", "bold green")
    else:
        _say(console, "Not valid:", "bold red")
    for problem in verdict.problems[:_MOST_PROBLEMS]:
        _say(console, f"- {problem}")
    if (more := len(verdict.problems) - _MOST_PROBLEMS) > 0:
        _say(console, f"--json lists {counted(more, 'more problem')}.")
    figures = plain_figures(instance)
    if verdict.cost is not None:
        _say(console, f"Cost: {figures.cost(verdict.cost)}", "bold")
        if verdict.num_moves is not None:
            price = "" if verdict.outlay is None else figures.money(verdict.outlay)
            outlay = price and f", for an outlay of {price}"
            _say(console, f"Moves: {verdict.num_moves}{outlay}")
        if verdict.objective is not None:
            _say(console, f"Objective: {figures.cost(verdict.objective)}")
    if verdict.optimal:
        _say(console, optimal_sentence(verdict.gap, instance), "green")
    elif verdict.valid and verdict.lower_bound is not None and verdict.gap is not None:
        bound = (
            f"{format_number(without_noise(verdict.lower_bound / figures.cost_scale))} "
            f"{figures.cost_unit}"
        ).strip()
        is_weak = verdict.gap > WIDE_GAP and WEAK_BOUND in verdict.notes
        clause = gap_clause(verdict.gap, bound, instance, is_weak)
        _say(console, f"{clause[0].upper()}{clause[1:]}.", "yellow")
    elif verdict.valid:
        _say(console, "Not proved optimal: there is no lower bound.", "yellow")
    for note in verdict.notes:
        _say(console, note)


def _say(console: Console, sentence: str, style: str = "") -> None:
    console.print(Text(_as_shown(console, sentence), style), soft_wrap=not console.is_terminal)


def _as_shown(console: Console, text: str) -> str:
    """Return the characters that will appear, so that their width can be measured."""
    return printable(text).encode(console.encoding, "backslashreplace").decode(console.encoding)


def _print_layout(console: Console, instance: Instance, layout: Layout, figures: Figures) -> None:
    geometry = geometry_of(instance)
    ends = [headed(w, figures.length_unit) for w in ("Start", "End")]
    rows = geometry.places(layout.positions, layout.sides, layout.aisles).rows
    for row in np.unique(rows).tolist() if geometry.aisle_names else range(geometry.rows):
        title = geometry.row_name(row) if geometry.has_sides else "Facility"
        places = np.flatnonzero(rows == row).tolist()
        is_cut = len(places) > _most_lines(console)
        shown = places[:_AT_EACH_END] + places[-_AT_EACH_END:] if is_cut else places
        lines = _row_lines(instance, layout, row, shown)
        table = [[number, name, *map(figures.position, edges)] for number, name, *edges in lines]
        if is_cut:
            resumed = [line[0] for line in table].index(str(places[-_AT_EACH_END] + 1))
            table.insert(resumed, ["", "...", "", ""])
        _print_table(console, [["#", title, *ends], *table], text_column=1)
        if is_cut:
            left_out = counted(len(places) - len(shown), "facility")
            _say(console, f"{left_out} are left out here; -o result.csv saves all positions.")
    if instance.rows > 1 and not instance.loop and len(layout.order) <= _MOST_SKETCHED:
        sketch = _sketch(instance, layout, min(console.width - 1, _SKETCH_WIDTH))
        console.out("\n".join(_as_shown(console, line) for line in sketch) + "\n")


def _row_lines(
    instance: Instance, layout: Layout, row: int, places: list[int]
) -> Iterator[tuple[str, str, float, float]]:
    """Yield number, name, start and end for these places of a row, and for the spaces by them."""
    edges, spaces = layout.rows(instance), dict(layout.empty_spaces(instance))
    geometry, reached = geometry_of(instance), 0.0
    if places and (derived(instance).has_wall or layout.sides):
        yield from _unused(geometry, row, 0.0, edges[places[0]][1])
    for k in places:
        name, start, _, reached = edges[k]
        yield str(k + 1), name, start, reached
        if k in spaces:
            yield from _unused(geometry, row, reached, reached + instance.clearance + spaces[k])
    end = geometry.row_length(row)
    is_closed_loop = instance.loop and end - reached <= instance.clearance * (1 + WITHIN)
    if end < math.inf and not is_closed_loop:
        yield from _unused(geometry, row, reached, end)


def _unused(
    geometry: Geometry, row: int, start: float, end: float
) -> Iterator[tuple[str, str, float, float]]:
    """Yield the empty and the blocked parts of a row between two positions."""
    slack = WITHIN * end
    for free in geometry.stretches(row):
        low, high = max(free.start, start), min(free.end, end)
        if high > low + slack:
            if low > start + slack:
                yield "", _BLOCKED, start, low
            yield "", _EMPTY, low, high
            start = high
    if end > start + slack:
        yield "", _BLOCKED, start, end


def _sketch(instance: Instance, layout: Layout, width: int) -> list[str]:
    """Draw the rows to scale across the aisle, with the numbers of the tables."""
    geometry, edges, sides = geometry_of(instance), layout.rows(instance), layout.sides or ()
    scale, lines = width / max(end for *_, end in edges), dict.fromkeys(geometry.sides, "")
    for k, ((_, start, _, end), side) in enumerate(zip(edges, sides, strict=True)):
        line = lines[side].ljust(round(start * scale))
        room, number = max(round(end * scale) - len(line), 1), str(k + 1)
        box = f"[{number.center(room - 2)}]" if room >= len(number) + 2 else "#" * room
        lines[side] = line + box
    order = geometry.sides_from_the_top
    names = {side: shorten(geometry.side_name(side), 20, placeholder="...") for side in order}
    sketch = [lines[order[0]]]
    for above, below in pairwise(order):
        aisle = f" aisle: side {names[above]} above, {names[below]} below "
        sketch += [aisle.center(width, "-"), lines[below]]
    return sketch


def _most_lines(console: Console) -> int:
    return _MOST_ON_SCREEN if console.is_terminal else _MOST_IN_PIPE


def _cut(console: Console, table: list[list[str]]) -> list[list[str]]:
    """Leave out the middle of a very long table."""
    if len(table) <= _most_lines(console):
        return table
    return [*table[: _AT_EACH_END + 1], ["..."] * len(table[0]), *table[-_AT_EACH_END:]]


def _print_table(console: Console, table: list[list[str]], text_column: int) -> None:
    """Lay the table out here: rich's takes seconds for thousands of lines, and cuts numbers."""
    table = [[_as_shown(console, cell) for cell in cells] for cells in table]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    room = console.width - (sum(widths) - widths[text_column]) - 2 * (len(widths) - 1)
    widths[text_column] = min(widths[text_column], max(room, _NARROWEST_NAMES))
    header, *body = ("\n".join(_lines(console, cells, widths, text_column)) for cells in table)
    console.out(header, style="bold")
    console.out("\n".join(body) + "\n")


def _lines(console: Console, cells: list[str], widths: list[int], column: int) -> Iterator[str]:
    text, padded = cells[column], list(map(str.rjust, cells, widths))
    first, *rest = [text]
    if cell_len(text) > widths[column]:
        first, *rest = (line.plain.rstrip() for line in Text(text).wrap(console, widths[column]))
    padded[column] = set_cell_size(first, widths[column])
    yield "  ".join(padded).rstrip()
    yield from (" " * (sum(widths[:column]) + 2 * column) + line for line in rest)


def _progress_line(progress: Progress) -> str:
    if progress.phase == "compiling":
        return _COMPILING
    parts = [f"{progress.phase:<6}", f"{progress.elapsed:5.1f} s"]
    if progress.cost is not None:
        parts.append(f"best {format_number(progress.cost)}")
    if progress.lower_bound is not None:
        parts.append(f"bound {format_number(without_noise(progress.lower_bound))}")
    if progress.gap is not None:
        parts.append(f"gap {format_gap(progress.gap)}")
    return "  ".join(parts)


class _Pace:
    """Lets a line through after 2, 4, 8, ... seconds, and from then on once a minute."""

    def __init__(self) -> None:
        self._next = 2.0

    def is_due(self, elapsed: float) -> bool:
        due = elapsed >= self._next
        if due:
            self._next = elapsed + min(elapsed, 60)
        return due


def _plain_progress(console: Console) -> Callable[[Progress], None]:
    pace, announced = _Pace(), False

    def show(progress: Progress) -> None:
        nonlocal announced
        compiling = progress.phase == "compiling"
        if not announced if compiling else pace.is_due(progress.elapsed):
            _say(console, _progress_line(progress))
        announced |= compiling

    return show


def _plain_bar(console: Console, label: str, total: float | None) -> Advance:
    pace, began, done = _Pace(), time.monotonic(), 0.0

    def advance(amount: float = 1) -> None:
        nonlocal done
        done += amount
        if pace.is_due(time.monotonic() - began):
            _say(console, f"{label}: {done / total:.0%}" if total else f"{label}: {done:,.0f}")

    return advance
