// The floor to scale. The report's Plan draws the hall and the facilities, between two layers of our own.

import { enliven } from "./dragging.js";
import { html, useLayoutEffect, useMemo, useRef, useState } from "./htm-preact.js";
import { HallPlant, Plan } from "./shared.js";
import { store } from "./store.js";

const NO_FLOWS = { first: [], second: [], flow: [] }; // costs come from the server
const ZOOM_STEP = 1.5, MOST_ZOOM = 30, LEAST_ZOOM = 0.1, GRID_PIXELS = 70;
const AROUND_A_FLAT_HALL = 110, NARROWEST_BOX = 20; // pixels
export const PARTS = ["aisles", "links", "obstacles", "areas"];

/** Return the plant as the scripts for drawing and dragging know it. Today, nothing is bound to stay. */
export function usePlant(view, isToday) {
  const data = isToday ? { ...view.floor, rules: [], spaces: true, isFreeRow: false } : view.floor;
  return useMemo(() => view.floor && new HallPlant(data, NO_FLOWS), [view.plantKey, isToday]);
}

export const nowhere = (view) => ({ order: [], centres: view.facilities.map(() => null), sides: view.facilities.map(() => 0) });

/** Return 1, 2 or 5 times a power of ten that is at least this. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return Number(([1, 2, 5, 10].find((factor) => factor * power >= least) * power).toPrecision(1));
}

/** Return the lower left and the upper right corner of all that is to be seen. */
function boundsOf(view, plant, layout, { margin = 0, hasBackdrop }) {
  const scene = plant?.hall.scene, { backdrop } = view;
  const points = [
    ...(scene ? [scene.low, scene.high] : []),
    ...(plant ? layout.order.flatMap((i) => plant.outline(layout, i)) : []),
    ...(view.aisles.length ? PARTS.flatMap((kind) => view[kind].flatMap(({ from, to }) => [from, to])) : []),
    ...(backdrop && hasBackdrop ? [[backdrop.x, backdrop.y], [backdrop.x + backdrop.width, backdrop.y + backdrop.width * backdrop.shape]] : []),
  ].filter(Array.isArray);
  const [low, high] = [Math.min, Math.max].map((end) => [0, 1].map((axis) => points.reduce((x, point) => end(x, point[axis]), points[0]?.[axis] ?? 0)));
  const size = Math.max(high[0] - low[0], high[1] - low[1]) || 1, room = Math.max(margin, scene ? 0 : 0.05) * size;
  return [low.map((x) => x - room), high.map((x) => x + room)];
}

function useSize(element) {
  const [size, setSize] = useState(null);
  useLayoutEffect(() => {
    const measure = () => setSize([element.current.offsetWidth, element.current.offsetHeight]);
    const observer = new ResizeObserver(() => requestAnimationFrame(() => element.current && measure()));
    observer.observe(element.current);
    measure();
    return () => observer.disconnect();
  }, []);
  return size ?? [600, 400];
}

/** What lies in the window, and the way between its pixels and the plan. */
function frameOf([low, high], [width, height], zoom, fills) {
  const scale = zoom * Math.min((width - 4) / (high[0] - low[0]), (height - 4) / (high[1] - low[1]));
  const spare = [width, height].map((pixels, axis) => (fills ? Math.max((pixels - 4) / scale - (high[axis] - low[axis]), 0) / 2 : 0));
  const [left, bottom] = low.map((x, axis) => x - spare[axis]), [right, top] = high.map((x, axis) => x + spare[axis]);
  const onScreen = ([x, y]) => [(x - left) * scale, (top - y) * scale];
  return { left, bottom, right, top, scale, onScreen, width: (right - left) * scale, height: (top - bottom) * scale };
}

/** A very long row starts out wider than its pane, or nothing in it could be read or taken. */
function legibleZoom({ lengths }, [low, high], [width]) {
  const typical = lengths.toSorted((a, b) => a - b)[lengths.length >> 1], pixels = (typical * width) / (high[0] - low[0]);
  return pixels < NARROWEST_BOX / 2 ? Math.min(NARROWEST_BOX / pixels, MOST_ZOOM) : 1;
}

function Grid({ frame }) {
  const step = roundStep(GRID_PIXELS / frame.scale), { onScreen } = frame;
  const marks = (low, high) => Array.from({ length: Math.floor(high / step) - Math.ceil(low / step) + 1 }, (_, k) => Number(((Math.ceil(low / step) + k) * step).toPrecision(12)));
  return html`<g class="grid">
    ${marks(frame.left, frame.right).map((x) => html`<path d=${`M${onScreen([x, 0])[0]} 0V${frame.height}`} /><text x=${onScreen([x, 0])[0] + 3} y=${frame.height - 5}>${x}</text>`)}
    ${marks(frame.bottom, frame.top).map((y) => html`<path d=${`M0 ${onScreen([0, y])[1]}H${frame.width}`} /><text x="4" y=${onScreen([0, y])[1] - 3}>${y}</text>`)}
  </g>`;
}

function Backdrop({ view: { backdrop, pictureKey }, frame }) {
  const height = backdrop.width * backdrop.shape, [x, y] = frame.onScreen([backdrop.x, backdrop.y + height]);
  return html`<image href=${`picture?${pictureKey}`} x=${x} y=${y} width=${backdrop.width * frame.scale} height=${height * frame.scale} preserveAspectRatio="none" />`;
}

