"""The simulator of the coalescent and forward engines: from parameter values to genotypes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import lru_cache, partial

import numpy as np

from ibdabc.errors import InputError
from ibdabc.model.assumptions import Assumptions
from ibdabc.model.dispersal import in_steps, kernel_of, longest_moves
from ibdabc.model.layout import Layout
from ibdabc.model.panel import Panel, allele_counts
from ibdabc.model.priors import NB_RANGE
from ibdabc.model.simulator import DataSet, Probe, Simulator, Values
from ibdabc.sample import MISSING, Sample
from ibdabc.sim.coalescent.loci import trace_loci
from ibdabc.sim.coalescent.schedule import lengthwise_variance
from ibdabc.sim.coalescent.seasons import Life
from ibdabc.sim.forward.loci import ForwardSettings, forward_loci, forward_seconds
from ibdabc.sim.habitat import Tiling, tile
from ibdabc.sim.kernels import Kernel
from ibdabc.sim.mutation import MUTATION_MODELS, Markers
from ibdabc.sim.offsets import OffsetTable, nominal_table, realised_table, stepped_table
from ibdabc.sim.scoring import add_genotyping_error, add_null_alleles
from ibdabc.sim.shape.ground import WHOLE_LATTICE, Ground
from ibdabc.sim.shape.mixing import NO_MIXING, Mixing, mixing_of
from ibdabc.sim.shape.patches import Shape
from ibdabc.sim.shape.terrain import Terrain
from ibdabc.sim.walk import Dispersal
from ibdabc.summaries.statistic import Sampling
from ibdabc.summaries.structure import GenotypeProbe
from ibdabc.summaries.vector import Summarizer

_LEAST_CELLS, _MOST_CELLS = (math.sqrt(nb / (4 * math.pi)) for nb in NB_RANGE)
_MOST_EXACT = 10_000_000  # individuals; a locus then takes about half a second
_STILL = 0.02  # σ in cells of a seed or pollen move that is next to nothing
_STEP = math.log(1.03)
_POLLEN_STEPS = 5
_SHORTEST_STEPPED = 0.3  # σ in cells; a shorter move is a small part of any usual σ


@dataclass(frozen=True, eq=False)
class GenotypeSimulator(Simulator):
    called: list[np.ndarray]
    """For each plot, loci × gene copies."""
    frequencies: list[np.ndarray] | None
    """For each plot, the minor allele frequencies that simulated SNPs copy from the data. That
    allows for whatever filter or choice of SNPs the panel went through."""
    polymorphic: bool
    terrain: Terrain[Mixing] | None
    scale: str = "snapped"
    """How σ picks a table: ``nominal``, ``realised``, or realised and ``snapped`` to steps of
    3%, so that the simulations of a run share a few hundred tables."""

    @classmethod
    def of(
        cls, assumed: Assumptions, layout: Layout, genotypes: np.ndarray, panel: Panel
    ) -> "GenotypeSimulator":
        """A simulator of samples with the missing genotypes that ``genotypes`` has."""
        frequencies = None
        is_snp = assumed.priors["mutation_model"].choices == ("snp",)
        if panel.kind == "snp" and panel.observed and is_snp:
            frequencies = [allele_counts(genotypes[rows])[1] for rows in layout.members]
        return cls(
            layout,
            genotypes.shape[2],
            assumed.settings,
            [by_locus(genotypes[rows]) >= 0 for rows in layout.members],
            frequencies,
            # That a locus varies in the pooled plots says little of any one.
            panel.polymorphic and len(layout.members) == 1,
            Terrain(layout.shape, mixing_of) if layout.shape else None,
        )

    @property
    def cost(self) -> float:
        return sum(called.size for called in self.called)

    @property
    def forward(self) -> ForwardSettings:
        return ForwardSettings(*(self.settings[f.name] for f in fields(ForwardSettings)))

    def __call__(self, values: Values, seed: int, workers: int = 1) -> list[np.ndarray]:
        """For each plot, loci × gene copies."""
        return self._run(*self._prepare(values, seed, workers))

    def each(self, rows: list[Values], seeds: list[int]) -> list[DataSet]:
        """Prepare all, and then run all.

        Between two kernels, Python has dropped out of the processor's cache and takes three times
        as long. It holds the GIL meanwhile, which keeps the other workers waiting.
        """
        prepared = list(map(self._prepare, rows, seeds))
        return [self._run(*one) for one in prepared]

    def _prepare(
        self, values: Values, seed: int, workers: int = 1
    ) -> tuple[list[Callable[[], np.ndarray]], np.random.Generator | None]:
        """The engine's call for each plot, and a generator for the errors of scoring."""
        tiling = self.tiling(values)
        dispersal = self.dispersal(values, tiling)
        markers = self._markers(values)
        ground, mixing = self._ground_and_mixing(values, tiling, dispersal)
        shift = np.array([(seed & 0xFFFF) + 0.5, (seed >> 16 & 0xFFFF) + 0.5]) / 0x10000 - 0.5
        is_misread = self.settings["null_alleles"] or self.settings["genotyping_error"]
        blur = self.settings["coordinate_error"] or 0.0
        radius = values.get("site_radius", 0.0)
        rng = np.random.default_rng(seed) if is_misread or blur or radius else None
        regional = values.get("regional_drift", 0.0) * 2 / (self.ploidy * values["nb"])
        calls: list[Callable[[], np.ndarray]] = []
        for plot, (offsets, called) in enumerate(
            zip(self.layout.offsets, self.called, strict=True)
        ):
            if rng and radius:
                offsets = self.layout.scattered(plot, radius, rng)
            if rng:
                offsets = rng.normal(offsets, blur)
            inputs = tiling.place(offsets, shift), called, dispersal, tiling.lattice, markers
            if self.engine == "forward":
                call = partial(
                    forward_loci, *inputs, self.forward, seed=seed + plot, workers=workers
                )
            else:
                call = partial(
                    trace_loci,
                    *inputs,
                    ground=ground,
                    mixing=mixing,
                    exact=self.engine == "exact",
                    frequencies=self.frequencies[plot] if self.frequencies else None,
                    pedigree=_pedigree(values),
                    regional_kinship=regional,
                    growth=values.get("growth", 1.0),
                    seed=seed + plot,
                )
            calls.append(call)
        return calls, rng

    def _run(
        self, calls: list[Callable[[], np.ndarray]], rng: np.random.Generator | None
    ) -> list[np.ndarray]:
        plots = [call() for call in calls]
        for genotypes in plots:
            if rng and self.settings["null_alleles"]:
                add_null_alleles(genotypes, self.settings["null_alleles"], rng)
            if rng and self.settings["genotyping_error"]:
                add_genotyping_error(genotypes, self.settings["genotyping_error"], rng)
        return plots

    def observe(self, sample: Sample) -> DataSet:
        return [by_locus(sample.genotypes[rows]) for rows in self.layout.members]

    def summarizer(self) -> Summarizer:
        return Summarizer(self._sampling())

    def probe(self) -> Probe:
        return GenotypeProbe(self._sampling(), self.largest_plot)

    def describe(self) -> dict[str, str]:
        if self.frequencies:
            return {"loci": "each with about its minor allele frequency in the data"}
        return {"loci": "polymorphic ones only"} if self.polymorphic else {}

    def as_truth(self) -> "GenotypeSimulator":
        return replace(self, scale="realised")

    def habitat(self, values: Values) -> tuple[float, float]:
        """An unknown habitat reaches at least 2σ beyond the sample."""
        if known := self.layout.sides(values.get("habitat_width")):
            return known
        length, width = self.layout.extent
        border = 2 * np.maximum(values["habitat_margin"], 2 * values["sigma"])
        return length + border, values.get("habitat_width", width + border)

    def tiling(self, values: Values) -> Tiling:
        return self.tile(values, values["density"])

    def dispersal(self, values: Values, tiling: Tiling) -> Dispersal:
        kernel, selfing = kernel_of(values), values.get("selfing", 0.0)
        if self.scale == "snapped":
            kernel = in_steps(kernel)
        sigma = values["sigma"] * tiling.sigma_scale
        if self.scale != "nominal":
            sigma = min(max(sigma, _LEAST_CELLS), _MOST_CELLS)
        if not (share := values.get("pollen_share")):
            return Dispersal(self._table(kernel, sigma), self.ploidy, selfing)
        pollinated = (1 - selfing) / 2
        of_pollen = max(sigma * math.sqrt(share / pollinated), _STILL)
        # While the seed has enough of σ² to make up the difference, pollen takes wider steps.
        pollen = self._table(kernel, of_pollen, _POLLEN_STEPS if share < 0.75 else 1)
        of_seed = math.sqrt(max(sigma**2 - pollinated * pollen.sigma**2, _STILL**2))
        return Dispersal(self._table(kernel, of_seed), self.ploidy, selfing, pollen)

    def linear_d_sigma2(self, values: Values) -> float:
        tiling = tile(self.habitat(values), values["density"], self.torus)
        rows = min(tiling.lattice[:2])
        variance = lengthwise_variance(self.dispersal(values, tiling).walk(), tiling.lattice)
        return rows * variance / tiling.sigma_scale

    def check(self, values: Values) -> None:
        """Refuse values that the engine cannot simulate, or not in any useful time."""
        if self.engine == "forward":
            self.forward_seconds(values)
        elif self.engine == "exact":
            width, height, _ = self.tiling(values).lattice
            if width * height > _MOST_EXACT:
                raise InputError(
                    f"the exact engine traces populations of up to {_MOST_EXACT:,}, and these "
                    f"settings allow {width * height:.2g}. Give a smaller --habitat or --density, "
                    "or use --engine multiscale."
                )

    def forward_seconds(self, values: Values) -> float:
        """Roughly what one data set costs the forward engine, on one core."""
        tiling, loci = self.tiling(values), sum(map(len, self.called))
        model = self.dispersal(values, tiling), tiling.lattice, self._markers(values)
        return forward_seconds(*model, self.forward, loci)

    def _ground_and_mixing(
        self, values: Values, tiling: Tiling, dispersal: Dispersal
    ) -> tuple[Ground, Mixing]:
        ground = self.ground(values, tiling)
        if self.terrain is None or ground is WHOLE_LATTICE or self.engine != "multiscale":
            return ground, NO_MIXING
        # On a coarse lattice, how often a gap is crossed depends on its rounding to whole cells.
        if self.scale != "snapped" and (found := _on_lattice(self.terrain, tiling, dispersal)):
            cells, mixing = found
            return cells.ground(tiling, ground.migration), mixing
        return ground, self.terrain.near(*longest_moves(dispersal.table.kernel, values["sigma"]))

    def _sampling(self) -> Sampling:
        typed = [called[:, :: self.ploidy] for called in self.called]
        return Sampling(self.layout.offsets, typed, self.ploidy, self.space)

    def _table(self, kernel: Kernel, sigma_cells: float, steps: int = 1) -> OffsetTable:
        if self.scale == "nominal":
            return nominal_table(kernel, sigma_cells)
        if self.scale == "snapped":
            steps = steps if sigma_cells > _SHORTEST_STEPPED else _POLLEN_STEPS
            return stepped_table(
                kernel, round(math.log(sigma_cells) / _STEP / steps) * steps, _STEP
            )
        return realised_table(kernel, sigma_cells)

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


@lru_cache(maxsize=1)
def _on_lattice(
    terrain: Terrain, tiling: Tiling, dispersal: Dispersal
) -> tuple[Shape, Mixing] | None:
    cells = terrain.shape.on_lattice(tiling)
    return None if cells is None else (cells, Terrain(cells, mixing_of).exactly(dispersal))


def _pedigree(values: Values) -> Life | None:
    if values.get("pedigree") != "shared":
        return None
    full_sibs = 0.0 if values.get("pollen_share") else values["full_sibs"]
    return Life.of(values["survival"], full_sibs, values["breeders"])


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
