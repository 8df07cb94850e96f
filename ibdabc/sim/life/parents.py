"""The one rule that draws parents (methods, section 1). `transform` has its Fourier form.

A mother lies one seed move from her offspring. The father is she herself, or her lasting partner in
the next cell, or else a stranger. He lies one pollen move from her or, if there is no pollen, one
seed move of his own from the offspring. Either parent may instead have lived outside the habitat.

Two random words decide an individual's parents, so all its genes agree on them.
"""

from typing import NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit, jit_inline, jit_merged
from ibdabc.sim.bits import (
    OUTSIDE_TOSS,
    PARENTS_COPY,
    PARTNER_TOSS,
    SELFING_TOSS,
    SURVIVAL_TOSS,
    bits,
    outcomes,
)
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.habitat.moves import is_habitat, move
from ibdabc.sim.habitat.raster import Raster
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.life.long_moves import Moves, goes_far, long_move
from ibdabc.sim.rng import GOLDEN, mix

PARTNER_VARIANCE = 0.5
"""Of the move to a partner, in cells along one axis."""
SEX_VARIANCE = 0.25
"""Of the step from the cell that a move ends in to that of the right sex, likewise."""
_TO_STRANGER, _TO_PARTNER = 1, 2  # a gene's route; at 0 it goes to the mother


class MatingRule(NamedTuple):
    seed: Moves
    pollen: Moves
    """It has no slots if a stranger is drawn around the offspring."""
    selfing: float
    mate_fidelity: float
    immigrants: float
    foreign_fathers: float
    most_redraws: int
    """Of a move that leaves the habitat."""

    @classmethod
    def of(
        cls, life: LifeHistory, seed: Moves, pollen: Moves | None, most_redraws: int
    ) -> "MatingRule":
        pollen = pollen or Moves.of(seed.slots[:0])
        chances = life.selfing, life.mate_fidelity, life.immigrants, life.foreign_fathers
        selfing, fidelity, immigrants, foreign_fathers = map(float, chances)
        return cls(seed, pollen, selfing, fidelity, immigrants, foreign_fathers, most_redraws)

    def packed(self) -> tuple:
        """Plain tuples reach a kernel faster than named ones."""
        return tuple(self.seed), tuple(self.pollen), *self[2:]


@jit_inline
def unpack_rule(fields: tuple) -> MatingRule:
    return MatingRule(Moves(*fields[0]), Moves(*fields[1]), *fields[2:])


class Genes(NamedTuple):
    """Gene copies on their way to a parent. The first five arrays have an entry for each."""

    x: np.ndarray
    y: np.ndarray
    copy: np.ndarray
    """0 for the maternal copy, and 1 for the paternal one."""
    maternal: np.ndarray
    """The first word of the individual that carries it."""
    paternal: np.ndarray
    """The second."""
    waiting: np.ndarray
    """Work space, as is the next."""
    stream: np.ndarray
    sampled: np.ndarray
    """The sample's cells, near which long moves end if the other ground is empty."""


@jit
def new_genes(count: int, sampled: np.ndarray) -> Genes:
    return Genes(
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.uint64),
        np.empty(count, np.uint64),
        np.empty(count, np.uint32),
        np.empty(1, np.uint64),
        sampled,
    )


