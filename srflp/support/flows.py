"""Flows as a matrix or as a list, and the one rule that turns them into a flow per pair."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.support.amounts import LARGEST, SMALLEST
from srflp.support.arrays import Floats, Ints, locked, row_bands
from srflp.support.decimals import denoised
from srflp.support.names import MAX_DENSE, MAX_FLOWS
from srflp.support.text import format_number

FlowRule = Literal["auto", "pairs", "directed"]
_TILE = 256


class Pairs(NamedTuple):
    """The positive entries of a matrix, in its order."""

    first: Ints
    second: Ints
    flow: Floats


class Flows:
    """The flow of each pair, kept in the form that it came in. The other is made on first use.

    `directed` holds the trips from each facility to each other, if the data tells them apart.
    """

    def __init__(
        self, n: int, data: Floats | Pairs, directed: Floats | Pairs | None = None
    ) -> None:
        self.__setstate__({"n": n, "_data": data, "directed": directed})

    def __getstate__(self) -> dict[str, Any]:
        return {"n": self.n, "_data": self._data, "directed": self.directed}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.n: int = state["n"]
        self._data: Floats | Pairs = state["_data"]
        self.directed: Floats | Pairs | None = state["directed"]
        for array in self._data if isinstance(self._data, Pairs) else [self._data]:
            locked(array)

    @cached_property
    def matrix(self) -> Floats:
        """The symmetric matrix."""
        if not isinstance(self._data, Pairs):
            return self._data
        if self.n > MAX_DENSE:
            raise InputError(
                f"a full matrix is made for at most {MAX_DENSE:,} facilities, not {self.n:,}; "
                "Instance.pairs lists the flows"
            )
        first, second, flow = self._data
        matrix = np.zeros((self.n, self.n))
        matrix[first, second] = matrix[second, first] = flow
        return locked(matrix)

    @cached_property
    def pairs(self) -> Pairs:
        """Each pair that has a flow, with first < second."""
        return _listed(self._data, upper=True)

    def pairs_in_parts(self) -> Iterator[Pairs]:
        """Yield the pairs, some at a time. Listing all of a large matrix takes seconds."""
        if isinstance(self._data, Pairs):
            yield self._data
            return
        for band in row_bands(self.n):
            first, second = np.nonzero(np.triu(self._data[band] > 0, band.start))
            yield Pairs(first + band.start, second, self._data[band][first, second])

    @cached_property
    def trips(self) -> Pairs:
        """Each direction that has a flow."""
        assert self.directed is not None
        return _listed(self.directed, upper=False)

    @cached_property
    def num_pairs(self) -> int:
        """How many pairs have a flow."""
        data = self._data
        return len(data.flow) if isinstance(data, Pairs) else int(np.count_nonzero(data)) // 2

    @cached_property
    def is_sparse(self) -> bool:
        """Whether a facility has so few partners that lists of them beat a matrix."""
        n = self.n
        return n > MAX_DENSE or (n >= 50 and self.num_pairs < n * n / 20)

    @cached_property
    def totals(self) -> Floats:
        """Each facility's flow with all others."""
        if not isinstance(self._data, Pairs):
            return locked(self._data.sum(axis=1))
        first, second, flow = self._data
        return locked(np.bincount(first, flow, self.n) + np.bincount(second, flow, self.n) + 0.0)

    @cached_property
    def net(self) -> Floats:
        """Each facility's trips out less its trips in."""
        sources, targets, flow = self.trips
        return locked(np.bincount(sources, flow, self.n) - np.bincount(targets, flow, self.n) + 0.0)

    def changed(self, source: int, target: int, flow: Any, names: Sequence[str]) -> Flows:
        """Return the flows with another for one direction, or for one pair if they have none."""
        from scipy.sparse import coo_array

        if source == target or not isinstance(flow, Real):
            ends = f"from {names[source]!r} to {names[target]!r}"
            raise InputError(f"a flow is a number between two facilities, not {flow!r} {ends}")
        is_directed = self.directed is not None
        first, second, flows = self.trips if is_directed else self.pairs
        a, b = (source, target) if is_directed else sorted((source, target))
        kept = (first != a) | (second != b)
        cells = np.append(first[kept], a), np.append(second[kept], b)
        matrix = coo_array((np.append(flows[kept], float(flow)), cells), (self.n, self.n))
        return pair_flows(matrix, names, "directed" if is_directed else "pairs")

    def among(self, members: Ints) -> Flows:
        """Return the flows among some facilities, which must rise."""
        directed = None if self.directed is None else _among(self.directed, members)
        return Flows(len(members), _among(self._data, members), directed)

    def amounts(self) -> Iterator[Floats]:
        """Yield all flows, some at a time, with zeros and repeats among them."""
        data = self._data
        yield from [data.flow] if isinstance(data, Pairs) else self.bands()

    def bands(self) -> Iterator[Floats]:
        """Yield the matrix, some lines at a time, without making all of it."""
        if not isinstance(self._data, Pairs):
            yield from (self._data[band] for band in row_bands(self.n))
            return
        matrix = self.adjacency
        yield from (matrix[band].toarray() for band in row_bands(self.n))

    @cached_property
    def adjacency(self) -> Any:
        """The symmetric matrix as a SciPy CSR array."""
        from scipy.sparse import csr_array

        first, second, flow = self.pairs
        upper = csr_array((flow, (first, second)), (self.n, self.n))
        return (upper + upper.T).tocsr()


