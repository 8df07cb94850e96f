"""The close relatives in a SNP panel, on which σ rests."""

import math
from typing import NamedTuple

import numpy as np

from ibdabc.distance import above_diagonal, separation
from ibdabc.model.families import Neighbours
from ibdabc.model.layout import Layout
from ibdabc.sample import Sample
from ibdabc.sim.pedigree.traits import SETTLED
from ibdabc.summaries.counts import SnpCalls
from ibdabc.summaries.kin import CLOSE, EXCESS, LOCAL_HETEROZYGOSITY, KinSummarizer, centred
from ibdabc.summaries.panel import Kinship

_FEWEST_TO_JUDGE = 5
_AT_EDGE = 0.6
_FEWEST_PARENTS = 30
_FEWEST_ALIKE = 6
_MOST_ALIKE = 0.4  # of the pairs that the simulations take for relatives
_OUTCROSSING = 0.8  # the heterozygosity within regions, above which relatives are seldom inbred

Pairs = dict[str, np.ndarray]
"""Columns with a row for each pair. Individuals are numbered through the plots in turn."""


class Relatives(NamedTuple):
    """The pairs that are about as related as half-sibs or more, beyond what is usual nearby.

    The young of one nest do not count, since their distance says nothing of σ.
    """

    pairs: int
    rms_distance: float | None
    reach: float | None
    """That distance over the same for all pairs. Near 1, relatives lie anywhere in the sample."""
    family_radius: float | None
    """If the sample seems to hold families, the distance within which they lie."""
    alike_by_drift: int = 0
    """Further pairs that are as alike, but only because both come from one small, inbred group."""
    parents: int | None = None
    """The pairs of a parent and its offspring, if the panel can tell them from full sibs."""

    @property
    def show_the_median(self) -> bool:
        """Whether enough of those were found to show the median distance as it is."""
        return (self.parents or 0) >= _FEWEST_PARENTS

    @property
    def suggest_populations(self) -> bool:
        counted = self.pairs + self.alike_by_drift
        return self.alike_by_drift >= max(_MOST_ALIKE * counted, _FEWEST_ALIKE)

    @property
    def reach_the_edge(self) -> bool:
        return self.pairs >= _FEWEST_TO_JUDGE and (self.reach or 0) > _AT_EDGE


def _inbreeding(self_kinship: np.ndarray, dosages: SnpCalls) -> np.ndarray:
    """Each individual's F, beyond the plot's median.

    Drift multiplies its kinship with itself by 1 + F, and its heterozygosity by 1 − F.
    """
    seen, typed = np.array([(np.sum(row == 1), np.sum(row >= 0)) for row in dosages.counts]).T
    heterozygous = (seen + dosages.hidden) / typed
    ratio = self_kinship / np.maximum(heterozygous, 1e-6)
    ratio /= max(np.median(ratio), 1e-9)
    return (ratio - 1) / (ratio + 1)


def find_relatives(
    layout: Layout, kin: KinSummarizer, sample: Sample, data: list[Kinship], summaries: np.ndarray
) -> tuple[Relatives, Pairs]:
    rows, radii, dosages = [], [], SnpCalls.of(sample)
    start = alike = 0
    squares = np.zeros(2)
    outcrosses = summaries[kin.names.index(LOCAL_HETEROZYGOSITY)] > _OUTCROSSING
    for p, (points, matrix) in enumerate(zip(layout.offsets, data, strict=True)):
        kinship = centred(matrix.pairs, matrix.self_kinship)[0]
        excess = kin.excess(p, kin.fine(p, matrix))
        family = layout.traits[p].family
        share_a_nest = above_diagonal((family[:, None] == family) & (family != SETTLED))
        close = np.flatnonzero((excess > kin.least_excess(p, CLOSE)) & ~share_a_nest)
        first, second = (side[close] for side in np.triu_indices(len(points), 1))
        if outcrosses:  # two of one inbred group have the kinship that each has within itself
            inbreeding = _inbreeding(matrix.self_kinship, dosages.of_rows(layout.members[p]))
            shared = np.minimum(inbreeding[first], inbreeding[second])
            are_kin = excess[close] - shared > EXCESS[CLOSE] / 2
            alike += int(np.sum(~are_kin))
            close, first, second = close[are_kin], first[are_kin], second[are_kin]
        distance = separation(points[first], points[second], layout.habitat.space)
        rows.append((start + first, start + second, distance, kinship[close], excess[close]))
        start += len(points)
        every = kin.plots[p]
        squares += every.size @ every.distance**2, every.size.sum()
        radii.append(Neighbours(points, matrix).family_radius())
    names = ("first", "second", "distance", "kinship", "excess")
    table = dict(zip(names, map(np.concatenate, zip(*rows, strict=True)), strict=True))
    family_radius = max((radius for radius in radii if radius is not None), default=None)
    parents = int(sum(each.parents.sum() for each in data)) if kin.parentage else None
    if not len(table["distance"]):
        return Relatives(0, None, None, family_radius, alike, parents), table
    rms = math.sqrt(np.mean(table["distance"] ** 2))
    reach = rms / math.sqrt(squares[0] / squares[1])
    return Relatives(len(table["distance"]), rms, reach, family_radius, alike, parents), table
