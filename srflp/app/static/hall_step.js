// The second step: the shape of the hall, its parts, and where the facilities stand today.

import { Check, Field, Section, Select, Setting, setSetting, unitOf } from "./controls.js";
import { PlaceForm, drag, settled, useMover } from "./dragging.js";
import { Sketch } from "./drawing.js";
import { Floor, nowhere, usePlant } from "./floor.js";
import { html, useState } from "./htm-preact.js";
import { NOUNS, Parts, Picture, kindsIn } from "./parts.js";
import { droppedInHall } from "./shared.js";
import { act, update } from "./store.js";

const SHAPES = { row: "One row", rows: "Two rows", loop: "Loop", drawn: "Drawn aisles" };
const HINTS = {
  null: "Choose a tool and drag on the floor, or pick a part to change it.",
  aisles: "Drag along the aisle's centre line. Its ends snap to other aisles and to round numbers.",
  links: "Drag from one aisle to another, for a lift, a stair or a conveyor.",
  obstacles: "Drag from corner to corner of a column, a door or a wall.",
  areas: "Drag from corner to corner, and then say who must stand in it or stay out.",
  measure: "Drag along something on the picture whose length you know.",
};

const Toggles = ({ label, options, value, onCommit }) => html`<div class="toggles" role="group" aria-label=${label}>
  ${options.map(([key, text]) => html`<button aria-pressed=${key === value} onClick=${() => onCommit(key)}>${text}</button>`)}
</div>`;

function Shape({ view: { settings, aisles } }) {
  const rows = settings.rows ?? 1, length = unitOf("length");
  const shape = aisles.length ? "drawn" : settings.loop ? "loop" : rows > 1 ? "rows" : "row";
  const check = (name, label) => html`<${Check} label=${label} value=${settings[name]} onCommit=${(isOn) => setSetting(name, isOn || null)} />`;
  const choose = (own) => {
    if (own === shape || (shape === "drawn" && !confirm("This removes the drawing, and today's places in all aisles but the first. Undo brings them back."))) return;
    act("set_shape", { shape: own });
  };
  return html`<${Section} title="Shape">
    <${Toggles} label="Shape of the hall" options=${Object.entries(SHAPES)} value=${shape} onCommit=${choose} />
    <div class="fields">
      ${shape !== "drawn" && html`<${Setting} name="hall_length" label="Hall length" unit=${length} placeholder="any" />`}
      <${Setting} name="clearance" label="Clearance" unit=${length} placeholder="0" />
      <${Setting} name="aisle_width" label="Aisle width" unit=${length} />
      <${Setting} name="depth" label="Depth of a row" unit=${length} />
      ${(rows > 1 || shape === "drawn") && html`<${Setting} name="crossing" label="Crossing adds" unit=${length} placeholder="0" />`}
      ${["rows", "loop"].includes(shape) && html`<${Field} label="Rows">
        <${Select} value=${rows} options=${[1, 2, 3, 4, 5, 6, 7, 8]} onCommit=${(count) => setSetting("rows", count)} />
      <//>`}
    </div>
    <div class="row">
      ${shape === "loop" && check("one_way", "One way")}
      ${shape === "rows" && html`<${Check} label="No empty spaces" value=${settings.spaces === false} onCommit=${(isOn) => setSetting("spaces", isOn ? false : null)} />`}
      ${check("keep_walls", "Keep walls of today's rooms")}
    </div>
  <//>`;
}

function Building({ view, modes }) {
  const plant = usePlant(view, true), [wanted, setTool] = useState(null), [chosen, choose] = useState(null), [measured, setMeasured] = useState(null);
  const kinds = plant || view.aisles.length ? kindsIn(view) : [], tool = [...kinds, "measure"].includes(wanted) ? wanted : null;
  const measure = (ends) => {
    setMeasured(ends);
    setTool(null);
  };
  const sketch = (frame) => html`<${Sketch} view=${view} plant=${plant} frame=${frame} tool=${tool} chosen=${chosen} onChoose=${choose} onDrawn=${measure} />
    ${measured && html`<path class="stroke" d=${`M${measured.map(frame.onScreen).join(" ")}`} />`}`;
  return html`<div class="bench">
    <div class="panel">
      ${modes}<${Shape} view=${view} /><${Parts} view=${view} chosen=${chosen} onChoose=${choose} />
      <${Picture} view=${view} measured=${view.backdrop && measured} onMeasure=${() => setTool("measure")} onScaled=${() => setMeasured(null)} />
    </div>
    <div class="stage">
      <div class="row">
        <${Toggles} label="Tool" options=${[[null, "Pick"], ...kinds.map((kind) => [kind, NOUNS[kind]])]} value=${tool} onCommit=${setTool} />
        <span class="muted hint" role="status">${HINTS[tool]}</span>
      </div>
      <${Floor} view=${view} plant=${plant} layout=${view.today ?? nowhere(view)} overlay=${sketch} label="The hall" isDrawing />
    </div>
  </div>`;
}

