"""The exact engine: the sample's ancestors, traced a generation at a time."""

import numpy as np

from ibdabc.runtime.jit import jit_loop
from ibdabc.sim.bits import LOW_HALF, PARENTS_COPY, bits, outcomes
from ibdabc.sim.coalescent.genealogy import FEW, Ancestry, coalesce, join, occupant
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.habitat.moves import MOST_REDRAWS, move
from ibdabc.sim.habitat.raster import Raster
from ibdabc.sim.life.parents import Genes, MatingRule, draw_parents, lived_outside
from ibdabc.sim.life.walk import Walk
from ibdabc.sim.rng import GOLDEN, mix, next_word

SHARED = 12  # generations; by then a pair has so many paths that pedigrees hardly differ
_SETTLED = 64  # generations; before that, lineages meet too often for walking ahead to pay


@jit_loop
def trace_generations(
    tree: Ancestry,
    lineages: int,
    walk: Walk,
    rule: MatingRule,
    genes: Genes,
    lattice: Lattice,
    raster: Raster,
    generation: int,
    last: int,
    stream: np.ndarray,
) -> int:
    """Trace on from ``generation`` to ``last`` or a common ancestor. Returns the lineages left.

    Under plain mating, once the shared pedigree has ended, each gene makes one seed move.
    """
    is_plain = rule.selfing == 0 and len(rule.pollen.slots) == 0
    if tree.pedigree or not is_plain:
        until = min(last, SHARED) if is_plain else last
        lineages = _trace_pedigree(
            tree, lineages, rule, genes, lattice, raster, generation, until, stream
        )
        if not is_plain:
            return lineages
        generation = until
    xs, ys, keys, words = tree.x, tree.y, tree.key, tree.words
    width, height, _ = lattice
    slots = walk.slots
    copies = walk.ploidy - 1
    few = FEW if not walk.redraw and width * height < 2**30 else 0
    state = next_word(stream)
    while lineages > 1 and generation < last:
        if lineages <= few and _SETTLED < generation < last - tree.paths.shape[1]:
            lineages, generation = _trace_few(
                tree, lineages, walk, lattice, raster, generation, stream
            )
            continue
        generation += 1
        if walk.redraw:
            state = _move_apart(tree, lineages, walk, lattice, raster, state)
        else:
            for i in range(lineages):
                words[i] = mix(state + np.uint64(i + 1) * GOLDEN)
            state += np.uint64(lineages) * GOLDEN
            for i in range(lineages):
                xs[i], ys[i] = move(slots, words[i], xs[i], ys[i], lattice, raster, MOST_REDRAWS)
                keys[i] = 2 * (xs[i] * height + ys[i]) + (bits(words[i], PARENTS_COPY) & copies)
        lineages = coalesce(tree, lineages, float(generation))
    return lineages


@jit_loop
def _move_apart(
    tree: Ancestry, lineages: int, walk: Walk, lattice: Lattice, raster: Raster, state: np.uint64
) -> np.uint64:
    """Move each lineage, but draw a share of those that land on an earlier one again."""
    xs, ys, keys = tree.x, tree.y, tree.key
    redraw = int(walk.redraw * outcomes(LOW_HALF))
    tree.clock[0] += 1
    for i in range(lineages):
        while True:
            state += GOLDEN
            word = mix(state)
            x, y = move(walk.slots, word, xs[i], ys[i], lattice, raster, MOST_REDRAWS)
            key = 2 * (x * lattice.height + y) + (bits(word, PARENTS_COPY) & (walk.ploidy - 1))
            is_alone = occupant(tree.hash_table, keys, tree.clock[0], key, i) == i
            if is_alone or bits(mix(~word), LOW_HALF) >= redraw:
                break
        xs[i], ys[i], keys[i] = x, y, key
    return state


