"""The summary vector. Observed and simulated genotypes both come through here.

A new family of statistics needs a module of its own, and a place in `FAMILIES`.
"""

from collections.abc import Iterable

import numpy as np

from ibdabc.summaries.agreement import Agreement
from ibdabc.summaries.correlograms import Correlograms
from ibdabc.summaries.diversity import Diversity
from ibdabc.summaries.regional_axes import RegionalAxes, among_regions
from ibdabc.summaries.statistic import Family, Sampling

FAMILIES: tuple[type[Family], ...] = (Diversity, Agreement)
"""Those that follow the correlograms."""


class Summarizer:
    def __init__(self, sampling: Sampling) -> None:
        self.bounds = sampling.bounds
        correlograms = Correlograms(sampling)
        self.distances = correlograms.distances
        self._axes = RegionalAxes(sampling)
        self._families = [correlograms, *(family(sampling) for family in FAMILIES), self._axes]
        self.statistics = [each for family in self._families for each in family.statistics]
        self.names = [each.name for each in self.statistics]

    def __call__(self, genotypes: list[np.ndarray]) -> np.ndarray:
        """Summarise one array of loci × gene copies a plot. The result is always finite."""
        return self.each([genotypes])[0]

    def regional(self, genotypes: list[np.ndarray], plot: int) -> tuple[np.ndarray, np.ndarray]:
        basis = self._axes.bases[plot]
        return basis, among_regions(genotypes[plot], basis)

    def each(self, data_sets: Iterable[list[np.ndarray]]) -> np.ndarray:
        """A row for each."""
        plots = [np.array(of_a_plot) for of_a_plot in zip(*data_sets, strict=True)]
        return np.hstack([family(plots) for family in self._families], dtype=np.float32)
