"""Saving a tree so that a later run goes on from it: a NumPy archive without pickles."""

from __future__ import annotations

import json
import zipfile
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.layout import Layout
from srflp.models.sdp.cuts.families import SIZES, Cuts, no_cuts
from srflp.models.sdp.distances import Distance
from srflp.models.sdp.node import Leaf
from srflp.models.sdp.problem import Branch, Multipliers, Problem, middle_bits
from srflp.models.sdp.tree import Tree
from srflp.problem.derived import derived
from srflp.problem.sequencing import OrderRules, find_order
from srflp.support.arrays import Array
from srflp.support.atomic import PathLike, atomic_path

FORMATS = (1, 2)


def save_checkpoint(tree: Tree, path: PathLike) -> None:
    """Save the leaves and the best order."""
    run, leaves = tree.run, tree.leaves
    names_middles = all(branch[3] >= 0 for leaf in leaves for branch in leaf.branches)
    header: dict[str, Any] = {
        "format": 1 if tree.is_plain and names_middles else 2,
        "fingerprint": run.instance.fingerprint,
        "order": run.best.order if run.best else None,
        "leaves": [leaf.branches for leaf in leaves],
    }
    arrays: dict[str, Any] = {}
    for number, leaf in enumerate(leaves):
        proof = leaf.multipliers
        assert proof is not None
        pins, prices = np.split(proof.prices, [proof.num_pins])
        arrays |= {f"{number}.factor": proof.factor, f"{number}.pins": pins}
        if leaf.x is not None:
            arrays[f"{number}.x"] = leaf.x.astype(np.float32)
        for q, cuts in zip(SIZES, proof.families, strict=True):
            arrays |= {f"{number}.{q}.{name}": array for name, array in cuts._asdict().items()}
        if header["format"] > 1:
            spacing = {"spacer": proof.spacer, "used": proof.distances, "prices": prices.tolist()}
            header.setdefault("distances", []).append(spacing)
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        np.savez(file, header=np.array(json.dumps(header)), **arrays)


def load_checkpoint(tree: Tree, path: PathLike, twin: Instance | None = None) -> None:
    """Replace a tree's leaves by the saved ones. Their bounds are worked out anew.

    So the tree of a `twin`, whose sizes differ by a hair, serves as well.
    """
    instance = tree.run.instance
    try:
        with np.load(path, allow_pickle=False) as archive:
            header = json.loads(str(archive["header"]))
            if header["format"] not in FORMATS:
                raise InputError(f"checkpoint format {header['format']!r:.20} needs a newer srflp")
            owners = filter(None, (instance, twin))
            if not any(_belongs_to(owner, header["fingerprint"]) for owner in owners):
                raise InputError("the checkpoint belongs to other data or other rules")
            paths = [tuple(map(tuple, branches)) for branches in header["leaves"]]
            _check(_covers(paths, tree.problem.allowed(())))
            tree.plant([_leaf(tree.problem, archive, header, *each) for each in enumerate(paths)])
            order = Layout.from_order(instance, header["order"]).order
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, EOFError, LookupError, TypeError, ValueError, zipfile.BadZipFile):
        raise InputError(f"{path}: not a checkpoint, or cut off or damaged") from None
    tree.run.offer(
        find_order(OrderRules.of(len(order), derived(instance).order_rules), order) or order
    )


def _belongs_to(instance: Instance, fingerprint: str) -> bool:
    """Release 0.1.0 saved the tree of an instance with separations under that of one without."""
    if fingerprint == instance.fingerprint or not derived(instance).separations:
        return fingerprint == instance.fingerprint
    packed = Instance(
        derived(instance).padded_lengths, instance.flows, rules=derived(instance).order_rules
    )
    return fingerprint == packed.fingerprint


def _leaf(
    root: Problem, archive: Any, header: Any, number: int, branches: tuple[Branch, ...]
) -> Leaf:
    spacing = header["distances"][number] if header["format"] > 1 else {}
    problem = _with_distances(root, spacing, branches)
    families, m = [], problem.m
    for q, room in zip(SIZES, no_cuts(m), strict=True):
        cuts = Cuts(*(archive[f"{number}.{q}.{name}"] for name in Cuts._fields))
        _check_cuts(cuts, room)
        families.append(cuts)
    factor = archive[f"{number}.factor"]
    factor[np.arange(m), np.arange(m)] = 0
    prices = np.append(archive[f"{number}.pins"], spacing.get("prices", []))
    _check(
        factor.dtype == prices.dtype == np.float64 and prices.shape == problem.linear.sides.shape
    )
    _check((prices >= problem.linear.floors).all())
    multipliers = Multipliers(tuple(families), factor, prices, problem.distances, problem.spacer)
    x = archive[f"{number}.x"] if f"{number}.x" in archive else problem.entries / 3
    _check(x.shape == (m, m, m) and factor.shape in ((m, m, 0), (m, m, m)) and abs(x).max() < 1e9)
    bound = problem.bound(multipliers, problem.allowed(branches)).value
    return Leaf(branches, bound, multipliers, (x * problem.entries).astype(np.float32))


def _with_distances(root: Problem, spacing: Any, branches: tuple[Branch, ...]) -> Problem:
    """Too short a spacer would give a false bound."""
    spacer = spacing.get("spacer")
    used = tuple(Distance(a, b, up, tuple(rest)) for a, b, up, rest in spacing.get("used", []))
    for a, b, upper, granted in used:
        others = set() if upper else set(range(root.n)) - {a, b}
        _check(len(others & set(granted)) == len(granted))
    _check(root.limits.most_space(used, root.allowed(branches)) <= (spacer or 0) < np.inf)
    return root.using(used, spacer)


def _check_cuts(cuts: Cuts, room: Cuts) -> None:
    """Kernels do not check indices, and a false cut would give a false bound."""
    m, used = len(room.used), cuts.weight.shape[1]
    for array, model in zip(cuts, room, strict=True):
        shape = model[:, :used].shape if model.ndim > 1 else model.shape
        _check(array.dtype == model.dtype and array.shape == shape)
    _check(((cuts.used >= 0) & (cuts.used <= used)).all())
    live = np.arange(used) < cuts.used[:, None]
    members, signs = cuts.members[live], cuts.signs[live]
    _check((members[:, :-1] < members[:, 1:]).all() and (members < m).all())
    _check((members != live.nonzero()[0][:, None]).all())
    _check((abs(signs) == 1).all() and (signs[:, 0] == 1).all())


def _covers(paths: list[tuple[Branch, ...]], allowed: Array) -> bool:
    """Whether the cases of each branching among these paths leave out no allowed middle."""
    if not paths or not all(paths):
        return len(paths) == 1
    triple, cases = paths[0][0][:3], {path[0] for path in paths}
    if not 0 <= triple[0] < triple[1] < triple[2] or any(case[:3] != triple for case in cases):
        return False
    whole, covered = int(allowed[triple]), 0
    for case in cases:
        allowed[triple] = left = whole & middle_bits(case)
        if not (left and _covers([path[1:] for path in paths if path[0] == case], allowed)):
            return False
        covered |= left
    allowed[triple] = whole
    return covered == whole


def _check(condition: object) -> None:
    if not condition:
        raise ValueError
