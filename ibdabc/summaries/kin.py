"""The summaries of a kinship matrix. Observed and simulated matrices both come through here.

The correlogram and the regional pattern tell Nb, unless regions have drifted apart. The rest is
taken from the fine grain, which that drift leaves alone: its own correlogram, and the *kin
correlogram*, which counts by distance the pairs that are more related than is usual there. How far
apart those relatives stand tells σ, and their number D. Cousins too distant to be counted tell the
same, by how they skew the kinship of near pairs.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import squareform

from ibdabc.distance import PairDistances
from ibdabc.runtime.jit import jit, jit_inline, jit_vectors
from ibdabc.summaries.groups import GroupSummarizer
from ibdabc.summaries.kinds import KindSummarizer, Partition
from ibdabc.summaries.panel import Kinship, Kinships
from ibdabc.summaries.parentage import Parentage
from ibdabc.summaries.regions import (
    Regions,
    add_by_rank,
    fine_grain,
    ranked_statistics,
    regional_shape,
    shape_statistics,
)
from ibdabc.summaries.statistic import Statistic, mean_kinship

EXCESS = np.array([0.055, 0.09, 0.13, 0.19])
"""The excess of kinship that makes a pair kin, in four degrees. Half-sibs have about 0.125."""
ABOVE_NOISE = np.array([3.5, 4.0, 4.5, 5.0])
"""The same, in standard deviations of the pair's noise."""
DEGREES = tuple(f"kin above {excess:g}" for excess in EXCESS)
CLOSE = 1
"""The degree from which pairs are listed and mapped as close relatives."""
LOCAL_HETEROZYGOSITY = "heterozygosity within regions"

_DISTANT = np.float32(EXCESS[0])  # up to here, an excess counts towards the skew
_LANES = 4  # separate sums, so that one addition need not wait for the last
_ROUNDING = 1e-12  # a mean kinship under this is 0
_GROWTH = 1.6
_MOST_CLASSES = 14
_FEWEST_PAIRS = 30
_STIFFNESS = 20.0  # as many pairs as it takes to bend the usual kinship at one class


class Background(NamedTuple):
    """From sums of kinship by bin of distance to the usual kinship in each bin."""

    to_knots: np.ndarray
    to_bins: np.ndarray

    @classmethod
    def of(cls, pairs: PairDistances, knots: np.ndarray) -> "Background":
        """A line in the logarithm of distance, which may bend a little at each knot."""
        place = np.log(np.maximum(pairs.distance, knots[0]))
        basis = np.array([np.interp(place, np.log(knots), row) for row in np.eye(len(knots))])
        bends = np.diff(np.eye(len(knots)), 2, axis=0)
        gram = (basis * pairs.size) @ basis.T + _STIFFNESS * bends.T @ bends
        return cls(np.linalg.pinv(gram, 1e-10) @ basis, np.ascontiguousarray(basis.T))


