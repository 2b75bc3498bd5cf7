// The section for a plan that the reader has picked. On paper it also shows a layout that was tried.

const isAlike = (one, other) => one.order.every((i) => one.centres[i] === other.centres[i] && one.sides[i] === other.sides[i]);

/** Return the heading, the sentences, and the table's lines with its heading first. */
function pickedText(plant, state) {
  const texts = (...ids) => ids.flatMap((id) => [...byId(id).childNodes].map((node) => node.textContent));
  const cost = `It costs ${withUnit(plant, state.cost, 0)}.`;
  const { sentences = [], steps = [] } = plant.projects[state.line?.dataset.plan] ?? {};
  const moves = plant.isFreeRow ? [] : moveLines(plant, state).map((line) => [line]);
  return {
    heading: state.line ? "The plan that you picked" : "The layout that you tried",
    sentences: sentences.length ? sentences : [cost, ...texts("outlay", "problems")],
    lines: steps.length ? steps : moves.length ? [["What moves"], ...moves] : [],
  };
}

function showPicked(plant, state, view) {
  const section = document.getElementById("picked");
  section.hidden = !state.line && Object.values(plant.layouts).some((layout) => isAlike(layout, state));
  section.classList.toggle("paper", !state.line);
  if (section.hidden) return;
  const { heading, sentences, lines } = pickedText(plant, state), textAt = lines[0]?.length > 1 ? 2 : 0;
  const asRow = (tag) => (cells) => {
    const row = element("tr");
    row.append(...cells.map((textContent, k) => element(tag, { textContent, className: k === textAt ? "text" : k < textAt ? "place" : "" })));
    return row;
  };
  section.querySelector("h2").textContent = heading;
  section.querySelector(".sentences").replaceChildren(element("p", { textContent: sentences.join(" ") }));
  section.querySelector("figure").replaceChildren(view.forPaper(state));
  section.querySelector("thead").replaceChildren(...lines.slice(0, 1).map(asRow("th")));
  section.querySelector("tbody").replaceChildren(...lines.slice(1).map(asRow("td")));
}
