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
    const places = keyedInHall(this.plant, this.state, facility, key);
    return places === undefined ? null : this.withPlaces(places);
  }

  /** Return a function that shows the state for each place of the pointer. */
  grab(facility, down) {
    const placesAt = grabbedInHall(this.strip, this.state, facility, down);
    return (pointer) => this.show(this.withPlaces(placesAt(pointer)), true);
  }
}
