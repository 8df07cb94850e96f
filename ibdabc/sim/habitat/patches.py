"""A habitat's raster, cut into a few hundred patches.

A patch is a connected piece of one square of a coarse grid, so the two shores of a bay never share
one. Lengths here are in pixels, unless a name says otherwise.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, shortest_path

from ibdabc.distance import Detours, separation
from ibdabc.sim.habitat.lattice import Lattice, Tiling
from ibdabc.sim.habitat.raster import PLACES, Raster

_PATCHES, _MOST_PATCHES = 360, 480
_LANDING = 0.85  # the share of moves that land inside, at the length that gauges the shore


@dataclass(frozen=True, eq=False)
class Patches:
    numbers: np.ndarray
    """The patch of each pixel, as in `Raster`."""
    pixel: float
    """Its side, in the user's unit."""
    side: int
    """Of a square of the grid."""
    area: np.ndarray
    """Of each patch, as are ``centre`` and ``part``."""
    centre: np.ndarray
    part: np.ndarray
    conductance: np.ndarray
    """Patches × patches: the width of their common border, over the distance between them."""

    @classmethod
    def of(cls, inside: np.ndarray, pixel: float) -> "Patches":
        """``inside`` is a raster of booleans, centred on the origin."""
        inside = np.pad(inside, 1)
        number = np.cumsum(inside).reshape(inside.shape) - 1
        places = np.argwhere(inside)
        east, north = inside[:-1] & inside[1:], inside[:, :-1] & inside[:, 1:]
        first = np.concatenate([number[:-1][east], number[:, :-1][north]])
        second = np.concatenate([number[1:][east], number[:, 1:][north]])
        side = max(round(math.sqrt(len(places) / _PATCHES)), 1)
        while (patch := _cut(places, first, second, side)).max() >= _MOST_PATCHES:
            side = math.ceil(side * 1.1)
        area = np.bincount(patch).astype(float)
        centre = np.column_stack([np.bincount(patch, axis + 0.5) / area for axis in places.T])

        # A staircase of pixels' sides adds up, as vectors, to the straight border that it follows.
        border = patch[first] != patch[second]
        one, other = patch[first[border]], patch[second[border]]
        apart = centre[other] - centre[one]
        facing = ((places[second[border]] - places[first[border]]) * apart).sum(axis=1)
        squares = np.maximum((apart**2).sum(axis=1), 1)
        conductance, touching = np.zeros((2, len(area), len(area)))
        np.add.at(conductance, (one, other), facing / squares)
        touching[one, other] = touching[other, one] = 1
        conductance = touching * np.maximum(conductance + conductance.T, 0.2 / side)

        patches = np.zeros(inside.shape, np.int16)
        patches[inside] = patch
        closest = ndimage.distance_transform_edt(
            ~inside, return_distances=False, return_indices=True
        )
        patches = np.where(inside, patches, ~patches[tuple(closest)])
        part = connected_components(touching, directed=False)[1].astype(np.int16)
        return cls(patches, pixel, side, area, centre, part, conductance)

    @property
    def box(self) -> tuple[float, float]:
        """The raster's sides without its rim, in the user's unit."""
        columns, rows = self.numbers.shape
        return (columns - 2) * self.pixel, (rows - 2) * self.pixel

    def raster(self, tiling: Tiling, migration: float, permeability: float) -> Raster:
        scale = 1 / tiling.sigma_scale / self.pixel
        first_x, first_y = (
            round((pixels / 2 + (0.5 - cells / 2) * scale) * 2**PLACES)
            for pixels, cells in zip(self.numbers.shape, tiling.lattice[:2], strict=True)
        )
        cell = round(scale * 2**PLACES)
        chances = float(migration), float(permeability)
        return Raster(self.numbers, self.part, scale, *chances, cell, first_x, first_y)

    def on_lattice(self, lattice: Lattice, cell: float) -> "Patches | None":
        """The same with the cells for its pixels, if they are coarser and yet not few."""
        width, height, _ = lattice
        if cell < self.pixel:
            return None
        centres = np.indices((width, height)).transpose(1, 2, 0) + 0.5 - [width / 2, height / 2]
        inside = self.at(centres * cell) >= 0
        return Patches.of(inside, cell) if inside.sum() >= _PATCHES / 4 else None

    def at(self, offsets: np.ndarray) -> np.ndarray:
        """The raster's values at points that are given from its centre, in the user's unit."""
        size = np.array(self.numbers.shape)
        pixels = np.clip(offsets / self.pixel + size / 2, 0, size - 1).astype(int)
        return self.numbers[pixels[..., 0], pixels[..., 1]]

    def patch_of(self, offsets: np.ndarray) -> np.ndarray:
        """The same, with the nearest patch for a point outside."""
        found = self.at(offsets)
        return np.where(found < 0, ~found, found)

    @cached_property
    def distances(self) -> np.ndarray:
        """Between the patches' centres, in a straight line."""
        return separation(self.centre[:, None], self.centre)

    @cached_property
    def detour(self) -> np.ndarray:
        """How much longer the way within the habitat is; 0 between parts."""
        borders = shortest_path(self.conductance > 0, directed=False, unweighted=True)
        strides = np.where(borders <= 4, np.maximum(self.distances, 1e-3), 0)
        extra = shortest_path(strides, directed=False) - self.distances
        is_real = np.isfinite(extra) & (extra > 0.05 * self.distances + self.side / 2)
        return np.where(is_real, extra, 0)

    @cached_property
    def across(self) -> np.ndarray:
        """Whether a gap lies between two patches."""
        far_round = self.detour > np.maximum(0.3 * self.distances, self.side)
        return far_round | (self.part[:, None] != self.part)

    @cached_property
    def detours(self) -> Detours:
        return Detours(self.patch_of, self.detour * self.pixel)

    @cached_property
    def rectangle(self) -> tuple[float, float]:
        """The rectangle with the area and the shore of a typical part, long side first.

        A ragged shore has no one length. It is gauged with moves that mostly land inside, of which
        those of length r lose a share of r × shore / (π × area).
        """
        shares = np.bincount(self.part, self.area) / self.area.sum()
        area = self.area.sum() * (shares @ shares)
        rng = np.random.default_rng(0)
        inside = np.argwhere(self.numbers >= 0)
        starts = inside[rng.integers(len(inside), size=20_000)] + rng.random((20_000, 2))
        starts -= np.array(self.numbers.shape) / 2
        angles = rng.uniform(0, 2 * math.pi, len(starts))
        ways = np.column_stack([np.cos(angles), np.sin(angles)])
        length = 0.2
        while (landed := np.mean(self.at((starts + length * ways) * self.pixel) >= 0)) > _LANDING:
            length *= 1.3
        half_shore = max((1 - landed) * math.pi * area / length / 2, 2 * math.sqrt(area))
        long = (half_shore + math.sqrt(max(half_shore**2 - 4 * area, 0))) / 2
        return float(long), float(area / long)


def _cut(places: np.ndarray, first: np.ndarray, second: np.ndarray, side: int) -> np.ndarray:
    """Each pixel's patch. ``first`` and ``second`` list the pixels that touch."""

    def pieces(joined: np.ndarray | slice) -> np.ndarray:
        ends = first[joined], second[joined]
        links = coo_array((np.ones(len(ends[0]), bool), ends), shape=(len(places),) * 2)
        return connected_components(links, directed=False)[1]

    square = places // side @ np.array([2**20, 1])
    part, piece = pieces(slice(None)), pieces(square[first] == square[second])
    is_islet = np.bincount(part)[part] < side**2 / 4  # those of one square are taken together
    return np.unique(np.where(is_islet, -1 - square, piece), return_inverse=True)[1]
