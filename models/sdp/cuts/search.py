"""Finding the cuts that an anchor's block violates."""

from typing import NamedTuple

import numpy as np

from srflp.models.sdp.cuts.families import SIZES, Cuts, Families
from srflp.runtime.compiled import inline, kernel, routine
from srflp.runtime.lanes import WIDTH, fill, find, greatest, load, store
from srflp.runtime.references import by_reference
from srflp.support.arrays import Array, Floats


class Finder(NamedTuple):
    """Scratch space for one anchor, with one clique under construction."""

    x: Array  # (m, m + WIDTH) the block in full, as float32
    pull: Array  # by facility j: the sum of t_i X_ij over the clique's members i
    taken: Array  # by facility: infinite for members, the anchor and the padding
    members: Array
    signs: Array
    seen: Array  # a hash set of the anchor's cuts
    random: Array


def make_finder(m: int) -> Finder:
    """Return scratch space for blocks of order m."""
    x = np.zeros((m + 2, m + WIDTH), np.float32)
    x[m + 1, m:] = np.inf
    members, signs = np.zeros((2, max(SIZES)), np.int64)
    seen = np.zeros(1 << (8 * m * m + 2000).bit_length(), np.int32)
    return Finder(x[:m], x[m], x[m + 1], members, signs, seen, np.zeros(1, np.uint64))


class CutRequest(NamedTuple):
    """What one round looks for."""

    lenders: Array  # (m, count) for each anchor, others whose cliques it tries as they are
    in_use: Array  # (families, m) how many cuts there were when the round began
    tries: int  # at a new clique
    violation: float
    seed: int


@kernel
def add_violated_cuts(
    x: Floats, families: Families, first: int, end: int, finder: Finder, request: CutRequest
) -> None:
    """Add cliques, and the worst triangle on each pair, to some blocks of X."""
    finder, m = by_reference(finder), len(x)
    for k in range(first, end):
        _load_block(x, families, k, finder)
        for lender in request.lenders[k]:
            for family in range(1, len(families)):
                count = request.in_use[family, lender]
                _borrow(families[family], lender, count, k, finder, request.violation)
        finder.random[0] = request.seed * m + k
        for _ in range(request.tries):
            _try_a_clique(families, k, finder, request.violation)
        for i in range(m):
            for j in range(i + 1, m):
                if i != k and j != k and _worst_triangle(finder, i, j, request.violation):
                    _keep(families[0], k, finder)


@inline
def _load_block(x: Floats, families: Families, k: int, finder: Finder) -> None:
    for i in range(len(x)):
        finder.x[i, i], finder.taken[i] = 1, np.inf if i == k else 0
        for j in range(i + 1, len(x)):
            finder.x[i, j] = finder.x[j, i] = x[k, i, j]
    for slot in range(len(finder.seen)):
        finder.seen[slot] = 0
    for cuts in families:
        for c in range(cuts.used[k]):
            _is_new(cuts, k, c, finder.seen)


@inline
def _borrow(cuts: Cuts, lender: int, count: int, k: int, finder: Finder, violation: float) -> None:
    """Take those of a neighbour's cuts that are violated here."""
    x, members, signs = finder.x, cuts.members[lender], cuts.signs[lender]
    for c in range(count):
        slack, holds_anchor = (members.shape[1] - 1) / 2, members[c, 0] == k
        for a in range(1, members.shape[1]):
            row, part = x[members[c, a]], np.float32(0)
            for b in range(a):
                part += row[members[c, b]] * signs[c, b]
            slack += part * signs[c, a]
            holds_anchor |= members[c, a] == k
        if slack < -violation and not holds_anchor:
            _recall(cuts, lender, c, finder)
            _keep(cuts, k, finder)


@inline
def _try_a_clique(families: Families, k: int, finder: Finder, violation: float) -> None:
    """Start from a cut in use, since violated ones lie close to those."""
    family = _random_below(finder, len(families))
    seeds, grown = families[family], family + _random_below(finder, 2)
    cuts = families[max(min(grown, len(families) - 1), 1)]
    q, wanted = seeds.members.shape[2], cuts.members.shape[2]
    if seeds.used[k] and wanted < len(finder.x):
        _recall(seeds, k, _random_below(finder, seeds.used[k]), finder)
        if _improve_clique(finder, q, wanted) > violation:
            _keep(cuts, k, finder)


@inline
def _random_below(finder: Finder, limit: int) -> int:
    finder.random[0] = finder.random[0] * np.uint64(6364136223846793005) + np.uint64(1)
    return int(np.int64(finder.random[0] >> np.uint64(33)) * limit >> 31)


@inline
def _recall(cuts: Cuts, k: int, c: int, finder: Finder) -> None:
    for a in range(cuts.members.shape[2]):
        finder.members[a], finder.signs[a] = cuts.members[k, c, a], cuts.signs[k, c, a]


