"""A genealogy under construction, and the lineages that are still being traced."""

from typing import NamedTuple

import numpy as np

from ibdabc.runtime.jit import jit, jit_inline, jit_loop
from ibdabc.sim.rng import GOLDEN

_INDEX_BITS = 16
_AHEAD = 128
FEW = 32
MOST_GENES = 30_000


class Ancestry(NamedTuple):
    """Work space for one locus at a time.

    Nodes are numbered as they arise, leaves first, so a parent follows its children. With n
    leaves and k lineages left, 2n - k nodes are in use.
    """

    parent: np.ndarray
    """Of each node; -1 for a root."""
    time: np.ndarray
    is_from_outside: np.ndarray
    """Of each node: whether the shared pedigree has an immigrant on the branch above it."""
    node: np.ndarray
    """Of each lineage, as are ``x``, ``y`` and ``key``."""
    x: np.ndarray
    y: np.ndarray
    key: np.ndarray
    """Lineages with equal keys after a step coalesce."""
    hash_table: np.ndarray
    """Of keys. A place in it holds a lineage and the step in which it was taken."""
    clock: np.ndarray
    """One number: the steps taken so far, at any locus. The hash table thus needs no clearing."""
    paths: np.ndarray
    """Lineages × generations: keys drawn ahead, once lineages are few."""
    words: np.ndarray
    """The random words of one path, or of one step."""
    chosen: np.ndarray
    """Some of the lineages."""
    endings: np.ndarray
    """When each path ends, and in which other."""
    pedigree: np.uint64
    """The seed of the pedigree that all loci share in the first generations; 0 for none."""


@jit
def new_ancestry(genes: int, pedigree: np.uint64) -> Ancestry:
    hash_table = 64
    while hash_table < 24 * genes:
        hash_table *= 2
    return Ancestry(
        np.empty(2 * genes, np.int32),
        np.zeros(2 * genes),
        np.zeros(2 * genes, np.bool_),
        np.empty(genes, np.int32),
        np.empty(genes, np.int64),
        np.empty(genes, np.int64),
        np.empty(genes, np.int64),
        np.zeros(hash_table, np.int64),
        np.zeros(1, np.int64),
        np.empty((FEW, _AHEAD), np.int32),
        np.empty(max(_AHEAD, genes), np.uint64),
        np.empty(genes, np.uint32),
        np.empty((2, FEW), np.int64),
        pedigree,
    )


@jit
def start_lineages(tree: Ancestry, cells: np.ndarray, ploidy: int) -> int:
    """One lineage a gene copy. A key is twice the individual, plus the copy."""
    tree.parent[:] = -1
    tree.is_from_outside[:] = False
    for gene in range(len(tree.node)):
        individual = gene // ploidy
        tree.node[gene] = gene
        tree.x[gene], tree.y[gene] = cells[individual, 0], cells[individual, 1]
        tree.key[gene] = 2 * individual + gene % ploidy
    return len(tree.node)


@jit_inline
def occupant(hash_table: np.ndarray, keys: np.ndarray, step: int, key: int, newcomer: int) -> int:
    """The lineage that took this key in this step; or ``newcomer``, who then holds it."""
    mask = np.uint64(len(hash_table) - 1)
    folded = np.uint64(key ^ (key >> 35))  # in an outline, keys may differ only in their top bits
    place = ((folded * GOLDEN) >> np.uint64(40)) & mask
    taken = step << _INDEX_BITS
    lineage = newcomer
    while hash_table[place] >= taken:
        if keys[np.uint64(hash_table[place] - taken)] == key:
            lineage = hash_table[place] - taken
            break
        place = (place + np.uint64(1)) & mask
    hash_table[place] = taken + lineage
    return lineage


@jit_inline
def join(
    parent: np.ndarray, times: np.ndarray, first: int, second: int, lineages: int, time: float
) -> int:
    """Give two nodes a parent, when ``lineages`` were left, and return it."""
    node = len(parent) - lineages
    parent[first] = parent[second] = node
    times[node] = time
    return node


@jit_loop
def coalesce(tree: Ancestry, lineages: int, time: float) -> int:
    """Join the lineages that have equal keys, after all have moved. Returns those left.

    This is a loop of its own, so that a mispredicted meeting throws away no work on moves.
    """
    parent, times, nodes, xs, ys = tree.parent, tree.time, tree.node, tree.x, tree.y
    keys, hash_table = tree.key, tree.hash_table
    tree.clock[0] += 1
    step = tree.clock[0]
    kept = 0
    for i in range(lineages):
        at = np.uint64(i)
        key = keys[np.uint64(i)]
        other = occupant(hash_table, keys, step, key, kept)
        if other == kept:
            to = np.uint64(kept)
            xs[to], ys[to] = xs[at], ys[at]
            keys[to] = key
            nodes[to] = nodes[at]
            kept += 1
        else:
            nodes[other] = join(parent, times, nodes[other], nodes[at], lineages - (i - kept), time)
    return kept
