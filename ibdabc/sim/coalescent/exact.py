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
from ibdabc.sim.coalescent.genealogy import FEW, Ancestry, coalesce, join, occupant
from ibdabc.sim.habitat import Lattice
from ibdabc.sim.moves import MOST_REDRAWS, move
from ibdabc.sim.rng import GOLDEN, mix, next_word
from ibdabc.sim.shape.ground import Ground
from ibdabc.sim.walk import Walk

_SHARED = 12  # generations; by then a pair has so many paths that pedigrees hardly differ
_SETTLED = 64  # generations; before that, lineages meet too often for walking ahead to pay


@jit_loop
def trace_generations(
    tree: Ancestry,
    lineages: int,
    walk: Walk,
    lattice: Lattice,
    ground: Ground,
    generation: int,
    last: int,
    stream: np.ndarray,
) -> int:
    """Trace on from ``generation`` to ``last`` or a common ancestor. Returns the lineages left."""
    if walk.selfing > 0 or len(walk.pollen_slots):
        return _trace_pedigree(tree, lineages, walk, lattice, ground, generation, last, stream)
    if tree.pedigree:
        shared = min(last, _SHARED)
        lineages = _trace_pedigree(
            tree, lineages, walk, lattice, ground, generation, shared, stream
        )
        generation = shared
    xs, ys, keys, words = tree.x, tree.y, tree.key, tree.words
    width, height, _ = lattice
    slots, copies = walk.slots, walk.ploidy - 1
    few = FEW if not walk.redraw and width * height < 2**30 else 0
    state = next_word(stream)
    while lineages > 1 and generation < last:
        if lineages <= few and _SETTLED < generation < last - tree.paths.shape[1]:
            lineages, generation = _trace_few(
                tree, lineages, walk, lattice, ground, generation, stream
            )
            continue
        generation += 1
        if walk.redraw:
            state = _move_apart(tree, lineages, walk, lattice, ground, state)
        else:
            for i in range(lineages):
                words[i] = mix(state + np.uint64(i + 1) * GOLDEN)
            state += np.uint64(lineages) * GOLDEN
            for i in range(lineages):
                xs[i], ys[i] = move(slots, words[i], xs[i], ys[i], lattice, ground, MOST_REDRAWS)
                keys[i] = 2 * (xs[i] * height + ys[i]) + (bits(words[i], PARENTS_COPY) & copies)
        lineages = coalesce(tree, lineages, float(generation))
    return lineages


@jit_loop
def _move_apart(
    tree: Ancestry, lineages: int, walk: Walk, lattice: Lattice, ground: Ground, state: np.uint64
) -> np.uint64:
    """Move each lineage, but draw a share of those that land on an earlier one again."""
    xs, ys, keys, redraw = tree.x, tree.y, tree.key, int(walk.redraw * outcomes(LOW_HALF))
    tree.clock[0] += 1
    for i in range(lineages):
        while True:
            state += GOLDEN
            word = mix(state)
            x, y = move(walk.slots, word, xs[i], ys[i], lattice, ground, MOST_REDRAWS)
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
            x, y = move(slots, words[step], x, y, lattice, ground, MOST_REDRAWS)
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
    generation: int,
    last: int,
    stream: np.ndarray,
) -> int:
    """The same for diploids whose two copies do not travel independently.

    An individual's parents are a hash of its cell and the generation, so two lineages in one
    individual agree on them without having to find each other. In a shared pedigree all loci
    agree too, and only Mendel's coin is the locus's own. Copy 1 is the paternal one.
    """
    xs, ys, keys, height = tree.x, tree.y, tree.key, lattice.height
    first_words, pollen_words = tree.words[: len(keys)], tree.words[len(keys) :]
    slots, pollen_slots = walk.slots, walk.pollen_slots
    selfing, has_pollen = round(walk.selfing * outcomes(SELFING_TOSS)), len(pollen_slots) > 0
    pollinated = tree.chosen
    while lineages > 1 and generation < last:
        generation += 1
        salt, coins = next_word(stream), next_word(stream)
        if tree.pedigree and generation <= _SHARED:
            salt = mix(tree.pedigree + np.uint64(generation) * GOLDEN)
        for i in range(lineages):  # loops of their own, so that they vectorise
            mother = mix(salt + np.uint64(keys[i] >> 1) * GOLDEN)
            father = mix(~mother)
            outcrossed = keys[i] & (bits(mother, SELFING_TOSS) >= selfing)
            first_words[i] = father if outcrossed and not has_pollen else mother
            pollen_words[i], keys[i] = father, outcrossed
        count = 0
        for i in range(lineages):
            xs[i], ys[i] = move(slots, first_words[i], xs[i], ys[i], lattice, ground, MOST_REDRAWS)
            pollinated[np.uint64(count)] = i
            count += keys[i]
        for i in pollinated[: count * has_pollen]:
            word = pollen_words[i]
            xs[i], ys[i] = move(pollen_slots, word, xs[i], ys[i], lattice, ground, MOST_REDRAWS)
        for i in range(lineages):
            copy = bits(mix(coins + np.uint64(i) * GOLDEN), PARENTS_COPY)
            keys[i] = 2 * (xs[i] * height + ys[i]) + copy
        lineages = coalesce(tree, lineages, float(generation))
    return lineages
