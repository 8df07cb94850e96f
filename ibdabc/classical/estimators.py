"""The four pairwise estimators, each as a ratio of sums over loci.

For individuals i and j, a locus adds ``left[i] · right[j]`` to the numerator, and its weight to
the denominator if both are typed. In that form, sums over loci are matrix products.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ibdabc.classical.pairs import Floats

Genotypes = NDArray[np.int16]


@dataclass(frozen=True)
class Terms:
    left: Floats
    """Individuals × loci × columns, and zero where the individual is not typed."""
    right: Floats
    typed: Floats
    """Individuals × loci: 1 or 0."""
    weights: Floats


Estimator = Callable[[Genotypes], Terms]


@dataclass(frozen=True)
class Dosages:
    """Allele shares within individuals, against their mean over the typed individuals."""

    copies: Floats
    typed: Floats
    frequencies: Floats
    """Loci × alleles. Each individual weighs one, whatever its ploidy."""
    deviations: Floats
    """Individuals × loci × alleles."""

    @classmethod
    def of(cls, genotypes: Genotypes) -> "Dosages":
        individuals, loci, _ = genotypes.shape
        alleles = max(int(genotypes.max()) + 1, 2)
        shares = np.zeros((individuals, loci, alleles))
        copies = np.zeros((individuals, loci))
        starts = np.arange(individuals * loci).reshape(individuals, loci) * alleles
        for codes in np.moveaxis(genotypes, 2, 0):
            shares.reshape(-1)[starts + np.maximum(codes, 0)] += codes >= 0
            copies += codes >= 0
        typed = np.minimum(copies, 1)
        shares /= np.maximum(copies, 1)[:, :, None]
        frequencies = shares.sum(axis=0) / np.maximum(typed.sum(axis=0), 1)[:, None]
        shares -= frequencies
        shares *= typed[:, :, None]
        return cls(copies, typed, frequencies, shares)

    @property
    def diversity(self) -> Floats:
        """The chance that two genes drawn with replacement differ; 0 at an untyped locus."""
        return (self.frequencies * (1 - self.frequencies)).sum(axis=1)

    def columns(self, weights: Floats | None = None) -> Floats:
        """Vectors whose products are the weighted sums of products of deviations."""
        weights = np.ones_like(self.frequencies) if weights is None else weights
        if weights.shape[1] == 2:  # one deviation mirrors the other
            return self.deviations[:, :, :1] * np.sqrt(weights.sum(axis=1))[:, None]
        return self.deviations * np.sqrt(weights)


def loiselle(genotypes: Genotypes) -> Terms:
    dosages = Dosages.of(genotypes)
    correction = dosages.diversity / np.maximum(dosages.copies.sum(axis=0) - 1, 1)
    columns = np.dstack([dosages.columns(), dosages.typed * np.sqrt(correction)])
    return Terms(columns, columns, dosages.typed, dosages.diversity)


def ritland(genotypes: Genotypes) -> Terms:
    dosages = Dosages.of(genotypes)
    seen = dosages.frequencies > 0
    columns = dosages.columns(seen / np.where(seen, dosages.frequencies, 1))
    return Terms(columns, columns, dosages.typed, np.maximum(seen.sum(axis=1) - 1.0, 0))


def rousset_a(genotypes: Genotypes) -> Terms:
    """Genepop's â. The half that it subtracts is folded into the numerator."""
    dosages, heterozygous, count, weights = _whole_genotypes(genotypes)
    typed, columns = dosages.typed, dosages.columns()
    if genotypes.shape[2] == 1:
        weights = dosages.diversity * count / np.maximum(count - 1, 1)
    commonness = np.einsum("ila,la->il", dosages.deviations, dosages.frequencies)
    own = typed * (dosages.diversity / 2 - weights / 4) - commonness - heterozygous / 4
    return Terms(
        np.dstack([-columns, own, typed]), np.dstack([columns, typed, own]), typed, weights
    )


def rousset_e(genotypes: Genotypes) -> Terms:
    """Genepop's ê, whose mean identity runs over pairs that include each individual with itself."""
    dosages, _, count, weights = _whole_genotypes(genotypes)
    typed, columns = dosages.typed, dosages.columns()
    offset = (weights / 2 - dosages.diversity) / (count + 1)
    return Terms(np.dstack([-columns, typed * offset]), np.dstack([columns, typed]), typed, weights)


def _whole_genotypes(genotypes: Genotypes) -> tuple[Dosages, Floats, Floats, Floats]:
    """Dosages, heterozygotes, their base and their share, without half-called genotypes."""
    first, last = genotypes[:, :, 0], genotypes[:, :, -1]
    whole = (first >= 0) & (last >= 0)
    dosages = Dosages.of(np.where(whole[:, :, None], genotypes, np.int16(-1)))
    heterozygous = (whole & (first != last)).astype(float)
    count = dosages.typed.sum(axis=0)
    return dosages, heterozygous, count, heterozygous.sum(axis=0) / np.maximum(count, 1)


ESTIMATORS: dict[str, Estimator] = {
    "loiselle": loiselle,
    "ritland": ritland,
    "rousset_a": rousset_a,
    "rousset_e": rousset_e,
}
