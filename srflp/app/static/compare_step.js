// The last step: today, the present plan and the variants side by side, each with its files.

import { Lines, Remove, Section } from "./controls.js";
import { Floor, usePlant } from "./floor.js";
import { html } from "./htm-preact.js";
import { act, download } from "./store.js";

const FILES = { workbook: "Workbook", drawing: "Drawing", report: "Report", repeat: "Files to repeat it" };

function comparison(entries) {
  const labels = [...new Set(entries.toReversed().flatMap(({ shown }) => Object.keys(shown.figures ?? {})))];
  const state = ({ misfit, problems, isProved }) => {
    if (misfit) return "no longer fits";
    return problems.length ? "breaks a rule" : isProved ? "proved optimal" : "keeps all rules";
  };
  return [
    ["Figure", ...entries.map(({ title }) => title)],
    ...labels.map((label) => [label, ...entries.map(({ shown }) => shown.figures?.[label] ?? "")]),
    ["Verdict", ...entries.map(({ shown }) => (shown.figures && !shown.figures.Cost ? "lacks some facilities" : state(shown)))],
  ];
}

/** `variant` is an index, null for the present plan, and undefined for today. */
function Card({ view, plant, title, shown, variant }) {
  const open = async () => await act("open_variant", { index: variant }) && location.assign("#solve");
  return html`<section class="card" aria-label=${title}>
    <div class="row">
      <h3 class="grow">${title}</h3>
      ${Number.isInteger(variant) && html`<button onClick=${open}>Work on it</button><${Remove} what=${title} onClick=${() => act("remove_variant", { index: variant })} />`}
    </div>
    ${shown.misfit ? html`<p class="notice">${shown.misfit}</p>` : html`
      <${Floor} view=${view} plant=${plant} layout=${shown} label=${`The floor of ${title}`} isSmall />
      ${shown.problems.slice(0, 2).map((text) => html`<p class="problem">${text}</p>`)}
      ${variant !== undefined && html`
        <div class="row">${Object.entries(FILES).map(([kind, label]) => html`<button onClick=${() => download(variant, kind)}>${label}</button>`)}</div>
        <details><summary>Commands for those files</summary>${shown.commands.map((line) => html`<pre>${line}</pre>`)}</details>`}`}
  </section>`;
}

export function CompareStep({ view }) {
  const plant = usePlant(view, false);
  const placesOf = ({ centres, sides }) => JSON.stringify([centres, sides]);
  const isKept = view.answer && view.variants.some((own) => placesOf(own) === placesOf(view.answer));
  const entries = [
    ...(view.today ? [{ title: "Today", shown: view.today }] : []),
    ...view.variants.map((shown, variant) => ({ title: shown.name, shown, variant })),
    ...(view.answer && !isKept ? [{ title: "Present plan", shown: view.answer, variant: null }] : []),
  ];
  if (!view.answer && !view.variants.length) {
    return html`<div class="welcome"><section class="drop">
      <h2>There is nothing to compare yet</h2>
      <p class="muted">Solve, and keep the layouts that you like under a name. They then stand here beside today's, each with its workbook, drawing and report.</p>
      <a class="button primary" href="#solve">Go to Solve</a>
    </section></div>`;
  }
  return html`
    <${Section} title="Side by side" hint="Each layout is costed and judged under the present data and rules.">
      <${Lines} lines=${comparison(entries)} label="Figures of all layouts" />
    <//>
    <div class="cards">${entries.map((entry) => html`<${Card} key=${`${entry.variant}`} view=${view} plant=${plant} ...${entry} />`)}</div>`;
}
