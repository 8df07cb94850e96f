"""The pairs of a simulated sample that its SNPs would show as a parent and its offspring."""

import math

import numpy as np

from ibdabc.runtime.jit import jit_loop
from ibdabc.sim.pedigree.drawing import Pedigree
from ibdabc.sim.pedigree.inputs import PedigreeValues, PlotDesign
from ibdabc.sim.rng import uniform

_FAULTY = 0.2  # the chance that a panel has enough wrong calls to hide most such pairs
_SOUND = 0.98  # of the heterozygotes are seen, at least; else dropout does the same
_LIKE_SIBS = 0.24  # the recent kinship from which a pair may pass for one
_BLUR = 0.5  # cells²: a third from where the two stand in their cells, the rest from sharing one
_BY_CHANCE = 0.05  # of full sibs pass, even on a long map


@jit_loop
def add_parents_seen(
    plot: PlotDesign,
    values: PedigreeValues,
    pedigree: Pedigree,
    selfing: float,
    recent_kinship: np.ndarray,
    counts: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Count them by bin of distance. A short map and selfing let more of the other kin pass."""
    is_sound = values.heterozygotes_seen > _SOUND and uniform(stream) > _FAULTY
    seen = 1.0 if is_sound else uniform(stream) ** 3
    passing = uniform(stream) * (_BY_CHANCE + 1 / values.morgans + selfing)
    mothers, fathers = pedigree.mother, pedigree.father
    individuals, start = len(plot.points), 0
    for i in range(individuals - 1):
        for j in range(i + 1, individuals):
            pair = start + j - i - 1
            if recent_kinship[pair] > _LIKE_SIBS:
                is_lineal = mothers[i] == j or fathers[i] == j or mothers[j] == i or fathers[j] == i
                chance = seen if is_lineal else seen * passing
                if uniform(stream) < chance:
                    counts[_real_bin(plot, values, plot.pairs.bin[pair], stream)] += 1
        start += individuals - 1 - i


@jit_loop
def _real_bin(plot: PlotDesign, values: PedigreeValues, own: int, stream: np.ndarray) -> np.int64:
    """The bin of a pair's distance, without what the allowances and the cells have added to it.

    Those stand for the ways in which kinship misleads, and a known parent's home does not.
    """
    distances = plot.pairs.distance
    square = distances[own] ** 2
    real = square / math.sqrt(square + _BLUR / (values.cells_per_x * values.cells_per_y))
    real /= values.stretch * (values.short_stretch if real < values.short else 1.0)
    b = np.int64(min(np.searchsorted(distances, real), len(distances) - 1))
    if b and real < distances[b] - uniform(stream) * (distances[b] - distances[b - 1]):
        return b - 1
    return b
