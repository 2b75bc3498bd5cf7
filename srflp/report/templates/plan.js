// The hall that the reader can rearrange. On the screen, y runs downwards.

const TALLEST_PLAN = 0.8; // of the window's height
const NARROWEST_FOOTPRINT = 16, LETTER_WIDTH = 0.58, LARGEST_NAME = 12; // in pixels, and the second in heights

class Plan {
  constructor(plant, svg) {
    this.plant = plant;
    this.svg = svg;
    svg.replaceChildren();
    const [hall, facilities] = ["hall", "facilities"].map((name) => svgChild(this.svg, "g", { class: name }));
    this.hall = hall;
    this.boxes = plant.names.map((name) => {
      const box = svgChild(facilities, "g", { class: "box", role: "button", "aria-label": name, tabindex: -1 });
      svgChild(box, "title", {}).textContent = name;
      svgChild(box, "polygon", {});
      svgChild(box, "text", {}).textContent = name;
      return box;
    });
    this.flows = svgChild(this.svg, "g", { "aria-hidden": true });
  }

  /** Choose the scale: within the window, unless the facilities would be too small to take. */
  fit(state) {
    const { plant } = this, { scene } = plant.hall, corners = state.order.flatMap((i) => plant.outline(state, i));
    const right = corners.reduce((most, [x]) => Math.max(most, x), scene.high[0]), [left, bottom] = scene.low, top = scene.high[1];
    const typical = plant.lengths.toSorted((a, b) => a - b)[plant.lengths.length >> 1];
    const fitting = Math.min((byId("window").clientWidth - 6) / (right - left), (TALLEST_PLAN * innerHeight) / (top - bottom));
    this.frame(scene.low, [right, top], Math.max(fitting, NARROWEST_FOOTPRINT / typical));
  }

  /** Show the part of the plan between two corners, with so many pixels for a unit of length. */
  frame([left, bottom], [right, top], scale) {
    const { scene } = this.plant.hall;
    Object.assign(this.svg.style, { width: `${(right - left) * scale}px`, height: `${(top - bottom) * scale}px` });
    if (scale === this.scale && left === this.left && top === this.top) return;
    Object.assign(this, { left, top, scale });
    this.hall.replaceChildren();
    for (const [kind, shapes] of Object.entries(scene.shapes)) {
      for (const [name, points] of shapes) {
        const shape = svgChild(this.hall, "polygon", { class: kind, points: this.path(points) });
        if (name) svgChild(shape, "title", {}).textContent = name;
      }
    }
  }

  onScreen([x, y]) {
    return [(x - this.left) * this.scale, (this.top - y) * this.scale];
  }

  path(points) {
    return points.map((point) => this.onScreen(point).map((value) => value.toFixed(1))).join(" ");
  }

  /** Return x and y on the plan under a pointer. */
  under({ clientX, clientY }) {
    const { left, top } = this.svg.getBoundingClientRect();
    return [this.left + (clientX - left) / this.scale, this.top - (clientY - top) / this.scale];
  }

  draw(state, broken, moved) {
    const involved = new Set(broken.flatMap((rule) => rule.facilities)), hasMoved = new Set(moved);
    this.boxes.forEach((box, i) => {
      box.style.display = state.sides[i] ? "" : "none"; // in the workbench, one may have no place yet
      if (!state.sides[i]) return;
      box.classList.toggle("broken", involved.has(i));
      box.classList.toggle("moved", hasMoved.has(i));
      box.querySelector("polygon").setAttribute("points", this.path(this.plant.outline(state, i)));
      this.placeName(box.querySelector("text"), state, i);
    });
  }

  /** Write a name along its aisle, or across it if it can be larger that way. */
  placeName(text, state, i) {
    const { plant, scale } = this, [front, back] = plant.offsets(i, state.sides[i]), { aisle } = plant.rowAt(state.sides[i]);
    const length = plant.lengths[i] * scale - 2, depth = Math.abs(back - front) * scale - 2, letters = LETTER_WIDTH * text.textContent.length;
    const along = Math.min(length / letters, depth, LARGEST_NAME), across = Math.min(depth / letters, length, LARGEST_NAME);
    const [from, to] = [-0.1, 0.1].map((step) => this.onScreen(plant.onPlan(aisle, state.centres[i] + step * plant.lengths[i], front)));
    const isAlong = along >= 0.85 * across, angle = (Math.atan2(to[1] - from[1], to[0] - from[0]) * 180) / Math.PI + (isAlong ? 0 : 90);
    text.setAttribute("transform", `translate(${this.onScreen(plant.middle(state, i))}) rotate(${((Math.round(angle) + 450) % 180) - 90})`);
    text.style.fontSize = `${Math.max(isAlong ? along : across, 0)}px`;
  }

  /** Return a copy of the plan that takes the width of any paper. */
  forPaper() {
    const copy = this.svg.cloneNode(true), { width, height } = this.svg.style;
    copy.lastChild.remove();
    copy.removeAttribute("style");
    copy.setAttribute("viewBox", `0 0 ${parseFloat(width)} ${parseFloat(height)}`);
    for (const box of copy.querySelectorAll(".box")) {
      ["role", "tabindex"].forEach((name) => box.removeAttribute(name));
      box.classList.remove("selected");
    }
    return copy;
  }

  drawFlows(state, flows, isResting) {
    const shown = flows.slice(0, isResting ? 15 : MOST_ARCS);
    this.flows.replaceChildren();
    this.flows.setAttribute("class", isResting ? "resting" : "pointed");
    for (const [i, j, flow] of shown) {
      const d = `M${this.path([i, j].map((k) => this.plant.middle(state, k)))}`;
      svgChild(this.flows, "path", { d, "stroke-width": 0.5 + (4 * flow) / shown[0][2] });
    }
  }
}
