"""What a habitat's edges add to the ancient kinship of an open plane: E of the methods, eq. 13.

Lineages diffuse, and depend on σ and time only through τ = σ²t. So one table by τ serves every
simulation in a habitat. It holds the integral of the habitat's heat kernel less the plane's, which
is smooth enough to be kept for groups of neighbours.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from ibdabc.distance import PairDistances, group_points
from ibdabc.sim.life.flights import Flight

_GROUPS = 128
_NODES_A_LEVEL = 2
LEVEL = math.log(2.5)
"""The step in the logarithm of τ between the levels of a table."""
_NODE = LEVEL / _NODES_A_LEVEL
_EXAMPLES = 24  # pairs in each bin of distance, on which the groups' error is measured


class EdgeExcess(NamedTuple):
    lowest: float
    """The τ of the first level."""
    between: np.ndarray
    """Levels × groups × groups, with a mean of zero over all pairs."""
    by_bin: np.ndarray
    """Levels × bins of distance: what the groups miss."""
    at_zero: np.ndarray
    """The same for each individual with itself."""

    def around(self, tau: float) -> "EdgeExcess":
        """Only the two levels that enclose this τ."""
        low = int(min(max(math.log(tau / self.lowest) / LEVEL, 0), len(self.between) - 2))
        two = slice(low, low + 2)
        lowest = self.lowest * math.exp(low * LEVEL)
        return EdgeExcess(lowest, self.between[two], self.by_bin[two], self.at_zero[two])


class HeatKernel(Protocol):
    """Diffusion among the individuals of one plot: in closed form, or by eigenmodes."""

    def excess(
        self,
        sides: tuple[float, float],
        ruling: Flight,
        permeability: float,
        migration: float,
        taus: tuple[float, ...],
    ) -> tuple[EdgeExcess, ...]:
        """A table for the integral from each τ on. The first has all levels.

        The ``ruling`` moves cross gaps of this permeability. ``migration`` is by the unit of τ.
        """
        ...


class SampleGroups:
    """A plot's groups of neighbours, and the pairs that measure what the groups miss."""

    def __init__(self, points: np.ndarray, pairs: PairDistances, lowest: float) -> None:
        self.group = group_points(points, _GROUPS).astype(np.uint8)
        sizes = np.bincount(self.group)
        self.shares = sizes / sizes.sum()
        self.centres = np.column_stack([np.bincount(self.group, v) / sizes for v in points.T])
        self.points, self.lowest = points, lowest
        shuffled = np.random.default_rng(0).permutation(len(pairs.bin))
        by_bin = shuffled[np.argsort(pairs.bin[shuffled], kind="stable")]
        counts = pairs.size.astype(int)[:, None]
        chosen = by_bin[np.cumsum(counts)[:, None] - counts + np.arange(_EXAMPLES) % counts]
        self.examples = [side[chosen] for side in np.triu_indices(len(points), 1)]

    def levels_up_to(self, time: float) -> int:
        return max(math.ceil(math.log(time / self.lowest) / LEVEL), 1)

    def times(self, levels: int) -> np.ndarray:
        """The τ at which an integral over so many levels is taken."""
        return self.lowest * np.exp((np.arange(levels * _NODES_A_LEVEL) + 0.5) * _NODE)

    def summed(self, excesses: list[np.ndarray]) -> np.ndarray:
        """From values at those times, the integral from each level on. The last is zero."""
        levels = len(excesses) // _NODES_A_LEVEL
        sums = np.zeros((levels + 1, *excesses[0].shape))
        for node, (time, excess) in enumerate(zip(self.times(levels), excesses, strict=True)):
            sums[node // _NODES_A_LEVEL] += time * _NODE * excess
        return np.cumsum(sums[::-1], axis=0)[::-1]

    def tabulate(self, between: np.ndarray, examples: np.ndarray, own: np.ndarray) -> EdgeExcess:
        """From the integrals between groups, within the example pairs, and for each individual."""
        first, second = self.examples
        by_bin = (examples - between[:, self.group[first], self.group[second]]).mean(axis=2)
        at_zero = (own - between[:, self.group, self.group]).mean(axis=1)
        between = between - (between @ self.shares @ self.shares)[:, None, None]
        return EdgeExcess(self.lowest, between.astype(np.float32), by_bin, at_zero)