@routine
def _keep(cuts: Cuts, k: int, finder: Finder) -> None:
    """Append the finder's clique to the anchor's cuts, unless it is there or they are full."""
    members, signs, c = finder.members, finder.signs, cuts.used[k]
    _, room, q = cuts.members.shape
    if c == room:
        return
    for a in range(1, q):
        while a and members[a - 1] > members[a]:
            members[a - 1], members[a] = members[a], members[a - 1]
            signs[a - 1], signs[a] = signs[a], signs[a - 1]
            a -= 1
    for a in range(q):
        cuts.members[k, c, a], cuts.signs[k, c, a] = members[a], signs[a] * signs[0]
    cuts.weight[k, c] = 0
    cuts.used[k] += _is_new(cuts, k, c, finder.seen)


@inline
def _is_new(cuts: Cuts, k: int, c: int, seen: Array) -> bool:
    """Enter a cut in the hash set, and say whether it was missing there."""
    key = np.uint64(0)
    for a in range(cuts.members.shape[2]):
        key += np.uint64(4 * cuts.members[k, c, a] + cuts.signs[k, c, a] + 2)
        key *= np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
    mark, slot = np.int64(key >> np.uint64(33)) | 1, np.int64(key) & (len(seen) - 1)
    while seen[slot] and seen[slot] != mark:
        slot = (slot + 1) & (len(seen) - 1)
    was_free, seen[slot] = not seen[slot], mark
    return was_free


@inline
def _worst_triangle(finder: Finder, i: int, j: int, violation: float) -> bool:
    """Choose the third member and the signs that violate most. Say if that is enough."""
    x, values = finder.x, finder.pull
    one, other, worst = x[i], x[j], fill(values, -np.inf)
    for h in range(0, len(x), WIDTH):
        both, apart = load(one, h) + load(other, h), load(one, h) - load(other, h)
        value = max(abs(both) - one[j], abs(apart) + one[j]) - load(finder.taken, h)
        store(values, h, value)
        worst = max(worst, value)
    if find(worst, 1 + violation) == WIDTH:
        return False
    h, top = 0, greatest(worst)
    while not values[h] >= top:
        h += find(load(values, h), top)
    sign = 1 if abs(x[i, h] + x[j, h]) - x[i, j] > abs(x[i, h] - x[j, h]) + x[i, j] else -1
    finder.members[0], finder.members[1], finder.members[2] = i, j, h
    finder.signs[0], finder.signs[1] = 1, sign
    finder.signs[2] = -1 if x[i, h] + sign * x[j, h] > 0 else 1
    return bool(h != i and h != j)


@inline
def _improve_clique(finder: Finder, q: int, wanted: int) -> float:
    """Shake or grow a clique, exchange members while that helps, and return its violation."""
    members, signs, m = finder.members, finder.signs, len(finder.x)
    for j in range(0, m, WIDTH):
        store(finder.pull, j, 0)
    if q == wanted:
        q, a = q - 1, _random_below(finder, q)
        members[a], signs[a] = members[q], signs[q]
    for a in range(wanted):
        if a >= q:
            members[a] = _random_below(finder, m)
            while finder.taken[members[a]]:
                members[a] = _random_below(finder, m)
            signs[a] = -1 if finder.pull[members[a]] > 0 else 1
        _count_in(finder, members[a], signs[a], np.inf)
    a = settled = 0
    for _ in range(10 * wanted):
        settled = 1 if _exchange(finder, a) else settled + 1
        a = a + 1 if a + 1 < wanted else 0
        if settled == wanted:
            break
    square = 0.0  # t X t, which the cut wants to be at least 1
    for a in range(wanted):
        square += signs[a] * finder.pull[members[a]]
        finder.taken[members[a]] = 0
    return (1 - square) / 2


@inline
def _count_in(finder: Finder, i: int, sign: int, taken: float) -> None:
    finder.taken[i] = taken
    for j in range(0, len(finder.x), WIDTH):
        store(finder.pull, j, load(finder.pull, j) + load(finder.x[i], j) * sign)


@inline
def _exchange(finder: Finder, a: int) -> bool:
    """Replace member a by the facility with the strongest pull, of either sign, if that gains.

    Mostly none does, so nothing is stored until that is known.
    """
    old, sign, pull, taken = finder.members[a], finder.signs[a], finder.pull, finder.taken
    row, best = finder.x[old], fill(pull, sign * pull[old] - 1)  # the member with the other sign
    for j in range(0, len(finder.x), WIDTH):
        best = max(best, abs(load(pull, j) - load(row, j) * sign) - load(taken, j))
    if find(best, 1 + 1e-5 - sign * pull[old]) == WIDTH:
        return False
    _count_in(finder, old, -sign, 0.0)
    new, top = old, greatest(best)
    for j in range(0, len(finder.x), WIDTH):
        lane = find(abs(load(pull, j)) - load(taken, j), top)
        new = j + lane if lane < WIDTH else new
    finder.members[a], finder.signs[a] = new, -1 if pull[new] > 0 else 1
    _count_in(finder, new, finder.signs[a], np.inf)
    return True
