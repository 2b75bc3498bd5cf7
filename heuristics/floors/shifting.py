"""Annealing on positions, under all rules.

Breaking a rule costs a fine for each unit of length, and each move beyond the limits a toll.
Both rise while they are being paid, and fall while they are not.
"""

from typing import NamedTuple

import numpy as np

from srflp.heuristics.floors.proposals import has_moved, pack, propose
from srflp.heuristics.floors.site import (
    BEST,
    BREACH,
    FINE,
    IS_VOID,
    MOVES,
    NEW_MOVES,
    NEW_OUTLAY,
    OUTLAY,
    TOLL,
    VALUE,
    Scene,
    Site,
)
from srflp.heuristics.moves import entries, uniform
from srflp.heuristics.plant import Plant
from srflp.runtime.compiled import inline, kernel, routine
from srflp.runtime.lanes import WIDTH, fill, load, total
from srflp.runtime.references import by_reference
from srflp.support.arrays import Floats
from srflp.sweeps.links import relink

_OVERDRAFT = 8  # moves beyond the limit, which a proposal may reach on its way


class Allowance(NamedTuple):
    """What one clone may spend."""

    moves: float
    outlay: float
    price: float  # of a typical move


@kernel
def shuffle(
    plant: Plant, site: Site, scene: Scene, allowance: Allowance, temperatures: Floats, steps: int
) -> None:
    """Make so many proposals at each temperature, and keep the best layout that breaks no rule."""
    plant, site, scene = by_reference(plant), by_reference(site), by_reference(scene)
    totals = scene.totals
    _recount(plant, site, scene)
    in_order = _order_breach(site, scene)
    _note(site, scene, allowance, in_order)
    for temperature in temperatures:
        lawful = solvent = 0
        _find_culprits(site, scene)
        for _ in range(steps):
            totals[NEW_MOVES], totals[NEW_OUTLAY] = totals[MOVES], totals[OUTLAY]
            totals[IS_VOID] = 0
            propose(plant, site, scene, max(allowance.moves, totals[MOVES]) + _OVERDRAFT)
            if not totals[IS_VOID] and scene.touched[-1]:
                in_order = _decide(plant, site, scene, allowance, temperature, in_order)
            _undo(scene)
            lawful += totals[BREACH] + in_order <= site.slack
            solvent += not _excess(allowance, totals[MOVES], totals[OUTLAY])
        totals[FINE] *= 0.85 if lawful > steps / 2 else 1.25
        totals[TOLL] *= 0.9 if solvent > steps / 2 else 1.15
        totals[FINE] = min(
            max(totals[FINE], temperature / site.reach[site.by_length[-1]] / 10), 1e150
        )
        totals[TOLL] = min(max(totals[TOLL], temperature / 10), 1e150)


@inline
def _decide(
    plant: Plant,
    site: Site,
    scene: Scene,
    allowance: Allowance,
    temperature: float,
    in_order: float,
) -> float:
    """Take the proposal or leave it. Return by how much neighbours and places are then missed."""
    totals, count = scene.totals, scene.touched[-1]
    excess = _excess(allowance, totals[NEW_MOVES], totals[NEW_OUTLAY]) - _excess(
        allowance, totals[MOVES], totals[OUTLAY]
    )
    value = breach = 0.0
    for k in range(count):  # one after another, so that each pair is counted once
        f = scene.touched[k]
        old, new, side, new_side = scene.x[f], scene.new_x[f], scene.side[f], scene.new_side[f]
        value += _change(plant, scene.x, f, new)
        value += site.charges[f] * (
            int(has_moved(site, new, new_side, f)) - int(has_moved(site, old, side, f))
        )
        breach += _breach(site, scene.x, f, new, new_side, 1) - _breach(
            site, scene.x, f, old, side, 1
        )
        scene.old_x[k], scene.x[f] = old, new
    now_in_order = _order_breach(site, scene)
    change = value + totals[FINE] * (breach + now_in_order - in_order) + totals[TOLL] * excess
    if change > -temperature * np.log(1 - uniform(scene.random)):
        for k in range(count):
            scene.x[scene.touched[k]] = scene.old_x[k]
        return in_order
    _settle(scene)
    totals[VALUE] += value
    totals[BREACH] += breach
    _note(site, scene, allowance, now_in_order)
    return now_in_order


@inline
def _settle(scene: Scene) -> None:
    for f in scene.touched[: scene.touched[-1]]:
        scene.x[f], scene.side[f] = scene.new_x[f], scene.new_side[f]
    scene.totals[MOVES], scene.totals[OUTLAY] = scene.totals[NEW_MOVES], scene.totals[NEW_OUTLAY]
    scene.journal[-1, 0] = 0