class KinSummarizer:
    """The correlograms, the heterozygosity, the regional pattern, and the kin of each degree."""

    def __init__(
        self,
        plots: list[PairDistances],
        pair_variances: list[np.ndarray],
        regions: list[Regions],
        partitions: Sequence[Partition] = (),
        groups: tuple[str, ...] = (),
        group_of: Sequence[int] = (),
        tells_parents: bool = False,
    ) -> None:
        """``groups`` names those that get summaries of their own, and each plot is in one."""
        distances = np.concatenate([pairs.distance for pairs in plots])
        counts = np.concatenate([pairs.size for pairs in plots])
        self.bounds = _class_bounds(distances, counts)
        classes = np.searchsorted(self.bounds, distances)
        self.pairs = np.bincount(classes, counts)
        """In each class."""
        self.distances = np.bincount(classes, counts * distances) / self.pairs
        knots = self.distances[self.distances > 0]
        self.backgrounds = [Background.of(pairs, knots) for pairs in plots]
        self.plots, self.regions = plots, regions
        self._variances = [v / r.pairs_kept for v, r in zip(pair_variances, regions, strict=True)]
        self._richest = int(np.argmax([len(each.breadth) for each in regions]))
        functions = len(regions[self._richest].breadth)
        self._ranked = ranked_statistics(functions)
        self._shaped = len(shape_statistics(functions))
        self._classes = np.split(classes, np.cumsum([len(pairs.size) for pairs in plots])[:-1])
        self._shortest = knots[0] / 2

        # A degree with no pairs gets the figures of one pair drawn at random.
        logs = np.log(np.maximum(distances, self._shortest))
        self._any_pair = np.tile(_moments(logs) @ counts / counts.sum(), (len(DEGREES), 1))
        self._moments = [_moments(np.log(np.maximum(p.distance, self._shortest))) for p in plots]

        spans = [self._span(c) for c in range(len(self.pairs))]
        self.statistics = [mean_kinship(f"kinship {span}") for span in spans]
        self.statistics.append(Statistic("heterozygosity", "heterozygosity"))
        self.statistics.append(Statistic(LOCAL_HETEROZYGOSITY, "heterozygosity"))
        self.statistics += [mean_kinship(f"fine kinship {span}") for span in spans]
        # A small misfit in the skew is common and harmless, so the test of fit passes over it.
        self.statistics += [
            Statistic(f"skew of kinship {span}", "kin", resolution=math.inf) for span in spans
        ]
        self.statistics += [*self._ranked, *shape_statistics(functions)]
        for degree in DEGREES:
            by_class = (
                Statistic(f"pairs of {degree} {span}", "kin", resolution=1) for span in spans
            )
            self.statistics += [
                *by_class,
                *(Statistic(f"{each} {degree}", "kin") for each in _FIGURES),
            ]
        self.parentage = Parentage(plots, self._shortest) if tells_parents else None
        if self.parentage:
            self.statistics += self.parentage.statistics
        self.kinds = self._kinds_of(list(partitions)) if partitions else None
        if self.kinds:
            self.statistics += self.kinds.statistics
        self._group_of = list(group_of) or [0] * len(plots)
        self._groups = self._groups_of(groups) if len(groups) > 1 else None
        if self._groups:
            self.statistics += self._groups.statistics
        self.names = [each.name for each in self.statistics]
        self.mean_kinships = np.flatnonzero([each.is_mean_kinship for each in self.statistics])

    def __call__(self, plots: list[Kinship]) -> np.ndarray:
        return self.of_block(list(map(Kinships.of, plots)))[0]

    def of_block(self, plots: list[Kinships]) -> np.ndarray:
        """A row for each data set. Counts by class are square roots, and the other figures on kin
        are logarithms."""
        groups, rows = self._group_of[-1] + 1, len(plots[0].pairs)
        sums = np.zeros((groups, rows, 3, len(self.pairs)))
        moments = np.zeros((groups, rows, *self._any_pair.shape))
        kin = np.zeros((rows, len(DEGREES), len(self.pairs)))
        heterozygosities = np.zeros((rows, 2))
        regional = np.zeros((rows, 2, len(self._ranked) // 2))
        shapes = np.empty((rows, self._shaped))
        grains = []
        for p, (matrices, group) in enumerate(zip(plots, self._group_of, strict=True)):
            fine = np.empty((rows if self.kinds else 0, matrices.pairs.shape[1]), np.float32)
            usual = np.empty((rows, len(self._classes[p])), np.float32)
            design = self.plots[p].bin, self._variances[p], self._classes[p], self._moments[p]
            totals = sums[group], heterozygosities, regional, kin, moments[group]
            kept = shapes if p == self._richest else shapes[:0], fine, usual
            regions, background = tuple(self.regions[p]), tuple(self.backgrounds[p])
            _add_plots(matrices[:3], design, regions, background, totals, kept)
            grains.append((fine, usual, self._variances[p]))

        moments_of_all = moments.sum(axis=0) + self._any_pair
        whole, by_class, cubes = sums.sum(axis=0).transpose(1, 0, 2)
        # The skew is the mean cube of the excess, less that of all pairs, which is mostly noise.
        skew = cubes / self.pairs - cubes.sum(axis=1, keepdims=True) / self.pairs.sum()
        columns = [whole / self.pairs, heterozygosities / len(plots), by_class / self.pairs]
        columns += [skew / _DISTANT**3, regional.reshape(rows, -1) / len(plots), shapes]
        figures = _figures(moments_of_all)
        columns.append(np.dstack([np.sqrt(kin), figures]).reshape(rows, -1))
        if self.parentage:
            _, typical, _, _, rms = figures[:, CLOSE].T
            columns.append(self.parentage([each.parents for each in plots], typical, rms))
        if self.kinds:
            each_row = ([(f[row], u[row], v) for f, u, v in grains] for row in range(rows))
            columns.append(np.array(list(map(self.kinds, each_row))))
        if self._groups:
            by_row = sums.swapaxes(0, 1), moments.swapaxes(0, 1) + self._any_pair
            columns.append(np.array(list(map(self._groups, *by_row))))
        summaries = np.hstack(columns, dtype=np.float32)
        # A class with no pairs has a mean of 0, in the data too. A misfit there would be all that
        # varies, and since it shrinks as Nb grows, the data's 0 would be read as a huge Nb.
        is_measured = np.abs(summaries[:, self.mean_kinships]) > _ROUNDING
        summaries[:, self.mean_kinships] += plots[0].misfit * is_measured
        return summaries

    def _groups_of(self, names: tuple[str, ...]) -> GroupSummarizer:
        pairs = np.zeros((len(names), len(self.pairs)))
        for group, classes, plot in zip(self._group_of, self._classes, self.plots, strict=True):
            pairs[group] += np.bincount(classes, plot.size, len(self.pairs))
        return GroupSummarizer(names, pairs, DEGREES)

    def _kinds_of(self, partitions: list[Partition]) -> KindSummarizer:
        """Kinds differ at short distances, so the longer classes share the last band."""
        bands = [np.minimum(classes, max(len(self.pairs) - 3, 1)) for classes in self._classes]
        moments = [each[[0, 1, 4]] for each in self._moments]
        degrees = {DEGREES[d]: (EXCESS[d], ABOVE_NOISE[d]) for d in (0, CLOSE, -1)}
        return KindSummarizer(partitions, self.plots, bands, moments, degrees)

    def each(self, data_sets: Iterable[list[Kinship]]) -> np.ndarray:
        return np.array([self(plots) for plots in data_sets])

    def close_pairs(self, plots: list[Kinship]) -> int:
        logarithm = self(plots)[self.names.index(f"{_FIGURES[0]} {DEGREES[CLOSE]}")]
        return round(float(np.exp(logarithm))) - 1

    def fine(self, plot: int, matrix: Kinship) -> np.ndarray:
        basis, _, projection, kept = self.regions[plot]
        return fine_grain(matrix.pairs, matrix.self_kinship, basis, projection, kept)[0]

    def regional(self, plots: list[Kinship], plot: int) -> tuple[np.ndarray, np.ndarray]:
        """Its smooth functions Q, and QᵀKQ where an individual's own fine kinship is a half."""
        basis = self.regions[plot].basis
        matrix = squareform(plots[plot].pairs, checks=False)
        np.fill_diagonal(matrix, plots[plot].self_kinship)
        regional = basis.T @ matrix @ basis
        self_kinship = (np.trace(matrix) - np.trace(regional)) / (len(matrix) - len(regional))
        return basis[:, 1:], regional[1:, 1:] / max(2 * self_kinship, 1e-9)

    def excess(self, plot: int, kinship: np.ndarray) -> np.ndarray:
        """How far each pair's kinship is above the usual at its distance."""
        bins = self.plots[plot].bin
        background = self.backgrounds[plot]
        usual = background.to_bins @ (background.to_knots @ np.bincount(bins, kinship))
        return kinship - usual[bins]

    def least_excess(self, plot: int, degree: int) -> np.ndarray:
        return np.maximum(EXCESS[degree], ABOVE_NOISE[degree] * np.sqrt(self._variances[plot]))

    def _span(self, c: int) -> str:
        if self.bounds[c] == 0:
            return "at distance 0"
        low = self.bounds[c - 1] if c else 0
        return (
            f"beyond {low:.3g}"
            if np.isinf(self.bounds[c])
            else f"at {low:.3g} to {self.bounds[c]:.3g}"
        )


_FIGURES = (
    "all pairs of",
    "typical distance between",
    "spread of distances between",
    "mean distance between",
    "root mean square distance between",
)


def _moments(logs: np.ndarray) -> np.ndarray:
    return np.array([np.ones_like(logs), logs, logs**2, np.exp(logs), np.exp(2 * logs)])


def _class_bounds(distances: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Upper bounds that grow by a constant factor, or further where a class would be small."""
    order = np.argsort(distances)
    distances, counts = distances[order], counts[order]
    bounds = [0.0] if distances[0] == 0 else []
    distances, counts = distances[distances > 0], counts[distances > 0]
    fewest = max(_FEWEST_PAIRS, np.sqrt(counts.sum()) / 4)
    within = np.cumsum(counts)
    first = distances[min(np.searchsorted(within, fewest), len(within) - 1)]
    growth = max(_GROWTH, (distances[-1] / first) ** (1 / (_MOST_CLASSES - 1)))
    reach = first
    used = 0.0
    for distance, pairs in zip(distances, within, strict=True):
        if distance >= reach and pairs - used >= fewest and within[-1] - pairs >= 3 * fewest:
            bounds.append(distance * (1 + 1e-9))
            reach = distance * growth
            used = pairs
    return np.array([*bounds, np.inf])


@jit_vectors
def _add_rows(pairs: np.ndarray, totals: np.ndarray) -> None:
    individuals = len(totals)
    start = 0
    for i in range(individuals - 1):
        row, later = pairs[start : start + individuals - 1 - i], totals[i + 1 :]
        total = np.float32(0)
        for j in range(len(row)):
            total += row[j]
            later[j] += row[j]
        totals[i] += total
        start += len(row)


@jit
def centred(pairs: np.ndarray, self_kinship: np.ndarray) -> tuple[np.ndarray, float]:
    """The pairs of a matrix whose rows sum to 0 and whose diagonal is a half on average, and the
    factor that scaled it."""
    individuals = len(self_kinship)
    totals = self_kinship.astype(np.float32)
    _add_rows(pairs, totals)
    offsets = (totals / individuals - totals.sum() / individuals**2 / 2).astype(np.float32)
    scale = np.float32(0.5 / max(self_kinship.mean() - 2 * offsets.mean(), 1e-6))
    result = np.empty(len(pairs), np.float32)
    start = 0
    for i in range(individuals - 1):
        end = start + individuals - 1 - i
        row, target, later = pairs[start:end], result[start:end], offsets[i + 1 :]
        for j in range(len(row)):
            target[j] = (row[j] - offsets[i] - later[j]) * scale
        start = end
    return result, float(scale)


@jit
def _add_plots(
    matrices: tuple, design: tuple, regions: tuple, background: tuple, totals: tuple, kept: tuple
) -> None:
    """Add each data set's matrix of one plot to its row of the totals.

    ``kept`` gets the shape of the regional pattern, each pair's fine kinship, and what is usual in
    each bin. The first two may have no rows, if they are not wanted.
    """
    sums, heterozygosities, regional, kin, moments = totals
    shapes, fine, usual = kept
    for row in range(len(usual)):
        matrix = matrices[0][row], matrices[1][row], matrices[2][row]
        own = sums[row], heterozygosities[row], regional[row], kin[row], moments[row]
        shape, kinship = _add_plot(matrix, design, regions, background, own, usual[row])
        for entry in range(len(shape) if len(shapes) else 0):
            shapes[row, entry] = shape[entry]
        for pair in range(len(kinship) if len(fine) else 0):
            fine[row, pair] = kinship[pair]


@jit_inline
def _add_plot(
    matrix: tuple,
    design: tuple,
    regions: tuple,
    background: tuple,
    totals: tuple,
    usual: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """A heterozygosity is 1 under random mating."""
    pairs, self_kinship, heterozygosity = matrix
    bins, variance, class_of, bin_moments = design
    basis, breadth, projection, kept = regions
    to_knots, to_bins = background
    sums, heterozygosities, regional, kin, moments = totals
    whole, scale = centred(pairs, self_kinship)
    kinship, among, by_axis, own_variance = fine_grain(pairs, self_kinship, basis, projection, kept)
    heterozygosities[0] += 2 * heterozygosity * scale
    heterozygosities[1] += heterozygosity / own_variance
    among = (among / own_variance - np.eye(len(among))) / 2
    # Isolation by distance alone makes the first about 1/Nb. Drift raises a few of the second.
    add_by_rank(np.diag(among) / breadth, regional[0])
    add_by_rank((by_axis / own_variance - 1) / 2, regional[1])
    whole_sums, bin_sums = (
        _by_bin(whole, bins, len(class_of)),
        _by_bin(kinship, bins, len(class_of)),
    )
    for b, value in enumerate(to_bins @ (to_knots @ bin_sums)):
        usual[b] = value
    found = np.zeros((len(class_of), len(EXCESS)))
    cubes = np.zeros((len(class_of), _LANES), np.float32)
    for pair in range(len(bins)):
        b = bins[pair]
        excess = kinship[pair] - usual[b]
        if excess > _DISTANT:
            for degree in range(len(EXCESS)):
                stands_out = excess**2 > ABOVE_NOISE[degree] ** 2 * variance[pair]
                found[b, degree] += stands_out & (excess > EXCESS[degree])
        excess = min(max(excess, -_DISTANT), _DISTANT)
        cubes[b, np.uint64(pair % _LANES)] += excess * excess * excess
    for b, c in enumerate(class_of):
        sums[0, c] += whole_sums[b]
        sums[1, c] += bin_sums[b]
        sums[2, c] += cubes[b].sum()
        for degree in range(len(EXCESS)):
            kin[degree, c] += found[b, degree]
            for moment in range(len(bin_moments)):
                moments[degree, moment] += found[b, degree] * bin_moments[moment, b]
    return regional_shape(among, breadth), kinship


@jit
def _by_bin(kinship: np.ndarray, bins: np.ndarray, count: int) -> np.ndarray:
    lanes = np.zeros((_LANES, count))
    for pair in range(len(bins)):
        lanes[np.uint64(pair % _LANES), bins[pair]] += kinship[pair]
    return lanes.sum(axis=0)


def _figures(moments: np.ndarray) -> np.ndarray:
    """`_FIGURES`, from the sums of `_moments` over the relatives. Both are along the last axis."""
    count, *sums = np.moveaxis(moments, -1, 0)
    logs, squared_logs, lengths, squares = sums / count
    spread = np.sqrt(np.maximum(squared_logs - logs**2, 0))
    return np.stack([np.log(count), logs, spread, np.log(lengths), np.log(squares) / 2], axis=-1)
