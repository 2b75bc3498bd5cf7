"""What the report says, read from its text."""

import re

from srflp import RuleCost, Status
from srflp.report import page, write_report
from tests.report.results import in_a_hall, long_chain, result_for


def sections(result, folder):
    write_report(result, folder / "report.html")
    found = re.findall(
        r'<section id="(.*?)"(.*?)</section>', (folder / "report.html").read_text("utf-8"), re.S
    )
    return {name: " ".join(re.sub("<.*?>", " ", body).split()) for name, body in found}


def test_a_hall_with_rule_costs(tmp_path):
    """In today's order the lathe is out of turn. It breaks its zone, and not the hall's length."""
    plant = in_a_hall()
    lines = (RuleCost(plant.rules[1], Status.OPTIMAL, 42, 42, 7, 7), RuleCost(plant.rules[0]))
    text = sections(result_for(plant, [0, 2, 1], [2, 0, 1], rule_costs=lines), tmp_path)
    assert "9 is forward and 40 backward" in text["summary"]
    assert "empty space 3 0 3 1 Saw" in text["positions"]
    assert "Saw and Mill 2 5 40 81.6% 24" in text["pairs"]
    assert "from the left wall broken kept the hall is 12 long kept kept" in text["rules"]
    assert "from the left wall 7 (14.3%) 42" in text["rule-costs"]
    assert "1 rule not tried" in text["rule-costs"]


def test_a_large_sparse_report_needs_no_matrix_and_says_what_it_cuts(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "_LONGEST_TABLE", 2000)
    result = result_for(long_chain(2500), start=range(2499, -1, -1), notes=("Mostly the bound",))
    text = sections(result, tmp_path)
    assert "only the first 1,000 of 2,500 lines" in text["positions"]
    assert "Mostly the bound" in text["summary"]
