"""The first generations of a diploid's pedigree, where life history decides who is whose kin.

Adults may survive a season, and mates may stay together. Both leave the rate of coalescence as it
is, so the later generations need not know of them. Survivors would raise that rate by 1 + z, and so
a cell has two places here, of unequal fecundity, which lower it by as much.
"""

import math
from typing import NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit, jit_inline, jit_loop
from ibdabc.sim.bits import HIGH_HALF, LOW_HALF, PARENTS_COPY, bits, outcomes
from ibdabc.sim.coalescent.genealogy import Ancestry, coalesce
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.habitat.raster import Raster
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.life.parents import Genes, MatingRule, draw_parents, lived_outside, survives
from ibdabc.sim.rng import GOLDEN, mix, next_word

GENERATIONS = 3
_MOST_SEASONS = 12  # the kin of a longer life are much the same


class Seasons(NamedTuple):
    number: int
    """In `GENERATIONS` generations. It is 0 for a life that needs no seasons of its own."""
    breeders: float

    @classmethod
    def of(cls, life: LifeHistory) -> "Seasons":
        number = min(round(GENERATIONS / (1 - life.survival)), _MOST_SEASONS)
        are_needed = number > GENERATIONS or life.mate_fidelity > 0
        return cls(number if are_needed else 0, float(life.breeders))


@jit_inline
def _second_place(seasons: Seasons) -> float:
    """Its share of a cell's offspring, in tosses. Two offspring then share one in 1/(1 + z)."""
    survival = 1 - GENERATIONS / seasons.number
    return (1 - math.sqrt((1 - survival) / (1 + survival))) / 2 * outcomes(LOW_HALF)


@jit
def identities(
    cells: np.ndarray, seasons: Seasons, lattice: Lattice, pedigree: np.uint64
) -> np.ndarray:
    """Who each of the sample is: a breeder holds a place, and the rest get negative numbers."""
    found = -1 - np.arange(len(cells))
    taken = {-1}
    for i in range(len(cells)):
        word = mix(pedigree - np.uint64(i + 1) * GOLDEN)
        if bits(word, HIGH_HALF) < seasons.breeders * outcomes(HIGH_HALF):
            place = 2 * (cells[i, 0] * lattice.height + cells[i, 1])
            place += bits(word, LOW_HALF) < _second_place(seasons)
            if place in taken:
                place ^= 1
            if place not in taken:
                found[i] = place
                taken.add(place)
    return found


@jit_loop
def trace_seasons(
    tree: Ancestry,
    sampled: np.ndarray,
    rule: MatingRule,
    genes: Genes,
    seasons: Seasons,
    lattice: Lattice,
    raster: Raster,
    stream: np.ndarray,
) -> int:
    """Trace the ``sampled`` individuals' genes for `GENERATIONS`. Returns the lineages left."""
    xs, ys, keys, words, born = tree.x, tree.y, tree.key, tree.words, tree.chosen
    lineages = len(keys)
    second_place = _second_place(seasons)
    survival = 1 - GENERATIONS / seasons.number
    for gene in range(lineages):
        keys[gene] = 2 * sampled[gene // 2] + gene % 2
    for season in range(1, seasons.number + 1):
        salt = mix(~tree.pedigree + np.uint64(season) * GOLDEN)
        coins = next_word(stream)
        for i in range(lineages):
            words[i] = mix(salt + np.uint64(keys[i] >> 1) * GOLDEN)
        count = 0
        for i in range(lineages):
            born[np.uint64(count)] = i
            count += not survives(words[i], survival)
        for at in range(count):
            i = born[at]
            genes.x[at], genes.y[at] = xs[i], ys[i]
            genes.copy[at] = keys[i] & 1
            genes.maternal[at], genes.paternal[at] = mix(words[i] + GOLDEN), mix(~words[i])
        for at in range(count if rule.immigrants else 0):
            node = tree.node[born[at]]
            tree.is_from_outside[node] |= lived_outside(rule, genes.maternal[at], genes.copy[at])
        draw_parents(rule, genes, count, lattice, raster)
        for at in range(count):
            i = born[at]
            xs[i], ys[i] = genes.x[at], genes.y[at]
            is_second = bits(mix(~genes.maternal[at]), LOW_HALF) < second_place
            place = 2 * (xs[i] * lattice.height + ys[i]) + is_second
            keys[i] = 2 * place + bits(mix(coins + np.uint64(i) * GOLDEN), PARENTS_COPY)
        lineages = coalesce(tree, lineages, season * GENERATIONS / seasons.number)
    return lineages
