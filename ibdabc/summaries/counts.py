"""Counts of alleles in an array of genotypes, which is individuals × loci × ploidy."""

from typing import NamedTuple

import numpy as np

from ibdabc.depth import hidden_heterozygotes
from ibdabc.sample import MISSING, Sample

_LOCI_AT_ONCE = 2048


def allele_counts(genotypes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each locus (axis 1): its alleles, minor allele frequency and called gene copies."""
    alleles, commonest, called = np.zeros((3, genotypes.shape[1]), int)
    for start in range(0, genotypes.shape[1], _LOCI_AT_ONCE):
        part = slice(start, start + _LOCI_AT_ONCE)
        calls = genotypes[:, part]
        for allele in range(calls.max() + 1):
            copies = (calls == allele).sum(axis=0, dtype=np.int32).sum(axis=1)
            alleles[part] += copies > 0
            commonest[part] = np.maximum(commonest[part], copies)
            called[part] += copies
    return alleles, (called - commonest) / np.maximum(called, 1), called


def snp_dosages(genotypes: np.ndarray) -> np.ndarray:
    """Individuals × loci: a diploid's copies of the locus's last allele, or -1 where missing."""
    last = genotypes.max(axis=0).max(axis=1)
    counts = np.empty(genotypes.shape[:2], np.int8)
    for row, calls in zip(counts, genotypes, strict=True):
        row[:] = calls[:, 0] == last
        row += calls[:, 1] == last
        row[calls[:, 0] < 0] = MISSING
    return counts


class SnpCalls(NamedTuple):
    """The SNPs of some diploids, as kinship is computed from them."""

    counts: np.ndarray
    """Individuals × loci, and negative where missing."""
    hidden: np.ndarray
    """Each individual's heterozygotes that look homozygous, since they have too few reads."""

    @classmethod
    def of(cls, sample: Sample) -> "SnpCalls":
        hidden = hidden_heterozygotes(sample.genotypes, sample.depths)
        return cls(snp_dosages(sample.genotypes), hidden)

    @classmethod
    def certain(cls, counts: np.ndarray) -> "SnpCalls":
        return cls(counts, np.zeros(len(counts)))

    @property
    def hidden_share(self) -> float:
        """Of all the heterozygotes."""
        if not self.hidden.any():
            return 0.0
        seen = max(sum(np.count_nonzero(row == 1) for row in self.counts), 1)
        return float(self.hidden.sum() / (self.hidden.sum() + seen))

    def of_rows(self, rows: np.ndarray) -> "SnpCalls":
        return SnpCalls(self.counts[rows], self.hidden[rows])
