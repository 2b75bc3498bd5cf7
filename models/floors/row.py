"""The best plans for one row in which some facilities are loose, and the others stay."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property, partial
from itertools import groupby

import numpy as np

from srflp.models.dp import make_tables
from srflp.models.floors import row_steps as steps
from srflp.models.floors.layers import TOO_LARGE, rounding_of, scan
from srflp.models.floors.plans import Stairs, limits_of
from srflp.models.floors.row_outlook import Outlook, fill_outlook, margin_of
from srflp.problem.derived import derived
from srflp.problem.sequencing import OrderRules
from srflp.runtime.lanes import WIDTH
from srflp.runtime.memory import available_memory
from srflp.runtime.run import Run
from srflp.support.arrays import Array, Floats

_CELLS_PER_CALL = 2**17
_MOST_CELLS = 2**27
_MOST_SPLITS = 3  # separations that are settled case by case
NOTHING = Stairs(np.empty(0), np.empty(0))
UNKNOWN = Stairs(np.zeros(1), np.zeros(1))
_FEWEST_CELLS, _OUTLOOK_BYTES = 2**11, 10**9  # for which the outlook pays, and that it may take
_SPARES, _NONE = np.zeros(WIDTH, np.float32), np.empty(0)
_NO_OUTLOOK = Outlook(
    _SPARES, 0, 1.0, 0.0, _NONE, _NONE, _NONE, np.empty(0, np.int64), _NONE, 0.0, _SPARES, 0.0
)


def table_cells(num_loose: int, n: int) -> float:
    """Return the cells of a scan's tables, or infinity where they would not fit the memory."""
    cells = 2 ** min(num_loose, 60) * (1 + n - num_loose)
    is_too_large = cells > _MOST_CELLS or (cells > 2**20 and 60 * cells > available_memory())
    return np.inf if is_too_large else float(cells)


