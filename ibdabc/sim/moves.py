"""One move on the lattice, from an offspring's cell to a parent's."""

import numpy as np

from ibdabc.runtime.jit import jit_inline, jit_loop
from ibdabc.sim.bits import MANTISSA, bits, outcomes
from ibdabc.sim.habitat import Lattice
from ibdabc.sim.offsets import draw_offset
from ibdabc.sim.rng import GOLDEN, mix
from ibdabc.sim.shape.ground import Ground, migrate, nearest, patch_at, position_of

MOST_REDRAWS = 100_000
_MOST_REDRAWS_IN_A_SHAPE = 300


@jit_inline
def move(
    slots: np.ndarray,
    word: np.uint64,
    x: int,
    y: int,
    lattice: Lattice,
    ground: Ground,
    most_redraws: int,
) -> tuple[int, int]:
    """A parent's cell. Offspring that cross an edge die, so a parent outside is drawn again."""
    if ground.cell:
        dx, dy = draw_offset(slots, word)
        if is_habitat(x + dx, y + dy, lattice, ground) & ~_migrates(word, ground):
            return x + dx, y + dy
        return _move_in_shape(slots, word, x, y, lattice, ground)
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
def _move_in_shape(
    slots: np.ndarray, word: np.uint64, x: int, y: int, lattice: Lattice, ground: Ground
) -> tuple[int, int]:
    """After a first draw has failed. With no habitat in reach, the parent is in the same cell."""
    if _migrates(word, ground):
        across, along = position_of(x, y, ground)
        home = nearest(patch_at(ground.patches, across, along))
        leaves, across, along = migrate(ground, home, word)
        if leaves:
            to_x = round((across - ground.first_x) / ground.cell)
            to_y = round((along - ground.first_y) / ground.cell)
            return min(max(to_x, 0), lattice.width - 1), min(max(to_y, 0), lattice.height - 1)
    for _ in range(_MOST_REDRAWS_IN_A_SHAPE):
        word = mix(word + GOLDEN)
        dx, dy = draw_offset(slots, word)
        if is_habitat(x + dx, y + dy, lattice, ground):
            return x + dx, y + dy
    return x, y


@jit_inline
def _migrates(word: np.uint64, ground: Ground) -> np.bool:
    return bits(word * GOLDEN, MANTISSA) < np.int64(ground.migration * outcomes(MANTISSA))


@jit_inline
def is_habitat(x: int, y: int, lattice: Lattice, ground: Ground) -> np.bool:
    across, along = position_of(x, y, ground)
    within = (np.uint64(x) < np.uint64(lattice.width)) & (np.uint64(y) < np.uint64(lattice.height))
    return within & (patch_at(ground.patches, across, along) >= 0)


@jit_inline
def partner(x: int, y: int) -> tuple[int, int]:
    """Cells pair off, across or along in alternate blocks of four."""
    along = ((x >> 1) ^ (y >> 1)) & 1
    return x ^ along, y ^ (1 - along)


@jit_inline
def _wrap(position: int, size: int) -> int:
    position += size * (position < 0) - size * (position >= size)
    return position if np.uint64(position) < np.uint64(size) else position % size
