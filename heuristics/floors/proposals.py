"""Changes to a layout: lift facilities out, put them elsewhere, and push aside what is in the way.

A proposal works on `new_x`, `new_side` and the links, and leaves no two too close.
"""

import numpy as np

from srflp.heuristics.floors.site import IS_VOID, NEW_MOVES, NEW_OUTLAY, Scene, Site
from srflp.heuristics.moves import uniform
from srflp.heuristics.plant import Plant
from srflp.runtime.compiled import inline, routine
from srflp.sweeps.links import NOWHERE, relink

_LONGEST_RUN, _LONGEST_CHAIN = 3, 8
_FURTHEST_LOOK = 10  # facilities that have moved anyway, and may be pushed for free


@inline
def below(scene: Scene, count: int) -> int:
    """Return a random number from 0 to count - 1."""
    return int(uniform(scene.random) * count)


@inline
def has_moved(site: Site, x: float, side: int, f: int) -> bool:
    """Whether f has a place today, and this is another."""
    return bool(
        abs(x - site.home[f]) > site.slack
        or (side != site.home_side[f] and site.home[f] == site.home[f])
    )


@inline
def _is_home(site: Site, scene: Scene, f: int) -> bool:
    return bool(
        abs(scene.new_x[f] - site.home[f]) <= site.slack and scene.new_side[f] == site.home_side[f]
    )


@inline
def _set(site: Site, scene: Scene, f: int, x: float, side: int) -> None:
    if not scene.is_touched[f]:
        scene.is_touched[f], scene.touched[scene.touched[-1]] = True, f
        scene.touched[-1] += 1
    change = int(has_moved(site, x, side, f)) - int(
        has_moved(site, scene.new_x[f], scene.new_side[f], f)
    )
    scene.totals[NEW_MOVES] += change
    scene.totals[NEW_OUTLAY] += change * site.prices[f]
    scene.totals[IS_VOID] += site.stays[f] and change > 0
    scene.new_x[f], scene.new_side[f] = x, side


@inline
def _logged(scene: Scene, f: int, left: int) -> None:
    k = scene.journal[-1, 0]
    scene.journal[k, 0], scene.journal[k, 1], scene.journal[-1, 0] = f, scene.links[0, f], k + 1
    relink(scene.links, f, left)


@inline
def _edge(site: Site, scene: Scene, f: int, way: int) -> float:
    """Return where f's stride ends on the left (0) or right (1). A wall faces the row."""
    if f >= len(site.reach):
        return site.wall if way else np.inf
    return float(scene.new_x[f] + (2 * way - 1) * site.reach[f])


@routine
def _push(site: Site, scene: Scene, f: int, way: int, most_moves: float) -> None:
    """Make room to one side of f."""
    sign = 2 * way - 1
    while scene.links[way, f] < len(site.reach) and not scene.totals[IS_VOID]:
        g = scene.links[way, f]
        x = _edge(site, scene, f, way) + sign * site.reach[g]
        is_todays = (
            _is_home(site, scene, f)
            and _is_home(site, scene, g)
            and sign * (site.home[g] - site.home[f]) > 0
        )
        if sign * (x - scene.new_x[g]) <= site.slack or is_todays:
            return
        _set(site, scene, g, x, scene.new_side[g])
        scene.totals[IS_VOID] += scene.totals[NEW_MOVES] > most_moves
        f = g


@inline
def _locate(site: Site, scene: Scene, side: int, x: float, near: int) -> int:
    """Return the last facility on a side whose centre is not past x, or the wall."""
    n, links = len(site.reach), scene.links
    f = near if scene.new_side[near] == side and links[0, near] != NOWHERE else n + side
    while f < n and scene.new_x[f] > x:
        f = links[0, f]
    while links[1, f] < n and scene.new_x[links[1, f]] <= x:
        f = links[1, f]
    return int(f)


