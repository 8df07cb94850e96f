"""Genotypes for a sample of cells: a genealogy for each locus, then mutation on it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numba.typed import List

from ibdabc.errors import InputError
from ibdabc.runtime.jit import jit, jit_inline
from ibdabc.runtime.lists import typed_list
from ibdabc.sample import MISSING
from ibdabc.sim.coalescent.coarse import plan_steps, trace_steps
from ibdabc.sim.coalescent.exact import trace_generations
from ibdabc.sim.coalescent.genealogy import new_ancestry, start_lineages
from ibdabc.sim.coalescent.multiscale import trace_kingman
from ibdabc.sim.coalescent.outside import ALL_GONE, trace_outside
from ibdabc.sim.coalescent.regions import draw_regions, drift
from ibdabc.sim.coalescent.seasons import GENERATIONS, Seasons, identities, trace_seasons
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.habitat.moves import MOST_REDRAWS
from ibdabc.sim.habitat.patch_steps import PatchSteps
from ibdabc.sim.habitat.raster import WHOLE_LATTICE, Raster
from ibdabc.sim.life.history import LifeHistory
from ibdabc.sim.life.long_moves import Moves
from ibdabc.sim.life.parents import MatingRule, new_genes, unpack_rule
from ibdabc.sim.life.walk import Dispersal, Walk
from ibdabc.sim.mutation import IAM, KAM, Markers, horizon, locus_hazard, mutate
from ibdabc.sim.rng import mix

_MOST_GENEALOGIES = 50  # for one SNP; past that, its frequency filter gives way
_STILL = 1e-5  # σ² in cells
_ALIKE = 1.4  # frequencies within this factor
_UNMATCHED = np.empty(0)
_NEVER = 1 << 62


class Tracing(NamedTuple):
    """A data set that is yet to be traced."""

    genotypes: np.ndarray
    """Where it will be put."""
    is_in_outline: bool
    fields: tuple
    """Plain tuples reach a kernel faster than named ones."""


def trace_loci(*arguments: Any, **options: Any) -> np.ndarray:
    """One data set, from the arguments of `tracing_of`."""
    return trace_all([tracing_of(*arguments, **options)])[0]


def trace_all(tracings: Sequence[Tracing]) -> list[np.ndarray]:
    """One compiled call traces all that have one kind of habitat, while other workers run."""
    for kind in {each.is_in_outline for each in tracings}:
        alike = (each for each in tracings if each.is_in_outline == kind)
        _trace_each(typed_list((each.genotypes, *each.fields) for each in alike))
    return [each.genotypes for each in tracings]


def tracing_of(
    cells: np.ndarray,
    called: np.ndarray,
    dispersal: Dispersal,
    lattice: Lattice,
    markers: Markers,
    *,
    raster: Raster = WHOLE_LATTICE,
    patch_steps: PatchSteps | None = None,
    exact: bool = False,
    frequencies: np.ndarray | None = None,
    pedigree: LifeHistory | None = None,
    regional_kinship: float = 0.0,
    growth: float = 1.0,
    immigration: float = 0.0,
    genes_outside: float = 0.0,
    seed: int,
) -> Tracing:
    """Prepare to simulate unlinked loci.

    ``cells`` is individuals × 2. ``called`` is loci × gene copies, an individual's copies side
    by side, and so are the genotypes: small allele codes, or ``MISSING`` where not called.
    Given ``frequencies``, each SNP has about that minor allele frequency. Given the life history
    of a ``pedigree``, a diploid's loci share their recent ancestors; else they are independent.
    An outline needs its ``raster`` and, unless ``exact``, its ``patch_steps``.
    Before the exact generations, regional drift adds ``regional_kinship`` within regions, and
    density is lower by the factor ``growth``. The share ``immigration`` of parents lived in
    another population, of ``genes_outside`` gene copies.
    """
    walk = dispersal.walk()._replace(slots=lattice.slots_of(dispersal.table))
    if walk.variance < _STILL and (markers.model > KAM or markers.polymorphic):
        raise InputError(
            "at this sigma hardly any offspring leaves its cell, so genes find no common ancestor "
            "and only the iam and kam mutation models are defined. Use a larger sigma."
        )
    one_pedigree = pedigree is not None and walk.ploidy == 2
    life = pedigree if pedigree and one_pedigree else LifeHistory()
    pollen = Moves.of(lattice.slots_of(dispersal.pollen)) if dispersal.pollen else None
    rule = MatingRule.of(
        replace(life, selfing=dispersal.selfing), Moves.of(walk.slots), pollen, MOST_REDRAWS
    )
    fields = (
        cells,
        called,
        _UNMATCHED if frequencies is None else frequencies,
        tuple(walk),
        tuple(walk._replace(resistance=walk.resistance / growth)),
        rule.packed(),
        rule._replace(mate_fidelity=0.0).packed(),
        tuple(Seasons.of(life)),
        tuple(lattice),
        tuple(raster),
        None if patch_steps else tuple(lattice),
        tuple(patch_steps) if patch_steps else None,
        tuple(markers),
        exact,
        one_pedigree,
        (float(regional_kinship), float(immigration), float(genes_outside)),
        np.uint64(seed),
    )
    return Tracing(np.empty(called.shape, np.int16), patch_steps is not None, fields)


@jit
def _trace_each(tasks: List) -> None:
    for task in tasks:
        _trace(task)


@jit_inline
def _trace(task: tuple) -> None:
    """The older walk is that before a change in density, and the older rule has no partners."""
    genotypes, cells, called, frequencies, walk_fields, older_walk_fields = task[:6]
    rule_fields, older_rule_fields, season_fields, lattice_fields, raster_fields = task[6:11]
    rectangle, outline, marker_fields, exact, one_pedigree, history, seed = task[11:]
    regional_kinship, immigration, genes_outside = history
    walk, older_walk = Walk(*walk_fields), Walk(*older_walk_fields)
    rule, older_rule = unpack_rule(rule_fields), unpack_rule(older_rule_fields)
    seasons = Seasons(*season_fields)
    lattice = Lattice(*lattice_fields)
    raster = Raster(*raster_fields)
    markers = Markers(*marker_fields)

    loci, genes = called.shape
    stream = np.full(1, mix(seed))
    tree = new_ancestry(genes, mix(~seed) if one_pedigree else np.uint64(0))
    moving = new_genes(genes, np.empty((0, 2), np.int64))
    sampled = identities(
        cells[: len(cells) if seasons.number else 0], seasons, lattice, tree.pedigree
    )
    state, renamed = np.empty(2 * genes, np.int32), np.empty(2 * genes, np.int32)

    exact_generations = _NEVER
    end = math.inf
    population = 0.0
    if walk.variance == 0:  # a cell's genes coalesce soon, and never meet another cell's
        exact_generations = 64
    elif not exact:
        steps = plan_steps(older_walk, raster, rectangle, outline)
        exact_generations, end, population = steps.exact_generations, steps.end, steps.population
    regions = draw_regions(cells, regional_kinship, stream)
    for locus in range(loci):
        hazard = locus_hazard(markers, stream)
        last = horizon(markers, hazard)
        if immigration:
            last = min(last, int(ALL_GONE / immigration))
        window = (markers.min_maf, 0.5)
        attempts = 0
        if len(frequencies):
            window = frequencies[locus] / _ALIKE, frequencies[locus] * _ALIKE
            state[:genes] = 0
        while window[1] > 0:
            left = start_lineages(tree, cells, walk.ploidy)
            until = min(exact_generations, last)
            first = 0
            if seasons.number:
                left = trace_seasons(tree, sampled, rule, moving, seasons, lattice, raster, stream)
                first = GENERATIONS
            left = trace_generations(
                tree, left, walk, older_rule, moving, lattice, raster, first, until, stream
            )
            if population and until < last:
                if len(regions):
                    left = drift(tree, left, regions, until + 0.25, stream)
                left = trace_steps(
                    tree, left, walk, raster, rectangle, outline, steps, last, stream
                )
            if end < last:
                left = trace_kingman(tree, left, end, population, stream)
            if immigration:
                left = trace_outside(tree, left, immigration, genes_outside, stream)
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
