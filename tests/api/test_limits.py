"""What is too large is refused at once, and for that reason."""

import pytest
from click.testing import CliRunner

import srflp
from srflp import InputError
from srflp.cli import program
from srflp.instances import generate
from srflp.support import paths


@pytest.mark.parametrize(
    ("options", "demand"),
    [
        ({"rate": 1e300}, "at most 1e\\+50"),
        ({"rate": 1e-300}, "at least 1e-50"),
        ({"rate": 0}, "a number above 0"),
        ({"periods": 10**400}, "at most 1e\\+50"),
        ({"clearance": 1e60}, "at most 1e\\+50"),
        ({"depth": 1e300}, "at most 1e\\+50"),
        ({"budget": 1e300}, "at most 1e\\+50"),
        ({"move_cost": -1}, "a number of 0 or more"),
        ({"today": {"Saw": 1e300}}, "at most 1e\\+50"),
    ],
)
def test_a_number_out_of_range(options, demand):
    with pytest.raises(InputError, match=f"must be {demand}"):
        srflp.read("shop", **options)


def test_a_number_out_of_range_in_a_rules_file(tmp_path):
    (rules := tmp_path / "rules.toml").write_text("rate = 1e305")
    with pytest.raises(InputError, match=r"rules\.toml: rate = 1e\+305 is too large"):
        srflp.read("workshop", rules=rules)


def test_verify_does_not_read_a_layout_past_the_limit(tmp_path, monkeypatch):
    """Read as a solver's solution, it would be refused for another reason."""
    (layout := tmp_path / "layout.txt").write_text("left(0_1) 1\n" * 10_000)
    monkeypatch.setattr(paths, "MAX_BYTES", 100_000)
    outcome = CliRunner().invoke(program, ["verify", "clinic", str(layout)])
    assert outcome.exit_code == 2
    assert "layout.txt: the file has more than 100,000 bytes" in outcome.stderr


def test_a_run_without_time_still_descends_once(tmp_path):
    plant = generate(18, seed=2)
    result = srflp.solve(plant, time_limit=0, certificate=tmp_path / "proof")
    assert result.cost < 0.7 * srflp.Layout.from_order(plant, range(18)).cost
