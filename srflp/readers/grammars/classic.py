"""The literature's format: n, then n lengths, then the flow matrix."""

import re
from collections.abc import Container
from contextlib import suppress
from itertools import islice

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, Lengths, check_matrix, is_triangle
from srflp.readers.grammars import numerals
from srflp.readers.grammars.numerals import NUMERAL, WORD, first_lines, is_finite, line_end
from srflp.readers.messages import UnknownFormError
from srflp.readers.sources.cells import NUMBER
from srflp.readers.sources.delimited import delimiters, lines_of, text_grid
from srflp.readers.sources.grid import Grid
from srflp.support.arrays import Floats
from srflp.support.keywords import keyword

_NUMBER_OR_NAN = re.compile(rf"{NUMERAL.pattern}|nan|inf", re.IGNORECASE)
_ROWS = re.compile(r"\s*([1-9])\s*\n(?=[ \t]*[0-9]+[ \t]*\n\s*[0-9.]+[ \t,]+[0-9])")
_BLANK = re.compile(r"^\t|([,;\t])\1")
# Signs that commas, points or spaces may stand within numbers, and not between them.
_MARKS = re.compile(r'[0-9][;"]|[0-9][ \t]+[0-9.]+,[0-9]|,[0-9]+[ \t\xa0\u202f]+[0-9]')
_GROUPS = re.compile(r"\t[0-9]+[ \xa0\u202f][0-9]{3}|[0-9][\xa0\u202f][0-9]{3}")


def is_classic(text: str, ratings: Container[str]) -> bool:
    """Tell by a line with n alone, or else by reading the whole text."""
    start, is_plain = _find_header(text)
    if start is not None and (not is_plain or _has_edges(text) or _is_matrix(text, ratings)):
        with suppress(InputError):
            return _is_beyond_doubt(_read(text, start))
        return False
    return is_plain


def _is_matrix(text: str, ratings: Container[str]) -> bool:
    """Tell whether closeness letters follow n, or it is only the tip of a triangle."""
    lines = list(islice(first_lines(text), 6))
    cells = [word for words in lines[1:4] for word in words]
    is_rated = 2 * sum(word in ratings for word in cells) > len(cells)
    return is_rated or (is_triangle(list(map(len, lines))) and len(lines[1]) != float(lines[0][0]))


def _has_edges(text: str) -> bool:
    """Tell whether lines of two or three words follow an n that needs longer ones."""
    first, *others = islice(first_lines(text), 20)
    widths = {len(words) for words in others[1:]}
    is_large = is_finite(first[0]) and float(first[0]) > 3
    return is_large and len(others) > 2 and widths in ({2}, {3}) and len(others[0]) in {1, *widths}


def read_classic(text: str, decimal: str | None) -> Draft:
    """Read the lengths and the matrix, or a triangle of it."""
    start, is_plain = _find_header(text)
    if start is None or not is_plain:
        return _read(text, start or len(text) - len(text.lstrip()))
    if not any(sign.search(text, line_end(text, start), 2**16) for sign in (_MARKS, _GROUPS)):
        return _read_after_rows(text, start)
    plain = as_text(text_grid(text, delimiters(text)[0], decimal))
    try:
        return _read(plain, _find_header(plain)[0] or 0)
    except InputError:
        with suppress(InputError):
            return _read(text, start)
        raise


def _read_after_rows(text: str, start: int) -> Draft:
    """Files for several rows state their number on a line before n."""
    try:
        return _read(text, start)
    except InputError:
        if rows := _ROWS.match(text, start):
            with suppress(InputError):
                draft = _read(text, rows.end())
                shape = f"{keyword('rows', int(rows[1]))} with {keyword('spaces', False)}"
                problem = "corridor" if rows[1] == "2" else "multi-row"
                advice = f"; the {problem} problem is {shape}" if rows[1] != "1" else ""
                draft.remarks.append(
                    f"The {rows[1]} before the number of facilities is not used{advice}."
                )
                return draft
        raise


def as_text(grid: Grid) -> str:
    """Write a grid out again with plain numbers, each row on the line that it came from."""
    lines = [""] * int(grid.rows.numbers.max(initial=0))
    for row, number in enumerate(grid.rows.numbers):
        columns = grid.free_cells(row)
        numeric = [column for column in columns if grid.kinds[row, column] == NUMBER]
        numbers = grid.numbers([row], numeric, signed=True)[0].tolist()
        values = dict(zip(numeric, numbers, strict=True))
        lines[number - 1] = " ".join(str(values.get(c, grid.text(row, c))) for c in columns)
    return "\n".join(lines)


