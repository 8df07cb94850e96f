"""The summary vector. Observed and simulated genotypes both come through here."""

from dataclasses import dataclass

import numpy as np

from ibdabc.runtime.jit import jit
from ibdabc.summaries.classes import TOGETHER, WITHIN, PairCounts, Torus, choose_bounds, find_pairs
from ibdabc.summaries.correlograms import CORRELOGRAMS, add_plot
from ibdabc.summaries.diversity import DIVERSITY, pool_loci


@dataclass(frozen=True, eq=False)
class Summarizer:
    """Each correlogram over the classes that hold pairs, then the diversity statistics."""

    ploidy: int
    bounds: np.ndarray
    plots: tuple[PairCounts, ...]
    filled: np.ndarray
    """The classes that hold pairs."""

    @classmethod
    def for_plots(
        cls, points: list[np.ndarray], typed: list[np.ndarray], ploidy: int, torus: Torus = None
    ) -> "Summarizer":
        """PairCounts are formed, and allele frequencies taken, within each plot."""
        bounds = choose_bounds(points, torus)
        plots = tuple(
            find_pairs(where, called, ploidy, bounds, torus)
            for where, called in zip(points, typed, strict=True)
        )
        totals = np.sum([pairs.totals.sum(axis=0) for pairs in plots], axis=0)
        return cls(ploidy, bounds, plots, np.flatnonzero(totals))

    def __call__(self, genotypes: list[np.ndarray]) -> np.ndarray:
        """Summarise one array of loci × gene copies a plot. The result is always finite."""
        sums = np.zeros((2, len(CORRELOGRAMS), len(self.bounds) + 1))
        measures = [
            add_plot(alleles, self.ploidy, tuple(pairs), sums)
            for alleles, pairs in zip(genotypes, self.plots, strict=True)
        ]
        pooled = measures[0] if len(measures) == 1 else np.concatenate(measures)
        return _finish(sums, self.filled, pooled)

    @property
    def distances(self) -> np.ndarray:
        """The mean distance in each class; NaN for the class within individuals."""
        pairs, lengths = np.sum([plot.distance_sums for plot in self.plots], axis=0)[:, self.filled]
        return np.where(self.filled == WITHIN, np.nan, lengths / np.maximum(pairs, 1))

    @property
    def names(self) -> list[str]:
        spans = [self._span(c) for c in self.filled]
        return [f"{kind} {span}" for kind in CORRELOGRAMS for span in spans] + list(DIVERSITY)

    def _span(self, c: int) -> str:
        if c <= TOGETHER:
            return "within individuals" if c == WITHIN else "at distance 0"
        low, high = self.bounds[c - 2], self.bounds[c - 1]
        return f"beyond {low:.3g}" if np.isinf(high) else f"at {low:.3g} to {high:.3g}"


@jit
def _finish(sums: np.ndarray, filled: np.ndarray, measures: np.ndarray) -> np.ndarray:
    pooled = pool_loci(measures)
    kinds, classes = sums.shape[1], len(filled)
    vector = np.zeros(kinds * classes + len(pooled), np.float32)
    for kind in range(kinds):
        for i, c in enumerate(filled):
            if sums[1, kind, c] > 0:
                vector[kind * classes + i] = sums[0, kind, c] / sums[1, kind, c]
    vector[kinds * classes :] = pooled
    return vector