/** The width of a line is the flow that passes, on the scale of today's busiest piece. */
function Traffic({ view, plant, traffic, frame }) {
  const peak = [...traffic, ...(view.today?.traffic ?? [])].reduce((most, [, flow]) => Math.max(most, flow), 0);
  const widest = Math.max(1.1 * frame.scale * Math.min(...plant.hall.rows.map(({ strip }) => Math.abs(strip[0]))), 3);
  return html`<g class="traffic">
    ${traffic.map(([points, flow]) => html`<path d=${`M${points.map(frame.onScreen).join(" ")}`} stroke-width=${(widest * flow) / peak} />`)}
  </g>`;
}

/**
 * `layout` has the places, and perhaps the traffic and those that are moved or break a rule.
 * With a `mover` the facilities can be dragged. `overlay` draws over all, in the pixels of a frame.
 */
export function Floor({ view, plant, layout, mover, overlay, label, isDrawing, isSmall }) {
  const pane = useRef(), svg = useRef(), plan = useRef(), latest = useRef(), [wantedZoom, setZoom] = useState(null), size = useSize(pane);
  const bounds = useRef(), hadFocus = useRef(false);
  // During a drag the scale is kept, or the floor would move under the pointer.
  if (!store.isInHand || !bounds.current) bounds.current = boundsOf(view, plant, layout, { margin: isDrawing ? 0.08 : 0.01, hasBackdrop: isDrawing });
  const zoom = wantedZoom ?? (plant && !isDrawing && !isSmall ? legibleZoom(plant, bounds.current, size) : 1);
  const frame = frameOf(bounds.current, size, zoom, isDrawing), canMove = Boolean(mover);
  latest.current = { layout, mover };

  useLayoutEffect(() => {
    hadFocus.current = svg.current.contains(document.activeElement);
    svg.current.replaceChildren();
    plan.current = plant && new Plan(plant, svg.current);
    if (plant && canMove) enliven(plan.current, latest);
    else plan.current?.boxes.forEach((box) => ["role", "tabindex"].forEach((name) => box.removeAttribute(name)));
  }, [plant, canMove]);

  useLayoutEffect(() => {
    plan.current?.frame([frame.left, frame.bottom], [frame.right, frame.top], frame.scale);
    plan.current?.draw(layout, [{ facilities: layout.broken ?? [] }], layout.moved ?? []);
    if (plant && mover) mover.mark(plan.current, layout);
    if (hadFocus.current) plan.current?.boxes[mover?.selected]?.focus(); // its box has been made anew
    hadFocus.current = false;
  });

  // Zooming keeps the middle of the pane where it is.
  const middle = useRef(null), leastZoom = isDrawing ? LEAST_ZOOM : 1;
  const zoomTo = (wanted) => {
    const { scrollLeft, scrollTop, clientWidth, clientHeight, scrollWidth, scrollHeight } = pane.current;
    middle.current = [(scrollLeft + clientWidth / 2) / scrollWidth, (scrollTop + clientHeight / 2) / scrollHeight];
    setZoom(Math.max(wanted, leastZoom));
  };
  useLayoutEffect(() => {
    const { clientWidth, clientHeight, scrollWidth, scrollHeight } = pane.current, [x, y] = middle.current ?? [0, 0];
    pane.current.scrollTo(x * scrollWidth - clientWidth / 2, y * scrollHeight - clientHeight / 2);
  }, [wantedZoom]);

  const [low, high] = bounds.current, needed = (zoom * size[0] * (high[1] - low[1])) / (high[0] - low[0]);
  const flat = isDrawing ? {} : { maxHeight: `${Math.round(needed + AROUND_A_FLAT_HALL / (isSmall ? 4 : 1))}px` };
  const hasBackdrop = view.backdrop && !isSmall, sizes = { width: frame.width, height: frame.height };
  return html`<div class=${`floor ${isSmall ? "small" : ""} ${hasBackdrop ? "backed" : ""}`}>
    <div class="pane" style=${flat} ref=${pane} role="group" aria-label=${label}>
      <div class="sheet" style=${{ width: `${frame.width}px`, height: `${frame.height}px` }}>
        <svg aria-hidden="true" ...${sizes}>${hasBackdrop && html`<${Backdrop} view=${view} frame=${frame} />`}${isDrawing && html`<${Grid} frame=${frame} />`}</svg>
        <svg class=${`plan ${canMove ? "" : "still"}`} ref=${svg} />
        <svg class="over" aria-hidden="true" ...${sizes}>
          ${plant && !isDrawing && html`<${Traffic} view=${view} plant=${plant} traffic=${layout.traffic ?? []} frame=${frame} />`}
          ${overlay?.(frame)}
        </svg>
      </div>
    </div>
    ${!isSmall && html`<div class="zoom">
      <button aria-label="Zoom in" disabled=${zoom >= MOST_ZOOM} onClick=${() => zoomTo(zoom * ZOOM_STEP)}>+</button>
      <button aria-label="Zoom out" disabled=${zoom <= leastZoom} onClick=${() => zoomTo(zoom / ZOOM_STEP)}>−</button>
    </div>`}
  </div>`;
}
