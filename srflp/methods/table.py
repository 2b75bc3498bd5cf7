"""The table of methods, and what each can take."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.layout import Layout
from srflp.methods import auto, floors, stages
from srflp.methods.first_layout import check_reach, find_first_layout
from srflp.methods.floor_conflicts import find_first_floor
from srflp.methods.stages import DP_SUPPORTS, Request
from srflp.problem.features import (
    BETWEENNESS,
    BOTH_SIDES,
    FREE_ROW,
    MOVES,
    ORDERS,
    TODAY,
    TWO_ROWS,
    WALLS,
    features,
    require,
    supports,
)
from srflp.rules import Rule
from srflp.runtime.run import Run
from srflp.support.names import MAX_FACILITIES


@dataclass(frozen=True)
class Way:
    """How a method solves the instances that have no other features than it `supports`.

    `run` improves the layout and the bound of a run until it stops. `first_layout` comes before
    it, and returns None to go on, and else the rules that conflict, if it has found any.
    """

    supports: frozenset[str]
    run: Callable[[Run, Request], None]
    largest: Callable[[], int] = lambda: MAX_FACILITIES
    certifies: frozenset[str] | None = None  # the features with which it can save a proof
    finds_plans: bool = True
    needs: str = ""  # the feature that makes this the way to take; none for a free row

    def first_layout(self, run: Run, start: Layout | None, proves: bool) -> tuple[Rule, ...] | None:
        if self.needs:
            find_first_floor(run, start)
            return () if run.is_impossible else None
        conflict = find_first_layout(run, start, complete=proves)
        return None if run.best or not (conflict or proves) else conflict


@dataclass(frozen=True)
class Method:
    """One of the choices of ``--method``. Of its ways, the first whose need is met is taken."""

    summary: str
    ways: tuple[Way, ...]
    proves: bool = True
    takes_scheduler: bool = True

    @property
    def certifies(self) -> bool:
        return any(way.certifies is not None for way in self.ways)

    def _way(self, instance: Instance) -> Way:
        present = features(instance, besides=FREE_ROW)
        return next(way for way in self.ways if way.needs in ("", *present))

    def takes(self, instance: Instance) -> bool:
        """Whether the method supports the instance's features and size."""
        way = self._way(instance)
        return supports(way.supports, instance) and instance.num_facilities <= way.largest()

    def way_for(self, name: str, instance: Instance, request: Request) -> Way:
        """Return the way to solve an instance. Refuse what cannot be done, and say who can."""
        way, n = self._way(instance), instance.num_facilities
        if n > 16 and n > (largest := way.largest()):
            raise InputError(
                f"{name} takes at most {largest} facilities here, not {n}; "
                "use the method auto or hcsa"
            )
        if not supports(way.supports, instance):
            *some, last = [key for key, other in METHODS.items() if other.takes(instance)] or [""]
            require(
                way.supports, instance, name, last and f"use the method {', '.join(some)} or {last}"
            )
        if (request.scheduler or request.islands) and not self.takes_scheduler:
            what = "scheduler" if request.scheduler else "islands"
            raise InputError(f"{name} runs on one core and takes no {what}; use the method hcsa")
        if request.plans and not way.finds_plans:
            raise InputError(f"{name} finds no --plans; use the method auto, hcsa or dp")
        if request.saves_proof:
            _check_saving(
                name, way, instance, "certificate" if request.certificate else "checkpoint"
            )
        check_reach(instance)
        return way


def _check_saving(name: str, way: Way, instance: Instance, what: str) -> None:
    if way.certifies is None:
        raise InputError(f"{name} gives no {what}; use the method auto or sdp")
    require(way.certifies, instance, f"a {what}", f"solve without --{what}")
    if (n := instance.num_facilities) > (
        largest := min(stages.largest_for_sdp(), stages.LARGEST_SAVED)
    ):
        raise InputError(f"a {what} takes at most {largest} facilities here, not {n}")


def _everywhere(run: Callable[[Run, Request], None], **settings: Any) -> tuple[Way, ...]:
    """Return the ways of a method that treats all floors alike."""
    on_floors = (
        Way(FREE_ROW | MOVES | BOTH_SIDES, run, needs=need, **settings)
        for need in (TWO_ROWS, TODAY)
    )
    return (*on_floors, Way(FREE_ROW, run, **settings))


def _largest_milp() -> int:
    return stages.LARGEST_MILP


METHODS = {
    "auto": Method(
        "HCSA, then the best prover for the size",
        (
            Way(
                FREE_ROW | MOVES | BOTH_SIDES,
                floors.run_auto,
                certifies=FREE_ROW | MOVES | BOTH_SIDES,
                needs=TWO_ROWS,
            ),
            Way(FREE_ROW | MOVES, floors.run_auto, certifies=FREE_ROW, needs=TODAY),
            Way(FREE_ROW, auto.run_auto, certifies=FREE_ROW),
        ),
    ),
    "hcsa": Method(
        "clonal selection with heat-bath annealing", _everywhere(stages.run_hcsa), proves=False
    ),
    "hcsa-classic": Method(
        "HCSA with the paper's operators and parameters",
        (Way(frozenset(), stages.run_classic, lambda: 1000),),
        proves=False,
        takes_scheduler=False,
    ),
    "absmodel": Method(
        "ABSMODEL in Pyomo and HiGHS",
        _everywhere(
            partial(stages.run_milp, formulation="absmodel"),
            largest=_largest_milp,
            finds_plans=False,
        ),
    ),
    "milp": Method(
        "the betweenness MILP in Pyomo and HiGHS",
        (Way(BETWEENNESS, partial(stages.run_milp, formulation="milp"), _largest_milp),),
    ),
    "dp": Method(
        "the subset dynamic program",
        (
            Way(
                ORDERS | WALLS | MOVES | BOTH_SIDES,
                floors.run_dp,
                lambda: floors.LARGEST_TWO_ROWS,
                needs=TWO_ROWS,
            ),
            Way(FREE_ROW | MOVES, floors.run_dp, lambda: floors.LARGEST_MOVES, needs=TODAY),
            Way(DP_SUPPORTS, stages.run_dp, stages.largest_for_dp),
        ),
    ),
    "sdp": Method(
        "semidefinite relaxation with branching",
        (Way(FREE_ROW, stages.run_sdp, stages.largest_for_sdp, certifies=FREE_ROW),),
    ),
}
