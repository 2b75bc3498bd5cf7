"""The kinds of refusal that readers tell apart, and the wording of lists and counts."""

from collections.abc import Sequence

from srflp.errors import InputError
from srflp.support.keywords import keyword


class NoFlowError(InputError):
    """A table holds no flow, as in a form that nobody has filled in."""


class UnknownFormError(InputError):
    """A file fits none of the forms. Whoever knows them adds their names to the message."""


def some(names: Sequence[str], most: int = 4) -> str:
    """Return the first few names for a message."""
    return first_of([repr(name[:60]) for name in names[:most]], len(names))


def first_of(shown: Sequence[str], count: int, noun: str = "") -> str:
    """Join the first of `count` things, and say how many more there are."""
    more = f" and {count - len(shown):,} more {noun}".rstrip() if count > len(shown) else ""
    return ", ".join(shown) + more


def scenario_flags(names: Sequence[str]) -> str:
    """Return the argument that takes the first few of these as scenarios."""
    return keyword("scenario", list(names[:3]))
