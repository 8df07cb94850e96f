"""What a rectangle's edges do to a walk on the lattice, whose moves across them are drawn again."""

import math
from typing import NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit, jit_inline
from ibdabc.sim.kernels.offsets import BLOCK_SIDES
from ibdabc.sim.life.walk import Walk

_BINS = 64


class BoundedWalk(NamedTuple):
    span: np.ndarray
    """The habitat in cells, less the fringe that lineages avoid along an edge."""
    stay: float
    """The share of draws that land inside."""
    evenness: float
    """The effective area over the whole. It is less than 1, since lineages avoid the edges."""
    along: float
    """The variance along the longer side, over σ². Rejections at a strip's sides change it."""
    speed: float
    """The same, as if lineages used the whole length."""


@jit
def bounded_walk(walk: Walk, size: np.ndarray) -> BoundedWalk:
    span = size.copy()
    stay, evenness = 0.0, 1.0
    for axis in range(2):
        inside, even, within_sides = _fringe(walk, axis, size)
        span[axis] *= inside
        evenness *= even
        stay += inside * within_sides / 2
    long = int(span[1] > span[0])
    along = speed_along(walk, core_variances(walk, size, False)[0, long], span[long])
    return BoundedWalk(span, stay, evenness, along, along * (size[long] / span[long]) ** 2)


@jit
def speed_along(walk: Walk, variance: float, length: float) -> float:
    return min(max(variance / walk.variance, 0.02), 2.0) if length > 1 else 1.0


@jit_inline
def _share_within(walk: Walk, kind: int, axis: int, size: float) -> float:
    """Of one kind of move, the share that stays between the two edges across this axis."""
    code = walk.codes[kind]
    index = (code if axis else code >> 6) & 63
    if not code >> 12:
        return max(1 - index / size, 0.0)
    side = BLOCK_SIDES[code >> 12]
    near, far = max(size - index * side, 0.0), max(size - (index + 1) * side, 0.0)
    return (near**2 - far**2) / (2 * size * side)


@jit
def _fringe(walk: Walk, axis: int, sizes: np.ndarray) -> tuple[float, float, float]:
    """Lineages visit a cell in proportion to the share Z of its draws that land inside.

    Among the draws that stay between the other two edges, it returns the mean of Z along one axis,
    and that mean squared over the mean of Z². Then it returns the share of those draws.
    """
    size = max(round(sizes[axis]), 1)
    bins = min(size, _BINS)
    beyond = np.zeros(bins + 1)
    for kind in range(len(walk.chances)):
        chance = walk.chances[kind] * _share_within(walk, kind, 1 - axis, sizes[1 - axis])
        reach = min(math.sqrt(walk.squares[kind, axis]) * bins / size, bins)
        whole = min(int(reach), bins - 1)
        beyond[whole] += chance * (whole + 1 - reach) / 2
        beyond[whole + 1] += chance * (reach - whole) / 2
    within_sides = max(2 * beyond.sum(), 1e-12)
    beyond = np.cumsum(beyond[::-1])[::-1][1:] / within_sides
    inside = np.maximum(1 - beyond - beyond[::-1], 1e-6)
    return inside.mean(), inside.mean() ** 2 / (inside**2).mean(), within_sides


@jit
def core_variances(walk: Walk, size: np.ndarray, torus: bool) -> np.ndarray:
    """Row k: the variance a generation along each axis, without the k longest kinds of move."""
    kinds = len(walk.chances)
    core = np.zeros((kinds + 1, 2))
    for axis in range(2):
        total = 0.0
        for kind in range(kinds - 1, -1, -1):
            chance = walk.chances[kind]
            if not torus:
                chance *= _share_within(walk, kind, 1 - axis, size[1 - axis])
            total += chance
            core[kind, axis] = core[kind + 1, axis] + chance * walk.squares[kind, axis]
        core[:, axis] *= walk.pace / max(total, 1e-12)
    return core
