"""The multiscale engine: each locus is traced exactly at first, and then in ever longer steps."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ibdabc.model.engines.genotypes import GenotypeEngine
from ibdabc.model.parameters import Feature
from ibdabc.model.priors import Values
from ibdabc.sim.coalescent.loci import Tracing, tracing_of
from ibdabc.sim.habitat.lattice import Tiling
from ibdabc.sim.life.walk import Dispersal

_LARGER_OUTSIDE = 100  # the population outside is from one to so many times the habitat's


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
        sides = self.sides(values)
        raster, patch_steps = self.habitat.coarse_steps(
            tiling, dispersal, self.moving(values, sides).outset.ruling, self.scale == "snapped"
        )
        genes = self.ploidy * values["density"] * sides[0] * sides[1]

        def loci(cells: np.ndarray, called: np.ndarray, seed: int, **options: Any) -> Tracing:
            return tracing_of(
                cells,
                called,
                dispersal=dispersal,
                lattice=tiling.lattice,
                markers=self._markers(values),
                raster=raster,
                patch_steps=patch_steps,
                pedigree=self._shared_pedigree(values),
                regional_kinship=values["regional_drift"] * 2 / (self.ploidy * values["nb"]),
                growth=values["growth"],
                immigration=values.get("immigration", 0.0),
                genes_outside=genes * _LARGER_OUTSIDE ** ((seed >> 32 & 0xFFFF) / 0x10000),
                seed=seed,
                **options,
            )

        return loci


ENGINE = MultiscaleEngine
