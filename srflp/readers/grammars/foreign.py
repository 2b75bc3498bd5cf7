"""Languages that we know by sight and do not read."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from srflp.errors import InputError
from srflp.readers.grammars.numerals import line_number
from srflp.readers.vocabulary import DATA
from srflp.support.atomic import PathLike


def refuse_foreign(
    text: str, wanted: str = "flows", only: str | None = None, suffix: str = ""
) -> None:
    """Refuse a text whose numbers would be taken for a table, perhaps `only` one kind of them."""
    for language in DATA["foreign"]:
        if only in (None, language["holds"]) and (
            found := re.search(language["sign"], text[:20_000], re.MULTILINE)
        ):
            line = line_number(text, found.start())
            raise InputError(f"line {line}: {_refusal(language, wanted)}")
        if suffix.lower() in language.get("suffixes", "").split():
            raise InputError(_refusal(language, wanted))


@contextmanager
def naming_foreign(path: PathLike, wanted: str) -> Iterator[None]:
    """Where reading fails, a suffix such as .py or .dwg tells the cause."""
    try:
        yield
    except InputError:
        refuse_foreign("", wanted, suffix=Path(path).suffix)
        raise


def _refusal(language: dict[str, Any], wanted: str) -> str:
    advice = DATA["instead"][language["holds"] if wanted == "flows" else wanted]
    return f"srflp does not read {language['name']}; {advice}"
