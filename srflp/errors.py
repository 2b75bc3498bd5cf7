"""The errors and the warning that users meet."""

from inspect import signature
from typing import Any


class InputError(ValueError):
    """A file, a value or a request that cannot be used. The message names place and cause.

    `option` is the keyword that would mend it, such as "decimal", or None if there is none.
    """

    def __init__(self, *args: object, option: str | None = None) -> None:
        super().__init__(*args)
        self.option = option


class OutputError(InputError):
    """A file cannot be written. If the work was done by then, `result` holds what it gave."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class InternalError(RuntimeError):
    """A fault of srflp's own ended a run. `result` holds the best that it had found by then."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class InputWarning(UserWarning):
    """Input that can be used but looks like a mistake."""


def expect(value: object, kind: type, advice: str) -> None:
    """Refuse an argument of another type, and say what to pass."""
    if not isinstance(value, kind):
        shown = repr(value) if isinstance(value, str) else f"a {type(value).__name__}"
        raise InputError(f"{shown} is no {kind.__name__}; {advice}")


def check_callback(callback: Any, *parameters: str) -> None:
    """Refuse a callback that cannot be called with these arguments."""
    try:
        signature(callback).bind(*parameters)
    except TypeError:
        raise InputError(f"the callback must be a function of ({', '.join(parameters)})") from None
    except ValueError:  # a built-in function that does not tell
        return
