"""What goes wrong through the input, and not through a bug."""


class InputError(ValueError):
    """A file, a value or a request that cannot be used. The message names place and cause."""


class InputWarning(UserWarning):
    """Input that can be used but looks like a mistake."""
