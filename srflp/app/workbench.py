"""All that the page can ask for. One thread does the work, so no two requests meet."""

from __future__ import annotations

import base64
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from srflp import InputError, Instance, Layout
from srflp.app import answers, backdrop, handover, views
from srflp.app.edits import EDITS, Changes, amount
from srflp.app.plant import EMPTY_PLANT, State
from srflp.app.project import EMPTY, Project, is_project, state_in
from srflp.app.solver import Solve, Solver
from srflp.app.sources import MOST_BYTES, Sources, plant_as_read, read_another_plant, read_sources
from srflp.app.views import Standing, View, as_sentence
from srflp.instance import basis_of
from srflp.instances.bundled import EXAMPLES
from srflp.layout import places_of
from srflp.moves import today_layout
from srflp.presentation.figures import Figures
from srflp.support.amounts import SMALLEST
from srflp.support.keywords import worded_by
from srflp.support.paths import blaming, last_part
from srflp.support.text import name_key

_MAY_CHANGE_THE_PLANT = ("upload", "example", "choose", "step")  # for a wholly different one
_PLANT = (*EMPTY_PLANT, "title")
_FLOWS_ON_A_PAGE = 50
_LABELS = {
    **{"cell_range": "Range", "flow_rule": "Directions", "flows": "Directions"},
    **{"today": "Today's layout", "move_cost": "Price of any other move", "format": "Form"},
    **{"scenario": "Forecasts", "decimal": "Decimal mark", "rows": "Rows"},
}


class ConflictError(InputError):
    """A change rests on a state that another tab has changed since."""


def as_label(name: str, value: object) -> str:
    """Word a keyword of the library as the page's label for it."""
    label = f"“{_LABELS.get(name) or name.replace('_', ' ').capitalize()}”"
    if value is None or isinstance(value, bool):
        return label
    return f"{label} ({', '.join(map(str, value)) if isinstance(value, list) else value})"


