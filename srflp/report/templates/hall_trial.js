// What a drag, a key and the form do in a hall.

class HallTrial extends Trial {
  begin() {
    const sides = new Set(this.plant.hall.stretches.map(([row]) => row + 1));
    this.form.row.append(...[...sides].map((side) => new Option(this.plant.placeName(side) || "the row", side)));
    super.begin();
  }

  /** Return the state with these places. Without any, nothing changes. */
  withPlaces(places) {
    const { plant } = this;
    if (!places) return { ...this.state, hasNoRoom: true };
    const { centres, sides } = plant.spaces ? places : packed(plant, places);
    return plant.standing(centres, sides);
  }

  afterForm(facility) {
    const { row, centre } = this.form;
    return this.withPlaces(droppedInHall(this.plant, this.state, facility, Number(row.value), centre.valueAsNumber));
  }

  fillPlace(facility) {
    this.form.row.value = this.state.sides[facility];
    this.form.centre.value = this.state.centres[facility];
  }

  afterKey(facility, { key }) {
    const along = { ArrowLeft: -1, ArrowRight: 1 }[key], across = { ArrowUp: -1, ArrowDown: 1 }[key];
    if (along) return this.withPlaces(steppedInHall(this.plant, this.state, facility, along));
    return across ? this.withPlaces(acrossInHall(this.plant, this.state, facility, across)) : null;
  }

  /** Return a function that shows the state for each place of the pointer. */
  grab(facility, down) {
    const { plant, strip: plan, state: before } = this, held = plan.under(down);
    const grip = plant.middle(before, facility).map((value, axis) => value - held[axis]);
    return (pointer) => {
      const middle = plan.under(pointer).map((value, axis) => value + grip[axis]), side = plant.sideNear(plan.under(pointer));
      const [wanted] = plant.inAisle(plant.rowAt(side).aisle, middle);
      const x = snappedInHall(plant, before, facility, side, wanted, SNAP / plan.scale);
      this.show(this.withPlaces(droppedInHall(plant, before, facility, side, x)), true);
    };
  }
}
