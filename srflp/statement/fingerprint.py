"""The hash of all that decides which layout is best.

Saved files hold it, so its bytes must never change. The table of fields says which fields enter,
and in which part. A field that names no part enters by its key and value.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from srflp.geometry.parts import SIDES
from srflp.statement.basis import Basis
from srflp.statement.fields import in_use
from srflp.support.names import MAX_DENSE

Fields = Mapping[str, Any]


def fingerprint_of(basis: Basis, fields: Fields) -> str:
    """Return the hash for an instance's basis, and its fields with the rules."""
    deciding = {key: field for key, field in in_use(fields).items() if field.decides}
    parts = {"plant", *(field.hashed_in for field in deciding.values())}
    digest = hashlib.sha256(f"srflp {len(basis.facilities)}\n".encode())
    for name, part in _PARTS.items():
        for numbers in part(basis, fields) if name in parts else ():
            digest.update(np.ascontiguousarray(numbers, dtype="<f8").data)
    for rule in fields["rules"]:
        limits = [rule.value] if rule.upper is None else [rule.value, rule.upper]
        words = (rule.kind, *rule.facilities, *(float(limit).hex() for limit in limits))
        digest.update((" ".join(map(str, words)) + "\n").encode())
    for key in sorted(key for key, field in deciding.items() if not field.hashed_in):
        digest.update(f"{key} {fields[key]!r}\n".encode())
    return digest.hexdigest()[:32]


def _plant(basis: Basis, fields: Fields) -> Iterator[Any]:
    yield basis.facilities.lengths
    yield from basis.flows.bands() if basis.flows.n <= MAX_DENSE else basis.flows.pairs
    yield [fields["clearance"]]


def _directions(basis: Basis, fields: Fields) -> Iterator[Any]:
    yield from basis.flows.trips
    yield [fields["backtracking"]]


def _floor(basis: Basis, fields: Fields) -> Iterator[Any]:
    today = fields["today"]
    if today is None and not basis.geometry.has_sides:  # then money decides nothing
        return
    yield [fields["rows"], fields["spaces"], basis.objective.worth or 0]
    yield np.nan_to_num(basis.homes.centres, nan=-1)
    yield np.nan_to_num(basis.prices, nan=-1)
    yield (today and today.sides) or ()


def _hall(basis: Basis, fields: Fields) -> Iterator[Any]:
    """Each list begins with its length. The parts' names are left out."""
    aisles = getattr(basis.geometry, "aisles", ())  # with the sizes that they have by default
    yield [fields[key] for key in ("loop", "one_way", "keep_walls")]
    yield [len(fields[key]) for key in ("aisles", "links", "obstacles", "areas")]
    for aisle in aisles:
        sizes = aisle.width, aisle.depth, aisle.crossing
        yield [*aisle.start, *aisle.end, *sizes, aisle.one_way, SIDES.index(aisle.sides)]
    for link in fields["links"]:
        yield [*link.start, *link.end, -1 if link.length is None else link.length]
    for patch in (*fields["obstacles"], *fields["areas"]):
        yield np.append([patch.start, patch.end], patch.side or 0)
    for area in fields["areas"]:
        yield [len(area.allows), *area.allows, len(area.forbids), *area.forbids]
    yield np.nan_to_num(basis.depths, nan=-1)
    yield basis.homes.rows
    yield from basis.flows.trips if basis.geometry.is_directed else ()


_PARTS: dict[str, Callable[[Basis, Fields], Iterator[Any]]] = {
    "plant": _plant,
    "directions": _directions,
    "floor": _floor,
    "hall": _hall,
}
