"""What the page shows of a plant and of its layouts. All figures and sentences are made here."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from srflp import InputError, Instance, Layout, Progress, Result, Status, evaluate
from srflp.app.answers import Answer, result_of
from srflp.app.handover import commands
from srflp.app.plant import State, attempts, instance_of, names_of, rule_from
from srflp.app.sources import noting_warnings
from srflp.geometry import Places
from srflp.instance import basis_of, geometry_of
from srflp.layout import places_of, standing
from srflp.presentation import project, wording
from srflp.presentation.figures import Figures, years
from srflp.presentation.findings import strongest_pairs
from srflp.presentation.scene import traffic_of
from srflp.presentation.tables import share_saved
from srflp.problem.derived import derived
from srflp.report.hall_packing import floor_data, or_null
from srflp.result import format_gap, without_noise
from srflp.rules import described, sentence_of
from srflp.support.text import format_number
from srflp.verifier import rules_broken_by

View = dict[str, Any]

_MOST_PROBLEMS, _MOST_FLOWS = 8, 3000
_ROOM_TO_SPARE = 1.15  # beyond the facilities, in an aisle without an end


class Standing:
    """A plant as it stands: its `instance`, or else its `problem` and what can still be `shown`."""

    def __init__(self, state: State) -> None:
        self.state, self.problem = state, ""
        self.instance: Instance | None = None
        self.shown: Instance | None = None
        self._views: dict[int, tuple[Answer, View]] = {}
        with noting_warnings() as self.warnings:
            try:
                self.shown = self.instance = instance_of(state) if state["facilities"] else None
            except InputError as error:
                self.problem, self.shown = as_sentence(str(error)), next(attempts(state), None)

    def whole(self) -> Instance:
        """Return the instance, or say why there is none."""
        if self.instance is None:
            raise InputError(self.problem or "There is no plant yet.")
        return self.instance

    @cached_property
    def rules(self) -> list[str]:
        """Each rule as a sentence."""
        rules = map(rule_from, self.state["rules"])
        if self.shown is None:
            return [sentence_of(rule, [], ("1", "2"), format_number) for rule in rules]
        return [described(self.shown, rule) for rule in rules]

    @cached_property
    def floor(self) -> View | None:
        """What the scripts that the page shares with the report need for drawing and dragging."""
        if (instance := self.shown) is None:
            return None
        homes, geometry = basis_of(instance).homes, geometry_of(instance)
        stays = (rule["facilities"] for rule in self.state["rules"] if rule["kind"] == "stay")
        index = {name: k for k, name in enumerate(names_of(self.state))}
        return {
            "names": instance.names,
            "lengths": [own["length"] for own in self.state["facilities"]],
            "hall": floor_data(instance, self._reaching(instance)),
            **{key: getattr(instance, key) for key in ("clearance", "spaces")},
            "isFreeRow": derived(instance).is_free_row,
            "sides": [geometry.side_name(side) for side in geometry.sides],
            "rules": [["stay", [index[name]]] for (name,) in stays if name in index],
            "homes": or_null(homes.centres),
            "homeSides": np.where(homes.is_placed, homes.rows + 1, 0).tolist(),
            "flows": list(
                zip(*(own.tolist() for own in strongest_pairs(instance, _MOST_FLOWS)), strict=True)
            ),
        }

    def _reaching(self, instance: Instance) -> list[Layout]:
        """Return layouts that reach as far as an aisle is to be shown."""
        if instance.aisles:
            return []
        if math.isfinite(length := geometry_of(instance).length):
            return [_spread(instance, length)]
        total = sum(own["length"] + instance.clearance for own in self.state["facilities"])
        reach = np.nanmax([total / instance.rows, *basis_of(instance).homes.centres])
        return [_spread(instance, _ROOM_TO_SPARE * reach)]

    @cached_property
    def today(self) -> View | None:
        """Today's layout, in which some facilities may have no place."""
        if (instance := self.shown) is None or instance.today is None:
            return None
        layout = standing(instance, basis_of(instance).homes)
        if math.isfinite(layout.cost):
            return picture(instance, layout) | verdict(evaluate(instance, layout))
        return picture(instance, layout) | {"problems": [], "broken": [], "figures": {}}

    def answer(self, answer: Answer) -> View:
        """Return a kept layout, or why it no longer fits."""
        if id(answer) not in self._views:
            self._views[id(answer)] = answer, self._answer(answer) | {"name": answer.get("name")}
        return self._views[id(answer)][1]

    def _answer(self, answer: Answer) -> View:
        try:
            result = result_of(instance := self.whole(), answer)
        except InputError as error:
            return {"misfit": as_sentence(str(error))}
        assert result.layout is not None
        return (
            picture(instance, result.layout)
            | verdict(result)
            | {
                "scenarios": project.scenario_table(result, Figures.of(instance)),
                "commands": commands(instance, answer),
            }
        )


