"""The hash of all that decides which layout is best."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from srflp.problem.derived import derived
from srflp.problem.fields import fields_in_use
from srflp.support.names import MAX_DENSE
from srflp.support.sides import UNNAMED

if TYPE_CHECKING:
    from srflp.instance import Instance

_LAST_AS_NUMBERS = 3  # the fields of later formats enter by name


def fingerprint_of(instance: Instance) -> str:
    """Return the hash. Saved files hold it, so its bytes for formats 1 to 3 must never change."""
    digest = hashlib.sha256(f"srflp {instance.num_facilities}\n".encode())
    for numbers in _numbers(instance):
        digest.update(np.ascontiguousarray(numbers, dtype="<f8").data)
    for rule in instance.rules:
        limits = [rule.value] if rule.upper is None else [rule.value, rule.upper]
        words = (rule.kind, *rule.facilities, *(float(limit).hex() for limit in limits))
        digest.update((" ".join(map(str, words)) + "\n").encode())
    for key, field in sorted(fields_in_use(instance).items()):
        if field.decides and field.format > _LAST_AS_NUMBERS:
            digest.update(f"{key} {getattr(instance, key)!r}\n".encode())
    return digest.hexdigest()[:32]


def _numbers(instance: Instance) -> Iterator[Any]:
    data = derived(instance)
    yield instance.lengths
    yield from data.store.bands() if data.n <= MAX_DENSE else instance.pairs
    yield [instance.clearance]
    if instance.backtracking != 1:
        yield from data.store.trips
        yield [instance.backtracking]
    if not data.is_free_row:
        yield [instance.rows, instance.spaces, data.objective.worth or 0]
        yield np.nan_to_num(data.homes, nan=-1)
        yield np.nan_to_num(data.prices, nan=-1)
        yield (instance.today and instance.today.sides) or ()


def has_fingerprint(instance: Instance, fingerprint: object) -> bool:
    """Whether it is that of the instance, whichever of its two named sides is numbered first."""
    if fingerprint == instance.fingerprint:
        return True
    if instance.rows == 1 or set(instance.side_names) & set(UNNAMED):
        return False
    return fingerprint == instance.replace(side_names=instance.side_names[::-1]).fingerprint