@inline
def _room(site: Site, scene: Scene, f: int, way: int) -> float:
    """Return how far f gives way without moving one that stays."""
    room = 0.0
    for _ in range(_FURTHEST_LOOK):
        if f >= len(site.reach) or _is_home(site, scene, f):
            break
        g = scene.links[way, f]
        room += max(
            (2 * way - 1) * (_edge(site, scene, g, 1 - way) - _edge(site, scene, f, way)), 0.0
        )
        f = g
    return room


@routine
def _lift(site: Site, scene: Scene, hand: int, f: int, count: int) -> int:
    """Take up to so many neighbours from f on into a hand. Return their left neighbour."""
    left, run = scene.links[0, f], scene.runs[hand]
    run[-1] = 0
    while run[-1] < count and f < len(site.reach) and not site.stays[f]:
        run[run[-1]], following = f, scene.links[1, f]
        _logged(scene, f, NOWHERE)
        run[-1], f = run[-1] + 1, following
    return int(left)


@routine
def _drop(site: Site, scene: Scene, hand: int, left: int, centre: float, most_moves: float) -> None:
    """Put a hand's facilities after `left`: the first at this centre, or wherever there is room."""
    run, right, side = scene.runs[hand], scene.links[1, left], scene.new_side[left]
    count, length, is_turned = run[-1], 0.0, centre != centre and below(scene, 3) == 0
    for k in range(count):
        length += 2 * site.reach[run[k]]
    start, first = centre - site.reach[run[0]], run[0]
    if start != start:
        after, before = _edge(site, scene, left, 1), _edge(site, scene, right, 0) - length
        least = after - _room(site, scene, left, 0)
        most = before + _room(site, scene, right, 1)
        start = after if before == np.inf or below(scene, 2) else before
        home = site.home[first] - site.reach[first]
        if (
            least - site.slack <= home <= most + site.slack
            and side == site.home_side[first]
            and below(scene, 8)
        ):
            start, is_turned = home, False
        else:
            start = (
                min(max(start, least), most) if below(scene, 2) else max(min(start, most), least)
            )
    for k in range(count):
        f = run[count - 1 - k if is_turned else k]
        _logged(scene, f, left)
        _set(site, scene, f, start + site.reach[f], side)
        start, left, first = start + 2 * site.reach[f], f, first if k else f
    if count:
        _push(site, scene, first, 0, most_moves)
        _push(site, scene, left, 1, most_moves)


@routine
def _close(site: Site, scene: Scene, f: int, way: int, distance: float, most_moves: float) -> None:
    """Shift f, and all that touch it on one side, by a distance."""
    while f < len(site.reach) and not scene.totals[IS_VOID]:
        g = scene.links[way, f]
        touches = abs(_edge(site, scene, g, 1 - way) - _edge(site, scene, f, way)) <= site.slack
        _set(site, scene, f, scene.new_x[f] + distance, scene.new_side[f])
        scene.totals[IS_VOID] += scene.totals[NEW_MOVES] > most_moves
        f = g if touches else len(site.reach)


@inline
def _partner(plant: Plant, scene: Scene, f: int) -> int:
    """Draw a partner, the more likely the more the pair costs."""
    n, first = len(plant.lengths), plant.partners.starts[f]
    count = n if len(plant.flows) else plant.partners.starts[f + 1] - first
    partner, dearest = below(scene, n), 0.0
    for _ in range(2 if count else 0):
        k = below(scene, count)
        g = k if len(plant.flows) else int(np.int64(plant.partners.items[first + k]))
        flow = plant.flows[f, g] if len(plant.flows) else plant.amounts[first + k]
        cost = flow * abs(scene.x[f] - scene.x[g])
        if cost > dearest:
            partner, dearest = g, cost
    return partner


