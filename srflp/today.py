"""Where the facilities stand today."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Today:
    """Today's layout, by the facilities' indices. `Instance` makes it from simpler forms.

    Attributes
    ----------
    centres
        From the left wall; None for a facility that is new.
    sides
        The number of each facility's side, or None with one row.
    move_costs
        The price of moving each, with None where it has no price of its own.
    aisles
        In a drawn hall, the name of each facility's aisle. Its centre counts from that one's start.
    """

    centres: tuple[float | None, ...]
    sides: tuple[int, ...] | None = None
    move_costs: tuple[float | None, ...] | None = None
    aisles: tuple[str | None, ...] | None = None
