"""The exact engine: the sample's ancestors, traced a generation at a time."""

import numpy as np

from ibdabc.runtime.jit import jit_loop
from ibdabc.sim.bits import (
    LOW_HALF,
    PARENTS_COPY,
    SELFING_TOSS,
    bits,
    outcomes,
)
from ibdabc.sim.coalescent.genealogy import FEW, Ancestry, join, occupant
from ibdabc.sim.habitat import Lattice
from ibdabc.sim.moves import move
from ibdabc.sim.rng import GOLDEN, mix, next_word
from ibdabc.sim.shape.ground import Ground
from ibdabc.sim.walk import Walk

_MOST_REDRAWS = 100_000
_SHARED = 12  # generations; by then a pair has so many paths that pedigrees hardly differ
_SETTLED = 64  # generations; before that, lineages meet too often for walking ahead to pay


@jit_loop
def trace_generations(
    tree: Ancestry,
    lineages: int,
    walk: Walk,
    lattice: Lattice,
    ground: Ground,
    last: int,
    stream: np.ndarray,
) -> int:
    """Trace back to generation ``last`` or to a common ancestor. Returns the lineages left."""
    if walk.selfing > 0 or len(walk.pollen_slots):
        return _trace_pedigree(tree, lineages, walk, lattice, ground, last, stream)
    generation = min(last, _SHARED) if tree.pedigree else 0
    if generation:
        lineages = _trace_pedigree(tree, lineages, walk, lattice, ground, generation, stream)
    parent, times, nodes, xs, ys = tree.parent, tree.time, tree.node, tree.x, tree.y
    keys, hash_table, clock = tree.key, tree.hash_table, tree.clock
    width, height, _ = lattice
    slots, copies = walk.slots, walk.ploidy - 1
    redraw = int(walk.redraw * 2**32)
    few = FEW if not redraw and width * height < 2**30 else 0
    state, step = next_word(stream), clock[0]
    while lineages > 1 and generation < last:
        if lineages <= few and _SETTLED < generation < last - tree.paths.shape[1]:
            lineages, generation = _trace_few(
                tree, lineages, walk, lattice, ground, generation, stream
            )
            continue
        generation += 1
        step += 1
        kept = 0
        for i in range(lineages):
            while True:
                state += GOLDEN
                word = mix(state)
                x, y = move(slots, word, xs[i], ys[i], lattice, ground, _MOST_REDRAWS)
                key = 2 * (x * height + y) + (bits(word, PARENTS_COPY) & copies)
                other = occupant(hash_table, keys, step, key, kept)
                if other == kept or bits(mix(~word), LOW_HALF) >= redraw:
                    break
            if other == kept:
                at = np.uint64(kept)
                xs[at], ys[at], keys[at], nodes[at] = x, y, key, nodes[i]
                kept += 1
            else:
                left = lineages - (i - kept)
                nodes[other] = join(parent, times, nodes[other], nodes[i], left, generation)
        lineages = kept
    clock[0] = step
    return lineages


@jit_loop
def _trace_few(
    tree: Ancestry,
    lineages: int,
    walk: Walk,
    lattice: Lattice,
    ground: Ground,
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
    slots, copies, ahead = walk.slots, walk.ploidy - 1, paths.shape[1]
    state, left = next_word(stream), lineages
    ends, partners = endings[0], endings[1]
    for i in range(lineages):
        x, y, path = xs[i], ys[i], paths[i]
        for step in range(ahead):  # loops of their own, so that they vectorise
            words[step] = mix(state + np.uint64(step) * GOLDEN)
        state += np.uint64(ahead) * GOLDEN
        for step in range(ahead):
            x, y = move(slots, words[step], x, y, lattice, ground, _MOST_REDRAWS)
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
        j, time = partners[i], generation + ends[i] + 1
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
    walk: Walk,
    lattice: Lattice,
    ground: Ground,
    last: int,
    stream: np.ndarray,
) -> int:
    """The same for diploids whose two copies do not travel independently.

    An individual's parents are a hash of its cell and the generation, so two lineages in one
    individual agree on them without having to find each other. In a shared pedigree all loci
    agree too, and only Mendel's coin is the locus's own. Copy 1 is the paternal one.
    """
    parent, times, nodes, xs, ys = tree.parent, tree.time, tree.node, tree.x, tree.y
    keys, hash_table, clock = tree.key, tree.hash_table, tree.clock
    height = lattice.height
    slots, pollen_slots = walk.slots, walk.pollen_slots
    selfing = round(walk.selfing * outcomes(SELFING_TOSS))
    step = clock[0]
    generation = 0
    while lineages > 1 and generation < last:
        generation += 1
        step += 1
        salt, coins = next_word(stream), next_word(stream)
        if tree.pedigree and generation <= _SHARED:
            salt = mix(tree.pedigree + np.uint64(generation) * GOLDEN)
        kept = 0
        for i in range(lineages):
            paternal = keys[i] & 1
            mother = mix(salt + np.uint64(keys[i] >> 1) * GOLDEN)
            father = mix(~mother)
            outcrossed = paternal & (bits(mother, SELFING_TOSS) >= selfing)
            if len(pollen_slots):
                x, y = move(slots, mother, xs[i], ys[i], lattice, ground, _MOST_REDRAWS)
                if outcrossed:
                    x, y = move(pollen_slots, father, x, y, lattice, ground, _MOST_REDRAWS)
            else:
                word = mother ^ ((mother ^ father) & np.uint64(-outcrossed))
                x, y = move(slots, word, xs[i], ys[i], lattice, ground, _MOST_REDRAWS)
            copy = bits(mix(coins + np.uint64(i) * GOLDEN), PARENTS_COPY)
            key = 2 * (x * height + y) + copy
            other = occupant(hash_table, keys, step, key, kept)
            if other == kept:
                at = np.uint64(kept)
                xs[at], ys[at], keys[at], nodes[at] = x, y, key, nodes[i]
                kept += 1
            else:
                left = lineages - (i - kept)
                nodes[other] = join(parent, times, nodes[other], nodes[i], left, generation)
        lineages = kept
    clock[0] = step
    return lineages
