"""QAPLIB files: n, then two matrices. It is our problem where one holds the distances of a row."""

from functools import partial
from itertools import islice

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, Lengths, check_matrix, is_whole_number
from srflp.readers.grammars.numerals import all_numbers, blanked, first_lines, leading_numbers
from srflp.support.arrays import Floats
from srflp.support.keywords import keyword

_LARGEST_PUBLIC = 256


def is_qaplib(text: str) -> bool:
    """Tell by the count of numbers. A classic file has fewer, and never a 0 after n."""
    lines = list(islice(first_lines(text), 2))
    if len(lines) < 2 or len(lines[0]) > 3 or not is_whole_number(lines[0][0]):
        return False
    n = int(lines[0][0])
    if n < 2 or (n > _LARGEST_PUBLIC and lines[1][0] != "0") or len(lines[1]) < min(n, 4):
        return False
    count = len(leading_numbers(blanked(text), 0)[0]) - len(lines[0])
    is_cut = lines[1][0] == "0" and len(lines[0]) == 1 and count > n + n * n
    return (count == 2 * n * n and (len(lines[0]) == 1 or n > 3)) or is_cut


def read_qaplib(text: str) -> Draft:
    """Read the matrix that is not a row's distances. Their spacing is each facility's length."""
    header, numbers = next(first_lines(text), [""]), all_numbers(text)
    if not is_whole_number(header[0]):
        raise InputError("a QAPLIB file starts with the number of facilities")
    check_matrix(n := int(header[0]))
    body = numbers[len(header) if len(header) <= 3 else 1 :]
    if len(body) != 2 * n * n:
        raise InputError(
            f"the two matrices of a QAPLIB file need {2 * n * n} numbers for {n} facilities, "
            f"but there are {len(body)}"
        )
    matrices = body.reshape(2, n, n)
    for k, which in enumerate(("first", "second")):
        if spacing := _spacing(matrices[k]):
            lengths = Lengths(np.full(n, spacing), None, "the spacing of that row", "length")
            draft = Draft("a QAPLIB file", matrices[1 - k], lengths=lengths)
            draft.remarks.append(f"The {which} matrix holds the distances of a row.")
            if np.array_equal(matrices[1 - k], matrices[1 - k].T):
                draft.remarks.append(
                    f"QAPLIB's costs count each pair twice, as {keyword('flows', 'directed')} does."
                )
            draft.left_out += [f"the {word} after n" for word in header[1 : 3 * (len(header) <= 3)]]
            return draft
    raise InputError(
        "neither matrix of this QAPLIB file holds the distances of evenly spaced places in a row, "
        "so it is not a single row problem; to lay out its flows in a row, save that matrix alone"
    )


def _spacing(matrix: Floats) -> float:
    """Return d if the matrix is d |i - j| for some order of the places, and otherwise 0."""
    n = len(matrix)
    places = matrix[matrix.max(axis=1).argmax()]  # as seen from one end
    spacing = float(places.max() / max(n - 1, 1))
    is_close = partial(np.allclose, rtol=1e-9, atol=0)
    is_even = spacing > 0 and is_close(np.sort(places), spacing * np.arange(n))
    is_row = is_even and is_close(matrix, abs(places[:, None] - places))
    return spacing if is_row else 0.0
