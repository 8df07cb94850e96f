"""The close relatives in a SNP panel, on which σ rests."""

import math
from typing import NamedTuple

import numpy as np

from ibdabc.distance import separation
from ibdabc.model.families import Neighbours
from ibdabc.model.pedigree import PedigreeSimulator
from ibdabc.model.simulator import DataSet
from ibdabc.summaries.kin import CLOSE

_FEWEST_TO_JUDGE = 5
_AT_EDGE = 0.6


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


def find_relatives(
    simulator: PedigreeSimulator, data: DataSet
) -> tuple[Relatives, dict[str, np.ndarray]]:
    """Also returns a row for each pair. Individuals are numbered through the plots in turn."""
    rows, start, squares, radii = [], 0, np.zeros(2), []
    for p, (points, matrix) in enumerate(zip(simulator.layout.offsets, data, strict=True)):
        kinship, excess = simulator.kin.excess(p, matrix)
        close = np.flatnonzero(excess > simulator.kin.least_excess(p, CLOSE))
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
