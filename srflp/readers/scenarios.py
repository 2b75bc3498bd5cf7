"""Reading a file once for each scenario, and joining what it says into one draft."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from srflp.errors import InputError
from srflp.instance import Instance, basis_of
from srflp.readers.directions import settle_directions
from srflp.readers.draft import Draft, Entries, Forecast, Lengths, check_facilities
from srflp.readers.forms import read_draft
from srflp.readers.messages import some
from srflp.readers.options import ReadOptions
from srflp.readers.ratings import settle_ratings
from srflp.statement.scenarios import Scenario, check_weights
from srflp.support.atomic import PathLike
from srflp.support.flows import FlowRule
from srflp.support.keywords import keyword
from srflp.support.measures import converted
from srflp.support.paths import Opened, at, label, read_bytes
from srflp.support.text import format_number, name_key, suggestion

Weights = dict[str, float]


def checked_weights(given: Any) -> Weights:
    """Return each scenario's weight, from a mapping, from "NAME=WEIGHT", or from several such."""
    if isinstance(given, Mapping):
        pairs = [(str(name), weight) for name, weight in given.items()]
    else:
        is_list = isinstance(given, Iterable) and not isinstance(given, str)
        pairs = [
            _weighed(str(text)) for text in (given if is_list else [given]) if text is not None
        ]
    check_weights(pairs)
    return {name.strip(): float(weight) for name, weight in pairs}


def _weighed(text: str) -> tuple[str, Any]:
    name, sign, weight = text.rpartition("=")
    try:
        return (name, float(weight)) if sign else (text, 1.0)
    except ValueError:
        return name, weight


def read_scenarios(path: PathLike, options: ReadOptions, weights: Weights, rule: FlowRule) -> Draft:
    """Return a draft that has all facilities of all scenarios, and their flows as `forecasts`."""
    source = Opened(label(path), read_bytes(path), is_on_disk=False)  # a pipe can be read only once
    drafts: dict[str, Draft] = {}
    for name in weights:
        draft = drafts[name] = read_draft(source, replace(options, scenario=name))
        if draft.origin is None:
            return _reweighed(draft, weights)
        with at(f"the scenario {name!r}"):
            _settle(draft, options, rule)
    origins = [draft.origin for draft in drafts.values()]
    if twice := [origin for origin in origins if origins.count(origin) > 1]:
        raise InputError(f"two scenarios are both {twice[0]}", option="scenario")
    return _joined(drafts, weights)


def _settle(draft: Draft, options: ReadOptions, rule: FlowRule) -> None:
    settle_ratings(draft, options.keep_apart)
    if draft.rules:
        raise InputError(
            f"{keyword('keep_apart')} does not go with scenarios; give the separations as rules",
            option="keep_apart",
        )
    draft.merge()
    draft.rule, _ = settle_directions(draft, rule)


def _reweighed(draft: Draft, weights: Weights) -> Draft:
    """Choose among the scenarios of a saved instance. Other files that are no tables have none."""
    saved = {name_key(own.name): own for own in draft.forecasts}
    if unknown := [name for name in weights if name_key(name) not in saved]:
        name, names = unknown[0], [own.name for own in draft.forecasts]
        known = f"there are {some(names, 12)}{suggestion(name, names)}" if names else ""
        raise InputError(
            f"there is no scenario {name!r}; {known or f'{draft.form} holds one set of flows'}",
            option="scenario",
        )
    draft.forecasts = [saved[name_key(name)]._replace(weight=w) for name, w in weights.items()]
    draft.states_the_mean = False
    return draft


def _joined(drafts: dict[str, Draft], weights: Weights) -> Draft:
    first, parts = next(iter(drafts.values())), list(drafts.values())
    names = _all_names(drafts)
    index = {name_key(name): k for k, name in enumerate(names or ())}
    forecasts = []
    for name, draft in drafts.items():
        n, sources, targets, amounts = Entries.of(draft.flows)
        places = np.array([index[name_key(own)] for own in draft.names or ()] or range(n))
        entries = Entries(len(index) or n, places[sources], places[targets], amounts)
        forecasts.append(Forecast(name, weights[name], entries))
    is_directed = any(draft.rule == "directed" for draft in parts)
    columns = zip(*(own.flows[1:] for own in forecasts), strict=True)
    together = Entries(forecasts[0].flows.n, *map(np.concatenate, columns))
    origins = "; ".join(f"{name!r} from {draft.origin}" for name, draft in drafts.items())
    return replace(
        first,
        form=", and ".join(dict.fromkeys(draft.form for draft in parts)),
        flows=(together if is_directed else together.upper()).merged(),
        names=names,
        lengths=_all_lengths(drafts),
        rule="directed" if is_directed else "pairs",
        names_all=all(draft.names_all for draft in parts),
        forecasts=forecasts,
        remarks=[*(text for draft in parts for text in draft.remarks), f"Scenarios: {origins}."],
        left_out=[text for text in first.left_out if all(text in own.left_out for own in parts)],
        doubts=[*(text for draft in parts for text in draft.doubts), *_differences(drafts)],
    )


