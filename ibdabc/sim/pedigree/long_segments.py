"""The segments that distant cousins share, where the genetic map is short.

On one chromosome, a single segment from five generations back can give a pair the kinship of first
cousins. Such pairs are rare, and a normal draw with a skew makes too few of them, which would be
read as a low density. Summed over generations, a pair's segments add up to a gamma variable: those
that add x times its scale come at the rate shape × exp(−x)/x. The longest few are drawn
singly, and the rest stay in the normal draw (methods, section 4).
"""

import math

import numpy as np

from ibdabc.runtime.jit import jit
from ibdabc.sim.pedigree.ancient import FROM_SEGMENTS
from ibdabc.sim.pedigree.inputs import PedigreeValues, PlotDesign
from ibdabc.sim.pedigree.segments import MEAN, THIRD, VARIANCE
from ibdabc.sim.rng import exponential, uniform

SHORT_MAP = 4.0
"""In Morgans. On a longer map, no segment from beyond the simulated pedigree makes a pair kin."""
_LEAST_SCALE = 0.002  # of kinship; shorter segments are lost in a panel's noise
_MOST_A_PAIR = 0.1  # segments drawn singly; where they are many, their sum is nearly normal
_TYPICAL_MOVES = 10  # between two who share a long segment


@jit
def add_long_segments(
    plot: PlotDesign,
    values: PedigreeValues,
    is_torus: bool,
    by_bin: np.ndarray,
    kinship: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Add the long segments to ``kinship``, and take their cumulants out of ``by_bin``."""
    crowding = 1.0 if is_torus else _crowding(plot.points, values)
    rates, scales, least = np.zeros((3, by_bin.shape[1]))
    in_the_noise = 0.0  # what the edges add among distant pairs was measured with the panel's noise
    for b, variance in enumerate(by_bin[FROM_SEGMENTS]):
        if variance > 0 and by_bin[THIRD, b] > 2 * variance * _LEAST_SCALE:
            scales[b] = by_bin[THIRD, b] / (2 * variance)
            shape = crowding * variance / scales[b] ** 2
            least[b] = x = max(math.log(shape / _MOST_A_PAIR), 1.0)
            beyond = math.exp(-x)
            rates[b] = shape * beyond / x
            in_the_noise += (crowding - 1) * variance * plot.distant[b]
            by_bin[MEAN, b] -= shape * scales[b] * beyond
            by_bin[VARIANCE, b] += (crowding * (1 - (1 + x) * beyond) - 1) * variance
            by_bin[THIRD, b] *= crowding * (1 - (1 + x + x * x / 2) * beyond)
    by_bin[VARIANCE] -= in_the_noise

    # Candidates come at the rate shape × exp(−x)/least, and a share least/x of them is kept.
    until_next = exponential(stream)
    for pair, b in enumerate(plot.pairs.bin):
        until_next -= rates[b]
        while until_next < 0:
            x = least[b] + exponential(stream)
            if uniform(stream) * x < least[b]:
                kinship[pair] += scales[b] * x
            until_next += exponential(stream)


@jit
def _crowding(points: np.ndarray, values: PedigreeValues) -> float:
    """How many times as often lineages meet as on a plane, since the edges keep them together."""
    reach = values.sigma * math.sqrt(2 * _TYPICAL_MOVES)
    total = 0.0
    for point in points:
        inside = 1.0
        for axis in range(2):
            half = values.sides[axis] / 2
            offset = min(abs(point[axis]), values.sides[axis] / 2)
            inside *= (math.erf((half - offset) / reach) + math.erf((half + offset) / reach)) / 2
        total += 1 / inside
    return total / len(points)
