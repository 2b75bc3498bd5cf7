"""What a table of a layout says beyond that layout."""

from dataclasses import dataclass

from srflp.layout import Proposal


@dataclass(frozen=True)
class Survey(Proposal):
    """`new` lists the facilities whose position is blank, with their lengths and prices.

    `fixed` names those that stay. `cause` says why the positions may collide, if they do. With
    `is_seen_from_above`, side 1 is the one at the top of a plan, whatever the sides are called.
    """

    new: Proposal = Proposal(())  # noqa: RUF009 (it is frozen)
    fixed: tuple[str, ...] = ()
    cause: str = ""
    is_seen_from_above: bool = False
