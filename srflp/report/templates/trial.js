// What the reader does with the picture.

const EDGE = 24, SCROLL_MILLISECONDS = 30; // a drag so many pixels from the window's edge scrolls it

/** A kind of trial adds `grab`, `afterKey`, `afterForm` and `fillPlace`. */
class Trial {
  constructor(plant, strip) {
    this.plant = plant;
    this.strip = strip;
    this.boxes = this.strip.boxes;
    this.readout = document.querySelector("#trial .readout");
    this.hint = this.readout.textContent;
    this.form = byId("move").elements;
    this.form.facility.append(...plant.names.map((name) => new Option(name)));
    this.state = { ...(plant.layouts.Proposed ?? plant.layouts.Today), exact: true };
    this.selected = this.state.order[0];
    this.boxes[this.selected].tabIndex = 0;
    this.pointed = null;
    this.past = [];
  }

  begin() {
    this.boxes.forEach((box, facility) => this.enliven(box, facility));
    this.listen();
    this.show(this.state);
  }

  enliven(box, facility) {
    // A finger that has not tapped this box first is scrolling.
    const mayDrag = (event) => event.button === 0 && (event.pointerType !== "touch" || box.classList.contains("armed"));
    box.onpointerdown = (event) => mayDrag(event) && this.drag(facility, event);
    box.onclick = () => {
      this.select(facility);
      box.classList.add("armed");
      this.point(facility); // a finger has left the box by now
    };
    box.onkeydown = (event) => this.press(facility, event);
    box.onpointerenter = () => this.point(facility);
    box.onpointerleave = box.onblur = () => this.point(null);
    box.addEventListener("focus", () => {
      this.select(facility);
      this.point(facility);
    });
  }

  listen() {
    const chosen = () => this.form.facility.selectedIndex;
    this.form.facility.onchange = () => this.reveal(chosen());
    byId("move").onsubmit = (event) => {
      event.preventDefault();
      this.change(this.afterForm(chosen()));
      this.reveal(chosen());
    };
    for (const button of document.querySelectorAll("#trial [data-layout]")) {
      button.onclick = () => this.change({ ...this.plant.layouts[button.dataset.layout], exact: true });
    }
    document.querySelectorAll("[data-plan]").forEach((line) => this.offerPlan(line));
    byId("undo").onclick = () => this.undo();
    byId("save").onclick = () => this.save();
    addEventListener("keydown", (event) => this.pressAnywhere(event));
    addEventListener("resize", () => this.show(this.state));
  }

  pressAnywhere(event) {
    const isUndo = (event.ctrlKey || event.metaKey) && event.key === "z" && !event.shiftKey;
    if (event.key === "Escape") this.cancelDrag?.();
    else if (isUndo && !this.cancelDrag && !event.target.matches("input")) this.undo();
  }

  offerPlan(line) {
    line.insertCell().append(element("button", { type: "button", className: "screen", textContent: "Show" }));
    line.onclick = () => {
      const centres = [...this.plant.homes], sides = [...this.plant.homeSides];
      for (const [i, x, side] of this.plant.plans[line.dataset.plan]) [centres[i], sides[i]] = [x, side];
      this.change({ ...this.plant.standing(centres, sides), line });
      document.getElementById("trial").scrollIntoView({ block: "start" });
      this.boxes[this.selected].focus({ preventScroll: true });
    };
  }

  /** Go on to a state, from one that can be had back. */
  change(state, before = this.state) {
    if (!isAlike(before, state)) this.past.push(before);
    this.show(state);
  }

  undo() {
    if (this.past.length) this.show(this.past.pop());
  }

  /** During a drag the scale is kept, or the places would move under the pointer. */
  show(state, isDragging = false) {
    this.state.line?.classList.remove("picked");
    state.line?.classList.add("picked");
    this.state = state;
    const broken = this.plant.brokenRules(state), moves = this.plant.movesIn(state);
    if (!isDragging) this.strip.fit(state);
    this.sortBoxes(state.order);
    this.strip.draw(state, broken, moves.moved);
    this.point(this.pointed);
    showCost(this.plant, state);
    showMoves(this.plant, state);
    showProblems(state, broken);
    if (!isDragging) showPicked(this.plant, state, this.strip);
    this.fillForm();
    byId("undo").disabled = !this.past.length;
  }

  /** Keep the boxes in their order for screen readers. The selected one stays, and keeps the focus. */
  sortBoxes(order) {
    const place = order.indexOf(this.selected), row = order.map((i) => this.boxes[i]);
    row[place].before(...row.slice(0, place));
    row[place].after(...row.slice(place + 1));
  }

