"""Closeness ratings: letters that stand for flows, and pairs to keep apart."""

import re
from collections.abc import Mapping

import numpy as np

from srflp.errors import InputError
from srflp.readers.draft import Draft, Entries
from srflp.readers.messages import first_of
from srflp.readers.sources.cells import FLAW, NUMBER, TEXT
from srflp.readers.sources.grid import MAX_SIDE, Grid, Lines, block
from srflp.rules import Rule
from srflp.support.arrays import Array, Floats
from srflp.support.keywords import keyword
from srflp.support.text import format_number

_WITH_REASONS = re.compile(r"([A-Z]+)[-/ (]*[0-9][0-9,; ]*\)?")  # "A/1", "E (2, 3)"
_MOST_SPELLINGS = 500


def rating(text: str, scale: Mapping[str, float]) -> float:
    """Return the flow that a cell stands for, or NaN. Codes for reasons may follow the letter."""
    reasoned = _WITH_REASONS.fullmatch(text := text.upper())
    letter = reasoned[1] if reasoned else text
    return scale.get(text, scale.get("X" if letter == "XX" else letter, np.nan))


def letters(grid: Grid) -> Array | None:
    """Mark the cells that are ratings, if the grid has more of them than of other letters."""
    cells = grid.lexicon.cells
    if len(cells) > 2 * MAX_SIDE or grid.scale.are_gaps:
        return None
    is_rating, is_other = np.zeros((2, len(cells)), dtype=bool)
    for code in np.flatnonzero(grid.lexicon.kinds == TEXT).tolist():
        is_rating[code] = not np.isnan(rating(text := str(cells[code]), grid.scale.ratings))
        is_other[code] = not is_rating[code] and bool(re.fullmatch(r"[A-Za-z][0-9]*", text))
    if not is_rating.any():
        return None
    marked = is_rating[grid.codes]
    is_rated = marked.sum() > max(is_other[grid.codes].sum() / 2, (grid.kinds == NUMBER).sum() / 8)
    return np.asarray(marked) if is_rated else None


def rated_cells(grid: Grid, rows: Lines, columns: Lines) -> Floats | None:
    """Return a block's ratings, NaN in its other cells; None if it is not a block of ratings."""
    kinds = block(grid.kinds, rows, columns)
    is_worded = (kinds == TEXT) | (kinds == FLAW)
    if grid.scale.are_gaps or not is_worded.any():
        return None
    codes, which = np.unique(block(grid.codes, rows, columns)[is_worded], return_inverse=True)
    if len(codes) > _MOST_SPELLINGS:
        return None
    cells = [str(grid.lexicon.cells[code]) for code in codes.tolist()]
    flows = np.array([rating(cell, grid.scale.ratings) for cell in cells])[which]
    is_letter = ~np.isnan(flows)
    is_mark = np.array([cell.upper() in ("X", "XX") for cell in cells])[which]  # of a diagonal
    is_plain = np.array([cell.isalpha() for cell in cells])[which]
    numbers = ((kinds == NUMBER) & (grid.values(rows, columns) != 0)).sum()
    if 2 * is_letter.sum() <= len(flows) or 2 * is_letter.sum() < numbers:
        return None
    if is_mark[is_letter].all() and (len(columns) > 1 or numbers):
        return None
    if not is_plain[is_letter].any() and len({cell[0] for cell in cells}) < 2:
        return None  # A1, A2 and A3 are names
    values = np.full(kinds.shape, np.nan)
    values[is_worded] = flows
    return values


