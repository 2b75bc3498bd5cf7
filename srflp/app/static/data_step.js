// The first step: files in, and the facilities and flows as tables to edit.

import { AddForm, Field, Input, NameSelect, Pager, Remove, Section, asNumber, headed, unitOf, useAnswer } from "./controls.js";
import { html, useState } from "./htm-preact.js";
import { Reading } from "./reading.js";
import { act, upload } from "./store.js";

const ON_A_PAGE = 50;

export function FileButton({ label, accept, isPrimary }) {
  const take = async ({ target }) => {
    await upload(target.files);
    target.value = "";
  };
  return html`<label class=${`button ${isPrimary ? "primary" : ""}`}>${label}<input type="file" class="unseen" multiple accept=${accept} onChange=${take} /></label>`;
}

const Examples = ({ examples }) => html`<ul class="examples">
  ${Object.entries(examples).map(([name, summary]) => html`<li><button onClick=${() => act("example", { name })}><b>${name}</b><span>${summary}</span></button></li>`)}
</ul>`;

const Welcome = ({ view }) => html`<div class="welcome">
  <section class="drop">
    <h2>Drop your plant's files here</h2>
    <p class="muted">The flows can be a from-to chart, a list of trips, routings or an event log, as a workbook or a CSV file.
      Add a table of lengths, today's layout and rules if you have them. Nothing leaves this machine.</p>
    <${FileButton} label="Choose files" isPrimary />
  </section>
  <${Section} title="Or start from an example"><${Examples} examples=${view.examples} /><//>
</div>`;

function Facilities({ view, search }) {
  const [wanted, setPage] = useState(0), length = unitOf("length");
  const found = view.facilities.filter(({ name }) => name.toLowerCase().includes(search.toLowerCase()));
  const last = Math.max(Math.ceil(found.length / ON_A_PAGE) - 1, 0), page = Math.min(wanted, last);
  const columns = { length: ["Length", length], depth: ["Depth", length], price: ["Price of a move", unitOf("currency")] };
  const cell = (own, key) => html`<td class="number"><${Input} aria-label=${`${columns[key][0]} of ${own.name}`} value=${own[key]}
    onCommit=${(value) => act("set_facility", { name: own.name, key, value })} /></td>`;
  return html`<${Section} title=${`Facilities (${found.length.toLocaleString("en-US")})`}>
    <div class="scroll tall"><table class="editable">
      <thead><tr><th scope="col">Name</th>${Object.values(columns).map((own) => html`<th scope="col" class="number">${headed(...own)}</th>`)}<td /></tr></thead>
      <tbody>${found.slice(page * ON_A_PAGE, (page + 1) * ON_A_PAGE).map((own) => html`<tr key=${own.name}>
        <th scope="row">${own.name}</th>${Object.keys(columns).map((key) => cell(own, key))}
        <td><${Remove} what=${own.name} onClick=${() => act("remove_facility", { name: own.name })} /></td>
      </tr>`)}</tbody>
    </table></div>
    <${Pager} what="facilities" page=${page} last=${last} onPage=${setPage} />
    <${AddForm} button="Add facility" onAdd=${({ name, length }) => act("add_facility", { name, length: asNumber(length) })}>
      <${Field} label="New name"><input name="name" required autocomplete="off" /><//>
      <${Field} label="Its length" unit=${length}><input name="length" class="number" inputmode="decimal" required autocomplete="off" /><//>
    <//>
  <//>`;
}

function Flows({ view, search }) {
  const [page, setPage] = useState(0), found = useAnswer("flows", { search, page }, view.flows.key);
  const headings = view.scenarios.length ? view.scenarios.map(({ name }) => name) : [unitOf("period") ? `Flow per ${unitOf("period")}` : "Flow"];
  const [from, to] = view.flows.directed ? ["From", "To"] : ["Between", "And"];
  const line = ([source, target, amounts]) => html`<tr key=${JSON.stringify([source, target])}><td>${source}</td><td>${target}</td>
    ${amounts.map((amount, scenario) => html`<td class="number"><${Input} aria-label=${`${headings[scenario]} from ${source} to ${target}`} value=${amount}
      onCommit=${(value) => act("set_flow", { source, target, value, scenario })} /></td>`)}
  </tr>`;
  return html`<${Section} title=${`Flows (${(found?.count ?? 0).toLocaleString("en-US")})`}>
    <div class="scroll tall"><table class="editable">
      <thead><tr><th scope="col">${from}</th><th scope="col">${to}</th>${headings.map((text) => html`<th scope="col" class="number">${text}</th>`)}</tr></thead>
      <tbody>${found?.lines.map(line)}</tbody>
    </table></div>
    <${Pager} what="flows" page=${found?.page} last=${found?.last} onPage=${setPage} />
    <${AddForm} button="Set flow" onAdd=${({ source, target, value }) => act("set_flow", { source, target, value: asNumber(value) })}>
      <${Field} label=${from}><${NameSelect} name="source" /><//>
      <${Field} label=${to}><${NameSelect} name="target" first=${1} /><//>
      <${Field} label="Amount"><input name="value" class="number" inputmode="decimal" required autocomplete="off" /><//>
    <//>
  <//>`;
}

const Pending = ({ view }) => html`<section class="card">
  <h2>These files cannot be read yet</h2>
  <p class="notice bad" role="alert">${view.pending.message}</p>
  <${Reading} sources=${view.sources} asked=${view.pending.option} />
  <div class="row">
    <${FileButton} label="Add files" />
    <button onClick=${() => act("discard")}>Discard these files</button>
    <span class="muted">The project is as it was.</span>
  </div>
</section>`;

export function DataStep({ view }) {
  const [search, setSearch] = useState("");
  if (view.pending) return html`<${Pending} view=${view} />`;
  if (!view.facilities.length) return html`<${Welcome} view=${view} />`;
  return html`
    <section class="card">
      <div class="row"><h2 class="grow">What was read</h2><${FileButton} label="Add files" /></div>
      ${view.notes.map((note) => html`<p class="note">${note}</p>`)}
      ${view.warnings.map((text) => html`<p class="notice">${text}</p>`)}
      <details><summary>Read the files in another way</summary><${Reading} sources=${view.sources} /></details>
      <details><summary>Start from an example</summary><${Examples} examples=${view.examples} /></details>
    </section>
    <div class="fields"><${Field} label="Find a facility"><input type="search" value=${search} onInput=${({ target }) => setSearch(target.value)} /><//></div>
    <div class="halves"><${Facilities} view=${view} search=${search} /><${Flows} view=${view} search=${search} /></div>`;
}
