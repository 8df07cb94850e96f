"""The pedigree engine with every nuisance switched off, for the tests that share it."""

import math

import numpy as np

import ibdabc
from ibdabc.io.outline.option import with_drawings_read
from ibdabc.model.parameters import MODEL
from ibdabc.model.setup import Setup
from ibdabc.model.survey import survey
from ibdabc.runtime.options import checked
from ibdabc.sim.habitat.lattice import Lattice
from ibdabc.sim.life.flights import Flights
from ibdabc.sim.pedigree import mating
from ibdabc.sim.pedigree.traits import Traits, draw_sampled

PLAIN = {"selfing": 0, "pollen_share": 0, "survival": 0, "full_sibs": 0, "breeders": 0}
PLAIN |= {"clumping": 0, "dropout": 0, "allowance": 0, "genome_length": 1e6, "kernel": "rayleigh"}
PLAIN |= {"mutation_model": "snp", "engine": "pedigree", "density": 1, "age": 1e12}
PLAIN |= {"regional_drift": 0, "growth": 1, "immigration": 0}


def seeds(count):
    return np.random.default_rng(1).integers(2**62, size=count).tolist()


def model_of(design, sigma, **options):
    """A model with one free parameter, and its values at this σ."""
    given = with_drawings_read(checked(MODEL, PLAIN | {"sigma": (sigma, 2 * sigma)} | options))
    sample = design if isinstance(design, ibdabc.Sample) else survey(design | {"ploidy": 2}, given)
    setup = (
        Setup.of_data(sample, given, None) if sample is design else Setup.of_survey(sample, given)
    )
    model = setup.model()
    return model, model.rows(np.zeros((1, 1)))[0], setup.sample


def open_mating(kernel, sigma, life):
    """Where no edge is near. σ is in cells."""
    return mating.mating_of(Flights.of(kernel, sigma, life), life, Lattice(1, 1, True))


def tables_of(kernel, sigma, life):
    """Those of seed and of pollen, for a kernel of one scale."""
    (seed,), pollen = mating._mixtures(Flights.of(kernel, sigma, life), life)
    return seed.near, pollen and pollen.near


def settled(cells):
    """A sample of one year's adults, with no sexes."""
    return draw_sampled(cells, Traits.plain(len(cells)), 0.0, np.ones(1, np.uint64))


def report(figure, meaning):
    """An error that the methods page gives. ``pytest -rP`` shows it."""
    print(f"{figure:.3f} {meaning}")


def assert_means(simulated, expected, slack):
    """Each column's mean is within Monte Carlo error, and the approximations' ``slack``."""
    error = simulated.std(axis=0) / math.sqrt(len(simulated))
    np.testing.assert_array_less(np.abs(simulated.mean(axis=0) - expected), 4 * error + slack)
