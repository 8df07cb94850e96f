"""The exact engine: each locus is traced back a generation at a time."""

from collections.abc import Callable
from functools import partial

from ibdabc.errors import InputError
from ibdabc.model.engines.genotypes import GenotypeEngine
from ibdabc.model.parameters import Feature
from ibdabc.model.priors import Values
from ibdabc.sim.coalescent.loci import Tracing, tracing_of
from ibdabc.sim.habitat.lattice import Tiling
from ibdabc.sim.life.walk import Dispersal

_MOST_INDIVIDUALS = 10_000_000  # a locus then takes about half a second


class ExactEngine(GenotypeEngine):
    name = "exact"
    features = frozenset({Feature.OUTLINES, Feature.LIFE_HISTORY, Feature.PEDIGREE_OF_EACH_LOCUS})
    method = (
        "data sets simulated by the coalescent, with the sample's coordinates, loci and missing "
        "genotypes"
    )
    is_for_theory = True

    @property
    def cost(self) -> float:
        return 30 * super().cost

    def default_simulations(self, by_table: bool) -> float:
        return 20_000

    def check(self, values: Values) -> None:
        width, height, _ = self.tiling(values).lattice
        if width * height > _MOST_INDIVIDUALS:
            raise InputError(
                f"the exact engine traces populations of up to {_MOST_INDIVIDUALS:,}, and these "
                f"settings allow {width * height:.2g}. Give a smaller --habitat or --density, "
                "or use --engine multiscale."
            )

    def _loci(
        self, values: Values, tiling: Tiling, dispersal: Dispersal, workers: int
    ) -> Callable[..., Tracing]:
        return partial(
            tracing_of,
            dispersal=dispersal,
            lattice=tiling.lattice,
            markers=self._markers(values),
            raster=tiling.raster,
            exact=True,
            pedigree=self._shared_pedigree(values),
        )


ENGINE = ExactEngine
