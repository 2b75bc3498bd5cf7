"""Seeded tiny halls with every feature, and their optima by trying all whole positions.

All lengths are even and all other sizes whole, so some best layout has whole centres, unless a
separation is measured aslant. Nothing here asks the product's geometry.
For a long run: python -m tests.halls FIRST_SEED LAST_SEED
"""

import sys
import warnings
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
import shapely

import srflp
from srflp import Aisle, Area, InputError, Instance, Link, Obstacle, Rule
from srflp.methods import METHODS

WIDTH, DEPTH = 2, 2
SHAPES = ("drawn", "drawn", "drawn", "loop", "straight", "rows")
RING = [((0, 0), (12, 0)), ((12, 0), (12, 8)), ((12, 8), (0, 8)), ((0, 8), (0, 0))]


class Place(NamedTuple):
    aisle: int
    side: int
    x: int


def drawn_parts(rng, n):
    """One aisle, some of a ring's four, two that cross, or two floors."""
    kind, links = rng.integers(6), []
    lines = [
        [((0, 0), (14, 0))],
        RING[:2],
        RING,
        RING,
        [((0, 0), (14, 0)), ((5, -6), (5, 8))],
        [((0, 0), (10, 0)), ((10, 9), (0, 9))],
    ][kind]
    is_one_way = rng.random(4) < (0.6 if kind == 3 else 0)
    sides = ["left", "right", "both", *["none"] * (len(lines) // 2)]
    aisles = [
        Aisle(
            *line,
            f"A{k}",
            str(rng.choice(sides[: len(sides) if k else 3])),
            bool(is_one_way[k]),
            depth=1 if rng.random() < 0.2 else None,
            crossing=3 if rng.random() < 0.2 else None,
        )
        for k, line in enumerate(lines)
    ]
    if kind == 5 and rng.random() < 0.8:
        links = [Link((2, 0), (7, 9), int(rng.integers(6))), Link((10, 0), (10, 9))]
    if kind in (0, 2) and rng.random() < 0.3:
        links = [Link((1, 0), (10, 0), 2)]

    def corners(most):
        corner = rng.integers([0, -3], [12, 4])
        return tuple(corner.tolist()), tuple((corner + rng.integers(0, most, 2)).tolist())

    return {
        "aisles": aisles,
        "links": links[: rng.integers(1, 3)],
        "obstacles": [Obstacle(*corners(3)) for _ in range(rng.integers(3))],
        "areas": [Area((0, -4), (int(rng.integers(4, 12)), int(rng.integers(2, 12))), allows=[0])]
        * (rng.random() < 0.2)
        + [Area(*corners(6), forbids=[1])] * (rng.random() < 0.2),
        "depths": {n - 1: 1, 0: 2} if rng.random() < 0.3 else None,
        "crossing": int(rng.choice([0, 0, 1])),
    }


def undrawn_parts(rng, shape, total):
    rows = int(rng.integers(3, 5)) if shape == "rows" else int(rng.choice([1, 1, 2]))
    length = total // min(rows, 2) + int(rng.integers(1, 6))
    parts = {"rows": rows, "crossing": int(rng.integers(3)) * (rows > 1), "hall_length": length}

    def extent(most):
        start, side = int(rng.integers(length)), int(rng.integers(rows + 1))
        return {"start": start, "end": start + int(rng.integers(most)), "side": side or None}

    if shape == "straight" or rng.random() < 0.3:
        parts["obstacles"] = [Obstacle(**extent(3)) for _ in range(rng.integers(1, 3))]
        parts["areas"] = [Area(**extent(9), allows=[0])] * (rng.random() < 0.2)
        parts["areas"] += [Area(**extent(5), forbids=[1])] * (rng.random() < 0.2)
    if shape == "loop":
        return parts | {"loop": True, "one_way": bool(rng.random() < 0.5)}
    is_packed = "obstacles" not in parts and rng.random() < 0.4
    return parts | {"backtracking": float(rng.choice([1, 1, 2, 0.5])), "spaces": not is_packed}


def attempt(rng, n, shape):
    lengths, clearance = 2 * rng.integers(1, 3, n), int(rng.choice([0, 1]))
    trips = rng.integers(1, 9, (n, n)) * (rng.random((n, n)) < 0.5) * (1 - np.eye(n, dtype=int))
    total = int((lengths + clearance).sum())
    parts = drawn_parts(rng, n) if shape == "drawn" else undrawn_parts(rng, shape, total)
    sizes = {"clearance": clearance, "aisle_width": WIDTH, "depth": DEPTH}
    instance = Instance(lengths, trips, flow_rule="directed", **sizes, **parts)
    rules = [
        *[Rule.separation(0, 1, int(rng.integers(1, 5)))] * (rng.random() < 0.15),
        *[Rule.separation(1, 2, at_most=int(rng.integers(1, 4)))] * (rng.random() < 0.15),
    ]
    if instance.aisles or instance.rows > 1:
        rules += [Rule.side(2, int(rng.integers(1, 3)))] * (rng.random() < 0.15)
    if not instance.aisles:
        rules += [Rule.before(2, 0)] * (rng.random() < 0.2)
        rules += [Rule.zone(1, 2, 9)] * (rng.random() < 0.15)
    instance = instance.replace(rules=[*instance.rules, *rules])
    return with_today(instance, rng) if rng.random() < 0.5 else instance


def with_today(instance, rng):
    """Today's places ignore obstacles and rules, and now and then the clearance."""
    n, halves, places = instance.num_facilities, instance.lengths.astype(int) // 2, {}
    space = 0 if rng.random() < 0.2 and instance.spaces else instance.clearance
    for f in range(n):
        free = [
            p
            for p in all_places(instance, halves[f])
            if all(
                p[:2] != q[:2] or abs(p.x - q.x) >= halves[f] + halves[g] + space
                for g, q in places.items()
            )
        ]
        if free and rng.random() < 0.92:
            places[f] = free[rng.integers(len(free))]
    width = 3 if instance.aisles else 2 if instance.rows > 1 else 1
    stated = {f: (p.x, p.side, f"A{p.aisle}")[:width] for f, p in places.items()}
    rules = [
        *[Rule.max_moves(int(rng.integers(n)))] * (rng.random() < 0.5),
        *[Rule.budget(int(rng.integers(9)) * 10)] * (rng.random() < 0.3),
        *(Rule.stay(f) for f in places if rng.random() < 0.08),
    ]
    return instance.replace(
        today={f: place if width > 1 else place[0] for f, place in stated.items()},
        move_cost={f: 10 * int(rng.integers(5)) for f in range(n)},
        rules=[*instance.rules, *rules],
        keep_walls=bool(instance.spaces and rng.random() < 0.15),
        **({"rate": 0.5, "periods": 2, "years": 2} if rng.random() < 0.3 else {}),
    )


def hall_case(seed, n=None):
    """A tiny hall that is not refused. It may well have no layout."""
    for number in range(100):
        rng = np.random.default_rng([seed, 36, number])
        try:
            with warnings.catch_warnings(action="ignore", category=srflp.InputWarning):
                return attempt(rng, n or 3 + seed // 6 % 2, SHAPES[seed % len(SHAPES)])
        except InputError as error:
            if not any(cause in str(error) for cause in ("fits nowhere", "dead end", "today")):
                raise
    raise AssertionError(seed)


def rows_of(instance):
    """Return the aisle, the side and the length of each row."""
    if not instance.aisles:
        return [(0, side + 1, int(instance.hall_length)) for side in range(instance.rows)]
    return [
        (k, side, int(np.hypot(*np.subtract(aisle.end, aisle.start))))
        for k, aisle in enumerate(instance.aisles)
        for side, word in enumerate(("left", "right"), start=1)
        if aisle.sides in (word, "both")
    ]


def all_places(instance, half):
    rows = rows_of(instance)
    return [Place(k, side, x) for k, side, end in rows for x in range(half, end - half + 1)]


def point(aisle, along, offset=0):
    heading = np.sign(np.subtract(aisle.end, aisle.start))
    return tuple((aisle.start + along * heading + offset * heading[::-1] * [-1, 1]).tolist())


def box(instance, place, start, end, depth=None):
    """Return a part of a row on the plan. Without a drawing, each side has a strip of its own."""
    if not instance.aisles:
        return shapely.box(start, place.side, end, place.side + 1)
    aisle, way = instance.aisles[place.aisle], 1 if place.side == 1 else -1
    back = WIDTH / 2 + (depth or aisle.depth or DEPTH)
    ends = [point(aisle, start, way * WIDTH / 2), point(aisle, end, way * back)]
    return shapely.envelope(shapely.MultiPoint(ends))


def shape_of(patch):
    if isinstance(patch.start, tuple):
        corners = [(x, y) for x, _ in (patch.start, patch.end) for _, y in (patch.start, patch.end)]
    else:
        heights = (patch.side, patch.side + 1) if patch.side else (0, 99)
        corners = [(x, y) for x in (patch.start, patch.end) for y in heights]
    return shapely.convex_hull(shapely.MultiPoint(corners))


def homes_of(instance):
    today, n = instance.today, instance.num_facilities
    if today is None:
        return [None] * n
    aisles = [int(name[1:]) if name else 0 for name in today.aisles or [None] * n]
    places = zip(aisles, today.sides or [1] * n, today.centres, strict=True)
    return [None if x is None else Place(k, side, int(x)) for k, side, x in places]


def walls_in(instance, place):
    """Return the positions in a row at which today's walls are kept."""
    homes = zip(homes_of(instance), instance.lengths / 2, strict=True)
    own = [(p.x, half) for p, half in homes if instance.keep_walls and p and p[:2] == place[:2]]
    return [x + way * half for x, half in own for way in (-1, 1)]


def blockers_of(instance, aisle):
    shapes = list(map(shape_of, instance.obstacles))
    for k, side, end in rows_of(instance) if instance.aisles else ():
        shapes += [box(instance, Place(k, side, 0), 0, end)] * (k < aisle)
    lines = (shapely.LineString([own.start, own.end]) for own in instance.aisles)
    return shapes + [shapely.buffer(line, WIDTH / 2, cap_style="flat") for line in lines]


def reaches_into(shapes, rectangle):
    return shapely.intersects(shapely.buffer(rectangle, -0.01), shapes).any() if shapes else False


def footprint(instance, f, place):
    half, depth = instance.lengths[f] / 2, instance.depths and instance.depths[f]
    return box(instance, place, place.x - half, place.x + half, depth)


def may_stand(instance, f, place):
    half, own = instance.lengths[f] / 2, footprint(instance, f, place)
    strip = box(instance, place, place.x - half, place.x + half)
    allowing = [shape_of(area) for area in instance.areas if f in area.allows]
    forbidding = [shape_of(area) for area in instance.areas if f in area.forbids]
    rules = [rule for rule in instance.rules if rule.facilities == (f,)]
    zones = [(rule.value + half, rule.upper - half) for rule in rules if rule.kind == "zone"]
    return (
        strip.covers(own)
        and not reaches_into(blockers_of(instance, place.aisle), strip)
        and not any(abs(wall - place.x) < half for wall in walls_in(instance, place))
        and not reaches_into(forbidding, own)
        and (not allowing or any(area.covers(own) for area in allowing))
        and all(rule.value == place.side for rule in rules if rule.kind == "side")
        and all(place == homes_of(instance)[f] for rule in rules if rule.kind == "stay")
        and all(low <= place.x <= high for low, high in zones)
    )


def is_parted(instance, place, start, end):
    """Whether anything stands in a row between two positions, or at one of them."""
    between = box(instance, place, start - 0.5, end + 0.5)
    has_wall = any(start <= wall <= end for wall in walls_in(instance, place))
    return has_wall or reaches_into(blockers_of(instance, place.aisle), between)


def trip_costs(instance):
    """Return a function for what a trip from one place to another costs."""
    if not instance.aisles:
        return lambda p, q: along(instance, q.x - p.x) + instance.crossing * abs(p.side - q.side)
    edges = []
    for aisle in instance.aisles:
        for x in range(int(np.hypot(*np.subtract(aisle.end, aisle.start)))):
            ends = point(aisle, x), point(aisle, x + 1)
            edges += [(*ends, 1)] + [(*ends[::-1], 1)] * (not aisle.one_way)
    for link in instance.links:
        length = (
            np.hypot(*np.subtract(link.end, link.start)) if link.length is None else link.length
        )
        edges += [(*ends, length) for ends in permutations((link.start, link.end))]
    nodes = {own: k for k, own in enumerate({end for edge in edges for end in edge[:2]})}
    graph = np.full((len(nodes),) * 2, np.inf)
    for tail, head, length in edges:
        graph[nodes[tail], nodes[head]] = min(graph[nodes[tail], nodes[head]], length)
    for k in range(len(graph)):
        graph[k, k] = 0
        graph = np.minimum(graph, graph[:, [k]] + graph[k])

    def cost(p, q):
        one, other = instance.aisles[p.aisle], instance.aisles[q.aisle]
        crossing = instance.crossing if one.crossing is None else one.crossing
        across = crossing * abs(p.side - q.side) * (p.aisle == q.aisle)
        return graph[nodes[point(one, p.x)], nodes[point(other, q.x)]] + across

    return cost


def along(instance, offset):
    if not instance.loop:
        return max(offset, -offset * instance.backtracking)
    onward = offset % instance.hall_length
    return onward if instance.one_way else min(onward, instance.hall_length - onward)


def go_together(instance, f, p, g, q):
    """Whether two facilities can stand at these places at once."""
    (f, p), (g, q) = sorted([(f, p), (g, q)], key=lambda own: own[1].x)
    end, start = p.x + instance.lengths[f] / 2, q.x - instance.lengths[g] / 2
    first, last = p.x - instance.lengths[f] / 2, q.x + instance.lengths[g] / 2
    round_about = first + instance.hall_length - last if instance.loop else np.inf
    if p[:2] == q[:2] and [p, q] != [homes_of(instance)[k] for k in (f, g)]:
        is_close = start - end < instance.clearance
        if start < end or (is_close and not is_parted(instance, p, end, start)):
            return False
        sides = [(0, first), (last, instance.hall_length)]
        if round_about < instance.clearance and not any(is_parted(instance, p, *s) for s in sides):
            return False
    for rule in (rule for rule in instance.rules if set(rule.facilities) == {f, g}):
        space = min(start - end, round_about)
        if instance.aisles:
            space = footprint(instance, f, p).distance(footprint(instance, g, q))
        if rule.kind == "before" and rule.facilities[0] == g and p.x < q.x:
            return False
        if rule.kind == "separation" and not (rule.value or -np.inf) <= space <= (rule.upper or 99):
            return False
    return True


def all_layouts(instance):
    """Return the cost, the number of moves and the outlay of each choice of whole positions."""
    n, homes, cost_of = instance.num_facilities, homes_of(instance), trip_costs(instance)
    options = [
        [p for p in all_places(instance, int(length) // 2) if may_stand(instance, f, p)]
        for f, length in enumerate(instance.lengths)
    ]
    grids, trips = np.ix_(*(np.arange(len(own)) for own in options)), np.zeros((n, n))
    trips[instance.trips[:2]] = instance.trips[2]

    def pair_cost(f, p, g, q):
        ways = [(trips[f, g], p, q), (trips[g, f], q, p)]
        cost = sum(flow * cost_of(*ends) for flow, *ends in ways if flow)
        return cost if go_together(instance, f, p, g, q) else np.inf

    costs = np.zeros(list(map(len, options)))
    moves, outlays = np.zeros_like(costs), np.zeros_like(costs)
    for f, g in combinations(range(n), 2) if costs.size else ():
        table = np.array([[pair_cost(f, p, g, q) for q in options[g]] for p in options[f]])
        costs += table[grids[f], grids[g]]
    for f in (f for f in range(n) if homes[f]):
        is_away = np.array([p != homes[f] for p in options[f]], bool)[grids[f]]
        moves, outlays = moves + is_away, outlays + is_away * instance.today.move_costs[f]
    if not instance.spaces:
        costs[~are_packed(instance, options, grids)] = np.inf
    most_moves = np.inf if instance.max_moves is None else instance.max_moves
    budget = np.inf if instance.budget is None else instance.budget
    is_lawful = np.isfinite(costs) & (moves <= most_moves) & (outlays <= budget)
    return costs[is_lawful], moves[is_lawful], outlays[is_lawful]


def are_packed(instance, options, grids):
    sides, x = (
        [np.array([p[k] for p in own])[grid] for own, grid in zip(options, grids, strict=True)]
        for k in (1, 2)
    )
    strides, fits = instance.lengths + instance.clearance, np.array(True)
    for f, length in enumerate(instance.lengths):
        before = sum(s * ((sides[g] == sides[f]) & (x[g] < x[f])) for g, s in enumerate(strides))
        fits = fits & (x[f] == before + length / 2)
    return fits


def optimum_by_enumeration(instance):
    """The least objective, or None if there is no layout."""
    costs, _, outlays = all_layouts(instance)
    weight = 1 / (instance.rate * instance.periods * instance.years) if instance.years else 0
    return min(costs + weight * outlays, default=None)


def is_aslant(instance):
    return bool(instance.aisles) and any(rule.kind == "separation" for rule in instance.rules)


def check_hall(seed, methods):
    """Hold each method that takes a hall to its optimum. With aslant separations that is less."""
    instance = hall_case(seed)
    optimum = optimum_by_enumeration(instance)
    for method in (name for name in methods if METHODS[name].takes(instance)):
        if method == "dp" and not instance.spaces:  # which it takes only for few moves
            continue
        limits = {"iterations": 4} if method == "hcsa" else {"warm_start": bool(seed % 5)}
        seconds = 1 if is_aslant(instance) else 20  # the first may have no proof to end it
        result = srflp.solve(instance, method, threads=1, time_limit=seconds, seed=seed, **limits)
        value = result.objective if instance.years else result.cost
        if is_aslant(instance):
            assert optimum is None or value <= optimum + 1e-7, (method, value, optimum)
        elif optimum is None:
            assert result.status == ("infeasible" if method != "hcsa" else result.status), method
            assert value is None, (method, value)
        else:
            assert value is not None, method
            assert np.isclose(value, optimum), (method, value, optimum)
            assert method == "hcsa" or result.status == "optimal", (method, result.lower_bound)


if __name__ == "__main__":
    faults = 0
    for seed in range(*map(int, sys.argv[1:3])):
        try:
            check_hall(seed, sys.argv[3:] or ["auto", "hcsa", "dp", "absmodel"])
        except Exception as error:
            faults += 1
            print(seed, repr(error)[:300], repr(error.__cause__)[:300], flush=True)
    print(faults, "faults")
    sys.exit(bool(faults))
