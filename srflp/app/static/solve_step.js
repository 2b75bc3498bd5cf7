// The fourth step: solving, and working on the answer.

import { AddForm, Check, Field, Input, Lines, Remove, Section, useAnswer } from "./controls.js";
import { PlaceForm, useMover } from "./dragging.js";
import { Floor, nowhere, usePlant } from "./floor.js";
import { html, useState } from "./htm-preact.js";
import { act, ask, store } from "./store.js";

const PHASES = {
  starting: "Starting the solver",
  compiling: "Compiling the solver. This happens once, and can take a minute",
  search: "Searching",
  bound: "Raising the lower bound",
  proof: "Proving",
  baseline: "Placing what is new, for a baseline",
  scenarios: "Solving each forecast alone",
  stopping: "Stopping",
};
const limits = { time_limit: 20, seed: 0 };

export const stopRun = () => ask("stop").catch(() => {});

const Figures = ({ figures }) => html`<dl class="figures" aria-live=${store.view.isSolving || store.isInHand ? "off" : "polite"}>
  ${Object.entries(figures ?? {}).map(([label, text]) => html`<div key=${label}><dt>${label}</dt><dd>${text}</dd></div>`)}
</dl>`;

function Running({ run }) {
  const phase = run?.phase ?? "starting", isTimed = run?.best && !["compiling", "starting"].includes(phase);
  return html`
    ${isTimed ? html`<progress key="timed" aria-label="Share of the time limit" value=${run.share} />` : html`<progress key="open" aria-label="Waiting" />`}
    <p class="muted"><span role="status">${PHASES[phase] ?? "Solving"}.</span> ${(run?.seconds ?? 0).toFixed(0)} s</p>`;
}

function Controls({ view }) {
  const [, redraw] = useState();
  const limit = (key, label, unit) => html`<${Field} label=${label} unit=${unit}>
    <${Input} value=${limits[key]} onCommit=${(value) => redraw({ [key]: (limits[key] = value) })} />
  <//>`;
  const label = view.holds.length ? "Solve around what is held" : "Solve";
  return html`<${Section} title="Solve">
    <div class="fields">${limit("time_limit", "Time limit", "s")}${limit("seed", "Seed")}</div>
    <button class="primary wide" disabled=${!view.isSolving && Boolean(view.problem)} onClick=${view.isSolving ? stopRun : () => act("solve", limits)}>
      ${view.isSolving ? "Stop, and keep the best" : label}
    </button>
    ${view.isSolving && html`<${Running} run=${store.run} />`}
    ${view.failure && html`<p class="notice bad" role="alert">${view.failure}</p>`}
  <//>`;
}

function ByHand({ view, plant, layout, mover }) {
  const name = plant.names[mover.selected], hold = (own, isHeld) => act("set_hold", { name: own, is_held: isHeld });
  return html`<${Section} title="Try it by hand" hint="Drag a facility, or focus it and use the arrow keys.">
    <${PlaceForm} plant=${plant} layout=${layout} mover=${mover} />
    ${name !== undefined && html`<${Check} label="Hold it there when solving" value=${view.holds.includes(name)} onCommit=${(isOn) => hold(name, isOn)} />`}
    <ul class="chips" aria-label="Held">${view.holds.map((own) => html`<li>${own}<${Remove} what=${`the hold on ${own}`} onClick=${() => hold(own, false)} /></li>`)}</ul>
  <//>`;
}

const Keeping = ({ view }) => html`<${Section} title="Keep this layout">
  ${!view.answer.misfit && html`<${AddForm} button="Keep" onAdd=${({ name }) => act("keep_variant", { name })}>
    <${Field} label="Name of the variant"><input name="name" required autocomplete="off" /><//>
  <//>`}
  <p class="muted" role="status">${view.variants.length > 0 && `Kept: ${view.variants.map(({ name }) => name).join(", ")}.`}</p>
  <button onClick=${() => act("back_to_today")}>${view.today ? "Back to today's layout" : "Clear the floor"}</button>
<//>`;

function Steps({ view }) {
  const work = useAnswer("work", { variant: null }, view.version);
  return work?.steps.length ? html`<p>${work.summary}</p><${Lines} lines=${work.steps} textAt=${2} label="Steps" />` : html`<p class="muted">${work ? "Nothing moves." : "Working…"}</p>`;
}

function Details({ view, layout }) {
  const [isOpen, setOpen] = useState(false), hasAnswer = view.answer && !view.answer.misfit && !view.isSolving;
  return html`
    ${layout.problems?.map((text) => html`<p class="problem">${text}</p>`)}
    ${layout.proof && html`<p id="proof" class=${layout.isProved ? "proved" : ""}>${layout.proof}</p>`}
    ${layout.notes?.map((text) => html`<p class="muted">${text}</p>`)}
    ${hasAnswer && view.answer.scenarios.length > 0 && html`<${Lines} lines=${view.answer.scenarios} label="Forecasts" />`}
    ${hasAnswer && view.today && html`<details open=${isOpen} onToggle=${({ target }) => setOpen(target.open)}>
      <summary>The order of the work</summary>${isOpen && html`<${Steps} view=${view} />`}
    </details>`}`;
}

export function SolveStep({ view }) {
  const plant = usePlant(view, false), answer = view.answer?.misfit ? null : view.answer;
  const best = view.isSolving && store.run?.plantKey === view.plantKey ? store.run.best : null;
  const [layout, mover] = useMover(plant, best ?? answer ?? view.today ?? nowhere(view), { isToday: false, holds: view.holds });
  const canMove = plant && !view.problem && !view.isSolving && layout.sides.every(Boolean);
  const title = best ? "So far" : answer || layout !== view.today ? "Plan" : "Today";
  return html`<div class="bench">
    <div class="panel">
      <${Controls} view=${view} />
      ${canMove && html`<${ByHand} view=${view} plant=${plant} layout=${layout} mover=${mover} />`}
      ${view.answer && !view.isSolving && html`<${Keeping} view=${view} />`}
    </div>
    <div class="stage">
      <div class="score">
        ${layout.figures?.Cost ? html`<h2>${title}</h2><${Figures} figures=${layout.figures} />`
          : html`<p class="muted">${(!view.problem && view.answer?.misfit) || "There is no whole layout yet. Solve to get one."}</p>`}
      </div>
      <${Floor} view=${view} plant=${plant} layout=${layout} mover=${canMove ? mover : null} label="The floor" />
      <p class="muted legend">Amber facilities move, red ones break a rule, and a dashed edge is held. The blue band in an aisle is its traffic.</p>
      ${view.answer?.misfit && layout.figures?.Cost && !view.problem && html`<p class="notice">${view.answer.misfit}</p>`}
      <${Details} view=${view} layout=${layout} />
    </div>
  </div>`;
}
