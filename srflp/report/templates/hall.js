// The costs, the shapes and the faults of a layout in a hall. Nothing here touches the page.

const CURVE_STEPS = 12;

class HallPlant extends Plant {
  rowAt(side) {
    return this.hall.rows[side - 1];
  }

  sideOf(side) {
    return this.rowAt(side).side;
  }

  placeName(side) {
    return this.hall.rows.length > 1 ? this.rowAt(side).name : "";
  }

  /** The order runs row by row. */
  standing(centres, sides) {
    const state = super.standing(centres, sides);
    state.order.sort((a, b) => sides[a] - sides[b]);
    return Number.isNaN(state.cost) ? { ...state, cost: Infinity } : state;
  }

  legs(centres, sides, i, j) {
    const one = this.rowAt(sides[i]), other = this.rowAt(sides[j]), { frames, roundTrip, crossings } = this.hall;
    const across = one.aisle === other.aisle ? crossings[one.aisle] * Math.abs(one.side - other.side) : 0;
    if (frames || roundTrip) return [this.way(one.aisle, centres[i], other.aisle, centres[j]) + across, 0];
    return [Math.max(centres[j] - centres[i], 0) + across, Math.max(centres[i] - centres[j], 0)];
  }

  /** Return the shortest way: along a common aisle, or by the gate behind or ahead at each end. */
  way(from, x, to, y) {
    const { gates, nodes, between, isOneWay, slack } = this.hall.ways;
    const along = (aisle, ahead) => (isOneWay[aisle] && ahead < -slack ? Infinity : Math.abs(ahead));
    let least = from === to ? along(from, y - x) : Infinity;
    for (const exit of this.gatesAround(from, x)) {
      for (const entry of this.gatesAround(to, y)) {
        const through = between[nodes[exit]][nodes[entry]] ?? Infinity;
        least = Math.min(least, along(from, gates[exit] - x) + through + along(to, y - gates[entry]));
      }
    }
    return least;
  }

  gatesAround(aisle, x) {
    const { gates, firstGates } = this.hall.ways;
    let gate = firstGates[aisle];
    while (gate + 2 < firstGates[aisle + 1] && gates[gate + 1] < x) gate++;
    return [gate, gate + 1];
  }

  /** Return x and y of a point so far along an aisle, and so far to its left. */
  onPlan(aisle, along, offset) {
    const { frames, roundTrip } = this.hall, radius = roundTrip / (2 * Math.PI);
    if (roundTrip) return [(radius + offset) * Math.sin(along / radius), (radius + offset) * Math.cos(along / radius)];
    const [x, y, dx, dy] = frames?.[aisle] ?? [0, 0, 1, 0];
    return [x + along * dx - offset * dy, y + along * dy + offset * dx];
  }

  /** Undo `onPlan`. */
  inAisle(aisle, [x, y]) {
    const { frames, roundTrip } = this.hall, radius = roundTrip / (2 * Math.PI);
    if (roundTrip) return [(radius * Math.atan2(x, y) + roundTrip) % roundTrip, Math.hypot(x, y) - radius];
    const [x0, y0, dx, dy] = frames?.[aisle] ?? [0, 0, 1, 0];
    return [(x - x0) * dx + (y - y0) * dy, (y - y0) * dx - (x - x0) * dy];
  }

  /** Return the offsets of a facility's front and back in a row. */
  offsets(i, side) {
    const [front, back] = this.rowAt(side).strip, depth = this.hall.depths[i];
    return [front, depth ? front + Math.sign(front) * depth : back];
  }

  outline({ centres, sides }, i) {
    const steps = this.hall.roundTrip ? CURVE_STEPS : 1, { aisle } = this.rowAt(sides[i]);
    const edge = (offset) => Array.from({ length: steps + 1 }, (_, k) => this.onPlan(aisle, centres[i] + this.lengths[i] * (k / steps - 0.5), offset));
    const [front, back] = this.offsets(i, sides[i]).map(edge);
    return [...front, ...back.reverse()];
  }

  middle({ centres, sides }, i) {
    const [front, back] = this.offsets(i, sides[i]);
    return this.onPlan(this.rowAt(sides[i]).aisle, centres[i], (front + back) / 2);
  }

  /** On a plan, that is the straight line between two footprints. In a loop it runs the shorter way. */
  space(state, i, j) {
    const { frames, roundTrip } = this.hall, direct = super.space(state, i, j);
    if (frames) return Math.min(this.fromCorners(state, i, j), this.fromCorners(state, j, i));
    return roundTrip ? Math.min(direct, roundTrip - direct - this.lengths[i] - this.lengths[j]) : direct;
  }

  fromCorners(state, i, j) {
    const side = state.sides[i], [front, back] = this.offsets(i, side);
    const beyond = (value, middle, size) => Math.max(Math.abs(value - middle) - Math.abs(size) / 2, 0);
    return Math.min(...this.outline(state, j).map((corner) => {
      const [along, offset] = this.inAisle(this.rowAt(side).aisle, corner);
      return Math.hypot(beyond(along, state.centres[i], this.lengths[i]), beyond(offset, (front + back) / 2, back - front));
    }));
  }

  /** Return where a facility may stand: each a stretch, its side, and the least and greatest centre. */
  ranges(i) {
    const { spans, kinds, stretches } = this.hall, half = this.lengths[i] / 2;
    const all = spans[kinds[i]].map(([stretch, start, end]) => (
      { stretch, side: stretches[stretch][0] + 1, low: tidy(start + half), high: tidy((end ?? Infinity) - half) }
    ));
    return all.filter(({ low, high }) => low <= high);
  }

  isInPlace({ centres, sides }, i) {
    const slack = 1e-6 * this.lengths[i];
    return this.ranges(i).some(({ side, low, high }) => side === sides[i] && low - slack <= centres[i] && centres[i] <= high + slack);
  }

  /** The hall's own faults come first, and have no `rule`. */
  brokenRules(state) {
    const misplaced = state.order.filter((i) => !this.isInPlace(state, i));
    const faults = misplaced.map((i) => ({ facilities: [i], sentence: `${this.names[i]} stands where the hall does not allow it.` }));
    return [...faults, ...this.hall.seams.flatMap((row) => this.seamFaults(state, row + 1)), ...super.brokenRules(state)];
  }

  seamFaults(state, side) {
    const row = this.inRow(state, side), first = row[0], last = row.at(-1), { moved } = this.movesIn(state);
    const bothStay = [first, last].every((i) => this.homes[i] !== null && !moved.includes(i));
    if (row.length < 2 || bothStay) return [];
    const space = this.hall.roundTrip - super.space(state, first, last) - this.lengths[first] - this.lengths[last];
    const sentence = `${this.names[last]} and ${this.names[first]} lack the clearance across position 0.`;
    return space < this.clearance - 1e-6 * this.lengths[first] ? [{ facilities: [first, last], sentence }] : [];
  }

  inRow({ order, centres, sides }, side) {
    return order.filter((i) => sides[i] === side).sort((a, b) => centres[a] - centres[b]);
  }

  /** Return the side that is nearest to a point of the plan, among those with any room. */
  sideNear(point) {
    const misses = this.hall.stretches.map(([row, start, end]) => {
      const { aisle, strip } = this.hall.rows[row], [along, offset] = this.inAisle(aisle, point);
      const beyond = (value, low, high) => Math.max(low - value, value - high, 0);
      return [Math.hypot(beyond(along, start, end), beyond(offset, Math.min(...strip), Math.max(...strip))), row + 1];
    });
    return misses.reduce((a, b) => (b[0] < a[0] ? b : a))[1];
  }
}
