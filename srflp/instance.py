"""The problem as the user states it: lengths, flows, names, rules and today's layout."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from dataclasses import replace as with_fields
from functools import cached_property
from itertools import chain
from numbers import Integral
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from srflp.errors import InputError, InputWarning
from srflp.geometry import Geometry
from srflp.geometry.parts import Aisle, Area, Link, Obstacle
from srflp.geometry.sides import UNNAMED, are_swapped, renumbered
from srflp.rules import KINDS, PLACES, Facility, Rule, format_of
from srflp.statement.basis import Basis
from srflp.statement.facilities import Facilities
from srflp.statement.fields import FIELDS, SHORTHANDS, Field, checked_fields, in_use, is_hall
from srflp.statement.fingerprint import fingerprint_of
from srflp.statement.graphs import graph_data
from srflp.statement.hall import check_shape, geometry_for, resolved_parts
from srflp.statement.needs import check_needs
from srflp.statement.room import check_room, room_of
from srflp.statement.rulebook import RuleChecker
from srflp.statement.scenarios import Scenario, listed_scenarios, mean_flows, with_checked_flows
from srflp.statement.todays_layout import TodayReader
from srflp.support.arrays import Floats, locked
from srflp.support.flows import FlowRule, Flows, Pairs, is_half_edited, pair_flows
from srflp.support.lengths import check_lengths, length_array
from srflp.support.measures import Unit, length_named
from srflp.support.names import checked_names, frame_flows, frame_names, in_order_of
from srflp.support.text import format_number, html_table, name_key, suggestion
from srflp.today import Today
from srflp.units import Units


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance:
    """A single row facility layout problem, checked on construction.

    Parameters
    ----------
    lengths
        A positive length for each facility, or None for unit lengths. A mapping or
        pandas series is joined by name where the facilities have names.
    flows
        A square matrix of non-negative flows: lists, an array, a SciPy sparse matrix
        or a pandas frame, whose labels are joined by name. The diagonal is ignored.
        The attribute holds the flow of each pair, as a symmetric matrix, for up to
        10,000 facilities. `pairs` lists them at any size.
    names
        Names that differ in more than case and spacing. By default "1" to "n".
    clearance
        The least space between neighbours.
    rules
        The rules that a layout must obey, in any order.
    name
        A title for the instance.
    notes
        Sentences on where the data came from and how it was understood.
    flow_rule
        "pairs" takes each pair once and "directed" adds the two directions. "auto"
        takes a symmetric matrix as pairs and any other as directed.
    hall_length
        Short for adding ``Rule.hall_length`` to the rules.
    backtracking
        A trip from right to left costs this many times as much. It needs directed flows.
    rows, spaces, side_names
        With 2 rows, facilities stand on both sides of the aisle, and up to 8 can run abreast.
        Without spaces, all rows start at the left wall and keep only the clearance. The names are
        for the sides 1 and 2.
    crossing
        A trip is this much longer for each step from one row of an aisle to the next.
    loop, one_way
        The aisle is a ring, in which trips take the shorter way round, or else only that towards
        higher positions. Its length is `hall_length`, or the lengths with a clearance each.
    aisles, links
        A drawn hall: lists of `Aisle` and `Link`, or of mappings with the keys of a rules file.
    obstacles, areas
        Lists of `Obstacle` and `Area`, or of such mappings.
    keep_walls
        Put a wall at both ends of each of today's facilities.
    depths
        The facilities' depths, as a list or a mapping. None is the row's depth. Unless aisles are
        drawn, they only size the pictures.
    scenarios
        Several forecasts, each a `Scenario`. The flows are their weighted mean, so give None
        for those.
    today
        Where the facilities stand now: a `Layout` or a `Result`, names in order (two lists for
        two rows), or a mapping of each name to its centre, to (centre, side), or in a drawn hall
        to (centre, side, aisle).
    move_cost
        The price of moving a facility that has none of its own, or a mapping of own prices.
    max_moves, budget
        Short for adding ``Rule.max_moves`` and ``Rule.budget`` to the rules.
    rate, periods
        What one trip over one unit of length costs, and how many periods make a year.
    years
        Minimise the outlay for moves plus so many years of handling.
    units, aisle_width, depth
        Words for the numbers, as `Units` or a mapping, and two sizes for the plan.
    length_unit
        The unit that the file of lengths had, such as "m", for want of one in `units`. Layout
        files are converted to it. Like the notes, it is not saved.

    Raises
    ------
    InputError
        If a value cannot be used. The message names it.
    """

    lengths: Floats
    flows: Floats
    names: tuple[str, ...]
    clearance: float
    rules: tuple[Rule, ...]
    name: str
    notes: tuple[str, ...]
    backtracking: float
    rows: int
    spaces: bool
    side_names: tuple[str, str]
    today: Today | None
    move_cost: float | None
    rate: float | None
    periods: float | None
    years: float | None
    units: Units | None
    aisle_width: float | None
    depth: float | None
    length_unit: str
    crossing: float
    loop: bool
    one_way: bool
    aisles: tuple[Aisle, ...]
    links: tuple[Link, ...]
    obstacles: tuple[Obstacle, ...]
    areas: tuple[Area, ...]
    keep_walls: bool
    depths: tuple[float | None, ...] | None
    scenarios: tuple[Scenario, ...]

    if not TYPE_CHECKING:  # a field, as released, but made on first use
        flows = cached_property(lambda self: basis_of(self).flows.matrix)

    def __init__(
        self,
        lengths: Any,
        flows: Any,
        names: Iterable[object] | None = None,
        *,
        clearance: float = 0.0,
        rules: Iterable[Rule] = (),
        name: str = "",
        notes: Iterable[str] = (),
        flow_rule: FlowRule = "auto",
        hall_length: float | None = None,
        backtracking: float = 1.0,
        rows: int = 1,
        spaces: bool = True,
        side_names: Iterable[str] = ("1", "2"),
        today: Any = None,
        move_cost: float | Mapping[Facility, float] | None = None,
        max_moves: int | None = None,
        budget: float | None = None,
        rate: float | None = None,
        periods: float | None = None,
        years: float | None = None,
        units: Units | Mapping[str, str] | None = None,
        aisle_width: float | None = None,
        depth: float | None = None,
        length_unit: str = "",
        crossing: float = 0.0,
        loop: bool = False,
        one_way: bool = False,
        aisles: Iterable[Aisle | Mapping[str, Any]] = (),
        links: Iterable[Link | Mapping[str, Any]] = (),
        obstacles: Iterable[Obstacle | Mapping[str, Any]] = (),
        areas: Iterable[Area | Mapping[str, Any]] = (),
        keep_walls: bool = False,
        depths: Iterable[float | None] | Mapping[Facility, float] | None = None,
        scenarios: Iterable[Scenario] = (),
    ) -> None:
        options = dict(locals()) | {"rules": _as_list(rules)}
        scenarios = listed_scenarios(scenarios)
        stated = scenarios[0].flows if scenarios and flows is None else flows
        facilities, store = _checked_data(lengths, stated, names, flow_rule)
        if scenarios:
            scenarios = with_checked_flows(scenarios, facilities.names, flow_rule)
            store = mean_flows(scenarios, facilities.names, None if flows is None else store)
        options["scenarios"] = scenarios
        self._set(facilities, store, options)
        _warn_of_blocked_rows(self)
        warn_of_two_readings(self, (f for rule in options["rules"] for f in rule.facilities))

    def _set(self, facilities: Facilities, store: Flows, options: dict[str, Any]) -> Instance:
        """Check the options, and fill an instance that is still empty."""
        prices: Any = options.get("move_cost")
        has_own_prices = hasattr(prices, "items")
        fields = checked_fields(options | {"move_cost": None} if has_own_prices else options)
        check_shape(facilities, fields)
        geometry = geometry_for(facilities, fields)
        fields |= resolved_parts(facilities, geometry, fields)
        if fields["today"] is not None:
            reader = TodayReader(facilities, geometry, fields["clearance"])
            fields["today"] = reader.checked(fields["today"], prices if has_own_prices else {})
        short = [Rule(key, (), options[key]) for key in SHORTHANDS if options.get(key) is not None]
        checker = RuleChecker(facilities, geometry, fields["today"], is_hall(fields))
        self._fill(facilities, store, fields | {"rules": checker.checked(options["rules"] + short)})
        check_needs(basis_of(self), vars(self), has_prices=prices is not None)
        if is_hall(fields):
            check_room(basis_of(self), room_of(basis_of(self), self.areas))
        return self

    def _fill(self, facilities: Facilities, store: Flows, fields: dict[str, Any]) -> None:
        vars(self).update(fields, lengths=locked(facilities.lengths), names=facilities.names)
        vars(self)["_basis"] = Basis.of(facilities, store, fields)

    @classmethod
    def from_networkx(
        cls, graph: Any, *, length: str = "length", weight: str = "weight", **options: Any
    ) -> Instance:
        """Make an instance from a graph's nodes and edges.

        `length` and `weight` name the attributes; an edge without a weight counts 1, and
        nodes have unit lengths where none has a length. Parallel edges add up, and so do the
        two directions of a directed graph. Further keywords go to the constructor.
        """
        return cls(**graph_data(graph, length, weight) | options)

    def replace(self, **changes: Any) -> Instance:
        """Return a copy with some of the constructor's arguments changed.

        The notes say where the data came from, so new lengths or flows end them. New flows end the
        scenarios too, and new scenarios give new flows. If the sides' names change places, all
        that stands on a side or is ruled there keeps that side's name.
        """
        options, store = self._options(), basis_of(self).flows
        if "side_names" in changes:
            changes["side_names"] = FIELDS["side_names"].checked(changes["side_names"])
            options |= self._with_sides_named(changes["side_names"])
        replaced_kinds = changes.keys() & SHORTHANDS
        options["rules"] = [rule for rule in options["rules"] if rule.kind not in replaced_kinds]
        if "scenarios" in changes:
            changes["scenarios"] = listed_scenarios(changes["scenarios"])
        if changes.get("scenarios"):
            changes.setdefault("flows", None)
        if changes.keys() <= {*options, *SHORTHANDS}:
            return self._with_the_same_data(options | changes, "move_cost" not in changes)
        if "flow_rule" not in changes and is_half_edited(store, changes.get("flows")):
            raise InputError(
                "these flows are instance.flows, changed on one side of the diagonal alone, so "
                "all others would count twice; use instance.with_flow(source, target, flow), "
                "or pass flow_rule='directed' if that is meant",
                option="flow_rule",
            )
        if changes.keys() & {"lengths", "flows", "flow_rule"}:
            options["notes"] = ()
        if changes.keys() & {"flows", "flow_rule"}:
            options["scenarios"] = ()
        if "lengths" in changes:
            options["length_unit"] = ""
        flows = self.flows if "flow_rule" in changes and "flows" not in changes else store
        data: dict[str, Any] = {"lengths": self.lengths, "flows": flows, "names": self.names}
        other = Instance(**data | options | changes)
        if self._is_numbered and "names" not in changes:
            numbered = with_fields(basis_of(other).facilities, are_numbered=True)
            other._fill(numbered, basis_of(other).flows, other._options())
        return other

    def _with_the_same_data(self, options: dict[str, Any], keeps_prices: bool) -> Instance:
        """Return an instance that shares the flows, which may be large."""
        basis, options["rules"] = basis_of(self), _as_list(options["rules"])
        if keeps_prices:
            geometry = with_fields(basis.geometry, side_names=options["side_names"])
            reader = TodayReader(basis.facilities, geometry, self.clearance)
            options["today"] = reader.with_prices(options["today"], self.today)
        other = _empty()._set(basis.facilities, basis.flows, options)
        if (other.aisles, other.obstacles) != (self.aisles, self.obstacles):
            _warn_of_blocked_rows(other)
        added = set(options["rules"]) - set(self.rules) if self._is_numbered else ()
        warn_of_two_readings(other, (f for rule in added for f in rule.facilities), depth=4)
        return other

    def _with_sides_named(self, names: tuple[str, str]) -> dict[str, Any]:
        """Return today's layout and the rules, with the sides numbered under these names."""
        if self.aisles or not are_swapped(self.side_names, names):  # left stays left
            return {}

        def new(side: Any) -> Any:
            return side and renumbered([int(side)], self.side_names, names)[0]

        changes: dict[str, Any] = {
            key: [with_fields(patch, side=new(patch.side)) for patch in getattr(self, key)]
            for key in ("obstacles", "areas")
        }
        changes["rules"] = [
            with_fields(rule, value=new(rule.value)) if KINDS[rule.kind].about == "side" else rule
            for rule in self.rules
        ]
        if self.today and self.today.sides:
            changes["today"] = with_fields(self.today, sides=tuple(map(new, self.today.sides)))
        return changes

    def for_scenario(self, name: str) -> Instance:
        """Return the instance with the flows of one scenario alone."""
        for scenario in self.scenarios:
            if name_key(scenario.name) == name_key(str(name)):
                return self.replace(flows=scenario.flows)
        names = [scenario.name for scenario in self.scenarios]
        raise InputError(f"there is no scenario {name!r}{suggestion(str(name), names)}")

    def with_flow(self, source: Facility, target: Facility, flow: float) -> Instance:
        """Return a copy with one flow changed: a direction if `trips` has any, else the pair."""
        warn_of_two_readings(self, (source, target))
        store = basis_of(self).flows.changed(
            self.index(source), self.index(target), flow, self.names
        )
        return self.replace(flows=store)

    def subset(self, facilities: Iterable[Facility]) -> Instance:
        """Return the instance of some facilities alone, with the rules that name no others."""
        members = np.unique([self.index(facility) for facility in facilities]).astype(np.int64)
        names = checked_names(self.names[f] for f in members)
        number, rules = {f: k for k, f in enumerate(members.tolist())}, []
        for rule in chain.from_iterable(
            self._rules_by_facility.get(f, ()) for f in (None, *number)
        ):
            if PLACES in KINDS[rule.kind].features:
                raise InputError(f"the rule {rule.describe(self.names)!r} counts all facilities")
            if number.keys() >= {*rule.indices}:
                rules.append(
                    with_fields(rule, facilities=tuple(map(number.__getitem__, rule.indices)))
                )

        def among(named: Iterable[Any]) -> tuple[int, ...]:
            return tuple(number[f] for f in named if f in number)

        options = self._options() | {"rules": rules, "notes": ()}
        if self.today:
            parts = vars(self.today).values()
            options["today"] = Today(*(part and tuple(part[f] for f in number) for part in parts))
        options["depths"] = self.depths and [self.depths[f] for f in number]
        options["scenarios"] = [
            with_fields(own, flows=own.flows.among(members)) for own in self.scenarios
        ]
        options["areas"] = [
            with_fields(area, allows=among(area.allows), forbids=among(area.forbids))
            for area in self.areas
        ]
        some = Facilities(names, self.lengths[members])
        return _empty()._set(some, basis_of(self).flows.among(members), options)

    @cached_property
    def _rules_by_facility(self) -> dict[int | None, list[Rule]]:
        """Each rule under its first facility, or under None."""
        lists: dict[int | None, list[Rule]] = {}
        for rule in self.rules:
            lists.setdefault(next(iter(rule.indices), None), []).append(rule)
        return lists

    def _options(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("rules", *FIELDS)}

    @property
    def num_facilities(self) -> int:
        """The number of facilities."""
        return len(self.names)

    @property
    def pairs(self) -> Pairs:
        """The pairs that have a flow: arrays `first`, `second` and `flow`, with first < second."""
        return basis_of(self).flows.pairs

    @property
    def trips(self) -> Pairs | None:
        """Each `flow` from a `first` to a `second`, or None if the flows have no directions."""
        store = basis_of(self).flows
        return None if store.directed is None else store.trips

    @property
    def total_flow(self) -> float:
        """The sum of the flows of all pairs."""
        return float(basis_of(self).flows.totals.sum()) / 2

    @property
    def hall_length(self) -> float | None:
        """The length that a rule gives the hall, if any does."""
        return self._least("hall_length")

    @property
    def max_moves(self) -> int | None:
        """The most moves that a rule allows, if any does."""
        return None if (count := self._least("max_moves")) is None else int(count)

    @property
    def budget(self) -> float | None:
        """The largest outlay that a rule allows, if any does."""
        return self._least("budget")

    def _least(self, kind: str) -> float | None:
        return min((rule.value for rule in self.rules if rule.kind == kind), default=None)

    def index(self, facility: Facility) -> int:
        """Return the index for a name, ignoring case and spacing, or check an index."""
        return basis_of(self).facilities.index(facility)

    @property
    def _is_numbered(self) -> bool:
        """Whether the names were given as integers."""
        return basis_of(self).facilities.are_numbered

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides which layout is best. Names and units are no part of it."""
        return fingerprint_of(basis_of(self), self._options())

    def __getstate__(self) -> dict[str, Any]:
        data = {"lengths": self.lengths, "_store": basis_of(self).flows, "names": self.names}
        return data | self._options() | {"_is_numbered": self._is_numbered}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Lock a copy's arrays too, as cached values rest on them. Release 0.1.0 had `flows`."""
        store = state.get("_store") or Flows(len(state["names"]), state["flows"])
        facilities = Facilities(state["names"], state["lengths"], state.get("_is_numbered", False))
        fields = {key: state.get(key, field.default) for key, field in FIELDS.items()}
        self._fill(facilities, store, fields | {"rules": state["rules"]})

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return (self.fingerprint, self.names) == (other.fingerprint, other.names)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return (
            f"Instance({self.name!r}: {self.num_facilities} facilities, total flow "
            f"{format_number(self.total_flow)}, clearance {format_number(self.clearance)}, "
            f"{len(self.rules)} rules)"
        )

    def _repr_html_(self) -> str:
        rows = [
            [name, format_number(length), format_number(flow)]
            for name, length, flow in zip(
                self.names, self.lengths, basis_of(self).flows.totals, strict=True
            )
        ]
        return html_table(repr(self), ["Facility", "Length", "Total flow"], rows)


