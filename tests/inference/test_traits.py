"""Whole runs with sexes, years and young."""

import math
from dataclasses import replace

import numpy as np
import pytest
from reference import QUIET

import ibdabc
from ibdabc import plots
from ibdabc.cli.main import main
from ibdabc.inference.estimates import Estimate
from ibdabc.inference.traits import sentences
from ibdabc.model.parameters import MODEL
from ibdabc.model.setup import Setup
from ibdabc.runtime.options import checked

PANEL = {"ploidy": 2, "loci": 800, "mutation_model": "snp", "min_maf": 0.1}
EVEN = {"kernel": "rayleigh", "habitat": (70, 70), "regional_drift": 0, "growth": 1}
EVEN |= {"survival": 0, "full_sibs": 0, "pollen_share": 0, "genome_length": 1e4, "dropout": 0}
BOTH = {"sex_column": "sex", "year_column": "year"}


@pytest.fixture(scope="module")
def panel():
    truth = {"sigma": 2, "density": 1, "male_over_female": 3, "generation_time": 2}
    design = {
        "plot": (16, 16),
        "spacing": 1.5,
        "years": 6,
        "kernel": "rayleigh",
        "habitat": "70x70",
    }
    return ibdabc.simulate(**PANEL, **BOTH, **truth, **design, seed=1)


def model_of(sample, **options):
    setup = Setup.of_data(sample, checked(MODEL, options), None)
    return setup, setup.model()


@pytest.mark.slow
def test_a_written_sample_gives_each_sex_its_sigma(panel, tmp_path):
    ibdabc.write(panel, tmp_path / "panel.csv")
    out = tmp_path / "run"
    priors = {"nb": (10, 300), "sigma": (0.5, 8), "generation_time": (0.5, 10)}
    result = ibdabc.infer(
        tmp_path / "panel.csv", out=out, simulations=6000, **BOTH, **EVEN, **priors, **QUIET
    )
    truth = {"sigma_female": 2 * 0.2**0.5, "sigma_male": 2 * 1.8**0.5, "male_over_female": 3}
    for name, value in (truth | {"sigma": 2, "nb": 16 * math.pi, "generation_time": 2}).items():
        estimate = result.posterior[name]
        deviation = math.log(estimate.upper / estimate.lower) / 3.92
        assert abs(math.log(estimate.median / value)) < 4 * deviation
        assert deviation < 0.5
    found = result.to_dict()["traits"]
    assert (found["sex"]["females"], found["sex"]["males"], found["year"]["span"]) == (128, 128, 5)
    assert "Males go further than females" in str(result)
    report = (out / "report.html").read_text(encoding="utf-8")
    assert "two sexes in equal numbers" in report
    assert "in its year of sampling" in report
    assert len(plots.kinship_by_trait(ibdabc.load(out)).axes) == 2

    sexes = {"sex": panel.columns["sex"][::-1]}
    swapped = replace(ibdabc.read(tmp_path / "panel.csv"), columns=dict(panel.columns) | sexes)
    with pytest.raises(ibdabc.InputError, match="other settings"):
        ibdabc.infer(swapped, out=out, simulations=6000, **BOTH, **EVEN, **priors, **QUIET)


@pytest.mark.parametrize(
    ("codes", "doubt"),
    [
        (["outliers"], None),
        (["unsettled"], "The run is unsettled"),
        (["runs_disagree"], "The run is unsettled"),
        (["unsettled", "model_misfit"], "The model does not fit"),
    ],
)
def test_a_claim_carries_the_doubts_of_its_run(codes, doubt):
    names = ("male_over_female", "permeability", "sigma_1", "sigma_2")
    posterior = dict.fromkeys(names, Estimate(0.2, 0.1, 0.4, prior_dominated=False))

    def said(chance, codes):
        groups = {"names": ["a", "b"], "probabilities": {"sigma": chance}}
        found = {
            "sex": {"females": 9, "males": 9, "males_go_further": chance},
            "barrier": {"hinders": chance, "pairs": 9, "pairs_across": 0},
            "groups": groups | {"differ_in": ["sigma"] if chance > 0.9 else []},
        }
        return sentences({"traits": found, "warnings": [{"code": c} for c in codes]}, posterior)

    assert said(0.5, codes) == said(0.5, [])
    for trait, plain in said(0.99, []).items():
        added = said(0.99, codes)[trait].removeprefix(plain)
        assert doubt in added if doubt else not added


def test_unused_columns_are_pointed_out_and_change_nothing(panel):
    setup, model = model_of(panel)
    notes = " ".join(setup.notes_on(model))
    assert "--sex-column=sex would give" in notes
    assert "--year-column=year would allow" in notes
    bare = replace(panel, columns={})
    assert model_of(bare)[1].fingerprint(bare) == model.fingerprint(panel)


