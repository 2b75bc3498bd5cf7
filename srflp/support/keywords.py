"""How a message names an argument: as a keyword, unless the caller words it otherwise."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Wording = Callable[[str, object], str]  # of a keyword, and a value for it or None


def _as_python(name: str, value: object) -> str:
    if value is None:
        return f"`{name}`"
    return f"{name}={value!r}" if isinstance(value, str) else f"{name}={value}"


_WORDING: ContextVar[Wording] = ContextVar("wording", default=_as_python)


def keyword(name: str, value: object = None) -> str:
    """Return an argument, perhaps with a value, as the caller would write it."""
    return _WORDING.get()(name, value)


def present_wording() -> Wording:
    """Return the wording in force, for work that goes to another process."""
    return _WORDING.get()


@contextmanager
def worded_by(wording: Wording) -> Iterator[None]:
    """Let the messages that are made within this block name their arguments so."""
    token = _WORDING.set(wording)
    try:
        yield
    finally:
        _WORDING.reset(token)
