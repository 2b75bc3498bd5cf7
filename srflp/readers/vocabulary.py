"""What the headings and titles of tables mean. The words themselves are in vocabulary.toml."""

import re
import tomllib
from functools import lru_cache
from importlib.resources import files
from itertools import product
from types import SimpleNamespace
from unicodedata import category, normalize

from srflp.support.measures import LENGTH_WORDS

DATA = tomllib.loads(files("srflp.readers").joinpath("vocabulary.toml").read_text("utf-8"))


def _listed(text: str) -> list[str]:
    parts = (_listed(DATA["lists"][w[1:]]) if w[0] == "+" else [w] for w in text.split())
    return [word for part in parts for word in part]


def _set(text: str) -> frozenset[str]:
    return frozenset(_listed(text))


def _sets(table: str) -> dict[str, frozenset[str]]:
    return {name: _set(text) for name, text in DATA[table].items()}


_W = SimpleNamespace(**_sets("lists"))
_AMOUNTS, _MOMENTS, _PLACES, _STAGES = map(_sets, ("amounts", "moments", "places", "stages"))
_ANSWERS = _sets("answers")
_SENSES = [(name, _set(shown_by), _set(others)) for name, shown_by, others in DATA["senses"]]
_ENDS = [(_set(source), _set(target)) for source, target in DATA["ends"]]
_EITHER_END = [(_set(one), _set(other)) for one, other in ("ij", "uv", "ab", "12")]
_KNOWN = _W.joined.union(*(shown_by for _, shown_by, _ in _SENSES))
KEYS = {name: list(map(_listed, groups)) for name, groups in DATA["keys"].items()}
AMOUNTS = tuple(_AMOUNTS)
MOMENTS = ("start", "stamp", "time", "end", "plan")
SIZES = ("length", "width", "area")
STATIONS = ("machine", "centre", "place", "resource", "site")


@lru_cache(maxsize=2**16)
def words(heading: str) -> tuple[str, ...]:
    """Return a heading's words, without case, accents, or a unit in brackets."""
    text = re.sub(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]", " ", heading[:200])
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID)", " ", text).casefold()
    text = "".join(c for c in normalize("NFKD", text) if category(c) != "Mn")
    found = re.findall(r"[^\W\d_]+|\d+|\u2211", normalize("NFC", text))
    return tuple(part for word in found for part in _parts(word))


def _parts(word: str) -> tuple[str, ...]:
    """Split a word such as "orderid" that is two known ones."""
    cuts = range(2, len(word) - 1) if word not in _KNOWN and len(word) < 30 else ()
    halves = ((word[:k], word[k:]) for k in cuts)
    return next((two for two in halves if _KNOWN.issuperset(two)), (word,))


@lru_cache(maxsize=2**16)
def sense(heading: str) -> str | None:
    """Return what a column with this heading holds, or None if the heading does not say."""
    said = words(heading)
    core = set(said) - _W.identifier
    own = core - _W.station
    if not core:
        return "name" if said else None
    if len(own) == 1 and own <= _W.source | _W.target:
        return "source" if own <= _W.source else "target"
    if size := _size(heading, core, own):
        return size
    if core & _W.cost:
        return "cost" if core <= _W.cost | _W.cost_per | _W.unit else "spare"
    if any(map(str.isdigit, core)) and {w for w in own if not w.isdigit()} <= _W.step | _W.route:
        return "stop"
    is_route = core & _W.route and own <= _W.of_route and said[-1] not in _W.identifier
    if is_route or said == ("process", "flow"):
        return "route"
    if core in ({"event"}, {"run"}) and said[-1] in _W.identifier - {"name", "code"}:
        return "job" if "run" in core else "spare"  # events are the lines of a log
    for name, shown_by, others in _SENSES:
        if core & shown_by and core <= shown_by | others:
            return str(name)
    return _measure(words(heading.replace("/", " per ")), core) or _rest(core, own)


