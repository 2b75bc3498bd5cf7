// Showing the flows of the facility that the reader points at.

const MOST_ARCS = 40, WIDEST_ARC = 900;

function svgChild(parent, tag, attributes) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return parent.appendChild(element);
}

/** Draw `[i, j, flow]` as arcs from the lower edge of `sky`, or from its upper edge if `isUpper`. */
function drawArcs(group, flows, xOf, sky, isUpper) {
  const shown = flows.slice(0, MOST_ARCS), thickest = shown.length > 15 ? 2 : 5;
  const baseOf = (i) => (isUpper(i) ? sky.y - 4 : sky.y + sky.height), middle = sky.y + sky.height / 2;
  for (const [i, j, flow] of shown) {
    const a = Math.min(xOf(i), xOf(j)), b = Math.max(xOf(i), xOf(j));
    const rise = sky.height * ((b - a) / sky.width) ** (sky.width > WIDEST_ARC ? 0.3 : 0.65), up = isUpper(i) ? -rise : rise;
    // In a row that scrolls, a long arc gets a flat top, so that it is seen to rise.
    const run = Math.min(b - a, WIDEST_ARC) / 2, bend = `a${run},${rise} 0 0 ${isUpper(i) ? 0 : 1} ${run}`;
    const along = `M${a},${baseOf(i)} ${bend},${-up} H${b - run} ${bend},${up}`;
    const across = `M${xOf(i)},${baseOf(i)} C${xOf(i)},${middle} ${xOf(j)},${middle} ${xOf(j)},${baseOf(j)}`;
    const d = isUpper(i) === isUpper(j) ? along : across;
    svgChild(group, "path", { d, "stroke-width": 0.5 + (thickest * flow) / shown[0][2] });
  }
}

function describeFlows(plant, facility, flows) {
  const name = plant.names[facility];
  if (!flows.length) return `${name} has no flows.`;
  const total = flows.reduce((sum, [, , flow]) => sum + flow, 0);
  const named = flows.slice(0, 5).map(([, j, flow]) => `${plant.names[j]} (${formatNumber(flow)})`);
  const rest = flows.length > 5 ? ` and ${formatNumber(flows.length - 5)} more` : "";
  const drawn = flows.length > MOST_ARCS ? ` The ${MOST_ARCS} strongest are drawn.` : "";
  return `${name}: a flow of ${formatNumber(total)}, with ${named.join(", ")}${rest}.${drawn}`;
}

/** Let the rows of a ready-made picture answer to the pointer. */
function enlivenPicture(plant, svg, readout) {
  const hint = readout.textContent;
  const overlay = svgChild(svg, "g", { class: "pointed" });
  const rows = Object.entries(plant.layouts).map(([title, { centres, sides }]) => ({
    centres,
    isUpper: (i) => plant.isUpper(sides[i]),
    length: plant.rowLength(centres),
    sky: svg.querySelector(`.sky.${title}`),
    boxes: svg.querySelector(`.boxes.${title}`),
  }));

  function show(facility) {
    overlay.replaceChildren();
    svg.classList.toggle("pointing", facility >= 0);
    readout.textContent = hint;
    if (facility < 0) return;
    const flows = plant.flowsOf(facility);
    readout.textContent = describeFlows(plant, facility, flows);
    for (const row of rows) {
      const sky = row.sky.getBBox(), { height } = row.boxes.querySelector("path, use").getBBox();
      const y = row.isUpper(facility) ? sky.y - height : sky.y + sky.height;
      const xOf = (i) => sky.x + (sky.width * row.centres[i]) / row.length;
      const width = (sky.width * plant.lengths[facility]) / row.length;
      drawArcs(overlay, flows, xOf, sky, row.isUpper);
      svgChild(overlay, "rect", { x: xOf(facility) - width / 2, y, width, height });
    }
  }

  for (const { sky, boxes, centres, length, isUpper } of rows) {
    const point = (event) => {
      const { left, top, width } = sky.getBoundingClientRect();
      const x = (length * (event.clientX - left)) / width;
      const isHit = (centre, i) => Math.abs(centre - x) <= plant.lengths[i] / 2 && isUpper(i) === event.clientY <= top + 1;
      show(centres.findIndex(isHit));
    };
    boxes.addEventListener("pointermove", point);
    boxes.addEventListener("pointerdown", point);
    // A finger leaves as soon as it lifts, and its flows should stay.
    boxes.addEventListener("pointerleave", (event) => event.pointerType === "touch" || show(-1));
  }
}
