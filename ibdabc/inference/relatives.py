"""The close relatives in a SNP panel, on which σ rests."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import squareform

from ibdabc.distance import above_diagonal, separation
from ibdabc.model.families import Neighbours
from ibdabc.model.pedigree import PedigreeSimulator
from ibdabc.model.simulator import DataSet
from ibdabc.summaries.kin import CLOSE

_FEWEST_TO_JUDGE = 5
_AT_EDGE = 0.6
_NEIGHBOURS = 12
_PATCHINESS = 0.02  # the excess of kinship that two ordinary neighbourhoods can have


class Relatives(NamedTuple):
    """The pairs that are about as related as half-sibs or more, beyond what is usual nearby."""

    pairs: int
    rms_distance: float | None
    reach: float | None
    """That distance over the same for all pairs. Near 1, relatives lie anywhere in the sample."""
    family_radius: float | None
    """If the sample seems to hold families, the distance within which they lie."""

    @property
    def reach_the_edge(self) -> bool:
        return self.pairs >= _FEWEST_TO_JUDGE and (self.reach or 0) > _AT_EDGE


def _regional(points: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """The part of each pair's excess that their neighbours share, beyond ordinary patchiness.

    Everyone at the end of a peninsula is alike through drift, and they are not half-sibs for that.
    """
    size = len(points)
    count = min(_NEIGHBOURS, size // 8)
    if count < 4:
        return np.zeros_like(excess)
    nearest = KDTree(points).query(points, count)[1].ravel()
    weights = np.full(len(nearest), 1 / count, np.float32)
    mean = csr_array((weights, nearest, np.arange(size + 1) * count), (size, size))
    shared = mean @ (mean @ squareform(excess.astype(np.float32))).T
    return np.maximum(above_diagonal(shared) - _PATCHINESS, 0)


def find_relatives(
    simulator: PedigreeSimulator, data: DataSet
) -> tuple[Relatives, dict[str, np.ndarray]]:
    """Also returns a row for each pair. Individuals are numbered through the plots in turn."""
    rows, start, squares, radii = [], 0, np.zeros(2), []
    for p, (points, matrix) in enumerate(zip(simulator.layout.offsets, data, strict=True)):
        kinship, excess = simulator.kin.excess(p, matrix)
        regional = _regional(points, excess)
        excess -= regional
        # Where a region is alike, its pairs also scatter more.
        close = np.flatnonzero(excess > simulator.kin.least_excess(p, CLOSE) + regional / 2)
        first, second = (side[close] for side in np.triu_indices(len(points), 1))
        distance = separation(points[first], points[second], simulator.space)
        rows.append((start + first, start + second, distance, kinship[close], excess[close]))
        start += len(points)
        every = simulator.plots[p].pairs
        squares += every.size @ every.distance**2, every.size.sum()
        radii.append(Neighbours(points, matrix).family_radius())
    names = ("first", "second", "distance", "kinship", "excess")
    table = dict(zip(names, map(np.concatenate, zip(*rows, strict=True)), strict=True))
    family_radius = max((radius for radius in radii if radius is not None), default=None)
    if not len(table["distance"]):
        return Relatives(0, None, None, family_radius), table
    rms = math.sqrt(np.mean(table["distance"] ** 2))
    reach = rms / math.sqrt(squares[0] / squares[1])
    return Relatives(len(table["distance"]), rms, reach, family_radius), table
