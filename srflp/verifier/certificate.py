"""The exact check of a certificate. docs/internals/certificates.md has the argument and format.

All arithmetic is on Python's integers and fractions, which neither round nor overflow. Only
sums that are first shown to fit are made in 64 bits.
"""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from srflp.instance import Instance
from srflp.problem.features import BOTH_SIDES, DISTANCES, FREE_ROW, MOVES
from srflp.problem.features import require as require_features
from srflp.problem.relaxations import unfolded
from srflp.support.arrays import Array
from srflp.support.atomic import PathLike
from srflp.verifier.certificate_file import LimitInUse, Proof, open_certificate, require
from srflp.verifier.exact import gcd, next_cost
from srflp.verifier.facing import two_row_bound
from srflp.verifier.premises import Middles, Premises


class _Inequality(NamedTuple):
    """cost >= unit (constant + rest . X)."""

    constant: int
    rest: Array
    unit: Fraction


def certified_bound(instance: Instance, path: PathLike) -> Fraction:
    """Return the lower bound that a certificate proves for all layouts of the instance."""
    require_features(
        FREE_ROW | MOVES | BOTH_SIDES | DISTANCES if instance.rows > 1 else FREE_ROW,
        instance,
        "a certificate",
    )
    row = unfolded(instance) if instance.rows > 1 else instance
    with open_certificate(path, instance) as certificate:
        premises, bounds, prices = Premises(row), [], certificate.facing_prices()
        leaves: dict[int, list[Middles]] = {}
        for number, narrowed in _leaves(certificate.tree, premises.middles, {}):
            leaves.setdefault(number, []).append(narrowed)
        for number, sharing in leaves.items():
            proof = certificate.proof(number, premises.solids, len(premises.pins))
            inequality = _inequality(premises, proof)
            for narrowed in sharing:
                _check_spacer(premises, proof, ChainMap(narrowed, premises.middles))
            bounds.append(_least(inequality, sharing, premises))
    require(bounds, "it has no leaf")
    if row is instance:
        return min(bounds)
    least = next_cost(row, min(bounds), range(row.num_facilities))
    return two_row_bound(instance, row, least, prices)


def _leaves(node: Any, middles: Middles, narrowed: Middles) -> Iterator[tuple[int, Middles]]:
    """Yield each leaf's proof and what its path leaves to its triples. No case may be left out."""
    require(isinstance(node, dict), "a branch is missing")
    if "proof" in node:
        require(type(node["proof"]) is int, "a leaf names no proof")
        yield node["proof"], narrowed
        return
    triple, children = node.get("triple"), node.get("children")
    require(isinstance(triple, list) and isinstance(children, list), "a branch is missing")
    require(all(type(f) is int for f in triple), "a branch names no facilities")
    require((key := tuple(triple)) in middles, "a branch has a bad triple")
    cases = [{f} for f in triple]
    if "middle" in node:
        cases = [{node["middle"]}, {*triple} - {node["middle"]}]
    require(len(children) == len(cases), "a branch is missing")
    for case, child in zip(cases, children, strict=True):
        if left := narrowed.get(key, middles[key]) & case:
            yield from _leaves(child, middles, {**narrowed, key: left})


def _inequality(premises: Premises, proof: Proof) -> _Inequality:
    """Take from the cost all terms that the proof shows not to be negative."""
    lengths = premises.lengths + ([] if proof.spacer is None else [proof.spacer])
    rows = [_distance(premises, distance, lengths) for distance in proof.distances]
    length_unit = gcd(lengths)
    scales = [
        length_unit * premises.flow_unit / 2,
        Fraction(2) ** proof.exponent,
        Fraction(4) ** proof.factor_exponent / 2,
    ]
    unit = gcd([*scales, *(x for _, _, gains, side in rows for x in (*gains, side))])
    cost_factor, proof_factor, half_z_factor = (int(scale / unit) for scale in scales)
    counts = np.array([int(length / length_unit) for length in lengths], dtype=object)
    flows = np.zeros((len(lengths),) * 2, dtype=object)
    flows[: premises.solids, : premises.solids] = premises.flows * cost_factor
    (cuts, side), (z, trace) = _add_cliques(proof, len(lengths)), _add_squares(proof.factor)
    constant = counts.sum() * flows.sum() + side * proof_factor - trace * half_z_factor
    rest, (i, j) = np.zeros(cuts.shape, object), np.triu_indices(len(lengths), 1)
    rest[:, i, j] = (
        np.multiply.outer(-counts, flows[i, j])
        - cuts[:, i, j].astype(object) * proof_factor
        - z[:, i, j].astype(object) * (2 * half_z_factor)
    )
    n = premises.n
    for (f, place), weight in zip(premises.pins, proof.pins, strict=True):
        constant += int(weight) * proof_factor * (n - 1 - 2 * place)
        rest[[k for k in range(n) if k != f], f, n] -= int(weight) * proof_factor
    for a, b, gains, least in rows:
        constant += int((least - sum(gains)) / unit)
        rest[:, a, b] += np.array([int(gain / unit) for gain in gains], dtype=object)
    return _Inequality(constant, rest, unit)