def _find_header(text: str) -> tuple[int | None, bool]:
    """Return where the numbers start after any title, and whether they can only be classic."""
    start, has_title = 0, False
    lines = islice(lines_of(text), 200)
    for line in lines:
        header = WORD.findall(line[:400])
        if header and all(map(NUMERAL.fullmatch, header[:3])):
            break
        start += len(line) + 1
        has_title |= bool(header) and not line.lstrip().startswith(("#", "%", "//"))
    else:
        return None, False
    n, following = float(header[0]), next(filter(WORD.search, lines), "")
    second = WORD.findall(following[:400])
    starts_blank = line.lstrip()[0] in ",;" or following.lstrip()[:1] in (",", ";")
    if n == 0 or starts_blank or (second and not _NUMBER_OR_NAN.fullmatch(second[0])):
        return None, False
    if has_title:  # or a header, above rows with many blanks
        is_plain = len(header) == 1 and len(second) >= min(n, 5) and not _BLANK.search(following)
        return (start if is_plain else None), is_plain
    if not second:
        return start, len(header) == 1 or (len(header) != 3 and n > 2)
    has_optimum = len(header) == 2 and (len(second) > 3 or len(second) == n == 3)
    return start, len(header) == 1 or has_optimum


def _is_beyond_doubt(draft: Draft) -> bool:
    """Without a header line of its own, only the right count and a zero diagonal tell."""
    is_positive = draft.lengths is not None and (draft.lengths.values > 0).all()
    is_whole = draft.form == "a classic file" and not any("text" in r for r in draft.remarks)
    return bool(is_positive and is_whole and not np.diagonal(np.asarray(draft.flows)).any())


def _read(text: str, start: int) -> Draft:
    header = WORD.findall(text, start, line_end(text, start))
    n = _count(header[0] if header else "")
    numbers, end = numerals.leading_numbers(text, start)
    has_optimum = len(header) == 2 and (n > 1 or len(numbers) != 3)
    body = numbers[1 + has_optimum :]
    found, last = len(body), len(text)
    if end is not None and found != n + n * n:
        # Numbers may open the line of text, as in "575 is the optimum".
        last = max(text.rfind("\n", 0, end) + 1, start)
        body = body[: max(found - len(WORD.findall(text, last, end)), 0)]
    if len(body) == n + n * n:
        draft: Draft | None = Draft("a classic file", body[n:].reshape(n, n))
    else:
        draft = _triangle(body[n:], n, text[start:last]) if len(body) > n else None
    if draft is None and end is None and found == n * n > 1 and not body[:: n + 1].any():
        return Draft("a matrix under its size", body.reshape(n, n))
    if draft is None:
        counts = (
            f"{n} facilities need {n + n * n} numbers after the header "
            f"({n} lengths and {n * n} flows), but there are {found}"
        )
        if found >= n + n * n:
            line = numerals.line_of_word(text, start, 1 + has_optimum + n + n * n)
            raise InputError(f"line {line}: {counts}")
        if end is not None:
            raise InputError(f"{numerals.not_a_number(text, end)}; {counts} before it")
        widths = [numerals.word_count(line) for line in lines_of(text[start:]) if line.strip()]
        if found == n * n or len(set(widths[2:-1])) > 1:
            raise UnknownFormError(f"the form is unknown; in a classic file, {counts}")
        raise InputError(f"{counts}; is the file cut off?")
    draft.lengths = Lengths(body[:n].copy(), None, "the file")
    if has_optimum:
        draft.remarks.append(f"The {header[1]} after the number of facilities is not used.")
    if end is not None:
        line = numerals.line_number(text, end)
        draft.remarks.append(f"The text from line {line} on is not used.")
    return draft


def _count(word: str) -> int:
    if not is_finite(word) or float(word) % 1:
        raise InputError(f"the file must start with the number of facilities, not {word[:40]!r}")
    check_matrix(int(float(word)))
    return int(float(word))


def _triangle(flows: Floats, n: int, text: str) -> Draft | None:
    """Return the flows as a triangle, unless they may as well be a matrix that is cut short."""
    size = {n * (n + 1) // 2: n, n * (n - 1) // 2: n - 1}.get(len(flows))
    if size is None:
        return None
    lines = filter(WORD.search, reversed(text.split("\n")))
    widths = [numerals.word_count(line) for line in islice(lines, size)]
    upper = np.triu(np.ones((n, n), dtype=bool), n - size)
    starts = np.cumsum([0, *range(size, 1, -1)])
    diagonals = {"upper": flows[starts], "lower": flows[len(flows) - 1 - starts]}
    fitting = [side for side, cells in diagonals.items() if size < n or not cells.any()]
    shown = {tuple(range(1, size + 1)): "upper", tuple(range(size, 0, -1)): "lower"}
    side = shown.get(tuple(widths)) if size > 1 or flows[0] else None
    matrix = np.zeros((n, n))
    draft = Draft("", matrix)
    if side is None:
        if not fitting or not flows[:: n + 1].any():  # the diagonal of a full matrix
            return None
        side = fitting[0]
        if len(fitting) > 1:
            draft.doubts.append("the lines do not show which triangle this is; read as the upper")
    draft.form = f"a classic file with the {side} triangle"
    matrix[upper if side == "upper" else upper.T] = flows
    return draft
