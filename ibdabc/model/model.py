"""The forward model of a run: priors, an engine for the user's design, and its summaries."""

import hashlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibdabc.model.assumptions import assume
from ibdabc.model.dispersal import DISTANCES, flights_of, lengthwise_variance, rough_medians
from ibdabc.model.engines.base import Engine, Summaries
from ibdabc.model.engines.genotypes import by_locus
from ibdabc.model.geometry import lay_out
from ibdabc.model.groups import group_values
from ibdabc.model.limits import LIMITED, LONGEST, most_sigma, within_limits, within_reach
from ibdabc.model.panel import Panel
from ibdabc.model.parameters import COLUMN_OPTIONS, OF_GROUPS
from ibdabc.model.priors import BY_SEX, MAIN, Prior, Values, complete
from ibdabc.runtime.options import Options
from ibdabc.sample import Sample
from ibdabc.sim.life.history import LifeHistory


@dataclass(frozen=True, eq=False)
class Model:
    """A draw is a row of prior quantiles, one for each name in `free`."""

    priors: dict[str, Prior]
    engine: Engine
    notes: list[str]
    usual_sigma: float
    """Below it, a default prior on the mutation rate reaches lower in proportion to σ²."""

    @classmethod
    def of(cls, sample: Sample, panel: Panel, kind: type[Engine], given: Options) -> "Model":
        layout = lay_out(sample, given, kind.most_pairs)
        assumed = assume(given, kind, layout, panel, sample.ploidy)
        engine = kind.of(assumed, layout, sample, panel)
        priors = within_reach(assumed.priors, engine, assumed.notes)
        model = cls(priors, engine, assumed.notes, assumed.usual_sigma)
        for values in model.probes():
            engine.check(values)
        return model

    @property
    def summarizer(self) -> Summaries:
        return self.engine.summarizer

    @cached_property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name, prior in self.priors.items() if prior.free)

    @cached_property
    def cuts(self) -> dict[int, np.ndarray]:
        """Those of each free prior that has any, by its column."""
        priors = enumerate(self.priors[name] for name in self.free)
        return {column: np.array(prior.cuts, float) for column, prior in priors if prior.cuts}

    @property
    def is_snp(self) -> bool:
        return self.priors["mutation_model"].choices == ("snp",)

    @cached_property
    def is_strip(self) -> bool:
        return self.engine.layout.is_strip("habitat_width" in self.priors)

    @cached_property
    def most_sigma(self) -> float:
        """That of moves which end almost anywhere. It is infinite unless the habitat is known."""
        return float(most_sigma(self.engine, self.priors))

    @property
    def fills_its_habitat(self) -> bool:
        """Whether the sample is long enough to see all the moves that its habitat allows."""
        return self.most_sigma <= LONGEST * self.engine.layout.extent.max()

    @cached_property
    def informative(self) -> np.ndarray:
        """The summaries that inference uses."""
        statistics = self.summarizer.statistics
        return np.flatnonzero([each.suits_snps or not self.is_snp for each in statistics])

    def values(self, quantiles: np.ndarray, known: Values | None = None) -> dict[str, np.ndarray]:
        """Every parameter of these draws, or its ``known`` value. A choice is its index."""
        columns = dict(zip(self.free, quantiles.T, strict=True))
        fixed = np.zeros(len(quantiles))
        values = {name: prior.at(columns.get(name, fixed)) for name, prior in self.priors.items()}
        for name, value in (known or {}).items():
            values[name] = fixed + value
            columns.pop(name, None)
        values = within_limits(values, columns, self.priors, self.engine)
        if self._rate_follows_sigma and "mutation_rate" in columns:
            lowered = np.minimum(values["sigma"] / self.usual_sigma, 1) ** 2
            values["mutation_rate"] *= lowered ** (1 - columns["mutation_rate"])
        if "male_over_female" in values:  # methods, eq. 29
            ratio = values["male_over_female"]
            values["sigma_female"] = values["sigma"] * np.sqrt(2 / (1 + ratio**2))
            values["sigma_male"] = values["sigma_female"] * ratio
        if self.engine.layout.groups:
            values |= group_values(values, self.engine.layout.group_shares)
        return values

    @cached_property
    def _rate_follows_sigma(self) -> bool:
        return self._is_default("mutation_rate") and not self.engine.is_for_theory

    def _is_default(self, name: str) -> bool:
        return name in self.free and self.priors[name].default

    def rows(self, quantiles: np.ndarray, known: Values | None = None) -> list[Values]:
        """The draws one by one, as the engine takes them."""
        columns = {name: each.tolist() for name, each in self.values(quantiles, known).items()}
        for name, prior in self.priors.items():
            if prior.kind == "choice":
                columns[name] = [prior.choices[int(index)] for index in columns[name]]
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def probes(self) -> list[Values]:
        """Draws from all over the prior, the same each time."""
        return self.rows(np.random.default_rng(0).random((200, len(self.free))))

    def reported(
        self, quantiles: np.ndarray, distances: np.ndarray | None = None
    ) -> dict[str, np.ndarray]:
        """Nb, σ and D, the other free parameters, and what follows from them.

        ``distances`` has a column for each of `DISTANCES`, if they have been adjusted.
        """
        values = self.values(quantiles)
        always = (*BY_SEX, "generation_time", "permeability", *OF_GROUPS)
        always = tuple(name for name in always if name in values)
        reported = {name: values[name] for name in (*MAIN, *always, *self.free)}
        if distances is None:
            distances = self.distances(quantiles, np.array(list(DISTANCES.values())))
        reported |= dict(zip(DISTANCES, distances.T, strict=True))
        if "pollen_share" in values and not self.priors["pollen_share"].default:
            both = np.array(list(map(self._of_seed_and_pollen, self.rows(quantiles))))
            reported["sigma_seed"], reported["sigma_pollen"] = both.T
        census = self.engine.settings["census_density"]
        if census and census[0] == census[1]:
            reported["density_ratio"] = values["density"] / census[0]
        if self.is_strip:
            linear = map(self._linear_d_sigma2, self.rows(quantiles))
            reported["linear_d_sigma2"] = np.array(list(linear))
        return reported

    def _of_seed_and_pollen(self, values: Values) -> tuple[float, float]:
        """Their σ, where pollen's is over all outcrossed fathers."""
        flights = flights_of(values, LifeHistory.of(values | {"full_sibs": 0}), self.most_sigma)
        return flights._replace(pollen=None).sigma, flights.pollen.sigma if flights.pollen else 0.0

    def _linear_d_sigma2(self, values: Values) -> float:
        """Individuals per unit length of a strip, times σ² along it."""
        width = min(self.engine.sides(values))
        variance = values["sigma"] ** 2
        if not self.engine.habitat.is_torus:
            landed = flights_of(values, self.engine.life_history(values))
            variance = lengthwise_variance(landed, width)
        return values["density"] * width * variance

    def parent_distances(self, quantiles: np.ndarray) -> Iterator[np.ndarray]:
        """For each draw, a sample of the distances from parent to offspring, in rising order."""
        return map(self.engine.parent_distances, self.rows(quantiles), itertools.count(0, 8))

    def distances(self, quantiles: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Draws × levels: their quantiles."""
        samples = self.parent_distances(quantiles)
        return np.array([each[(levels * len(each)).astype(int)] for each in samples])

    def targets(self, quantiles: np.ndarray) -> dict[str, np.ndarray]:
        """What the compression learns to predict."""
        values = self.values(quantiles)
        main = {name: values[name] for name in MAIN}
        if "sigma" in self.free and self.priors["sigma"].knee:  # else its tail would swamp the rest
            sigma = self.priors["sigma"].untapered(quantiles[:, self.free.index("sigma")])
            main = complete({"nb": values["nb"], "sigma": sigma})
        targets = {name: np.log(main[name]) for name in MAIN}
        nuisances = ("kernel", "selfing", "pollen_share", "pedigree")
        targets |= {name: values[name] for name in nuisances if name in values}
        if "near_scale" in values:
            mating = (
                values if self.engine.has_mates_and_pollen else values | {"full_sibs": np.zeros(1)}
            )
            median = rough_medians(self.priors["kernel"].choices, mating, self.most_sigma)
            targets["median_distance"] = targets["sigma"] + np.log(median)
        if "regional_drift" in values:
            targets["regional_drift"] = np.log(values["regional_drift"] + 0.1)
            targets["growth"] = np.log(values["growth"])
        if "immigration" in values:
            targets["immigration"] = np.sqrt(values["immigration"])
        if "gap_permeability" in values:
            targets["gap_permeability"] = np.log(values["gap_permeability"] + 0.01)
        targets |= self.engine.targets(values, self.priors)
        if self.is_strip:
            targets["linear"] = np.log(values["nb"] * values.get("habitat_width", 1))
        return {name: column for name, column in targets.items() if np.ptp(column) > 1e-9}

    def describe(self) -> dict[str, str]:
        """The whole model in words. Two runs with the same description simulate alike."""
        engine = self.engine
        described = {
            name: f"{prior}{' (default)' if prior.default else ''}"
            for name, prior in self.priors.items()
        }
        if self._rate_follows_sigma:
            lower = f", and lower where σ is under {self.usual_sigma:.2g} (default)"
            described["mutation_rate"] = f"{self.priors['mutation_rate']}{lower}"
        for name, limit in LIMITED.items():
            if self._is_default(name):
                described[name] = f"{self.priors[name]}, {limit} (default)"
        for name, value in engine.settings.items():
            if name == "outline" and engine.layout.outline:
                described[name] = engine.layout.outline.description
            elif name == "barrier" and engine.layout.barrier:
                described[name] = engine.layout.barrier.description
            elif name in ("census_density", "density_ratio") and value:
                described[name] = " to ".join(dict.fromkeys(f"{end:.4g}" for end in value))
            elif name == "habitat" and value:
                described[name] = "{:g} x {:g}".format(*value)
            elif isinstance(value, float) and value:
                described[name] = f"{value:.4g}"
            elif isinstance(value, str | int) and name != "plots":
                described[name] = str(value)
        return described | engine.describe()

    def fingerprint(self, sample: Sample) -> dict[str, str]:
        """What must not change when a run is resumed."""
        data = hashlib.sha256()
        layout = self.engine.layout
        genotypes = (by_locus(sample.genotypes[rows]) for rows in layout.members)
        depths = [] if sample.depths is None else [sample.depths]
        for array in itertools.chain(genotypes, layout.offsets, depths):
            data.update(repr(array.shape).encode())
            data.update(np.ascontiguousarray(array).data)
        exact = repr((self.priors, self.engine.layout.habitat.rectangle)).encode()
        digits = {"the priors' checksum": hashlib.sha256(exact).hexdigest()[:12]}
        return self.describe() | {"data": data.hexdigest()} | digits | self.traits_checksum()

    def traits_checksum(self) -> dict[str, str]:
        """It is empty unless the sample's columns are used."""
        if not any(self.engine.settings[name] for name in COLUMN_OPTIONS):
            return {}
        layout = self.engine.layout
        arrays = itertools.chain(*layout.traits, layout.members if layout.groups else [])
        digest = hashlib.sha256(b"".join(array.tobytes() for array in arrays))
        digest.update(repr((layout.groups, layout.group_of)).encode())
        return {"the checksum of the columns that are used": digest.hexdigest()[:12]}

    def summaries(self, quantiles: np.ndarray, seeds: np.ndarray) -> np.ndarray:
        """Simulate a data set for each draw, and summarise it."""
        return self.engine.summaries(self.rows(quantiles), seeds.tolist())
