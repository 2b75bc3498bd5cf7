"""Single row facility layout: fast search, exact optima and checkable proofs."""

import sys
from pathlib import Path

if Path(__file__).with_name("models").is_file():  # Git for Windows checks links out as plain files
    __path__.append(str(Path(__file__).parents[1]))

from srflp.api.evaluate import evaluate
from srflp.api.read import read
from srflp.api.retired import offer_retired_attributes
from srflp.api.solve import solve
from srflp.api.verify import Verdict, verify
from srflp.errors import InputError, InputWarning, InternalError, OutputError
from srflp.geometry.parts import Aisle, Area, Link, Obstacle
from srflp.instance import Instance
from srflp.layout import Layout
from srflp.moves import Move
from srflp.result import Plan, Progress, Result, RuleCost, ScenarioResult, Status
from srflp.rules import Rule
from srflp.staging import Stage, Step
from srflp.statement.scenarios import Scenario
from srflp.today import Today
from srflp.units import Units
from srflp.version import __version__

__all__ = [
    "Aisle",
    "Area",
    "InputError",
    "InputWarning",
    "Instance",
    "InternalError",
    "Layout",
    "Link",
    "Move",
    "Obstacle",
    "OutputError",
    "Plan",
    "Progress",
    "Result",
    "Rule",
    "RuleCost",
    "Scenario",
    "ScenarioResult",
    "Stage",
    "Status",
    "Step",
    "Today",
    "Units",
    "Verdict",
    "__version__",
    "evaluate",
    "read",
    "solve",
    "verify",
]

offer_retired_attributes()

# Pickles and programs made with release 0.1.0 know these modules by their places there.
reading, solving, verifying = (sys.modules[f.__module__] for f in (read, solve, verify))
sys.modules |= {"srflp.reading": reading, "srflp.solving": solving, "srflp.verifying": verifying}
