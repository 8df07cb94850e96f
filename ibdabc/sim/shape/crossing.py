"""The moves that cross a gap: a bay, a lake, or the water between two islands.

Such moves are sampled once for a shape, at every length. Any kernel then only has to weight them.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ibdabc.sim.coalescent.schedule import bounded_walk
from ibdabc.sim.shape.patches import Shape
from ibdabc.sim.walk import Dispersal

_TRIES = 600_000


@dataclass(frozen=True, eq=False)
class Crossings:
    shape: Shape
    pair: np.ndarray
    """Of each sampled move, its two patches as a flat index."""
    offset: np.ndarray
    """2 × moves: its size along each axis, in pixels."""
    weight: np.ndarray
    """The pairs of pixels that it stands for."""

    @classmethod
    def of(cls, shape: Shape) -> "Crossings":
        """A move starts within its own reach of the shore, and ends on a square ring round that."""
        rng, raster = np.random.default_rng(0), shape.patches
        tries = _TRIES if shape.across.any() else 0
        clearance = ndimage.distance_transform_cdt(raster >= 0)[raster >= 0]
        inside = np.argwhere(raster >= 0)[np.argsort(clearance, kind="stable")]
        span = math.log(max(raster.shape))
        ring = np.exp(span * rng.random(tries)).astype(int)
        near_shore = np.cumsum(np.bincount(clearance, minlength=max(raster.shape) + 1))[ring]
        start = inside[(rng.random(tries) * near_shore).astype(int)].T
        along = (rng.random(tries) * 2 * ring).astype(int) - ring
        turn = rng.integers(4, size=tries)
        offset = np.where(turn % 2, [-along, ring], [ring, along]) * np.where(turn < 2, 1, -1)
        end = np.clip(start + offset, 0, np.array(raster.shape)[:, None] - 1)
        first, second = raster[tuple(start)].astype(int), raster[tuple(end)]
        kept = (second >= 0) & shape.across[first, second.clip(0)]
        weight = near_shore * 8.0 * ring * span / np.log1p(1 / ring) / _TRIES
        pair = first * len(shape.area) + second
        return cls(shape, pair[kept], np.abs(offset[:, kept]), weight[kept])

    def conductance(self, dispersal: Dispersal) -> np.ndarray:
        """What they add to the shape's own conductance. ``dispersal`` is in pixels."""
        chances = dispersal.table.chance_of(*self.offset)
        if dispersal.pollen is not None:
            chances = chances + dispersal.pollinated * dispersal.pollen.chance_of(*self.offset)
        patches, walk = len(self.shape.area), dispersal.walk()
        flow = np.bincount(self.pair, self.weight * chances, patches**2).reshape(patches, patches)
        bounded = bounded_walk(walk, np.array(self.shape.rectangle))
        landing = min(bounded.stay + flow.sum() / self.shape.area.sum() / walk.pace, 1.0)
        return (flow + flow.T) / (landing * walk.variance * bounded.speed)