def _all_names(drafts: dict[str, Draft]) -> list[str] | None:
    """Flows without names are matched in turn."""
    if all(draft.names for draft in drafts.values()):
        names: dict[str, str] = {}
        for name in (name for draft in drafts.values() for name in draft.names or ()):
            names.setdefault(name_key(name), name)
        check_facilities(len(names))
        return list(names.values())
    (one, first), *others = drafts.items()
    for other, draft in others:
        if draft.names or first.names or draft.size != first.size:
            raise InputError(
                f"the facilities of the scenarios {one!r} ({first.size}) and {other!r} "
                f"({draft.size}) cannot be matched; give each its name in both"
            )
    return None


def _differences(drafts: dict[str, Draft]) -> list[str]:
    """A list leaves out what has no flow, but a chart that lacks a facility may be a slip."""
    names, found = _all_names(drafts) or [], []
    for scenario, draft in drafts.items():
        own = set(map(name_key, draft.names or ()))
        is_sheet = (draft.origin or "").startswith("the sheet")
        if (lacking := [name for name in names if name_key(name) not in own]) and is_sheet:
            found.append(
                f"the scenario {scenario!r} lacks {some(lacking)}; all scenarios share one layout, "
                f"so {'they take' if lacking[1:] else 'it takes'} room there without any flow"
            )
        if draft.rule == "auto" and any(other.rule == "directed" for other in drafts.values()):
            found.append(
                f"the flows of the scenario {scenario!r} are taken as directed, as those of "
                f"another are; {keyword('flows', 'directed')} confirms it"
            )
    return found


def _all_lengths(drafts: dict[str, Draft]) -> Lengths | None:
    """Each sheet may give the lengths of its own facilities."""
    given = {name: draft for name, draft in drafts.items() if draft.lengths}
    if not (first := next((draft.lengths for draft in given.values()), None)):
        return None
    known: dict[str, tuple[str, float, str]] = {}
    for scenario, draft in given.items():
        own = draft.lengths or first
        names = own.names or draft.names or list(map(draft.name, range(draft.size)))
        if len(names) != len(own.values):
            return own  # joining them names the fault
        for name, size in zip(names, converted(own.values, own.unit, first.unit), strict=True):
            _, earlier, where = known.setdefault(name_key(name), (name, size, scenario))
            if earlier != size:
                raise InputError(
                    f"{name!r} is {format_number(earlier)} long in the scenario {where!r}, and "
                    f"{format_number(size)} in {scenario!r}; a facility has one length in all"
                )
    names, values, _ = map(list, zip(*known.values(), strict=True))
    is_named = first.names or all(draft.names for draft in given.values())
    return first._replace(values=np.array(values), names=names if is_named else None)


def with_scenarios(instance: Instance, draft: Draft) -> Instance:
    """Give the finished instance its scenarios. Facilities that came later have no flow in them."""
    if not draft.forecasts:
        return instance
    from scipy.sparse import coo_array

    shape = (instance.num_facilities,) * 2
    scenarios = [
        Scenario(name, coo_array((amounts, (sources, targets)), shape), weight)
        for name, weight, (_, sources, targets, amounts) in draft.forecasts
    ]
    return instance.replace(
        scenarios=scenarios,
        flows=basis_of(instance).flows if draft.states_the_mean else None,
        flow_rule="pairs" if instance.trips is None else "directed",
    )


def scenario_note(instance: Instance) -> list[str]:
    """Say how the flows came about, if they are a mean."""
    weights = [f"{own.name!r} {format_number(own.weight)}" for own in instance.scenarios]
    return (
        [f"The flows are the mean of the scenarios, with the weights {', '.join(weights)}."]
        if weights[1:]
        else []
    )
