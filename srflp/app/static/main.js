// The frame of the page: the title, the steps, undo, and the messages.

import { CompareStep } from "./compare_step.js";
import { Input } from "./controls.js";
import { DataStep } from "./data_step.js";
import { HallStep } from "./hall_step.js";
import { html, render } from "./htm-preact.js";
import { RulesStep } from "./rules_step.js";
import { SolveStep, stopRun } from "./solve_step.js";
import { act, store, update, upload, watch } from "./store.js";

const STEPS = {
  data: ["Data", DataStep],
  hall: ["Hall", HallStep],
  rules: ["Rules and money", RulesStep],
  solve: ["Solve", SolveStep],
  compare: ["Compare and hand over", CompareStep],
};

const step = (way) => act("step", { way });

function savingText({ isSaved, name }) {
  if (store.isOffline) return "Not connected";
  return store.working ? "Working…" : isSaved ? `Saved in ${name}` : "";
}

function Header({ view, current }) {
  const hasPlant = view.facilities.length > 0;
  const link = ([key, [label]], k) => html`<a href=${hasPlant || !k ? `#${key}` : null} aria-disabled=${!hasPlant && k > 0}
    aria-current=${key === current ? "step" : null}><span aria-hidden="true">${k + 1}</span>${label}</a>`;
  return html`<header>
    <div class="row">
      <h1>srflp</h1>
      ${hasPlant && html`<${Input} isText id="title" aria-label="Title" value=${view.title} onCommit=${(title) => act("set_title", { title })} />`}
      <span id="saving" class="muted" title=${view.file.path}>${savingText(view.file)}</span>
      ${view.isSolving && current !== "solve" && html`<button onClick=${stopRun}>Stop solving</button>`}
      <button disabled=${!view.canUndo} title="Ctrl-Z" onClick=${() => step(-1)}>Undo</button>
      <button disabled=${!view.canRedo} title="Ctrl-Shift-Z" onClick=${() => step(1)}>Redo</button>
    </div>
    <nav aria-label="Steps">${Object.entries(STEPS).map(link)}</nav>
  </header>`;
}

/** They float over the page, so that nothing jumps under the pointer. */
function Messages({ view }) {
  const offline = `The workbench has ended, or does not answer. Your work is saved in ${view.file.path}. Start srflp app again to go on.`;
  const dismiss = () => update({ message: "" });
  return html`<div id="messages" role="alert">
    ${store.isOffline && html`<p class="notice bad">${offline}</p>`}
    ${store.message && html`<p class="notice bad">${store.message}<button class="quiet" aria-label="Dismiss" onClick=${dismiss}>✕</button></p>`}
    ${view.problem && html`<p class="notice"><span><b>To mend before solving.</b> ${view.problem}</span></p>`}
  </div>`;
}

function App({ view }) {
  if (!view) return html`<p class="muted waiting">${store.isOffline ? "The workbench does not answer. Start srflp app again." : "Loading…"}</p>`;
  const wanted = location.hash.slice(1), current = Object.hasOwn(STEPS, wanted) && view.facilities.length ? wanted : "data";
  const [label, Step] = STEPS[current];
  document.title = [view.title, label, "srflp"].filter(Boolean).join(" · ");
  return html`<${Header} view=${view} current=${current} /><main aria-label=${label}><${Step} view=${view} /></main><${Messages} view=${view} />`;
}

function pressAnywhere(event) {
  const key = event.key?.toLowerCase(), isTyping = event.target.dataset?.isDirty || event.target.closest?.("form");
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || isTyping || store.isInHand) return;
  event.preventDefault();
  step(key === "y" || event.shiftKey ? 1 : -1);
}

async function drop(event) {
  event.preventDefault();
  document.body.classList.remove("receiving");
  await upload(event.dataTransfer.files);
  if (store.view.pending) location.hash = "data";
}

store.onChange = () => render(html`<${App} view=${store.view} />`, document.getElementById("app"));
addEventListener("hashchange", () => update({ message: "" }));
addEventListener("keydown", pressAnywhere);
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.toggle("receiving", event.dataTransfer.types.includes("Files"));
});
addEventListener("dragleave", () => document.body.classList.remove("receiving"));
addEventListener("drop", drop);
addEventListener("pagehide", () => document.activeElement?.blur());
update({});
watch();
