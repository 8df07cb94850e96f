"""The distances from offspring to their parents, as the rule in `parents` draws them."""

import math

import numpy as np

from ibdabc.runtime.jit import jit
from ibdabc.sim.habitat.barrier import Lines, crossings
from ibdabc.sim.habitat.lattice import Lattice, Tiling
from ibdabc.sim.habitat.raster import Raster
from ibdabc.sim.life.parents import (
    MatingRule,
    draw_parents,
    is_found_from_mother,
    lived_outside,
    new_genes,
    unpack_rule,
)
from ibdabc.sim.rng import mix, next_word, uniform


def measure_parents(
    rule: MatingRule, homes: np.ndarray, tiling: Tiling, lines: Lines, passing: float, seed: int
) -> np.ndarray:
    """For the mother and father of an offspring at each home, unless a barrier stops either.

    Those who lived outside the habitat are left out. ``passing`` is the lines' permeability.
    """
    cells = tiling.place(homes, np.zeros(2))
    ground = tuple(tiling.lattice), tuple(tiling.raster), tuple(lines), float(passing)
    return _measure(rule.packed(), homes, cells, tiling.cells_per_unit, ground, np.uint64(seed))


@jit
def _measure(
    rule_fields: tuple,
    homes: np.ndarray,
    cells: np.ndarray,
    cells_per_unit: tuple[float, float],
    ground: tuple,
    seed: np.uint64,
) -> np.ndarray:
    rule, lines, passing = unpack_rule(rule_fields), Lines(*ground[2]), ground[3]
    stream = np.full(1, mix(seed))
    genes = new_genes(2 * len(homes), cells)
    is_local = np.empty(2 * len(homes), np.bool_)
    for i in range(len(homes)):
        maternal, paternal = next_word(stream), next_word(stream)
        for gene in (2 * i, 2 * i + 1):
            genes.x[gene], genes.y[gene], genes.copy[gene] = cells[i, 0], cells[i, 1], gene % 2
            genes.maternal[gene], genes.paternal[gene] = maternal, paternal
            is_local[gene] = not lived_outside(rule, maternal, gene % 2)
    draw_parents(rule, genes, 2 * len(homes), Lattice(*ground[0]), Raster(*ground[1]))

    distances = np.empty(2 * len(homes))
    for i in range(len(homes)):
        home = start = homes[i, 0], homes[i, 1]
        crossed = 0
        for gene in (2 * i, 2 * i + 1):
            dx = (genes.x[gene] - cells[i, 0] + uniform(stream) - 0.5) / cells_per_unit[0]
            dy = (genes.y[gene] - cells[i, 1] + uniform(stream) - 0.5) / cells_per_unit[1]
            distances[gene] = math.sqrt(dx * dx + dy * dy)
            if passing < 1:
                parent = home[0] + dx, home[1] + dy
                crossed += crossings(lines, start, parent)
                start = parent if is_found_from_mother(rule, genes, 2 * i + 1) else home
        if crossed and uniform(stream) > passing**crossed:
            is_local[2 * i : 2 * i + 2] = False
    return distances[is_local]
