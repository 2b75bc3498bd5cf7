// The parts of a hall and the picture behind it, as forms with typed coordinates.

import { AddForm, Check, Field, Input, Remove, Section, Select, asNumber, unitOf } from "./controls.js";
import { FileButton } from "./data_step.js";
import { PARTS } from "./floor.js";
import { html } from "./htm-preact.js";
import { act, store, update } from "./store.js";

export const NOUNS = { aisles: "Aisle", links: "Link", obstacles: "Obstacle", areas: "Area" };
const SIDES = [["both", "On both sides"], ["left", "On the left"], ["right", "On the right"], ["none", "None: only traffic"]];

export const kindsIn = (view) => (view.aisles.length ? PARTS : ["obstacles", "areas"]);

/** The facilities that an area allows or forbids. */
function Members({ label, names, view, onCommit }) {
  const others = view.facilities.map(({ name }) => name).filter((name) => !names.includes(name));
  return html`<${Field} label=${label}><${Select} value=${null} options=${[[null, "Add a facility"], ...others]} onCommit=${(name) => onCommit([...names, name])} /><//>
    <ul class="chips">${names.map((name) => html`<li>${name}<${Remove} what=${`${name} from the list`} onClick=${() => onCommit(names.filter((own) => own !== name))} /></li>`)}</ul>`;
}

function PartForm({ view, kind, index, onGone }) {
  const part = view[kind][index], length = unitOf("length");
  const change = (values) => act("set_part", { kind, index, part: { ...store.view[kind][index], ...values } });
  const number = (label, key, rest) => html`<${Field} label=${label} unit=${length}><${Input} value=${part[key]} onCommit=${(value) => change({ [key]: value })} ...${rest} /><//>`;
  const point = (label, key) => ["x", "y"].map((name, axis) => html`<${Field} label=${`${label} ${name}`}>
    <${Input} value=${part[key][axis]} onCommit=${(value) => change({ [key]: store.view[kind][index][key].with(axis, value) })} />
  <//>`);
  const sides = view.floor?.sides.map((name, k) => [k + 1, name]) ?? [];
  return html`<div class="card inner">
    <div class="fields">
      <${Field} label="Name"><${Input} isText value=${part.name} onCommit=${(name) => change({ name })} /><//>
      <button onClick=${async () => await act("set_part", { kind, index, part: null }) && onGone()}>Remove</button>
    </div>
    <div class="fields tight">${Array.isArray(part.from) ? [point("From", "from"), point("To", "to")] : [number("From", "from"), number("To", "to")]}</div>
    <div class="fields">
      ${kind === "aisles" && html`
        <${Field} label="Rows, looking from its start"><${Select} value=${part.sides ?? "both"} options=${SIDES} onCommit=${(value) => change({ sides: value })} /><//>
        <${Check} label="One-way" value=${part.one_way} onCommit=${(value) => change({ one_way: value })} />
        ${number("Its own width", "width", { placeholder: view.settings.aisle_width })}${number("Its own depth", "depth", { placeholder: view.settings.depth })}`}
      ${kind === "links" && number("A trip through it counts", "length", { placeholder: "straight" })}
      ${!view.aisles.length && sides.length > 1 && html`<${Field} label="Side">
        <${Select} value=${part.side ?? null} options=${[[null, "All"], ...sides]} onCommit=${(side) => change({ side })} />
      <//>`}
    </div>
    ${kind === "areas" && [["Must stand in it", "allows"], ["Must stay out", "forbids"]].map(([label, key]) => html`
      <${Members} label=${label} names=${part[key] ?? []} view=${view} onCommit=${(names) => change({ [key]: names })} />`)}
  </div>`;
}

export function Parts({ view, chosen, onChoose }) {
  const all = kindsIn(view).flatMap((kind) => view[kind].map(({ name }, index) => [`${kind} ${index}`, `${name} (${NOUNS[kind].toLowerCase()})`]));
  const [kind, index] = chosen ?? [], isDrawn = view.aisles.length > 0;
  const add = async ({ kind: own, ...typed }) => {
    const numbers = Object.values(typed).map(asNumber), [from, to] = isDrawn ? [numbers.slice(0, 2), numbers.slice(2)] : numbers;
    const isAdded = await act("set_part", { kind: own, index: null, part: { from, to } });
    if (isAdded) onChoose([own, store.view[own].length - 1]);
    return isAdded;
  };
  const choose = (key) => onChoose(key && [key.split(" ")[0], Number(key.split(" ")[1])]);
  return html`<${Section} title="Parts">
    ${all.length > 0 && html`<div class="fields"><${Field} label="Part to change">
      <${Select} value=${chosen?.join(" ") ?? null} options=${[[null, "Choose one, here or on the floor"], ...all]} onCommit=${choose} />
    <//></div>`}
    ${view[kind]?.[index] && html`<${PartForm} key=${chosen.join()} view=${view} kind=${kind} index=${index} onGone=${() => onChoose(null)} />`}
    <details><summary>Add a part by its coordinates</summary>
      <${AddForm} button="Add part" onAdd=${add}>
        <${Field} label="Kind"><select name="kind">${kindsIn(view).map((own) => html`<option value=${own}>${NOUNS[own]}</option>`)}</select><//>
        <div class="fields tight">${(isDrawn ? ["Start x", "Start y", "End x", "End y"] : ["Start", "End"]).map((label) => html`<${Field} key=${label} label=${label}>
          <input name=${label} class="number" inputmode="decimal" required autocomplete="off" />
        <//>`)}</div>
      <//>
    </details>
  <//>`;
}

/** `measured` are two points on the picture, whose true distance scales it about the first. */
export function Picture({ view: { backdrop }, measured, onMeasure, onScaled }) {
  const place = (frame) => act("place_backdrop", { frame }), unit = unitOf("length");
  const scale = async ({ length }) => {
    const [[x, y], [u, v]] = measured, factor = asNumber(length) / Math.hypot(u - x, v - y), short = (value) => Number(value.toPrecision(6));
    if (!(factor > 0)) return update({ message: "The true length must be a number above 0." });
    const frame = { x: short(x + (backdrop.x - x) * factor), y: short(y + (backdrop.y - y) * factor), width: short(backdrop.width * factor) };
    return await place(frame) && onScaled();
  };
  const number = (label, key) => html`<${Field} label=${label} unit=${unit}><${Input} value=${Number(backdrop[key].toPrecision(6))} onCommit=${(value) => place({ [key]: value })} /><//>`;
  return html`<${Section} title="Picture of the floor" hint=${backdrop ? "" : "A PNG, JPEG or DXF file can lie behind the hall."}>
    ${!backdrop ? html`<${FileButton} label="Choose a picture" accept=".png,.jpg,.jpeg,.dxf" />` : html`
      <div class="row"><span class="grow">${backdrop.name}</span><${Remove} what="the picture" onClick=${() => place(null)} /></div>
      <div class="fields">${number("Left edge", "x")}${number("Lower edge", "y")}${number("Whole width", "width")}</div>
      ${measured ? html`<${AddForm} button="Scale the picture" onAdd=${scale}>
        <${Field} label="True length of that line" unit=${unit}><input name="length" class="number" inputmode="decimal" required autocomplete="off" ref=${focusOnce} /><//>
      <//>` : html`<button onClick=${onMeasure}>Scale by a known length</button>`}`}
  <//>`;
}

function focusOnce(input) {
  if (input) requestAnimationFrame(() => input.focus());
}
