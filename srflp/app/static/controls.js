// The inputs and tables that all steps use.

import { html, useEffect, useLayoutEffect, useRef, useState } from "./htm-preact.js";
import { act, ask, store } from "./store.js";

/** Return what was typed as a number, as null if it is blank, or else as it is, for the server to refuse. */
export function asNumber(text) {
  if (text.trim() === "") return null;
  const isGrouped = /^[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(text.trim()); // as the page prints thousands
  const number = Number(isGrouped ? text.replaceAll(",", "") : text);
  return Number.isFinite(number) ? number : text;
}

/** An input that hands its value on when it is left, and then shows what the project has. */
export function Input({ value, onCommit, isText, ...rest }) {
  const input = useRef(), latest = useRef();
  latest.current = String(value ?? "");
  const reset = () => {
    if (input.current && !input.current.dataset.isDirty) input.current.value = latest.current;
  };
  useLayoutEffect(reset, [value]);
  const commit = async ({ target }) => {
    if (!target.dataset.isDirty) return;
    delete target.dataset.isDirty;
    await onCommit(isText ? target.value : asNumber(target.value));
    reset();
  };
  const press = (event) => {
    if (event.key === "Enter") commit(event);
    if (event.key !== "Escape") return;
    delete event.target.dataset.isDirty;
    reset();
  };
  return html`<input ref=${input} class=${isText ? "" : "number"} inputmode=${isText ? "text" : "decimal"} autocomplete="off"
    onInput=${({ target }) => { target.dataset.isDirty = true; }} onBlur=${commit} onKeyDown=${press} ...${rest} />`;
}

/** Show a choice at once, until the server has answered. */
function useChoice(value, onCommit) {
  const [early, setEarly] = useState(null);
  const commit = async (chosen) => {
    setEarly([chosen]);
    await onCommit(chosen);
    setEarly(null);
  };
  return [early ? early[0] : value, commit];
}

/** `options` are values, or pairs of a value and its text. */
export function Select({ value, options, onCommit, ...rest }) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  const [shown, commit] = useChoice(value, onCommit), chosen = Math.max(pairs.findIndex(([own]) => own === shown), 0);
  return html`<select value=${chosen} onChange=${({ target }) => commit(pairs[target.value][0])} ...${rest}>
    ${pairs.map(([, text], k) => html`<option value=${k}>${text}</option>`)}
  </select>`;
}

export const Field = ({ label, unit, children }) => html`<label class="field"><span>${label}${unit && html` <small>(${unit})</small>`}</span>${children}</label>`;

export function Check({ label, value, onCommit }) {
  const [shown, commit] = useChoice(value, onCommit);
  return html`<label class="check"><input type="checkbox" checked=${Boolean(shown)} onChange=${({ target }) => commit(target.checked)} />${label}</label>`;
}

export const Remove = ({ what, onClick }) => html`<button type="button" class="quiet" aria-label=${`Remove ${what}`} title="Remove" onClick=${onClick}>✕</button>`;

export const Section = ({ title, hint, children }) => html`<section><h2>${title}</h2>${hint && html`<p class="muted">${hint}</p>`}${children}</section>`;

export const unitOf = (kind) => store.view.settings.units?.[kind] || (kind === "length" && store.view.settings.length_unit) || "";
export const headed = (heading, unit) => (unit ? `${heading} (${unit})` : heading);
export const setSetting = (key, value) => act("set_settings", { values: { [key]: value } });

/** A number among the plant's settings. */
export const Setting = ({ name, label, unit, ...rest }) => html`<${Field} label=${label} unit=${unit}>
  <${Input} value=${store.view.settings[name]} onCommit=${(value) => setSetting(name, value)} ...${rest} />
<//>`;

/** A form that adds something, and is emptied if that has worked. */
export function AddForm({ onAdd, button, children }) {
  const submit = async (event) => {
    event.preventDefault();
    if (await onAdd(Object.fromEntries(new FormData(event.target)))) {
      for (const input of event.target.querySelectorAll("input")) input.value = "";
    }
  };
  return html`<form class="fields" onSubmit=${submit}>${children}<button>${button}</button></form>`;
}

export const NameSelect = ({ name, first = 0 }) => html`<select name=${name}>
  ${store.view.facilities.map((own, k) => html`<option value=${own.name} defaultSelected=${k === first}>${own.name}</option>`)}
</select>`;

/** Lines of text from the server, the heading first. The column `textAt` is set to the left. */
export function Lines({ lines: [heading, ...body], textAt = 0, label }) {
  const align = (k) => (k === textAt ? "" : "number");
  return html`<div class="scroll" tabindex="0" role="region" aria-label=${label}><table>
    <thead><tr>${heading.map((text, k) => html`<th scope="col" class=${align(k)}>${text}</th>`)}</tr></thead>
    <tbody>${body.map((cells) => html`<tr>${cells.map((text, k) => html`<td class=${align(k)}>${text}</td>`)}</tr>`)}</tbody>
  </table></div>`;
}

export const Pager = ({ page, last, onPage, what }) => last > 0 && html`<div class="row">
  <button aria-label=${`Earlier ${what}`} disabled=${page === 0} onClick=${() => onPage(page - 1)}>‹</button>
  <span class="muted">Page ${page + 1} of ${last + 1}</span>
  <button aria-label=${`Later ${what}`} disabled=${page >= last} onClick=${() => onPage(page + 1)}>›</button>
</div>`;

/** Return the server's answer to a question, and ask again when the question or the key changes. */
export function useAnswer(route, body, key) {
  const [answer, setAnswer] = useState(null);
  useEffect(() => {
    let isWanted = true;
    ask(route, body).then((found) => isWanted && setAnswer(found), () => {});
    return () => { isWanted = false; };
  }, [JSON.stringify(body), key]);
  return answer;
}
