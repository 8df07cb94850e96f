"""The multiscale engine: each locus is traced exactly at first, and then in ever longer steps."""

from collections.abc import Callable
from functools import partial

from ibdabc.model.engines.genotypes import GenotypeEngine
from ibdabc.model.parameters import Feature
from ibdabc.model.priors import Values
from ibdabc.sim.coalescent.loci import Tracing, tracing_of
from ibdabc.sim.habitat.lattice import Tiling
from ibdabc.sim.life.walk import Dispersal


class MultiscaleEngine(GenotypeEngine):
    name = "multiscale"
    features = frozenset(
        {
            Feature.OUTLINES,
            Feature.LIFE_HISTORY,
            Feature.PEDIGREE_OF_EACH_LOCUS,
            Feature.UNEVEN_GROUND,
            Feature.IMMIGRATION,
        }
    )
    method = (
        "data sets simulated by the coalescent (with the older generations taken in approximate, "
        "coarser steps), with the sample's coordinates, loci and missing genotypes"
    )

    def default_simulations(self, by_table: bool) -> float:
        if by_table:
            return 120_000 * min(1, (5000 / self.cost) ** 0.45)
        return 20_000 * min(1, (6000 / self.cost) ** 0.25)

    def _loci(
        self, values: Values, tiling: Tiling, dispersal: Dispersal, workers: int
    ) -> Callable[..., Tracing]:
        ruling = self.moving(values, self.sides(values)).outset.ruling
        raster, patch_steps = self.habitat.coarse_steps(
            tiling, dispersal, ruling, may_share=self.scale == "snapped"
        )
        return partial(
            tracing_of,
            dispersal=dispersal,
            lattice=tiling.lattice,
            markers=self._markers(values),
            raster=raster,
            patch_steps=patch_steps,
            pedigree=self._shared_pedigree(values),
            regional_kinship=values["regional_drift"] * 2 / (self.ploidy * values["nb"]),
            growth=values["growth"],
            immigration=values.get("immigration", 0.0),
            genes_outside=self.ploidy * values.get("outside_size", 0.0),
        )


ENGINE = MultiscaleEngine
