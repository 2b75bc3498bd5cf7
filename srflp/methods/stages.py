"""Each method as a sequence of searches and provers. These are imported only when used."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from srflp.errors import InputWarning, OutputError
from srflp.instance import Instance
from srflp.methods.ahead import compiling_ahead
from srflp.problem.derived import derived
from srflp.problem.features import HALL, LOOP, ORDERS, SEPARATIONS, supports
from srflp.problem.relaxations import unfolded_for_format_3
from srflp.result import WEAK_BOUND, WIDE_GAP
from srflp.runtime.memory import available_memory
from srflp.runtime.run import Run
from srflp.support.arrays import Floats

if TYPE_CHECKING:
    from srflp.heuristics.hcsa import Breeding, Search
    from srflp.models.sdp.tree import Crew, Tree

DP_SUPPORTS = ORDERS | {SEPARATIONS}
_LARGEST_PLAIN_LOOP = 300  # facilities; a sweep over its order takes their cube
LARGEST_MILP, LARGEST_SAVED = 60, 200
_SECONDS_BETWEEN_SAVES = 120
_FIRST_SEARCH, _SEARCH_SHARE = 1.0, 0.02  # after so many seconds, a proof gives up this share


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `solve` that a run does not hold."""

    iterations: int | None = None
    self_stopping: bool = False
    warm_start: bool = True
    has_start: bool = False
    certificate: Path | None = None
    checkpoint: Path | None = None
    scheduler: str | None = None
    islands: int | None = None
    plans: str | None = None
    # Those whose bound this row's certificate is to prove.
    two_rows: tuple[Instance, Floats] | None = None

    @property
    def saves_proof(self) -> bool:
        return bool(self.certificate or self.checkpoint)


