// What a drag, a key and the form do in one or two rows.

class RowTrial extends Trial {
  /** Return the state of a free row with a facility at a place of the order. */
  atPlace(facility, wanted, state = this.state) {
    const { order } = state, place = Math.max(0, Math.min(wanted, order.length - 1));
    if (order[place] === facility) return state;
    return this.plant.evaluate(order.filter((other) => other !== facility).toSpliced(place, 0, facility));
  }

  /** In two rows, the form counts the places of one side. */
  afterForm(facility) {
    const { plant, state, form } = this, wanted = form.place.valueAsNumber - 1, side = Number(form.side?.value ?? 1);
    if (plant.isFreeRow) return this.atPlace(facility, wanted);
    const place = Math.min(wanted, rowOf(state, side, facility).length);
    return putAt(plant, state, facility, side, place) ?? withoutRoom(state);
  }

  fillPlace(facility) {
    const { order, sides } = this.state;
    this.form.place.value = order.filter((i) => sides[i] === sides[facility]).indexOf(facility) + 1;
    if (this.form.side) this.form.side.value = sides[facility];
  }

  /** Return the state after a key, if it is one that moves. */
  afterKey(facility, { key, shiftKey }) {
    const { plant, state } = this, stride = shiftKey ? 10 : 1, [ArrowUp, ArrowDown] = plant.sidesFromTheTop;
    const step = { ArrowLeft: -stride, ArrowRight: stride, Home: -Infinity, End: Infinity }[key];
    const side = plant.rows > 1 && { ArrowUp, ArrowDown }[key];
    if (side) return dropped(plant, state, facility, state.centres[facility], side);
    if (!step) return null;
    return plant.isFreeRow ? this.atPlace(facility, state.order.indexOf(facility) + step) : stepped(plant, state, facility, step);
  }

  /** Return a function that shows the state for each place of the pointer. */
  grab(facility, down) {
    const { plant, strip, state: before } = this, grip = strip.under(down).x - before.centres[facility];
    return (pointer) => {
      const { x: held, side } = strip.under(pointer), half = plant.lengths[facility] / 2;
      const x = Math.max(half, Math.min(held - grip, strip.length - half));
      this.show(this.draggedTo(before, facility, held - grip, side), true);
      if (plant.isFreeRow) this.boxes[facility].style.translate = `${(x - this.state.centres[facility]) * strip.scale}px`;
    };
  }

  /** Return the state for a pointer's place. It rests on the state before the drag alone. */
  draggedTo(before, facility, x, side) {
    const { plant } = this, { centres, order } = before;
    if (!plant.isFreeRow) {
      return dropped(plant, before, facility, snapped(plant, before, facility, x, side, SNAP / this.strip.scale), side);
    }
    // Halfway through a swap, the facility's leading edge is at the other's centre.
    const half = (plant.lengths[facility] + plant.clearance) / 2;
    const isLeft = (other) => centres[other] < (centres[other] < centres[facility] ? x - half : x + half);
    const place = order.filter((other) => other !== facility && isLeft(other)).length;
    return this.state.order[place] === facility ? this.state : this.atPlace(facility, place, before);
  }
}
