"""The first generations of a diploid's pedigree, where life history decides who is whose kin.

Adults may survive a season, and mates may stay together. Both leave the rate of coalescence as it
is, so the later generations need not know of them. Survivors would raise that rate by 1 + s, and so
a cell has two places here, of unequal fecundity, which lower it by as much.
"""

import math
from typing import NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit, jit_inline, jit_loop
from ibdabc.sim.bits import (
    HIGH_HALF,
    LOW_HALF,
    PARENTS_COPY,
    PARTNER_TOSS,
    SELFING_TOSS,
    SURVIVAL_TOSS,
    bits,
    outcomes,
)
from ibdabc.sim.coalescent.genealogy import Ancestry, coalesce
from ibdabc.sim.habitat import Lattice
from ibdabc.sim.moves import MOST_REDRAWS, is_habitat, move, partner
from ibdabc.sim.rng import GOLDEN, mix, next_word
from ibdabc.sim.shape.ground import Ground
from ibdabc.sim.walk import Walk

GENERATIONS = 3
_MOST_SEASONS = 12  # the kin of a longer life are much the same


class Life(NamedTuple):
    seasons: int = GENERATIONS
    """In `GENERATIONS` generations."""
    faithful: float = 0.0
    """The share of outcrossed offspring whose father is the mother's partner."""
    breeders: float = 1.0

    @classmethod
    def of(cls, survival: float, full_sibs: float, breeders: float) -> "Life":
        seasons = min(round(GENERATIONS / (1 - survival)), _MOST_SEASONS)
        return cls(seasons, math.sqrt(full_sibs), float(breeders))


@jit_inline
def _second_place(life: Life) -> float:
    """Its share of a cell's offspring, in tosses. Two offspring then share one in 1/(1 + s)."""
    survival = 1 - GENERATIONS / life.seasons
    return (1 - math.sqrt((1 - survival) / (1 + survival))) / 2 * outcomes(LOW_HALF)


@jit
def identities(cells: np.ndarray, life: Life, lattice: Lattice, pedigree: np.uint64) -> np.ndarray:
    """Who each of the sample is: a breeder holds a place, and the rest get negative numbers."""
    found, taken = -1 - np.arange(len(cells)), {-1}
    for i in range(len(cells)):
        word = mix(pedigree - np.uint64(i + 1) * GOLDEN)
        if bits(word, HIGH_HALF) < life.breeders * outcomes(HIGH_HALF):
            place = 2 * (cells[i, 0] * lattice.height + cells[i, 1])
            place += bits(word, LOW_HALF) < _second_place(life)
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
    walk: Walk,
    life: Life,
    lattice: Lattice,
    ground: Ground,
    stream: np.ndarray,
) -> int:
    """Trace the ``sampled`` individuals' genes for `GENERATIONS`. Returns the lineages left."""
    xs, ys, keys, words, born = tree.x, tree.y, tree.key, tree.words, tree.chosen
    lineages, second_place = len(keys), _second_place(life)
    survival = round((1 - GENERATIONS / life.seasons) * outcomes(SURVIVAL_TOSS))
    selfing = round(walk.selfing * outcomes(SELFING_TOSS))
    for gene in range(lineages):
        keys[gene] = 2 * sampled[gene // 2] + gene % 2
    for season in range(1, life.seasons + 1):
        salt, coins = mix(~tree.pedigree + np.uint64(season) * GOLDEN), next_word(stream)
        for i in range(lineages):
            words[i] = mix(salt + np.uint64(keys[i] >> 1) * GOLDEN)
        count = 0
        for i in range(lineages):
            born[np.uint64(count)] = i
            count += bits(words[i], SURVIVAL_TOSS) >= survival
        for i in born[:count]:
            mother, father = mix(words[i] + GOLDEN), mix(~words[i])
            outcrossed = keys[i] & (bits(mother, SELFING_TOSS) >= selfing)
            faithful = bits(father, PARTNER_TOSS) < life.faithful * outcomes(PARTNER_TOSS)
            own_way = outcrossed & (not faithful)
            word = father if own_way & (len(walk.pollen_slots) == 0) else mother
            x, y = move(walk.slots, word, xs[i], ys[i], lattice, ground, MOST_REDRAWS)
            if len(walk.pollen_slots) and own_way:
                word = father
                x, y = move(walk.pollen_slots, word, x, y, lattice, ground, MOST_REDRAWS)
            elif outcrossed & faithful:
                mate_x, mate_y = partner(x, y)
                if is_habitat(mate_x, mate_y, lattice, ground):
                    x, y = mate_x, mate_y
                else:
                    word = father
                    x, y = move(walk.slots, word, xs[i], ys[i], lattice, ground, MOST_REDRAWS)
            place = 2 * (x * lattice.height + y) + (bits(mix(~word), LOW_HALF) < second_place)
            copy = bits(mix(coins + np.uint64(i) * GOLDEN), PARENTS_COPY)
            xs[i], ys[i], keys[i] = x, y, 2 * place + copy
        lineages = coalesce(tree, lineages, season * GENERATIONS / life.seasons)
    return lineages
