"""The pedigree engine's simulator: from parameter values to each plot's kinship matrix."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ibdabc.distance import PairDistances, Space, separation
from ibdabc.model.assumptions import Assumptions
from ibdabc.model.layout import Layout
from ibdabc.model.panel import Panel, snp_counts
from ibdabc.model.priors import MAIN, NB_RANGE, complete
from ibdabc.model.simulator import DataSet, Probe, Simulator, Values
from ibdabc.sample import Sample
from ibdabc.sim.coalescent.schedule import lengthwise_variance
from ibdabc.sim.habitat import Tiling, tile
from ibdabc.sim.kernels import Kernel
from ibdabc.sim.pedigree.edges import Edges, EdgeTables
from ibdabc.sim.pedigree.inputs import Plot, World
from ibdabc.sim.pedigree.mating import LifeHistory, mating_of, tables_of
from ibdabc.sim.pedigree.matrix import normals, simulate_kinship
from ibdabc.sim.pedigree.plane import profile
from ibdabc.sim.pedigree.shores import Shores, ShoreTable
from ibdabc.sim.shape.terrain import Terrain
from ibdabc.sim.walk import Dispersal
from ibdabc.summaries.kin import LINE, KinSummarizer, edge_pattern
from ibdabc.summaries.panel import Kinship, Noise, cut_into_blocks, kinship_of, measure_noise
from ibdabc.summaries.structure import KinshipProbe, probed_rows

_MARGIN_STEP, _WIDTH_STEP = 2.0, 1.15  # factors between the habitats that get a table of edges
_FAR = 4  # lengths of the sample; an edge further away leaves no trace
_SURVIVAL_STEP = 0.025
_MOST_BYTES = 2**30  # of tables of edges
_STAND_IN_LOCI = 2400
_INDEPENDENT_LOCI = 4000  # as many as a whole genome is worth, where a design has no data yet

# How populations in continuous space differ from the lattice. docs/snp-panels.md has the evidence.
_HETEROZYGOSITY = 0.2  # its standard deviation, in allowances
_CLUMPED_NB = 3.2  # clumps lower ln Nb by up to this over Nb, as kinship shows it,
_CLUMPED_SIGMA = 2.0  # raise ln σ likewise,
_UNEVENNESS = 10.0  # and add this to the squared relative error of a pair's ancient kinship

_parse_kernel = lru_cache(Kernel.parse)


class _Measured(NamedTuple):
    pairs: PairDistances
    edge: np.ndarray
    noise: Noise


@dataclass(frozen=True, eq=False)
class PedigreeSimulator(Simulator):
    plots: list[Plot]
    kin: KinSummarizer
    probe_noise: np.ndarray
    edge_tables: list[EdgeTables]
    stepped: tuple[str, ...]
    """The sizes of the habitat that are unknown, and so move in steps."""
    terrain: Terrain[ShoreTable] | None
    edges: dict[tuple, Edges] = field(default_factory=dict)

    @classmethod
    def of(
        cls, assumed: Assumptions, layout: Layout, sample: Sample, panel: Panel, typical: Values
    ) -> "PedigreeSimulator":
        """``typical`` values set the noise of a design that has no genotypes yet."""
        space = layout.space(assumed.settings["boundary"] == "torus")
        counts = snp_counts(sample.genotypes) if panel.observed else None
        measured = [
            _stand_in(points, space, len(sample.loci), typical)
            if counts is None
            else _measure(counts[rows], panel.contigs, points, space)
            for rows, points in zip(layout.members, layout.offsets, strict=True)
        ]
        kin = KinSummarizer(
            [m.pairs for m in measured],
            [m.noise.pair_variance for m in measured],
            [m.edge for m in measured],
        )
        lowest = _shortest_reach(assumed, layout) ** 2
        tables, plots = [], []
        for points, (pairs, edge, noise), usual in zip(
            layout.offsets, measured, kin.backgrounds, strict=True
        ):
            tables.append(EdgeTables(points, pairs, lowest))
            by_bin = noise.bin_sums @ usual.to_knots.T @ usual.to_bins.T
            shared = np.column_stack([by_bin, noise.edge, noise.heterozygosity])
            group = tables[-1].group
            plots.append(
                Plot(points, pairs, group, noise.pair_variance, noise.distant, edge, shared)
            )
        sizes = {name: assumed.priors.get(name) for name in ("habitat_margin", "habitat_width")}
        return cls(
            layout,
            sample.ploidy,
            assumed.settings,
            plots,
            kin,
            measured[int(np.argmax([len(rows) for rows in layout.members]))].noise.submatrix,
            tables,
            tuple(name for name, prior in sizes.items() if prior and prior.free),
            Terrain(layout.shape, Shores(tables[0], layout.shape)) if layout.shape else None,
        )

    @property
    def cost(self) -> float:
        return sum(len(plot.pairs.bin) / 40 + 2.5 * len(plot.points) for plot in self.plots)

    def __call__(self, values: Values, seed: int) -> DataSet:
        allowance = self.settings["allowance"]
        stray = normals(seed, 3).tolist()
        by_seed = min(1, 1.5 * (1 - values["pollen_share"]))  # it is seed that builds clumps
        clumped = values["clumping"] / (values["nb"] * by_seed + 3)
        nb = values["nb"] * math.exp(allowance * stray[0] - _CLUMPED_NB * clumped)
        nb = min(max(nb, NB_RANGE[0]), NB_RANGE[1])
        sigma = values["sigma"] * math.exp(allowance * stray[1] + _CLUMPED_SIGMA * clumped)
        life, kernel = _life_history(values), _parse_kernel(values["kernel"])
        sides = self.habitat(values)
        cells = (1 + life.survival) * nb / (4 * math.pi * sigma**2)
        tiling, radius = self.tile(values, cells), values.get("site_radius", 0.0)
        mating = mating_of(kernel, sigma * tiling.sigma_scale, life)
        world = World(
            nb * self._speed(values, tile(sides, cells, self.torus)),
            sigma,
            *tiling.cells_per_unit,
            sides,
            values["age"],
            values["genome_length"],
            self.settings["coordinate_error"] or 0.0,
            radius,
            allowance,
            math.sqrt(_UNEVENNESS * clumped),
        )
        moved = life.pollen_share * (1 - life.faithful) / (1 - life.faithful * life.pollen_share)
        pollinated = round(life.pollinated, 1) if moved > 0.05 else 0.0
        ancient = profile(
            kernel, life.survival, pollinated, min(round(moved, 1), 0.9) if pollinated else 0.0
        )
        data, ground = [], self.ground(values, tiling)
        oldest = values["age"] * sigma**2
        for p, plot in enumerate(self.plots):
            if self.terrain is None:
                edges = late_edges = self._edges(p, sides)
            else:
                table, migration = (
                    self.terrain.near(kernel, sigma),
                    self.migration(values) / sigma**2,
                )
                edges = table.with_migration(migration, ancient.start * sigma**2)
                late_edges = table.around(oldest).with_migration(migration, oldest)
            if radius:
                points = self.layout.scattered(p, radius, np.random.default_rng([seed, p]))
                plot = plot._replace(points=points)
            pairs, own, heterozygosity = simulate_kinship(
                plot, world, mating, tiling.lattice, ground, ancient, (edges, late_edges), seed + p
            )
            heterozygosity *= 1 + _HETEROZYGOSITY * allowance * stray[2]
            data.append(self._as_scored(Kinship(pairs, own, heterozygosity), values["dropout"]))
        return data

    def observe(self, sample: Sample) -> DataSet:
        counts = snp_counts(sample.genotypes)
        return [kinship_of(counts[rows]) for rows in self.layout.members]

    def summarizer(self) -> KinSummarizer:
        return self.kin

    def probe(self) -> Probe:
        plot = self.largest_plot
        points = self.layout.offsets[plot]
        return KinshipProbe(self.kin, plot, points, self.space, self.probe_noise)

    def habitat(self, values: Values) -> tuple[float, float]:
        """A line is taken to cross a habitat that is not much narrower than it is long."""
        length, width = self.layout.extent.tolist()
        across = values.get("habitat_width")
        if "habitat_width" in self.stepped:
            across = max(_in_steps(values["habitat_width"], _WIDTH_STEP, length), width)
        if known := self.layout.sides(across):
            return known
        margin = values["habitat_margin"]
        if "habitat_margin" in self.stepped:
            margin = min(margin, _FAR * max(length, values["sigma"]))
            step = _MARGIN_STEP**2 if "habitat_width" in self.stepped else _MARGIN_STEP
            margin = _in_steps(margin, step, length)
        if across is not None:
            return length + 2 * margin, across
        beside = margin + length / 4 if width < LINE * length else margin
        return length + 2 * margin, width + 2 * beside

    def linear_d_sigma2(self, values: Values) -> float:
        sides = self.habitat(values)
        tiling = tile(sides, (1 + _life_history(values).survival) * values["density"], self.torus)
        return values["density"] * min(sides) * values["sigma"] ** 2 * self._speed(values, tiling)

    def describe(self) -> dict[str, str]:
        return {"loci": "one pedigree for all, with the noise of this panel"}

    def as_truth(self) -> "PedigreeSimulator":
        return self  # its steps are far below its allowance

    def _speed(self, values: Values, tiling: Tiling) -> float:
        """σ² along a narrow strip, as a share of σ². Its sides lose some moves more than others."""
        sigma = values["sigma"] * tiling.sigma_scale
        short, long = sorted(tiling.lattice[:2])
        if self.torus or short > 6 * sigma or long < 5 * short:
            return 1.0
        sigma = min(sigma, math.sqrt(NB_RANGE[1] / (4 * math.pi)))
        table, _ = tables_of(_parse_kernel(values["kernel"]), sigma, LifeHistory())
        speed = lengthwise_variance(Dispersal(table).walk(), tiling.lattice) / table.sigma**2
        return min(max(speed, 0.02), 2.0)

    def _edges(self, plot: int, sides: tuple[float, float]) -> Edges:
        found = self.edges.get((plot, sides))
        if found is None:
            found = self.edge_tables[plot].in_habitat(sides, self.torus)
            if len(self.edges) * found.between.nbytes < _MOST_BYTES:
                self.edges[plot, sides] = found
        return found

    def _as_scored(self, kinship: Kinship, dropout: float) -> Kinship:
        """Heterozygotes that look homozygous add to the variance, and leave kinship as it was."""
        nulls = self.settings["null_alleles"] or 0.0
        seen = kinship.heterozygosity * (1 - dropout) * (1 - 2 * nulls * (1 - nulls))
        return Kinship(kinship.pairs, kinship.own + (kinship.heterozygosity - seen), seen)


def _shortest_reach(assumed: Assumptions, layout: Layout) -> float:
    """The least σ for which edges need a table: lineages that spread less never notice one."""
    priors = assumed.priors
    ends = {name: prior.low for name, prior in priors.items() if name in MAIN}
    if "density" in ends:
        ends["density"] = priors["density"].high
    width = priors["habitat_width"].low if "habitat_width" in priors else None
    narrowest = min(layout.sides(width) or [width or math.inf])
    return max(complete(ends)["sigma"], min(assumed.usual_sigma, narrowest / 10))


def _life_history(values: Values) -> LifeHistory:
    return LifeHistory(
        round(values["survival"] / _SURVIVAL_STEP) * _SURVIVAL_STEP,
        values["selfing"],
        values["pollen_share"],
        values["full_sibs"],
        values["breeders"],
    )


def _in_steps(value: float, factor: float, unit: float) -> float:
    return unit * factor ** round(math.log(value / unit, factor))


def _measure(
    counts: np.ndarray, contigs: np.ndarray, points: np.ndarray, space: Space
) -> _Measured:
    pairs, blocks = PairDistances.of(points, space), cut_into_blocks(contigs)
    edge, probed = edge_pattern(points, pairs), probed_rows(points)
    return _Measured(pairs, edge, measure_noise(counts, blocks, points, pairs, edge, probed))


def _stand_in(points: np.ndarray, space: Space, loci: int, typical: Values) -> _Measured:
    """The noise of a panel that is yet to be typed, from a rough imitation of one.

    Allele frequencies vary over the plot as a normal field, with the kinship of an open plane.
    """
    rng = np.random.default_rng(0)
    distances = separation(points[:, None], points, space) / typical["sigma"]
    kinship = -np.log1p(distances**2) / (2 * max(typical["nb"], 5))
    kinship += kinship.mean() - kinship.mean(axis=0) - kinship.mean(axis=1)[:, None]
    variances, axes = np.linalg.eigh(kinship)
    fields = axes * np.sqrt(variances.clip(0)) @ rng.standard_normal((len(points), _STAND_IN_LOCI))
    frequencies = rng.uniform(0.05, 0.5, _STAND_IN_LOCI)
    frequencies = frequencies + np.sqrt(frequencies * (1 - frequencies)) * fields
    counts = rng.binomial(2, frequencies.clip(0, 1)).astype(np.int8)
    pairs, edge, noise = _measure(counts, np.arange(_STAND_IN_LOCI), points, space)
    more = _STAND_IN_LOCI * (1 / loci + 1 / _INDEPENDENT_LOCI)
    linear = (
        np.float32(math.sqrt(more)) * x
        for x in (noise.bin_sums, noise.edge, noise.heterozygosity, noise.submatrix)
    )
    return _Measured(
        pairs, edge, Noise(np.float32(more) * noise.pair_variance, noise.distant, *linear)
    )
