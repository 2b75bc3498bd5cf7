"""What is minimised: flow times distance, with backtracking weighted, and the outlay for moves.

With a factor b for backtracking, the cost is also

    (1 + b) / 2  sum of flow_ij |x_i - x_j|  +  sum of pull_i x_i,

where the pull is (b - 1) / 2 times a facility's trips out less its trips in.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from srflp.support.arrays import Floats
from srflp.support.decimals import as_decimals, common_unit
from srflp.support.flows import Flows, Pairs


@dataclass(frozen=True)
class Objective:
    """The cost plus the outlay over `worth`, the money that one unit of cost is worth."""

    flows: Flows
    backtracking: float
    worth: float | None  # None where the outlay does not count

    @property
    def is_mirror_symmetric(self) -> bool:
        """Whether a mirror image costs the same."""
        return self.backtracking == 1

    @property
    def pair_weight(self) -> float:
        """The factor on each pair's flow."""
        return (1 + self.backtracking) / 2

    @property
    def outlay_weight(self) -> float:
        """What one unit of money adds."""
        return 1 / self.worth if self.worth else 0.0

    @cached_property
    def pull(self) -> Floats:
        """What each facility adds for each unit of its distance from the wall."""
        if self.is_mirror_symmetric:
            return np.zeros(self.flows.n)
        return self.flows.net * (self.backtracking - 1) / 2

    @property
    def drift(self) -> Floats:
        """The pull over the pairs' weight."""
        if self.is_mirror_symmetric:
            return self.pull
        return self.flows.net * (self.backtracking - 1) / (self.backtracking + 1)

    @property
    def trips(self) -> Pairs:
        """The flows in a list: each pair once, or each direction if directions matter."""
        return self.flows.pairs if self.is_mirror_symmetric else self.flows.trips

    @property
    def largest_factor(self) -> float:
        """The most times that a trip counts."""
        return max(self.backtracking, 1)

    def value(self, cost: float, outlay: float | None) -> float:
        """Return what is minimised, for a layout of this cost and outlay."""
        return cost + (outlay or 0) / self.worth if self.worth else cost

    def rates(self) -> Floats:
        """Return what a unit of distance costs from each facility to each on its right."""
        if self.is_mirror_symmetric:
            return self.flows.matrix
        trips = np.zeros_like(self.flows.matrix)
        trips[self.trips.first, self.trips.second] = self.trips.flow
        return trips + self.backtracking * trips.T

    def sparse_rates(self) -> Any:
        """Return the same as a SciPy CSR array."""
        if self.is_mirror_symmetric:
            return self.flows.adjacency
        from scipy.sparse import csr_array

        trips = csr_array((self.trips.flow, self.trips[:2]), (self.flows.n,) * 2)
        return (trips + self.backtracking * trips.T).tocsr()

    def least_rates(self, sparse: bool) -> Any:
        """Return what each pair pays for its distance the cheaper way round."""
        rates: Any = self.sparse_rates() if sparse else self.rates()
        if self.is_mirror_symmetric:
            return rates
        return rates.minimum(rates.T).tocsr() if sparse else np.minimum(rates, rates.T)

    @cached_property
    def flow_unit(self) -> float:
        """All rates are whole multiples of this; 0 if floats cannot tell it."""
        if self.is_mirror_symmetric:
            return common_unit(self.flows.amounts())
        factor = as_decimals([self.backtracking])[0]
        return float(common_unit([self.trips.flow]) / factor.as_integer_ratio()[1])
