"""A habitat's raster, in the form that the engines' kernels read."""

from typing import Any, NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit_inline, jit_loop
from ibdabc.sim.bits import HIGH_HALF, LOW_HALF, bits, outcomes
from ibdabc.sim.rng import GOLDEN, mix


class Raster(NamedTuple):
    """The raster and the lattice share their centre. A cell is habitat if its own centre is."""

    patches: np.ndarray
    """Of each pixel. Outside the habitat it is negative: the complement of the nearest patch."""
    part: np.ndarray
    """Of each patch: which piece of the habitat it belongs to."""
    pixels_a_cell: float
    """0 where the habitat is the lattice's whole rectangle."""
    migration: float
    """The chance of drawing a parent from anywhere. It counts if that lies in another part."""
    permeability: float
    """The chance that a move which would end in another part does so."""
    cell: int
    """A cell's side, in the parts of a pixel that positions are whole numbers of."""
    first_x: int
    """The position of the first cell's centre."""
    first_y: int


PLACES = 40
"""The binary places of a position on the raster."""
WHOLE_LATTICE = Raster(np.zeros((1, 1), np.int16), np.zeros(1, np.int16), 0.0, 0.0, 1.0, 0, 0, 0)


@jit_inline
def position_of(x: int, y: int, raster: Raster) -> tuple[int, int]:
    """Of a cell's centre."""
    return raster.first_x + x * raster.cell, raster.first_y + y * raster.cell


@jit_inline
def patch_at(patches: np.ndarray, x: int, y: int) -> Any:
    """The raster's rim is outside the habitat, and stands for all that lies beyond it."""
    column = min(max(x >> PLACES, 0), patches.shape[0] - 1)
    row = min(max(y >> PLACES, 0), patches.shape[1] - 1)
    return np.int64(patches[np.uint64(column), np.uint64(row)])


@jit_inline
def nearest(patch: int) -> int:
    return patch if patch >= 0 else ~patch


@jit_inline
def arrives(raster: Raster, home: int, reached: int, word: np.uint64) -> bool:
    """Whether a move from one patch may end in another, which is negative outside the habitat."""
    if reached < 0:
        return False
    if raster.part[reached] == raster.part[home]:
        return True
    return bits(mix(word ^ GOLDEN), LOW_HALF) < raster.permeability * outcomes(LOW_HALF)


@jit_loop
def migrate(raster: Raster, patch: int, word: np.uint64) -> tuple[bool, int, int]:
    """A uniform position in the habitat, and whether it is in another part than this patch."""
    while True:
        word = mix(word + GOLDEN)
        x = bits(word, LOW_HALF) * raster.patches.shape[0] << PLACES - LOW_HALF[1]
        y = bits(word, HIGH_HALF) * raster.patches.shape[1] << PLACES - HIGH_HALF[1]
        reached = patch_at(raster.patches, x, y)
        if reached >= 0:
            return raster.part[reached] != raster.part[patch], x, y
