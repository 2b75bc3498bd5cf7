"""The example plants that come with the package. Their data is made up."""

from dataclasses import dataclass
from pathlib import Path

_FOLDER = Path(__file__).parent / "examples"


@dataclass(frozen=True)
class Example:
    """An example plant: the file that holds it, and a line about it."""

    path: Path
    num_facilities: int
    summary: str

    @property
    def files(self) -> list[Path]:
        """The plant's own file, then those that go with it, such as its rules."""
        return [self.path, *sorted(_FOLDER.glob(f"{self.path.stem}-*"))]


EXAMPLES = {
    "clinic": Example(_FOLDER / "clinic.csv", 8, "rooms along a corridor"),
    "workshop": Example(
        _FOLDER / "workshop.xlsx", 12, "a metal shop, with its rules and today's layout"
    ),
    "factory": Example(_FOLDER / "factory.csv", 30, "a pump factory along one aisle"),
}
