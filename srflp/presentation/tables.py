"""The tables of moves and of plans. Each output picks its columns, and shows them in its way."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, NamedTuple

from srflp.instance import geometry_of
from srflp.presentation.figures import Figures, headed, years
from srflp.result import (
    WIDE_GAP,
    Plan,
    Result,
    Status,
    format_gap,
    is_explained,
    measured_against,
    results_of_plans,
    without_noise,
)
from srflp.support.tolerances import difference

Lines = list[list[str]]  # a table, its heading first
Kind = Literal["text", "count", "length", "cost", "money", "share", "years"]

_MOST_LETTERS = 1000  # of a list of names
_NO_WORTH = {"infeasible": "the rules need it", "unknown": "none found without", None: "not tried"}


class Column(NamedTuple):
    """What is not known is None."""

    heading: str
    kind: Kind
    values: Sequence[Any]

    @property
    def is_empty(self) -> bool:
        return all(value is None for value in self.values)


def move_columns(result: Result, figures: Figures) -> dict[str, Column]:
    """Return all that can be said of each move."""
    moves, geometry = result.moves or (), geometry_of(result.instance)
    lengths = [float(result.instance.lengths[move.facility]) for move in moves]
    old, new = [move.from_centre for move in moves], [move.to_centre for move in moves]

    def measured(heading: str, values: Iterable[float]) -> Column:
        return Column(headed(heading, figures.length_unit), "length", list(values))

    def sided(heading: str, sides: Iterable[int | None]) -> Column:
        return Column(heading, "text", [side and geometry.side_name(side) for side in sides])

    return {
        "name": Column("Facility", "text", [move.name for move in moves]),
        "length": measured("Length", lengths),
        "from": measured("From centre", old),
        "to": measured("To centre", new),
        "shift": measured("Shift", map(difference, new, old)),
        "start": measured("New start", map(difference, new, (x / 2 for x in lengths))),
        "end": measured("New end", map(difference, new, (-x / 2 for x in lengths))),
        "from_side": sided("From side", (move.from_side for move in moves)),
        "to_side": sided("To side", (move.to_side for move in moves)),
        "from_aisle": Column("From aisle", "text", [move.from_aisle for move in moves]),
        "to_aisle": Column("To aisle", "text", [move.to_aisle for move in moves]),
        "price": Column(headed("Price", figures.currency), "money", [m.price for m in moves]),
        "worth": Column(headed("Worth", figures.cost_unit), "cost", [m.worth for m in moves]),
        "yearly_worth": Column(
            headed("Worth a year", figures.currency), "money", [m.yearly_worth for m in moves]
        ),
        "remark": Column(
            "Remark",
            "text",
            [_NO_WORTH.get(m.worth_status) if is_explained(result) else None for m in moves],
        ),
    }


def plan_columns(result: Result, figures: Figures) -> dict[str, Column]:
    """Return all that can be said of each plan."""
    plans = result.plans or ()
    results = results_of_plans(result)
    money, cost = figures.currency, figures.cost_unit
    return {
        "moves": Column("Moves", "count", [plan.num_moves for plan in plans]),
        "outlay": Column(headed("Outlay", money), "money", [plan.outlay for plan in plans]),
        "cost": Column(headed("Cost", cost), "cost", [plan.cost for plan in plans]),
        "saving": Column(headed("Saving", cost), "cost", [own.saving for own in results]),
        "share": Column("Saving", "share", list(map(share_saved, results))),
        "yearly": Column(
            headed("Yearly saving", money), "money", [own.yearly_saving for own in results]
        ),
        "payback": Column("Payback", "years", [own.payback_years for own in results]),
        "status": Column("Proof", "text", [plan.status.value for plan in plans]),
        "proof": Column("Proof", "text", list(map(_proof, plans))),
        "bound": Column(
            headed("Lower bound", cost),
            "cost",
            [plan.lower_bound and without_noise(plan.lower_bound) for plan in plans],
        ),
        "names": Column("What moves", "text", list(map(_who_moves, plans))),
    }


def share_saved(result: Result) -> float | None:
    """Return the saving over the cost that it is measured against, if there are both."""
    before = measured_against(result)
    return (
        result.saving / before.cost
        if result.saving is not None and before and before.cost
        else None
    )


def move_table(result: Result, figures: Figures) -> Lines:
    """Return what goes from where to where, as text. Positions are centres."""
    columns = move_columns(result, figures)

    def places(key: str) -> Column:
        aisles, sides = (columns[f"{key}_{part}"].values for part in ("aisle", "side"))
        rows = (", ".join(filter(None, row)) for row in zip(aisles, sides, strict=True))
        pairs = zip(rows, _shown(columns[key], figures), strict=True)
        return Column(
            columns[key].heading, "text", [f"{row}: {x}" if row else x for row, x in pairs]
        )

    chosen = [columns["name"]._replace(heading="Move"), places("from"), places("to")]
    amounts = filled(columns[key] for key in ("price", "worth", "yearly_worth", "remark"))
    return as_lines([*chosen, *amounts], figures)


def plan_table(result: Result, figures: Figures) -> Lines:
    """Return a line of text for each plan, without the columns that would be empty."""
    columns = plan_columns(result, figures)
    keys = ("moves", "outlay", "cost", "share", "yearly", "payback", "proof")
    return as_lines([columns[key] for key in keys if any(_shown(columns[key], figures))], figures)


def filled(columns: Iterable[Column]) -> list[Column]:
    """Return the columns in which anything is known."""
    return [column for column in columns if not column.is_empty]


def _proof(plan: Plan) -> str:
    if plan.status == Status.OPTIMAL:
        return "optimal"
    gap = 1 - plan.lower_bound / plan.cost if plan.lower_bound else 1
    return f"within {format_gap(gap)}" if gap <= WIDE_GAP else "best found"


def _who_moves(plan: Plan) -> str:
    return textwrap.shorten(", ".join(move.name for move in plan.moves), _MOST_LETTERS)


def as_lines(columns: Sequence[Column], figures: Figures) -> Lines:
    """Return columns as text."""
    cells = ([column.heading, *_shown(column, figures)] for column in columns)
    return [list(line) for line in zip(*cells, strict=True)] or [[]]


def _shown(column: Column, figures: Figures) -> list[str]:
    writers: dict[Kind, Callable[[Any], str]] = {
        "text": str,
        "count": "{:.10g}".format,
        "length": figures.position,
        "cost": figures.number,
        "money": figures.amount,
        "share": "{:.1%}".format,
        "years": lambda value: years(value) if value else "",
    }
    return ["" if value is None else writers[column.kind](value) for value in column.values]