def _empty() -> Instance:
    return object.__new__(Instance)


def _as_list(rules: Any) -> list[Any]:
    return list(rules) if isinstance(rules, Iterable) and not isinstance(rules, str) else [rules]


def _checked_data(
    lengths: Any, flows: Any, labels: Iterable[object] | None, flow_rule: FlowRule
) -> tuple[Facilities, Flows]:
    """Join the lengths, the flows and the names, which a pandas frame may bring itself."""
    is_frame, names = hasattr(flows, "columns"), None
    if labels is not None:
        names = checked_names(labels := list(labels))
    elif is_frame:
        names, labels = frame_names(flows), list(flows.columns)
    lengths = in_order_of(names, lengths)
    flows = frame_flows(flows, names) if is_frame else flows
    lengths = length_array(lengths, flows)
    names = names or tuple(str(i + 1) for i in range(len(lengths)))
    check_lengths(lengths, names)
    are_numbered = names == tuple(str(x) for x in labels or () if isinstance(x, Integral))
    return Facilities(names, lengths, are_numbered), pair_flows(flows, names, flow_rule)


def _warn_of_blocked_rows(instance: Instance) -> None:
    geometry = geometry_of(instance)
    for row in range(geometry.rows if instance.aisles or instance.obstacles else 0):
        if geometry.row_length(row) and not geometry.stretches(row):
            message = f"the row {geometry.row_name(row)!r} is blocked all along, and has no room"
            warnings.warn(message, InputWarning, stacklevel=3)


