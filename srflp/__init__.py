"""Single row facility layout: fast search, exact optima and checkable proofs."""

from srflp.errors import InputError, InputWarning
from srflp.instance import Instance
from srflp.layout import Layout
from srflp.result import Progress, Result, Status
from srflp.rules import Rule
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
    "__version__",
]
