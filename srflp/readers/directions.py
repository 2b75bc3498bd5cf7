"""Whether a draft's flows are pairs or have directions, and saying so."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.readers.draft import Draft, Entries
from srflp.support.arrays import Floats, Ints
from srflp.support.flows import FlowRule
from srflp.support.keywords import keyword
from srflp.support.text import format_number

_BAND = 256
_ADDED = "Flows are directed, and the two directions of a pair are added."
_NOISE = 1e-12  # of a flow: what arithmetic on floats may change
_CLOSE = 1e-4  # what printing with few digits may change


class _Comparison(NamedTuple):
    worst: float  # the largest share by which the two directions of a pair differ
    is_two_way: bool
    doubts: list[str]


def settle_directions(draft: Draft, asked: FlowRule) -> tuple[FlowRule, str]:
    """Return the flow rule that applies, and a sentence on it.

    Flows whose directions mean nothing are turned into a triangle, which has none.
    """
    rule = draft.rule = draft.rule if asked == "auto" else asked
    if rule not in ("auto", "directed"):
        if asked == "pairs":
            _even_out(draft, _compared(draft).worst)
        return rule, "Flows are taken as pairs, each counted once."
    if rule != "auto" and draft.ends != "undirected":
        return rule, _ADDED
    compared = _compared(draft)
    if rule == "auto" and _even_out(draft, compared.worst):
        return rule, "Flows are symmetric, so they are taken as pairs, each counted once."
    if compared.is_two_way:
        draft.doubts += compared.doubts
        return "directed", _ADDED
    if draft.ends == "from-to":
        return "directed", "Flows are directed, and each pair is given in one direction only."
    if draft.ends != "matrix":
        draft.flows = Entries.of(draft.flows).upper().merged()
    return "auto", "Each pair is given once."


def check_directions(instance: Instance, draft: Draft, who: str) -> None:
    """Say why the file's flows have no directions, if there is someone `who` needs them."""
    if not who or (instance.trips is not None and draft.ends != "undirected"):
        return
    lack = f"{who} needs the direction of each flow, but"
    if draft.is_rated:
        raise InputError(f"{lack} closeness ratings have none")
    if draft.form == "an srflp instance":
        advice = "convert the original with that setting"
        raise InputError(f"{lack} this file holds only their sums; {advice}")
    if draft.ends == "undirected":
        raise InputError(f"{lack} the flows of {draft.form} have none")
    confirm = f"say so with {keyword('flows', 'directed')}"
    if draft.rule == "pairs":
        reason = f"{keyword('flows', 'pairs')} drops them"
    elif not _compared(draft).worst:
        reason = f"these flows are symmetric; if each runs both ways and counts twice, {confirm}"
    elif draft.ends == "matrix":
        reason = f"these flows fill only a triangle; if they run from line to column, {confirm}"
    else:
        reason = f"this list names each pair once; if it is from first to second, {confirm}"
    raise InputError(f"{lack} {reason}", option="flows")


def _even_out(draft: Draft, worst: float) -> bool:
    """Tell whether the flows are symmetric, and make them so if only rounding is against it."""
    if 0 < worst <= _NOISE:
        own = draft.flows
        draft.flows = own.mirrored(np.fmin) if isinstance(own, Entries) else np.fmin(own, own.T)
        draft.remarks.append("The two directions differ only by rounding.")
    return worst <= _NOISE


def _compared(draft: Draft) -> _Comparison:
    unequal, equal, two_way, worst = 0, 0, 0, 0.0
    examples: list[str] = []
    for first, second, there, back in _directions(draft.flows):
        differs, both = there != back, (there > 0) & (back > 0)
        with np.errstate(all="ignore"):  # the instance refuses what is no flow
            gaps = abs(there - back)[differs] / np.maximum(abs(there), abs(back))[differs]
        worst = max(worst, float(np.nan_to_num(gaps, nan=1).max(initial=0)))
        unequal += int(differs.sum())
        equal += int((both & ~differs).sum())
        two_way += int(both.sum())
        examples += [
            f"{draft.name(first[k])}, {draft.name(second[k])} "
            f"({format_number(there[k])} there, {format_number(back[k])} back)"
            for k in np.flatnonzero(differs)[: 4 - len(examples)]
        ]
    is_near = worst < _CLOSE or (unequal <= max(2, equal // 50) and equal > unequal)
    doubt = (
        f"the flows are symmetric but for {'the pair' if unequal == 1 else f'{unequal} pairs:'} "
        f"{'; '.join(examples)}. They are added as directed flows, which doubles the rest; mend "
        f"the numbers, or confirm with {keyword('flows', 'directed')}"
    )
    return _Comparison(worst, two_way > 0, [doubt] if unequal and is_near else [])


def _directions(flows: Floats | Entries) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
    """Yield pairs i < j with their flows there and back, a matrix in bands."""
    if isinstance(flows, Entries):
        cells, which = np.unique(flows.upper().cells, return_inverse=True)
        both = np.zeros((2, len(cells)))
        both[(flows.sources > flows.targets).astype(int), which] = flows.amounts
        yield cells // flows.n, cells % flows.n, both[0], both[1]
        return
    for top in range(0, len(flows), _BAND):
        there, back = flows[top : top + _BAND, top:], flows[top:, top : top + _BAND].T
        is_pair = np.triu((there != 0) | (back != 0), 1)
        first, second = np.nonzero(is_pair)
        yield top + first, top + second, there[is_pair], back[is_pair]
