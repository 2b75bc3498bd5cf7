"""What a table of a layout says beyond that layout."""

from dataclasses import dataclass, fields
from typing import Self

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

    @classmethod
    def of(cls, proposal: Proposal) -> Self:
        """Return any proposal as a survey, which may have nothing more to say."""
        return cls(**vars(proposal))

    def as_proposal(self) -> Proposal:
        """Return the layout alone."""
        return Proposal(**{field.name: getattr(self, field.name) for field in fields(Proposal)})
