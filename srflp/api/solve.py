"""`solve`: check the request, find a first layout, run a method, and verify its answer."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from textwrap import shorten
from threading import Event
from typing import Any, cast

from srflp.api.baseline import find_baseline, needs_a_baseline, with_baseline
from srflp.api.forecasts import solve_each_alone, with_scenarios
from srflp.api.proposals import LayoutLike, start_layout
from srflp.api.reruns import Reruns, relay
from srflp.api.rule_costs import find_rule_costs, with_savings
from srflp.api.straight import solve_straightened
from srflp.api.worths import find_worths
from srflp.errors import InputError, InternalError, OutputError, check_callback, expect
from srflp.instance import Instance, basis_of
from srflp.layout import Layout
from srflp.methods import METHODS, Approach, Method, conflicts
from srflp.methods.first_layout import find_first_layout
from srflp.methods.stages import Request
from srflp.methods.ties import for_the_cost_alone, is_for_the_cost_alone, settle_ties
from srflp.moves import today_layout
from srflp.problem.derived import derived
from srflp.problem.problems import problem_of
from srflp.problem.straightening import straightened
from srflp.result import WEAK_BOUND, Result, Status
from srflp.rules import Rule
from srflp.runtime.incumbent import MEASURES
from srflp.runtime.run import Callback, Run
from srflp.runtime.signals import stopping_at
from srflp.statement.needs import check_prices, lack_of_today
from srflp.support.atomic import PathLike
from srflp.support.keywords import keyword
from srflp.support.preflight import check_outputs
from srflp.support.text import suggestion
from srflp.support.tolerances import RESOLUTION
from srflp.verifier import Footprints, check_layout, cost_of, faults_of
from srflp.verifier.claims import rounding_in_a_hall

DEFAULT_TIME_LIMIT = 60.0
_INCOMPLETE = "The plans are the best that were found; others may exist between them."


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    target: float | None = None,
    iterations: int | None = None,
    start: LayoutLike | None = None,
    warm_start: bool = True,
    certificate: PathLike | None = None,
    checkpoint: PathLike | None = None,
    scheduler: str | None = None,
    callback: Callback | None = None,
    rule_costs: bool = False,
    islands: int | None = None,
    plans: str | None = None,
    stop: Event | None = None,
    explain: bool = False,
) -> Result:
    """Find the cheapest row, and prove it so where the method and the time allow.

    The run ends at the first of a proof, `time_limit`, `iterations`, `target` and Ctrl-C,
    with the best layout and bound so far. With no limit given, the heuristics stop by
    themselves and the other methods after 60 seconds.

    Parameters
    ----------
    method
        "auto", "hcsa", "hcsa-classic", "absmodel", "milp", "dp" or "sdp".
    time_limit
        Seconds from the call, model building included and one-off compilation not.
    seed
        The same seed and `iterations` give the same layout on any number of threads.
    threads
        How many cores to use; by default all.
    target
        Return as soon as a layout costs at most this.
    iterations
        The most HCSA generations. For an exact method, those of its warm start.
    start
        A layout to begin from, in any form that `verify` takes; by default the instance's
        `today`. The answer is never worse, unless the start breaks a rule: then it is costed for
        comparison and repaired.
    warm_start
        Whether an exact method is handed a layout to begin from: `start`, or one from HCSA.
        "auto" and the heuristics search in any case.
    certificate
        A file in which to save the proof of the lower bound ("auto" and "sdp").
    checkpoint
        A file in which a proof saves its state, and from which it goes on if the file
        exists ("auto" and "sdp").
    scheduler
        The address of a Dask scheduler, whose workers then anneal HCSA's clones and
        work on the nodes of a proof.
    callback
        Receives a `Progress` at each improvement, and about twice a second.
    rule_costs
        Then solve again without each rule in turn, for `Result.rule_costs`. Such further
        runs share the time with the first, which alone takes `target`, `certificate` and
        `checkpoint`. An instance's scenarios are each solved alone in the same way.
    islands
        How many populations HCSA keeps. By default as many as the cores can serve; but one
        with `iterations`, so that the layout is the same on any machine.
    plans
        "moves" or "outlay": also find each plan that no other beats on both cost and this,
        for `Result.plans`. It needs the instance's `today`.
    stop
        A `threading.Event`. Setting it, from any thread, ends the run as Ctrl-C does.
    explain
        Then solve again with each moved facility held in its place, for the moves' `worth`. It
        needs the instance's `today`.

    Raises
    ------
    InputError
        If an argument cannot be used, or the method cannot take the instance.
    OutputError
        If the certificate or the checkpoint cannot be written. Its `result` is the run's.
    InternalError
        If a fault of srflp's own ends the run. Its `result` has the best layout until then.
    """
    options = dict(locals())
    del options["instance"]
    check_request(instance, time_limit, threads, callback, stop)
    if (pair := straightened(instance)) and _chosen_method(method).takes(pair.plain):
        return solve_straightened(solve, pair, options)
    _check_number("seed", seed, Integral, 0, optional=False)
    _check_number("target", target, Real, 0)
    _check_number("number of iterations", iterations, Integral, 0)
    _check_number("number of islands", islands, Integral, 1)
    request = Request(
        iterations=iterations,
        self_stopping=time_limit is None and iterations is None and target is None,
        warm_start=warm_start,
        has_start=start is not None,
        certificate=None if certificate is None else Path(certificate),
        checkpoint=None if checkpoint is None else Path(checkpoint),
        scheduler=scheduler,
        islands=islands,
        plans=plans,
    )
    chosen = _chosen_method(method)
    approach = chosen.approach_for(method, instance, request)
    _check_plans(instance, plans)
    if explain and instance.today is None:
        raise lack_of_today(keyword("explain"))
    check_outputs([request.certificate, request.checkpoint], [])
    limit = _time_limit(chosen, request) if time_limit is None else float(time_limit)
    questions = _further_questions(instance, plans, rule_costs, explain)
    first_limit = limit / (1 + sum(questions.values()))
    with (
        stopping_at(stop),
        Run(
            instance,
            time_limit=first_limit,
            target=-math.inf if target is None else target,
            seed=int(seed),
            threads=threads,
            callback=callback,
            plans_by=None if "plans" in questions else plans,
        ) as run,
    ):
        if (instance.rate is None) != (instance.periods is None):
            run.notes.append(
                f"A yearly saving and a payback need both {keyword('rate')} and "
                f"{keyword('periods')}."
            )
        given = today_layout(instance) if start is None else start_layout(run, start)
        baseline = _baseline(run, request, callback)
        result = _outcome(run, method, approach, request, given)
        again = partial(
            solve, method=method, warm_start=warm_start, scheduler=scheduler, islands=islands
        )
        reruns = Reruns(result, run, request, again, callback)
        try:
            result = _with_answers(reruns, questions, baseline, limit)
        except InternalError as error:  # it carries the result of another instance
            error.result = replace(with_savings(reruns.result), notes=(*result.notes, str(error)))
            raise
    if run.failed_outputs:
        raise OutputError("\n".join(run.failed_outputs), result)
    return result


def _further_questions(
    instance: Instance, plans: str | None, rule_costs: bool, explain: bool
) -> dict[str, bool]:
    """Return those that follow the first run, and whether each needs a share of the time."""
    is_asked = {
        # With years, the best layout and the plans minimise different things.
        "plans": plans and instance.years,
        "scenarios": instance.scenarios and not is_for_the_cost_alone(),
        "rules": rule_costs,
        "explain": explain,  # last, since the others may change the moves
    }
    return {key: key != "rules" or bool(instance.rules) for key in is_asked if is_asked[key]}


def _baseline(run: Run, request: Request, callback: Callback | None) -> Result | None:
    """It comes first, so that a run which is interrupted has one too."""
    if is_for_the_cost_alone() or not needs_a_baseline(run.instance):
        return None
    return find_baseline(
        solve,
        run.instance,
        run.remaining,
        seed=run.seed,
        threads=run.threads,
        iterations=request.iterations,
        callback=relay(callback, run, "baseline", None),
    )


def _with_answers(
    reruns: Reruns, questions: dict[str, bool], baseline: Result | None, limit: float
) -> Result:
    """Each question gets an equal share of the time that is left."""
    run, alone, left = reruns.run, {}, sum(questions.values())
    if baseline:
        reruns.offer(baseline.layout, "baseline")
        reruns.result = with_baseline(reruns.result, baseline)
    for question, takes_time in questions.items():
        reruns.limit = run.elapsed + max(limit - run.elapsed, 0) / max(left, 1)
        left -= takes_time
        if question == "plans":
            _find_plans(reruns)
            continue
        with for_the_cost_alone():
            if question == "scenarios":
                alone = solve_each_alone(reruns)
            elif question == "rules":
                find_rule_costs(reruns)
            else:
                find_worths(reruns)
        reruns.update()
    return with_scenarios(with_savings(reruns.result), alone)


def _outcome(
    run: Run, method: str, approach: Approach, request: Request, start: Layout | None
) -> Result:
    """Run the method. After a fault of our own, the error carries the best layout until then."""
    try:
        proves = METHODS[method].proves
        find_first_layout(run, start, complete=proves)
        if _has_work(run, request, proves):
            approach.run(run, request)
        elif request.certificate is not None:
            run.notes.append(f"There is no layout, so {request.certificate} was not written.")
        settle_ties(run)
        conflict = conflicts.explain(run) if run.is_impossible else ()
        if run.best and (problems := _faults(run, run.best)):
            run.withdraw_bounds()
            raise RuntimeError(f"the verifier rejects the answer of {method}: {problems}")
    except (InputError, MemoryError, Warning):
        raise
    except Exception as error:
        if error is run.callback_error:
            raise
        cause = f"{type(error).__name__}: {shorten(str(error), 150)}"
        message = f'An internal error ended the stage "{run.stage}" ({cause}).'
        run.notes.append(f"{message} No bound from that stage is kept.")
        if run.best and check_layout(run.instance, run.best):
            run.incumbent.best = None
        raise InternalError(message, _result(run, method, start, ())) from error
    return _result(run, method, start, conflict)


def _find_plans(reruns: Reruns) -> None:
    run = reruns.run
    if reruns.result.layout is None or run.interrupted:
        return
    instance, seconds = run.instance.replace(years=None, scenarios=()), reruns.limit - run.elapsed
    curve = reruns.solve(instance, "plans", max(seconds, 0), plans=reruns.request.plans)
    reruns.result = _with_best_plan(reruns.result, curve)
    reruns.update(plans=curve.plans, plans_by=curve.plans_by)


def _with_best_plan(result: Result, curve: Result) -> Result:
    """Take a plan that has a lower objective. The best of all plans by outlay is optimal."""
    instance, plans = result.instance, curve.plans or ()
    layouts = filter(None, [result.layout, *(plan.layout for plan in plans)])
    best = min(layouts, key=problem_of(instance).evaluate)
    if best is not result.layout:
        result = replace(result, layout=best, time_to_best=result.runtime + curve.runtime)
    if _INCOMPLETE in curve.notes:
        return replace(result, notes=(*result.notes, _INCOMPLETE))
    if curve.plans_by == "outlay" and {plan.status for plan in plans} == {Status.OPTIMAL}:
        notes = tuple(note for note in result.notes if note != WEAK_BOUND)
        return replace(result, status=Status.OPTIMAL, lower_bound=result.objective, notes=notes)
    return result


def check_request(
    instance: Instance,
    time_limit: float | None,
    threads: int | None,
    callback: Callback | None,
    stop: Event | None,
) -> None:
    """Check the arguments that `solve` and `verify` share."""
    expect(instance, Instance, "read a file with srflp.read")
    _check_number("time limit", time_limit, Real, 0)
    _check_number("number of threads", threads, Integral, 1)
    if callback is not None:
        check_callback(callback, "progress")
    if stop is not None:
        expect(stop, Event, "pass a threading.Event as stop")


def _check_plans(instance: Instance, plans: str | None) -> None:
    if plans is None:
        return
    if plans not in MEASURES:
        raise InputError(f"plans is {plans!r}; it must be {' or '.join(map(repr, MEASURES))}")
    if instance.today is None:
        raise lack_of_today(keyword("plans"))
    if plans == "outlay":
        check_prices(basis_of(instance), instance.rules, keyword("plans", plans))


def _check_number(name: str, value: Any, kind: type, least: int, optional: bool = True) -> None:
    if value is None and optional:
        return
    if not (isinstance(value, kind) and cast(float, value) >= least):
        number = "a whole number" if kind is Integral else "a number"
        raise InputError(f"the {name} is {value!r}; it must be {number} of {least} or more")


def _chosen_method(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        hint = suggestion(str(name), METHODS) or f"; there are {', '.join(METHODS)}"
        raise InputError(f"there is no method {name!r}{hint}")
    return METHODS[name]


def _time_limit(method: Method, request: Request) -> float:
    """Return the time limit where the caller gave none."""
    has_own_end = request.self_stopping or request.iterations is not None
    return math.inf if has_own_end and not method.proves else DEFAULT_TIME_LIMIT


def _has_work(run: Run, request: Request, proves: bool) -> bool:
    """Whether the method is to run after the search for a first layout."""
    needs_a_layout = proves and derived(run.instance).is_free_row
    if run.is_impossible or (needs_a_layout and run.best is None):
        return False
    return request.saves_proof or not (_solved_outright(run) or run.stopped)


def _solved_outright(run: Run) -> bool:
    """One row and its mirror image have one cost, and nothing is cheaper than free."""
    data = derived(run.instance)
    if run.best and data.is_free_row:
        are_mirrors_alike = data.objective.is_mirror_symmetric and not data.has_wall
        if run.cost == 0 or data.n <= (2 if are_mirrors_alike else 1):
            run.raise_bound(run.cost)
    elif run.best and run.incumbent.merit == (0, 0, 0):
        run.raise_curve(lambda _: 0.0, is_complete=True)
    return run.proved


def _faults(run: Run, layout: Layout) -> list[str]:
    problem = run.problem
    centres = problem.exact_centres(layout)
    edges = Footprints(run.instance, layout, centres, not problem.has_exact_centres)
    problems, cost = faults_of(edges), cost_of(edges)
    if not abs(cost - layout.cost) <= RESOLUTION * layout.cost + rounding_in_a_hall(run.instance):
        problems.append(f"The cost is {cost}, not {layout.cost}.")
    if (run.bound or 0) > run.cost * (1 + RESOLUTION):
        problems.append(f"The bound {run.bound} is above the cost {run.cost}.")
    return problems


def _result(run: Run, method: str, start: Layout | None, conflict: tuple[Rule, ...]) -> Result:
    layout, bound, frontier = run.best, run.stated_bound, run.incumbent.frontier
    status = Status.INFEASIBLE if run.is_impossible else Status.UNKNOWN
    if layout:
        if bound is None and METHODS[method].proves:
            bound = 0.0
        status = Status.OPTIMAL if run.proved else Status.FEASIBLE
        if frontier and not frontier.is_complete:
            run.notes.append(_INCOMPLETE)
    return Result(
        instance=run.instance,
        method=method,
        seed=run.seed,
        status=status,
        layout=layout,
        lower_bound=bound,
        start=start,
        runtime=run.elapsed,
        time_to_best=run.time_to_best,
        history=tuple(run.history),
        conflict=conflict,
        notes=tuple(run.notes),
        interrupted=run.interrupted,
        plans=run.incumbent.plans(),
        plans_by=frontier.measure if frontier else None,
    )
