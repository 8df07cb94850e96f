"""The kinship matrix of a SNP panel, and how noisy it is.

The genome is cut into blocks of neighbouring loci. How the blocks differ gives the noise of any
figure that is linear in the matrix, with the panel's size, linkage and missing genotypes in it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ibdabc.distance import PairDistances, above_diagonal
from ibdabc.summaries.counts import SnpCalls
from ibdabc.summaries.regions import Regions, without_regions

BLOCKS = 24
_LOCI_AT_ONCE = 4096
_AXES = 8
_LARGE = 1.5  # an eigenvalue; those of a few unrelated individuals are near a half
_STANDING_OUT = 1.5  # times the least of the axes, since among many, noise alone has large ones
_MOST_SKEW = 0.1
_DISTANT_PAIRS = 40_000


class Kinship(NamedTuple):
    """A plot's kinship matrix, in any unit and with any constant added."""

    pairs: np.ndarray
    self_kinship: np.ndarray
    heterozygosity: float
    """Half the mean heterozygosity, in the same unit."""
    parents: np.ndarray = np.zeros(0)
    """The pairs of parent and offspring in each bin of distance, if the summaries use them."""
    misfit: np.ndarray | float = 0.0
    """What a simulation's first plot adds to the data set's `KinSummarizer.mean_kinships`."""


class Kinships(NamedTuple):
    """The same, with a row for each of several data sets."""

    pairs: np.ndarray
    self_kinship: np.ndarray
    heterozygosity: np.ndarray
    parents: np.ndarray
    misfit: np.ndarray | float = 0.0

    @classmethod
    def of(cls, one: Kinship) -> "Kinships":
        pairs = one.pairs.astype(np.float32, copy=False)
        heterozygosity = np.array([one.heterozygosity], float)
        return cls(
            pairs[None], one.self_kinship[None], heterozygosity, one.parents[None], one.misfit
        )


@dataclass(frozen=True, eq=False)
class Noise:
    """In units in which an individual's fine kinship with itself is a half.

    The first axis of the last five arrays is the blocks. Their sum with independent standard
    normal weights is a draw of the noise.
    """

    pair_variance: np.ndarray
    """What each pair's variance would be if it were a distant one, and no region had drifted."""
    pair_skew: float
    """A sixth of the skewness of that noise, which rare alleles in few haplotypes cause."""
    hidden_share: float
    """Of the heterozygotes, by shallow sequencing."""
    distant: np.ndarray
    """The share that each bin of distance has of the distant pairs."""
    regional: np.ndarray
    """Of QᵀKQ, beyond what the pairs' own noise gives it."""
    bin_sums: np.ndarray
    """Of the matrix without that part."""
    submatrix: np.ndarray
    """The same, among the individuals that the test of fit looks at."""
    heterozygosity: np.ndarray
    whole_bin_sums: np.ndarray
    """For the classical regression, and so in the unit of the whole matrix."""

    def times(self, factor: float) -> "Noise":
        """With every variance multiplied by this."""
        linear = (
            self.regional,
            self.bin_sums,
            self.submatrix,
            self.heterozygosity,
            self.whole_bin_sums,
        )
        scaled = (np.float32(factor**0.5) * each for each in linear)
        variance = np.float32(factor) * self.pair_variance
        return Noise(variance, factor**0.5 * self.pair_skew, 0.0, self.distant, *scaled)


def cut_into_blocks(contigs: np.ndarray) -> list[slice]:
    """Runs of about equal length, which end with a contig wherever one ends nearby.

    ``contigs`` numbers the contig of each locus, with the loci in the order of the map.
    """
    loci = len(contigs)
    blocks = min(BLOCKS, len(contigs))
    ends = np.append(np.flatnonzero(np.diff(contigs)) + 1, loci)
    cuts = np.linspace(0, loci, blocks + 1).round().astype(int)
    nearest = ends[np.abs(ends - cuts[:, None]).argmin(axis=1)]
    cuts = np.unique(np.where(np.abs(nearest - cuts) < loci / blocks / 2, nearest, cuts)[1:])
    return [slice(start, end) for start, end in zip([0, *cuts[:-1]], cuts, strict=True)]