@inline
def _undo(scene: Scene) -> None:
    """Take back what has not been settled."""
    for k in range(scene.journal[-1, 0] - 1, -1, -1):
        relink(scene.links, scene.journal[k, 0], scene.journal[k, 1])
    for f in scene.touched[: scene.touched[-1]]:
        scene.new_x[f], scene.new_side[f], scene.is_touched[f] = scene.x[f], scene.side[f], False
    scene.journal[-1, 0] = scene.touched[-1] = 0


@inline
def _excess(allowance: Allowance, moves: float, outlay: float) -> float:
    over = outlay - allowance.outlay - 1e-9 * allowance.price
    return max(moves - allowance.moves, 0.0) + (over / allowance.price + 0.2 if over > 0 else 0.0)


@routine
def _change(plant: Plant, x: Floats, f: int, new: float) -> float:
    """Return what the cost changes if f alone goes to a new centre."""
    old, n = x[f], len(plant.flows)
    change, lanes = plant.drift[f] * (new - old), fill(x, 0)
    for g in range(0, n - n % WIDTH, WIDTH):
        there = load(x, g)
        lanes = lanes + load(plant.flows[f], g) * (abs(there - new) - abs(there - old))
    for g in range(n - n % WIDTH, n):
        change += plant.flows[f, g] * (abs(x[g] - new) - abs(x[g] - old))
    for e in entries(plant.partners, f):
        other = x[plant.partners.items[e]]
        change += plant.amounts[e] * (abs(other - new) - abs(other - old))
    return float(change + total(lanes))


@routine
def _breach(site: Site, x: Floats, f: int, centre: float, side: int, share: float) -> float:
    """Return by how much f misses its rules here. Those that it shares count by this share."""
    breach = _beyond(site, site.lowest[f] - centre) + _beyond(site, centre - site.highest[f])
    breach += 4 * site.reach[f] * (site.side[f] >= 0 and site.side[f] != side)
    if site.stays[f] and has_moved(site, centre, side, f):
        breach += abs(centre - site.home[f]) + site.reach[f]
    for e in entries(site.ties, f):
        offset = x[site.ties.items[e]] - centre
        missed = max(site.limits[e, 0] - abs(offset), abs(offset) - site.limits[e, 1])
        breach += share * _beyond(site, max(missed, -offset * site.limits[e, 2]))
    return float(breach)


@inline
def _beyond(site: Site, amount: float) -> float:
    """A small miss counts for more than its length, or fines would have to grow without end."""
    return amount + min(amount * 10, site.reach[site.by_length[0]]) if amount > site.slack else 0.0


@routine
def _order_breach(site: Site, scene: Scene) -> float:
    breach, n = 0.0, len(site.reach)
    for k in range(len(site.neighbours)):
        a, b = site.neighbours[k, 0], site.neighbours[k, 1]
        if scene.links[0, a] != b and scene.links[1, a] != b:
            breach += abs(scene.new_x[a] - scene.new_x[b])
    for k in range(len(site.pins)):
        f, place = site.pins[k, 0], 0
        while scene.links[0, f] < n:
            f, place = scene.links[0, f], place + 1
        breach += abs(place - site.pins[k, 1]) * 2 * site.reach[site.by_length[n // 2]]
    return breach


@routine
def _find_culprits(site: Site, scene: Scene) -> None:
    """List who breaks a rule, for as long as no layout has kept all. Proposals favour those."""
    count = 0
    for f in range(len(site.reach) if scene.totals[BEST] == np.inf else 0):
        if _breach(site, scene.x, f, scene.x[f], scene.side[f], 1.0) > 0:
            scene.culprits[count] = f
            count += 1
    scene.culprits[-1] = count


@inline
def _recount(plant: Plant, site: Site, scene: Scene) -> None:
    """Count the breaches and the moves anew. The value only follows its changes."""
    totals = scene.totals
    if not site.spaces:
        pack(site, scene)
        for f in scene.touched[: scene.touched[-1]]:
            totals[VALUE] += _change(plant, scene.x, f, scene.new_x[f])
            scene.x[f] = scene.new_x[f]
        _undo(scene)
    totals[BREACH] = totals[MOVES] = totals[OUTLAY] = 0
    for f in range(len(site.reach)):
        totals[BREACH] += _breach(site, scene.x, f, scene.x[f], scene.side[f], 0.5)
        if has_moved(site, scene.x[f], scene.side[f], f):
            totals[MOVES] += 1
            totals[OUTLAY] += site.prices[f]


@inline
def _note(site: Site, scene: Scene, allowance: Allowance, in_order: float) -> None:
    totals = scene.totals
    if (
        totals[VALUE] < totals[BEST]
        and totals[BREACH] + in_order <= 4 * site.slack * (not site.grain) + 1e-3 * site.grain
        and not _excess(allowance, totals[MOVES], totals[OUTLAY])
    ):
        totals[BEST] = totals[VALUE]
        for f in range(len(site.reach)):
            scene.best_x[f], scene.best_side[f] = scene.x[f], scene.side[f]