def _spread(instance: Instance, reach: float) -> Layout:
    """Return a layout with all facilities at one far place."""
    centres = np.maximum(reach - instance.lengths / 2, instance.lengths / 2)
    return standing(instance, Places.of(centres))


def as_sentence(message: str) -> str:
    """Give a message a full stop, and a capital unless it starts with a file's name."""
    first = message.split(" ")[0]
    message = message[0].upper() + message[1:] if first.isalpha() else message
    return message if message.endswith((".", "?")) else f"{message}."


def picture(instance: Instance, layout: Layout) -> View:
    """Return where the facilities stand, and the traffic on each piece of aisle."""
    places = places_of(instance, layout)
    return {
        "order": layout.order,
        "centres": or_null(places.centres),
        "sides": np.where(places.is_placed, places.rows + 1, 0).tolist(),
        "traffic": [(own.points.tolist(), own.flow) for own in traffic_of(instance, layout)],
    }


def verdict(result: Result) -> View:
    """Return a layout's figures, what is proved of it, and what is wrong with it."""
    instance, figures = result.instance, Figures.of(result.instance)
    assert result.layout is not None
    broken = rules_broken_by(instance, result.layout) if result.problems else []
    proof = wording.proof_sentence(result, figures) if result.lower_bound else ""
    is_proved = result.status == Status.OPTIMAL
    return {
        "figures": _figures(result, figures),
        "proof": result.summary() if is_proved else proof,
        "isProved": is_proved,
        "notes": result.notes,
        "problems": result.problems[:_MOST_PROBLEMS],
        "broken": [f for rule in broken for f in rule.indices],
        "moved": [move.facility for move in result.moves or ()],
    }


def _figures(result: Result, figures: Figures) -> dict[str, str]:
    share = share_saved(result)
    amounts: dict[str, tuple[Any, Any]] = {
        "Cost": (result.cost, figures.cost),
        "Saving": (result.saving, lambda x: figures.cost(x) + (f" ({share:.1%})" if share else "")),
        "Saving a year": (result.yearly_saving, figures.money),
        "Moves": (None if result.moves is None else len(result.moves), str),
        "Outlay": (result.outlay, figures.money),
        "Payback": (result.payback_years or None, years),
        "Objective": (result.objective, figures.cost),
    }
    return {label: write(value) for label, (value, write) in amounts.items() if value is not None}


def live(instance: Instance, best: Progress) -> View:
    """Return the best layout of a run that goes on, with its bound."""
    assert best.layout is not None
    figures = Figures.of(instance)
    result = Result(
        instance=instance, method="auto", seed=0, status=Status.FEASIBLE, layout=best.layout
    )
    shown = picture(instance, best.layout) | verdict(result)
    if best.lower_bound and best.gap is not None:
        bound = figures.cost(without_noise(best.lower_bound), math.floor)
        shown["figures"] |= {"Lower bound": bound, "Gap": format_gap(best.gap)}
    return shown


def work(result: Result) -> View:
    """Return the steps that lead to a layout."""
    figures = Figures.of(result.instance)
    return {
        "summary": project.parking_sentence(result, figures),
        "steps": project.step_table(result, figures),
    }
