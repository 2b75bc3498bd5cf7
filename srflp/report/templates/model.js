// The cost of an order and the rules that it breaks. Nothing here touches the page.

const formatNumber = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 13 }).format;

/** Undo the packing of packing.py: pair k joins `first[k]` and `second[k]` with `flow[k]`. */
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
  }

  /** Return `centres` by facility, the `cost`, and whether that is `exact` or an upper limit. */
  evaluate(order) {
    const known = Object.values(this.layouts).find((l) => l.order.every((f, k) => f === order[k]));
    if (known) return { centres: known.centres, cost: known.cost, exact: true };
    const positions = [this.lengths[order[0]] / 2];
    for (let k = 1; k < order.length; k++) {
      positions.push(positions[k - 1] + this.reach(order[k - 1], order[k], this.clearance));
    }
    const places = placesOf(order);
    const exact = this.separate(positions, places);
    const centres = Float64Array.from(places, (place) => positions[place]);
    return { centres, cost: this.cost(centres), exact };
  }

  reach(i, j, space) {
    return (this.lengths[i] + this.lengths[j]) / 2 + space;
  }

  rowLength(centres) {
    return Math.max(...this.lengths.map((length, i) => centres[i] + length / 2));
  }

  /** Kahan's summation keeps all the digits shown right over millions of pairs. */
  cost(centres) {
    const { first, second, flow } = this;
    let sum = 0, lost = 0;
    for (let k = 0; k < flow.length; k++) {
      const term = flow[k] * Math.abs(centres[first[k]] - centres[second[k]]) - lost;
      const next = sum + term;
      lost = next - sum - term;
      sum = next;
    }
    return sum;
  }

  /**
   * Open each missing space at the joint that the least flow crosses. Return whether that is
   * surely cheapest, which it is unless two separations of non-neighbours could share a joint.
   */
  separate(positions, places) {
    const spans = this.separations.map(([i, j, space]) => ({
      left: Math.min(places[i], places[j]),
      right: Math.max(places[i], places[j]),
      needed: this.reach(i, j, space),
    }));
    const lack = ({ left, right, needed }) => needed - (positions[right] - positions[left]);
    const isShort = (span) => lack(span) > 1e-14 * positions.at(-1);
    const widen = (span, joint) => {
      const width = isShort(span) ? lack(span) : 0;
      for (let k = joint + 1; k < positions.length; k++) positions[k] += width;
    };
    for (const span of spans) if (span.right === span.left + 1) widen(span, span.left);
    const short = spans.filter(isShort).sort((a, b) => a.right - b.right);
    const loads = short.length ? this.flowAcross(places) : [];
    for (const span of short) {
      const joints = loads.slice(span.left, span.right);
      widen(span, span.left + joints.lastIndexOf(Math.min(...joints)));
    }
    return short.every((span, k) => k === 0 || short[k - 1].right <= span.left);
  }

  flowAcross(places) {
    const loads = new Float64Array(places.length);
    this.flow.forEach((flow, k) => {
      const a = places[this.first[k]], b = places[this.second[k]];
      loads[Math.min(a, b)] += flow;
      loads[Math.max(a, b)] -= flow;
    });
    for (let k = 1; k < loads.length; k++) loads[k] += loads[k - 1];
    return loads;
  }

  brokenRules(order) {
    const places = placesOf(order);
    const holds = {
      first: (a) => a === 0,
      last: (a) => a === order.length - 1,
      position: (a, _, value) => a === value - 1,
      before: (a, b) => a < b,
      adjacent: (a, b) => Math.abs(a - b) === 1,
      directly_before: (a, b) => a + 1 === b,
    };
    return this.rules
      .filter(([kind, [i, j], value]) => !holds[kind](places[i], places[j], value))
      .map(([, facilities, , sentence]) => ({ facilities, sentence }));
  }

  /** Return the flows of one facility as `[facility, partner, flow]`, the strongest first. */
  flowsOf(facility) {
    const { first, second, flow } = this;
    const found = [];
    for (let k = 0; k < flow.length; k++) {
      if (first[k] === facility) found.push([facility, second[k], flow[k]]);
      else if (second[k] === facility) found.push([facility, first[k], flow[k]]);
    }
    return found.sort((a, b) => b[2] - a[2]);
  }
}
