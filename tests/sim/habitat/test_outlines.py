"""The engines in habitats of any shape, against linear algebra and against each other."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis.extra.numpy import arrays
from outlines import SHAPES, ShapeCase, compare

import ibdabc
from ibdabc.io.outline.option import with_drawings_read
from ibdabc.model.parameters import MODEL
from ibdabc.model.setup import Setup
from ibdabc.runtime.options import checked
from ibdabc.sim.habitat.modes import Modes
from ibdabc.sim.habitat.patch_steps import patch_steps_of
from ibdabc.sim.habitat.patches import Patches

ISLANDS = ShapeCase("islands", "rayleigh", 2.0, migrants=0.5)


@pytest.mark.parametrize(
    ("case", "engine", "loci"),
    [
        (ShapeCase("horseshoe", "exponential", 2.0, as_inferred=True), "multiscale", 8000),
        (ShapeCase("ring", "triangular", 1.5), "multiscale", 8000),
        (ISLANDS, "multiscale", 8000),
        (ISLANDS, "exact", 1200),
        (ShapeCase("cross", "rayleigh", 2.0), "multiscale", 8000),  # these were not tuned on
        (ShapeCase("rooms", "exponential", 1.2, as_inferred=True), "multiscale", 8000),
        (ShapeCase("comb", "triangular", 1.5), "multiscale", 8000),
    ],
    ids=str,
)
def test_identity_is_that_of_the_lattice(case, engine, loci):
    gap, error, passed = compare(case, engine, loci)
    assert passed, (gap, error)


def test_a_thin_slanting_strip_mixes_as_a_straight_one_does():
    strip = shapely.LineString([(10, 10), (490, 370)]).buffer(4, cap_style="flat")
    shape = Patches.of(shapely.contains_xy(strip, *np.indices((500, 380)) + 0.5), 1.0)
    expected = (np.pi * np.arange(1, 4) / 600) ** 2 / 2
    np.testing.assert_allclose(Modes.of(shape).true_rates[1:4], expected, rtol=0.08)
    assert shape.rectangle == pytest.approx((600, 8), rel=0.1)


@settings(max_examples=15)
@given(arrays(bool, (7, 6)).filter(np.any))
def test_no_table_carries_a_lineage_between_parts(blocks):
    inside = np.kron(blocks, np.ones((4, 4), bool))
    shape = Patches.of(inside, 2.0)
    assert shape.area.sum() == inside.sum() == np.sum(shape.numbers >= 0)
    mixing = patch_steps_of(Modes.of(shape))
    assert (shape.part[mixing.destinations] == shape.part[:, None]).all()
    assert (shape.part[mixing.cluster] == shape.part).all()


@pytest.mark.parametrize(
    ("name", "sigma", "options"),
    [
        ("horseshoe", 3.0, {}),
        ("islands", 2.0, {"migrants": 3}),
        ("ring", 0.5, {"density": 40}),
        ("cross", 2.5, {}),
        ("rooms", 3.0, {}),
    ],
)
def test_the_pedigree_engine_has_the_kinship_of_traced_panels(name, sigma, options):
    world = {"outline": SHAPES[name], "kernel": "rayleigh", "density": 1, "selfing": 0} | options
    markers = {"ploidy": 2, "loci": 1500, "mutation_model": "snp", "min_maf": 0.1}
    panels = [
        ibdabc.simulate(sigma=sigma, scatter=50, seed=s, **world, **markers) for s in range(4)
    ]
    plain = dict.fromkeys(("pollen_share", "survival", "full_sibs", "clumping", "dropout"), 0)
    plain |= {"regional_drift": 0, "growth": 1, "immigration": 0, "gap_permeability": 1}
    given = checked(
        MODEL, world | plain | {"sigma": (sigma, 2 * sigma), "allowance": 0, "age": 1e12}
    )
    model = Setup.of_data(panels[0], with_drawings_read(given), None).model()
    classes = len(model.summarizer.distances)
    traced = np.array([model.summarizer(model.engine.observe(panel)) for panel in panels])
    simulated = model.summaries(np.zeros((200, len(model.free))), np.arange(200) << 30)
    traced, simulated = traced[:, :classes], simulated[:, :classes]
    slack = 0.1 * simulated[:, 0].mean() + 4 * simulated.std(axis=0) / np.sqrt(len(panels))
    np.testing.assert_array_less(np.abs(traced.mean(axis=0) - simulated.mean(axis=0)), slack)
