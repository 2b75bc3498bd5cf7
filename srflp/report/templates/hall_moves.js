// Moving a facility in a hall. Each function returns centres and sides, or null where there is no room.

const copyOf = ({ order, centres, sides }) => ({ order, centres: Array.from(centres), sides: Array.from(sides) });
const clamp = (x, low, high) => Math.max(low, Math.min(x, high));

/** Return the ends of a stretch, and those that stand in it from its start on, but for one. */
function stretchOf(plant, places, stretch, except) {
  const { stretches, isEndless } = plant.hall, [row, start, end] = stretches[stretch];
  const far = isEndless && stretches[stretch + 1]?.[0] !== row ? Infinity : end;
  const isWithin = (i) => i !== except && start <= places.centres[i] && places.centres[i] <= far;
  return { start, end: far, members: plant.inRow(places, row + 1).filter(isWithin) };
}

/** Put a facility as near to x as a range allows, and push aside all but those that must stay. */
function insertedIn(plant, state, facility, range, x) {
  const { lengths, clearance } = plant, places = copyOf(state), { centres } = places;
  const { start, end, members } = stretchOf(plant, state, range.stretch, facility);
  const apart = (i, j) => (lengths[i] + lengths[j]) / 2 + clearance;
  const lefts = members.filter((i) => centres[i] < x).reverse(), rights = members.filter((i) => centres[i] >= x);
  const limit = (others, way, wall) => furthest(plant, centres, facility, others, way, wall);
  const low = Math.max(range.low, limit(lefts, -1, start)), high = Math.min(range.high, limit(rights, 1, end));
  if (low > high) return null;
  [centres[facility], places.sides[facility]] = [clamp(x, low, high), range.side];
  for (const [others, way] of [[lefts, -1], [rights, 1]]) {
    let last = facility;
    for (const i of others) {
      const edge = tidy(centres[last] + way * apart(last, i));
      if (way * (edge - centres[i]) <= 0) break;
      [centres[i], last] = [edge, i];
    }
  }
  return places;
}

function nearestRange(plant, facility, side, x) {
  const miss = ({ low, high }) => Math.abs(x - clamp(x, low, high));
  return plant.ranges(facility).filter((range) => range.side === side).sort((a, b) => miss(a) - miss(b))[0];
}

function inserted(plant, state, facility, side, x) {
  const range = nearestRange(plant, facility, side, x);
  return range ? insertedIn(plant, state, facility, range, x) : null;
}

/** Close up each row against the left wall. */
function packed(plant, places) {
  for (const side of new Set(places.sides)) {
    let start = 0;
    for (const i of plant.inRow(places, side)) {
      places.centres[i] = tidy(start + plant.lengths[i] / 2);
      start += plant.lengths[i] + plant.clearance;
    }
  }
  return places;
}

/** Let two facilities take each other's places. */
function exchanged(plant, state, one, other) {
  const lifted = copyOf(state);
  lifted.sides[other] = 0;
  const half = inserted(plant, lifted, one, state.sides[other], state.centres[other]);
  return half && inserted(plant, half, other, state.sides[one], state.centres[one]);
}

/** Insert a facility, or else exchange it with the one that is nearest to that place. */
function droppedInHall(plant, state, facility, side, x) {
  const miss = (i) => Math.abs(state.centres[i] - x);
  const other = plant.inRow(state, side).filter((i) => i !== facility && !plant.staying.has(i)).sort((a, b) => miss(a) - miss(b))[0];
  return inserted(plant, state, facility, side, x) ?? (other === undefined ? null : exchanged(plant, state, facility, other));
}

/** Return today's place, a neighbour's edge or a centre across the aisle within reach of x; else a round number. */
function snappedInHall(plant, state, facility, side, x, reach) {
  const { lengths, clearance, homes, homeSides } = plant, { centres, sides } = state, half = lengths[facility] / 2;
  if (homes[facility] !== null && homeSides[facility] === side && Math.abs(homes[facility] - x) <= reach) return homes[facility];
  const marksOf = (i) => (sides[i] === side ? [-1, 1].map((way) => centres[i] + way * (lengths[i] / 2 + clearance + half)) : [centres[i]]);
  const marks = state.order.filter((i) => i !== facility && plant.rowAt(sides[i]).aisle === plant.rowAt(side).aisle).flatMap(marksOf);
  const nearest = marks.reduce((a, b) => (Math.abs(b - x) < Math.abs(a - x) ? b : a), Infinity);
  const step = 10 ** Math.floor(Math.log10(reach / 2));
  return tidy(Math.abs(nearest - x) <= reach ? nearest : Math.round((x - half) / step) * step + half);
}

/** Pass the next facility of a stretch, or else go on to the next stretch of the row that has room. */
function steppedInHall(plant, state, facility, way) {
  const { lengths } = plant, x = state.centres[facility], side = state.sides[facility];
  const own = nearestRange(plant, facility, side, x);
  if (!own) return null;
  const beyond = stretchOf(plant, state, own.stretch, facility).members.filter((i) => way * (state.centres[i] - x) > 0);
  const inTurn = way > 0 ? beyond : beyond.reverse(), [other] = inTurn;
  if (plant.staying.has(other)) {
    const past = (i) => state.centres[i] + way * ((lengths[i] + lengths[facility]) / 2 + plant.clearance);
    const places = inTurn.map((i) => inserted(plant, state, facility, side, tidy(past(i)))).find(Boolean);
    if (places) return places;
  } else if (beyond.length) {
    const places = copyOf(state), shift = (way * (lengths[other] - lengths[facility])) / 2;
    [places.centres[facility], places.centres[other]] = [tidy(state.centres[other] + shift), tidy(x + shift)];
    return inserted(plant, places, facility, side, places.centres[facility]);
  }
  const further = plant.ranges(facility).filter((range) => range.side === side && way * (range.stretch - own.stretch) > 0);
  const tries = (way > 0 ? further : further.reverse()).map((range) => droppedInHall(plant, state, facility, side, way > 0 ? range.low : range.high));
  return tries.find(Boolean) ?? inserted(plant, state, facility, side, way > 0 ? Math.min(own.high, x + lengths[facility]) : own.low);
}

/** Go to the next row that has room, as near to the present place as it allows. */
function acrossInHall(plant, state, facility, way) {
  const middle = plant.middle(state, facility), count = plant.hall.rows.length;
  for (let side = state.sides[facility] + way; side >= 1 && side <= count; side += way) {
    const places = droppedInHall(plant, state, facility, side, tidy(plant.inAisle(plant.rowAt(side).aisle, middle)[0]));
    if (places) return places;
  }
  return null;
}

/** Do what an arrow key asks for. Any other key gives undefined. */
function keyedInHall(plant, state, facility, key) {
  const along = { ArrowLeft: -1, ArrowRight: 1 }[key], across = { ArrowUp: -1, ArrowDown: 1 }[key];
  return along ? steppedInHall(plant, state, facility, along) : across && acrossInHall(plant, state, facility, across);
}

/** Return a function that gives the places for each place of the pointer that has taken a facility. */
function grabbedInHall(plan, before, facility, down) {
  const { plant } = plan, held = plan.under(down);
  const grip = (before.sides[facility] ? plant.middle(before, facility) : held).map((value, axis) => value - held[axis]);
  return (pointer) => {
    const middle = plan.under(pointer).map((value, axis) => value + grip[axis]), side = plant.sideNear(plan.under(pointer));
    const [wanted] = plant.inAisle(plant.rowAt(side).aisle, middle);
    return droppedInHall(plant, before, facility, side, snappedInHall(plant, before, facility, side, wanted, SNAP / plan.scale));
  };
}