@inline
def _landmark(plant: Plant, site: Site, scene: Scene, f: int, origin: int) -> tuple[int, bool]:
    """Draw a facility to which f may go. Also say whether f is to take just its place."""
    n, kind = len(site.reach), below(scene, 16)
    if kind < 3:
        return int(
            site.by_length[
                min(max(site.length_rank[f] + below(scene, n // 4 + 3) - n // 8 - 1, 0), n - 1)
            ]
        ), True
    if kind < 5:
        return below(scene, n), False
    g, way, ties = origin if kind < 8 else _partner(plant, scene, f), below(scene, 2), site.ties
    if kind == 8 and ties.starts[f] < ties.starts[f + 1]:
        g = int(
            np.int64(ties.items[ties.starts[f] + below(scene, ties.starts[f + 1] - ties.starts[f])])
        )
    for _ in range(int(10 * uniform(scene.random) ** 2) if scene.links[0, g] != NOWHERE else 0):
        g = scene.links[way, g]
    return int(g), False


@inline
def _chain(plant: Plant, site: Site, scene: Scene, f: int, most_moves: float) -> None:
    """Lift a run, and let it take another's place, and so on. The last goes where the first was."""
    n, links, hand = len(site.reach), scene.links, 0
    origin_x, origin_side, follows = scene.new_x[f], scene.new_side[f], below(scene, 8)
    origin = _lift(
        site,
        scene,
        hand,
        f,
        1 if follows < 3 else 1 + int(_LONGEST_RUN * uniform(scene.random) ** 3),
    )
    if follows == 7 and not _is_home(site, scene, links[1, origin] % n) and links[1, origin] < n:
        way, right = below(scene, 2) if origin < n else 1, links[1, origin]
        gap = max(_edge(site, scene, right, 0) - _edge(site, scene, origin, 1), 0.0)
        _close(site, scene, right if way else origin, way, -gap if way else gap, most_moves)
    for link in range(_LONGEST_CHAIN):
        if not scene.runs[hand, -1] or scene.totals[IS_VOID]:
            break
        f = scene.runs[hand, 0]
        x, side = (
            (scene.mate_x[f], scene.mate_side[f])
            if follows == 0
            else (site.home[f], site.home_side[f])
        )
        is_guided = (
            follows < 3
            and x == x
            and (abs(x - scene.new_x[f]) > site.slack or side != scene.new_side[f])
        )
        if (
            is_guided
            and link < _LONGEST_CHAIN - 1
            and (follows == 0 or not link or below(scene, 4))
        ):
            left, count = _locate(site, scene, side, x - site.reach[f] / 2, scene.across[f]), 0
            scene.across[f], g = left % n, links[1, left]
            while count < _LONGEST_RUN and g < n and scene.new_x[g] < x + site.reach[f] / 2:
                count, g = count + 1, links[1, g]
            if (
                left < n
                and _edge(site, scene, left, 1) > x - site.reach[f] / 4
                and count < _LONGEST_RUN
            ):
                left, count = links[0, left], count + 1
        elif link and (link == _LONGEST_CHAIN - 1 or below(scene, 4)):
            x, count, left = np.nan, 0, _locate(site, scene, origin_side, origin_x, origin)
        else:
            x, (g, is_swap) = np.nan, _landmark(plant, site, scene, f, origin)
            count = 1 if is_swap else int((_LONGEST_RUN + 1) * uniform(scene.random) ** 1.6)
            left = links[0, g] if links[0, g] != NOWHERE else origin
            if not site.lowest[f] <= origin_x <= site.highest[f] and below(scene, 2):
                wanted = site.lowest[f] + uniform(scene.random) * (site.highest[f] - site.lowest[f])
                left = _locate(site, scene, below(scene, site.rows), wanted, left)
            elif site.rows > 1 and not is_swap and below(scene, 2):
                side = 1 - scene.new_side[left]
                scene.across[g % n] = left = _locate(
                    site, scene, side, _edge(site, scene, left, 1), scene.across[g % n]
                )
        scene.totals[IS_VOID] += links[0, left] == NOWHERE
        if scene.totals[IS_VOID]:
            break
        _lift(site, scene, 1 - hand, links[1, left], count)
        _drop(site, scene, hand, left, x, most_moves)
        hand = 1 - hand


@inline
def _slide(plant: Plant, site: Site, scene: Scene, f: int, most_moves: float) -> None:
    """Shift a facility along its row, to where something changes."""
    x, kind, way, ties = scene.new_x[f], below(scene, 6), below(scene, 2), site.ties
    sign = 2 * way - 1
    if kind < 2:
        distance = sign * _room(site, scene, f, way)
        if kind or not distance:
            distance = _edge(site, scene, scene.links[way, f], 1 - way) - _edge(site, scene, f, way)
    elif kind == 2 and site.rows > 1:
        scene.across[f] = g = _locate(
            site, scene, 1 - scene.new_side[f], x - site.slack * (1 - way) * 2, scene.across[f]
        )
        g = scene.links[1, g] if way else g
        distance = scene.new_x[g] - x if g < len(site.reach) else 0.0
    elif kind == 3 and ties.starts[f] < ties.starts[f + 1]:
        e = ties.starts[f] + below(scene, ties.starts[f + 1] - ties.starts[f])
        other = scene.new_x[ties.items[e]]
        distance = other + np.sign(x - other) * site.limits[e, int(site.limits[e, 1] < np.inf)] - x
    elif kind == 4:
        distance = (site.highest[f] if way else site.lowest[f]) - x
        distance = (
            site.home[f] - x
            if abs(site.home[f] - x) < abs(distance) and below(scene, 2)
            else distance
        )
    else:
        distance = sign * (site.grain + 2 * site.reach[f] * uniform(scene.random) ** 2)
        distance = np.rint(distance) if site.grain else distance
    if not site.slack < abs(distance) < np.inf:
        scene.totals[IS_VOID] += 1
    elif below(scene, 8 * len(site.reach)) < 8:  # all that lies beyond, on both sides
        for g in range(len(site.reach)):
            if sign * (scene.new_x[g] - x) >= 0:
                _set(site, scene, g, scene.new_x[g] + distance, scene.new_side[g])
        for k in range(scene.touched[-1]):
            _push(site, scene, scene.touched[k], int(distance > 0), most_moves)
            _push(site, scene, scene.touched[k], int(distance < 0), most_moves)
    else:
        if below(scene, 2):
            _set(site, scene, f, x + distance, scene.new_side[f])
        else:
            _close(site, scene, f, int(distance < 0), distance, most_moves)
        for k in range(scene.touched[-1]):
            _push(site, scene, scene.touched[k], int(distance > 0), most_moves)
        _push(site, scene, f, int(distance < 0), most_moves)


@routine
def pack(site: Site, scene: Scene) -> None:
    """Close up both rows against the wall. Two that stay keep today's space."""
    n = len(site.reach)
    for side in range(2):
        left = n + side
        while scene.links[1, left] < n:
            f = scene.links[1, left]
            x = _edge(site, scene, left, 1) + site.reach[f]
            if (
                left < n
                and _is_home(site, scene, left)
                and site.home_side[f] == side
                and site.home[left] < site.home[f] < x
            ):
                x = site.home[f]
            if x != scene.new_x[f]:
                _set(site, scene, f, x, side)
            left = f


@inline
def propose(plant: Plant, site: Site, scene: Scene, most_moves: float) -> None:
    """Draw a change. It is void if it moves one that must stay, or far too many."""
    n = len(site.reach)
    f, kind = below(scene, n), below(scene, 8)
    for _ in range(40 if kind < 4 else 0):  # half of the time, one that has moved anyway
        f = below(scene, n) if _is_home(site, scene, f) else f
    if kind > 5:  # or one of a costly pair
        g = below(scene, n)
        a, b = _partner(plant, scene, f), _partner(plant, scene, g)
        f = a if abs(scene.x[a] - scene.x[f]) > abs(scene.x[b] - scene.x[g]) else b
    if scene.culprits[-1] and below(scene, 2):
        f = scene.culprits[below(scene, scene.culprits[-1])]
    if site.spaces and below(scene, 5) == 0:
        _slide(plant, site, scene, f, most_moves)
    else:
        _chain(plant, site, scene, f, most_moves if site.spaces else np.inf)
    if not (site.spaces or scene.totals[IS_VOID]):
        pack(site, scene)