def largest_for_dp() -> int:
    """Return the most facilities whose 2^n floats take at most half of the free memory."""
    return (available_memory() // 16).bit_length() - 1


def largest_for_sdp() -> int:
    """Return the most facilities whose relaxation, about 250 n^3 bytes, fits the memory."""
    return min(400, int((available_memory() / 250) ** (1 / 3)))


@contextmanager
def _connected(run: Run, options: Request) -> Iterator[Any]:
    """Provide a client of the cluster, or None if there is none."""
    if options.scheduler is None:
        yield None
        return
    from srflp.runtime.cluster import connect

    with connect(options.scheduler, lambda: run.stopped) as client:
        yield client


@contextmanager
def searching(run: Run, options: Request) -> Iterator[Any]:
    """Provide HCSA's populations, whose clones are annealed on this machine or on the cluster."""
    search, maturation = _breeding(run.instance)
    with _connected(run, options) as client:
        mature, cores = None, run.threads
        if client:
            from srflp.methods.on_cluster import RemoteMaturation, cores_of

            mature, cores = RemoteMaturation(client, run, maturation), cores_of(client, run)
        elif options.scheduler:
            run.notes.append(f"The run ended before a worker at {options.scheduler} answered.")
        # With iterations, the layout must not depend on the number of cores.
        fitting = cores // _num_clones(run.instance)
        yield search(run, mature, options.islands or (options.iterations is None and fitting) or 1)


def _is_a_plain_loop(instance: Instance) -> bool:
    is_small = instance.num_facilities <= _LARGEST_PLAIN_LOOP
    return instance.loop and is_small and supports({LOOP, HALL}, instance)


def _num_clones(instance: Instance) -> int:
    if derived(instance).is_hall and not _is_a_plain_loop(instance):
        from srflp.heuristics.halls.search import clones_in_a_hall

        return clones_in_a_hall(instance.num_facilities)
    from srflp.heuristics.population import clones_per_generation

    return clones_per_generation(instance.num_facilities)


def _breeding(instance: Instance) -> tuple[Callable[..., Breeding], Callable[[Instance], Any]]:
    """Return the kind of search for an instance, and what matures its clones."""
    if derived(instance).is_free_row:
        from srflp.heuristics.hcsa import Search
        from srflp.heuristics.maturation import Maturation

        return Search, Maturation
    if _is_a_plain_loop(instance):
        from srflp.heuristics.halls.loop import LoopMaturation, LoopSearch

        return LoopSearch, LoopMaturation
    if derived(instance).is_hall:
        from srflp.heuristics.halls.search import HallMaturation, HallSearch

        return HallSearch, HallMaturation
    from srflp.heuristics.floors.maturation import FloorMaturation
    from srflp.heuristics.floors.search import FloorSearch

    return FloorSearch, FloorMaturation


def warm_up(run: Run, search: Breeding, options: Request, patience: float = math.inf) -> None:
    """Find the layout that a prover starts from, in a small part of the time."""
    with run.phase("search", run.remaining / 5):
        if options.iterations is None:
            search.advance(patience=min(run.instance.num_facilities / 4, patience))
        else:
            search.advance(options.iterations)


def bound_cheaply(run: Run, seconds: float) -> None:
    """Raise the bound by the methods that work at any size."""
    from threadpoolctl import threadpool_limits

    from srflp.models.bounds import raise_cheap_bounds

    with run.phase("bound", seconds), threadpool_limits(run.threads):
        raise_cheap_bounds(run)


def run_hcsa(run: Run, options: Request) -> None:
    n = run.instance.num_facilities
    seconds = patience = math.inf
    if options.self_stopping:
        seconds, patience = min(1 + n / 20, 120), 10 + n
    with searching(run, options) as search, run.phase("search", seconds):
        search.advance(options.iterations, patience)


def run_classic(run: Run, options: Request) -> None:
    from srflp.heuristics.classic import GENERATIONS_PER_FACILITY, search_classic

    generations = math.inf if options.iterations is None else options.iterations
    if options.self_stopping:
        with run.phase("search", 60):
            search_classic(run, GENERATIONS_PER_FACILITY * run.instance.num_facilities)
    else:
        search_classic(run, generations)


def run_dp(run: Run, options: Request) -> None:
    # The table yields nothing until it is full, so have something to return before that.
    if (
        run.instance.num_facilities > (16 if derived(run.instance).separations else 19)
        or options.scheduler
    ):
        if options.warm_start:
            with searching(run, options) as search:
                warm_up(run, search, options)
        bound_cheaply(run, min(0.05, run.remaining / 10))
    prove_by_dp(run)


def prove_by_dp(run: Run) -> None:
    """Solve the instance as far as order rules and spaces between neighbours decide it."""
    from srflp.models.chart_dp import solve_chart
    from srflp.models.dp import solve_dp

    with run.phase("proof"):
        (solve_chart if derived(run.instance).separations else solve_dp)(run)


def run_milp(run: Run, options: Request, formulation: str) -> None:
    from srflp.models.milp.job import solve_in_child, start_child

    with start_child(run.instance, formulation) as child:
        if options.warm_start and not (options.has_start and run.best):
            with searching(run, options) as search:
                warm_up(run, search, options)
        with run.phase("proof"):
            solve_in_child(child, run, formulation, options.warm_start)


def run_sdp(run: Run, options: Request) -> None:
    with searching(run, options) as search:
        if options.warm_start:
            with compiling_ahead(run):
                warm_up(run, search, options)
        prove_by_sdp(run, search, options)


def prove_by_sdp(run: Run, search: Search, options: Request) -> None:
    """Bound and branch, and save what is asked for."""
    from srflp.models.sdp.saving.certificate import write_certificate
    from srflp.models.sdp.saving.checkpoint import load_checkpoint, save_checkpoint
    from srflp.models.sdp.tree import Tree

    checkpoint, next_save = options.checkpoint, run.elapsed + _SECONDS_BETWEEN_SAVES
    next_search = run.elapsed + _FIRST_SEARCH
    if not options.warm_start or options.iterations is not None:
        next_search = math.inf

    def between_rounds() -> None:
        nonlocal next_save, next_search
        if (now := run.elapsed) > next_search:  # a proof that drags on may lack the best layout
            search.advance(1)
            next_search = now + (run.elapsed - now) / _SEARCH_SHARE
        if checkpoint and run.elapsed > next_save:
            try:
                save_checkpoint(tree, checkpoint)
            except OutputError as error:
                warnings.warn(f"{error}; the proof goes on", InputWarning, stacklevel=1)
            next_save = run.elapsed + _SECONDS_BETWEEN_SAVES

    search.come_home()  # any workers are needed for the tree, which can outlive them
    with run.phase("proof"):
        tree = Tree(run, search.polish, keep_proofs=options.saves_proof)
        if checkpoint and checkpoint.exists():
            twin = options.two_rows and unfolded_for_format_3(options.two_rows[0])
            load_checkpoint(tree, checkpoint, twin)
            run.notes.append(f"The proof went on from {checkpoint}.")
        with _connected(run, options) as client:
            tree.solve(between_rounds, client and _workers(client, run))
        # The checker cannot be stopped, so it gets only what takes it a few seconds.
        seconds = len(tree.leaves) * (0.002 + (run.instance.num_facilities / 55) ** 4)
        if not run.stopped and tree.has_proofs and seconds < min(run.remaining, 5):
            _bound_exactly(tree)
    if checkpoint:
        with run.writing():
            save_checkpoint(tree, checkpoint)
    if options.certificate:
        with run.writing():
            write_certificate(tree, options.certificate, options.two_rows)


def _workers(client: Any, run: Run) -> Crew:
    from srflp.methods.on_cluster import Workers

    return Workers(client, run)


def _bound_exactly(tree: Tree) -> None:
    """The tree is closed but for its margins of rounding, which the exact checker does without."""
    from srflp.models.sdp.saving.certificate import write_certificate
    from srflp.verifier.certificate import certified_bound
    from srflp.verifier.exact import lifted

    run = tree.run
    assert run.best is not None
    with suppress(OSError, OutputError), TemporaryDirectory() as folder:
        write_certificate(tree, path := Path(folder, "proof"))
        centres = run.problem.exact_centres(run.best)
        run.raise_bound(
            lifted(run.instance, certified_bound(run.instance, path), run.best, centres)
        )


def note_a_wide_gap(run: Run) -> None:
    """Warn against reading a gap as a saving. The verdict on a very wide one says so itself."""
    if not run.proved and run.best and 0.001 < 1 - (run.bound or 0) / run.cost <= WIDE_GAP:
        run.notes.append(WEAK_BOUND)
