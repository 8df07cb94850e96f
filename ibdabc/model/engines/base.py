"""The one class that describes an engine, so that no other code asks which engine runs."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from ibdabc.classical.neighborhood import RegressionEstimate
from ibdabc.model.engines.regression import Limits
from ibdabc.model.ground import Ground, Moving
from ibdabc.model.layout import Layout
from ibdabc.model.panel import Panel
from ibdabc.model.parameters import FEWEST_MIGRANTS, MODEL, PARAMETERS, Feature, Situation
from ibdabc.model.priors import MAIN, Prior, Values
from ibdabc.model.relatives import Pairs, Relatives
from ibdabc.runtime.options import Options
from ibdabc.sample import Sample
from ibdabc.sim.coalescent.genealogy import MOST_GENES
from ibdabc.sim.habitat.base import Habitat, Sides
from ibdabc.sim.habitat.lattice import Tiling
from ibdabc.sim.life.history import LifeHistory
from ibdabc.summaries.places import Places
from ibdabc.summaries.statistic import Statistic

DataSet = list[Any]
"""For each plot, its genotypes or its kinship matrix, as the engine gives them."""


class Probe(Protocol):
    """The statistics that only the test of fit uses."""

    names: tuple[str, ...]
    places: Places

    def __call__(self, data: DataSet, seed: int | None, /) -> np.ndarray:
        """The named ones, then one for each link between places. Only a simulation has a seed."""
        ...


class Summaries(Protocol):
    statistics: list[Statistic]
    names: list[str]
    distances: np.ndarray
    """The mean of each distance class."""

    def __call__(self, data: DataSet, /) -> np.ndarray: ...

    def each(self, data_sets: Iterable[DataSet], /) -> np.ndarray:
        """A row for each."""
        ...

    def regional(self, data: DataSet, plot: int, /) -> tuple[np.ndarray, np.ndarray]:
        """A plot's smooth functions of place, and the kinship among them."""
        ...


@dataclass(frozen=True)
class Assumptions:
    priors: dict[str, Prior]
    """Of every quantity that a simulation needs, but for the one of Nb, σ and D that follows."""
    settings: Options
    """The other options; None where one is not given or does not apply."""
    notes: list[str]
    usual_sigma: float
    """A smaller σ means a population so large that only a lower mutation rate fits its alleles."""


