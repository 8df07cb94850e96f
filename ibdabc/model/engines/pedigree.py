"""The pedigree engine: from parameter values to each plot's kinship matrix."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ibdabc.classical.neighborhood import RegressionEstimate, valid_range
from ibdabc.errors import InputError
from ibdabc.model import discrepancy
from ibdabc.model.colonies import Clustering
from ibdabc.model.engines.base import Assumptions, DataSet, Engine, Probe
from ibdabc.model.engines.measured import measure, plot_design, stand_in
from ibdabc.model.engines.regression import Limits, from_kinship
from ibdabc.model.layout import Layout
from ibdabc.model.panel import Panel
from ibdabc.model.parameters import Feature, Situation
from ibdabc.model.priors import GROUP_RATIOS, MAIN, Prior, Values, complete, log_uniform
from ibdabc.model.relatives import Pairs, Relatives, find_relatives
from ibdabc.runtime.options import Options
from ibdabc.sample import Sample
from ibdabc.sim.habitat.base import Sides
from ibdabc.sim.habitat.heat import HeatKernel, SampleGroups
from ibdabc.sim.habitat.lattice import Tiling
from ibdabc.sim.kernels.families import TWO_SCALE, far_scale
from ibdabc.sim.kernels.offsets import in_steps
from ibdabc.sim.life.flights import Flight, Flights
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.pedigree.barrier import NO_BARRIER_DESIGN, BarrierDesign
from ibdabc.sim.pedigree.inputs import PedigreeValues, PlotDesign
from ibdabc.sim.pedigree.mating import Mating, mating_of
from ibdabc.sim.pedigree.matrix import Draw, normals, simulate_kinships
from ibdabc.sim.pedigree.plane import NO_LAGS, GeneMove, lags_of, plane_kinship
from ibdabc.sim.pedigree.traits import SETTLED, UNKNOWN, Traits
from ibdabc.summaries.counts import SnpCalls
from ibdabc.summaries.kin import KinSummarizer
from ibdabc.summaries.kinds import Partition, by_barrier, by_sex, by_stage, by_year
from ibdabc.summaries.panel import Kinship, Kinships, Noise, genomic_kinship
from ibdabc.summaries.parentage import FEWEST_SNPS, count_parents
from ibdabc.summaries.structure import KinshipProbe

_FEWEST_LOCI = 24
_PAIRS_AT_ONCE = 2_000_000
_MARGIN_STEP, _WIDTH_STEP = 2.0, 1.15  # factors between the habitats that get a table of edges
_FAR = 4  # lengths of the sample; an edge further away leaves no trace
_FAINT = 2  # and one further than this next to none
_SURVIVAL_STEP = 0.025
_SHARE_STEP, _IMMIGRATION_STEP = 1.2, 1.2  # factors between those that get a table of the plane
_TYPICAL_STAY = 0.28  # over the rate of immigration: the generations that a pair stays inside
_SHORT = 4  # times the σ of the short moves; a longer move is seldom one of them
_LAGS_SEEN = 0.3, 30  # generations; data cannot tell shorter spans apart, nor longer ones
_CHANGED = 8.0, 60.0  # the generations since density changed lie between these
_LINE = 0.2  # a sample is a line if it is narrower than this share of its length


@dataclass(frozen=True, eq=False)
class PedigreeEngine(Engine):
    name = "pedigree"
    features = frozenset(
        {
            Feature.OUTLINES,
            Feature.LIFE_HISTORY,
            Feature.UNEVEN_GROUND,
            Feature.KINSHIP_MATRIX,
            Feature.TRAITS,
            Feature.LANDSCAPE,
            Feature.IMMIGRATION,
        }
    )
    method = (
        "kinship matrices. Each came from a simulated pedigree of three generations at the "
        "sample's coordinates, the expected kinship through all older ancestors, and noise "
        "measured on the panel"
    )
    citations = ("genomic", "segments")
    makes_genotypes = False
    fewest_snps = 150  # from benchmarks/engine_choice.py
    min_maf = 0.05  # rarer alleles are young, and kinship's formula is for old ones
    allows_for_depth = True
    uses_map = True
    most_pairs = 4_000_000

    plots: list[PlotDesign]
    barriers: list[BarrierDesign]
    heat_kernels: list[HeatKernel]
    noises: list[Noise]
    kin: KinSummarizer
    clustering: Clustering
    stepped: tuple[str, ...]
    """The sizes of the habitat that are unknown, and so move in steps."""

    @classmethod
    def obstacle(cls, sample: Sample, snps: int | None, given: Options) -> str | None:
        if snps is None:
            return "takes only SNPs"
        if sample.ploidy != 2:
            return "takes only diploids"
        if snps < _FEWEST_LOCI:
            return f"needs {_FEWEST_LOCI} SNPs that are not rare"
        if given.get("pedigree") == "independent":
            return "has one pedigree for all loci"
        if given.get("genotyping_error"):
            return "has no --genotyping-error"
        return None

    @classmethod
    def most_individuals(cls, ploidy: int) -> float:
        return math.inf

    @classmethod
    def takes(cls, option: str, value: Any = None) -> bool:
        return (option, value) == ("pedigree", "shared") or super().takes(option, value)

    @classmethod
    def default_prior(cls, name: str, situation: Situation) -> Prior | None:
        if name == "habitat_margin":  # a sample may fill its habitat
            return log_uniform(situation.length / 100, situation.length * 50)
        return super().default_prior(name, situation)

    @classmethod
    def of(cls, assumed: Assumptions, layout: Layout, sample: Sample, panel: Panel) -> Self:
        space = layout.habitat.space
        if panel.observed:
            dosages = SnpCalls.of(sample)
            measured = [
                measure(dosages.of_rows(rows), panel.contigs, points, space)
                for rows, points in zip(layout.members, layout.offsets, strict=True)
            ]
        else:
            middle = np.array(0.5)
            typical = complete({name: prior.at(middle) for name, prior in assumed.priors.items()})
            measured = [stand_in(each, space, len(sample.loci), typical) for each in layout.offsets]
        barriers = _barrier_designs(layout)
        kin = KinSummarizer(
            [each.pairs for each in measured],
            [each.noise.pair_variance for each in measured],
            [each.regions for each in measured],
            _partitions(layout.traits, barriers, assumed.settings),
            layout.groups,
            layout.group_of,
            tells_parents=len(sample.loci) >= FEWEST_SNPS and sample.depths is None,
        )
        lowest = _shortest_reach(assumed, layout) ** 2
        groups = [SampleGroups(each.points, each.pairs, lowest) for each in measured]
        sizes = {name: assumed.priors.get(name) for name in ("habitat_margin", "habitat_width")}
        return cls(
            layout=layout,
            ploidy=sample.ploidy,
            settings=assumed.settings,
            plots=list(map(plot_design, measured, groups, kin.backgrounds)),
            barriers=barriers,
            heat_kernels=list(map(layout.habitat.heat_kernel, groups)),
            noises=[each.noise for each in measured],
            kin=kin,
            clustering=Clustering.of(layout.offsets, kin.plots),
            stepped=tuple(name for name, prior in sizes.items() if prior and prior.free),
        )

    @property
    def cost(self) -> float:
        return sum(len(plot.pairs.bin) / 40 + 2.5 * len(plot.points) for plot in self.plots)

    def default_simulations(self, by_table: bool) -> float:
        return 40_000 * min(1, (2000 / self.cost) ** 0.25)

    def __call__(self, values: Values, seed: int) -> DataSet:
        plots = self._run([self._draws(values, seed)], self._misfit(values, seed))
        return [
            Kinship(pairs[0], selves[0], float(share[0]), parents[0], misfit)
            for pairs, selves, share, parents, misfit in plots
        ]

    def summaries(self, rows: list[Values], seeds: list[int]) -> np.ndarray:
        """Prepare all, for the reason that `GenotypeEngine.each` gives. Then simulate and summarise
        many at once, since each return to Python may have to wait for another worker."""
        draws = list(map(self._draws, rows, seeds))
        misfits = np.array(list(map(self._misfit, rows, seeds)))
        size = max(_PAIRS_AT_ONCE // max(len(plot.pairs.bin) for plot in self.plots), 1)
        blocks = (slice(start, start + size) for start in range(0, len(draws), size))
        return np.concatenate([self.kin.of_block(self._run(draws[b], misfits[b])) for b in blocks])

    def _misfit(self, values: Values, seed: int) -> np.ndarray:
        scatter = discrepancy.KINSHIP_SCATTER * self.settings["allowance"]
        return scatter / values["nb"] * normals(~seed, len(self.kin.mean_kinships))

    def _run(self, draws: list[list[Draw]], misfit: np.ndarray) -> list[Kinships]:
        """``draws`` is by simulation and plot."""
        by_plot = zip(*draws, strict=True)
        plots = zip(self.plots, self.layout.traits, self.barriers, by_plot, strict=True)
        first, *others = (Kinships(*simulate_kinships(*plot)) for plot in plots)
        return [first._replace(misfit=misfit), *others]

    def _draws(self, values: Values, seed: int) -> list[Draw]:
        """For each plot."""
        sides = self.sides(values)
        return [
            draw
            for group, (own, plots) in enumerate(self.by_group(values))
            for draw in self._draws_of_a_group(own, sides, plots, seed, group)
        ]

    def _draws_of_a_group(
        self, values: Values, sides: Sides, plots: Iterable[int], seed: int, group: int
    ) -> list[Draw]:
        life = self.life_history(values)
        radius = values.get("site_radius", 0.0)
        occupied = float(self.occupied(values)) if values["kernel"] == TWO_SCALE else 1.0
        *deviates, when = normals(seed, 4).tolist()
        if group:  # each differs from the lattice in its own way, or that would cancel in a ratio
            deviates[:2] = normals(seed, 2 * group + 6)[-2:].tolist()
        seen = discrepancy.apply(values, occupied, self.settings["allowance"], deviates)

        density = seen.nb / (4 * math.pi * seen.dispersal["sigma"] ** 2)
        cells = (1 + life.survival) * density  # methods, eq. 1
        tiling = self.tile(values, sides, cells / occupied)
        moving = self.moving(values | seen.dispersal, sides, group)
        outset, diffusing = moving.outset, moving.diffusing
        if occupied < 1:
            mating = self._mating_in_colonies(outset, life, radius, occupied, tiling)
        else:
            mating = self._mating(outset, life, tiling)
        move = _shared_move(diffusing, life, occupied)
        plane = plane_kinship(move, life.survival)
        sigma = diffusing.sigma
        age, local_kinship = _with_immigration(values, sides, mating, plane.t0)
        nulls = self.settings["null_alleles"] or 0.0
        called_heterozygous = (1 - values["dropout"]) * (1 - 2 * nulls * (1 - nulls))
        rank = (1 + math.erf(when / math.sqrt(2))) / 2
        time_of_change = _CHANGED[0] * (_CHANGED[1] / _CHANGED[0]) ** rank
        drawn = PedigreeValues(
            nb=4 * math.pi * sigma**2 * density / move.staying ** (2 * plane.t0),
            sigma=sigma,
            cells_per_x=tiling.cells_per_unit[0],
            cells_per_y=tiling.cells_per_unit[1],
            sides=sides,
            age=age,
            time_of_change=min(time_of_change, age),
            growth=float(values["growth"]),
            morgans=float(values["genome_length"]),
            coordinate_error=float(values.get("coordinate_error", 0)),
            site_radius=radius,
            regional_drift=float(values["regional_drift"]),
            heterozygotes_seen=called_heterozygous * seen.heterozygosity,
            seasons_a_year=life.seasons_a_year,
            young=self._young,
            stretch=seen.stretch,
            short_stretch=seen.short_stretch,
            short=_SHORT * outset.seed[0].near.sigma if outset.seed[0].far_share else math.inf,
            local_kinship=local_kinship,
        )

        has_lags = life.generation_time or 0 < self._young < 1
        lags = lags_of(move, life.survival) if has_lags else NO_LAGS
        gaps = outset.ruling, tiling.raster.permeability, self.migration(values, sides) / sigma**2
        taus = tuple(sigma**2 * time for time in (plane.t0, drawn.time_of_change, age))
        draws = []
        for p in plots:
            points = self.plots[p].points
            edges = self.heat_kernels[p].excess(sides, *gaps, taus)
            if radius:
                points = self.layout.scattered(p, radius, np.random.default_rng([seed, p]))
            own = self._with_barrier(drawn, values, p, seed) if self.layout.barrier else drawn
            draws.append(Draw(points, own, mating, tiling, plane, lags, edges, seed + p))
        return draws

    def _with_barrier(
        self, drawn: PedigreeValues, values: Values, plot: int, seed: int
    ) -> PedigreeValues:
        if not len(self.barriers[plot].points):  # it passes far from this plot
            return drawn
        scatter = discrepancy.BARRIER_SCATTER * self.settings["allowance"]
        return drawn._replace(
            permeability=float(values["permeability"]),
            barrier_age=float(min(values["barrier_age"], drawn.age)),
            barrier_span=self.layout.barriers[plot].span(drawn.sides),
            barrier_discrepancy=math.exp(scatter * float(normals(seed, 5)[-1])),
        )

    @cached_property
    def _young(self) -> float:
        """The share of the sample that has not dispersed."""
        families = np.concatenate([each.family for each in self.layout.traits])
        return float(np.mean(families != SETTLED))

    def life_history(self, values: Values) -> LifeHistory:
        """Survival moves in steps, so that simulations can share their tables."""
        survival = round(values["survival"] / _SURVIVAL_STEP) * _SURVIVAL_STEP
        return LifeHistory.of(values | {"survival": survival})

    def occupied(self, values: Values) -> Any:
        near, sigma = values["near_scale"], values["sigma"]
        far = far_scale(values["far_share"], near)
        least = self.clustering.least_occupied(
            sigma * near, sigma * far, values.get("site_radius", 0.0)
        )
        return least ** values["empty_ground"]

    def _mating(self, outset: Flights, life: LifeHistory, tiling: Tiling) -> Mating:
        return mating_of(outset.times(tiling.sigma_scale), life, tiling.lattice, self._young > 0)

    def _mating_in_colonies(
        self, outset: Flights, life: LifeHistory, radius: float, occupied: float, tiling: Tiling
    ) -> Mating:
        """Long moves set out further, so that those which find a colony have the stated σ."""
        near = outset.sigma * outset.seed[0].kernel.near_scale
        far = outset.sigma * outset.seed[0].kernel.far_scale
        stretch = 1 / self.clustering.shortening(near, far, radius, occupied)

        def further(flight: Flight) -> Flight:
            sigmas = flight.near.sigma, flight.far.sigma * stretch
            return Flight.of_two_scales(*sigmas, flight.far_share)

        mating = self._mating(outset.each(further), life, tiling)
        scales = near, far * stretch, radius
        rules = self.clustering.aim(mating.rules, *scales, occupied, tiling.sigma_scale)
        return mating._replace(rules=rules)

    def sides(self, values: Values) -> Sides:
        """A line is taken to cross a habitat that is as wide as it is long."""
        length, width = self.layout.extent.tolist()
        across = values.get("habitat_width")
        if "habitat_width" in self.stepped:
            across = max(in_steps(values["habitat_width"], _WIDTH_STEP, length), width)
        if known := self.habitat.known_sides(across):
            return known
        margin, least = values["habitat_margin"], self.least_margin(values)
        if "habitat_margin" in self.stepped:
            margin = min(margin, _FAR * max(length, values["sigma"]))
            step = _MARGIN_STEP**2 if "habitat_width" in self.stepped else _MARGIN_STEP
            margin = in_steps(margin, step, length)
        if margin < least:
            margin = in_steps(least * math.sqrt(_MARGIN_STEP), _MARGIN_STEP, length)
        if across is not None:
            return length + 2 * margin, across
        beside = margin + (length - width) / 2 if width < _LINE * length else margin
        return length + 2 * margin, width + 2 * beside

    def observe(self, sample: Sample) -> DataSet:
        dosages, data = SnpCalls.of(sample), []
        for rows, pairs in zip(self.layout.members, self.kin.plots, strict=True):
            own = dosages.of_rows(rows)
            data.append(genomic_kinship(own)._replace(parents=count_parents(own, pairs)))
        return data

    @property
    def summarizer(self) -> KinSummarizer:
        return self.kin

    def probe(self) -> Probe:
        plot = self.layout.largest_plot
        return KinshipProbe(
            self.kin,
            plot,
            points=self.layout.offsets[plot],
            space=self.habitat.space,
            noise=self.noises[plot].submatrix,
            discrepancy=np.array(discrepancy.STRUCTURE_SCATTER),
        )

    def targets(self, values: Values, priors: dict[str, Prior]) -> dict[str, np.ndarray]:
        targets = {name: values[name] for name in ("survival", "full_sibs", "dropout")}
        if self.kin.parentage:  # the share of parents that are there to be sampled
            targets["parents"] = np.sqrt(values["breeders"] * values["survival"])
        if "habitat_margin" in values:
            faint = _FAINT * self.layout.extent.max()
            targets["margin"] = np.log(np.minimum(values["habitat_margin"], faint))
        if "male_over_female" in values:
            targets["male_over_female"] = np.log(values["male_over_female"])
        if "generation_time" in values:
            span = np.nanmax(np.concatenate([each.year for each in self.layout.traits]))
            targets["generations"] = np.log(np.clip(span / values["generation_time"], *_LAGS_SEEN))
        if "coordinate_error" in values:
            targets["blur"] = np.arcsinh(2 * values["coordinate_error"] / values["sigma"])
        if "permeability" in values:
            targets["permeability"] = np.sqrt(values["permeability"])
            held_apart = np.minimum(values["barrier_age"], (1 / values["permeability"] - 1) ** 2)
            targets["held_apart"] = np.log1p(held_apart)
        return targets | {name: np.log(values[name]) for name in GROUP_RATIOS if name in values}

    def kinds_of_pairs(self) -> dict[str, np.ndarray]:
        if not (kinds := self.kin.kinds):
            return {}
        first = self.kin.names.index(kinds.statistics[0].name)
        columns = first + np.arange(kinds.distances.size).reshape(kinds.distances.shape)
        named = {"trait": np.array(kinds.traits), "name": np.array(kinds.names)}
        return named | {"distance": kinds.distances, "column": columns}

    def describe(self) -> dict[str, str]:
        described = {"loci": "one pedigree for all, with the noise of this panel"}
        if self.layout.is_in_parts:
            described["pairs"] = f"those within each of {len(self.plots)} parts of the sample"
        return described

    def regression(self, sample: Sample, data: DataSet) -> RegressionEstimate:
        return from_kinship(self.kin, self.noises, data)[0]

    def best_regressions(self, sample: Sample, data: DataSet, sigma: float) -> dict[str, Limits]:
        distances = np.concatenate([pairs.distance for pairs in self.kin.plots])
        kinship, rousset = from_kinship(self.kin, self.noises, data, *valid_range(distances, sigma))
        return {"loiselle": (kinship.nb, kinship.nb_lower, kinship.nb_upper), "rousset_e": rousset}

    def close_pairs(self, data: DataSet) -> int:
        return self.kin.close_pairs(data)

    def relatives(
        self, sample: Sample, data: DataSet, summaries: np.ndarray
    ) -> tuple[Relatives, Pairs]:
        return find_relatives(self.layout, self.kin, sample, data, summaries)


ENGINE = PedigreeEngine


def _with_immigration(
    values: Values, sides: Sides, mating: Mating, t0: float
) -> tuple[float, float]:
    """How far back lineages meet in the habitat, and the kinship of those that stay in it
    (methods, eq. 37)."""
    age = float(values["age"])
    if not mating.immigration:
        return age, 0.0
    generations = min(1 / (2 * mating.immigration), age)
    kinship = mating.kappa * generations / (values["density"] * sides[0] * sides[1])
    return min(age, t0 + _TYPICAL_STAY / mating.immigration), min(kinship, 1.0)


def _shared_move(flights: Flights, life: LifeHistory, occupied: float) -> GeneMove:
    """At σ = 1. The scales and shares are rounded, so that simulations can share tables."""
    first = flights.seed[0].sigma
    rounded = flights.each(lambda x: Flight(x.kernel, in_steps(x.sigma / first, _SHARE_STEP)))
    if rounded.pollen:
        rounded = rounded._replace(by_pollen=in_steps(flights.by_pollen, _SHARE_STEP, 0.5))
    staying = 1 - in_steps(life.immigration, _IMMIGRATION_STEP)
    return GeneMove(rounded.times(1 / rounded.sigma), occupied, staying)


def _barrier_designs(layout: Layout) -> list[BarrierDesign]:
    designs = [NO_BARRIER_DESIGN] * len(layout.offsets)
    for plot, placed in enumerate(layout.barriers):
        if len(placed.lines.segments):
            designs[plot] = BarrierDesign.of(placed.lines, placed.ends, layout.offsets[plot])
    if layout.barrier and not any(each.is_parted.any() for each in designs):
        raise InputError(
            "the barrier lies only between the groups of --by, and only pairs within a group "
            "count. Give --barrier and --by in separate runs."
        )
    return designs


def _partitions(
    plots: list[Traits], barriers: list[BarrierDesign], settings: Options
) -> list[Partition]:
    is_young = [each.family != SETTLED for each in plots]
    partitions = []
    if settings["sex_column"]:  # the sex of the young has not yet mattered
        sexes = (np.where(each.family == SETTLED, each.sex, UNKNOWN) for each in plots)
        partitions.append(by_sex(list(sexes)))
    if settings["year_column"]:
        partitions.append(by_year([each.year for each in plots]))
    if np.ptp(np.concatenate(is_young).astype(int)):
        partitions.append(by_stage(is_young))
    if settings["barrier"]:
        sizes = [math.comb(len(each.sex), 2) for each in plots]
        parted = list(map(np.resize, (each.is_parted for each in barriers), sizes))
        beside = list(map(np.resize, (each.is_beside for each in barriers), sizes))
        partitions.append(by_barrier(parted, beside))  # an empty array is filled with False
    return partitions


def _shortest_reach(assumed: Assumptions, layout: Layout) -> float:
    """The least σ for which edges need a table: lineages that spread less never notice one."""
    priors = assumed.priors
    ends = {name: prior.low for name, prior in priors.items() if name in MAIN}
    if "density" in ends:
        ends["density"] = priors["density"].high
    width = priors["habitat_width"].low if "habitat_width" in priors else None
    narrowest = min(layout.habitat.known_sides(width) or [width or math.inf])
    return max(complete(ends)["sigma"], min(assumed.usual_sigma, narrowest / 10))
