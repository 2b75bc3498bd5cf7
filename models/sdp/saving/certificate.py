"""Writing a tree's multipliers as a certificate. docs/certificates.md gives the format."""

from __future__ import annotations

import json
import math
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np

from srflp.instance import Instance
from srflp.models.sdp.node import Leaf
from srflp.models.sdp.problem import Multipliers
from srflp.models.sdp.tree import Tree
from srflp.support.arrays import Array, Floats
from srflp.support.atomic import PathLike, atomic_path

_BITS = 48  # of the largest multiplier; the bound's margin covers what is cut off
_MOST_SPELLED = 10_000  # leaves


def write_certificate(
    tree: Tree, path: PathLike, two_rows: tuple[Instance, Floats] | None = None
) -> None:
    """Save the proof of the tree's bound; or, given their instance and prices, of two rows'."""
    instance, leaves = tree.run.instance, tree.leaves
    proofs = {id(leaf.multipliers): leaf.multipliers for leaf in leaves if leaf.multipliers}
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
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for number, multipliers in enumerate(proofs.values()):
            entry, arrays = _in_integers(multipliers)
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


def _in_integers(multipliers: Multipliers) -> tuple[dict[str, Any], dict[str, Array]]:
    weights = [cuts.weight for cuts in multipliers.families]
    pins, prices = np.split(multipliers.prices, [multipliers.num_pins])
    exponent = _exponent([*weights, pins])
    factor = multipliers.factor[:, :, multipliers.factor.any(axis=(0, 1))]
    factor_exponent = _exponent([factor])
    arrays = {"pins": _counted(pins, exponent), "factor": _counted(factor, factor_exponent)}
    groups = []
    for cuts, weight in zip(multipliers.families, weights, strict=True):
        whole, (_, room, q) = _counted(weight, exponent), cuts.members.shape
        used = (np.arange(room) < cuts.used[:, None]) & (whole > 0)
        if used.any():
            groups.append([q, int(used.sum())])
            arrays[f"{q}/anchors"] = used.nonzero()[0].astype("u1")
            arrays[f"{q}/members"], arrays[f"{q}/signs"] = cuts.members[used], cuts.signs[used]
            arrays[f"{q}/weights"] = whole[used]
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


def _exponent(arrays: Sequence[Floats]) -> int:
    return math.frexp(max(abs(array).max(initial=0) for array in arrays))[1] - _BITS


def _counted(values: Floats, exponent: int) -> Array:
    return np.rint(np.ldexp(values, -exponent)).astype("<i8")