class _Loci:
    """Dosages, centred a block at a time. A hidden heterozygote adds 1 to its individual's sum of
    squares, and nothing to any pair's, so that is taken off (methods, section 13)."""

    def __init__(self, given: SnpCalls) -> None:
        self._dosages = dosages = given.counts
        self._hidden = given.hidden
        self.variance, self.heterozygosity = np.zeros((2, dosages.shape[1]))
        self.mean = np.zeros(dosages.shape[1], np.float32)
        for part in _parts(slice(0, dosages.shape[1])):
            zeros, ones, twos = ((dosages[:, part] == copies).sum(axis=0) for copies in range(3))
            typed = np.maximum(zeros + ones + twos, 1)
            self.mean[part] = mean = (ones + 2 * twos) / typed
            self.variance[part] = (ones + 4 * twos) / typed - mean**2
            self.heterozygosity[part] = ones / typed
        self.heterozygosity /= 1 - given.hidden_share

    def products(self, block: slice) -> np.ndarray:
        total = np.zeros((len(self._dosages),) * 2, np.float32)
        for part in _parts(block):
            centred = (self._dosages[:, part] - self.mean[part]) * (self._dosages[:, part] >= 0)
            total += centred @ centred.T
        share = self.variance[block].sum() / max(self.variance.sum(), 1e-9)
        total[np.diag_indices_from(total)] -= share * self._hidden
        return total

    def shared_variance(self) -> np.ndarray:
        """For each pair, the variances summed over the loci that are typed in both."""
        total = np.zeros((len(self._dosages),) * 2, np.float32)
        for part in _parts(slice(0, len(self.mean))):
            typed = self._dosages[:, part] >= 0
            if typed.all():
                total += self.variance[part].sum()
            else:
                weighted = typed * np.sqrt(self.variance[part], dtype=np.float32)
                total += weighted @ weighted.T
        return np.maximum(total, max(1e-3 * self.variance.sum(), 1e-9))


def _parts(block: slice) -> list[slice]:
    starts = range(block.start, block.stop, _LOCI_AT_ONCE)
    return [slice(start, min(start + _LOCI_AT_ONCE, block.stop)) for start in starts]


def genomic_kinship(dosages: SnpCalls) -> Kinship:
    """K_ij = Σ g_i g_j / 2 Σ Var(g), over the loci typed in both (methods, eq. 5).

    The g are centred dosages. With 2p(1 − p) for their variance, 2K is the genomic relationship
    matrix of VanRaden (2008).
    """
    loci = _Loci(dosages)
    matrix = loci.products(slice(0, len(loci.mean))) / (2 * loci.shared_variance())
    heterozygosity = loci.heterozygosity.sum() / max(2 * loci.variance.sum(), 1e-9)
    pairs = above_diagonal(matrix).astype(np.float32)
    return Kinship(pairs, np.diag(matrix).astype(float), float(heterozygosity))


