"""What a file says, before it is checked and becomes an instance."""

from dataclasses import dataclass, field

from srflp.arrays import Floats
from srflp.errors import InputError
from srflp.instance import MAX_FACILITIES
from srflp.rules import Rule


@dataclass
class Draft:
    """A matrix as the file has it, with whatever else the file states.

    `form` says what was found and where. `remarks` become notes, and `doubts` warnings.
    """

    form: str
    matrix: Floats
    names: list[str] | None = None
    lengths: Floats | None = None
    lengths_from: str = "the file"
    directed: bool = False
    clearance: float = 0.0
    rules: list[Rule] = field(default_factory=list)
    title: str = ""
    remarks: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def check_facilities(count: int) -> None:
    """Refuse a number of facilities before a matrix of that size is allocated."""
    if not 1 <= count <= MAX_FACILITIES:
        raise InputError(f"there are {count:,} facilities; srflp takes 1 to {MAX_FACILITIES:,}")
