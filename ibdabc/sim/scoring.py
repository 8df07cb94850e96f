"""Faults in scoring genotypes. Both work in place on loci × gene copies."""

import numpy as np


def add_null_alleles(genotypes: np.ndarray, share: float, rng: np.random.Generator) -> None:
    """Hide this share of a diploid's copies, so that it is scored as a homozygote."""
    individuals = genotypes.reshape(len(genotypes), -1, 2)
    hidden = rng.random(individuals.shape) < share
    individuals[:] = np.where(hidden, individuals[..., ::-1], individuals)


def add_genotyping_error(genotypes: np.ndarray, rate: float, rng: np.random.Generator) -> None:
    """Score this share of the copies as another of the locus's alleles."""
    for locus in genotypes:
        alleles = np.unique(locus[locus >= 0])
        wrong = np.flatnonzero((rng.random(len(locus)) < rate) & (locus >= 0))
        if len(alleles) > 1:
            moved = np.searchsorted(alleles, locus[wrong]) + rng.integers(
                1, len(alleles), len(wrong)
            )
            locus[wrong] = alleles[moved % len(alleles)]
