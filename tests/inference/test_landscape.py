"""Whole runs with a barrier, and with groups."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from reference import QUIET

import ibdabc
from ibdabc import plots
from ibdabc.inference.groups import chance_of_differing
from ibdabc.model.discrepancy import SCATTER
from ibdabc.model.parameters import MODEL
from ibdabc.model.setup import Setup
from ibdabc.runtime.options import checked

PANEL = {"ploidy": 2, "loci": 800, "mutation_model": "snp", "min_maf": 0.1}
GROUND = {"kernel": "rayleigh", "habitat": (70, 70)}
EVEN = GROUND | {"regional_drift": 0, "growth": 1, "selfing": 0, "genome_length": 1e4}
EVEN |= {"survival": 0, "full_sibs": 0, "pollen_share": 0, "dropout": 0}
PRIORS = {"nb": (10, 300), "sigma": (0.5, 8)}
ROAD = shapely.LineString([(-5, 11), (30, 11)])


def assert_near(estimate, truth):
    deviation = math.log(estimate.upper / estimate.lower) / 3.92
    assert abs(math.log(estimate.median / truth)) < 4 * deviation < 2


@pytest.fixture(scope="module")
def parted():
    truth = {"sigma": 2, "density": 1, "permeability": 0.05, "barrier_age": 10}
    design = {"plot": (16, 16), "spacing": 1.5}
    return ibdabc.simulate(**PANEL, **GROUND, **truth, **design, barrier=ROAD, seed=1)


@pytest.fixture(scope="module")
def halves():
    truth = {"sigma": 2, "density": 1, "group_sigma": 2.5, "group_density": 0.5}
    design = {"plot": (24, 12), "spacing": 2}
    return ibdabc.simulate(**PANEL, **GROUND, **truth, **design, by="ground", seed=1)


def test_a_road_is_found_and_drawn(parted, tmp_path):
    (tmp_path / "road.wkt").write_text(ROAD.wkt)
    run = {"barrier": tmp_path / "road.wkt", "out": tmp_path / "run", "simulations": 5000}
    result = ibdabc.infer(parted, **run, **EVEN, **PRIORS, **QUIET)
    assert result.posterior["permeability"].upper < 0.6
    assert_near(result.sigma, 2)
    assert_near(result.nb, 16 * math.pi)
    assert "The line is a barrier" in str(result)
    side = dict(zip(parted.ids, parted.coordinates[:, 1] < 11, strict=True))
    across = result.relatives["first"].map(side) != result.relatives["second"].map(side)
    assert result.to_dict()["traits"]["barrier"]["pairs_across"] == across.sum()
    assert "Ringbauer" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    (line,) = plots.kin_map(ibdabc.load(tmp_path / "run")).axes[0].lines
    assert np.nanmin(line.get_ydata()) == np.nanmax(line.get_ydata()) == 11

    (tmp_path / "road.wkt").write_text("LINESTRING (5 -5, 5 30)")
    with pytest.raises(ibdabc.InputError, match="other settings"):
        ibdabc.infer(parted, **run, **EVEN, **PRIORS, **QUIET)


@pytest.mark.slow
def test_each_group_gets_its_own_sigma_and_density(halves, tmp_path):
    ibdabc.write(halves, tmp_path / "panel.csv")
    run = {"by": "ground", "out": tmp_path / "run", "simulations": 6000}
    result = ibdabc.infer(tmp_path / "panel.csv", **run, **EVEN, **PRIORS, **QUIET)
    first = 2 / math.sqrt((1 + 2.5**2) / 2)
    assert_near(result.groups["region 1"]["sigma"], first)
    assert_near(result.groups["region 2"]["sigma"], 2.5 * first)
    assert_near(result.groups["region 2"]["density"], 0.5**0.5)
    assert_near(result.posterior["group_sigma_2"], 2.5)
    stored = json.loads((tmp_path / "run" / "summary.json").read_text(encoding="utf-8"))
    assert stored["groups"]["region 1"]["individuals"][:2] == ["ind1", "ind2"]
    assert stored["groups"]["region 2"]["ratio"]["sigma"] == stored["posterior"]["group_sigma_2"]
    assert (stored["data"]["plots"], stored["data"]["individuals"]) == (1, 288)
    assert "σ differs among the groups" in str(result)
    assert "σ over region 1" in str(result)
    assert (tmp_path / "run" / "figures" / "group-map.png").exists()

    stored["traits"]["groups"]["differ_in"] = ["sigma"]
    (tmp_path / "run" / "summary.json").write_text(json.dumps(stored))
    drawn = plots.group_map(ibdabc.load(tmp_path / "run")).axes
    assert [ax.collections[0].get_array() is None for ax in drawn] == [False, True]


def test_each_group_differs_from_the_lattice_in_its_own_way(halves):
    """A shared discrepancy would cancel in the ratios, and leave their intervals too narrow."""
    model = Setup.of_data(halves, checked(MODEL, EVEN | PRIORS | {"by": "ground"}), None).model()
    values = next(iter(model.probes())) | {"clumping": 0.0}
    ratios = []
    for seed in np.random.default_rng(1).integers(2**62, size=200).tolist():
        first, second = (draw.values for draw in model.engine._draws(values, seed))
        ratios.append(math.log(second.sigma / first.sigma))
    assert np.std(ratios) == pytest.approx(SCATTER * math.sqrt(2), rel=0.25)


def test_by_place_draws_regions_only_where_there_are_relatives(halves):
    run = {"by": "place", "simulations": 1000} | EVEN | PRIORS | QUIET
    assert len(ibdabc.infer(halves, **run).groups) > 1
    few = ibdabc.Sample(
        halves.genotypes[::4], halves.coordinates[::4], halves.ids[::4], halves.loci, halves.alleles
    )
    result = ibdabc.infer(few, **run)
    assert result.groups["region 1"]["sigma"].median == pytest.approx(result.sigma.median)
    assert "cannot show whether σ and D vary" in " ".join(str(result).split())


def test_groups_that_live_among_each_other_get_a_warning(halves):
    mixed = replace(halves, columns={"kind": ("wood", "open", "open") * 96})
    result = ibdabc.infer(mixed, by="kind", simulations=1000, **EVEN, **PRIORS, **QUIET)
    assert "mixed_groups" in [warning.code for warning in result.warnings]


def test_the_chance_of_a_difference_is_calibrated():
    """Half of these worlds have three equal groups."""
    rng = np.random.default_rng(1)
    spreads = np.tile([0, 1], 300) * np.exp(rng.uniform(math.log(0.1), math.log(0.7), 600))
    errors = rng.normal(0, 0.1, (3, 400))
    chances = []
    for spread in spreads:
        seen = rng.normal(0, math.hypot(spread, 0.1), (3, 1)) + errors
        chances.append(chance_of_differing(seen[1:] - seen[0], np.full(400, 1 / 400), (0.1, 0.7)))
    chances = np.array(chances)
    for part in (chances < 0.3, chances > 0.3):
        error = math.sqrt(np.sum(chances[part] * (1 - chances[part])))
        assert abs(np.sum(spreads[part] > 0) - chances[part].sum()) < 4 * error
    assert np.mean(chances[spreads == 0] > 0.85) < 0.05


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"permeability": 0.1}, "does not apply to a run without"),
        ({"barrier": ROAD, "mutation_model": "iam"}, "which takes only SNPs"),
        ({"barrier": ROAD, "habitat": (70, 70), "boundary": "torus"}, "to a torus"),
        ({"by": "place", "engine": "multiscale"}, "to the multiscale engine|no column has"),
        ({"by": "ground", "barrier": shapely.LineString([(23, -9), (23, 40)])}, "only between"),
    ],
)
def test_what_cannot_apply_is_refused(halves, options, cause):
    with pytest.raises(ibdabc.InputError, match=cause):
        ibdabc.infer(halves, **options, **QUIET)


@pytest.mark.slow
def test_the_studies_score_barriers_and_groups(halves, tmp_path):
    study = {"replicates": 6, "simulations": 1200, "nb": (20, 100), "sigma": (1, 3)} | QUIET
    design = {"plot": (6, 14), "ploidy": 2, "loci": 2000, "mutation_model": "snp"}
    assert "permeability" in str(ibdabc.calibrate(barrier=ROAD, **design, **study))
    planned = ibdabc.plan([{"per_site": 1}], by="side", groups=3, **design, **study)
    assert "Precision of σ of group 3 over group 1" in str(planned)

    ibdabc.write(halves, tmp_path / "panel.csv")
    (tmp_path / "road.wkt").write_text(ROAD.wkt)
    entry = {"file": "panel.csv", "sigma": 2, "by": "ground", "barrier": "road.wkt"}
    entry |= {"permeability": 1, "groups": {"region 1": {"sigma": 1}, "region 2": {"sigma": 2.6}}}
    (tmp_path / "truth.json").write_text(json.dumps([entry]))
    scores = ibdabc.validate(tmp_path, known=["by", "barrier"], simulations=1000, **QUIET)
    truths = dict(scores.replicates[["parameter", "truth"]].itertuples(index=False))
    assert truths == {
        "sigma": 2,
        "permeability": 1,
        "sigma_1": 1,
        "sigma_2": 2.6,
        "group_sigma_2": 2.6,
    }
    assert "σ of group 2 over group 1" in str(scores)
