"""The facilities of an instance, by name and by index."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np

from srflp.errors import InputError
from srflp.geometry import Places
from srflp.rules import Facility
from srflp.support.arrays import Floats
from srflp.support.text import name_key, suggestion
from srflp.support.tolerances import DIGITS, WITHIN


@dataclass(frozen=True, eq=False)
class Facilities:
    """Their names and lengths. They are numbered if the names were given as integers."""

    names: tuple[str, ...]
    lengths: Floats
    are_numbered: bool = False

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def indices(self) -> dict[str, int]:
        """The index for each name, without its case and spacing."""
        return {name_key(name): index for index, name in enumerate(self.names)}

    def index(self, facility: Facility) -> int:
        """Return the index for a name, ignoring case and spacing, or check an index."""
        if isinstance(facility, str):
            if (index := self.indices.get(name_key(facility))) is not None:
                return index
            raise InputError(f"no facility is named {facility!r}{suggestion(facility, self.names)}")
        if not isinstance(facility, Integral) or not 0 <= facility < len(self):
            raise InputError(f"{facility!r} is no name and no index from 0 to {len(self) - 1}")
        return int(facility)

    def overlap(self, places: Places) -> str:
        """Name two facilities that overlap at these places by more than rounding, if any do."""
        (a, b), x, lengths = places.neighbours(), places.centres, self.lengths
        depths = (lengths[a] + lengths[b]) / 2 - (x[b] - x[a])
        rounding = WITHIN * np.minimum(lengths[a], lengths[b]) + DIGITS * x[b]
        for k in np.flatnonzero(depths > rounding)[:1]:
            return f"{self.names[a[k]]!r} and {self.names[b[k]]!r} overlap by {depths[k]:.9g}"
        return ""