class Workbench:
    """`revision` counts the tabs' changes, and `version` also those that a solve makes."""

    def __init__(self, project: Project) -> None:
        self.project, self.revision, self.version = project, 0, 0
        self.pending: tuple[Sources, InputError] | None = None  # files that cannot be read yet
        self.run: Solve | None = None
        self.worker = ThreadPoolExecutor(1)
        self._failure, self._solved_key, self._solver = "", "", Solver()
        self._standing: Standing | None = None

    def prepare(self) -> None:
        """Load the solver, while the user is still at the data."""
        self._solver.prepare()

    def close(self) -> None:
        """End any solve, and keep its best layout."""
        self._solver.close()
        self.worker.shutdown()

    def stop(self) -> None:
        """Do the same and go on. Any thread may call this."""
        self._solver.stop()

    @property
    def standing(self) -> Standing:
        return self._standing_of(self.project.state)

    @property
    def _plant_key(self) -> str:
        return " ".join(map(self.project.digest, _PLANT))

    @property
    def _sources(self) -> Sources:
        return self.pending[0] if self.pending else Sources.of(self.project.state)

    def _standing_of(self, state: State) -> Standing:
        old = self._standing
        if old is None or any(old.state[key] is not state[key] for key in _PLANT):
            old = self._standing = Standing(state)
        return old

    # What the page looks at.

    def view(self) -> View:
        """Return all that the page shows."""
        project, state = self.project, self.project.state
        sources, error = self.pending or (Sources.of(state), None)
        return self._shown(state) | {
            **{
                key: state[key] for key in (*_PLANT, "notes", "holds", "backdrop") if key != "flows"
            },
            **{key: getattr(self, key) for key in ("revision", "version")},
            "file": {
                "path": str(project.path),
                "name": project.path.name,
                "isSaved": project.is_saved,
            },
            "canUndo": project.can_undo,
            "canRedo": project.can_redo,
            "examples": {name: example.summary for name, example in EXAMPLES.items()},
            "mostBytes": MOST_BYTES,
            "flows": {"directed": state["flows"]["directed"], "key": project.digest("flows")},
            "plantKey": self._plant_key,
            "pictureKey": project.digest("picture"),
            "sources": sources.describe(),
            "pending": error and {"message": as_sentence(str(error)), "option": error.option},
            "isSolving": self.run is not None,
            "failure": self._failure,
        }

    def _shown(self, state: State) -> View:
        standing = self._standing_of(state)
        return {
            **{key: getattr(standing, key) for key in ("problem", "floor", "today")},
            "sentences": standing.rules,
            "warnings": list(
                map(as_sentence, dict.fromkeys(state["warnings"] + standing.warnings))
            ),
            "answer": state["answer"] and standing.answer(state["answer"]),
            "variants": list(map(standing.answer, state["variants"])),
        }

    def status(self) -> View:
        """Return what a tab asks for again and again: whether there is news, and how a run goes."""
        news: View = {"version": self.version, "run": None}
        if run := self.run:
            news["run"] = {
                "phase": "stopping" if run.stopped_at else run.phase,
                "plantKey": self._solved_key,
                "seconds": time.monotonic() - run.began,
                "share": run.best.elapsed / run.options["time_limit"] if run.best else 0,
                "best": run.best and views.live(run.instance, run.best),
            }
        return news

    def flows(self, search: str, page: int) -> View:
        """Return some lines of the flows, of the facilities whose names hold a text."""
        key, lines = name_key(search), self.project.state["flows"]["lines"]
        found = (
            [line for line in lines if any(key in name_key(name) for name in line[:2])]
            if key
            else lines
        )
        last = max(len(found) - 1, 0) // _FLOWS_ON_A_PAGE
        first = min(page, last) * _FLOWS_ON_A_PAGE
        shown = found[first : first + _FLOWS_ON_A_PAGE]
        return {
            "lines": shown,
            "count": len(found),
            "first": first,
            "page": min(page, last),
            "last": last,
        }

    def price(self, centres: list[Any], sides: list[int], is_today: bool) -> View:
        """Judge a layout that is being dragged."""
        instance, run = self.standing.whole(), (self.project.state["answer"] or {}).get("run")
        layout = answers.tried_on_page(instance, centres, sides)
        if is_today:
            return {"figures": {"Cost": Figures.of(instance).cost(layout.cost)}}
        places = answers.named_places(instance, layout)
        return views.verdict(answers.result_of(instance, {"places": places, "run": run}))

    def work(self, variant: int | None) -> View:
        """Return the steps to the present layout, or to a variant."""
        return views.work(answers.result_of(self.standing.whole(), self._answer(variant)))

    def download(self, variant: int | None, kind: str) -> handover.Download:
        """Return a file of the same."""
        instance = self.standing.whole().replace(notes=self._notes())
        return handover.download(instance, self._answer(variant), kind)

    def _notes(self) -> list[str]:
        state = self.project.state
        as_read = plant_as_read(state)
        edited = [key for key in EMPTY_PLANT if state[key] != as_read.get(key)]
        return [*state["notes"], *([f"Edited since: the {', '.join(edited)}."] if edited else [])]

    def _answer(self, variant: int | None) -> answers.Answer:
        state = self.project.state
        if (answer := state["answer"] if variant is None else state["variants"][variant]) is None:
            raise InputError("There is no layout yet.")
        return dict(answer)

    def picture(self) -> tuple[str, bytes]:
        """Return the type and the content of the picture behind the hall."""
        picture = self.project.state["picture"]
        return picture["type"], base64.b64decode(picture["data"])

    # What the page changes.

    def act(self, revision: int, action: str, arguments: Mapping[str, Any]) -> View:
        """Make a change, unless another tab has made one that this tab has not seen."""
        if revision != self.revision:
            raise ConflictError(
                "Another tab has changed the project, so your last change was not made. "
                "This tab now shows the latest state."
            )
        if self.run and action in _MAY_CHANGE_THE_PLANT:
            raise InputError("A run is going on. Stop it first, so that its answer is not lost.")
        own: dict[str, Callable[..., None]] = {
            method.__name__: method
            for method in (
                *(self.upload, self.example, self.choose, self.discard, self.step),
                *(self.place_today, self.place, self.place_backdrop, self.solve),
            )
        }
        if action in own:
            own[action](**arguments)
        else:
            self._change(EDITS[action](self.project.state, **arguments))
        self.revision, self.version, self._failure = self.revision + 1, self.version + 1, ""
        return self.view()

    def _change(self, changes: Changes) -> None:
        self._shown({**self.project.state, **changes})  # what cannot be shown is not kept
        self.project.change(changes)

    def upload(self, files: Mapping[str, str]) -> None:
        """Take the files of a plant, a picture of its floor, or another project."""
        contents = {last_part(name): base64.b64decode(text) for name, text in files.items()}
        pictures = {
            name: contents.pop(name)
            for name in list(contents)
            if name.lower().endswith(backdrop.SUFFIXES)
        }
        for name, data in contents.items():
            if is_project(data):
                with blaming(name):
                    self._change(dict(state_in(data)))
                self.pending = None
                return
        if contents:
            self.read(self._sources.with_files(contents))
        for name, data in list(pictures.items())[:1]:
            if not (floor := self.standing.floor):
                raise InputError(f"{name}: a picture lies behind a hall, so add the flows first")
            scene = floor["hall"]["scene"]
            self._change(backdrop.with_backdrop(name, data, scene["high"][0] - scene["low"][0]))

    def example(self, name: str) -> None:
        """Start anew with an example."""
        self._change(read_sources(Sources.of_example(name), EMPTY))
        self.pending = None

    def choose(self, roles: Mapping[str, str], options: Mapping[str, Any]) -> None:
        """Read the files in another way."""
        self.read(self._sources.chosen(roles, options))

    def read(self, sources: Sources) -> None:
        """Read files into the project. If that fails, they wait beside it for other choices."""
        try:
            changes = read_sources(sources, self.project.state)
        except InputError as error:
            if not (changes := read_another_plant(sources, self.project.state)):
                self.pending = sources, error
                return
        self._change(changes)
        self.pending = None

    def discard(self) -> None:
        """Forget the files that could not be read."""
        self.pending = None

    def step(self, way: int) -> None:
        """Undo or redo."""
        self.project.step(-1 if way < 0 else 1)
        self.pending = None

    def place_today(self, centres: list[Any], sides: list[int]) -> None:
        """Say where the facilities stand now."""
        if (instance := self.standing.shown) is None:
            raise InputError(self.standing.problem)
        homes = answers.named_places(instance, answers.layout_on_page(instance, centres, sides))
        facilities = self.project.state["facilities"]
        self._change({"facilities": [own | {"home": homes.get(own["name"])} for own in facilities]})

    def place(self, centres: list[Any], sides: list[int]) -> None:
        """Make a layout that was dragged the present one."""
        instance, before = self.standing.whole(), self.project.state["answer"]
        places = answers.named_places(instance, answers.tried_on_page(instance, centres, sides))
        self._change({"answer": {"places": places, "run": before and before["run"]}})

    def place_backdrop(self, frame: Mapping[str, Any] | None) -> None:
        """Move, scale or remove the picture behind the hall."""
        self._change(backdrop.place_backdrop(self.project.state, frame))

    def solve(self, time_limit: Any, seed: Any) -> None:
        """Begin a run from the present layout, around those that are held."""
        if self.run:
            raise InputError("A run is going on already.")
        instance, state, start = self.standing.whole(), self.project.state, self._start()
        holds = [name for name in state["holds"] if name in instance.names] if start else []
        limits = {
            "time_limit": amount("the time limit", time_limit, SMALLEST),
            "seed": int(amount("the seed", seed)),
        }
        request = limits | {
            "holds": holds,
            "start": start and answers.named_places(instance, start),
            "baseline": answers.baseline_of(instance, state["answer"]) if holds else None,
        }
        held = answers.with_holds(instance, start, holds) if start and holds else instance
        self.run, self._solved_key = Solve(held, limits | {"start": start}), self._plant_key

        def done(run: Solve) -> None:
            self.worker.submit(self._finish, run, instance, request)

        self._solver.start(self.run, done)

    def _start(self) -> Layout | None:
        """Return the present layout if it still fits. Today's serves only to hold some there."""
        instance, state = self.standing.whole(), self.project.state
        if state["answer"] is None:
            return today_layout(instance) if state["holds"] else None
        with suppress(InputError):
            layout = answers.layout_from(instance, state["answer"]["places"])
            if not basis_of(instance).facilities.overlap(places_of(instance, layout)):
                return layout
        if state["holds"]:
            raise InputError("The layout no longer fits the plant, so let go of what is held.")
        return None

    def _finish(self, run: Solve, instance: Instance, request: Mapping[str, Any]) -> None:
        try:
            with worded_by(as_label):
                if isinstance(result := run.outcome, str) or result is None:
                    raise InputError(result)
                if result.layout is None:
                    raise InputError(" ".join([result.summary(), *result.notes]))
                self._change({"answer": answers.answer_of(result, instance, request)})
        except InputError as error:
            self._failure = as_sentence(str(error))
        finally:
            self.run, self.version = None, self.version + 1
