"""Whole runs in habitats that are small beside the moves."""

import json

import pytest
import shapely
from reference import QUIET

import ibdabc

FEW = {"scatter": 40, "loci": 10, "seed": 1}
QUICK = QUIET | {"simulations": 1000, "kernel": "rayleigh", "density": 1, "nb": (20, 200)}


@pytest.mark.parametrize(
    ("outline", "first"),
    [
        (shapely.LineString([(0, 0), (80, 0), (120, 40)]).buffer(2), "linear Dσ²"),
        (shapely.box(0, 0, 400, 60), "Nb"),  # a strip, but wider than a neighborhood
    ],
    ids=["hedge", "field"],
)
def test_a_narrow_polygon_leads_with_the_linear_estimate(outline, first, tmp_path):
    sample = ibdabc.simulate(sigma=2.5, outline=outline, **FEW)
    result = ibdabc.infer(sample, outline=outline, out=tmp_path, **QUICK | {"nb": (20, 100)})
    assert {"linear_d_sigma2", "immigration"} <= result.posterior.keys()
    rows = [line for line in str(result).splitlines() if line.startswith(("Nb  ", "linear Dσ²  "))]
    assert rows[0].startswith(first)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["stream", "shore", "islet", "islands"])
def test_the_distances_of_slim_are_found_from_the_habitat_alone(shared_data, name):
    folder = shared_data / "narrow"
    (truth,) = (x for x in json.loads((folder / "truth.json").read_text()) if x["name"] == name)
    habitat = {key: truth[key] for key in ("habitat_width", "habitat", "origin") if key in truth}
    if "outline" in truth:
        habitat["outline"] = folder / truth["outline"]
    files = {"data": folder / f"{name}.vcf.gz", "coords": folder / f"{name}.coords.csv"}
    posterior = ibdabc.infer(**files, coord_type="planar", **habitat, **QUIET).posterior
    for key in ("sigma", "median_distance"):
        assert posterior[key].lower < truth[key] < posterior[key].upper
        assert not posterior[key].lower_set_by
        assert not posterior[key].upper_set_by
    assert posterior["immigration"].lower == 0


@pytest.mark.slow
def test_the_buckthorn_has_a_median_with_two_limits_and_particles_with_pollen(shared_data):
    stand = shared_data / "field" / "frangula" / "stand_ZP.csv"
    result = ibdabc.infer(stand, habitat_width=30, census_density=0.005, **QUIET)
    median = result.posterior["median_distance"]
    assert (median.lower_set_by, median.upper_set_by) == (None, None)
    assert median.lower < 60
    assert 0.05 < result.particles.query("pollen_share > 0")["weight"].sum() < 0.95
