// What is said of the layout that the reader tries.

const MOST_PROBLEMS = 8, MOST_MOVES = 40;
const byId = (id) => document.getElementById(`trial-${id}`);
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

/** Return a figure, rounded as people do if it has a unit: 0 is a cost, 1 a length, 2 money. */
function figure(plant, value, kind) {
  if (!plant.units) return formatNumber(value);
  if (kind === 0) value /= plant.costScale;
  const digits = Math.max([4, 7, 3][kind], Math.floor(Math.log10(Math.abs(value) || 1)) + 1);
  return value.toLocaleString("en-US", { maximumSignificantDigits: Math.min(digits, 21) });
}

const withUnit = (plant, value, kind) => `${figure(plant, value, kind)} ${plant.units?.[kind] ?? ""}`.trim();

/** Compare two costs as "12 (3.4%) more than", in the digits that both of them show. */
function comparison(plant, cost, other) {
  const unit = 10 ** (Math.floor(Math.log10(Math.max(cost, other) || 1)) - 12);
  const change = Math.round((cost - other) / unit) * unit;
  if (!change) return "the same as";
  const share = (100 * Math.abs(change)) / other;
  const digits = share < 1 ? { maximumSignificantDigits: 2 } : { minimumFractionDigits: 1, maximumFractionDigits: 1 };
  const percent = other ? ` (${share.toLocaleString("en-US", digits)}%)` : "";
  return `${withUnit(plant, Math.abs(change), 0)}${percent} ${change > 0 ? "more" : "less"} than`;
}

/** With years, layouts compare by their cost plus the outlay's share. */
function objectiveOf(plant, state) {
  return plant.years ? state.cost + plant.movesIn(state).outlay / (plant.worth * plant.years) : state.cost;
}

function showCost(plant, state) {
  const { cost, exact, fits, centres, sides } = state, { Proposed, Today } = plant.layouts, value = objectiveOf(plant, state);
  const parts = [];
  if (Proposed) parts.push(`${comparison(plant, value, objectiveOf(plant, Proposed))} the proposed layout`);
  if (Today) parts.push(`${comparison(plant, value, Today.cost)} today`);
  else if (plant.baseline !== null) parts.push(`${comparison(plant, value, plant.baseline)} the baseline`);
  const caveat = exact ? "" : " An estimate: with this many distances at stake, the positions may not be the best.";
  byId("label").textContent = exact && fits !== false ? "Cost" : "Cost as drawn";
  byId("cost").value = cost < Infinity ? figure(plant, cost, 0) : "none";
  if (plant.years) byId("objective").value = cost < Infinity ? withUnit(plant, value, 0) : "unknown";
  byId("change").textContent = cost === Infinity ? "Some flows have no way." : `That is ${parts.join(", and ")}.${caveat}`;
  if (plant.backtracking === 1) return;
  const { forward, backward } = plant.costParts(centres, sides);
  byId("parts").textContent = `Of it, ${withUnit(plant, forward, 0)} is forward and ${withUnit(plant, backward, 0)} backward.`;
}

/** Return a line for each move. */
function moveLines(plant, state) {
  const place = (x, side) => [plant.placeName(side), withUnit(plant, x, 1)].filter(Boolean).join(": ");
  const line = (i) => `${plant.names[i]}: from ${place(plant.homes[i], plant.homeSides[i])} to ${place(state.centres[i], state.sides[i])}`;
  return plant.movesIn(state).moved.map(line);
}

function showMoves(plant, state) {
  if (plant.isFreeRow) return;
  const { moved, outlay, unpriced } = plant.movesIn(state), { cost } = state;
  const yearly = ((plant.layouts.Today?.cost ?? plant.baseline ?? cost) - cost) * (plant.worth ?? 0);
  const years = (outlay / yearly).toLocaleString("en-US", { maximumSignificantDigits: 2 });
  const count = `${moved.length} move${moved.length === 1 ? "" : "s"}`;
  const price = plant.prices ? `, for an outlay of ${withUnit(plant, outlay, 2)}` : "";
  const others = unpriced.length > 1 ? ` and ${unpriced.length - 1} more, which have` : ", which has";
  const lacking = price && unpriced.length ? ` without ${plant.names[unpriced[0]]}${others} no price` : "";
  const payback = outlay && yearly > 0 && !lacking ? ` It pays back in ${years} year${years === "1" ? "" : "s"}.` : "";
  byId("outlay").textContent = plant.homes.some((x) => x !== null) ? `${count}${price}${lacking}.${payback}` : "";
  showList("moves", moveLines(plant, state), MOST_MOVES);
}

function showProblems(state, broken) {
  const line = ({ rule, sentence, excess }) => {
    if (!rule) return sentence;
    const amount = excess ? ` by ${formatNumber(excess.toPrecision(9))}` : "";
    return `${excess && !state.exact ? "As drawn, breaks" : "Breaks"} the rule${amount}: ${sentence}.`;
  };
  showList("problems", [...(state.hasNoRoom ? ["There is no room for it there."] : []), ...broken.map(line)], MOST_PROBLEMS);
}

function showList(id, lines, most) {
  const shown = lines.length > most ? [...lines.slice(0, most), `And ${lines.length - most} more.`] : lines;
  byId(id).replaceChildren(...shown.map((textContent) => element("li", { textContent })));
}
