"""What the pedigree engine measures once on a plot: its pairs, regions and noise."""

from typing import NamedTuple

import numpy as np

from ibdabc.distance import PairDistances, Space, separation
from ibdabc.model.simulator import Values
from ibdabc.summaries.panel import Noise, cut_into_blocks, measure_noise
from ibdabc.summaries.regions import Regions
from ibdabc.summaries.structure import probed_rows

_STAND_IN_LOCI = 2400
_INDEPENDENT_LOCI = 4000  # as many as a whole genome is worth, where a design has no data yet


class Measured(NamedTuple):
    pairs: PairDistances
    regions: Regions
    noise: Noise


def measure(counts: np.ndarray, contigs: np.ndarray, points: np.ndarray, space: Space) -> Measured:
    pairs, blocks = PairDistances.of(points, space), cut_into_blocks(contigs)
    regions, probed = Regions.of(points, space), probed_rows(points)
    return Measured(pairs, regions, measure_noise(counts, blocks, points, pairs, regions, probed))


def stand_in(points: np.ndarray, space: Space, loci: int, typical: Values) -> Measured:
    """The noise of a panel that is yet to be typed, from a rough imitation of one.

    Allele frequencies vary over the plot as a normal field, with the kinship of an open plane.
    """
    rng = np.random.default_rng(0)
    distances = separation(points[:, None], points, space) / typical["sigma"]
    kinship = -np.log1p(distances**2) / (2 * max(typical["nb"], 5))
    kinship += kinship.mean() - kinship.mean(axis=0) - kinship.mean(axis=1)[:, None]
    variances, axes = np.linalg.eigh(kinship)
    fields = axes * np.sqrt(variances.clip(0)) @ rng.standard_normal((len(points), _STAND_IN_LOCI))
    frequencies = rng.uniform(0.05, 0.5, _STAND_IN_LOCI)
    frequencies = frequencies + np.sqrt(frequencies * (1 - frequencies)) * fields
    counts = rng.binomial(2, frequencies.clip(0, 1)).astype(np.int8)
    pairs, regions, noise = measure(counts, np.arange(_STAND_IN_LOCI), points, space)
    more = _STAND_IN_LOCI * (1 / loci + 1 / _INDEPENDENT_LOCI)
    return Measured(pairs, regions, noise.times(more))
