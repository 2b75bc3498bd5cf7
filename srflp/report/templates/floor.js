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

/** Return the state with a facility at x on a side, and what is in its way pushed aside. */
function dropped(plant, state, facility, x, side) {
  const { lengths, clearance, homes, homeSides } = plant;
  const centres = Array.from(state.centres), sides = Array.from(state.sides);
  const row = rowOf(state, side, facility), place = row.filter((i) => centres[i] < x).length;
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

/** Return the state after a facility has changed places with so many neighbours on its side. */
function stepped(plant, state, facility, steps) {
  const way = Math.sign(steps), side = state.sides[facility], { lengths } = plant;
  const beyond = rowOf(state, side, facility).filter((i) => way * (state.centres[i] - state.centres[facility]) > 0);
  const passed = (way > 0 ? beyond : beyond.reverse()).slice(0, Math.abs(steps));
  const centres = Array.from(state.centres);
  for (const other of passed) {
    const near = centres[facility] - (way * lengths[facility]) / 2, far = centres[other] + (way * lengths[other]) / 2;
    centres[other] = tidy(near + (way * lengths[other]) / 2);
    centres[facility] = tidy(far - (way * lengths[facility]) / 2);
  }
  const swapped = plant.standing(centres, state.sides);
  return passed.length ? dropped(plant, swapped, facility, centres[facility], side) : state;
}
