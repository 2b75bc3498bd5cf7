// Drawing the parts of a hall with the pointer, and taking hold of their ends.

import { PARTS, roundStep } from "./floor.js";
import { html, useState } from "./htm-preact.js";
import { SNAP, tidy } from "./shared.js";
import { act, store } from "./store.js";

const FINEST_STEP = 6; // pixels between two points that a drag can reach

const minus = ([x, y], [u, v]) => [x - u, y - v];
const distance = (one, other) => Math.hypot(...minus(one, other));

function nearestOn({ from, to }, point) {
  const [dx, dy] = minus(to, from), [x, y] = minus(point, from);
  const share = Math.max(0, Math.min((x * dx + y * dy) / (dx * dx + dy * dy), 1));
  return [tidy(from[0] + share * dx), tidy(from[1] + share * dy)];
}

/** Return the point that is meant: an aisle's end, or else a round one, level with the other end and on a near aisle. */
function snapped(point, other, aisles, scale) {
  const step = roundStep(FINEST_STEP / scale), reach = (1.5 * SNAP) / scale;
  const near = (points, to) => points.filter((own) => distance(own, point) <= reach).sort((a, b) => distance(a, to) - distance(b, to))[0];
  const round = point.map((x, axis) => (other && Math.abs(x - other[axis]) <= reach ? other[axis] : tidy(Math.round(x / step) * step)));
  return near(aisles.flatMap(({ from, to }) => [from, to]), point) ?? near(aisles.map((aisle) => nearestOn(aisle, round)), round) ?? round;
}

/** Along one aisle or a loop, an obstacle or an area is two positions, and perhaps a side. */
function alongTheAisle(plant, ends, scale) {
  const step = roundStep(FINEST_STEP / scale), [one, other] = ends.map((point) => plant.sideNear(point));
  const [from, to] = ends.map((point) => tidy(Math.round(plant.inAisle(0, point)[0] / step) * step)).sort((a, b) => a - b);
  return { from, to, side: one === other && plant.hall.rows.length > 1 ? one : null };
}

function Shape({ kind, ends, frame, ...rest }) {
  const [[x, y], [u, v]] = ends.map(frame.onScreen);
  const d = ["obstacles", "areas"].includes(kind) ? `M${x} ${y}H${u}V${v}H${x}Z` : `M${x} ${y}L${u} ${v}`;
  return html`<path d=${d} ...${rest} />`;
}

function Name({ aisle, frame }) {
  const [[x, y], [u, v]] = [aisle.from, aisle.to].map(frame.onScreen), angle = (Math.atan2(v - y, u - x) * 180) / Math.PI;
  const isTurned = Math.abs(angle) > 90, text = !aisle.one_way ? aisle.name : isTurned ? `← ${aisle.name}` : `${aisle.name} →`;
  return html`<text transform=${`translate(${(x + u) / 2} ${(y + v) / 2}) rotate(${angle + 180 * isTurned})`} y="-4">${text}</text>`;
}

/**
 * `tool` is a kind of part, "measure", or null for choosing. `onDrawn` gets the two ends of a measure,
 * and nothing after a part. `chosen` is the kind and the index of the part that has handles.
 */
export function Sketch({ view, plant, frame, tool, chosen, onChoose, onDrawn }) {
  const [stroke, setStroke] = useState(null), isDrawn = view.aisles.length > 0;

  const follow = (down, kind, endsFor, finish) => {
    const { left, top } = down.currentTarget.ownerSVGElement.getBoundingClientRect(), ending = new AbortController(), { signal } = ending;
    const under = ({ clientX, clientY }) => [frame.left + (clientX - left) / frame.scale, frame.top - (clientY - top) / frame.scale];
    let ends = null;
    const end = async (isKept) => {
      ending.abort();
      store.isInHand = false;
      if (isKept && ends && distance(...ends) > 0) await finish(ends);
      setStroke(null);
    };
    store.isInHand = true;
    down.currentTarget.setPointerCapture(down.pointerId);
    addEventListener("pointermove", (event) => setStroke({ kind, ends: (ends = endsFor(under(down), under(event))) }), { signal });
    addEventListener("pointerup", () => end(true), { signal });
    addEventListener("pointercancel", () => end(false), { signal });
    addEventListener("keydown", ({ key }) => key === "Escape" && end(false), { signal });
  };

  const snap = (kind, point, other, index) => {
    const aisles = ["aisles", "links"].includes(kind) ? view.aisles.filter((_, k) => kind !== "aisles" || k !== index) : [];
    return kind === "measure" ? point : snapped(point, other, aisles, frame.scale);
  };

  const draw = (down) => follow(down, tool, (start, now) => [snap(tool, start), snap(tool, now, snap(tool, start))], async ([from, to]) => {
    if (tool === "measure") return onDrawn([from, to]);
    const part = isDrawn ? { from, to } : alongTheAisle(plant, [from, to], frame.scale);
    return await act("set_part", { kind: tool, index: null, part }) && onChoose([tool, store.view[tool].length - 1]);
  });

  const [kind, index] = chosen ?? [], part = isDrawn && view[kind]?.[index];
  const keep = ([from, to]) => act("set_part", { kind, index, part: { ...part, from, to } });
  const takeEnd = (which) => (down) => follow(down, kind, (_, now) => {
    const ends = [part.from, part.to];
    return ends.with(which, snap(kind, now, ends[1 - which], index));
  }, keep);
  const takeWhole = (down) => follow(down, kind, (start, now) => {
    const from = snap(kind, minus(part.from, minus(start, now)), part.from, index);
    return [from, minus(part.to, minus(part.from, from)).map(tidy)];
  }, keep);

  const outlines = (own) => view[own].map(({ from, to }, k) => {
    const isChosen = own === kind && k === index;
    return Array.isArray(from) && html`<${Shape} kind=${own} ends=${[from, to]} frame=${frame} class=${`part ${own} ${isChosen ? "chosen" : ""}`} />
      <${Shape} kind=${own} ends=${[from, to]} frame=${frame} class=${`grip ${own}`} onPointerDown=${isChosen ? takeWhole : () => onChoose([own, k])} />`;
  });
  const handle = (point, which) => html`<circle class="handle" r="7" transform=${`translate(${frame.onScreen(point)})`} onPointerDown=${takeEnd(which)} />`;
  const shown = (x) => Number(x.toPrecision(6));
  return html`<g class="sketch">
    ${isDrawn && PARTS.toReversed().map(outlines)}
    ${view.aisles.map((aisle) => html`<${Name} aisle=${aisle} frame=${frame} />`)}
    ${tool && html`<rect class="canvas" width=${frame.width} height=${frame.height} onPointerDown=${draw} />`}
    ${!tool && part && [part.from, part.to].map(handle)}
    ${stroke && html`<${Shape} kind=${stroke.kind} ends=${stroke.ends} frame=${frame} class="stroke" />
      <text class="reading" transform=${`translate(${frame.onScreen(stroke.ends[1])})`} y="-14">${stroke.ends[1].map(shown).join(", ")}</text>`}
  </g>`;
}
