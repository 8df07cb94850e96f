"""Drawing the sample's ancestors (methods, section 2).

An individual is a random word, a hash of its cell and its season of birth. Its parents follow from
that word, so all its descendants agree on them, and the population is never stored.
"""

from typing import NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit, jit_inline, jit_loop
from ibdabc.sim.bits import MANTISSA, SELFING_TOSS, bits, outcomes
from ibdabc.sim.habitat.barrier import Barrier, cell_crossings
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.habitat.moves import is_habitat
from ibdabc.sim.habitat.raster import Raster
from ibdabc.sim.life.parents import (
    Genes,
    MatingRule,
    cell_of_sex,
    draw_parents,
    is_found_from_mother,
    is_selfed,
    lived_outside,
    new_genes,
    survives,
)
from ibdabc.sim.pedigree.mating import FEMALE, MALE, YOUNG, Mating
from ibdabc.sim.pedigree.segments import DEPTH
from ibdabc.sim.pedigree.traits import Sampled
from ibdabc.sim.rng import GOLDEN, below, mix, next_word, uniform

NOBODY = -1
_TRIES_FOR_A_CELL = 8
_TRIES_AT_A_BARRIER = 30
_BELOW_THE_TOSSES = np.uint64(64 - SELFING_TOSS[0])


class Pedigree(NamedTuple):
    """The sample, then its ancestors in the order in which they were met."""

    word: np.ndarray
    x: np.ndarray
    y: np.ndarray
    birth: np.ndarray
    """In seasons before the last sample."""
    rule: np.ndarray
    """Which of the `Mating`'s rules draws its parents."""
    is_outsider: np.ndarray
    """Whether it lived outside the habitat. It then has the cell of an offspring."""
    mother: np.ndarray
    father: np.ndarray
    hash_table: np.ndarray
    size: np.ndarray
    """One number: the individuals so far."""
    salt: np.uint64
    """It decides who holds each cell."""


@jit
def draw_pedigree(
    sampled: Sampled,
    mating: Mating,
    lattice: Lattice,
    raster: Raster,
    barrier: Barrier,
    stream: np.ndarray,
) -> Pedigree:
    """The sample's ancestors, back to `DEPTH` generations."""
    size = len(sampled.cells)
    most = size * (2 ** (DEPTH + 1) - 1)
    pedigree = start_pedigree(sampled, most, mating, lattice, barrier, stream)
    genes = new_genes(size * 2**DEPTH, sampled.cells)
    start = np.int64(0)
    for _ in range(DEPTH):
        end = pedigree.size[0]
        add_parents(pedigree, start, end, genes, mating, lattice, raster, barrier)
        start = end
    return pedigree


@jit
def start_pedigree(
    sampled: Sampled,
    most: int,
    mating: Mating,
    lattice: Lattice,
    barrier: Barrier,
    stream: np.ndarray,
) -> Pedigree:
    """The sample alone, with room for ``most`` individuals."""
    places = 64
    while places < 4 * most:
        places *= 2
    pedigree = Pedigree(
        word=np.empty(most, np.uint64),
        x=np.empty(most, np.int32),
        y=np.empty(most, np.int32),
        birth=np.empty(most, np.int32),
        rule=np.empty(most, np.int8),
        is_outsider=np.zeros(most, np.bool_),
        mother=np.full(most, NOBODY, np.int32),
        father=np.full(most, NOBODY, np.int32),
        hash_table=np.full(places, NOBODY, np.int32),
        size=np.zeros(1, np.int64),
        salt=next_word(stream),
    )
    has_young = sampled.family.max() >= 0
    if has_young:
        nests = _nests(sampled, pedigree.salt, mating, lattice, barrier, stream)
        sampled = Sampled(nests, sampled.sex, sampled.season, sampled.family)
    may_hold_parents = mating.survival > 0 or has_young or sampled.season.max() > 0
    _place_sample(pedigree, sampled, may_hold_parents, mating, lattice, barrier, stream)
    return pedigree


