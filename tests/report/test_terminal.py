"""What the terminal, a pipe and a log get to see."""

import io
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest
from rich.cells import cell_len

from srflp import Progress, Rule, RuleCost, Status, Verdict, read
from srflp.report import terminal
from tests.report.results import (
    AWKWARD_NAMES,
    in_a_hall,
    infeasible,
    long_chain,
    random_plant,
    result_for,
    three_machines,
)


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    """Keep the settings of whoever runs the tests out of them."""
    for name in ("FORCE_COLOR", "NO_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE", "COLUMNS"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("TERM", "xterm")


@pytest.fixture
def on_terminal(monkeypatch):
    """Make rich take the captured streams for a terminal."""
    monkeypatch.setenv("TTY_COMPATIBLE", "1")


def test_result_shows_row_cost_proof_and_saving(capsys):
    """The numbers are those worked out by hand."""
    terminal.print_result(result_for(three_machines(), [0, 2, 1], [0, 1, 2], notes=("A note.",)))
    assert capsys.readouterr().out.splitlines()[:9] == [
        "#  Facility  Start  End",
        "1  Saw           0    4",
        "2  Lathe         4    6",
        "3  Mill          6    8",
        "",
        "Saves 6 (35.3%) against today's layout, which costs 17.",
        "Cost: 11",
        "Not proved optimal: our bound is weak here, and says little about a better layout "
        "(lower bound 5.5, a gap of 50%).",
        "A note.",
    ]


def test_a_cheaper_start_that_breaks_rules_is_no_saving(capsys):
    """The extra cost comes with its reason."""
    instance = three_machines(rules=[Rule.last("Lathe")])
    terminal.print_result(result_for(instance, [0, 1, 2], [0, 2, 1]))
    sentence = "Costs 6 (54.5%) more than today's layout, which costs 11 but breaks 1 rule."
    assert sentence in capsys.readouterr().out


def test_empty_space_has_its_own_line(capsys):
    """It reaches from one facility's end to the next one's start."""
    instance = three_machines(rules=[Rule.separation("Saw", "Mill", 3)], clearance=1)
    terminal.print_result(result_for(instance))
    assert capsys.readouterr().out.splitlines()[2].split() == ["(empty", "space)", "4", "7"]


def test_no_layout_prints_the_conflict(capsys):
    """There is no table and no cost."""
    terminal.print_result(infeasible())
    assert capsys.readouterr().out.startswith(infeasible().summary())


@pytest.mark.parametrize(
    ("verdict", "last_line"),
    [
        (Verdict(cost=8, lower_bound=8, optimal=True), "Proved optimal: no layout costs less."),
        (
            Verdict(cost=16200, lower_bound=16098.24999998),
            "No layout can be more than 0.629% cheaper (lower bound 16098.24).",
        ),
        (Verdict(cost=8), "Not proved optimal: there is no lower bound."),
        (Verdict(problems=("[b]Saw is missing.",)), "- [b]Saw is missing."),
    ],
)
def test_a_verdict_claims_only_what_is_known(verdict, last_line, capsys):
    """The first line says whether the check passed."""
    terminal.print_verdict(verdict)
    lines = capsys.readouterr().out.splitlines()
    assert (lines[0].startswith("Valid"), lines[-1]) == (verdict.valid, last_line)


def test_names_stay_text_in_an_ascii_stream(monkeypatch):
    """Markup is not read, control characters and foreign letters are spelt out, columns hold."""
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw := io.BytesIO(), encoding="ascii"))
    terminal.print_result(result_for(random_plant(10, AWKWARD_NAMES)))
    text = raw.getvalue().decode()
    assert all(name in text for name in ("[red]a:smile:", r"\x1b[2Jbell\x07", r"\u65cb\u76e4"))
    assert len({len(line) for line in text.splitlines()[:11]}) == 1


@pytest.mark.usefixtures("on_terminal")
def test_a_narrow_terminal_wraps_names_and_loses_nothing(monkeypatch, capsys):
    """Every line fits, and every letter of a long name is there."""
    monkeypatch.setenv("COLUMNS", "32")
    terminal.print_result(result_for(random_plant(2, ["Z" * 70, "旋盤 " * 12])))
    text = terminal.Text.from_ansi(capsys.readouterr().out).plain
    assert max(map(cell_len, text.splitlines())) <= 32
    assert (text.count("Z"), text.count("旋盤")) == (70, 12)


@pytest.mark.usefixtures("on_terminal")
@pytest.mark.parametrize("no_color", ["", "1"])
def test_no_color_is_respected(no_color, monkeypatch, capsys):
    """An open gap is yellow unless NO_COLOR is set."""
    monkeypatch.setenv("NO_COLOR", no_color)
    terminal.print_result(result_for(three_machines()))
    assert ("\x1b[33m" in capsys.readouterr().out) == (not no_color)