def _integers(largest: int) -> type:
    """Return a type in which sums up to this size are exact."""
    return np.int64 if largest < 2**63 else object


def _add_squares(factor: Array) -> tuple[Array, int]:
    """Return each anchor's Z = V V', and the sum of their traces."""
    m, _, rank = factor.shape
    largest = max(int(factor.max(initial=0)), -int(factor.min(initial=0)))
    v: Array = factor.astype(_integers(rank * largest**2))
    v[range(m), range(m)] = 0  # the anchor is no part of its own block
    z = v @ v.transpose(0, 2, 1)
    return z, sum(z[:, range(m), range(m)].ravel().tolist())


def _add_cliques(proof: Proof, m: int) -> tuple[Array, int]:
    """Return the left and the right side of the sum of all weighted cliques."""
    for group in proof.cliques:
        _check_cliques(m, *group)
    totals = [sum(weights.tolist()) for *_, weights in proof.cliques]
    # No weight is negative, and a clique adds its own to an entry once at most.
    left: Array = np.zeros(m**3, _integers(sum(totals)))
    right = 0
    for (anchors, members, signs, weights), total in zip(proof.cliques, totals, strict=True):
        q, y, block = members.shape[1], weights.astype(left.dtype), anchors.astype(np.int64) * m
        for a, b in combinations(range(q), 2):
            entries = (block + members[:, a]) * m + members[:, b]
            np.add.at(left, entries, np.where(signs[:, a] == signs[:, b], y, -y))
        right += total * ((1 - q) // 2)
    return left.reshape(m, m, m), right


def _check_cliques(m: int, anchors: Array, members: Array, signs: Array, y: Array) -> None:
    require(members.shape[1] % 2 == 1, "a clique has an even size")
    require((y >= 0).all(), "a multiplier is negative")
    require((abs(signs) == 1).all(), "a sign is not 1 or -1")
    require((members[:, :-1] < members[:, 1:]).all(), "a clique repeats a member")
    require((members != anchors[:, None]).all(), "a clique holds its own anchor")
    require(max(members.max(), anchors.max()) < m, "a facility does not exist")


def _distance(
    premises: Premises, distance: LimitInUse, lengths: list[Fraction]
) -> tuple[int, int, list[Fraction], Fraction]:
    """Return (a, b, g, h) such that the sum of g[k] (1 - X[k, a, b]) is at least h."""
    a, b, upper, granted, weight = distance
    require(weight >= 0, "a multiplier is negative")
    require((a, b, upper) in premises.limits, "it uses a distance that the rules do not set")
    require(not granted or not (upper or granted & {a, b}), "it grants what cannot be granted")
    limit = premises.limits[a, b, upper]
    if upper:
        gains, limit = [-length for length in lengths], -limit
    else:
        limit = max(limit - sum(lengths[k] for k in granted), Fraction(0))
        gains = [min(length, limit) for length in premises.lengths] + lengths[premises.solids :]
    counted = [Fraction(0) if k in {a, b, *granted} else gain for k, gain in enumerate(gains)]
    return a, b, [weight * gain / 2 for gain in counted], weight * limit


def _check_spacer(
    premises: Premises, proof: Proof, middles: Mapping[tuple[int, ...], set[int]]
) -> None:
    """The spacer must hold all empty space that the lower limits in use can call for."""
    need = Fraction(0)
    for a, b in {distance[:2] for distance in proof.distances if not distance.upper}:
        others = set(range(premises.n)) - {a, b}
        inside = [k for k in others if middles[tuple(sorted((a, b, k)))] == {k}]
        limit = premises.limits[a, b, False] - sum(premises.lengths[k] for k in inside)
        need += max(limit, Fraction(0))
    need = need if premises.spare is None else min(need, premises.spare)
    require((proof.spacer or 0) >= need, "a spacer is too short")


def _least(inequality: _Inequality, leaves: list[Middles], premises: Premises) -> Fraction:
    """Return the least bound of these leaves, which differ from the root in a few triples."""
    rest, walls = inequality.rest.tolist(), set(range(premises.n, premises.solids))

    def cheapest(triple: tuple[int, ...], allowed: set[int]) -> int:
        """The middle's X is -1, and the others are +1."""
        require(allowed, "the rules allow no layout")
        i, j, k = triple
        a, b, c = rest[i][j][k], rest[j][i][k], rest[k][i][j]
        return int(a + b + c - 2 * max(map({i: a, j: b, k: c}.__getitem__, allowed)))

    at_root = sum(
        cheapest(
            triple, premises.middles[triple] if triple[2] < premises.solids else {*triple} - walls
        )
        for triple in combinations(range(len(rest)), 3)
    )
    gain = min(
        sum(cheapest(t, left) - cheapest(t, premises.middles[t]) for t, left in leaf.items())
        for leaf in leaves
    )
    return (inequality.constant + at_root + gain) * inequality.unit
