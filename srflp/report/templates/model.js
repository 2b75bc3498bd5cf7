// The cost of an order and the rules that it breaks. Nothing here touches the page.

const SNAP = 7; // how near a drag must come to a mark, in pixels
const formatNumber = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 13 }).format;
const tidy = (x) => Number(x.toPrecision(13));

/** Undo the packing of packing.py: `flow[k]` runs from `first[k]` to `second[k]`. */
async function unpackFlows(text, n) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = characters.charCodeAt(k);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const count = buffer.byteLength / 12;
  const steps = new Uint32Array(buffer, 8 * count, count);
  const first = new Uint16Array(count), second = new Uint16Array(count);
  for (let k = 0, cell = 0; k < count; k++) {
    cell += steps[k];
    first[k] = Math.floor(cell / n);
    second[k] = cell % n;
  }
  return { first, second, flow: new Float64Array(buffer, 0, count) };
}

function placesOf(order) {
  const places = new Int32Array(order.length);
  order.forEach((facility, place) => { places[facility] = place; });
  return places;
}

class Plant {
  constructor(data, pairs) {
    Object.assign(this, data, pairs);
    this.staying = new Set(this.rules.filter(([kind]) => kind === "stay").map(([, [i]]) => i));
  }

  /** Return the state of a free row in this order: `centres` by facility, and the `cost`. */
  evaluate(order) {
    const proposed = this.layouts.Proposed;
    if (proposed?.order.every((f, k) => f === order[k])) return { ...proposed, exact: true };
    const { positions, exact, fits } = placeOrBlame(this, order);
    const centres = Float64Array.from(placesOf(order), (k) => positions[k]);
    return { ...this.standing(centres, this.homeSides), order, exact, fits };
  }

  /** Return the state of facilities at these centres and sides. */
  standing(centres, sides) {
    const order = this.names.map((_, i) => i).sort((a, b) => centres[a] - centres[b] || sides[a] - sides[b]);
    const { forward, backward } = this.costParts(centres, sides);
    return { order, centres, sides, cost: forward + backward, exact: true };
  }

  /** Return the facilities that have left today's place, the sum of their prices, and those without one. */
  movesIn({ order, centres, sides }) {
    const { homes, homeSides, lengths, prices } = this;
    const hasLeft = (i) => Math.abs(centres[i] - homes[i]) > 1e-9 * lengths[i] + 1e-14 * homes[i] || sides[i] !== homeSides[i];
    const moved = order.filter((i) => homes[i] !== null && hasLeft(i)), priceOf = (i) => prices?.[i] ?? null;
    return { moved, outlay: moved.reduce((sum, i) => sum + priceOf(i), 0), unpriced: moved.filter((i) => priceOf(i) === null) };
  }

  isUpper(side) {
    return this.rows > 1 && side === this.sidesFromTheTop[0];
  }

  rowLength(centres) {
    return Math.max(...this.lengths.map((length, i) => centres[i] + length / 2));
  }

  /** Return the way from i to j as the geometry parts it: all that is not to the left, and the rest. */
  legs(centres, sides, i, j) {
    const along = centres[j] - centres[i], across = this.betweenRows[sides[i] - 1][sides[j] - 1];
    return [Math.max(along, 0) + across, Math.max(-along, 0)];
  }

  /** Kahan's summation keeps all the digits shown right over millions of pairs. */
  costParts(centres, sides) {
    const { first, second, flow } = this;
    const sums = new Float64Array(2), lost = new Float64Array(2);
    for (let k = 0; k < flow.length; k++) {
      const legs = this.legs(centres, sides, first[k], second[k]);
      for (let way = 0; way < legs.length; way++) {
        const term = flow[k] * legs[way] - lost[way], next = sums[way] + term;
        lost[way] = next - sums[way] - term;
        sums[way] = next;
      }
    }
    return { forward: sums[0], backward: sums[1] * this.backtracking };
  }

