"""The table of `edges` for a habitat of any shape.

Once lineages have spread over a patch, the heat kernel is that of the shape's modes. Before then it
is the plane's, raised by the share of the ground nearby that is not habitat.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import exp1, ndtri

from ibdabc.distance import separation
from ibdabc.sim.pedigree.edges import LEVEL, Edges, EdgeTables
from ibdabc.sim.shape.modes import SLOW, Modes
from ibdabc.sim.shape.patches import Shape

_SPOTS = 256


class ShoreTable(NamedTuple):
    """The slowest modes are kept out of ``edges``, since migration changes them."""

    edges: Edges
    vectors: np.ndarray
    """Groups × slow modes, with a mean of zero over the sample."""
    rates: np.ndarray
    """Per unit of τ."""
    migrants_share: np.ndarray

    def with_migration(self, migration: float, start: float) -> Edges:
        """``migration`` is the rate a generation over σ², and ``start`` the integral's first τ."""
        rates = self.rates + 2 * migration * self.migrants_share
        slow = (self.vectors * (np.exp(-rates * start) / rates)) @ self.vectors.T
        return self.edges._replace(between=self.edges.between + slow.astype(np.float32))

    def around(self, time: float) -> "ShoreTable":
        return self._replace(edges=self.edges.around(time))


class Shores:
    """Makes the tables of one sample, from any modes of its shape."""

    def __init__(self, tables: EdgeTables, shape: Shape) -> None:
        self._tables, self._pixel = tables, shape.pixel
        points = tables.points
        self._occupied, self._patch = np.unique(shape.patch_of(points), return_inverse=True)
        from_centre = separation(points, tables.centres[tables.group])
        by_group = np.lexsort((from_centre, tables.group))
        self._typical = by_group[np.unique(tables.group[by_group], return_index=True)[1]]
        everyone = np.arange(len(points))
        self._pairs = (self._typical[:, None], self._typical), tables.examples, (everyone, everyone)

        early = tables.levels_up_to(0.63 * (shape.side * shape.pixel) ** 2)
        levels = max(tables.levels_up_to(10 * max(shape.box) ** 2), early)
        self._starts = tables.lowest * np.exp(LEVEL * np.arange(early, levels + 1))
        self._later = np.maximum(np.arange(levels + 1) - early, 0)
        distances = shape.distances[np.ix_(self._occupied, self._occupied)] * shape.pixel
        scaled = np.maximum(distances**2 / (4 * self._starts[:, None, None]), 1e-12)
        self._plane = -(exp1(scaled) + np.log(scaled)) / (4 * math.pi)

        times = tables.times(early)
        open_ground = [_open_ground(shape, points, math.sqrt(2 * time)) for time in times]
        self._early = []
        for first, second in self._pairs:
            squares = separation(points[first], points[second]) ** 2
            joined = ~shape.across[shape.patch_of(points[first]), shape.patch_of(points[second])]
            excesses = [
                np.exp(-np.minimum(squares / (4 * time), 60))
                / (4 * math.pi * time)
                * (joined / np.sqrt(share[first] * share[second]) - 1)
                for time, share in zip(times, open_ground, strict=True)
            ]
            self._early.append(tables.summed(excesses)[np.minimum(np.arange(levels + 1), early)])

    def __call__(self, modes: Modes) -> ShoreTable:
        rates = 2 * np.maximum(modes.true_rates, modes.never) / self._pixel**2
        vectors = modes.vectors[self._occupied] / self._pixel
        slow, fast = slice(1, SLOW + 1), slice(SLOW + 1, None)
        weights = np.exp(-np.minimum(np.outer(self._starts, rates[fast]), 60)) / rates[fast]
        excess = (vectors[:, fast] * weights[:, None]) @ vectors[:, fast].T - self._plane
        # The slow modes are added whole from the simulated pedigree's end. Here their part before
        # the patches take over is taken back, as the early integral stands for it.
        starts = self._tables.lowest * np.exp(LEVEL * np.arange(len(self._later)))
        lasting = np.exp(-np.minimum(np.outer(starts, rates[slow]), 60))
        first_late = np.exp(-np.minimum(self._starts[0] * rates[slow], 60))
        surplus = np.maximum(lasting - first_late, 0) / rates[slow]
        excess = excess[self._later] - (vectors[:, slow] * surplus[:, None]) @ vectors[:, slow].T
        edges = self._tables.tabulate(
            *(
                early + excess[:, self._patch[first], self._patch[second]]
                for early, (first, second) in zip(self._early, self._pairs, strict=True)
            )
        )
        of_groups = vectors[self._patch[self._typical], slow]
        of_groups = of_groups - self._tables.shares @ of_groups
        return ShoreTable(edges, of_groups, rates[slow], modes.migrants_share[slow])


def _open_ground(shape: Shape, points: np.ndarray, spread: float) -> np.ndarray:
    """For each point, the share of a normal cloud around it that is habitat on its side of gaps."""
    place = np.arange(_SPOTS) + 0.5
    cloud = ndtri(np.column_stack([place / _SPOTS, place * (math.sqrt(5) - 1) / 2 % 1]))
    reached = shape.at(points[:, None] + spread * cloud)
    is_open = (reached >= 0) & ~shape.across[shape.patch_of(points)[:, None], reached.clip(0)]
    if spread < shape.pixel:  # the raster cannot tell
        return np.ones(len(points))
    return np.maximum(is_open.mean(axis=1), 2 / _SPOTS)