def test_the_young_of_one_place_and_year_are_a_family_and_not_a_site(panel):
    stage = ("seed",) * 6 + ("adult",) * 250
    year = ("2001", "2001", "2002", "2001", "2001", "2002") + ("2001",) * 250
    places = panel.coordinates[[0, 0, 0, 1, 1, 2, 0, *range(7, 256)]]
    mixed = replace(panel, coordinates=places, columns={"stage": stage, "year": year})
    _, model = model_of(mixed, before_dispersal="stage=seed", year_column="year")
    (traits,) = model.engine.layout.traits
    assert traits.family[:8].tolist() == [0, 0, 2, 3, 3, 5, -1, -1]
    assert "site_radius" not in model.priors
    assert model.engine.kinds_of_pairs()["name"][-1] == "two young"


@pytest.mark.slow
def test_whole_families_get_no_warning_once_they_are_allowed_for(tmp_path, capsys):
    file, run = str(tmp_path / "broods.csv"), ["--simulations", "1000", "--seed", "1"]
    design = {"plot": (6, 6), "per_site": 4, "spacing": 3}
    ibdabc.simulate(out=file, nb=40, before_dispersal=True, **design, **PANEL, seed=1)
    assert main(["infer", file, "--out", str(tmp_path / "a"), *run]) == 0
    assert "Pass --before-dispersal" in " ".join(capsys.readouterr().out.split())
    assert main(["infer", file, "--out", str(tmp_path / "b"), "--before-dispersal", *run]) == 0
    result = ibdabc.load(tmp_path / "b")
    assert result.to_dict()["traits"] == {"stage": {"young": 144, "families": 36}}
    assert result.relatives["distance"].min() > 0
    assert "sampled_families" not in [warning.code for warning in result.warnings]


def test_a_range_for_the_error_in_coordinates_is_a_prior(panel):
    _, model = model_of(panel, coordinate_error=(0, 3))
    errors = [values["coordinate_error"] for values in model.probes()]
    assert min(errors) < 0.3 < 2.7 < max(errors) <= 3
    assert "coordinate_error" not in model_of(panel, coordinate_error=1)[1].free
    assert checked(MODEL, {"coordinate_error": "0.5"}) == {"coordinate_error": 0.5}


def test_the_default_prior_keeps_each_sex_above_the_lattices_grain(panel):
    _, model = model_of(panel, sex_column="sex", nb=(10, 1000))
    values = model.values(np.random.default_rng(1).random((2000, len(model.free))))
    nearer = np.minimum(values["sigma_female"], values["sigma_male"])
    assert 4 <= (4 * math.pi * values["density"] * nearer**2).min() < 4.5
    np.testing.assert_allclose(
        values["sigma_female"] ** 2 + values["sigma_male"] ** 2, 2 * values["sigma"] ** 2
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sex_column": "gender"}, "no column has that name"),
        ({"sex_column": "sex", "selfing": 0.3}, "does not apply to separate sexes"),
        ({"sex_column": "sex", "engine": "multiscale"}, "does not apply to the multiscale engine"),
        ({"sex_column": "sex", "mutation_model": "iam"}, "which takes only SNPs"),
        ({"generation_time": 2}, "does not apply to a run without"),
        ({"before_dispersal": "year"}, "is not a condition"),
        ({"before_dispersal": "sex=egg"}, "no row has egg"),
    ],
)
def test_what_cannot_apply_is_refused(panel, options, cause):
    with pytest.raises(ibdabc.InputError, match=cause):
        model_of(panel, **options)


@pytest.mark.slow
def test_the_studies_score_each_sex(panel, tmp_path):
    study = {"replicates": 6, "simulations": 1200, "nb": (20, 100), "sigma": (1, 3)} | QUIET
    design = {"plot": (8, 8), "ploidy": 2, "loci": 2000, "mutation_model": "snp"}
    checked_design = ibdabc.calibrate(out=tmp_path / "c", years=3, **design, **BOTH, **study)
    assert checked_design.to_dict()["sigma_male"]["rmse_log"] > 0
    assert "σ of females" in str(checked_design)
    assert "male_over_female" in set(checked_design.replicates["parameter"])
    planned = ibdabc.plan(
        [{"per_site": 1}], out=tmp_path / "p", sex_column="sex", **design, **study
    )
    assert "Precision of σ of males" in str(planned)

    ibdabc.write(panel, tmp_path / "panel.csv")
    entry = '[{"file": "panel.csv", "sigma": 2, "sigma_male": 2.68, "sex_column": "sex"}]'
    (tmp_path / "truth.json").write_text(entry)
    for known, scored in ((["sex_column"], {"sigma", "sigma_male"}), ([], {"sigma"})):
        scores = ibdabc.validate(tmp_path, known=known, simulations=1000, **QUIET)
        assert set(scores.replicates["parameter"]) == scored
