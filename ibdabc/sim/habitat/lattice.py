"""From a habitat in the user's units to a lattice of cells, and a sample's place on it."""

import math
from typing import NamedTuple

import numpy as np

from ibdabc.sim.habitat.raster import WHOLE_LATTICE, Raster
from ibdabc.sim.kernels.offsets import OffsetTable

BOUNDARIES = ("absorbing", "torus")
LONGEST_SIDE = 1 << 24
_LONGEST_IN_AN_OUTLINE = 1 << 30
_NARROW = 8


class Lattice(NamedTuple):
    """A rectangle of cells, one individual each."""

    width: int
    height: int
    torus: bool

    def slots_of(self, table: OffsetTable) -> np.ndarray:
        """The alias table from which a move on it is drawn soonest."""
        return table.slots if self.torus else table.slots_within(self.width, self.height)


class Tiling(NamedTuple):
    """A lattice laid over a habitat."""

    lattice: Lattice
    cells_per_unit: tuple[float, float]
    sigma_scale: float
    """Turns σ in the user's unit into σ in cells."""
    raster: Raster = WHOLE_LATTICE
    """Which of the cells are habitat."""

    def place(self, offsets: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """The cells of points given from the habitat's centre, moved by under half a cell."""
        size = np.array(self.lattice[:2])
        cells = np.floor(offsets * self.cells_per_unit + (size / 2 + shift)).astype(np.int64)
        return cells % size if self.lattice.torus else np.clip(cells, 0, size - 1)


def tile_rectangle(habitat: tuple[float, float], density: float, torus: bool) -> Tiling:
    """Cut a habitat into cells of area 1/density.

    Rounding the width of a strip only a few cells across would change its population by much.
    There the cells are stretched instead, which keeps the individuals per unit length.
    """
    along = math.sqrt(density)
    short = int(habitat[1] < habitat[0])
    rows = max(1, round(habitat[short] * along))
    scales = [along, along]
    if rows < _NARROW and habitat[1 - short] > 2 * habitat[short]:
        scales[short] = rows / habitat[short]
        along = scales[1 - short] = density / scales[short]
    width, height = (
        min(max(1, round(side * scale)), LONGEST_SIDE)
        for side, scale in zip(habitat, scales, strict=True)
    )
    return Tiling(Lattice(width, height, torus), (scales[0], scales[1]), along)


def tile_box(box: tuple[float, float], density: float) -> Tiling:
    """Cut the rectangle round an outline into square cells."""
    scale = math.sqrt(density)
    width, height = (min(max(1, round(side * scale)), _LONGEST_IN_AN_OUTLINE) for side in box)
    return Tiling(Lattice(width, height, False), (scale, scale), scale)
