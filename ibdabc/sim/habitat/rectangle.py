"""A rectangular habitat or a torus, in which diffusion has a closed form."""

import math
from dataclasses import dataclass

import numpy as np

from ibdabc.distance import Space, Torus, separation
from ibdabc.sim.habitat.base import Habitat, Sides
from ibdabc.sim.habitat.heat import EdgeExcess, HeatKernel, SampleGroups
from ibdabc.sim.habitat.lattice import Tiling, tile_rectangle
from ibdabc.sim.habitat.raster import Raster
from ibdabc.sim.life.flights import Flight
from ibdabc.sim.life.walk import Dispersal

_MOST_BYTES = 2**30  # of a plot's tables


@dataclass(frozen=True)
class RectangularHabitat(Habitat):
    rectangle: Sides | None = None
    is_torus: bool = False
    length: float | None = None
    """Of a strip whose width is a parameter."""

    @property
    def space(self) -> Space:
        return self.rectangle if self.is_torus else None

    def known_sides(self, width: float | None) -> Sides | None:
        if self.length is not None and width is not None:
            return self.length, width
        return self.rectangle

    def contains(self, points: np.ndarray) -> np.ndarray:
        return np.ones(len(points), bool)  # the lattice takes a point outside to its nearest cell

    def parts_holding(self, points: np.ndarray) -> int:
        return 1

    def circle_shares(
        self, points: np.ndarray, radii: np.ndarray, sides: Sides, permeability: float
    ) -> np.ndarray:
        """In each quadrant, the arc within lies between the two edges that cut the circle."""
        to_edges = np.array(sides) / 2 + np.array([points, -points])
        angles = np.arcsin(np.clip(to_edges[:, None] / radii[:, None, None], 0, 1))
        arcs = angles[:, None, ..., 0] + angles[None, ..., 1] - math.pi / 2
        return arcs.clip(0).sum(axis=(0, 1)) / (2 * math.pi)

    def tile(
        self,
        sides: Sides,
        cells_per_area: float,
        individuals: float,
        migration: float,
        permeability: float,
    ) -> Tiling:
        return tile_rectangle(sides, cells_per_area, self.is_torus)

    def heat_kernel(self, groups: SampleGroups) -> HeatKernel:
        return _ByImages(groups, self.is_torus)

    def coarse_steps(
        self, tiling: Tiling, dispersal: Dispersal, ruling: Flight, may_share: bool
    ) -> tuple[Raster, None]:
        return tiling.raster, None


class _ByImages:
    """An edge acts as a mirror, so the heat kernel is a sum over the images of a point."""

    def __init__(self, groups: SampleGroups, is_torus: bool) -> None:
        self._groups = groups
        self._is_torus = is_torus
        self._kept: dict[Sides, EdgeExcess] = {}

    def excess(
        self,
        sides: Sides,
        ruling: Flight,
        permeability: float,
        migration: float,
        taus: tuple[float, ...],
    ) -> tuple[EdgeExcess, ...]:
        table = self._kept.get(sides)
        if table is None:
            table = self._tabulate(sides)
            if len(self._kept) * table.between.nbytes < _MOST_BYTES:
                self._kept[sides] = table
        return (table,) * len(taus)

    def _tabulate(self, sides: Sides) -> EdgeExcess:
        groups = self._groups
        times = groups.times(groups.levels_up_to(10 * max(sides) ** 2))

        def integral(first: np.ndarray, second: np.ndarray) -> np.ndarray:
            return groups.summed(_excess(first, second, sides, self._is_torus, times))

        first, second = groups.examples
        return groups.tabulate(
            integral(groups.centres[:, None], groups.centres),
            integral(groups.points[first], groups.points[second]),
            integral(groups.points, groups.points),
        )


def _excess(
    first: np.ndarray,
    second: np.ndarray,
    sides: tuple[float, float],
    is_torus: bool,
    times: np.ndarray,
) -> list[np.ndarray]:
    """At each τ, the habitat's heat kernel less the plane's and less its own final value."""
    torus: Torus = sides if is_torus else None
    squared = separation(first, second, torus) ** 2
    excesses = []
    for time in times:
        density = np.ones_like(squared)
        for axis, side in enumerate(sides):
            a, b = first[..., axis], second[..., axis]
            if is_torus:
                density *= _around_circle(a - b, side, time)
            else:
                density *= _around_circle(a - b, 2 * side, time) + _around_circle(
                    a + b + side, 2 * side, time
                )
        plane = np.exp(-np.minimum(squared / (4 * time), 60)) / (4 * math.pi * time)
        excesses.append(density - plane - 1 / (sides[0] * sides[1]))
    return excesses


def _around_circle(offset: np.ndarray, length: float, time: float) -> np.ndarray:
    """The density of a normal offset of variance 2τ, wrapped around a circle."""
    turns = np.abs(offset / length - np.round(offset / length))
    spread = 4 * time / length**2
    if spread < 0.1:
        images = np.exp(-np.minimum(turns**2 / spread, 60))
        images += np.exp(-np.minimum((1 - turns) ** 2 / spread, 60))
        return images / math.sqrt(4 * math.pi * time)
    cosine = np.cos(2 * math.pi * turns)
    second = 2 * cosine**2 - 1
    third = (4 * cosine**2 - 3) * cosine
    decay = math.exp(-(math.pi**2) * spread)
    return (1 + 2 * (decay * cosine + decay**4 * second + decay**9 * third)) / length
