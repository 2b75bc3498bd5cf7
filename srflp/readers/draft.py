"""What a file says, before it is checked and becomes an instance."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from srflp.errors import InputError
from srflp.readers.options import Form
from srflp.readers.sources.grid import Grid, Lines
from srflp.readers.sources.spacing import merged_twins
from srflp.rules import Rule
from srflp.support.arrays import Floats, Ints
from srflp.support.decimals import denoised
from srflp.support.flows import FlowRule
from srflp.support.measures import Unit
from srflp.support.names import MAX_DENSE, MAX_FACILITIES, check_size
from srflp.support.text import name_key


class Lengths(NamedTuple):
    """Sizes, with the names that they belong to or in the order of the facilities.

    `kind` is "length" or "area". It and the `unit` are None where the file does not say.
    `beside` are the headings of the table's other columns.
    """

    values: Floats
    names: list[str] | None
    origin: str
    kind: str | None = None
    unit: Unit | None = None
    beside: Sequence[str] = ()
    remarks: Sequence[str] = ()


class Entries(NamedTuple):
    """The flows among n facilities as a list, in which a pair may come many times."""

    n: int
    sources: Ints
    targets: Ints
    amounts: Floats

    @classmethod
    def of(cls, flows: "Floats | Entries") -> "Entries":
        """Return the cells of a matrix that are not 0."""
        if isinstance(flows, Entries):
            return flows
        sources, targets = np.nonzero(flows)
        return cls(len(flows), sources, targets, flows[sources, targets])

    def where(self, keep: Any) -> "Entries":
        """Return some of the entries."""
        return Entries(self.n, self.sources[keep], self.targets[keep], self.amounts[keep])

    def upper(self) -> "Entries":
        """Return the entries, each turned to run from the lower index to the higher."""
        ends = self.sources, self.targets
        return Entries(self.n, np.minimum(*ends), np.maximum(*ends), self.amounts)

    @property
    def cells(self) -> Ints:
        """Each entry's place in the flattened matrix."""
        return self.sources * self.n + self.targets

    def merged(self, how: np.ufunc = np.add) -> "Entries":
        """Return each pair once and in order, with its amounts summed, or joined as told."""
        cells, first, which = np.unique(self.cells, return_index=True, return_inverse=True)
        sums = np.zeros(len(cells)) if how is np.add else self.amounts[first]
        with np.errstate(over="ignore", invalid="ignore"):  # the instance refuses what is too large
            how.at(sums, which, self.amounts)
            sums = np.where(np.bincount(which) > 1, denoised(sums), sums) if how is np.add else sums
        return Entries(self.n, cells // self.n, cells % self.n, sums)

    def mirrored(self, how: np.ufunc) -> "Entries":
        """Return each pair in both directions, with its amounts joined as told."""
        n, first, second, amounts = self.upper().merged(how)
        return Entries(n, np.append(first, second), np.append(second, first), np.tile(amounts, 2))


class Forecast(NamedTuple):
    """A scenario, with flows among the facilities of its draft."""

    name: str
    weight: float
    flows: Entries


@dataclass
class Draft:
    """Flows as the file has them, with whatever else the file states.

    `form` says what was found and where. `remarks` and `left_out` become notes, and `doubts`
    warnings. `used` are the rows and columns of a grid that were read.

    `ends` says what the two ends of a flow are: the line and column of a "matrix", "from-to",
    "unstated" in a list without such headings, or "undirected" where no flow has a direction.
    """

    form: str = ""
    flows: Floats | Entries = field(default_factory=lambda: np.empty((0, 0)))
    names: list[str] | None = None
    first_number: int = 1  # of facilities without names
    lengths: Lengths | None = None
    rule: FlowRule = "auto"
    ends: Literal["matrix", "from-to", "unstated", "undirected"] = "matrix"
    names_all: bool = True  # a list of pairs leaves out the facilities without flow
    takes_depths: bool = False  # whether there is a use for a column of them
    takes_idle: bool = False  # whether a length without a flow is to be expected
    is_rated: bool = False
    code_page: str | None = None  # if it was guessed
    unit: Unit | None = None  # of the numbers, where they are separations
    twins: list[tuple[str, str]] = field(default_factory=list)  # names that may be one
    settings: dict[str, Any] = field(default_factory=dict)  # keywords of Instance
    rules: list[Rule] = field(default_factory=list)
    origin: str | None = None  # where its scenario is, if a table was read for one
    forecasts: list[Forecast] = field(default_factory=list)
    states_the_mean: bool = False  # whether the file claims that the flows are the forecasts' mean
    used: tuple[Lines, Lines] = ((), ())
    remarks: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def size(self) -> int:
        """The number of facilities."""
        return self.flows.n if isinstance(self.flows, Entries) else len(self.flows)

    def spread(self, names: list[str], places: list[int]) -> None:
        """Put the flows of a list among all facilities, at the place of each that it names."""
        _, sources, targets, amounts = Entries.of(self.flows)
        index = np.array(places, dtype=np.int64)
        self.flows = Entries(len(names), index[sources], index[targets], amounts)
        self.names, self.names_all = names, True

    def merge(self) -> None:
        """Sum the repeated pairs of a list, and say what stays at its station."""
        flows = self.flows
        if isinstance(flows, Entries):
            stays = flows.sources == flows.targets
            own, self.flows = flows.amounts[stays], flows.where(~stays).merged()
        else:
            own = np.diagonal(flows)
        if own.any():
            self.left_out.append("the flows from a station to itself")

    def name(self, index: int) -> str:
        """Return what a facility is called."""
        return self.names[index] if self.names else str(index + self.first_number)


@dataclass(eq=False)
class FlowTable:
    """Flows that were recognised in a grid. Only the reader of its form looks at each cell."""

    title: str
    grid: Grid
    rows: Lines
    columns: Lines
    parts: Any  # what that reader needs
    corner: str = ""
    is_labelled: bool = True
    has_headings: bool = True
    is_raw: bool = False  # a log or orders, from which a chart beside them may have been made
    titles: list[str] = field(default_factory=list)
    sized: Lines = ()  # its columns that give the lengths
    form: Form = field(init=False)

    def __str__(self) -> str:
        return self.title + self.grid.span(self.rows, self.columns)


def check_facilities(count: int) -> None:
    """Refuse a number of facilities before anything of that size is allocated."""
    if count > MAX_FACILITIES:
        raise InputError(
            f"there are {count:,} facilities; srflp takes {MAX_FACILITIES:,}, so lay out groups "
            "of them, such as cells or departments"
        )
    check_size(count)


def check_matrix(count: int) -> None:
    """Refuse the size of a whole matrix before it is allocated."""
    check_facilities(count)
    if count > MAX_DENSE:
        raise InputError(
            f"there are {count:,} facilities; a matrix may have {MAX_DENSE:,}, "
            "so give the flows as a list of pairs"
        )


def number_names(labels: Iterable[str], doubts: list[str]) -> tuple[list[str], Ints]:
    """Return the distinct names and each label's index. Whole numbers are put in order."""
    labels = list(labels)
    keys = {label: name_key(label) for label in dict.fromkeys(labels)}
    spellings: dict[str, str] = {}
    for label, key in keys.items():
        spellings.setdefault(key, label)
    check_facilities(len(spellings))
    doubts += merged_twins(keys) if len(spellings) < len(keys) else []
    order = list(spellings)
    if all(map(is_whole_number, order)):
        order.sort(key=int)
    index = {key: k for k, key in enumerate(order)}
    indices = np.array([index[keys[label]] for label in labels], np.int64)
    return [spellings[key] for key in order], indices


def facilities_in(grid: Grid, rows: Lines, columns: Lines) -> tuple[list[str], Ints]:
    """Return the facilities that a block of cells names, and each cell's index among them."""
    labels, cells = grid.named(rows, columns)
    names, indices = number_names(labels, grid.doubts)
    return names, indices[cells]


def is_triangle(widths: Lines) -> bool:
    """Tell whether each line has one cell more than the last, or each one fewer."""
    steps = np.diff(widths)
    return len(steps) > 1 and bool((steps == 1).all() or (steps == -1).all())


def is_whole_number(name: str) -> bool:
    """Tell whether a name is a number that facilities may be counted by."""
    return name.isascii() and name.isdigit() and len(name) < 19