@jit_merged
def draw_parents(
    rule: MatingRule, genes: Genes, count: int, lattice: Lattice, raster: Raster
) -> None:
    """Move the first ``count`` genes from their offspring's cell to their parent's.

    It overwrites ``copy``, and leaves in ``maternal`` the word that drew the gene's last move. The
    three loops are apart because a branch on Mendel's coin would be mispredicted half the time.
    """
    xs, ys, words, routes = genes.x, genes.y, genes.maternal, genes.copy
    has_pollen = len(rule.pollen.slots) > 0
    for i in range(count):
        is_crossed = genes.copy[i] & (not is_selfed(words[i], rule.selfing))
        is_paired = is_crossed & _happens(genes.paternal[i], PARTNER_TOSS, rule.mate_fidelity)
        routes[i] = is_crossed + is_paired
        has_own_move = (routes[i] == _TO_STRANGER) & (not has_pollen)
        words[i] = genes.paternal[i] if has_own_move else words[i]

    strangers = 0
    for i in range(count):
        x, y = _disperse(rule.seed, words[i], xs[i], ys[i], rule, genes, lattice, raster)
        if routes[i] == _TO_PARTNER:
            partner_x, partner_y = partner(x, y)
            if is_habitat(partner_x, partner_y, lattice, raster):
                x, y = partner_x, partner_y
            elif has_pollen:
                routes[i] = _TO_STRANGER
            else:
                words[i] = genes.paternal[i]
                x, y = _disperse(rule.seed, words[i], xs[i], ys[i], rule, genes, lattice, raster)
        xs[i], ys[i] = x, y
        genes.waiting[np.uint64(strangers)] = i
        strangers += routes[i] == _TO_STRANGER

    for i in genes.waiting[: strangers if has_pollen else 0]:
        words[i] = genes.paternal[i]
        xs[i], ys[i] = _disperse(rule.pollen, words[i], xs[i], ys[i], rule, genes, lattice, raster)


@jit_inline
def _disperse(
    moves: Moves,
    word: np.uint64,
    x: int,
    y: int,
    rule: MatingRule,
    genes: Genes,
    lattice: Lattice,
    raster: Raster,
) -> tuple[int, int]:
    if moves.far_share and goes_far(word, moves.far_share):
        return long_move(moves, word, x, y, genes.sampled, lattice, raster, genes.stream)
    return move(moves.slots, word, x, y, lattice, raster, rule.most_redraws)


@jit_inline
def is_found_from_mother(rule: MatingRule, genes: Genes, paternal_gene: int) -> bool:
    """After `draw_parents`: whether the father's move began at her, and not at the offspring."""
    return len(rule.pollen.slots) > 0 or genes.copy[paternal_gene] != _TO_STRANGER


@jit_inline
def partner(x: int, y: int) -> tuple[int, int]:
    """Cells pair off, across or along in alternate blocks of four."""
    along = ((x >> 1) ^ (y >> 1)) & 1
    return x ^ along, y ^ (1 - along)


@jit_inline
def cell_of_sex(salt: np.uint64, x: int, y: int, sex: int) -> tuple[int, int]:
    """Where there are sexes, a pair of cells holds a female (0) and a male (1), in either order."""
    other_x, other_y = partner(x, y)
    pair = np.uint64(np.int64(x & other_x) << 32 | np.int64(y & other_y))
    sex_here = bits(mix(~salt + pair * GOLDEN), PARENTS_COPY) ^ (x + y > other_x + other_y)
    if sex_here == sex:
        return x, y
    return other_x, other_y


@jit_inline
def is_selfed(maternal: np.uint64, selfing: float) -> bool:
    return _happens(maternal, SELFING_TOSS, selfing)


@jit_inline
def lived_outside(rule: MatingRule, maternal: np.uint64, copy: int) -> bool:
    """Whether an individual's mother (0) or father (1) did. Its moves then count for nothing."""
    by_pollen = rule.foreign_fathers * (copy & (not is_selfed(maternal, rule.selfing)))
    return _happens(mix(maternal - GOLDEN), OUTSIDE_TOSS, rule.immigrants + by_pollen)


@jit_inline
def survives(word: np.uint64, survival: float) -> bool:
    """Whether the individual that holds a place in a season was there the season before."""
    return _happens(word, SURVIVAL_TOSS, survival)


@jit_inline
def _happens(word: np.uint64, toss: tuple[int, int], chance: float) -> bool:
    return bits(word, toss) < np.int64(chance * outcomes(toss) + 0.5)