class Refilling:
    """Solves one run's instance for any choice of loose facilities."""

    def __init__(self, run: Run) -> None:
        self.run, self.data, self.floor = run, derived(run.instance), derived(run.instance).floor
        self.step_noise = rounding_of(run)
        self.noise = 3 * self.data.n * self.step_noise

    @cached_property
    def rates(self) -> Floats:
        return self.data.objective.rates()

    def solve(
        self, loose: Collection[int], leaving: Collection[int] = (), splits: int = _MOST_SPLITS
    ) -> tuple[Stairs, bool]:
        """Offer the best plans. Return a bound on all that may beat the run's, and if it is exact.

        A separation between two loose facilities is left out. If a plan then breaks it, there
        are three cases: one stays, the other stays, or both are `leaving`.
        """
        least, is_finished, broken = self._scan(loose, leaving)
        if not (broken and splits and is_finished):
            return least, is_finished
        movers = {f for f in broken if self.floor.is_new[f] or f in leaving}
        cases = [({*loose} - {f}, leaving) for f in broken if f not in movers]
        bounds = [self.solve(*case, splits - 1) for case in cases]
        if cases:
            bounds.append(self.solve(loose, {*leaving, *broken}, splits - 1))
        if not bounds or not all(is_exact for _, is_exact in bounds):
            return least, True
        return Stairs.under(*map(np.concatenate, zip(*(b for b, _ in bounds), strict=True))), True

    def _scan(
        self, loose: Collection[int], leaving: Collection[int]
    ) -> tuple[Stairs, bool, Sequence[int]]:
        if table_cells(len(loose), self.data.n) == np.inf:
            self.run.notes.append(TOO_LARGE)
            return UNKNOWN, False, ()
        lattice = self._lattice(loose, leaving)
        if not lattice.may_stay[lattice.fixed].all():
            return NOTHING, True, ()
        if not self._fill(lattice):
            return UNKNOWN, False, ()
        if (outlook := self._outlook(lattice)) is None:
            return UNKNOWN, False, ()
        # The outlook is within a few percent, so narrow scans first find what prunes the full one.
        for share in (0.015, 0.04, np.inf) if outlook.bands else (np.inf,):
            known = self._ceilings(outlook.token)
            ceilings = (
                np.minimum(known, self._least_by_spend(outlook, known) * (1 + share))
                if share < np.inf
                else known
            )
            outcome = self._scan_once(lattice._replace(outlook=outlook._replace(ceilings=ceilings)))
            if (ceilings == known).all():
                break
        return outcome

    def _ceilings(self, token: float) -> Array:
        """Return the best known value for each number of tokens; -inf where that is too many."""
        floor, spending = self.floor, limits_of(self.run, self.noise)
        limit, counts = (
            (floor.budget, spending.by_outlay) if token else (floor.max_moves, spending.by_moves)
        )
        spends = np.arange(4 * WIDTH) * (token * (1 - 3e-12) or 1)
        values = [spending.ceilings.at(x * counts) if x <= limit else -np.inf for x in spends]
        return np.clip(values, -1e30, 1e30).astype(np.float32)

    def _least_by_spend(self, outlook: Outlook, ceilings: Array) -> Array:
        """Return the outlook's bound for each number of tokens, or without plans that for all."""
        least: Array = outlook.table[WIDTH : 2 * WIDTH][
            np.arange(len(ceilings)).clip(max=WIDTH - 1)
        ]
        return (
            least
            if self.run.incumbent.frontier
            else np.full_like(least, least[ceilings > -1e30].min())
        )

    def _scan_once(self, lattice: steps.Lattice) -> tuple[Stairs, bool, Sequence[int]]:
        root, n = np.zeros(steps.COLUMNS), self.data.n
        root[[steps.LOW, steps.HIGH]] = -self.floor.clearance / 2
        grow, history = partial(steps.grow, lattice, limits_of(self.run, self.noise)), []
        labels = root[None]
        for layer in scan(self.run, len(lattice.loose), n, root, grow):
            if not len(labels := layer.labels):
                return NOTHING, True, ()
            links = labels[:, steps.PARENT : steps.OPENED].astype(np.int32)
            history.append((links, labels[:, steps.OPENED].copy()))
        least = Stairs.under(labels[:, steps.SPEND], labels[:, steps.HOPE])
        if len(history) < n:
            return least, False, ()
        broken: Sequence[int] = ()
        for k in np.lexsort(labels[:, [steps.COST, steps.SPEND]].T).tolist():
            if labels[k, steps.COST] <= least.at(labels[k, steps.SPEND]) + self.noise:
                x = self._trace(history, k, labels[k, steps.LOW])
                self.run.offer_centres(x, np.zeros(n, np.int64))
                broken = broken or self._broken_separation(x)
        return least, True, broken

    def _trace(self, history: list[tuple[Array, Floats]], k: int, end: float) -> Floats:
        x, reach = np.empty(self.data.n), self.floor.reach
        for links, opened in reversed(history):
            (parent, f), base = links[k], opened[k]
            x[f] = end - reach[f]
            k, end = parent, end - 2 * reach[f] if np.isnan(base) else base
        return x

    def _broken_separation(self, x: Floats) -> Sequence[int]:
        gaps, slack = self.floor.gaps, self.floor.slack
        ends = gaps[:, :2].astype(np.int64)
        apart = abs(x[ends[:, 0]] - x[ends[:, 1]])
        broken = ends[(apart < gaps[:, 2] - slack) | (apart > gaps[:, 3] + slack)]
        return broken[0].tolist() if len(broken) else ()

    def _lattice(self, chosen: Collection[int], leaving: Collection[int]) -> steps.Lattice:
        floor, rules, n = self.floor, self.data.sequence, self.data.n
        home = np.where(floor.is_new, np.inf, floor.home)
        is_loose = np.isin(np.arange(n), [*chosen])
        order = np.argsort(home, kind="stable")
        loose, fixed = order[is_loose[order]], order[~is_loose[order]]
        number = np.empty(n, np.int64)
        number[loose], number[fixed] = np.arange(len(loose)), ~np.arange(len(fixed))
        windows, slack = self._windows(is_loose), floor.slack
        may_stay = [
            any(a - slack <= x <= b + slack for a, b in own)
            for x, own in zip(home.tolist(), windows, strict=True)
        ]
        listed = [
            (a - floor.reach[f], b - floor.reach[f]) for f in np.sort(loose) for a, b in windows[f]
        ]
        strides = 2 * floor.reach - floor.crowding[0]
        end = (floor.highest + floor.reach).max()
        return steps.Lattice(
            *(loose, fixed, number, floor.reach, home - floor.reach),
            may_stay=np.array(may_stay) & ~np.isin(np.arange(n), [*leaving]),
            crowded=floor.crowding[1] > 0,
            window_starts=np.append(0, np.cumsum([len(own) for own in windows] * is_loose)),
            windows=np.array(listed, float).reshape(-1, 2),
            strides=strides[loose],
            room=end - np.append(np.cumsum(strides[fixed][::-1])[::-1], 0),
            before=_pairs(rules.before),
            neighbours=_pairs([*rules.neighbours, *(pair[::-1] for pair in rules.neighbours)]),
            pins=_pairs(rules.pins),
            cuts=np.empty((len(fixed) + 1, 2 ** len(loose))),
            rest=np.empty((len(fixed) + 1, 2 ** len(loose))),
            clearance=floor.clearance,
            slack=slack,
            noise=self.step_noise,
            outlook=_NO_OUTLOOK,
        )

    def _windows(self, is_loose: Array) -> list[list[tuple[float, float]]]:
        """Return where each centre may be, given walls, zones and separations from the fixed."""
        floor = self.floor
        windows = [
            [window] for window in zip(floor.lowest.tolist(), floor.highest.tolist(), strict=True)
        ]
        for one, other, least, most in floor.gaps.tolist():
            for f, partner in ((int(one), int(other)), (int(other), int(one))):
                if not is_loose[partner]:
                    x = float(floor.home[partner])
                    allowed = (
                        ((x - most, x - least), (x + least, x + most))
                        if least
                        else ((x - most, x + most),)
                    )
                    cuts = ((max(a, c), min(b, d)) for a, b in windows[f] for c, d in allowed)
                    windows[f] = [(a, b) for a, b in cuts if a <= b + floor.slack]
        return windows

    def _fill(self, lattice: steps.Lattice) -> bool:
        loose, fixed, rates = lattice.loose, lattice.fixed, self.rates
        among = np.triu(rates[np.ix_(fixed, fixed)])
        onward = np.cumsum(rates[np.ix_(loose, fixed[::-1])], axis=1)[:, ::-1]
        across = np.column_stack(
            [
                np.pad(onward.T, ((0, 1), (0, 0))),
                np.pad(np.cumsum(rates[np.ix_(fixed, loose)], axis=0), ((1, 0), (0, 0))),
                np.append(0, np.cumsum(among.sum(axis=1) - among.sum(axis=0)).clip(min=0)),
            ]
        ).copy()
        across[-1, -1] = 0
        free = OrderRules(len(loose), (), (), ())
        tables = make_tables(lattice.strides, rates[np.ix_(loose, loose)], free)
        size, lack = max(_CELLS_PER_CALL // len(across), 1), self.floor.crowding[0]
        for end in range(2 ** len(loose), 0, -size):
            if end < 2 ** len(loose) and self.run.stopped:
                return False
            steps.fill_tables(lattice, tables, across, lack, max(end - size, 0), end)
        return True

    def _outlook(self, lattice: steps.Lattice) -> Outlook | None:
        """Return the table of what the rest costs if it pays, or None if the run stops first."""
        floor, spending, cells = self.floor, limits_of(self.run, self.noise), lattice.cuts.size
        bits, order = len(lattice.loose), np.append(lattice.loose, lattice.fixed)
        strides = (2 * floor.reach - floor.crowding[0])[order]
        spare = max(lattice.room[-1] + floor.clearance / 2 - strides.sum(), 0)
        if 2**bits < _FEWEST_CELLS or not (
            bands := min(min(_OUTLOOK_BYTES, available_memory() // 3) // (4 * WIDTH * cells), 12)
        ):
            return _NO_OUTLOOK
        prices, is_old = floor.prices[order], ~floor.is_new[order]
        by_money = spending.by_outlay or (not spending.by_moves and floor.budget < np.inf)
        token = (
            (min(floor.budget, prices[:bits].sum() / 2) / (WIDTH - 1) or 1.0) if by_money else 0.0
        )
        outlook = Outlook(
            np.empty(WIDTH + cells * bands * WIDTH, np.float32),
            *(bands, (spare + floor.slack) / bands, spare, strides, floor.reach[order]),
            homes=np.where(
                lattice.may_stay, lattice.home + floor.crowding[0] + floor.clearance / 2, np.inf
            )[order],
            tokens=np.minimum(prices / token * (1 - 1e-12) if token else is_old, WIDTH).astype(
                np.int64
            ),
            fees=spending.weight * prices,
            token=token * (1 + 1e-12),
            ceilings=_SPARES,
            margin=margin_of(lattice.cuts, lattice.rest, spare, spending.weight * prices),
        )
        size = min(2**bits, 2**12)
        for _, blocks in groupby(
            sorted(range(0, 2**bits, size), key=int.bit_count, reverse=True), int.bit_count
        ):
            self.run.map(
                lambda k: (
                    self.run.stopped or fill_outlook(outlook, lattice.cuts, bits, k, k + size)
                ),
                list(blocks),
            )
        return None if self.run.stopped else outlook


def _pairs(pairs: Sequence[tuple[int, ...]]) -> Array:
    return np.array(pairs, np.int64).reshape(-1, 2)
