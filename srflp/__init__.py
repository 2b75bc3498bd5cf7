"""Single row facility layout: fast search, exact optima and checkable proofs."""

from srflp.errors import InputError, InputWarning
from srflp.instance import Instance
from srflp.layout import Layout
from srflp.reading import read
from srflp.result import Progress, Result, Status
from srflp.rules import Rule
from srflp.solving import solve
from srflp.verifying import Verdict, verify
from srflp.version import __version__

__all__ = [
    "InputError",
    "InputWarning",
    "Instance",
    "Layout",
    "Progress",
    "Result",
    "Rule",
    "Status",
    "Verdict",
    "__version__",
    "read",
    "solve",
    "verify",
]