  select(facility) {
    const [old, box] = [this.selected, facility].map((i) => this.boxes[i]);
    if (old !== box) old.classList.remove("selected", "armed");
    old.tabIndex = -1;
    box.tabIndex = 0;
    box.classList.add("selected");
    this.selected = facility;
    this.fillForm();
  }

  reveal(facility) {
    this.select(facility);
    this.boxes[facility].scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  fillForm() {
    this.form.facility.selectedIndex = this.selected;
    this.fillPlace(this.selected);
  }

  press(facility, event) {
    const { order } = this.state, turn = { PageUp: -1, PageDown: 1 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const state = turn ? this.state : this.afterKey(facility, event);
    if (!state) return;
    event.preventDefault();
    if (turn) this.boxes[order[order.indexOf(facility) + turn] ?? facility].focus();
    else this.change(state);
    this.reveal(this.selected);
  }

  /** Follow the pointer until it lets go. Escape puts everything back. */
  drag(facility, down) {
    const box = this.boxes[facility], view = byId("window"), before = this.state, follow = this.grab(facility, down);
    box.setPointerCapture(down.pointerId);
    this.select(facility);
    box.focus({ preventScroll: true });
    let pointer = null;
    const update = () => {
      follow(pointer);
      box.classList.add("dragged");
    };
    const scroll = () => {
      const { left, right } = view.getBoundingClientRect(), was = view.scrollLeft;
      if (pointer) view.scrollLeft += Math.max(0, pointer.clientX - right + EDGE) - Math.max(0, left + EDGE - pointer.clientX);
      if (view.scrollLeft !== was) update();
    };
    const timer = setInterval(scroll, SCROLL_MILLISECONDS);
    const finish = (state) => {
      clearInterval(timer);
      box.onpointermove = box.onlostpointercapture = this.cancelDrag = null;
      box.classList.remove("dragged");
      box.style.translate = "";
      this.change(state, before);
    };
    box.onpointermove = (event) => {
      if (!pointer && Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) < 3) return;
      pointer = event;
      update();
    };
    box.onlostpointercapture = () => finish(this.state);
    this.cancelDrag = () => finish(before);
  }

  point(facility) {
    this.pointed = facility;
    const flows = facility === null ? this.plant.strongest : this.plant.flowsOf(facility);
    this.strip.drawFlows(this.state, flows, facility === null);
    this.readout.textContent = facility === null ? this.hint : describeFlows(this.plant, facility, flows);
  }

  /** Save a free row as its names in order, and any other layout as a table. */
  save() {
    const { fileLines, isFreeRow } = this.plant;
    const lines = isFreeRow ? this.state.order.map((i) => fileLines[i]) : tableLines(this.plant, this.state);
    const text = `${lines.join("\n")}\n`;
    const mark = /[^\0-\x7f]/.test(text) ? "\ufeff" : ""; // by which a spreadsheet knows UTF-8
    const href = URL.createObjectURL(new Blob([mark + text], { type: "text/plain;charset=utf-8" }));
    element("a", { href, download: isFreeRow ? "order.txt" : "layout.csv" }).click();
  }
}

/** Return a layout as the lines of a CSV file that can serve as the next round's today. */
function tableLines(plant, { order, centres, sides }) {
  const text = (name) => `"${name.replace(/^(?='*\s*[=+\-@])/, "'").replaceAll('"', '""')}"`;
  const number = (x) => String(x ?? "").replace(/\.\d{3}$/, "$&0"); // 1.125 could be read as 1125
  const columns = {
    Facility: (i) => text(plant.fileLines[i]),
    Centre: (i) => number(centres[i]),
  };
  if (plant.hall?.frames) columns.Aisle = (i) => text(plant.hall.aisleLines[plant.rowAt(sides[i]).aisle]);
  if (plant.sideLines.length > 1) columns.Side = (i) => text(plant.sideLines[plant.sideOf(sides[i]) - 1]);
  columns.Length = (i) => number(plant.lengths[i]);
  if (plant.listedPrices.some((price) => price !== null)) columns["Move cost"] = (i) => number(plant.listedPrices[i]);
  const bySide = order.toSorted((a, b) => sides[a] - sides[b]); // a file's first label is side 1
  return [Object.keys(columns), ...bySide.map((i) => Object.values(columns).map((cell) => cell(i)))].map((cells) => cells.join(","));
}