/** Put each that has no place after the last one of the shortest row that can take it. */
function filled(plant, layout) {
  let state = layout;
  const endOf = (side) => plant.inRow(state, side).reduce((end, i) => Math.max(end, state.centres[i] + plant.lengths[i] / 2 + plant.clearance), 0);
  for (const i of plant.names.keys()) {
    const ranges = state.sides[i] ? [] : plant.ranges(i);
    const spots = ranges.map(({ side, low, high }) => ({ side, high, x: Math.max(low, endOf(side) + plant.lengths[i] / 2) }));
    const spot = spots.filter(({ x, high }) => x <= high).sort((a, b) => a.x - b.x)[0];
    const places = spot && droppedInHall(plant, state, i, spot.side, spot.x);
    if (places) state = settled(plant, places);
  }
  return state;
}

function Today({ view, modes }) {
  const plant = usePlant(view, true), [layout, mover] = useMover(plant, view.today ?? nowhere(view), { isToday: true });
  if (!plant?.hall.stretches.length) return html`<div class="bench"><div class="panel">${modes}<p class="muted">The hall needs a row first.</p></div></div>`;
  const unplaced = plant.names.map((_, i) => i).filter((i) => !view.today?.sides[i]);
  const without = (gone) => ({ centres: layout.centres, sides: layout.sides.map((side, i) => (gone(i) ? 0 : side)) });
  const fill = async () => {
    const state = filled(plant, layout);
    await mover.keep(state);
    if (!state.sides.every(Boolean)) update({ message: "Some facilities found no room at the ends of the rows. Drag them in." });
  };
  const chip = (i) => html`<li key=${i}><button class="chip" aria-pressed=${i === mover.selected} onClick=${() => mover.select(i)}
    onPointerDown=${(event) => drag(mover.plan.current, layout, i, event, mover)}>${plant.names[i]}</button></li>`;
  return html`<div class="bench">
    <div class="panel">
      ${modes}
      <${Section} title=${`Without a place (${unplaced.length})`}
        hint=${unplaced.length ? "Drag each to where it stands today. One that is left here counts as new. For an empty hall, place none." : "All facilities have a place today."}>
        <ul class="tray">${unplaced.map(chip)}</ul>
        <div class="row">
          ${unplaced.length > 0 && html`<button onClick=${fill}>Place the rest in order</button>`}
          ${layout.order.length > 0 && html`<button onClick=${() => mover.keep(without(() => true))}>Clear the floor</button>`}
        </div>
      <//>
      <${Section} title="Exact place">
        <${PlaceForm} plant=${plant} layout=${layout} mover=${mover} />
        ${layout.sides[mover.selected] > 0 && html`<button onClick=${() => mover.keep(without((i) => i === mover.selected))}>Take it off the floor</button>`}
      <//>
    </div>
    <div class="stage">
      <p class="row headline" role="status">${layout.figures?.Cost ? html`Today costs <b>${layout.figures.Cost}</b>` : html`<span class="muted">Today has a cost once all facilities have a place.</span>`}</p>
      <${Floor} view=${view} plant=${plant} layout=${layout} mover=${mover} label="Today's layout" />
      ${view.today?.problems.map((text) => html`<p class="problem">${text}</p>`)}
    </div>
  </div>`;
}

export function HallStep({ view }) {
  const [isToday, setToday] = useState(false);
  const modes = html`<${Toggles} label="What to edit" options=${[[false, "The building"], [true, "Today's layout"]]} value=${isToday} onCommit=${setToday} />`;
  return html`<${isToday ? Today : Building} view=${view} modes=${modes} />`;
}
