"""The example plants that come with the package. Their data is made up."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parent / "examples"


@dataclass(frozen=True)
class Example:
    """An example plant: the file that holds it, and a line about it."""

    path: Path
    num_facilities: int
    summary: str
    beside: tuple[tuple[str, str], ...] = ()  # keywords of `read`, and the files that they name

    @property
    def files(self) -> list[Path]:
        """The plant's own file, then those that go with it, such as its rules."""
        others = [
            e.path.stem for e in EXAMPLES.values() if e.path.stem.startswith(f"{self.path.stem}-")
        ]
        found = sorted(_FOLDER.glob(f"{self.path.stem}-*"))
        return [self.path, *(file for file in found if not file.name.startswith(tuple(others)))]

    @property
    def keywords(self) -> dict[str, Any]:
        """What `read` adds when it is given the example's name."""
        return {key: _FOLDER / f"{self.path.stem}-{file}" for key, file in self.beside}


EXAMPLES = {
    "clinic": Example(_FOLDER / "clinic.csv", 8, "rooms along a corridor"),
    "workshop": Example(
        _FOLDER / "workshop.xlsx", 12, "a metal shop, with its rules and today's layout"
    ),
    "factory": Example(_FOLDER / "factory.csv", 30, "a pump factory along one aisle"),
    "shop": Example(
        _FOLDER / "shop.csv",
        18,
        "a gear shop, with surveyed positions and the prices of moves",
        (("lengths", "machines.csv"), ("rules", "rules.toml")),
    ),
    "clinic-corridor": Example(
        _FOLDER / "clinic-corridor.csv",
        12,
        "a clinic on both sides of a corridor, with today's plan",
        (("lengths", "rooms.csv"), ("rules", "rules.toml")),
    ),
    "two-aisles": Example(
        _FOLDER / "two-aisles.csv",
        30,
        "a job shop along two aisles, with obstacles, today's layout and prices",
        (("lengths", "machines.csv"), ("rules", "hall.toml")),
    ),
    "two-floors": Example(
        _FOLDER / "two-floors.csv",
        32,
        "a ward with a wing, on two floors that a lift and a stair join",
        (("lengths", "rooms.csv"), ("rules", "hall.toml")),
    ),
    "pallet-loop": Example(
        _FOLDER / "pallet-loop.csv",
        14,
        "stations round a one-way pallet conveyor",
        (("lengths", "stations.csv"), ("rules", "rules.toml")),
    ),
}
