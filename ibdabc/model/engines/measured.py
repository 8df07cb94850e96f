"""What the pedigree engine measures once on a plot: its pairs, regions and noise."""

from typing import NamedTuple

import numpy as np

from ibdabc.distance import PairDistances, Space, separation
from ibdabc.model.priors import Values
from ibdabc.sim.habitat.heat import SampleGroups
from ibdabc.sim.pedigree.inputs import PlotDesign
from ibdabc.summaries.counts import SnpCalls
from ibdabc.summaries.kin import Background
from ibdabc.summaries.panel import Noise, cut_into_blocks, measure_noise
from ibdabc.summaries.regions import Regions
from ibdabc.summaries.structure import probed_rows

_STAND_IN_LOCI = 2400
_INDEPENDENT_LOCI = 4000  # as many as a whole genome is worth, where a design has no data yet


class Measured(NamedTuple):
    points: np.ndarray
    pairs: PairDistances
    regions: Regions
    noise: Noise


def measure(dosages: SnpCalls, contigs: np.ndarray, points: np.ndarray, space: Space) -> Measured:
    pairs = PairDistances.of(points, space)
    regions = Regions.of(points, space)
    blocks = cut_into_blocks(contigs)
    noise = measure_noise(dosages, blocks, points, pairs, regions, probed_rows(points))
    return Measured(points, pairs, regions, noise)


def plot_design(measured: Measured, groups: SampleGroups, usual: Background) -> PlotDesign:
    """The same in the form that the kernel takes. Noise is smoothed over distance as kinship is."""
    points, pairs, regions, noise = measured
    by_bin = noise.bin_sums @ usual.to_knots.T @ usual.to_bins.T
    return PlotDesign(
        points=np.ascontiguousarray(points),  # another order would be compiled anew
        pairs=pairs,
        group=groups.group,
        pair_variance=noise.pair_variance,
        pair_skew=noise.pair_skew,
        hidden_share=noise.hidden_share,
        distant=noise.distant,
        shared_noise=np.column_stack([by_bin, noise.heterozygosity]).astype(np.float32),
        regional_noise=noise.regional.reshape(len(by_bin), -1),
        basis=regions.basis,
        breadth=regions.breadth,
        projection=regions.projection,
        projection_by_bin=np.bincount(pairs.bin, regions.projection),
    )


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
    dosages = rng.binomial(2, frequencies.clip(0, 1)).astype(np.int8)
    measured = measure(SnpCalls.certain(dosages), np.arange(_STAND_IN_LOCI), points, space)
    more = _STAND_IN_LOCI * (1 / loci + 1 / _INDEPENDENT_LOCI)
    return measured._replace(noise=measured.noise.times(more))
