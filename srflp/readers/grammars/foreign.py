"""Languages that we know by sight and do not read."""

import re

from srflp.errors import InputError
from srflp.readers.grammars.numerals import line_number
from srflp.readers.vocabulary import DATA


def refuse_foreign(text: str) -> None:
    """Refuse a text in which numbers that are no flows would be taken for a table."""
    for language in DATA["foreign"]:
        if found := re.search(language["sign"], text[:20_000], re.MULTILINE):
            line, advice = line_number(text, found.start()), DATA["instead"][language["holds"]]
            raise InputError(f"line {line}: srflp does not read {language['name']}; {advice}")
