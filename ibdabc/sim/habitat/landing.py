"""What a habitat makes of a kernel: the σ of the moves that land, by the σ with which they set out.

A move that leaves the habitat is drawn again. So those that are really made from a point have the
kernel's distances, weighted by the share of the circle at each distance that is habitat (methods,
eq. 35).
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ibdabc.sim.kernels.families import NORMAL, Kernel
from ibdabc.sim.life.flights import Flight

_EDGES = np.geomspace(1e-7, 2, 130)
RADII = np.sqrt(_EDGES[1:] * _EDGES[:-1])
"""In lengths of the habitat, as are the next."""
_SCALES = np.geomspace(1e-5, 1, 50)
_LEAST_GAIN = 0.04  # in ln σ of the moves that land, for each unit of ln σ at the outset


class _Curve(NamedTuple):
    """Logarithms, by the σ with which moves set out."""

    landed: np.ndarray
    """The σ of those that land."""
    stretch: np.ndarray
    """The σ at the outset, over that."""
    chance: np.ndarray
    """That a draw lands."""


class Landing:
    def __init__(self, length: float, shares: np.ndarray, least_chance: float) -> None:
        """``shares`` is `RADII` × starting points. No kernel may land less often than is given."""
        self._length, self._shares, self._least_chance = length, shares, least_chance
        self._curves: dict[Kernel, _Curve] = {}
        self.most = self._most(NORMAL)
        """The σ of moves that end almost anywhere in the habitat."""

    def set_out(self, landed: Flight) -> Flight:
        """How moves of one scale set out, so that those which land have this σ.

        A kernel with a peak at home cannot spread its moves evenly over a habitat. Beyond what it
        can reach, the normal kernel takes its place.
        """
        kernel = landed.kernel if landed.sigma <= self._most(landed.kernel) else NORMAL
        curve = self._curve(kernel)
        stretch = np.interp(math.log(landed.sigma), curve.landed, curve.stretch)
        return Flight(kernel, landed.sigma * math.exp(stretch))

    def chance(self, outset: Flight) -> float:
        """That a draw of one scale lands."""
        curve = self._curve(outset.kernel)
        outsets = curve.landed + curve.stretch
        return math.exp(np.interp(math.log(outset.sigma), outsets, curve.chance))

    def _most(self, kernel: Kernel) -> float:
        return math.exp(self._curve(kernel).landed[-1])

    def _curve(self, kernel: Kernel) -> _Curve:
        if kernel not in self._curves:
            masses, open_square = _masses(kernel)
            chances = np.maximum(masses @ self._shares, 1e-300)
            squares = ((masses * RADII**2) @ self._shares / chances).mean(axis=1)
            landed = np.log(self._length**2 * squares / open_square) / 2
            outsets = np.log(self._length * _SCALES)
            chance = 1 / (1 / chances).mean(axis=1)
            # The curve ends where the habitat has stopped σ for good, and not at a mere gap.
            record = np.maximum.accumulate(landed)
            gains = np.diff(record, prepend=-np.inf) / (outsets[1] - outsets[0])
            is_useful = (gains > _LEAST_GAIN) & (chance >= min(self._least_chance, chance[0]))
            kept = (landed == record) & (outsets <= outsets[is_useful].max())
            curve = landed, outsets - landed, np.log(chance)
            self._curves[kernel] = _Curve(*(each[kept] for each in curve))
        return self._curves[kernel]


@lru_cache(maxsize=64)
def _masses(kernel: Kernel) -> tuple[np.ndarray, float]:
    """Scales × `RADII`: the chance of each distance. Then E[r²]/σ² as those steps give it."""
    beyond = kernel.survival(_EDGES / _SCALES[:, None], 1.0)
    beyond[:, 0] = 1
    masses = -np.diff(beyond)
    return masses, float((masses @ RADII**2 / _SCALES**2)[:10].mean())


def circles(points: np.ndarray, radii: np.ndarray, spokes: int) -> np.ndarray:
    """Radii × points × spokes × 2: spots on circles, each turned a little against the last."""
    turns = np.arange(len(radii) * len(points)).reshape(-1, len(points), 1) * (5**0.5 - 1) / 2
    angles = 2 * math.pi * (np.arange(spokes) + turns % 1) / spokes
    ways = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    return points[:, None] + radii[:, None, None, None] * ways
