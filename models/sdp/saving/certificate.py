"""Writing a tree's multipliers as a certificate. See docs/internals/certificates.md."""

from __future__ import annotations

import json
import math
import zipfile
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from srflp.instance import Instance
from srflp.models.sdp.node import Leaf
from srflp.models.sdp.problem import Multipliers
from srflp.models.sdp.tree import Tree
from srflp.support.arrays import Array, Floats
from srflp.support.atomic import PathLike, atomic_path


class _Bits(NamedTuple):
    """The precision of the largest weight, and of the factor's largest entry."""

    weights: int
    factor: int


_ALL_BITS = _Bits(48, 48)  # the bound's margin covers what is cut off
_FEWER_BITS = range(10, 41)
_SHORTENED_FROM = 30  # facilities, below which a proof is small anyway
_MOST_SPELLED = 10_000  # leaves


def write_certificate(
    tree: Tree, path: PathLike, two_rows: tuple[Instance, Floats] | None = None
) -> None:
    """Save the proof of the tree's bound; or, given their instance and prices, of two rows'."""
    instance, leaves = tree.run.instance, tree.leaves
    proofs: dict[int, tuple[Multipliers, list[Leaf]]] = {}
    for leaf in leaves:
        if leaf.multipliers:
            proofs.setdefault(id(leaf.multipliers), (leaf.multipliers, []))[1].append(leaf)
    numbers = {key: number for number, key in enumerate(proofs)}
    # Format 1 spells "not the middle" as two cases, each with all that follows.
    spelled = sum(2 ** sum(branch[3] < 0 for branch in leaf.branches) for leaf in leaves)
    is_old = tree.is_plain and spelled <= max(_MOST_SPELLED, len(leaves))
    header: dict[str, Any] = {
        "format": 1 if is_old else 2,
        "fingerprint": instance.fingerprint,
        "num_facilities": instance.num_facilities,
        "tree": _node(leaves, 0, numbers, is_old),
        "proofs": [],
    }
    if two_rows:
        prices = list(map(_binary, two_rows[1].tolist()))
        header |= {"format": 3, "fingerprint": two_rows[0].fingerprint, "facing_prices": prices}
    with (
        atomic_path(path) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for number, (multipliers, sharing) in enumerate(proofs.values()):
            shorter = None if two_rows else _shortened(tree, multipliers, sharing)
            entry, arrays = _in_integers(*shorter or (multipliers, _ALL_BITS))
            header["proofs"].append(entry)
            for name, array in arrays.items():
                archive.writestr(f"{number}/{name}", array.tobytes())
        archive.writestr("certificate.json", json.dumps(header))


def _node(
    leaves: Sequence[Leaf], depth: int, numbers: dict[int, int], three_way: bool
) -> dict[str, Any] | None:
    """Return the subtree of leaves that share their first `depth` branches."""
    if not leaves:
        return None
    if len(leaves[0].branches) == depth:
        return {"proof": numbers[id(leaves[0].multipliers)]}
    *triple, asked = leaves[0].branches[depth]
    parts: dict[int, list[Leaf]] = {}
    for leaf in leaves:
        parts.setdefault(leaf.branches[depth][3], []).append(leaf)
    below = {case: _node(part, depth + 1, numbers, three_way) for case, part in parts.items()}
    k = max(asked, ~asked)
    if ~k in below and not three_way:
        return {"triple": triple, "middle": k, "children": [below[k], below[~k]]}
    return {"triple": triple, "children": [below.get(f, below.get(~k)) for f in triple]}


def _shortened(
    tree: Tree, multipliers: Multipliers, leaves: Sequence[Leaf]
) -> tuple[Multipliers, _Bits] | None:
    """Return multipliers and a low precision at which they still close their leaves, if any."""
    run = tree.run

    def closes(bound: float) -> bool:
        return run.incumbent.stated(bound, run.cost) >= run.cost

    def suffice(bits: _Bits) -> bool:
        problem = tree.problem.using(multipliers.distances, multipliers.spacer)
        rounded = _rounded(multipliers, bits)
        bounds = (problem.bound(rounded, problem.allowed(leaf.branches)) for leaf in leaves)
        return all(closes(bound.value) for bound in bounds)

    if tree.problem.n < _SHORTENED_FROM or not all(closes(leaf.bound) for leaf in leaves):
        return None
    # Turning V leaves V V^T as it is, and can make a triangle of it 0.
    turned = np.asarray(np.linalg.qr(multipliers.factor.mT, mode="r")).mT
    multipliers = multipliers._replace(factor=turned)
    # Even if more bits should do worse, bisection ends on a precision that it has tried.
    place = bisect_left(_FEWER_BITS, True, key=lambda both: suffice(_Bits(both, both)))
    if place == len(_FEWER_BITS):
        return None
    # Many cuts meet in each entry, so the weights need more bits than the factor does.
    weights = _FEWER_BITS[place]
    place = bisect_left(_FEWER_BITS, True, hi=place, key=lambda few: suffice(_Bits(weights, few)))
    return multipliers, _Bits(weights, _FEWER_BITS[place])


def _rounded(multipliers: Multipliers, bits: _Bits) -> Multipliers:
    """Return the multipliers that `_in_integers` would save."""
    exponent, factor_exponent = _exponents(multipliers, bits)

    def cut(values: Floats, power: int) -> Floats:
        return np.asarray(np.ldexp(_counted(values, power), power))

    pins, prices = np.split(multipliers.prices, [multipliers.num_pins])
    return multipliers._replace(
        families=tuple(c._replace(weight=cut(c.weight, exponent)) for c in multipliers.families),
        factor=cut(multipliers.factor, factor_exponent),
        prices=np.append(cut(pins, exponent), prices),
    )


def _in_integers(multipliers: Multipliers, bits: _Bits) -> tuple[dict[str, Any], dict[str, Array]]:
    pins, prices = np.split(multipliers.prices, [multipliers.num_pins])
    exponent, factor_exponent = _exponents(multipliers, bits)
    factor = _counted(multipliers.factor, factor_exponent)
    factor = factor[:, :, factor.any(axis=(0, 1))]
    arrays = {"pins": _counted(pins, exponent), "factor": factor}
    groups = []
    for cuts in multipliers.families:
        whole, (_, room, q) = _counted(cuts.weight, exponent), cuts.members.shape
        used = (np.arange(room) < cuts.used[:, None]) & (whole > 0)
        if used.any():
            groups.append([q, int(used.sum())])
            anchors, members, signs = used.nonzero()[0], cuts.members[used], cuts.signs[used]
            order = np.lexsort([anchors, *members.T[::-1], *signs.T])  # which deflates better
            arrays[f"{q}/anchors"] = anchors[order].astype("u1")
            arrays[f"{q}/members"], arrays[f"{q}/signs"] = members[order], signs[order]
            arrays[f"{q}/weights"] = whole[used][order]
    entry: dict[str, Any] = {"exponent": exponent, "cliques": groups}
    entry |= {"factor_exponent": factor_exponent, "rank": factor.shape[2]}
    if multipliers.spacer is not None:
        entry["spacer"] = _binary(multipliers.spacer)
    if multipliers.distances:  # their constraints were doubled, to count X in whole units
        entry["distances"] = [
            {"pair": d[:2], "upper": d.upper, "granted": d.granted, "weight": _binary(2 * price)}
            for d, price in zip(multipliers.distances, prices, strict=True)
            if price > 0
        ]
    return entry, arrays


def _binary(value: float) -> tuple[int, int]:
    """Return (w, e) such that the value is w 2^e."""
    fraction, exponent = math.frexp(value)
    return int(fraction * 2**53), exponent - 53


def _exponents(multipliers: Multipliers, bits: _Bits) -> tuple[int, int]:
    """Return the powers of two that the weights and the factor are counted in."""
    weights = [
        multipliers.prices[: multipliers.num_pins],
        *(c.weight for c in multipliers.families),
    ]
    largest = max(abs(array).max(initial=0) for array in weights)
    largest_entry = abs(multipliers.factor).max(initial=0)
    return math.frexp(largest)[1] - bits.weights, math.frexp(largest_entry)[1] - bits.factor


def _counted(values: Floats, exponent: int) -> Array:
    return np.rint(np.ldexp(values, -exponent)).astype("<i8")
