// Moving facilities on the floor, by pointer, by keys and by a form. The server judges each layout.

import { Field, Input, Select, unitOf } from "./controls.js";
import { html, useMemo, useRef, useState } from "./htm-preact.js";
import { droppedInHall, grabbedInHall, keyedInHall, packed } from "./shared.js";
import { act, askingLatest, store, update } from "./store.js";

const NO_ROOM = "There is no room for it there.";
const SHOWN_FLOWS = 12;

/** Return places with their order, row by row. Where there are no spaces, they are closed up. */
export function settled(plant, { centres, sides }) {
  const order = sides.map((_, i) => i).filter((i) => sides[i]).sort((a, b) => sides[a] - sides[b] || centres[a] - centres[b]);
  const places = { order, centres: [...centres], sides };
  return plant.spaces && !plant.isFreeRow ? places : packed(plant, places);
}

const isSame = (one, other) => one.sides.every((side, i) => side === other.sides[i] && one.centres[i] === other.centres[i]);

/** Return the layout to show, which during a change is ahead of the project's, and what changes it. */
export function useMover(plant, kept, { isToday, holds = [] }) {
  const [trial, setTrial] = useState(null), [priced, setPriced] = useState(null), [selected, select] = useState(null);
  const price = useMemo(() => askingLatest("price", setPriced), []), plan = useRef(), changes = useRef(0);
  const layout = trial ? { ...kept, proof: "", notes: [], traffic: [], ...priced, ...trial } : kept;
  const chosen = plant?.names.indexOf(selected) ?? -1;
  if (plant) plant.staying = new Set([...plant.rules.map(([, [i]]) => i), ...holds.map((name) => plant.names.indexOf(name))]);
  const mover = {
    plan,
    selected: chosen < 0 ? null : chosen,
    select: (i) => select(plant.names[i]),
    show(state) {
      setTrial(state);
      if (state?.sides.every(Boolean)) price({ centres: state.centres, sides: state.sides, is_today: isToday });
    },
    cancel() {
      setTrial(null);
      setPriced(null);
    },
    async keep(places) {
      if (!places) return update({ message: NO_ROOM });
      const state = settled(plant, places), number = ++changes.current;
      setTrial(state);
      await act(isToday ? "place_today" : "place", { centres: state.centres, sides: state.sides });
      return number === changes.current && !store.isInHand && mover.cancel();
    },
    mark(drawn, shown) {
      plan.current = drawn;
      const tabbed = shown.sides[chosen] ? chosen : shown.order[0];
      drawn.boxes.forEach((box, i) => {
        box.classList.toggle("selected", i === chosen);
        box.classList.toggle("held", holds.includes(plant.names[i]));
        box.tabIndex = i === tabbed ? 0 : -1;
      });
      const own = plant.flows.filter(([i, j]) => (i === chosen || j === chosen) && shown.sides[i] && shown.sides[j]);
      drawn.drawFlows(shown, own.slice(0, SHOWN_FLOWS), false);
    },
  };
  return [layout, mover];
}

/** Follow a pointer that has taken a facility, from the floor or from beside it. Escape puts all back. */
export function drag(plan, before, facility, down, mover) {
  const handle = down.currentTarget, placesAt = grabbedInHall(plan, before, facility, down), ending = new AbortController();
  let last = before, hasMoved = false, hasRoom = true;
  const finish = (isKept) => {
    ending.abort();
    store.isInHand = false;
    if (isKept && !isSame(last, before)) mover.keep(last);
    else if (hasMoved) mover.cancel();
    if (isKept && !hasRoom) update({ message: NO_ROOM });
    handle.style.cursor = "";
  };
  const follow = (pointer) => {
    hasMoved ||= Math.hypot(pointer.clientX - down.clientX, pointer.clientY - down.clientY) >= 4;
    const { left, right, top, bottom } = plan.svg.closest(".pane").getBoundingClientRect();
    const isOver = left < pointer.clientX && pointer.clientX < right && top < pointer.clientY && pointer.clientY < bottom;
    const places = hasMoved && (isOver || before.sides[facility]) && placesAt(pointer);
    hasRoom = places !== null;
    handle.style.cursor = hasRoom ? "grabbing" : "not-allowed";
    if (places && !isSame(places, last)) mover.show(last = settled(plan.plant, places));
  };
  const { signal } = ending;
  store.isInHand = true;
  mover.select(facility);
  handle.setPointerCapture(down.pointerId);
  addEventListener("pointermove", follow, { signal });
  addEventListener("pointerup", () => finish(true), { signal });
  addEventListener("pointercancel", () => finish(false), { signal });
  addEventListener("keydown", ({ key }) => key === "Escape" && finish(false), { signal });
}

/** Let each box of a plan be taken. `latest` holds the present layout and mover. */
export function enliven(plan, latest) {
  plan.boxes.forEach((box, facility) => {
    box.onpointerdown = (event) => event.button === 0 && drag(plan, latest.current.layout, facility, event, latest.current.mover);
    box.addEventListener("focus", () => latest.current.mover.select(facility));
    box.onkeydown = (event) => {
      const { layout, mover } = latest.current, turn = { PageUp: -1, PageDown: 1 }[event.key];
      const places = turn || event.altKey || event.ctrlKey ? undefined : keyedInHall(plan.plant, layout, facility, event.key);
      if (!turn && places === undefined) return;
      event.preventDefault();
      if (turn) plan.boxes[layout.order[layout.order.indexOf(facility) + turn] ?? facility].focus();
      else mover.keep(places);
    };
  });
}

/** The same by typing: which facility, its row and its centre. */
export function PlaceForm({ plant, layout, mover }) {
  const i = mover.selected, side = layout.sides[i], rows = [...new Set(plant.hall.stretches.map(([row]) => row + 1))];
  const put = (row, x) => {
    if (typeof x !== "number") return update({ message: "The centre must be a number." });
    return mover.keep(droppedInHall(plant, layout, i, row, x));
  };
  const rowOptions = [...(side ? [] : [[0, "No place yet"]]), ...rows.map((row) => [row, plant.placeName(row) || "The row"])];
  return html`<div class="fields">
    <${Field} label="Facility">
      <${Select} value=${i} options=${[...(i === null ? [[null, "Choose one"]] : []), ...plant.names.map((name, k) => [k, name])]} onCommit=${mover.select} />
    <//>
    ${i !== null && (rows.length > 1 || !side) && html`<${Field} label="Row">
      <${Select} value=${side} options=${rowOptions} onCommit=${(row) => put(row, layout.centres[i] ?? 0)} />
    <//>`}
    ${side > 0 && html`<${Field} label="Centre" unit=${unitOf("length")}><${Input} key=${i} value=${layout.centres[i]} onCommit=${(x) => put(side, x)} /><//>`}
  </div>`;
}