def basis_of(instance: Instance) -> Basis:
    """Return an instance's numbers."""
    return cast(Basis, vars(instance)["_basis"])


def geometry_of(instance: Instance) -> Geometry:
    """Return an instance's hall."""
    return basis_of(instance).geometry


def fields_in_use(instance: Instance) -> dict[str, Field]:
    """Return the fields that do not hold their default."""
    return in_use(vars(instance))


def lowest_format(instance: Instance) -> int:
    """Return the lowest format of files that holds an instance's fields and rules."""
    fields = [field.format for field in fields_in_use(instance).values()]
    fields += [4] if instance.rows > len(UNNAMED) else []  # format 3 has at most two rows
    return max([1, *fields, *map(format_of, instance.rules)])


def unit_of_lengths(instance: Instance) -> Unit | None:
    """Return the unit that an instance's lengths are in, if it is stated and known."""
    stated = instance.units and length_named(instance.units.length)
    return stated or length_named(instance.length_unit)


def has_fingerprint(instance: Instance, fingerprint: object) -> bool:
    """Whether it is that of the instance, whichever of its two named sides is numbered first."""
    if fingerprint == instance.fingerprint:
        return True
    if instance.rows == 1 or set(instance.side_names) & set(UNNAMED):
        return False
    return fingerprint == instance.replace(side_names=instance.side_names[::-1]).fingerprint


def warn_of_two_readings(instance: Instance, facilities: Iterable[object], depth: int = 3) -> None:
    """Warn of an integer that is the index of one facility, and was given as another's name."""
    if not instance._is_numbered:
        return
    names, indices = instance.names, basis_of(instance).facilities.indices
    for f in facilities:
        is_index = isinstance(f, Integral) and 0 <= (k := int(f)) < len(names)
        if is_index and indices.get(str(k), k) != k:
            message = f"{k} is taken as an index, which is the facility {names[k]!r}; "
            warnings.warn(
                f"{message}for the one named {k}, write '{k}'", InputWarning, stacklevel=depth
            )
            return
