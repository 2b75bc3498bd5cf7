// The third step: rules, limits, money and the weights of the forecasts.

import { AddForm, Field, Input, NameSelect, Remove, Section, Select, Setting, asNumber, setSetting, unitOf } from "./controls.js";
import { html, useState } from "./htm-preact.js";
import { act, store } from "./store.js";

// Each kind has its words, how many facilities it names, the labels of its numbers, and the halls that take it.
const isAxis = ({ aisles }) => !aisles.length;
const KINDS = {
  stay: ["Pin a facility where it stands today", 1],
  separation: ["Keep two apart, or near each other", 2, { value: "At least", upper: "At most" }],
  side: ["Keep a facility on one side", 1, {}, ({ floor }) => floor?.sides.length > 1],
  zone: ["Keep a facility within a stretch", 1, { value: "From", upper: "To" }, isAxis],
  first: ["Put a facility first", 1, {}, isAxis],
  last: ["Put a facility last", 1, {}, isAxis],
  before: ["Put one before another", 2, {}, isAxis],
  adjacent: ["Put two next to each other", 2, {}, (view) => isAxis(view) && view.floor?.sides.length === 1 && !view.settings.loop],
};

function Rules({ view }) {
  const [kind, setKind] = useState("stay"), [, count, numbers = {}] = KINDS[kind];
  const offered = Object.entries(KINDS).filter(([, [, , , takes]]) => takes?.(view) ?? true).map(([key, [words]]) => [key, words]);
  const add = ({ one, other, value = "", upper = "" }) => act("add_rule", { kind, facilities: [one, other].slice(0, count), value: asNumber(value), upper: asNumber(upper) });
  return html`<${Section} title="Rules" hint=${view.rules.length ? "" : "There are no rules yet."}>
    <ul class="lines">
      ${view.sentences.map((sentence, index) => html`<li><span class="grow">${sentence}</span><${Remove} what=${`the rule that ${sentence}`} onClick=${() => act("remove_rule", { index })} /></li>`)}
    </ul>
    <div class="card inner">
      <div class="fields"><${Field} label="New rule"><${Select} value=${kind} options=${offered} onCommit=${setKind} /><//></div>
      <${AddForm} button="Add rule" onAdd=${add}>
        <${Field} label="Facility"><${NameSelect} name="one" /><//>
        ${count > 1 && html`<${Field} label="Other facility"><${NameSelect} name="other" first=${1} /><//>`}
        ${kind === "side" && html`<${Field} label="Side"><select name="value">${view.floor?.sides.map((name, k) => html`<option value=${k + 1}>${name}</option>`)}</select><//>`}
        ${Object.entries(numbers).map(([name, label]) => html`<${Field} key=${label} label=${label} unit=${unitOf("length")}>
          <input name=${name} class="number" inputmode="decimal" autocomplete="off" />
        <//>`)}
      <//>
    </div>
  <//>`;
}

function Forecasts({ scenarios }) {
  return html`<${Section} title="Forecasts" hint="The plan is made for the weighted mean. A forecast with the weight 0 is only reported.">
    <div class="fields">${scenarios.map(({ name, weight }) => html`<${Field} label=${`Weight of ${name}`}>
      <${Input} value=${weight} onCommit=${(value) => act("set_weight", { scenario: name, weight: value })} />
    <//>`)}</div>
  <//>`;
}

export function RulesStep({ view }) {
  const money = unitOf("currency"), length = unitOf("length"), period = unitOf("period");
  const unit = (kind, label, placeholder) => html`<${Field} label=${label}>
    <${Input} isText placeholder=${placeholder} value=${view.settings.units?.[kind]} onCommit=${(word) => setSetting("units", { ...store.view.settings.units, [kind]: word.trim() })} />
  <//>`;
  return html`<div class="halves">
    <${Rules} view=${view} />
    <div>
      <${Section} title="Limits on the moves" hint=${view.today ? "" : "These need today's layout, which you can place in the step Hall."}>
        <div class="fields">
          <${Setting} name="max_moves" label="Max moves" placeholder="any" />
          <${Setting} name="budget" label="Budget" unit=${money} placeholder="any" />
          <${Setting} name="move_cost" label="Price of any other move" unit=${money} />
        </div>
      <//>
      <${Section} title="Money" hint="The rate and the periods turn a saving into money. With years, the solver weighs the outlay against it.">
        <div class="fields">
          <${Setting} name="rate" label="Rate" unit=${`${money || "money"} for a trip of 1 ${length || "unit"}`} />
          <${Setting} name="periods" label="Periods" unit=${period ? `${period}s a year` : "in a year"} />
          <${Setting} name="years" label="Years" placeholder="none" />
          ${(isAxis(view) && !view.settings.loop && view.flows.directed) && html`<${Setting} name="backtracking" label="Backtracking" unit="times" placeholder="1" />`}
        </div>
      <//>
      ${view.scenarios.length > 0 && html`<${Forecasts} scenarios=${view.scenarios} />`}
      <${Section} title="Units" hint="These are only words. No number is converted.">
        <div class="fields">${unit("length", "Unit of length", "m")}${unit("period", "Period of the flows", "week")}${unit("currency", "Currency", "EUR")}</div>
      <//>
    </div>
  </div>`;
}