def test_progress_in_a_log_is_sparse(capsys):
    """Five minutes of events give a few plain lines, and compiling is announced once."""
    with terminal.live_progress() as callback:
        for half_seconds in range(600):
            phase = "compiling" if half_seconds < 2 else "proof"
            callback(Progress(phase, half_seconds / 2, 200, 150))
    out, err = capsys.readouterr()
    assert (out, err.count("Compiling"), err.count("\n")) == ("", 1, 10)
    assert err.splitlines()[1] == "proof     2.0 s  best 200  bound 150  gap 25%"


@pytest.mark.usefixtures("on_terminal")
def test_progress_on_a_terminal_is_live(capsys):
    """The latest state is drawn at once, and the cursor comes back."""
    with terminal.live_progress() as callback:
        callback(Progress("search", 0.1, 200, None))
    out, err = capsys.readouterr()
    assert not out
    assert "best 200" in err
    assert "\x1b[?25h" in err


def test_a_bar_in_a_log_is_a_few_lines(monkeypatch, capsys):
    """One step a second gives lines after 2, 4 and 8 seconds."""
    monkeypatch.setattr(terminal, "time", SimpleNamespace(monotonic=iter(range(99)).__next__))
    with terminal.progress_bar("[red]runs", 10) as advance:
        for _ in range(10):
            advance()
    assert capsys.readouterr().err == "[red]runs: 20%\n[red]runs: 40%\n[red]runs: 80%\n"


@pytest.mark.usefixtures("on_terminal")
def test_a_bar_on_a_terminal_leaves_piped_output_alone(capsys):
    """What is printed meanwhile still goes to standard output."""
    with terminal.progress_bar("[red]runs", 4) as advance:
        advance(3)
        print("kept")
    out, err = capsys.readouterr()
    assert out == "kept\n"
    assert "[red]runs" in err
    assert "75%" in err


def test_a_hall_shows_its_empty_ends_and_both_parts_of_the_cost(capsys):
    """Today's row breaks a rule on distances, and no other."""
    terminal.print_result(result_for(in_a_hall(), [0, 2, 1], [2, 0, 1]))
    lines = capsys.readouterr().out.splitlines()
    assert [lines[k].split()[-2:] for k in (1, 5)] == [["0", "3"], ["11", "12"]]
    assert lines[9].startswith("Of the cost, 9 is forward and 40 backward")
    assert lines[7].endswith("but breaks 1 rule.")


def test_rule_costs_are_exact_a_range_or_untried(capsys):
    """A range is rounded outwards."""
    plant = in_a_hall()
    crane, zone, hall = plant.rules
    lines = (
        RuleCost(zone, Status.OPTIMAL, 42, 42, 7, 7),
        RuleCost(crane, Status.FEASIBLE, 48, 46, 2 / 3, 7 / 3),
        RuleCost(hall, None, None, None, 0, 49),
    )
    terminal.print_result(result_for(plant, [0, 2, 1], rule_costs=lines))
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()[-7:-1]] == [
        "Without the rule that Saving Cost",
        "Lathe lies 7 to 10 from the left wall 7 (14.3%) 42",
        "Saw and Mill are at most 2 apart 0.666666 to 2.33334 at most 48",
        "",
        "A saving is a range where the two runs are not both proved exactly.",
        "Time ran out with 1 rule not tried.",
    ]


def test_rule_costs_without_a_layout_say_what_would_give_one(capsys):
    saw, mill = infeasible().conflict
    lines = (RuleCost(saw, Status.OPTIMAL, 11, 11), RuleCost(mill, Status.INFEASIBLE))
    terminal.print_result(replace(infeasible(), rule_costs=lines))
    assert "Saw is first exists 11 Mill is first cannot exist" in " ".join(
        capsys.readouterr().out.split()
    )


def test_a_very_long_row_shows_its_ends(capsys):
    terminal.print_result(result_for(long_chain(10_001)))
    lines = capsys.readouterr().out.splitlines()
    assert [lines[k].split()[0] for k in (10, 11, 12, 21)] == ["10", "...", "9992", "10001"]
    assert lines[23].startswith("9,981 facilities are left out")


def test_a_flood_of_problems_is_cut(capsys):
    terminal.print_verdict(Verdict(problems=("Saw is missing.",) * 150))
    assert capsys.readouterr().out.splitlines()[101:] == ["--json lists 50 more problems."]


def test_with_years_a_gap_is_said_to_count_the_outlay(capsys):
    terminal.print_verdict(Verdict(cost=8, lower_bound=6), read("shop", years=1))
    assert "25% cheaper, counting the outlay and 1 year of handling" in capsys.readouterr().out