def flow_values(
    draft: Draft, grid: Grid, rows: Lines, columns: Lines, skip: tuple[Lines, Lines] = ((), ())
) -> Floats:
    """Return the flows in a block of numbers or of ratings, with 0 in the cells to `skip`."""
    if grid.scale.are_gaps:
        draft.unit = grid.unit(rows, columns, "")
        return grid.numbers(rows, columns, skip=skip, heading="")
    skipped = np.array(skip[0], dtype=int), np.array(skip[1], dtype=int)
    rated = rated_cells(grid, rows, columns)
    if rated is None:
        values = grid.numbers(rows, columns, skip=skip, signed=True)
        if not grid.scale.is_signed and values.min(initial=0) < 0:
            i, j = np.argwhere(values < 0)[0]
            place, text = grid.place(rows[i], columns[j]), grid.text(rows[i], columns[j])
            raise InputError(
                f"{place}: {text} is negative; if it is a rating that keeps the pair apart, "
                f"say how far with {keyword('keep_apart')}",
                option="keep_apart",
            )
        return values
    is_other = np.isnan(rated) & (grid.values(rows, columns) != 0)
    is_other[skipped], rated[skipped] = False, np.nan
    if _are_reasons(is_other, ~np.isnan(rated)):
        draft.left_out.append("the triangle opposite the ratings, which has no letters")
    elif is_other.any():
        problem = f"is none of the ratings {', '.join(grid.scale.ratings)}"
        grid.refuse(
            rows, columns, is_other, f"{problem}; {keyword('ratings')} can add a letter", "ratings"
        )
    scale = [f"{key}={format_number(v)}" for key, v in grid.scale.ratings.items() if v >= 0]
    draft.remarks.append(f"Letters are closeness ratings: {keyword('ratings', ','.join(scale))}.")
    draft.is_rated = True
    return np.nan_to_num(rated)


def flow_column(draft: Draft, grid: Grid, rows: Lines, column: int) -> Floats:
    """Return the flows of a list, in which only a rating may be blank."""
    values = flow_values(draft, grid, rows, [column])[:, 0]
    if not draft.is_rated:
        grid.check_filled(rows, column)
    return values


def _are_reasons(is_other: Array, is_rated: Array) -> bool:
    """A chart may have the letters in one triangle, and codes for their reasons in the other."""
    if not is_other.any() or is_other.shape[0] != is_other.shape[1]:
        return False
    below = np.tri(len(is_other), dtype=bool)
    return any(not (is_other & ~s).any() and not (is_rated & s).any() for s in (below, below.T))


def settle_ratings(draft: Draft, keep_apart: float | None) -> None:
    """Give each rated pair one flow, and turn the flows below 0 into separations."""
    amounts = draft.flows.amounts if isinstance(draft.flows, Entries) else draft.flows
    if not draft.is_rated and (keep_apart is None or not (amounts < 0).any()):
        if keep_apart is not None:
            draft.doubts.append(
                f"{keyword('keep_apart')} is not used: none of the flows is an X or below 0"
            )
        return
    entries = Entries.of(draft.flows)
    entries = entries.where((entries.sources != entries.targets) & (entries.amounts != 0))
    pairs = entries.upper()
    least, most = pairs.merged(np.minimum), pairs.merged(np.maximum)
    apart = least.where(least.amounts < 0)
    if draft.is_rated:
        if (twice := least.where(least.amounts != most.amounts)).amounts.size:
            draft.doubts.append(
                f"{_listed(draft, twice)} have two ratings; X holds over any other, "
                "and otherwise the higher"
            )
        entries, draft.rule, draft.ends = most, "pairs", "undirected"
    draft.flows = entries.where(~np.isin(entries.upper().cells, apart.cells))
    if apart.amounts.size and keep_apart is not None:
        ends = zip(apart.sources.tolist(), apart.targets.tolist(), strict=True)
        draft.rules += [Rule.separation(i, j, keep_apart) for i, j in ends]
        gap = format_number(keep_apart)
        draft.remarks.append(f"{_listed(draft, apart)} have no flow and are kept {gap} apart.")
    elif apart.amounts.size:
        draft.doubts.append(
            f"{_listed(draft, apart)} are rated X: their flow is 0, but nothing keeps them apart; "
            f"say how far with {keyword('keep_apart')}"
        )


def _listed(draft: Draft, pairs: Entries) -> str:
    ends = zip(pairs.sources[:4].tolist(), pairs.targets[:4].tolist(), strict=True)
    shown = [f"{draft.name(i)!r} and {draft.name(j)!r}" for i, j in ends]
    return first_of(shown, len(pairs.sources), "pairs")
