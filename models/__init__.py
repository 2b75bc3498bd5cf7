"""All that proves. The public names are the Pyomo models, which load when first used."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from srflp.models.milp.absmodel import build_absmodel
    from srflp.models.milp.betweenness import build_betweenness
    from srflp.models.milp.files import export
    from srflp.models.milp.formulations import decode, encode
    from srflp.models.milp.solutions import read_solution
    from srflp.models.milp.solving import ModelResult, solve_model

__all__ = [
    "ModelResult",
    "build_absmodel",
    "build_betweenness",
    "decode",
    "encode",
    "export",
    "read_solution",
    "solve_model",
]
_HOMES = {
    "ModelResult": "solving",
    "build_absmodel": "absmodel",
    "build_betweenness": "betweenness",
    "decode": "formulations",
    "encode": "formulations",
    "export": "files",
    "read_solution": "solutions",
    "solve_model": "solving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.milp.{_HOMES[name]}"), name)