def _size(heading: str, core: set[str], own: set[str]) -> str | None:
    if words(heading)[0] in _W.length or (own & _W.length and own <= _W.of_length):
        return "length"
    is_squared = re.search(r"(?i)(?:\b|_)(?:sq\.? ?(?:m|ft)|(?:m|ft)\^?[2\xb2])[)\]]", heading)
    if (core & _W.area or is_squared) and own <= _W.area | _W.area_of | _W.unit:
        return None if words(heading)[-1] in _W.identifier or own == {"2"} else "area"
    return "width" if own & _W.width and own <= _W.width | _W.unit else None


def _measure(said: tuple[str, ...], core: set[str]) -> str | None:
    """What stands before "per" counts: "trips per hour" are a flow, "hours per trip" are not."""
    first = set(said[: said.index("per")] if "per" in said else said)
    first -= {"w"} if any(map(str.isdigit, said)) else set()  # "W3" is a name
    if core in ({"time", "in"}, {"time", "out"}):
        return "start" if "in" in core else "end"
    if core & (_W.time | _W.start | _W.end) and core <= _W.moment:
        return next((name for name, shown_by in _MOMENTS.items() if core & shown_by), "time")
    if first & _W.deadline and first & (_W.time | _W.duration | _W.source | _W.target | {"due"}):
        return "deadline"
    is_timed = first & (_W.time | _W.duration - {"day", "week", "month", "year", "hour"})
    if not is_timed and not first & _W.no_amount and said[-1] not in _W.identifier:
        for name, known in _AMOUNTS.items():
            if known & first or (name == "tally" and not first and core & _W.duration):
                return name
    if core & _W.rating:
        return "rating"
    if core & (_W.separation | _W.distance):
        return "distance"
    return "duration" if is_timed or core <= _W.duration else None


def _rest(core: set[str], own: set[str]) -> str | None:
    if core <= _W.route:
        return "family"  # "Routing ID"
    if core <= _W.step:
        return "operation"
    return "place" if not own else "spare" if own <= _W.spare or own & _W.no_amount else None


def is_identifier(heading: str) -> bool:
    """Tell whether a heading such as "Pallet ID" says that its numbers are names."""
    return bool(_W.identifier.intersection(words(heading)[-1:]))


def heads_names(heading: str) -> bool:
    """Tell whether a heading such as "Name" or "Machine ID" may stand above facilities."""
    return bool(words(heading)) and not set(words(heading)).difference(_W.identifier, _W.station)


def heads_one(heading: str, kind: str) -> bool:
    """Tell whether a heading is just a word of the list with this name, or that word's "ID"."""
    core = set(words(heading)) - _W.identifier
    return bool(core) and core <= getattr(_W, kind)


def says(heading: str, kind: str) -> bool:
    """Tell whether a heading has any word of the list with this name."""
    return not getattr(_W, kind).isdisjoint(words(heading))


def is_phrase(heading: str, kind: str) -> bool:
    """Tell whether a whole heading fits the pattern with this name."""
    said = " ".join(words(heading.replace("/", " per ")))
    return bool(re.fullmatch(DATA["phrases"][kind], said, re.VERBOSE))


def stage(cell: str) -> str | None:
    """Return "start", "end" or "other" for a word of an activity's lifecycle."""
    return next((name for name, known in _STAGES.items() if "".join(words(cell)) in known), None)


def is_total(label: str) -> bool:
    """Tell "Total" and "Row sum" from a station."""
    said = set(words(label))
    return bool(said & _W.total) and not said.difference(_W.total, _W.total_of, *_AMOUNTS.values())


def is_beside_chart(label: str) -> bool:
    """Tell whether a line or column of a chart, without a partner, is other than a station."""
    said = set(words(label))
    return label in ("#", "%") or (bool(said) and said <= _W.beside_chart - {"in"})


def is_unit(text: str) -> bool:
    """Tell whether a cell under a heading may be blank or its unit, like "(kg)" or "per week"."""
    said = words(text)
    return not said or text[0] in "([" or "/" in text or said[0] in _W.under_heading