def measure_noise(
    dosages: SnpCalls,
    blocks: list[slice],
    points: np.ndarray,
    pairs: PairDistances,
    regions: Regions,
    probed: np.ndarray,
) -> Noise:
    loci = _Loci(dosages)
    shared = loci.shared_variance()
    first, second, neighbour, distant = _distant_pairs(points, pairs)
    shares = np.array([loci.variance[block].sum() for block in blocks])
    shares /= max(shares.sum(), 1e-9)

    basis = regions.basis
    matrix = np.zeros_like(shared)
    by_block = []
    for block in blocks:
        part = loci.products(block) / (2 * shared).astype(np.float32)
        fine, regional = without_regions(part, basis)
        matrix += fine
        rest = part - basis @ regional @ basis.T
        by_block.append(
            (
                regional,
                np.bincount(pairs.bin, above_diagonal(rest)),
                rest[np.ix_(probed, probed)],
                loci.heterozygosity[block].sum() / max(2 * loci.variance.sum(), 1e-9),
                np.bincount(pairs.bin, above_diagonal(part)),
                fine[first, second],
                fine[first, second] - fine[first, neighbour],
            )
        )
    regional, *linear, whole_bin_sums, singles, contrasts = (
        _deviations(np.array(figures), shares) for figures in zip(*by_block, strict=True)
    )

    # Blocks that are linked, as without a map, differ less than they should. A distant individual
    # is equally related to two neighbours, so that difference is all noise, and shows by how much.
    rest = _without_groups(matrix)
    seen = (rest[first, second] - rest[first, neighbour]) ** 2
    ordinary = seen <= 30 * np.median(seen)  # not those with a close relative
    from_blocks = (contrasts[:, ordinary] ** 2).sum()
    linkage = max(seen[ordinary].sum() / from_blocks, 1.0) if from_blocks else 1.0

    self_kinship = matrix.diagonal() / regions.kept
    unit = max(2 * float(self_kinship.mean()), 1e-6)
    self_kinship = np.maximum(self_kinship, unit / 40)
    scales = 4 * (self_kinship * regions.kept)[first] * (self_kinship * regions.kept)[second]
    variance = max(float(((singles**2).sum(axis=0) / scales).mean()), 1e-12)
    skewness = ((singles**3).sum(axis=0) / scales**1.5).mean() * (linkage / variance**3) ** 0.5

    # Pairs differ in the part of that which is from their own loci and reads, and not from linkage.
    inflation = 1 + dosages.hidden / (2 * shared.diagonal() * self_kinship)
    sampling = np.outer(inflation, inflation) / shared
    sampling *= (loci.variance**2).sum() / max(4 * loci.variance.sum(), 1e-9)
    usual = max(sampling[first, second].mean(), 1e-30)
    differences = min(usual, variance) * (above_diagonal(sampling) / usual - 1)
    pair_variance = variance * linkage + differences

    regional, bin_sums, submatrix, heterozygosity = (
        np.float32(linkage**0.5 / unit) * each for each in (regional, *linear)
    )
    from_pairs = variance * linkage * (1 + np.eye(basis.shape[1]))
    regional *= np.sqrt(np.maximum(1 - from_pairs / ((regional**2).sum(axis=0) + 1e-30), 0))
    return Noise(
        np.maximum(pair_variance, 1e-10, dtype=np.float32),
        min(max(float(skewness), 0.0) / 6, _MOST_SKEW),
        dosages.hidden_share,
        distant,
        regional,
        bin_sums,
        submatrix,
        heterozygosity,
        linkage**0.5 * whole_bin_sums,
    )


def _without_groups(matrix: np.ndarray) -> np.ndarray:
    """The matrix less its few largest components. Mixed populations must not pass for noise."""
    axes = np.random.default_rng(0).standard_normal((len(matrix), _AXES), np.float32)
    for _ in range(20):
        axes = np.linalg.qr(matrix @ axes)[0]
    sizes = np.einsum("ij,ij->j", axes, matrix @ axes)
    are_groups = sizes > max(_LARGE, _STANDING_OUT * sizes.min())
    return matrix - (axes * np.where(are_groups, sizes, 0)) @ axes.T


def _deviations(figures: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Each block's part of a figure, less its share of the whole."""
    deviations = figures - np.multiply.outer(shares, figures.sum(axis=0))
    return (deviations / np.sqrt(max(1 - shares @ shares, 0.1))).astype(np.float32)


def _distant_pairs(points: np.ndarray, pairs: PairDistances) -> tuple[np.ndarray, ...]:
    """Some of the more distant half of the pairs, a neighbour of each second member, and the
    share that each bin has of them."""
    middle = np.searchsorted(np.cumsum(pairs.size), pairs.size.sum() / 2)
    chosen = np.flatnonzero(pairs.bin >= middle)
    chosen = np.random.default_rng(0).permutation(chosen)[:_DISTANT_PAIRS]
    first, second = (side[chosen] for side in np.triu_indices(len(points), 1))
    nearest = KDTree(points).query(points, k=2)[1]
    neighbour = np.where(nearest[:, 0] == np.arange(len(points)), nearest[:, 1], nearest[:, 0])
    neighbour = np.where(neighbour[second] == first, second, neighbour[second])
    shares = np.bincount(pairs.bin[chosen], minlength=len(pairs.size)) / len(chosen)
    return first, second, neighbour, shares
