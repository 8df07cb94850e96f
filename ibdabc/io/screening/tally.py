"""The counts that the screens share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibdabc.depth import HIDDEN_BY_DEPTH, hidden_heterozygotes
from ibdabc.sample import Sample

LOCI_AT_ONCE = 2048
_FEWEST_IN_A_PANEL = 100
_MOST_OTHER_LOCI = 300


@dataclass(frozen=True, eq=False)
class Tally:
    """Of haploids or diploids. A genotype counts only if all its copies are called."""

    sample: Sample
    is_typed: np.ndarray
    """Individuals × loci, as is ``is_heterozygous``."""
    is_heterozygous: np.ndarray
    shares: np.ndarray
    """Loci × alleles: their frequencies."""

    @classmethod
    def of(cls, sample: Sample) -> "Tally":
        genotypes = sample.genotypes
        is_typed = (genotypes[:, :, 0] >= 0) & (genotypes[:, :, -1] >= 0)
        is_heterozygous = is_typed & (genotypes[:, :, 0] != genotypes[:, :, -1])
        counts = np.zeros((len(sample.loci), max(map(len, sample.alleles))))
        for start in range(0, len(counts), LOCI_AT_ONCE):
            part = slice(start, start + LOCI_AT_ONCE)
            for copy in range(sample.ploidy):
                calls = np.where(is_typed[:, part], genotypes[:, part, copy], -1)
                for allele in range(calls.max() + 1):
                    counts[part, allele] += np.count_nonzero(calls == allele, axis=0)
        shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        return cls(sample, is_typed, is_heterozygous, shares)

    @cached_property
    def typed(self) -> np.ndarray:
        """The individuals at each locus."""
        return np.count_nonzero(self.is_typed, axis=0)

    @property
    def is_shallow(self) -> bool:
        return self.sample.depths is not None

    def shown(self, loci: np.ndarray | slice | int, rows: np.ndarray | slice) -> np.ndarray:
        """Individuals × loci: the chance that a heterozygote there would be called as one."""
        if self.sample.depths is None:
            return self.is_typed[rows, loci]
        hidden = HIDDEN_BY_DEPTH.take(self.sample.depths[rows, loci])
        return self.is_typed[rows, loci] * (1 - hidden)

    def exposure_of(self, group: np.ndarray | slice) -> np.ndarray:
        """At each locus, that chance summed over a group."""
        starts = range(0, len(self.shares), LOCI_AT_ONCE)
        parts = (self.shown(slice(start, start + LOCI_AT_ONCE), group) for start in starts)
        return np.concatenate([part.sum(axis=0) for part in parts])

    @cached_property
    def exposure(self) -> np.ndarray:
        return self.exposure_of(slice(None)) if self.is_shallow else self.typed

    @cached_property
    def alleles(self) -> np.ndarray:
        return np.count_nonzero(self.shares, axis=1)

    @cached_property
    def diversity(self) -> np.ndarray:
        """The heterozygosity that random mating would give, without the bias of a small sample."""
        copies = np.maximum(self.sample.ploidy * self.typed, 2)
        return (self.typed > 0) * (1 - (self.shares**2).sum(axis=1)) * copies / (copies - 1)

    @cached_property
    def inbreeding(self) -> np.ndarray:
        """F_IS at each locus; 0 where it does not vary."""
        expected = self.diversity * self.exposure
        observed = np.count_nonzero(self.is_heterozygous, axis=0)
        return np.where(expected > 1e-9, 1 - observed / np.maximum(expected, 1e-9), 0)

    @cached_property
    def usual_inbreeding(self) -> float:
        """The median over the more variable half of the loci; 1 for haploids."""
        varying = self.diversity[self.alleles > 1]
        if not len(varying):
            return 0.0
        return float(np.median(self.inbreeding[self.diversity >= np.median(varying)]))

    @cached_property
    def own_heterozygosity(self) -> np.ndarray:
        """Each individual's, over what random mating would give at its loci."""
        return self.is_heterozygous.sum(axis=1) / self.due + self.hidden

    @cached_property
    def due(self) -> np.ndarray:
        """The heterozygotes that random mating would give each individual."""
        weights = self.diversity.astype(np.float32)
        return np.maximum([weights @ typed for typed in self.is_typed], 1e-9)

    @cached_property
    def hidden(self) -> np.ndarray:
        """Each individual's heterozygotes that have too few reads to show, over those due."""
        return hidden_heterozygotes(self.sample.genotypes, self.sample.depths) / self.due

    @cached_property
    def is_panel(self) -> bool:
        """Whether these are SNPs, and enough of them to tell an artefact from chance."""
        two, more = np.sum(self.alleles == 2), np.sum(self.alleles > 2)
        return bool(two >= _FEWEST_IN_A_PANEL and (self.sample.markers == "snp" or two > 20 * more))

    def copies(self, loci: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Individuals × alleles: copies less their mean, and 0 if untyped. Then each one's locus.

        The first of a locus's two alleles is left out, since it mirrors the other.
        """
        row, allele = np.nonzero(self.shares[loci])
        is_mirror = (self.alleles[loci][row] <= 2) & (np.diff(row, prepend=-1) > 0)
        locus, allele = loci[row[~is_mirror]], allele[~is_mirror].astype(np.int16)
        copies = np.zeros((len(self.is_typed), len(locus)), np.float32)
        genotypes = self.sample.genotypes.take(locus, axis=1)  # of a slice, take copies it all
        for copy in range(self.sample.ploidy):
            copies += genotypes[:, :, copy] == allele
        copies -= (self.sample.ploidy * self.shares[locus, allele]).astype(np.float32)
        return copies * self.is_typed.take(locus, axis=1), locus

    def spread_loci(self, most: int) -> np.ndarray:
        """Up to so many of the more telling loci, evenly along the file."""
        loci = np.flatnonzero(self.alleles > 1)
        most = most if self.is_panel else min(most, _MOST_OTHER_LOCI)
        if len(loci) > 2 * most:
            worth = (self.diversity * self.typed)[loci]
            loci = loci[worth >= np.median(worth)]
        return loci[np.linspace(0, len(loci) - 1, min(most, len(loci))).round().astype(int)]
