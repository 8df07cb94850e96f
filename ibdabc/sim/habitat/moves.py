"""One move on the lattice, from an offspring's cell to a parent's."""

import numpy as np

from ibdabc.runtime.jit import jit_inline, jit_loop
from ibdabc.sim.bits import MANTISSA, bits, outcomes
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.habitat.raster import Raster, arrives, migrate, nearest, patch_at, position_of
from ibdabc.sim.kernels.offsets import draw_offset
from ibdabc.sim.rng import GOLDEN, mix

MOST_REDRAWS = 100_000
MOST_REDRAWS_IN_AN_OUTLINE = 1000


@jit_inline
def move(
    slots: np.ndarray,
    word: np.uint64,
    x: int,
    y: int,
    lattice: Lattice,
    raster: Raster,
    most_redraws: int,
) -> tuple[int, int]:
    """A parent's cell. Offspring that cross an edge die, so a parent outside is drawn again."""
    if raster.cell:
        dx, dy = draw_offset(slots, word)
        is_plain = ~_migrates(word, raster) & (raster.permeability == 1)
        if is_habitat(x + dx, y + dy, lattice, raster) & is_plain:
            return x + dx, y + dy
        return _move_in_outline(slots, word, x, y, lattice, raster)
    width, height, torus = lattice
    redraws = 0
    while True:
        dx, dy = draw_offset(slots, word)
        to_x, to_y = x + dx, y + dy
        if (np.uint64(to_x) < np.uint64(width)) & (np.uint64(to_y) < np.uint64(height)):
            break
        if torus or redraws == most_redraws:
            to_x, to_y = _wrap(to_x, width), _wrap(to_y, height)
            break
        redraws += 1
        word = mix(word + GOLDEN)
    return to_x, to_y


@jit_loop
def _move_in_outline(
    slots: np.ndarray, word: np.uint64, x: int, y: int, lattice: Lattice, raster: Raster
) -> tuple[int, int]:
    """With no habitat in reach, the parent is in the same cell."""
    across, along = position_of(x, y, raster)
    home = nearest(patch_at(raster.patches, across, along))
    if _migrates(word, raster):
        leaves, across, along = migrate(raster, home, word)
        if leaves:
            to_x = round((across - raster.first_x) / raster.cell)
            to_y = round((along - raster.first_y) / raster.cell)
            return min(max(to_x, 0), lattice.width - 1), min(max(to_y, 0), lattice.height - 1)
    for _ in range(MOST_REDRAWS_IN_AN_OUTLINE):
        dx, dy = draw_offset(slots, word)
        if is_habitat(x + dx, y + dy, lattice, raster):
            across, along = position_of(x + dx, y + dy, raster)
            if arrives(raster, home, patch_at(raster.patches, across, along), word):
                return x + dx, y + dy
        word = mix(word + GOLDEN)
    return x, y


@jit_inline
def _migrates(word: np.uint64, raster: Raster) -> np.bool:
    return bits(word * GOLDEN, MANTISSA) < np.int64(raster.migration * outcomes(MANTISSA))


@jit_inline
def is_habitat(x: int, y: int, lattice: Lattice, raster: Raster) -> np.bool:
    across, along = position_of(x, y, raster)
    within = (np.uint64(x) < np.uint64(lattice.width)) & (np.uint64(y) < np.uint64(lattice.height))
    return within & (patch_at(raster.patches, across, along) >= 0)


@jit_inline
def _wrap(position: int, size: int) -> int:
    position += size * (position < 0) - size * (position >= size)
    return position if np.uint64(position) < np.uint64(size) else position % size