def names_station(heading: str) -> bool:
    """Tell "Machine" and "Work centre 2" from a mere "Name" or "Step 2"."""
    return says(heading, "station")


def are_ends(one: str, other: str) -> bool:
    """Tell whether two headings name the ends of a pair, like "i, j" or "Bay from, Bay to"."""
    first, second = set(words(one)), set(words(other))
    shared = first & second
    first, second = first - shared - _W.station, second - shared - _W.station
    if len(first) != 1 or len(second) != 1 or shared & (_W.time | _W.deadline | _W.duration):
        return False
    is_of_places = names_station(one) or bool(shared & (_W.activity | _W.task))
    if first & _set("1 start") and not is_of_places:
        return False
    is_plain = is_of_places or not shared or first <= _W.source
    return is_plain and any(first <= a and second <= b for a, b in _ENDS + _EITHER_END)


def have_direction(one: str, other: str) -> bool:
    """Tell "From, To" from ends such as "Station 1, Station 2"."""
    return any(a & set(words(one)) and b & set(words(other)) for a, b in _ENDS)


def _place_words(heading: str) -> set[str]:
    """Return what is left of a heading such as "posX (mm)" or "x_min" to tell a place by."""
    said = set(words(re.sub(r"(?<=[a-z])(?=[XY]\b)|(?<=\b[xy])(?=[A-Z])", " ", heading)))
    said -= _W.unit | LENGTH_WORDS | _W.identifier | _W.of_place
    for axis, edge in product("xy", ("min", "max")):
        if {axis, edge} <= said:
            said = said - {axis, edge} | {axis + edge}
    return said - {"location", "loc"} if said & {"x", "y"} else said


def place_role(heading: str) -> str | None:
    """Return "centre", "start", "end" or "place" for a column of a layout."""
    said = _place_words(heading)
    if not said <= frozenset().union(*_PLACES.values()):
        return None
    return next((kind for kind in ("start", "end", *_PLACES) if said & _PLACES[kind]), None)


def says_centre(heading: str) -> bool:
    """Tell "Centre X" from a bare "X" or "Position", which may as well be an edge."""
    return not _place_words(heading).isdisjoint(_W.middle | {"cx"})


def is_across(heading: str) -> bool:
    """Tell whether a heading such as "Y (m)" stands for positions across the aisle."""
    said = _place_words(heading)
    others = _W.across.union(_PLACES["start"], _PLACES["place"], _W.middle)
    return bool(said & _W.across) and said <= others


def stays(text: str) -> bool | None:
    """Return True for "Fixed" or "cannot move", False for "Movable", and None for other words."""
    said = set(words(re.sub(r"(?i)(?<![a-z])y(?:es)?\W?no?\b", " ", text))) - _W.of_fixed
    core, is_denied = said - _W.negation, bool(said & _W.negation)
    if core and (core <= _W.fixed or core <= _W.movable):
        return bool(core <= _W.fixed) != is_denied
    return None


def answer(cell: str) -> bool | None:
    """Return True for "yes" or "x", False for "no", and None for other words."""
    word = "".join(words(cell)) or cell
    return True if word in _ANSWERS["yes"] else False if word in _ANSWERS["no"] else None


def subject(title: str) -> str | None:
    """Return what a title says its table holds: "flow", "separation", "other" or "length"."""
    said = set(words(title.replace("(", " ").replace("[", " ")))
    if said & _W.separation - {"min", "minimum", "least"}:
        return "separation"
    if said & (_W.distance | _W.cost) - {"rate"}:
        return "other"
    if said & (_AMOUNTS["flow"] | _AMOUNTS["quantity"]):
        return "flow"
    return "other" if said & {"time", "times"} else "length" if said & _W.length else None


def says_from_to(title: str) -> bool:
    """Tell whether a title has "from-to" in it, in any spelling."""
    return bool(re.search(r"from\W?to|von\W?nach", " ".join(words(title))))
