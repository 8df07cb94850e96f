"""A habitat's raster, in the form that the engines' kernels read."""

from typing import Any, NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit_inline, jit_loop
from ibdabc.sim.bits import HIGH_HALF, LOW_HALF, bits
from ibdabc.sim.rng import GOLDEN, mix


class Ground(NamedTuple):
    """The raster and the lattice share their centre. A cell is habitat if its own centre is."""

    patches: np.ndarray
    """Of each pixel. Outside the habitat it is negative: the complement of the nearest patch."""
    part: np.ndarray
    """Of each patch: which piece of the habitat it belongs to."""
    pixels_a_cell: float
    """0 where the habitat is the lattice's whole rectangle."""
    migration: float
    """The chance of drawing a parent from anywhere. It counts if that lies in another part."""


WHOLE_LATTICE = Ground(np.zeros((1, 1), np.int16), np.zeros(1, np.int16), 0.0, 0.0)


@jit_inline
def pixel_of(cell: int, cells: int, pixels: int, pixels_a_cell: float) -> float:
    """Along one axis, where a cell's centre lies on the raster."""
    return (cell + 0.5 - cells / 2) * pixels_a_cell + pixels / 2


@jit_inline
def patch_at(patches: np.ndarray, x: float, y: float) -> Any:
    """The raster's rim is outside the habitat, and stands for all that lies beyond it."""
    column = np.uint64(min(max(x, 0.0), patches.shape[0] - 1.0))
    row = np.uint64(min(max(y, 0.0), patches.shape[1] - 1.0))
    return np.int64(patches[column, row])


@jit_inline
def nearest(patch: int) -> int:
    return patch if patch >= 0 else ~patch


@jit_loop
def anywhere(patches: np.ndarray, word: np.uint64) -> tuple[float, float]:
    """A uniform point of the habitat, in pixels."""
    while True:
        word = mix(word + GOLDEN)
        x = bits(word, LOW_HALF) * 2.0**-32 * patches.shape[0]
        y = bits(word, HIGH_HALF) * 2.0**-32 * patches.shape[1]
        if patch_at(patches, x, y) >= 0:
            return x, y
