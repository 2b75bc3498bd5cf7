"""Text with delimiters as a grid."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from srflp.errors import InputError
from srflp.readers.sources import progress
from srflp.readers.sources.grid import Grid

# Signs that a line is split by each delimiter, and their weights. A lone comma between digits
# may be a decimal mark, and a space is in many names.
_SIGNS = {
    "\t": [(r"(?<![,;|\t])\t|^\t", 1.0)],
    ";": [(";", 1.0)],
    "|": [(r"\|", 1.0)],
    ",": [(r"(?<![0-9]),|,(?![0-9])|,[^\s;|,]*,", 0.99), (",", 0.5)],
    " ": [(r"[^\s,;|] +[^\s,;|]", 0.6)],
}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_COMMENT = re.compile(r"\s*(?:#(?![0-9])|%|//)")
_NO_CELLS = re.compile(  # a ruler, or the line that declares the delimiter
    r'(?=[-+:| ]*+$)[-+:| ]*\|[-+:| ]*---.*|[-+=]{4,}|"?sep=."?[,;\t]*', re.IGNORECASE
)
_END = "\0"
_LETTER_COMMENT = re.compile(r"(?m)^c(?:[ \t].*)?$")
_LETTER_COMMENTS = re.compile(r"\s*(?:c(?:[ \t].*)?\n\s*)+(?:p |[0-9][0-9 \t.]*\n)")
# Only after a cell that is a number, as names have these signs too: "Lathe #2".
_END_COMMENT = re.compile(
    r"(?m)((?:^|[,;|\t]) *[-+]?[0-9][0-9. ]*?|^[^,;|\n]*[ \t][0-9.]+(?=[^,;|]*$)|^[-0-9. \t]*[0-9])"
    r"(?:[ \t]*/[/*]|[ \t]+#|#(?= )|[ \t]+(?:%|!|--)(?=[^\n,;|\t]*$)(?= ?[^\W\d]))[^\n\"]*$"
)
# A first sieve, since each line of a long log may have a "Lathe #2", a "95%" or a link.
_SIGNS_OF_COMMENTS = ("//", r"/\*", "#(?![0-9])", r"%(?<=\s%)", r"!(?<=\s!)", r"--(?<=\s--)")
_PIECE = 2**20


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines one by one, without a second copy of a large text."""
    for piece in _pieces(text):
        yield from piece.removesuffix("\n").split("\n")


def _pieces(text: str) -> Iterator[str]:
    start, size = 0, 2**12
    while start < len(text):
        end = text.find("\n", start + size) + 1 or len(text)
        yield text[start:end]
        start, size = end, min(2 * size, _PIECE)


def without_comments(text: str) -> tuple[str, int]:
    """Blank the lines of a graph that start with "c", and count comments cut from other lines."""
    if _LETTER_COMMENTS.match(text[: 2**16]):
        text = _LETTER_COMMENT.sub("", text)
    if not (signs := [sign for sign in _SIGNS_OF_COMMENTS if re.search(sign, text)]):
        return text, 0
    pieces, start, count = [], 0, 0
    for sign in re.finditer(rf"(?<=[0-9. \t])(?:{'|'.join(signs)}).*", text):
        begin = text.rfind("\n", 0, sign.start()) + 1
        line = text[max(begin, sign.start() - 60) : min(sign.end(), sign.start() + 500)]
        if (found := _END_COMMENT.search(line)) and _is_comment(text[begin : sign.end()], found):
            pieces.append(text[start : max(begin, sign.start() - 60) + found.end(1)])
            start, count = sign.end(), count + 1
    return "".join([*pieces, text[start:]]) if count else text, count


def _is_comment(line: str, found: re.Match[str]) -> bool:
    """An error such as #REF! after a tab is a cell, and so is "12 #3" before further cells."""
    comment = found[0][len(found[1]) :].lstrip()
    is_cell = re.match(r"#(?:N/A|[A-Z/0]+[!?]|##|[0-9])|.*[,;|\t] *[0-9.]+ *(?:[,;|\t]|$)", comment)
    return not is_cell and line.count('"') % 2 == 0


def delimiters(text: str) -> list[str]:
    """Return the delimiters that the text may have, the likeliest first."""
    if declared := _DECLARED.match(text):
        return [declared[1] if declared[1] != '"' else ","]
    lines = (line for line in lines_of(text) if line.strip() and not _COMMENT.match(line))
    sample = [re.sub('"[^"]*"', "q", line[:2000]) for line in islice(lines, 200)]
    scores = {
        delimiter: sum(
            next((weight for sign, weight in signs if re.search(sign, line)), 0) for line in sample
        )
        for delimiter, signs in _SIGNS.items()
    }
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    counts = [line.count(ranked[0]) for line in sample]
    if counts and counts[-1] > 1 and counts.count(counts[-1]) > max(0.7 * len(counts), 1):
        ranked = ranked[:1] + [d for d in ranked[1:] if d != " "]  # the spaces are within cells
    return [d for d in ranked if scores[d] > scores[ranked[0]] / 5] or [","]


def text_grid(text: str, delimiter: str, decimal: str | None) -> Grid:
    """Split a text into cells. A space stands for any run of white space."""
    grid = Grid.of(_rows(text, delimiter), decimal, point_is_usual=delimiter != ";")
    grid.delimiter = delimiter
    return grid


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = chain(chain.from_iterable(_prepared(text, delimiter)), [_END])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if len(row) > 1 or (row and row[0].strip() and row != [_END]):
                yield number, row
            elif row == [_END]:
                return
            start, number = number, reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {number}: a cell is too long, or its quote is not closed") from None
    hint = "; is the file cut off?" if start > text.rstrip().count("\n") else ""
    raise InputError(f"line {start}: a quote is not closed{hint}")


def _prepared(text: str, delimiter: str) -> Iterator[Iterable[str]]:
    """Yield the lines piece by piece. Most pieces need no look at each line."""
    done = 0
    for piece in _pieces(text):
        if delimiter == " " or any(sign in piece for sign in ("=", "--", "++", "+-")):
            yield (_tidied(line, delimiter) + "\n" for line in lines_of(piece))
        else:
            yield io.StringIO(piece)
        if (done := done + len(piece)) > 2 * _PIECE:
            progress.report(done / len(text))


def _tidied(line: str, delimiter: str) -> str:
    if len(line) < 2000 and _NO_CELLS.fullmatch(line):
        return ""
    if delimiter == " ":
        return "" if _COMMENT.match(line) else " ".join(line.split())
    return line
