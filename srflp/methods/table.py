"""The table of methods, and what each can take."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from srflp.errors import InputError
from srflp.instance import Instance
from srflp.methods import auto, floors, stages
from srflp.methods.first_layout import check_reach
from srflp.methods.floor_steps import LARGEST_MOVES, LARGEST_TWO_ROWS
from srflp.methods.stages import DP_SUPPORTS, Request
from srflp.problem.features import (
    BETWEENNESS,
    BOTH_SIDES,
    FREE_ROW,
    HALLS,
    IN_ONE_OR_TWO_ROWS,
    MANY_ROWS,
    MOVES,
    ON_ANY_FLOOR,
    ORDERS,
    SEPARATIONS_ON_A_PLAN,
    TODAY,
    TWO_ROWS,
    WALLS,
    features,
    require,
    supports,
)
from srflp.runtime.run import Run
from srflp.support.keywords import keyword
from srflp.support.names import MAX_FACILITIES


@dataclass(frozen=True)
class Approach:
    """How a method solves the instances that have no other features than it `supports`.

    `run` improves the layout and the bound of a run until it stops.
    """

    supports: frozenset[str]
    run: Callable[[Run, Request], None]
    largest: Callable[[], int] = lambda: MAX_FACILITIES
    certifies: frozenset[str] | None = None  # the features with which it can save a proof
    finds_plans: bool = True
    needs: str = ""  # the feature that makes this the approach to take; none for a free row


@dataclass(frozen=True)
class Method:
    """One of the choices of ``--method``. Of its approaches, the first that applies is taken."""

    summary: str
    approaches: tuple[Approach, ...]
    proves: bool = True
    takes_scheduler: bool = True

    @property
    def certifies(self) -> bool:
        return any(approach.certifies is not None for approach in self.approaches)

    def _approach(self, instance: Instance) -> Approach:
        present = features(instance, besides=FREE_ROW)
        return next(approach for approach in self.approaches if approach.needs in ("", *present))

    def takes(self, instance: Instance) -> bool:
        """Whether the method supports the instance's features and size."""
        approach = self._approach(instance)
        return (
            supports(approach.supports, instance) and instance.num_facilities <= approach.largest()
        )

    def approach_for(self, name: str, instance: Instance, request: Request) -> Approach:
        """Return the approach to solve an instance. Refuse what cannot be done, and say who can."""
        approach, n = self._approach(instance), instance.num_facilities
        if n > 16 and n > (largest := approach.largest()):
            raise InputError(
                f"{name} takes at most {largest} facilities here, not {n}; "
                "use the method auto or hcsa",
                option="method",
            )
        if not supports(approach.supports, instance):
            *some, last = [key for key, other in METHODS.items() if other.takes(instance)] or [""]
            require(
                approach.supports,
                instance,
                name,
                last and f"use the method {', '.join(some)} or {last}",
                "method" if last else None,
            )
        if (request.scheduler or request.islands) and not self.takes_scheduler:
            what = "scheduler" if request.scheduler else "islands"
            raise InputError(
                f"{name} runs on one core and takes no {what}; use the method hcsa", option="method"
            )
        if request.plans and not approach.finds_plans:
            raise InputError(
                f"{name} finds no {keyword('plans')}; use the method auto, hcsa or dp",
                option="method",
            )
        if request.saves_proof:
            _check_saving(
                name, approach, instance, "certificate" if request.certificate else "checkpoint"
            )
        check_reach(instance)
        return approach


def _check_saving(name: str, approach: Approach, instance: Instance, what: str) -> None:
    if approach.certifies is None:
        raise InputError(f"{name} gives no {what}; use the method auto or sdp", option="method")
    require(approach.certifies, instance, f"a {what}", f"solve without {keyword(what)}", what)
    if (n := instance.num_facilities) > (
        largest := min(stages.largest_for_sdp(), stages.LARGEST_SAVED)
    ):
        raise InputError(f"a {what} takes at most {largest} facilities here, not {n}")


def _everywhere(
    run: Callable[[Run, Request], None], supported: frozenset[str] = ON_ANY_FLOOR, **settings: Any
) -> tuple[Approach, ...]:
    """Return the approaches of a method that treats all floors alike."""
    on_floors = (
        Approach(supported, run, needs=need, **settings) for need in (*HALLS, TWO_ROWS, TODAY)
    )
    return (*on_floors, Approach(FREE_ROW, run, **settings))


def _largest_milp() -> int:
    return stages.LARGEST_MILP


METHODS = {
    "auto": Method(
        "HCSA, then the best prover for the size",
        (
            *(
                Approach(
                    ON_ANY_FLOOR,
                    floors.run_auto,
                    certifies=IN_ONE_OR_TWO_ROWS,
                    needs=need,
                )
                for need in (*HALLS, MANY_ROWS)
            ),
            Approach(
                IN_ONE_OR_TWO_ROWS,
                floors.run_auto,
                certifies=IN_ONE_OR_TWO_ROWS,
                needs=TWO_ROWS,
            ),
            Approach(FREE_ROW | MOVES, floors.run_auto, certifies=FREE_ROW, needs=TODAY),
            Approach(FREE_ROW, auto.run_auto, certifies=FREE_ROW),
        ),
    ),
    "hcsa": Method(
        "clonal selection with heat-bath annealing", _everywhere(stages.run_hcsa), proves=False
    ),
    "hcsa-classic": Method(
        "HCSA with the paper's operators and parameters",
        (Approach(frozenset(), stages.run_classic, lambda: 1000),),
        proves=False,
        takes_scheduler=False,
    ),
    "absmodel": Method(
        "ABSMODEL in Pyomo and HiGHS",
        _everywhere(
            partial(stages.run_milp, formulation="absmodel"),
            ON_ANY_FLOOR - {SEPARATIONS_ON_A_PLAN},
            largest=_largest_milp,
            finds_plans=False,
        ),
    ),
    "milp": Method(
        "the betweenness MILP in Pyomo and HiGHS",
        (Approach(BETWEENNESS, partial(stages.run_milp, formulation="milp"), _largest_milp),),
    ),
    "dp": Method(
        "the subset dynamic program",
        (
            *(Approach(ON_ANY_FLOOR, floors.run_dp, needs=need) for need in (*HALLS, MANY_ROWS)),
            Approach(
                ORDERS | WALLS | MOVES | BOTH_SIDES,
                floors.run_dp,
                lambda: LARGEST_TWO_ROWS,
                needs=TWO_ROWS,
            ),
            Approach(FREE_ROW | MOVES, floors.run_dp, lambda: LARGEST_MOVES, needs=TODAY),
            Approach(DP_SUPPORTS, stages.run_dp, stages.largest_for_dp),
        ),
    ),
    "sdp": Method(
        "semidefinite relaxation with branching",
        (Approach(FREE_ROW, stages.run_sdp, stages.largest_for_sdp, certifies=FREE_ROW),),
    ),
}
