"""Unpacking a certificate: a ZIP archive of one JSON header and arrays of integers."""

import json
import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance, has_fingerprint
from srflp.support.arrays import Array
from srflp.support.atomic import PathLike

FORMATS = (1, 2, 3)
_LARGEST_ORDER = 256
_LARGEST_HEADER = 2**27
_LARGEST_EXPONENT = 2000


class FalseCertificateError(Exception):
    """A certificate that can be read but does not prove anything about this instance."""


def require(condition: object, otherwise: str) -> None:
    """Refuse the certificate unless the condition holds."""
    if not condition:
        raise FalseCertificateError(otherwise)


class LimitInUse(NamedTuple):
    """The use of a lower or an upper limit on what lies between a < b."""

    a: int
    b: int
    upper: bool
    granted: set[int]
    weight: Fraction


class Proof(NamedTuple):
    """One set of multipliers. Weights count units of 2**exponent."""

    exponent: int
    cliques: list[tuple[Array, Array, Array, Array]]  # anchors, members, signs, weights
    pins: Array
    factor_exponent: int
    factor: Array  # (m, m, rank) in units of 2**factor_exponent
    spacer: Fraction | None
    distances: list[LimitInUse]


class Certificate:
    """An open certificate. Each size is checked before anything of that size is unpacked."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        size = archive.getinfo("certificate.json").file_size
        require(size <= _LARGEST_HEADER, "its header has an absurd size")
        self.header = json.loads(self._bytes("certificate.json", size))
        self.tree = self.header.get("tree")

    def proof(self, number: Any, solids: int, num_pins: int) -> Proof:
        """Return a proof for so many members beside its spacer."""
        entry = self.header["proofs"][_whole(number, 0, len(self.header["proofs"]) - 1)]
        spacer = _binary(entry["spacer"]) if "spacer" in entry else None
        m = solids + (spacer is not None)
        require(len(entry.get("distances", [])) <= 10 * m**3, "it claims too many distances")
        groups = [(_whole(q, 1, m), _whole(count, 1, 2**40)) for q, count in entry["cliques"]]
        entries = sum(q * q * count for q, count in groups)
        require(entries <= 1000 * m**3 + 10**6, "it claims an absurd number of cliques")
        cliques = [
            (
                self._array(f"{number}/{q}/anchors", "u1", count),
                self._array(f"{number}/{q}/members", "u1", count, q),
                self._array(f"{number}/{q}/signs", "i1", count, q),
                self._array(f"{number}/{q}/weights", "<i8", count),
            )
            for q, count in groups
        ]
        return Proof(
            _whole(entry["exponent"], -_LARGEST_EXPONENT, _LARGEST_EXPONENT),
            cliques,
            self._array(f"{number}/pins", "<i8", num_pins),
            _whole(entry["factor_exponent"], -_LARGEST_EXPONENT, _LARGEST_EXPONENT),
            self._array(f"{number}/factor", "<i8", m, m, _whole(entry["rank"], 0, m)),
            spacer,
            [_distance(item, solids) for item in entry.get("distances", [])],
        )

    def facing_prices(self) -> list[Fraction]:
        """Return the price on each facility's length, which a certificate for two rows has."""
        return [_binary(pair) for pair in self.header.get("facing_prices", [])]

    def _array(self, name: str, dtype: str, *shape: int) -> Array:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        require(self._archive.getinfo(name).file_size == size, f"{name} has the wrong size")
        return np.frombuffer(self._bytes(name, size), dtype).reshape(shape)

    def _bytes(self, name: str, size: int) -> bytes:
        packing = self._archive.getinfo(name).compress_type
        require(packing in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED), f"{name} is not deflated")
        with self._archive.open(name) as member:
            return member.read(size)


def _distance(item: Any, solids: int) -> LimitInUse:
    a, b = (_whole(f, 0, solids - 1) for f in item["pair"])
    granted = {_whole(f, 0, solids - 1) for f in item["granted"]}
    require(type(item["upper"]) is bool, "a distance is neither a lower nor an upper limit")
    return LimitInUse(a, b, item["upper"], granted, _binary(item["weight"]))


def _binary(pair: Any) -> Fraction:
    count, exponent = pair
    power = Fraction(2) ** _whole(exponent, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    return _whole(count, -(2**63), 2**63) * power


def _whole(value: Any, least: int, most: int) -> int:
    good = type(value) is int and least <= value <= most
    require(good, f"it has {value!r:.30} where a whole number from {least} to {most} belongs")
    return int(value)


@contextmanager
def open_certificate(path: PathLike, instance: Instance) -> Iterator[Certificate]:
    """Open a certificate of this instance. Damage found while it is open is an InputError."""
    damage = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError)
    try:
        with zipfile.ZipFile(path) as archive:
            certificate = Certificate(archive)
            if (version := certificate.header["format"]) not in FORMATS:
                raise InputError(f"{path}: certificate format {version!r:.20} needs a newer srflp")
            size, header = instance.num_facilities, certificate.header
            is_own = header["num_facilities"] == size and has_fingerprint(
                instance, header["fingerprint"]
            )
            require(is_own, "it belongs to other data or other rules")
            require(size + 2 <= _LARGEST_ORDER, "it has an absurd size")
            yield certificate
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except InputError:
        raise
    except (*damage, LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path}: not a certificate, or cut off or damaged ({error})") from None
