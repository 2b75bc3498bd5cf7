// The cheapest positions for an order: spacing.py, in floating point. Place 0 is the left wall.

const MOST_DEMANDS = 300; // with more, a move would no longer show at once
const MOST_BLAMED = 8; // zones, which are let go one at a time

/** Where an order cannot fit, walls cannot give way: let those zones' starts go that push most. */
function placeOrBlame(plant, order) {
  let spans = plant.spans, placed = place(plant, order, spans);
  const fits = !placed.miss, starts = spans.filter(([one, , upper]) => one === order.length && !upper);
  while (placed.miss && starts.length) {
    const groups = starts.length > MOST_BLAMED ? [starts] : [...starts.map((span) => [span]), starts];
    const trials = groups.map((group) => spans.filter((span) => !group.includes(span)));
    const outcomes = trials.map((some) => place(plant, order, some));
    const least = Math.min(...outcomes.map(({ miss }) => miss));
    if (least >= placed.miss * (1 - 1e-9)) break;
    const best = outcomes.findIndex(({ miss }) => miss <= least * (1 + 1e-9));
    [spans, placed] = [trials[best], outcomes[best]];
  }
  return { ...placed, fits };
}

/** Return the centres by place, whether they are `exact`ly the cheapest, and the limits' `miss`. */
function place(plant, order, spans) {
  const places = placesOf(order), halves = [0, ...order.map((i) => plant.lengths[i] / 2)];
  const centres = [0, halves[1]];
  for (let k = 2; k < halves.length; k++) {
    centres.push(centres[k - 1] + halves[k - 1] + plant.clearance + halves[k]);
  }
  const noise = 1e-13 * spans.reduce((most, span) => Math.max(most, span[3]), centres.at(-1));
  const open = (spaces) => spaces.reduce((sum, space, k) => (centres[k + 1] += sum + space, sum + space), 0);
  const placeOf = (i) => (i < order.length ? places[i] + 1 : i === order.length ? 0 : order.length);
  // Each demand shifts `end` at least `amount` further right than `start`.
  const demands = () => spans.flatMap(([one, other, upper, length]) => {
    const a = Math.min(placeOf(one), placeOf(other)), b = Math.max(placeOf(one), placeOf(other));
    const reached = centres[b] + (upper && a === 0 ? halves[b] : -halves[b]) - centres[a] - halves[a];
    if (upper) return { start: b, end: a, amount: reached - length };
    return length - reached > noise ? { start: a, end: b, amount: length - reached } : [];
  });
  open(simpleSpaces(demands().filter(({ start, end }) => end === start + 1), order.length));
  const rest = demands(), isMet = rest.every(({ amount }) => amount <= noise);
  const exact = isMet || rest.length <= MOST_DEMANDS;
  if (!exact) open(simpleSpaces(rest.filter(({ start, end }) => end > start), order.length));
  else if (!isMet) open(cheapestSpaces(rest, [0, ...plant.flowAcross(places)], noise));
  const miss = demands().reduce((sum, { amount }) => sum + (amount > 100 * noise ? amount : 0), 0);
  return { positions: centres.slice(1), exact, miss };
}

/** Open what each demand lacks just before its end. Space k follows place k. */
function simpleSpaces(demands, n) {
  const ending = Array.from({ length: n + 1 }, () => []), shifts = [0];
  for (const demand of demands) ending[demand.end].push(demand);
  for (let k = 1; k <= n; k++) {
    shifts[k] = ending[k].reduce((most, d) => Math.max(most, shifts[d.start] + d.amount), shifts[k - 1]);
  }
  return shifts.slice(1).map((shift, k) => shift - shifts[k]);
}

/** Solve the dual flow problem, by adding one demand at a time to a circulation of least cost. */
function cheapestSpaces(demands, prices, noise) {
  const marks = [...new Set([0, ...demands.flatMap((d) => [d.start, d.end])])].sort((a, b) => a - b);
  // Between two marks, all space goes where the least flow crosses.
  const cheapest = marks.slice(1).map((end, k) => {
    const some = prices.slice(marks[k], end);
    return marks[k] + some.indexOf(Math.min(...some));
  });
  const fine = 2 * cheapest.reduce((sum, k) => sum + prices[k], 0) || 1; // dearer than any space
  const network = new Network(marks.length, noise, 1e-14 * fine);
  cheapest.forEach((space, k) => {
    network.add(k, k + 1, 0, Infinity);
    network.add(k + 1, k, 0, prices[space]);
  });
  for (const { start, end, amount } of demands) {
    network.add(marks.indexOf(start), marks.indexOf(end), -amount, end < start ? fine : Infinity);
  }
  const { distances } = network.shortestPaths(0), spaces = prices.map(() => 0);
  cheapest.forEach((space, k) => { spaces[space] = Math.max(0, distances[k] - distances[k + 1]); });
  return spaces;
}

/** A residual graph without negative cycles. Less than `noise` or `trickle` counts as nothing. */
class Network {
  constructor(size, noise, trickle) {
    Object.assign(this, { noise, trickle, leaving: Array.from({ length: size }, () => []) });
  }

  /** Add an arc, after sending flow round each negative cycle that it closes. */
  add(from, to, weight, room) {
    const arc = { from, to, weight, room };
    arc.back = { from: to, to: from, weight: -weight, room: 0, back: arc };
    while (arc.room > this.trickle) {
      const { distances, last } = this.shortestPaths(to);
      if (distances[from] + weight >= -this.noise * distances.length) break;
      const cycle = [arc];
      for (let node = from; node !== to; node = last[node].from) cycle.push(last[node]);
      const flow = Math.min(...cycle.map((step) => step.room));
      for (const step of cycle) {
        step.room -= flow;
        step.back.room += flow;
      }
    }
    this.leaving[from].push(arc);
    this.leaving[to].push(arc.back);
  }

  shortestPaths(source) {
    const distances = this.leaving.map(() => Infinity), last = [], waiting = new Set([source]);
    distances[source] = 0;
    for (const node of waiting) {
      waiting.delete(node);
      for (const arc of this.leaving[node]) {
        if (arc.room > this.trickle && distances[node] + arc.weight < distances[arc.to] - this.noise) {
          distances[arc.to] = distances[node] + arc.weight;
          last[arc.to] = arc;
          waiting.add(arc.to);
        }
      }
    }
    return { distances, last };
  }
}
