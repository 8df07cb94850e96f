"""The forward engine: the paper's whole population, for each locus."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial

import numpy as np

from ibdabc.model.engines.genotypes import GenotypeEngine, Task
from ibdabc.model.parameters import Feature, Situation
from ibdabc.model.priors import Prior, Values
from ibdabc.sim.forward.loci import ForwardSettings, forward_loci, forward_seconds
from ibdabc.sim.habitat.lattice import Tiling
from ibdabc.sim.life.walk import Dispersal


class ForwardEngine(GenotypeEngine):
    name = "forward"
    features = frozenset({Feature.WHOLE_POPULATION})
    method = (
        "data sets simulated forward in time, with the sample's coordinates, loci and missing "
        "genotypes"
    )
    citations = ("lattice",)
    is_for_theory = True

    @classmethod
    def default_prior(cls, name: str, situation: Situation) -> Prior | None:
        return None if name == "pollen_share" else super().default_prior(name, situation)

    @property
    def cost(self) -> float:
        return 10**6 * super().cost

    def default_simulations(self, by_table: bool) -> float:
        return 4000

    def check(self, values: Values) -> None:
        self._seconds(values)

    def notice(self, draws: list[Values], simulations: int, workers: int) -> str:
        seconds = np.mean(list(map(self._seconds, draws)))
        hours = seconds * simulations / workers / 3600
        return (
            f"The forward engine takes about {seconds:.2g} s a simulation here, so {simulations:,} "
            f"of them take about {hours:,.2f} hours with {workers} at a time. The default engine "
            "simulates the same model thousands of times faster."
        )

    def _seconds(self, values: Values) -> float:
        """Roughly what one data set costs on one core."""
        tiling = self.tiling(values)
        model = self.dispersal(values, tiling), tiling.lattice, self._markers(values)
        return forward_seconds(*model, self._own_settings, loci=sum(map(len, self.called)))

    @property
    def _own_settings(self) -> ForwardSettings:
        return ForwardSettings(*(self.settings[each.name] for each in fields(ForwardSettings)))

    def _loci(
        self, values: Values, tiling: Tiling, dispersal: Dispersal, workers: int
    ) -> Callable[..., Task]:
        model = dispersal, tiling.lattice, self._markers(values), self._own_settings

        def loci(cells: np.ndarray, called: np.ndarray, frequencies: None, seed: int) -> Task:
            return partial(forward_loci, cells, called, *model, seed=seed, workers=workers)

        return loci

    def _run(self, tasks: list[Task]) -> list[np.ndarray]:
        return [task() for task in tasks]


ENGINE = ForwardEngine
