"""Statistics, chosen fields and plots, from runs that are made up."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from srflp import InputError
from srflp.bench import RunRecord, Table
from srflp.bench.comparisons import compare
from srflp.bench.inputs.subjects import Subject
from srflp.bench.rows import summarise
from srflp.bench.text.columns import FIELDS, columns
from srflp.bench.text.notes import notes_on
from srflp.report import plot_performance_profile, plot_time_to_target, save_comparison


def run(cost):
    if cost is None:
        return RunRecord(error="it crashed")
    return RunRecord(status="feasible", cost=cost, runtime=4, history=[[1, cost + 1], [2, cost]])


def table(**costs):
    """One run of each method on each instance."""
    rows = tuple(
        summarise(Subject(f"case {k}"), method, [run(cost)], None)
        for method, own in costs.items()
        for k, cost in enumerate(own)
    )
    pairs = compare(rows)
    said = {"notes": tuple(notes_on([], rows, pairs)), "comparisons": pairs}
    return Table(rows=rows, settings={"methods": list(costs)}, environments=(), **said)


def test_median_and_deviation():
    row = summarise(Subject("case"), "mine", [run(1), run(2), run(6)], None)
    assert (row.median_cost, row.std_cost) == (2, pytest.approx(7**0.5))
    assert table(mine=[1]).rows[0].std_cost is None


def test_wilcoxon_and_holm():
    """Winning all of 8 has the chance 2 / 2**8, and Holm triples the least of three."""
    three = table(a=[100] * 8, b=range(101, 109), c=[100] * 7 + [99])
    clear, close, _ = three.comparisons
    assert (clear.methods, clear.wins, clear.ties, clear.losses) == (("a", "b"), 8, 0, 0)
    assert (clear.p_value, clear.p_holm, clear.too_few) == (2 / 256, 6 / 256, False)
    assert (close.ties, close.losses, close.p_holm, close.too_few) == (7, 1, 1, True)
    assert "0.023 with Holm's correction: significant" in str(three)
    assert "1 lost. Too few instances" in str(three)


def test_differences_are_relative():
    """The one loss is the largest difference, but the least as a share: rank 1 of 7."""
    [pair] = table(a=[10] * 6 + [10100], b=[*range(11, 17), 10000]).comparisons
    assert pair.p_value == 4 / 128


def test_a_failed_instance_is_left_out_and_named():
    two = table(a=[None, None], b=[1, 2])
    assert (two.comparisons[0].p_value, two.comparisons[0].losses) == (None, 0)
    assert "2 left out" in str(two)


def test_fields_choose_the_columns_of_every_form():
    chosen = replace(table(a_1=[7]), fields=("best_cost", "method", "reference"))
    for suffix in ("csv", "json", "md", "tex"):
        chosen.write(f"t.{suffix}")
    assert next(csv.reader(Path("t.csv").read_text().splitlines())) == list(chosen.fields)
    assert list(json.loads(Path("t.json").read_text())["rows"][0]) == [*chosen.fields, "results"]
    assert Path("t.md").read_text().startswith("| Best | Method | Reference |\n")
    assert "Best & Method & Reference \\\\\n\\hline\n7 & a\\_1 &  \\\\" in Path("t.tex").read_text()
    assert chosen.text(width=10).split()[:2] == ["Best", "7"]
    assert len(columns(chosen.rows, FIELDS)) == len(FIELDS)
    with pytest.raises(InputError, match="did you mean 'median_cost'"):
        replace(chosen, fields="name,median")


def curves(plot, *arguments, **options):
    ax = plot(*arguments, Figure().subplots(), **options)
    return [line.get_xydata()[1:-1].tolist() for line in ax.lines]


def test_the_curves():
    """A failed run is counted, and never arrives."""
    two = table(a=[100, 100], b=[125, None])
    assert curves(plot_performance_profile, two) == [[[0, 0.5], [0, 1]], [[0.25, 0.5]]]
    assert curves(plot_time_to_target, two) == [[[2, 0.5], [2, 1]], []]
    assert curves(plot_time_to_target, two, within=0.25) == [[[1, 0.5], [1, 1]], [[2, 0.5]]]
    assert curves(plot_time_to_target, table(a=[None])) == []


def test_names_stay_text_in_a_plot():
    save_comparison(table(**{r"_$\oops$": [0]}), "plot.svg")
    assert r">_$\oops$<" in Path("plot.svg").read_text("utf-8")


def test_holm_counts_only_the_pairs_that_were_tested():
    [tested, *others] = table(a=[100] * 6, b=range(101, 107), broken=[None] * 6).comparisons
    assert (tested.p_value, tested.p_holm, tested.too_few) == (2 / 64, 2 / 64, False)
    assert [pair.p_holm for pair in others] == [None, None]


def test_too_few_takes_holm_into_account():
    """Six wins of six are enough for one pair, and not for the best of three."""
    three = table(a=[100] * 6, b=range(101, 107), c=range(201, 207))
    assert [(pair.p_holm, pair.too_few) for pair in three.comparisons] == [(6 / 64, True)] * 3


def test_the_notes_explain_only_the_columns_that_are_shown():
    [row] = table(mine=[5]).rows
    row = replace(row, reference=6, source="A book", paper_cost=7, our_reference=4)

    def explained(*fields):
        notes = " ".join(notes_on([], [row], fields=fields or None))
        return [word for word in ("Proven", "A book", "Our ref.", "Paper") if word in notes]

    assert explained() == ["Proven", "A book", "Our ref.", "Paper"]
    assert explained("name", "best_cost") == []
    assert explained("hits", "paper_cost") == ["A book", "Paper"]
