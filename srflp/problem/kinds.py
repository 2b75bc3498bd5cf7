"""The table of the kinds of rule."""

from typing import Literal, NamedTuple

# The features of an instance that rules bring, in the words of a refusal.
ORDER, PLACES = "rules on the order", "a fixed place"
SEPARATIONS, GREATEST_DISTANCES = "separations", "a greatest distance"
ZONE_STARTS, ZONE_ENDS, HALL = "a zone's start", "a zone's end", "a hall's length"
SIDES, STAYS, MOVE_LIMITS = "fixed sides", "facilities that stay", "a limit on the moves"


class Kind(NamedTuple):
    """One kind of rule. Its name in `KINDS` is its key in a rules file too."""

    sentence: str
    about: Literal["order", "distance", "side", "moves"]
    features: tuple[str, ...]  # of a range: that of its lower limit, and that of its upper one
    number: Literal["", "whole", "real", "range"] = ""
    sided: bool = True  # whether it tells left from right
    rows: tuple[int, ...] = (1, 2)  # the numbers of rows with which it has a meaning
    format: int = 1  # the lowest that holds it
    keys: tuple[str, ...] = ()  # of a range in a rules file: who, the lower and the upper limit
    unit: Literal["", "length", "currency"] = ""  # of its numbers
    # What an order rule asks of its facilities.
    precedes: bool = False
    touches: bool = False
    place: int | None = None  # from 0, or -1 for the last, if no number gives it

    @property
    def arity(self) -> int:
        """How many facilities the rule names."""
        return sum(mark in self.sentence for mark in ("{0}", "{1}"))


KINDS = {
    "first": Kind("{0} is first", "order", (ORDER,), place=0),
    "last": Kind("{0} is last", "order", (ORDER,), place=-1),
    "position": Kind("{0} is in position {value}", "order", (ORDER, PLACES), "whole", rows=(1,)),
    "before": Kind("{0} is before {1}", "order", (ORDER,), precedes=True),
    "adjacent": Kind("{0} is next to {1}", "order", (ORDER,), sided=False, rows=(1,), touches=True),
    "directly_before": Kind(
        "{0} is directly before {1}", "order", (ORDER,), rows=(1,), precedes=True, touches=True
    ),
    "separation": Kind(
        "{0} and {1} are {range} apart",
        "distance",
        (SEPARATIONS, GREATEST_DISTANCES),
        "range",
        sided=False,
        keys=("between", "at_least", "at_most"),
        unit="length",
    ),
    "zone": Kind(
        "{0} lies {stretch} the left wall",
        "distance",
        (ZONE_STARTS, ZONE_ENDS),
        "range",
        format=2,
        keys=("facility", "from", "to"),
        unit="length",
    ),
    "hall_length": Kind(
        "the hall is {value} long",
        "distance",
        (HALL,),
        "real",
        sided=False,
        format=2,
        unit="length",
    ),
    "side": Kind(
        "{0} is on side {value}", "side", (SIDES,), "whole", sided=False, rows=(2,), format=3
    ),
    "stay": Kind("{0} stays where it is", "moves", (STAYS,), format=3),
    "max_moves": Kind(
        "the moves number at most {value}", "moves", (MOVE_LIMITS,), "whole", format=3
    ),
    "budget": Kind(
        "the moves cost at most {value}", "moves", (MOVE_LIMITS,), "real", format=3, unit="currency"
    ),
}