def _among(data: Floats | Pairs, members: Ints) -> Floats | Pairs:
    if not isinstance(data, Pairs):
        return data[np.ix_(members, members)]
    starts, ends = np.searchsorted(data.first, [members, members + 1])
    counts = ends - starts
    entries = np.repeat(ends - np.cumsum(counts), counts) + np.arange(counts.sum())
    first, second = np.repeat(np.arange(len(members)), counts), data.second[entries]
    index = np.searchsorted(members, second).clip(max=len(members) - 1)
    kept = members[index] == second
    return Pairs(first[kept], index[kept], data.flow[entries][kept])


def _listed(data: Floats | Pairs, upper: bool) -> Pairs:
    if isinstance(data, Pairs):
        return data
    first, second = np.nonzero(np.triu(data > 0) if upper else data > 0)
    return Pairs(locked(first.copy()), locked(second.copy()), locked(data[first, second]))


def pair_flows(matrix: Any, names: Sequence[str], rule: FlowRule = "auto") -> Flows:
    """Return the flows of a square matrix, which may be sparse.

    A symmetric matrix gives each pair once ("pairs"). Any other is "directed": the two
    directions are added, which also mirrors a triangle. A triangle has directions only
    if the rule says so.
    """
    if rule not in ("auto", "pairs", "directed"):
        raise InputError(f"the flow rule must be 'pairs' or 'directed', not {rule!r}")
    n = len(names)
    if isinstance(matrix, Flows) or hasattr(matrix, "tocoo"):
        _check_shape((matrix.n,) * 2 if isinstance(matrix, Flows) else matrix.shape, n)
        return matrix if isinstance(matrix, Flows) else _from_sparse(matrix, names, rule)
    if n > MAX_DENSE:
        raise InputError(
            f"a full matrix may have at most {MAX_DENSE:,} facilities, not {n:,}; "
            "give the flows as a list of pairs or a SciPy sparse array"
        )
    return _from_dense(_checked_copy(matrix, names), names, rule)


def is_half_edited(old: Flows, matrix: Any) -> bool:
    """Whether a matrix is the old symmetric one, with a few cells changed on one side alone."""
    try:
        new = np.asarray(matrix, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):  # the constructor takes it or says why not
        return False
    if new.shape != (old.n, old.n) or old.n > MAX_DENSE:
        return False
    is_kept = new == old.matrix
    is_whole = (is_kept & is_kept.T & (old.matrix > 0)).any()
    return bool(is_whole and (is_kept != is_kept.T).any() and (is_kept | is_kept.T).all())


def _from_dense(flows: Floats, names: Sequence[str], rule: FlowRule) -> Flows:
    n = len(names)
    tiles = [
        (slice(i, i + _TILE), slice(j, j + _TILE))
        for i in range(0, n, _TILE)
        for j in range(i, n, _TILE)
    ]
    if rule != "directed" and all(np.array_equal(flows[a, b], flows[b, a].T) for a, b in tiles):
        return Flows(n, flows)
    upward = any(np.triu(flows[band], band.start).any() for band in row_bands(n))
    downward = any(np.tril(flows[band], band.start).any() for band in row_bands(n))
    directed = flows.copy() if _has_directions(rule, upward, downward) else None
    for a, b in tiles:
        there, back = flows[a, b], flows[b, a].T
        if rule == "pairs":
            for i, j in np.argwhere(_disagree(there, back))[:1]:
                raise _disagreement(names[a][i], names[b][j], there[i, j], back[i, j])
        sums = there + back
        both = np.maximum(there, back) if rule == "pairs" else denoised(sums, sums.max())
        flows[a, b], flows[b, a] = both, both.T
    return Flows(n, flows, directed)


