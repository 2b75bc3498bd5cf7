// The choices for files that can be read in several ways: which is what, the sheet, the range and the columns.

import { Check, Field, Input, Select } from "./controls.js";
import { html } from "./htm-preact.js";
import { act } from "./store.js";

const FILES = { source: "Flows", lengths: "Lengths", today: "Today's layout", rules: "Rules" };
const SIZES = { name: "Facility", length: "Length", area: "Area" };
const COLUMNS = {
  source: {
    from: "From", to: "To", amount: "Amount", part: "Part or case", route: "Route", station: "Station", step: "Step", volume: "Volume",
    batch: "Pieces per trip", cost: "Cost per unit", time: "Time", order: "Order", item: "Item", scenario: "Forecast or period",
  },
  lengths: SIZES,
  today: { start: "Start", centre: "Centre", fixed: "Fixed", movable: "Movable" },
};
const AS_FOUND = ["", "As found"];
const CHOICES = {
  flows: ["Directions", [AS_FOUND, ["directed", "Add both directions"], ["pairs", "Each pair once"]]],
  decimal: ["Decimal mark", [AS_FOUND, ["point", "Point: 1,200.5"], ["comma", "Comma: 1.200,5"]]],
  format: ["Form", [AS_FOUND, ..."chart matrix pairs routings log orders edges counted classic metis petit qaplib".split(" ")]],
  encoding: ["Encoding", [AS_FOUND, ..."utf-8 utf-16 cp1252 cp1250 cp1251 gbk shift_jis".split(" ")]],
};

const choose = (options) => act("choose", { roles: {}, options });

/** The command line gives the columns and the forecasts as text. */
function columnsOf({ columns = {} }) {
  const pairs = () => columns.split(/,(?=\s*\w+\s*=)/).map((part) => part.split(/=(.*)/s, 2).map((text) => text.trim()));
  return typeof columns === "string" ? Object.fromEntries(pairs()) : columns;
}

/** The first cells of a file, with a list of roles over each column. */
function Preview({ name, sheet, roles, options }) {
  const told = columnsOf(options), offered = Object.assign({}, ...roles.map((role) => COLUMNS[role]));
  const roleOf = (k) => Object.keys(offered).find((role) => [sheet.titles[k], sheet.letters[k]].includes(told[role])) ?? "";
  const give = (k, role) => {
    const others = Object.entries(told).filter(([own]) => own !== roleOf(k));
    return choose({ columns: Object.fromEntries(role ? [...others, [role, sheet.titles[k]]] : others) });
  };
  return html`<h3>${name}${sheet.name && `, sheet ${sheet.name}`}</h3>
    <div class="scroll"><table class="cells">
      <thead><tr><td />${sheet.letters.map((letter, k) => html`<th scope="col">${letter} <${Select} aria-label=${`Role of column ${letter} in ${name}`}
        value=${roleOf(k)} options=${[AS_FOUND, ...Object.entries(offered)]} onCommit=${(role) => give(k, role)} /></th>`)}</tr></thead>
      <tbody>${sheet.lines.map(([number, cells]) => html`<tr><th scope="row">${number}</th>${cells.map((text) => html`<td>${text}</td>`)}</tr>`)}</tbody>
    </table></div>`;
}

function Forecasts({ names, chosen }) {
  const nameOf = (text) => text.replace(/=[^=]*$/, ""), all = [...new Set([...chosen.map(nameOf), ...names])];
  const toggle = (name, isOn) => choose({ scenario: isOn ? [...chosen, `${name}=1`] : chosen.filter((text) => nameOf(text) !== name) });
  return all.length > 1 && html`<fieldset class="row"><legend>Forecasts, to be weighed against each other</legend>
    ${all.slice(0, 40).map((name) => html`<${Check} label=${name} value=${chosen.map(nameOf).includes(name)} onCommit=${(isOn) => toggle(name, isOn)} />`)}
  </fieldset>`;
}

/** `asked` is the choice that would mend a failure. */
export function Reading({ sources: { roles, options, sheets }, asked }) {
  const ofFlows = sheets[roles.source] ?? [], named = ofFlows.find(({ name }) => name === options.sheet);
  const sheet = named ?? ofFlows.find(({ ranges }) => ranges.length) ?? ofFlows[0];
  const choice = (key, label, list) => html`<${Field} label=${label}>
    <${Select} class=${key === asked ? "asked" : ""} value=${options[key] ?? ""} options=${list} onCommit=${(value) => choose({ [key]: value })} />
  <//>`;
  const typed = (key, label, isText) => html`<${Field} label=${label}><${Input} isText=${isText} value=${options[key]} onCommit=${(value) => choose({ [key]: value })} /><//>`;
  const ranges = [...new Set([...(sheet?.ranges ?? []), options.cell_range].filter(Boolean))];
  const previews = [...new Set(Object.keys(COLUMNS).map((role) => roles[role]))].filter((name) => sheets[name]?.length);
  const rolesOf = (name) => Object.keys(COLUMNS).filter((role) => (roles[role] ?? (role === "lengths" && roles.source)) === name);
  return html`
    <div class="fields">
      ${Object.entries(FILES).map(([role, label]) => html`<${Field} label=${label}>
        <${Select} value=${roles[role] ?? ""} options=${[["", role === "today" && roles.rules ? "None, or as the rules say" : "No file"], ...Object.keys(sheets)]} onCommit=${(name) => act("choose", { roles: { [role]: name }, options: {} })} />
      <//>`)}
    </div>
    <div class="fields">
      ${ofFlows.length > 1 && choice("sheet", "Sheet", [AS_FOUND, ...ofFlows.map(({ name }) => name)])}
      ${ranges.length > 0 && choice("cell_range", "Range", [AS_FOUND, ...ranges])}
      ${sheet && typed("cell_range", "Other range, such as B4:J12", true)}
      ${Object.entries(CHOICES).map(([key, [label, list]]) => choice(key, label, list))}
      ${typed("depth", "Depth, if sizes are areas")}${typed("keep_apart", "Keep apart, if rated X")}
    </div>
    <${Forecasts} names=${(named ? [named] : ofFlows).flatMap(({ scenarios }) => scenarios)} chosen=${[options.scenario ?? []].flat()} />
    ${previews.map((name) => html`<${Preview} name=${name} sheet=${name === roles.source ? sheet : sheets[name][0]} roles=${rolesOf(name)} options=${options} />`)}`;
}
