"""Genotypes for a sample of cells: a genealogy for each locus, then mutation on it."""

import math

import numpy as np

from ibdabc.errors import InputError
from ibdabc.runtime.jit import jit
from ibdabc.sample import MISSING
from ibdabc.sim.coalescent.exact import trace_generations
from ibdabc.sim.coalescent.genealogy import new_ancestry, start_lineages
from ibdabc.sim.coalescent.multiscale import trace_kingman, trace_steps
from ibdabc.sim.coalescent.regions import draw_regions, drift
from ibdabc.sim.coalescent.schedule import plan
from ibdabc.sim.coalescent.seasons import GENERATIONS, Life, identities, trace_seasons
from ibdabc.sim.coalescent.shaped import plan_in_shape, trace_in_shape
from ibdabc.sim.habitat import Lattice
from ibdabc.sim.mutation import IAM, KAM, Markers, horizon, locus_hazard, mutate
from ibdabc.sim.rng import mix
from ibdabc.sim.shape.ground import WHOLE_LATTICE, Ground
from ibdabc.sim.shape.mixing import NO_MIXING, Mixing
from ibdabc.sim.walk import Dispersal, Walk

_MOST_GENEALOGIES = 50  # for one SNP; past that, its frequency filter gives way
_STILL = 1e-5  # σ² in cells
_ALIKE = 1.4  # frequencies within this factor
_UNMATCHED = np.empty(0)
_NEVER = 1 << 62


def trace_loci(
    cells: np.ndarray,
    called: np.ndarray,
    dispersal: Dispersal,
    lattice: Lattice,
    markers: Markers,
    *,
    ground: Ground = WHOLE_LATTICE,
    mixing: Mixing = NO_MIXING,
    exact: bool = False,
    frequencies: np.ndarray | None = None,
    pedigree: Life | None = None,
    regional_kinship: float = 0.0,
    growth: float = 1.0,
    seed: int,
) -> np.ndarray:
    """Simulate unlinked loci.

    ``cells`` is individuals × 2. ``called`` is loci × gene copies, an individual's copies side
    by side, and so is the result: small allele codes, or ``MISSING`` where not called.
    Given ``frequencies``, each SNP has about that minor allele frequency. Given the life history
    of a ``pedigree``, a diploid's loci share their recent ancestors; else they are independent.
    A habitat that is not the whole lattice needs its ``ground`` and, unless ``exact``, ``mixing``.
    Before the exact generations, regional drift adds ``regional_kinship`` within regions, and
    density is lower by the factor ``growth``.
    """
    walk = dispersal.walk()
    if walk.variance < _STILL and (markers.model > KAM or markers.polymorphic):
        raise InputError(
            "at this sigma hardly any offspring leaves its cell, so genes find no common ancestor "
            "and only the iam and kam mutation models are defined. Use a larger sigma."
        )
    # Plain tuples reach a kernel faster than named ones.
    older = walk._replace(resistance=walk.resistance / growth)
    model = map(tuple, (walk, older, lattice, ground, mixing, markers, pedigree or Life()))
    one_pedigree = pedigree is not None and walk.ploidy == 2
    frequencies = _UNMATCHED if frequencies is None else frequencies
    return _trace_loci(
        cells,
        called,
        frequencies,
        *model,
        exact,
        one_pedigree,
        float(regional_kinship),
        np.uint64(seed),
    )


@jit
def _trace_loci(
    cells: np.ndarray,
    called: np.ndarray,
    frequencies: np.ndarray,
    walk_fields: tuple,
    older_walk_fields: tuple,
    lattice_fields: tuple,
    ground_fields: tuple,
    mixing_fields: tuple,
    marker_fields: tuple,
    life_fields: tuple,
    exact: bool,
    one_pedigree: bool,
    regional_kinship: float,
    seed: np.uint64,
) -> np.ndarray:
    walk, lattice, markers = Walk(*walk_fields), Lattice(*lattice_fields), Markers(*marker_fields)
    ground, mixing = Ground(*ground_fields), Mixing(*mixing_fields)
    loci, genes = called.shape
    stream = np.full(1, mix(seed))
    tree = new_ancestry(genes, mix(~seed) if one_pedigree else np.uint64(0))
    life = Life(*life_fields)
    by_season = one_pedigree and (life.seasons > GENERATIONS or life.faithful > 0)
    sampled = identities(cells[: len(cells) * by_season], life, lattice, tree.pedigree)
    state, renamed = np.empty(2 * genes, np.int32), np.empty(2 * genes, np.int32)
    genotypes = np.empty((loci, genes), np.int16)
    moving = walk.variance > 0
    exact_generations, end, population = _NEVER, math.inf, 0.0
    if not moving:  # a cell's genes coalesce soon, and never meet another cell's
        exact_generations = 64
    elif ground.pixels_a_cell and not exact:
        shaped = plan_in_shape(Walk(*older_walk_fields), ground, mixing)
        exact_generations, end, population = shaped.exact_generations, shaped.end, shaped.population
    elif not exact:
        steps = plan(Walk(*older_walk_fields), lattice)
        exact_generations, end, population = steps.exact_generations, steps.end, steps.population
    regions = draw_regions(cells, regional_kinship, stream)
    for locus in range(loci):
        hazard = locus_hazard(markers, stream)
        last = horizon(markers, hazard)
        window, attempts = (markers.min_maf, 0.5), 0
        if len(frequencies):
            window = frequencies[locus] / _ALIKE, frequencies[locus] * _ALIKE
            state[:genes] = 0
        while window[1] > 0:
            left = start_lineages(tree, cells, walk.ploidy)
            until = min(exact_generations, last)
            if by_season:
                left = trace_seasons(tree, sampled, walk, life, lattice, ground, stream)
            first = GENERATIONS if by_season else 0
            left = trace_generations(tree, left, walk, lattice, ground, first, until, stream)
            if population and until < last:
                if len(regions):
                    left = drift(tree, left, regions, until + 0.25, stream)
                if ground.pixels_a_cell:
                    left = trace_in_shape(tree, left, walk, ground, mixing, shaped, last, stream)
                else:
                    left = trace_steps(tree, left, walk, lattice, steps, last, stream)
            if end < last:
                left = trace_kingman(tree, left, end, population, stream)
            parent = tree.parent[: 2 * genes - left]
            found = mutate(markers, hazard, window, parent, tree.time, called[locus], state, stream)
            if found or called[locus].sum() < 2:
                break
            attempts += 1
            if len(frequencies) or attempts > _MOST_GENEALOGIES:
                window = window[0] / _ALIKE, window[1] * _ALIKE
        if markers.model == IAM:
            _rename(state[:genes], renamed)
        for gene in range(genes):
            genotypes[locus, gene] = state[gene] if called[locus, gene] else MISSING
    return genotypes


@jit
def _rename(alleles: np.ndarray, names: np.ndarray) -> None:
    """Number the alleles from 0, in order of appearance."""
    names[:] = -1
    count = 0
    for gene in range(len(alleles)):
        if names[alleles[gene]] < 0:
            names[alleles[gene]] = count
            count += 1
        alleles[gene] = names[alleles[gene]]
