"""One move on the lattice, from an offspring's cell to a parent's."""

import numpy as np

from ibdabc.runtime.jit import jit_inline
from ibdabc.sim.offsets import draw_offset
from ibdabc.sim.rng import GOLDEN, mix


@jit_inline
def move(
    slots: np.ndarray,
    word: np.uint64,
    x: int,
    y: int,
    width: int,
    height: int,
    torus: bool,
    most_redraws: int,
) -> tuple[int, int]:
    """A parent's cell. Offspring that cross an edge die, so a parent outside is drawn again."""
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


@jit_inline
def _wrap(position: int, size: int) -> int:
    position += size * (position < 0) - size * (position >= size)
    return position if np.uint64(position) < np.uint64(size) else position % size
