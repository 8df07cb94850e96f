"""Genotypes for a sample with sexes, years, young, a barrier or groups.

Only the pedigree engine's rules know those. So each gene is followed through that engine's pedigree
to some generations before the first sample, and the multiscale engine goes on from there, in one
even population. It is too slow for inference, and serves `simulate`.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ibdabc.errors import InputError
from ibdabc.model.engines.multiscale import MultiscaleEngine
from ibdabc.model.parameters import Feature
from ibdabc.model.priors import Values
from ibdabc.sim.habitat.barrier import NO_BARRIER, Barrier, keep_sides
from ibdabc.sim.habitat.base import Sides
from ibdabc.sim.habitat.lattice import Tiling
from ibdabc.sim.pedigree.founders import Founders, trace_to_founders
from ibdabc.sim.pedigree.mating import mating_of
from ibdabc.sim.pedigree.traits import draw_sampled

_GENERATIONS = 6  # before the first sample
_GENERATIONS_OF_GROUPS = 20
_OLDEST_BARRIER = 300
_LOCI_AT_ONCE = 256
_MOST_TRIES = 50  # for a SNP that is common enough in the sample, and not only among its founders


class TracedEngine(MultiscaleEngine):
    features = frozenset(
        {
            Feature.OUTLINES,
            Feature.LIFE_HISTORY,
            Feature.TRAITS,
            Feature.LANDSCAPE,
            Feature.IMMIGRATION,
        }
    )
    has_mates_and_pollen = True

    def check(self, values: Values) -> None:
        if values.get("barrier_age", 0) > _OLDEST_BARRIER:
            raise InputError(
                "simulate follows every gene through each generation of a barrier, so it takes a "
                f"--barrier-age of at most {_OLDEST_BARRIER}."
            )

    def tiling(self, values: Values, sides: Sides | None = None) -> Tiling:
        cells = (1 + values["survival"]) * values["density"]  # methods, eq. 1
        return self.tile(values, sides or self.sides(values), cells)

    def __call__(self, values: Values, seed: int, workers: int = 1) -> list[np.ndarray]:
        rng = np.random.default_rng(seed)
        tracers = [
            self._tracer(own, self.sides(values), group, plot, rng)
            for group, (own, plots) in enumerate(self.by_group(values))
            for plot in plots
        ]
        locus = self._older_locus(values, workers)
        loci = len(self.called[0])
        genotypes: list[np.ndarray] = []
        for start in range(0, loci, _LOCI_AT_ONCE):
            numbers = np.arange(start, min(start + _LOCI_AT_ONCE, loci))
            founders = map(np.hstack, zip(*(trace(numbers) for trace in tracers), strict=True))
            genotypes += map(locus, *founders, rng.integers(2**62, size=len(numbers)).tolist())
        ends = np.cumsum([called.shape[1] for called in self.called])
        plots = np.hsplit(np.array(genotypes), ends[:-1])
        return self._as_scored([each.copy() for each in plots], rng)

    def _tracer(
        self, values: Values, sides: Sides, group: int, plot: int, rng: np.random.Generator
    ) -> Callable[[np.ndarray], Founders]:
        """From the numbers of some loci to their founders, with positions in place of cells."""
        life = self.life_history(values)
        tiling = self.tiling(values, sides)
        outset = self.moving(values, sides, group).outset
        mating = mating_of(outset.times(tiling.sigma_scale), life, tiling.lattice)
        shift = rng.random(2) - 0.5
        cells = tiling.place(self._homes(plot, values, rng), shift)
        cell_sides = 1 / np.array(tiling.cells_per_unit)
        first_cell = (0.5 - shift - np.array(tiling.lattice[:2]) / 2) * cell_sides
        barrier = NO_BARRIER
        if self.layout.barriers:
            barrier = Barrier(
                self.layout.barriers[plot].lines,
                float(values["permeability"]),
                float(values["barrier_age"]),
                tuple(first_cell.tolist()),
                tuple(cell_sides.tolist()),
            )
            keep_sides(barrier, self.layout.offsets[plot], cells, tiling.lattice[:2])
        stream = rng.integers(2**63, size=1, dtype=np.uint64)
        sampled = draw_sampled(cells, self.layout.traits[plot], life.seasons_a_year, stream)
        generations = max(
            barrier.age, _GENERATIONS_OF_GROUPS if self.layout.groups else _GENERATIONS
        )
        season = int(sampled.season.max()) + math.ceil(generations / (1 - life.survival))
        ground = tiling.lattice, tiling.raster, barrier
        to_founders = partial(trace_to_founders, sampled, mating, *ground, season)

        def trace(loci: np.ndarray) -> Founders:
            founders = to_founders(loci, stream[0])
            return founders._replace(cell=first_cell + founders.cell * cell_sides)

        return trace

    def _older_locus(self, values: Values, workers: int) -> Callable[..., np.ndarray]:
        """From one locus's founders to the sample's alleles."""
        values = values | {"regional_drift": 0, "growth": 1, "male_over_female": 0, "full_sibs": 0}
        tiling = super().tiling(values)
        older = self._loci(values, tiling, self.dispersal(values, tiling), workers)
        least = self.settings["min_maf"] or 0.0

        def locus(
            words: np.ndarray, copies: np.ndarray, positions: np.ndarray, seed: int
        ) -> np.ndarray:
            _, first, founder = np.unique(words, return_index=True, return_inverse=True)
            homes = tiling.place(positions[first], np.zeros(2))
            genes = 2 * founder + copies
            is_ancestral = np.isin(np.arange(2 * len(first)), genes)[None]
            for attempt in range(_MOST_TRIES):
                (traced,) = self._run([older(homes, is_ancestral, seed=seed + attempt)])
                alleles = traced[0, genes]
                if not least or least <= alleles.mean() <= 1 - least:
                    break
            return alleles

        return locus
