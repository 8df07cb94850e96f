"""The heat kernel within an outline.

Once lineages have spread over a patch, the heat kernel is that of the habitat's modes. Before then
it is the plane's, raised by the share of the ground nearby that is not habitat.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import exp1, ndtri

from ibdabc.distance import separation
from ibdabc.sim.habitat.heat import LEVEL, EdgeExcess, SampleGroups
from ibdabc.sim.habitat.modes import SLOW, Modes
from ibdabc.sim.habitat.patches import Patches
from ibdabc.sim.habitat.tables import TablesBySigma
from ibdabc.sim.life.flights import Flight

_SPOTS = 256


class _Table(NamedTuple):
    """The slowest modes are kept out of ``edges``, since migration changes them."""

    edges: EdgeExcess
    vectors: np.ndarray
    """Groups × slow modes, with a mean of zero over the sample."""
    rates: np.ndarray
    """Per unit of τ."""
    migrants_share: np.ndarray

    def with_migration(self, migration: float, start: float) -> EdgeExcess:
        """``migration`` is the rate a generation over σ², and ``start`` the integral's first τ."""
        rates = self.rates + 2 * migration * self.migrants_share
        slow = (self.vectors * (np.exp(-rates * start) / rates)) @ self.vectors.T
        return self.edges._replace(between=self.edges.between + slow.astype(np.float32))

    def around(self, tau: float) -> "_Table":
        return self._replace(edges=self.edges.around(tau))


class ModalHeatKernel:
    def __init__(self, groups: SampleGroups, patches: Patches) -> None:
        self._by_sigma = TablesBySigma(patches, _Tabulator(groups, patches))

    def excess(
        self,
        sides: tuple[float, float],
        ruling: Flight,
        permeability: float,
        migration: float,
        taus: tuple[float, ...],
    ) -> tuple[EdgeExcess, ...]:
        table = self._by_sigma.near(ruling, permeability)
        others = (table.around(tau).with_migration(migration, tau) for tau in taus[1:])
        return table.with_migration(migration, taus[0]), *others


class _Tabulator:
    """Makes the table of one sample, from any modes of its habitat."""

    def __init__(self, groups: SampleGroups, patches: Patches) -> None:
        self._groups = groups
        self._pixel = patches.pixel
        points = groups.points
        patch = patches.patch_of(points)
        self._occupied, self._patch = np.unique(patch, return_inverse=True)
        from_centre = separation(points, groups.centres[groups.group])
        by_group = np.lexsort((from_centre, groups.group))
        self._typical = by_group[np.unique(groups.group[by_group], return_index=True)[1]]
        everyone = np.arange(len(points))
        self._pairs = (self._typical[:, None], self._typical), groups.examples, (everyone, everyone)

        early = groups.levels_up_to(0.63 * (patches.side * patches.pixel) ** 2)
        levels = max(groups.levels_up_to(10 * max(patches.box) ** 2), early)
        self._starts = groups.lowest * np.exp(LEVEL * np.arange(early, levels + 1))
        self._later = np.maximum(np.arange(levels + 1) - early, 0)
        distances = patches.distances[np.ix_(self._occupied, self._occupied)] * patches.pixel
        scaled = np.maximum(distances**2 / (4 * self._starts[:, None, None]), 1e-12)
        self._plane = -(exp1(scaled) + np.log(scaled)) / (4 * math.pi)

        times = groups.times(early)
        open_ground = [_open_ground(patches, points, math.sqrt(2 * time)) for time in times]
        self._early = []
        for first, second in self._pairs:
            squares = separation(points[first], points[second]) ** 2
            joined = ~patches.across[patch[first], patch[second]]
            excesses = [
                np.exp(-np.minimum(squares / (4 * time), 60))
                / (4 * math.pi * time)
                * (joined / np.sqrt(share[first] * share[second]) - 1)
                for time, share in zip(times, open_ground, strict=True)
            ]
            self._early.append(groups.summed(excesses)[np.minimum(np.arange(levels + 1), early)])

    def __call__(self, modes: Modes) -> _Table:
        rates = 2 * np.maximum(modes.true_rates, modes.never) / self._pixel**2
        vectors = modes.vectors[self._occupied] / self._pixel
        slow, fast = slice(1, SLOW + 1), slice(SLOW + 1, None)
        weights = np.exp(-np.minimum(np.outer(self._starts, rates[fast]), 60)) / rates[fast]
        excess = (vectors[:, fast] * weights[:, None]) @ vectors[:, fast].T - self._plane
        # The slow modes are added whole from the simulated pedigree's end. Here their part before
        # the patches take over is taken back, as the early integral stands for it.
        starts = self._groups.lowest * np.exp(LEVEL * np.arange(len(self._later)))
        lasting = np.exp(-np.minimum(np.outer(starts, rates[slow]), 60))
        first_late = np.exp(-np.minimum(self._starts[0] * rates[slow], 60))
        surplus = np.maximum(lasting - first_late, 0) / rates[slow]
        excess = excess[self._later] - (vectors[:, slow] * surplus[:, None]) @ vectors[:, slow].T
        edges = self._groups.tabulate(
            *(
                early + excess[:, self._patch[first], self._patch[second]]
                for early, (first, second) in zip(self._early, self._pairs, strict=True)
            )
        )
        of_groups = vectors[self._patch[self._typical], slow]
        of_groups = of_groups - self._groups.shares @ of_groups
        return _Table(edges, of_groups, rates[slow], modes.migrants_share[slow])


def _open_ground(patches: Patches, points: np.ndarray, spread: float) -> np.ndarray:
    """For each point, the share of a normal cloud around it that is habitat on its side of gaps."""
    place = np.arange(_SPOTS) + 0.5
    cloud = ndtri(np.column_stack([place / _SPOTS, place * (math.sqrt(5) - 1) / 2 % 1]))
    reached = patches.at(points[:, None] + spread * cloud)
    is_open = (reached >= 0) & ~patches.across[patches.patch_of(points)[:, None], reached.clip(0)]
    if spread < patches.pixel:  # the raster cannot tell
        return np.ones(len(points))
    return np.maximum(is_open.mean(axis=1), 2 / _SPOTS)