@jit
def _nests(
    sampled: Sampled,
    salt: np.uint64,
    mating: Mating,
    lattice: Lattice,
    barrier: Barrier,
    stream: np.ndarray,
) -> np.ndarray:
    """The sample's cells, with each family in one whose mother no other family has."""
    cells = sampled.cells.copy()
    taken = {np.uint64(0)}
    for i, first in enumerate(sampled.family):
        if first == i:
            for attempt in range(_TRIES_FOR_A_CELL):
                x, y = _cell_to_try(sampled.cells[i], attempt, lattice, stream)
                home_x, home_y = _home(salt, x, y, FEMALE, mating)
                place, _ = _occupant(salt, home_x, home_y, sampled.season[i], 0.0)
                nest = sampled.cells[i, 0], sampled.cells[i, 1]
                if place not in taken and not cell_crossings(barrier, nest, (home_x, home_y)):
                    taken.add(place)
                    cells[i, 0], cells[i, 1] = x, y
                    break
        elif first >= 0:
            cells[i, 0], cells[i, 1] = cells[first, 0], cells[first, 1]
    return cells


@jit_loop
def _place_sample(
    pedigree: Pedigree,
    sampled: Sampled,
    may_hold_parents: bool,
    mating: Mating,
    lattice: Lattice,
    barrier: Barrier,
    stream: np.ndarray,
) -> None:
    """A breeder holds its own cell or, if another of the sample does, one next to it."""
    for i, cell in enumerate(sampled.cells):
        x, y = cell[0], cell[1]
        season, sex = sampled.season[i], sampled.sex[i]
        if sampled.family[i] >= 0:  # its mother holds the cell in this very season
            _enter(pedigree, next_word(stream), x, y, season - 1, YOUNG)
            continue
        is_breeder = may_hold_parents and uniform(stream) < mating.breeders
        for attempt in range(_TRIES_FOR_A_CELL if is_breeder else 0):
            near_x, near_y = _cell_to_try(cell, attempt, lattice, stream)
            near_x, near_y = _home(pedigree.salt, near_x, near_y, sex, mating)
            if cell_crossings(barrier, (x, y), (near_x, near_y)):
                continue
            word, birth = _occupant(pedigree.salt, near_x, near_y, season, mating.survival)
            if _enter(pedigree, word, x, y, birth, sex) == i:
                break
        while pedigree.size[0] == i:
            word, birth = _occupant(next_word(stream), x, y, season, mating.survival)
            _enter(pedigree, word, x, y, birth, sex)


@jit_inline
def _cell_to_try(cell: np.ndarray, attempt: int, lattice: Lattice, stream: np.ndarray) -> tuple:
    x, y = cell[0], cell[1]
    if attempt:
        x = min(max(x + below(stream, 3) - 1, 0), lattice.width - 1)
        y = min(max(y + below(stream, 3) - 1, 0), lattice.height - 1)
    return x, y


@jit_loop
def add_parents(
    pedigree: Pedigree,
    start: int,
    end: int,
    genes: Genes,
    mating: Mating,
    lattice: Lattice,
    raster: Raster,
    barrier: Barrier,
) -> None:
    """Of the individuals from ``start`` to ``end``. ``genes`` is work space.

    Parents whom a barrier stops are drawn again.
    """
    for kind in range(len(mating.rules)):
        rule = mating.rules[kind]
        for attempt in range(_TRIES_AT_A_BARRIER):
            count = _fill_genes(genes, pedigree, start, end, kind, attempt)
            if not count:
                break
            draw_parents(rule, genes, count, lattice, raster)
            may_stop = barrier.permeability < 1 and attempt + 1 < _TRIES_AT_A_BARRIER
            gene = 0
            for child in range(start, end):
                if not _is_waiting(pedigree, child, kind):
                    continue
                gene += 2
                if may_stop and _is_stopped(
                    pedigree, child, genes, gene - 2, rule, mating, barrier
                ):
                    continue
                season = pedigree.birth[child] + 1
                for sex, parents in enumerate((pedigree.mother, pedigree.father)):
                    if mating.immigration and _is_from_outside(pedigree, child, sex, rule):
                        parents[child] = _enter_outsider(pedigree, child, sex, mating)
                        continue
                    x, y = genes.x[gene - 2 + sex], genes.y[gene - 2 + sex]
                    home_x, home_y = _home(pedigree.salt, x, y, sex, mating)
                    if mating.has_sexes and is_habitat(home_x, home_y, lattice, raster):
                        x, y = home_x, home_y
                    word, birth = _occupant(pedigree.salt, home_x, home_y, season, mating.survival)
                    own_rule = sex if mating.has_sexes else FEMALE
                    parents[child] = _enter(pedigree, word, x, y, birth, own_rule)
            if not may_stop:
                break


@jit_inline
def _is_waiting(pedigree: Pedigree, child: int, kind: int) -> bool:
    return pedigree.rule[child] == kind and pedigree.mother[child] == NOBODY


