// The picture that the reader can rearrange: boxes along one or both sides of a sky of flows.

const SKY_HEIGHT = 90, BOX_HEIGHT = 110, MOST_ZONES = 12;
const SLIM_BOX = 11, NARROWEST_BOX = 14, NARROWEST_AVERAGE_BOX = 25, SCROLLED_BOX = 44; // in pixels
const LONGEST_STRETCH = 3; // times the width, for the sake of the shortest
const PAPER = { width: 900, box: 110, aisle: 30, letter: 11 };

/** Write a name across its box, or else upright and without its middle if need be. */
function fitName(box, name, width) {
  const letters = [...name], longestWord = Math.max(...name.split(" ").map((word) => word.length));
  const upright = width < 7 * Math.max(longestWord, letters.length / 4) + 6;
  const half = 6 * Math.max(1, Math.floor(width / 18));
  const isLong = upright && letters.length > 2 * half + 2;
  const short = isLong ? [...letters.slice(0, half), "…", ...letters.slice(-half)].join("") : name;
  box.classList.toggle("upright", upright);
  box.classList.toggle("slim", width < SLIM_BOX);
  if (box.textContent !== short) box.textContent = short;
}

class Strip {
  constructor(plant) {
    this.plant = plant;
    this.area = byId("strip");
    this.sky = this.area.querySelector("svg");
    this.boxes = plant.names.map((name) => element("button", { ariaLabel: name, title: name, tabIndex: -1 }));
    this.area.append(...this.boxes);
    this.skyTop = plant.rows > 1 ? BOX_HEIGHT : 0;
    this.area.style.height = `${this.skyTop + SKY_HEIGHT + BOX_HEIGHT}px`;
    this.sky.style.top = `${this.skyTop}px`;
  }

  /** Choose the scale: within the window where the names can be read, and else wider. */
  fit(state) {
    const { lengths, extent, rows } = this.plant, room = byId("window").clientWidth - 6, count = lengths.length / rows;
    this.length = Math.max(extent, this.plant.rowLength(state.centres));
    const fixtures = new Set(this.plant.fixtures), shortest = Math.min(...lengths.filter((_, i) => !fixtures.has(i)));
    const width = room >= NARROWEST_AVERAGE_BOX * count ? room : SCROLLED_BOX * count;
    const forShortest = Math.min((NARROWEST_BOX * this.length) / shortest, LONGEST_STRETCH * width);
    const isLegible = room >= 600 && (shortest * width) / this.length >= SLIM_BOX;
    this.scale = (isLegible ? width : Math.max(width, forShortest)) / this.length;
    this.area.style.width = `${this.scale * this.length}px`;
  }

  isUpper(state, facility) {
    return this.plant.isUpper(state.sides[facility]);
  }

  /** Return the position and the side under a pointer. */
  under(event) {
    const { left, top } = this.area.getBoundingClientRect();
    const isLower = this.plant.rows > 1 && event.clientY - top > this.skyTop + SKY_HEIGHT / 2;
    return { x: (event.clientX - left) / this.scale, side: this.plant.sidesFromTheTop[isLower ? 1 : 0] };
  }

  draw(state, broken, moved) {
    const { lengths, names } = this.plant, involved = new Set(broken.flatMap((rule) => rule.facilities));
    const hasMoved = new Set(moved);
    this.boxes.forEach((box, i) => {
      const width = lengths[i] * this.scale;
      box.style.left = `${state.centres[i] * this.scale - width / 2}px`;
      box.style.top = `${this.isUpper(state, i) ? 0 : this.skyTop + SKY_HEIGHT}px`;
      box.style.width = `${width}px`;
      box.classList.toggle("broken", involved.has(i));
      box.classList.toggle("moved", hasMoved.has(i));
      fitName(box, names[i], width);
    });
    this.drawHall(new Set(broken.map(({ rule }) => rule)));
  }

  /** Draw the walls, and a bar for each zone. Of many zones, the broken ones come first. */
  drawHall(broken) {
    const { walls, rules, names } = this.plant, { length } = this;
    const px = (x) => `${Math.min(x, length) * this.scale}px`, height = this.skyTop ? this.area.offsetHeight : BOX_HEIGHT + 14;
    const mark = (className, textContent, style) => {
      const div = element("div", { className, textContent });
      Object.assign(div.style, style);
      return div;
    };
    const zones = rules.filter(([kind]) => kind === "zone");
    if (zones.length > MOST_ZONES) zones.sort((a, b) => broken.has(b) - broken.has(a));
    const bars = zones.slice(0, MOST_ZONES).map((rule) => {
      const [, [i], from, to] = rule, width = px(Math.max(0, Math.min(to ?? walls[1] ?? length, length) - from));
      const style = { marginLeft: px(from), width, justifyContent: from > length / 2 ? "flex-end" : "" };
      return mark(broken.has(rule) ? "zone broken" : "zone", names[i], style);
    });
    const more = zones.length - bars.length;
    byId("hall").replaceChildren(
      ...walls.filter((x) => x <= length).map((x) => mark("wall", "", { left: px(x), top: `${-height}px`, height: `${height + 4}px` })),
      ...bars,
      ...(more ? [mark("muted", `Zones not drawn: ${more}.`)] : []),
    );
  }

  /** Return the rows as a picture that takes the width of any paper. */
  forPaper(state) {
    const { plant } = this, scale = PAPER.width / this.length, moved = new Set(plant.movesIn(state).moved);
    const svg = document.createElementNS(this.sky.namespaceURI, "svg"), lower = plant.rows > 1 ? PAPER.box + PAPER.aisle : 0;
    svg.setAttribute("viewBox", `0 0 ${PAPER.width} ${lower + PAPER.box}`);
    svg.classList.add("plan");
    for (const i of state.order) {
      const group = svgChild(svg, "g", { class: moved.has(i) ? "box moved" : "box" }), width = plant.lengths[i] * scale;
      const x = state.centres[i] * scale, y = this.isUpper(state, i) ? 0 : lower, [left, right] = [x - width / 2, x + width / 2];
      svgChild(group, "polygon", { points: [left, y, right, y, right, y + PAPER.box, left, y + PAPER.box].join(" ") });
      const size = Math.min(PAPER.letter, width, (1.7 * PAPER.box) / (plant.names[i].length + 1));
      svgChild(group, "text", { transform: `translate(${x} ${y + PAPER.box / 2}) rotate(-90)`, "font-size": size }).textContent = plant.names[i];
    }
    return svg;
  }

  drawFlows(state, flows, isResting) {
    const sky = { y: 4, height: SKY_HEIGHT - 4, width: this.scale * this.plant.rowLength(state.centres) };
    this.sky.replaceChildren();
    this.sky.setAttribute("class", isResting ? "resting" : "pointed");
    drawArcs(this.sky, flows, (i) => state.centres[i] * this.scale, sky, (i) => this.isUpper(state, i));
  }
}
