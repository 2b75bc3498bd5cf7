// Moving a facility beside today's layout or in two rows, where positions are the layout.

/** Return the others on a side, from left to right. */
function rowOf(state, side, facility) {
  return state.order.filter((i) => i !== facility && state.sides[i] === side);
}

/** Return today's place or a neighbour's edge if one is within `reach` of x, and else a round number. */
function snapped(plant, state, facility, x, side, reach) {
  const { lengths, clearance, homes, homeSides } = plant, half = lengths[facility] / 2;
  const home = homes[facility];
  if (home !== null && homeSides[facility] === side && Math.abs(home - x) <= reach) return home;
  const beside = (i) => [-1, 1].map((way) => state.centres[i] + way * (lengths[i] / 2 + clearance + half));
  const marks = [half, ...plant.walls.slice(1).map((wall) => wall - half), ...rowOf(state, side, facility).flatMap(beside)];
  const nearest = marks.reduce((a, b) => (Math.abs(b - x) < Math.abs(a - x) ? b : a));
  const step = 10 ** Math.floor(Math.log10(reach / 2));
  return tidy(Math.abs(nearest - x) <= reach ? nearest : Math.round((x - half) / step) * step + half);
}

/** Return the state with a facility at x and a place of a side, and all that is in its way pushed aside. */
function pushedIn(plant, state, facility, x, side, place) {
  const { lengths, clearance, homes, homeSides } = plant;
  const centres = Array.from(state.centres), sides = Array.from(state.sides);
  const row = rowOf(state, side, facility);
  row.splice(place, 0, facility);
  [centres[facility], sides[facility]] = [x, side];
  const stays = (i) => centres[i] === homes[i] && sides[i] === homeSides[i];
  const push = (i, j, way, pulls = false) => {
    const edge = tidy(centres[i] + way * ((lengths[i] + lengths[j]) / 2 + clearance));
    const isClose = way * (edge - centres[j]) > 0;
    if (isClose ? !(stays(i) && stays(j) && way * (homes[j] - homes[i]) > 0) : pulls) centres[j] = edge;
  };
  const fromTheWall = (some, pulls) => some.forEach((j, k) => {
    if (k) push(some[k - 1], j, 1, pulls);
    else if (pulls || centres[j] < lengths[j] / 2) centres[j] = lengths[j] / 2;
  });
  for (let k = place; k + 1 < row.length; k++) push(row[k], row[k + 1], 1);
  const last = row.at(-1), wall = plant.walls[1] ?? Infinity;
  centres[last] = Math.min(centres[last], tidy(wall - lengths[last] / 2));
  for (let k = row.length - 1; k > 0; k--) push(row[k], row[k - 1], -1);
  fromTheWall(row, !plant.spaces);
  const formerSide = state.sides[facility];
  if (!plant.spaces && formerSide !== side) fromTheWall(rowOf(state, formerSide, facility), true);
  return plant.standing(centres, sides);
}

/** Whether a change has moved another facility that must stay. */
function disturbs(plant, before, after, facility) {
  return [...plant.staying].some((i) => i !== facility && (after.centres[i] !== before.centres[i] || after.sides[i] !== before.sides[i]));
}

/** Do the same, but stop at those that must stay. Return null if there is no room between them. */
function fitted(plant, state, facility, x, side, place) {
  const free = pushedIn(plant, state, facility, x, side, place);
  if (!disturbs(plant, state, free, facility)) return free;
  const row = rowOf(state, side, facility), limit = (others, way, wall) => furthest(plant, state.centres, facility, others, way, wall);
  const low = limit(row.slice(0, place).reverse(), -1, 0), high = limit(row.slice(place), 1, plant.walls[1] ?? Infinity);
  const held = pushedIn(plant, state, facility, Math.max(low, Math.min(x, high)), side, place);
  return disturbs(plant, state, held, facility) ? null : held;
}

const withoutRoom = (state) => ({ ...state, hasNoRoom: true });

/** Return the state with a facility as near to x on a side as can be. */
function dropped(plant, state, facility, x, side) {
  const place = rowOf(state, side, facility).filter((i) => state.centres[i] < x).length;
  return fitted(plant, state, facility, x, side, place) ?? withoutRoom(state);
}

/** Return the state with a facility at a place of a side, counted from 0, or null if there is no room. */
function putAt(plant, state, facility, side, place) {
  const { lengths, clearance } = plant, row = rowOf(state, side, facility), centres = Array.from(state.centres);
  const from = row.filter((i) => centres[i] < centres[facility]).length, way = Math.sign(place - from);
  if (side === state.sides[facility] && !way) return state;
  const passed = way > 0 ? row.slice(from, place) : row.slice(place, from).reverse();
  if (side === state.sides[facility] && !passed.some((i) => plant.staying.has(i))) {
    for (const other of passed) {
      const near = centres[facility] - (way * lengths[facility]) / 2, far = centres[other] + (way * lengths[other]) / 2;
      centres[other] = tidy(near + (way * lengths[other]) / 2);
      centres[facility] = tidy(far - (way * lengths[facility]) / 2);
    }
    return fitted(plant, plant.standing(centres, state.sides), facility, centres[facility], side, place);
  }
  const beside = (i, way) => centres[i] + way * ((lengths[i] + lengths[facility]) / 2 + clearance);
  const low = place ? beside(row[place - 1], 1) : lengths[facility] / 2, high = place < row.length ? beside(row[place], -1) : Infinity;
  return fitted(plant, state, facility, tidy(Math.max(low, Math.min(centres[facility], high))), side, place);
}

/** Return the state after a facility has passed so many on its side, or more if it has no room there. */
function stepped(plant, state, facility, steps) {
  const side = state.sides[facility], row = rowOf(state, side, facility), way = Math.sign(steps);
  const from = row.filter((i) => state.centres[i] < state.centres[facility]).length;
  for (let place = Math.max(0, Math.min(from + steps, row.length)); place >= 0 && place <= row.length; place += way) {
    const found = putAt(plant, state, facility, side, place);
    if (found) return found;
  }
  return withoutRoom(state);
}