@jit_inline
def _is_from_outside(pedigree: Pedigree, child: int, sex: int, rule: MatingRule) -> bool:
    maternal = mix(pedigree.word[child] + GOLDEN)
    return pedigree.is_outsider[child] | lived_outside(rule, maternal, sex)


@jit_loop
def _enter_outsider(pedigree: Pedigree, child: int, sex: int, mating: Mating) -> np.int64:
    """Any one of the population outside, which mates at random."""
    maternal = mix(pedigree.word[child] + GOLDEN)
    is_father = sex & (not is_selfed(maternal, mating.selfing))
    number = mix(maternal + np.uint64(is_father + 2) * GOLDEN) % np.uint64(mating.outside_size)
    season = pedigree.birth[child] + 1
    word, birth = _occupant(mix(pedigree.salt + number), 0, 0, season, mating.survival)
    parent = _enter(pedigree, word, pedigree.x[child], pedigree.y[child], birth, FEMALE)
    pedigree.is_outsider[parent] = True
    return parent


@jit_inline
def _fill_genes(
    genes: Genes, pedigree: Pedigree, start: int, end: int, kind: int, attempt: int
) -> int:
    """Returns their number. A later attempt has other moves, and the same kind of father."""
    count = 0
    for child in range(start, end):
        if _is_waiting(pedigree, child, kind):
            word = pedigree.word[child]
            maternal, paternal = mix(word + GOLDEN), mix(~word)
            if attempt:
                maternal ^= mix(maternal + np.uint64(attempt)) >> _BELOW_THE_TOSSES
                paternal ^= mix(paternal + np.uint64(attempt)) >> _BELOW_THE_TOSSES
            for copy in range(2):
                genes.x[count], genes.y[count] = pedigree.x[child], pedigree.y[child]
                genes.copy[count] = copy
                genes.maternal[count], genes.paternal[count] = maternal, paternal
                count += 1
    return count


@jit_inline
def _is_stopped(
    pedigree: Pedigree,
    child: int,
    genes: Genes,
    gene: int,
    rule: MatingRule,
    mating: Mating,
    barrier: Barrier,
) -> bool:
    """Each line that either move crosses lets it through by chance."""
    if pedigree.birth[child] * (1 - mating.survival) >= barrier.age:
        return False
    cell = np.int64(pedigree.x[child]), np.int64(pedigree.y[child])
    mother = _home(pedigree.salt, genes.x[gene], genes.y[gene], FEMALE, mating)
    father = _home(pedigree.salt, genes.x[gene + 1], genes.y[gene + 1], MALE, mating)
    found_from = mother if is_found_from_mother(rule, genes, gene + 1) else cell
    crossed = cell_crossings(barrier, cell, mother) + cell_crossings(barrier, found_from, father)
    toss = bits(mix(genes.paternal[gene] ^ GOLDEN), MANTISSA)
    return toss >= barrier.permeability**crossed * outcomes(MANTISSA)


@jit_inline
def _home(salt: np.uint64, x: int, y: int, sex: int, mating: Mating) -> tuple:
    """The cell of the parent that a move to this one finds."""
    if mating.has_sexes:
        return cell_of_sex(salt, x, y, sex)
    return x, y


@jit_inline
def _occupant(salt: np.uint64, x: int, y: int, season: int, survival: float) -> tuple:
    """Who holds a cell in a season, and the season of its birth."""
    cell = mix(salt + np.uint64(np.int64(x) << 32 | np.int64(y)) * GOLDEN)
    birth = np.int64(season)
    while True:
        word = mix(cell + np.uint64(birth) * GOLDEN)
        if not survives(word, survival):
            return word, birth
        birth += 1


@jit_inline
def _enter(pedigree: Pedigree, word: np.uint64, x: int, y: int, birth: int, rule: int) -> np.int64:
    """The number of an individual, who is added if new."""
    mask = np.uint64(len(pedigree.hash_table) - 1)
    place = word & mask
    found = np.int64(pedigree.hash_table[place])
    while found != NOBODY and pedigree.word[found] != word:
        place = (place + np.uint64(1)) & mask
        found = np.int64(pedigree.hash_table[place])
    if found == NOBODY:
        found = pedigree.size[0]
        pedigree.size[0] += 1
        pedigree.hash_table[place] = found
        pedigree.word[found], pedigree.birth[found] = word, birth
        pedigree.x[found], pedigree.y[found] = x, y
        pedigree.rule[found] = rule
    return found
