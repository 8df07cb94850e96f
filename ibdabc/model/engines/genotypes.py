"""What the engines that simulate each locus share: from parameter values to genotypes."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ibdabc.classical.neighborhood import (
    RegressionEstimate,
    best_case_estimates,
    regression_estimate,
)
from ibdabc.errors import InputError
from ibdabc.model.dispersal import flights_of, with_shape_rounded
from ibdabc.model.engines.base import Assumptions, DataSet, Engine, Probe
from ibdabc.model.engines.regression import Limits, placed
from ibdabc.model.ground import Moving
from ibdabc.model.layout import Layout
from ibdabc.model.panel import Panel
from ibdabc.model.parameters import Situation
from ibdabc.model.priors import NB_RANGE, Prior, Values
from ibdabc.sample import MISSING, Sample
from ibdabc.sim.coalescent.loci import trace_all
from ibdabc.sim.habitat.base import Sides
from ibdabc.sim.habitat.lattice import Tiling
from ibdabc.sim.kernels.offsets import OffsetTable, nominal_table, realised_table, stepped_table
from ibdabc.sim.life.flights import Flight
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.life.walk import Dispersal
from ibdabc.sim.mutation import MUTATION_MODELS, Markers
from ibdabc.sim.scoring import add_genotyping_error, add_null_alleles
from ibdabc.summaries.counts import allele_counts
from ibdabc.summaries.statistic import Sampling
from ibdabc.summaries.structure import GenotypeProbe
from ibdabc.summaries.vector import Summarizer

_LEAST_CELLS, _MOST_CELLS = (math.sqrt(nb / (4 * math.pi)) for nb in NB_RANGE)
_MOST_CALLS = 250_000  # gene copies × loci, by default
_FEWEST_LOCI, _MOST_LOCI = 30, 1000
_THETA = 1e-2, 1e3  # diversity tells θ only between "next to monomorphic" and "saturated"
_STILL = 0.02  # σ in cells of a seed or pollen move that is next to nothing
_STEP = math.log(1.03)
_POLLEN_STEPS, _SHORT_STEPS = 3, 5
_SHORTEST_STEPPED = 0.3  # σ in cells; a shorter move is a small part of any usual σ

Task = Any
"""One plot of one data set, prepared as its engine runs it."""


@dataclass(frozen=True, eq=False)
class GenotypeEngine(Engine):
    has_mates_and_pollen = False

    called: list[np.ndarray]
    """For each plot, loci × gene copies."""
    frequencies: list[np.ndarray] | None
    """For each plot, the minor allele frequencies that simulated SNPs copy from the data. That
    allows for whatever filter or choice of SNPs the panel went through."""
    polymorphic: bool
    scale: str = "snapped"
    """How σ picks a table: ``nominal``, ``realised``, or realised and ``snapped`` to steps of
    3%, so that the simulations of a run share a few hundred tables."""

    @classmethod
    def most_loci(cls, sample: Sample) -> int:
        return min(_MOST_LOCI, max(_FEWEST_LOCI, _MOST_CALLS // sample.genotypes[:, 0].size))

    @classmethod
    def default_prior(cls, name: str, situation: Situation) -> Prior | None:
        """Lasting mates live together here, so a population that has them has no pollen."""
        if name == "pollen_share" and max(situation.options["full_sibs"] or [0]) > 0:
            return None
        return super().default_prior(name, situation)

    @classmethod
    def of(cls, assumed: Assumptions, layout: Layout, sample: Sample, panel: Panel) -> Self:
        """Its data sets have the sample's missing genotypes."""
        priors = assumed.priors
        both = (priors.get(name) for name in ("full_sibs", "pollen_share"))
        if all(prior and prior.high and not prior.default for prior in both):
            raise InputError(
                f"the {cls.name} engine takes lasting mates to live together, so it cannot have "
                "both --full-sibs and --pollen-share. Leave one out."
            )
        frequencies = None
        if panel.kind == "snp" and panel.observed and priors["mutation_model"].choices == ("snp",):
            frequencies = [allele_counts(sample.genotypes[rows])[1] for rows in layout.members]
        return cls(
            layout=layout,
            ploidy=sample.ploidy,
            settings=assumed.settings,
            called=[by_locus(sample.genotypes[rows]) >= 0 for rows in layout.members],
            frequencies=frequencies,
            # That a locus varies in the pooled plots says little of any one.
            polymorphic=panel.polymorphic and len(layout.members) == 1,
        )

    @property
    def cost(self) -> float:
        return sum(called.size for called in self.called)

    @abstractmethod
    def _loci(
        self, values: Values, tiling: Tiling, dispersal: Dispersal, workers: int
    ) -> Callable[..., Task]:
        """What prepares a plot, from its ``cells``, ``called``, ``frequencies`` and ``seed``."""

    def _run(self, tasks: list[Task]) -> list[np.ndarray]:
        return trace_all(tasks)

    def __call__(self, values: Values, seed: int, workers: int = 1) -> list[np.ndarray]:
        """For each plot, loci × gene copies."""
        tasks, rng = self._prepare(values, seed, workers)
        return self._as_scored(self._run(tasks), rng)

    def each(self, rows: list[Values], seeds: list[int]) -> list[DataSet]:
        """Prepare all, and then run all.

        Between two kernels, Python has dropped out of the processor's cache and takes three times
        as long. It holds the GIL meanwhile, which keeps the other workers waiting.
        """
        tasks, generators = zip(*map(self._prepare, rows, seeds), strict=True)
        by_plot = [self._run(list(of_a_plot)) for of_a_plot in zip(*tasks, strict=True)]
        data_sets = map(list, zip(*by_plot, strict=True))
        return list(map(self._as_scored, data_sets, generators))

    def _prepare(
        self, values: Values, seed: int, workers: int = 1
    ) -> tuple[list[Task], np.random.Generator | None]:
        """The task for each plot, and a generator for the errors of scoring."""
        tiling = self.tiling(values)
        loci = self._loci(values, tiling, self.dispersal(values, tiling), workers)
        shift = np.array([(seed & 0xFFFF) + 0.5, (seed >> 16 & 0xFFFF) + 0.5]) / 0x10000 - 0.5
        is_misread = self.settings["null_alleles"] or self.settings["genotyping_error"]
        is_misplaced = values.get("coordinate_error") or values.get("site_radius")
        rng = np.random.default_rng(seed) if is_misread or is_misplaced else None
        tasks = []
        for plot, called in enumerate(self.called):
            offsets = self._homes(plot, values, rng) if rng else self.layout.offsets[plot]
            cells = tiling.place(offsets, shift)
            frequencies = self.frequencies[plot] if self.frequencies else None
            tasks.append(loci(cells, called, frequencies=frequencies, seed=seed + plot))
        return tasks, rng

    def _homes(self, plot: int, values: Values, rng: np.random.Generator) -> np.ndarray:
        """Where a plot's individuals live, given their recorded positions."""
        offsets = self.layout.offsets[plot]
        if radius := values.get("site_radius", 0.0):
            offsets = self.layout.scattered(plot, radius, rng)
        return rng.normal(offsets, values.get("coordinate_error", 0.0))

    def _as_scored(
        self, plots: list[np.ndarray], rng: np.random.Generator | None
    ) -> list[np.ndarray]:
        for genotypes in plots:
            if rng and self.settings["null_alleles"]:
                add_null_alleles(genotypes, self.settings["null_alleles"], rng)
            if rng and self.settings["genotyping_error"]:
                add_genotyping_error(genotypes, self.settings["genotyping_error"], rng)
        return plots

    def observe(self, sample: Sample) -> DataSet:
        return [by_locus(sample.genotypes[rows]) for rows in self.layout.members]

    @cached_property
    def summarizer(self) -> Summarizer:
        return Summarizer(self._sampling())

    def probe(self) -> Probe:
        return GenotypeProbe(self._sampling(), self.layout.largest_plot)

    def targets(self, values: Values, priors: dict[str, Prior]) -> dict[str, np.ndarray]:
        if "mutation_rate" not in priors:  # the diversity of SNPs is not used
            return {}
        if not any(
            priors[name].free for name in ("mutation_rate", "habitat_margin") if name in priors
        ):
            return {}
        length, width = self.sides(values)
        theta = values["density"] * length * width * values["mutation_rate"]
        return {"theta": np.clip(np.log(theta), math.log(_THETA[0]), math.log(_THETA[1]))}

    def regression(self, sample: Sample, data: DataSet) -> RegressionEstimate | None:
        in_habitat = placed(sample, self.layout)
        if in_habitat is None:
            return None
        return regression_estimate(in_habitat, self.habitat.space, self.layout.members)

    def best_regressions(self, sample: Sample, data: DataSet, sigma: float) -> dict[str, Limits]:
        in_habitat = placed(sample, self.layout)
        if in_habitat is None:
            return {}
        return best_case_estimates(in_habitat, sigma, self.habitat.space, self.layout.members)

    def describe(self) -> dict[str, str]:
        if self.frequencies:
            return {"loci": "each with about its minor allele frequency in the data"}
        return {"loci": "polymorphic ones only"} if self.polymorphic else {}

    def as_truth(self) -> Self:
        return replace(self, scale="realised")

    def sides(self, values: Values) -> Sides:
        """An unknown habitat reaches at least 2σ beyond the sample."""
        if known := self.habitat.known_sides(values.get("habitat_width")):
            return known
        length, width = self.layout.extent
        least = np.maximum(2 * values["sigma"], self.least_margin(values))
        border = 2 * np.maximum(values["habitat_margin"], least)
        return length + border, values.get("habitat_width", width + border)

    def tiling(self, values: Values) -> Tiling:
        return self.tile(values, self.sides(values), values["density"])

    def dispersal(self, values: Values, tiling: Tiling) -> Dispersal:
        to_cells = tiling.sigma_scale
        if self.scale == "nominal":
            moving = Moving(flights_of(values, self.life_history(values)), None)
        else:
            moving = self.moving(values, self.sides(values))
            least, most = _LEAST_CELLS / values["sigma"], _MOST_CELLS / values["sigma"]
            to_cells = min(max(to_cells, least), most)
        outset, selfing = moving.outset, values.get("selfing", 0.0)
        seed, seed_chance = moving.in_one_table(outset.seed[0])
        if not outset.pollen:
            return Dispersal(self._table(seed, to_cells), self.ploidy, selfing)
        pollen, pollen_chance = moving.in_one_table(outset.pollen)
        return Dispersal(
            self._table(seed, to_cells),
            self.ploidy,
            selfing,
            pollen=self._table(pollen, to_cells, _POLLEN_STEPS),
            pollen_draws=seed_chance / pollen_chance,
        )

    def _shared_pedigree(self, values: Values) -> LifeHistory | None:
        return self.life_history(values) if values.get("pedigree") == "shared" else None

    def _sampling(self) -> Sampling:
        typed = [called[:, :: self.ploidy] for called in self.called]
        return Sampling(self.layout.offsets, typed, self.ploidy, self.habitat.space)

    def _table(self, flight: Flight, to_cells: float, steps: int = 1) -> OffsetTable:
        if self.scale == "nominal":
            return nominal_table(flight.kernel, flight.sigma * to_cells)
        sigma = max(flight.sigma * to_cells, _STILL)
        if self.scale == "realised":
            return realised_table(flight.kernel, sigma)
        steps = steps if sigma > _SHORTEST_STEPPED else _SHORT_STEPS
        kernel = with_shape_rounded(flight.kernel)
        return stepped_table(kernel, round(math.log(sigma) / _STEP / steps) * steps, _STEP)

    def _markers(self, values: Values) -> Markers:
        return Markers(
            MUTATION_MODELS.index(values["mutation_model"]),
            float(values.get("mutation_rate", 1e-8)),
            float(values.get("mutation_spread", 0)),
            round(values.get("alleles", 2)),
            float(values.get("multistep", 0)),
            self.settings["min_maf"] or 0.0,
            self.polymorphic,
        )


def by_locus(genotypes: np.ndarray) -> np.ndarray:
    """Individuals × loci × ploidy, as the engines' loci × gene copies."""
    return np.ascontiguousarray(genotypes.transpose(1, 0, 2)).reshape(genotypes.shape[1], -1)


def with_genotypes(design: Sample, layout: Layout, plots: list[np.ndarray]) -> Sample:
    """The design's individuals with simulated genotypes. Alleles are named from 1."""
    genotypes = np.full_like(design.genotypes, MISSING)
    for rows, plot in zip(layout.members, plots, strict=True):
        genotypes[rows] = plot.reshape(len(plot), -1, design.ploidy).transpose(1, 0, 2)
    names = tuple(str(code + 1) for code in range(max(genotypes.max(), 0) + 1))
    alleles = tuple(names[: max(most, 0) + 1] for most in genotypes.max(axis=(0, 2)))
    return replace(design, genotypes=genotypes, alleles=alleles)
