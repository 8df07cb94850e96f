"""Structure that isolation by distance does not make. These statistics only check the fit."""

from dataclasses import dataclass

import numpy as np

from ibdabc.distance import Torus, separation
from ibdabc.summaries.classes import classify
from ibdabc.summaries.kin import KinSummarizer
from ibdabc.summaries.panel import Kinship
from ibdabc.summaries.statistic import Sampling

BARRIER = "kinship across the sharpest dividing line"
STRUCTURE = (BARRIER, "agreement among loci on who is related")
KIN_STRUCTURE = (
    BARRIER,
    "kinship within groups that are not neighbours",
    "unevenness in how many kin each individual has",
)
_MOST_INDIVIDUALS = 160
_FOLDS = 8
# How far each of KIN_STRUCTURE strays from the lattice's in uniform SLiM populations, as the
# standard deviation of its logarithm.
_STRAY = np.array([0.15, 0.15, 0.07])


def probed_rows(points: np.ndarray) -> np.ndarray:
    """The individuals that are looked at, spread evenly over a plot."""
    chosen = np.linspace(0, len(points) - 1, min(len(points), _MOST_INDIVIDUALS))
    return np.lexsort(points.T[::-1])[chosen.round().astype(int)]


@dataclass(frozen=True, eq=False)
class _Lines:
    """The pairs of the probed individuals, by distance and by the lines that part them."""

    rows: np.ndarray
    pairs: np.ndarray
    """Flat indices into the upper triangle of a kinship matrix."""
    classes: np.ndarray
    """Classes × pairs, 1 for a member."""
    crossings: np.ndarray
    """Lines × pairs: the weight of a pair that the line parts. Near pairs weigh more."""

    @classmethod
    def for_plot(cls, points: np.ndarray, bounds: np.ndarray, torus: Torus) -> "_Lines":
        rows = probed_rows(points)
        points = points[rows]
        first, second = np.triu_indices(len(rows), 1)
        distance_class = classify(separation(points[first], points[second], torus), bounds)
        classes = np.unique(distance_class)[:, None] == distance_class
        weight = classes.sum(axis=1) ** -0.5 @ classes
        sides = [
            along > cut
            for along in (points @ np.array([[1, 0, 1, 1], [0, 1, 1, -1]])).T
            for cut in np.quantile(along, np.linspace(0.1, 0.9, 17))
        ]
        crossings = np.array([side[first] != side[second] for side in np.unique(sides, axis=0)])
        crossings = crossings * weight
        crossings /= np.linalg.norm(crossings, axis=1, keepdims=True) + 1e-30
        pairs = first * len(rows) + second
        return cls(rows, pairs, classes.astype(np.float32), crossings.astype(np.float32))

    def unexplained(self, kinship: np.ndarray) -> np.ndarray:
        """Kinship, with pairs along the last axis, less the mean of its distance class."""
        return kinship - (kinship @ self.classes.T / self.classes.sum(axis=1)) @ self.classes


class GenotypeProbe:
    """The statistics in `STRUCTURE`. Both look at the kinship that distance does not explain."""

    def __init__(self, sampling: Sampling, plot: int) -> None:
        self._lines = _Lines.for_plot(sampling.points[plot], sampling.bounds, sampling.torus)
        self._plot, self._ploidy = plot, sampling.ploidy

    def __call__(self, data: list[np.ndarray], seed: int | None) -> np.ndarray:
        lines, genotypes = self._lines, data[self._plot]
        genotypes = genotypes.reshape(len(genotypes), -1, self._ploidy)[:, lines.rows]
        folds = min(_FOLDS, len(genotypes))
        kinship = lines.unexplained(
            np.array([_covariance(genotypes[i::folds]).take(lines.pairs) for i in range(folds)])
        )
        total = kinship.sum(axis=0)
        alone = float(np.vdot(kinship, kinship)) + 1e-12
        barrier = -(lines.crossings @ total).min() / np.sqrt(alone / len(total))
        return np.array([barrier, float(total @ total) / alone - 1])


class KinshipProbe:
    """The statistics in `KIN_STRUCTURE`. The second is a largest eigenvalue, among distant pairs.

    Real noise is shared among neighbouring pairs, and a simulated matrix has that only by distance.
    So it gets a further draw of the data's own ``noise``, which is blocks × a matrix.
    """

    def __init__(
        self, kin: KinSummarizer, plot: int, points: np.ndarray, torus: Torus, noise: np.ndarray
    ) -> None:
        self._kin, self._plot = kin, plot
        self._lines = lines = _Lines.for_plot(points, kin.bounds, torus)
        self._noise = noise.reshape(len(noise), -1)[:, lines.pairs]
        sides = lines.rows[np.array(np.triu_indices(len(lines.rows), 1))]
        first, second = np.sort(sides, axis=0)
        distances = separation(points[first], points[second], torus)
        self._is_distant = distances >= np.quantile(distances, 0.3)
        self._pairs = first * len(points) - (first + 1) * (first + 2) // 2 + second
        self._sides = np.array(np.triu_indices(len(lines.rows), 1))
        self._least_excess = kin.least_excess(plot, 0)[self._pairs]

    def __call__(self, data: list[Kinship], seed: int | None) -> np.ndarray:
        lines = self._lines
        excess = self._kin.excess(self._plot, data[self._plot])[1][self._pairs]
        unevenness = self._unevenness(excess > self._least_excess)
        stretch = np.ones(len(KIN_STRUCTURE))
        if seed is not None:
            rng = np.random.default_rng([seed, 1])
            excess += rng.standard_normal(len(self._noise)) @ self._noise
            stretch = np.exp(_STRAY * rng.standard_normal(len(stretch)))
        excess = lines.unexplained(excess.astype(np.float32))
        matrix = np.zeros((len(lines.rows),) * 2, np.float32)
        matrix.put(lines.pairs, excess * self._is_distant)
        barrier, groups = -(lines.crossings @ excess).min(), np.linalg.eigvalsh(matrix, "U")[-1]
        return stretch * [barrier, groups, unevenness]

    def _unevenness(self, is_kin: np.ndarray) -> float:
        """The mean square of each individual's number of kin, over the square of the mean.

        Both count the individual itself, so a sample with no kin gives 1.
        """
        kin = 1 + np.bincount(self._sides[:, is_kin].ravel(), minlength=len(self._lines.rows))
        return float(np.mean(kin**2) / kin.mean() ** 2)


def _covariance(genotypes: np.ndarray) -> np.ndarray:
    """Between individuals, of their allele counts, summed over loci × individuals × ploidy."""
    loci, individuals, ploidy = genotypes.shape
    width = int(genotypes.max()) + 2  # slot 0 takes the missing copies
    slot = (np.arange(loci)[:, None, None] * width + genotypes + 1) * individuals
    slot = slot + np.arange(individuals)[:, None]
    counts = np.bincount(slot.ravel(), minlength=loci * width * individuals)
    counts = counts.reshape(loci, width, individuals)[:, 1:]
    locus, allele = np.nonzero(counts.sum(axis=2) > 1)
    dosage = counts[locus, allele].astype(np.float32)
    typed = (genotypes[:, :, 0] >= 0)[locus].astype(np.float32)
    dosage -= typed * (dosage.sum(axis=1) / typed.sum(axis=1))[:, None]
    return dosage.T @ dosage / ploidy**2
