"""What a table of today's layout says beyond a layout."""

from dataclasses import dataclass

from srflp.layout import Proposal


@dataclass(frozen=True)
class Survey(Proposal):
    """`new` lists the facilities whose position is blank, with their lengths and prices."""

    new: Proposal = Proposal(())  # noqa: RUF009 (it is frozen)
