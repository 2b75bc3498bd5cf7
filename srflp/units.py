"""The words for an instance's numbers."""

from dataclasses import dataclass

from srflp.errors import InputError


@dataclass(frozen=True)
class Units:
    """What people call a length, the period of the flows, and money: "m", "week" and "EUR".

    Each may be left empty. `srflp.read` converts what its files give in another unit of length.
    """

    length: str = ""
    period: str = ""
    currency: str = ""

    def __post_init__(self) -> None:
        for key, word in vars(self).items():
            if not isinstance(word, str) or not word.isprintable() or len(word) > 30:
                raise InputError(f"the unit of {key} is {word!r}; it must be a short text")