def _from_sparse(matrix: Any, names: Sequence[str], rule: FlowRule) -> Flows:
    n, trips = len(names), _checked_entries(matrix, names)
    upward = trips.first < trips.second
    low, high = np.minimum(*trips[:2]), np.maximum(*trips[:2])
    keys, which = np.unique(low * n + high, return_inverse=True)
    if n > MAX_DENSE and len(keys) > MAX_FLOWS:
        raise InputError(
            f"{len(keys):,} pairs have a flow; beyond {MAX_DENSE:,} facilities srflp takes "
            f"{MAX_FLOWS:,}, so leave out the smallest flows"
        )
    first, second = np.divmod(keys, n)
    there, back = np.zeros((2, len(keys)))
    there[which[upward]], back[which[~upward]] = trips.flow[upward], trips.flow[~upward]
    if rule == "pairs" or (rule == "auto" and np.array_equal(there, back)):
        for k in np.flatnonzero(_disagree(there, back))[:1]:
            raise _disagreement(names[first[k]], names[second[k]], there[k], back[k])
        return Flows(n, Pairs(first, second, np.maximum(there, back)))
    # Sums are tidied tile by tile, so that both forms of a matrix give one fingerprint.
    largest, tile = np.zeros((1 + n // _TILE,) * 2), (first // _TILE, second // _TILE)
    np.maximum.at(largest, tile, there + back)
    pairs = Pairs(first, second, denoised(there + back, largest[tile]))
    return Flows(n, pairs, trips if _has_directions(rule, there.any(), back.any()) else None)


def _has_directions(rule: FlowRule, upward: Any, downward: Any) -> bool:
    return rule == "directed" or bool(rule == "auto" and upward and downward)


def _checked_copy(matrix: Any, names: Sequence[str]) -> Floats:
    n = len(names)
    try:
        flows = np.array(matrix, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the flows must be a {n} by {n} matrix of numbers") from None
    _check_shape(flows.shape, n)
    np.fill_diagonal(flows, 0)
    for band in row_bands(n):
        flows[band] += 0.0  # -0.0 would change the fingerprint
        if not (good := _in_range(flows[band])).all():
            i, j = np.argwhere(~good)[0]
            raise _out_of_range(names[band][i], names[j], flows[band][i, j])
    _check_largest(flows.max())
    return flows


def _checked_entries(matrix: Any, names: Sequence[str]) -> Pairs:
    entries = matrix.astype(np.float64).tocsr().tocoo()  # which adds up repeated entries
    entries.sum_duplicates()
    kept = (entries.row != entries.col) & (entries.data != 0)
    first, second = (ends[kept].astype(np.int64) for ends in (entries.row, entries.col))
    flow = entries.data[kept]
    for k in np.flatnonzero(~_in_range(flow))[:1]:
        raise _out_of_range(names[first[k]], names[second[k]], flow[k])
    _check_largest(flow.max(initial=0))
    return Pairs(first, second, flow)


def _check_shape(shape: tuple[int, ...], n: int) -> None:
    if shape != (n, n):
        raise InputError(f"{n} lengths need a {n} by {n} flow matrix, not shape {shape}")


def _check_largest(flow: float) -> None:
    if 0 < flow < SMALLEST:
        raise InputError(f"all flows are below {SMALLEST:g}; give them in a smaller unit")


def _in_range(flows: Floats) -> Any:
    return (flows >= 0) & (flows <= LARGEST)


def _out_of_range(source: str, target: str, flow: float) -> InputError:
    return InputError(
        f"the flow from {source!r} to {target!r} is {format_number(flow)}; "
        f"a flow must be from 0 to {LARGEST:g}"
    )


def _disagree(there: Floats, back: Floats) -> Any:
    return (there != back) & (there > 0) & (back > 0)


def _disagreement(source: str, target: str, there: float, back: float) -> InputError:
    return InputError(
        f"flows cannot be taken as pairs: {source!r} to {target!r} is {format_number(there)} "
        f"but the way back is {format_number(back)}; to add them, take the flows as directed",
        option="flows",
    )