@jit_loop
def _trace_few(
    tree: Ancestry,
    lineages: int,
    walk: Walk,
    lattice: Lattice,
    raster: Raster,
    generation: int,
    stream: np.ndarray,
) -> tuple[int, int]:
    """Walk each lineage some generations ahead, and only then look for meetings.

    Most of a genealogy's length is in its last few lineages, and this spares them the hash table.
    A lineage ends where it first meets an earlier one that has not ended.
    """
    parent, times, nodes, xs, ys = tree.parent, tree.time, tree.node, tree.x, tree.y
    paths, words, endings = tree.paths, tree.words, tree.endings
    height = lattice.height
    slots = walk.slots
    copies = walk.ploidy - 1
    ahead = paths.shape[1]
    state = next_word(stream)
    left = lineages
    ends, partners = endings[0], endings[1]
    for i in range(lineages):
        x, y, path = xs[i], ys[i], paths[i]
        for step in range(ahead):  # loops of their own, so that they vectorise
            words[step] = mix(state + np.uint64(step) * GOLDEN)
        state += np.uint64(ahead) * GOLDEN
        for step in range(ahead):
            x, y = move(slots, words[step], x, y, lattice, raster, MOST_REDRAWS)
            path[step] = x * height + y
        for step in range(ahead * copies):
            path[step] = 2 * path[step] + bits(words[step], PARENTS_COPY)
        xs[i], ys[i], ends[i] = x, y, ahead
        for j in range(i):
            met = False
            for step in range(ahead):
                met |= path[step] == paths[j, step]
            for step in range(min(ends[i], ends[j]) if met else 0):
                if path[step] == paths[j, step]:
                    ends[i], partners[i] = step, j
                    break
    while True:
        i = 0
        for j in range(lineages):
            i = j if ends[j] < ends[i] else i
        if ends[i] >= ahead:
            break
        j = partners[i]
        time = generation + ends[i] + 1
        nodes[j] = join(parent, times, nodes[j], nodes[i], left, time)
        ends[i], left = ahead + 1, left - 1
    kept = 0
    for i in range(lineages):
        xs[kept], ys[kept], nodes[kept] = xs[i], ys[i], nodes[i]
        kept += ends[i] == ahead
    return kept, generation + ahead


@jit_loop
def _trace_pedigree(
    tree: Ancestry,
    lineages: int,
    rule: MatingRule,
    work: Genes,
    lattice: Lattice,
    raster: Raster,
    generation: int,
    last: int,
    stream: np.ndarray,
) -> int:
    """The same for diploids whose two copies do not travel independently.

    An individual's words are a hash of its cell and the generation, so two lineages in one
    individual agree on its parents without having to find each other. In a shared pedigree all loci
    agree too, and only Mendel's coin is the locus's own.
    """
    xs, ys, keys = tree.x, tree.y, tree.key
    genes = Genes(xs, ys, keys, *work[3:])
    while lineages > 1 and generation < last:
        generation += 1
        salt, coins = next_word(stream), next_word(stream)
        if tree.pedigree and generation <= SHARED:
            salt = mix(tree.pedigree + np.uint64(generation) * GOLDEN)
        for i in range(lineages):
            maternal = mix(salt + np.uint64(keys[i] >> 1) * GOLDEN)
            genes.maternal[i] = maternal
            genes.paternal[i] = mix(~maternal)
            genes.copy[i] = keys[i] & 1
        for i in range(lineages if rule.immigrants and generation <= SHARED else 0):
            tree.is_from_outside[tree.node[i]] |= lived_outside(
                rule, genes.maternal[i], keys[i] & 1
            )
        draw_parents(rule, genes, lineages, lattice, raster)
        for i in range(lineages):
            copy = bits(mix(coins + np.uint64(i) * GOLDEN), PARENTS_COPY)
            keys[i] = 2 * (xs[i] * lattice.height + ys[i]) + copy
        lineages = coalesce(tree, lineages, float(generation))
    return lineages