@dataclass(frozen=True, eq=False)
class Engine(ABC):
    """The class says which data and options it takes. An instance simulates one sample's design."""

    name: ClassVar[str]
    features: ClassVar[frozenset[Feature]]
    method: ClassVar[str]
    """What it simulates, in the words of a methods paragraph."""
    citations: ClassVar[tuple[str, ...]] = ()
    """Keys of the works in `report.citations` that the method rests on."""
    is_for_theory: ClassVar[bool] = False
    """It is slow, so its default priors are narrower, and leave out nature's nuisances."""
    makes_genotypes: ClassVar[bool] = True
    fewest_snps: ClassVar[int] = 0
    """If given, it is the default from so many SNPs on. With fewer, it is overconfident."""
    min_maf: ClassVar[float] = 0.0
    allows_for_depth: ClassVar[bool] = False
    """Whether it allows for the heterozygotes that shallow sequencing hides."""
    most_pairs: ClassVar[int | None] = None
    """If given, its cost grows with the pairs, and a sample that has more is cut into parts."""
    has_mates_and_pollen: ClassVar[bool] = True
    """Whether one population may have both. If not, one that has pollen has no lasting mates."""
    uses_map: ClassVar[bool] = False
    """Whether it wants the loci in the order of the genome."""

    layout: Layout
    ploidy: int
    settings: Options
    """The options that have no prior."""

    # The data and the options that it takes

    @classmethod
    def obstacle(cls, sample: Sample, snps: int | None, given: Options) -> str | None:
        """Why it cannot take the sample, as a verb and the rest. ``snps`` is None for others."""
        return None

    @classmethod
    def most_individuals(cls, ploidy: int) -> float:
        return MOST_GENES // ploidy

    @classmethod
    def most_loci(cls, sample: Sample) -> int | None:
        """A larger panel is thinned, by default."""
        return None

    @classmethod
    def takes(cls, option: str, value: Any = None) -> bool:
        needed = MODEL[option].needs
        return needed is None or needed in cls.features

    @classmethod
    def default_prior(cls, name: str, situation: Situation) -> Prior | None:
        return PARAMETERS[name].prior(situation)

    @classmethod
    @abstractmethod
    def of(cls, assumed: Assumptions, layout: Layout, sample: Sample, panel: Panel) -> Self: ...

    def check(self, values: Values) -> None:
        """Refuse values that it cannot simulate, or not in any useful time."""
        return None

    def as_truth(self) -> Self:
        """The same, without the steps in σ that let the simulations of a run share tables."""
        return self

    # Its cost

    @property
    @abstractmethod
    def cost(self) -> float:
        """Of one simulation, roughly: in that of one gene copy at one locus in `multiscale`."""

    @abstractmethod
    def default_simulations(self, by_table: bool) -> float:
        """A table serves every data set of a study, and so may be larger."""

    def notice(self, draws: list[Values], simulations: int, workers: int) -> str | None:
        """What to tell a user before so many simulations, if they will take long."""
        return None

    # Simulating

    @abstractmethod
    def __call__(self, values: Values, seed: int) -> DataSet:
        """One data set. ``seed`` is a random 63-bit number."""

    def each(self, rows: list[Values], seeds: list[int]) -> Iterable[DataSet]:
        """A data set for each row."""
        return map(self, rows, seeds)

    def summaries(self, rows: list[Values], seeds: list[int]) -> np.ndarray:
        """Those of a data set for each row."""
        return self.summarizer.each(self.each(rows, seeds))

    @abstractmethod
    def sides(self, values: Values) -> Sides:
        """Of the habitat."""

    def by_group(self, values: Values) -> list[tuple[Values, list[int]]]:
        """Each group's values, with its plots. Without groups, all plots have the same."""
        layout = self.layout
        if not layout.groups:
            return [(values, list(range(len(layout.members))))]
        return [
            (
                values | {name: values[f"{name}_{group + 1}"] for name in MAIN},
                [plot for plot, own in enumerate(layout.group_of) if own == group],
            )
            for group in range(len(layout.groups))
        ]

    def life_history(self, values: Values) -> LifeHistory:
        if values.get("pollen_share") and not self.has_mates_and_pollen:
            values = values | {"full_sibs": 0.0}
        return LifeHistory.of(values)

    def occupied(self, values: Values) -> Any:
        """The share of the ground that has colonies, under two scales. Values may be arrays."""
        return 1.0

    def tile(self, values: Values, sides: Sides, cells_per_area: float) -> Tiling:
        individuals = values["density"] * sides[0] * sides[1]
        chances = self.migration(values, sides), values.get("gap_permeability", 1.0)
        return self.habitat.tile(sides, cells_per_area, individuals, *chances)

    def migration(self, values: Values, sides: Sides) -> float:
        """The share of parents that are drawn from anywhere in an outline."""
        individuals = values["density"] * sides[0] * sides[1]
        return min(values.get("migrants", FEWEST_MIGRANTS) / individuals, 0.5)

    @property
    def habitat(self) -> Habitat:
        return self.layout.habitat

    @cached_property
    def ground(self) -> Ground:
        return Ground(self.layout)

    def moving(self, values: Values, sides: Sides, group: int = 0) -> Moving:
        return self.ground.moving(values, self.life_history(values), sides, group)

    def least_margin(self, values: Values) -> Any:
        """An unknown habitat has room for its σ. Along a strip, that takes more."""
        room = 2.9 if "habitat_width" in values else 2.0
        return room * values["sigma"] - self.layout.extent[0] / 2

    # What inference compares and learns

    @abstractmethod
    def observe(self, sample: Sample) -> DataSet:
        """A sample, in the form of a simulated data set."""

    @property
    @abstractmethod
    def summarizer(self) -> Summaries: ...

    @abstractmethod
    def probe(self) -> Probe: ...

    @abstractmethod
    def targets(self, values: Values, priors: dict[str, Prior]) -> dict[str, np.ndarray]:
        """The nuisances that its summaries inform, beyond those of all engines, from arrays."""

    # What a result says

    @abstractmethod
    def describe(self) -> dict[str, str]:
        """What it takes from the data."""

    def parent_distances(self, values: Values, seed: int) -> np.ndarray:
        """A sample of those from the sampled individuals' homes, in rising order."""
        sides, life = self.sides(values), self.life_history(values)
        groups = enumerate(self.by_group(values))
        found = [self.ground.distances(own, life, sides, g, seed + g) for g, (own, _) in groups]
        return np.sort(np.concatenate(found))

    @abstractmethod
    def regression(self, sample: Sample, data: DataSet) -> RegressionEstimate | None:
        """Of Loiselle's kinship on ln distance, unless the sample is too large."""

    @abstractmethod
    def best_regressions(self, sample: Sample, data: DataSet, sigma: float) -> dict[str, Limits]:
        """By estimator: the regression over the distances at which it is valid, given σ."""

    def kinds_of_pairs(self) -> dict[str, np.ndarray]:
        """For each, its ``trait`` and ``name``; and by band, the ``distance`` and the ``column`` of
        the summaries that has its kinship."""
        return {}

    def close_pairs(self, data: DataSet) -> int | None:
        """The pairs that its summaries count as close relatives, if they count any."""
        return None

    def relatives(
        self, sample: Sample, data: DataSet, summaries: np.ndarray
    ) -> tuple[Relatives | None, Pairs]:
        return None, {}
