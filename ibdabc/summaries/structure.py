"""Structure that isolation by distance does not make. These statistics only check the fit."""

from dataclasses import dataclass

import numpy as np

from ibdabc.distance import Torus, separation
from ibdabc.summaries.classes import classify

BARRIER = "kinship across the sharpest dividing line"
STRUCTURE = (BARRIER, "agreement among loci on who is related")
_MOST_INDIVIDUALS = 160
_FOLDS = 8


@dataclass(frozen=True, eq=False)
class StructureProbe:
    """Both statistics look at the pairwise kinship that distance does not explain."""

    rows: np.ndarray
    pairs: np.ndarray
    """Flat indices into the upper triangle of a kinship matrix."""
    classes: np.ndarray
    """Classes × pairs, 1 for a member."""
    crossings: np.ndarray
    """Lines × pairs: the weight of a pair that the line parts. Near pairs weigh more."""

    @classmethod
    def for_plot(cls, points: np.ndarray, bounds: np.ndarray, torus: Torus) -> "StructureProbe":
        chosen = np.linspace(0, len(points) - 1, min(len(points), _MOST_INDIVIDUALS))
        rows = np.lexsort(points.T[::-1])[chosen.round().astype(int)]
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

    def __call__(self, genotypes: np.ndarray, ploidy: int) -> np.ndarray:
        """``genotypes`` is loci × gene copies."""
        genotypes = genotypes.reshape(len(genotypes), -1, ploidy)[:, self.rows]
        folds = min(_FOLDS, len(genotypes))
        kinship = np.array(
            [_covariance(genotypes[i::folds]).take(self.pairs) for i in range(folds)]
        )
        kinship -= (kinship @ self.classes.T / self.classes.sum(axis=1)) @ self.classes
        total = kinship.sum(axis=0)
        alone = float(np.vdot(kinship, kinship)) + 1e-12
        barrier = -(self.crossings @ total).min() / np.sqrt(alone / len(total))
        return np.array([barrier, float(total @ total) / alone - 1])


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