  /** Return what a unit of space costs at each boundary between neighbours. */
  flowAcross(places) {
    const loads = new Float64Array(places.length);
    this.flow.forEach((flow, k) => {
      const a = places[this.first[k]], b = places[this.second[k]];
      const weighted = a < b ? flow : flow * this.backtracking;
      loads[Math.min(a, b)] += weighted;
      loads[Math.max(a, b)] -= weighted;
    });
    for (let k = 1; k < loads.length; k++) loads[k] += loads[k - 1];
    return loads.slice(0, -1).map((load) => Math.max(load, 0));
  }

  /** Return what a separation measures. */
  space({ centres }, i, j) {
    return Math.abs(centres[i] - centres[j]) - (this.lengths[i] + this.lengths[j]) / 2;
  }

  sideOf(side) {
    return side;
  }

  placeName(side) {
    return this.rows > 1 ? this.sideNames[side - 1] : "";
  }

  /** Return the broken rules. Those with a limit come with their `excess`. */
  brokenRules(state) {
    const { order, centres, sides } = state, { moved, outlay } = this.movesIn(state);
    const start = (i) => centres[i] - this.lengths[i] / 2, end = (i) => centres[i] + this.lengths[i] / 2;
    const length = this.rowLength(centres), noise = 1e-11 * length, places = placesOf(order);
    const isLeft = (i, j) => (this.rows > 1 ? centres[i] <= centres[j] + noise : places[i] <= places[j]);
    const outside = (low, high, least, most) => Math.max(least ? least - low : 0, high - (most ?? Infinity));
    const space = (i, j) => this.space(state, i, j);
    const holds = {
      first: (i) => isLeft(i, order[0]),
      last: (i) => isLeft(order.at(-1), i),
      position: (i, _, value) => places[i] === value - 1,
      before: isLeft,
      adjacent: (i, j) => Math.abs(places[i] - places[j]) === 1,
      directly_before: (i, j) => places[i] + 1 === places[j],
      side: (i, _, value) => this.sideOf(sides[i]) === value,
      stay: (i) => !moved.includes(i),
    };
    const excesses = {
      separation: (i, j, least, most) => outside(space(i, j), space(i, j), least, most),
      zone: (i, _, least, most) => outside(start(i), end(i), least, most),
      hall_length: (_, __, value) => length - value,
      max_moves: (_, __, value) => moved.length - value,
      budget: (_, __, value) => outlay - value * (1 + 1e-12),
    };
    return this.rules.flatMap((rule) => {
      const [kind, named, value, upper, sentence] = rule, [i, j] = named;
      const excess = excesses[kind]?.(i, j, value, upper);
      if (holds[kind]?.(i, j, value) ?? excess <= noise) return [];
      const facilities = kind === "hall_length" ? order.filter((k) => end(k) > value + noise) : named;
      return { rule, facilities, sentence, excess };
    });
  }

  /** Return the flows of one facility as `[facility, partner, flow]`, the strongest first. */
  flowsOf(facility) {
    const { first, second, flow } = this;
    const found = new Map();
    for (let k = 0; k < flow.length; k++) {
      const partner = first[k] === facility ? second[k] : second[k] === facility ? first[k] : -1;
      if (partner >= 0) found.set(partner, (found.get(partner) ?? 0) + flow[k]);
    }
    return [...found].map((entry) => [facility, ...entry]).sort((a, b) => b[2] - a[2]);
  }
}

/** Return how far a facility can push others, the nearest first, until a wall or one that must stay. */
function furthest(plant, centres, facility, others, way, wall) {
  const { lengths, clearance } = plant;
  let used = 0, last = facility;
  for (const i of others) {
    [used, last] = [used + (lengths[last] + lengths[i]) / 2 + clearance, i];
    if (plant.staying.has(i)) return tidy(centres[i] - way * used);
  }
  return tidy(wall - way * (used + lengths[last] / 2));
}
