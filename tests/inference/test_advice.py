"""Doing what a warning advises has the effect that it promises."""

import re

import pytest
from reference import KNOWN, PRIORS, QUIET, comparable

import ibdabc
from ibdabc.inference.warnings import what_would_inform
from ibdabc.model.parameters import MODEL
from ibdabc.model.setup import Setup
from ibdabc.runtime.options import checked


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize(
    ("minutes", "pilot", "simulations"),
    [(1.0, 2000, 6000), (1.25, 1000, 6000), (0.65, 1000, 4000)],
    ids=["pilot", "second pilot", "smc"],
)
@pytest.mark.slow
def test_a_larger_time_limit_goes_on_to_the_whole_result(
    minutes, pilot, simulations, sample, tmp_path, clock
):
    options = PRIORS | QUIET | {"simulations": simulations, "pilot": pilot}
    short = ibdabc.infer(sample, out=tmp_path, max_minutes=minutes, **options)
    assert "budget_ended" in codes(short)
    assert (short.to_dict()["runs"][0]["pilot"] < pilot) == (pilot == 2000)
    same = ibdabc.infer(sample, out=tmp_path, max_minutes=minutes, **options)
    assert same.to_dict() == short.to_dict()

    drawn = (tmp_path / "report.html").read_bytes()
    longer = ibdabc.infer(sample, out=tmp_path, max_minutes=100, **options)
    assert "budget_ended" not in codes(longer)
    assert comparable(longer) == comparable(ibdabc.infer(sample, max_minutes=100, **options))
    assert (tmp_path / "report.html").read_bytes() != drawn


@pytest.mark.slow
def test_more_simulations_end_the_warnings_about_too_few(sample, tmp_path):
    few = ibdabc.infer(sample, out=tmp_path, simulations=1000, pilot=900, **PRIORS, **QUIET)
    assert {"budget_ended"} <= codes(few)
    assert "`overwrite=True`" in few.warnings[-1]
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "No generation of sequential Monte Carlo was completed" in report

    more = ibdabc.infer(sample, out=tmp_path, overwrite=True, simulations=12_000, **PRIORS, **QUIET)
    assert not codes(more) & {"budget_ended", "low_ess"}
    completed = len(more.to_dict()["runs"][0]["generations"]) - 1
    report = " ".join((tmp_path / "report.html").read_text(encoding="utf-8").split())
    assert f"completed {completed} generation{'s' if completed > 1 else ''}." in report


VALUES = {
    "immigration": 0,
    "density": 1,
    "census_density": 1,
    "density_ratio": 0.5,
    "sigma": 1.5,
    "habitat": "60x60",
    "mutation_rate": 1e-3,
}


@pytest.mark.parametrize("name", ["sigma", "density"])
@pytest.mark.parametrize("markers", ["iam", "snp"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"nb": (5, 50), "sigma": (0.1, 50)},
        {"nb": (5, 50), "density": (0.01, 50)},
        {"sigma": (0.1, 50), "density": (0.01, 50)},
        {"habitat": "60x60"},
        {"census_density": 1},
        {"habitat_width": 5},
        {"habitat_margin": (5, 50)},
    ],
    ids=str,
)
def test_each_option_advised_for_an_uninformed_estimate_is_taken_and_counts(name, markers, options):
    sample = ibdabc.simulate(nb=20, transect=12, loci=25, mutation_model=markers, seed=1)

    def model(options):
        return Setup.of_data(sample, checked(MODEL, options), None).model()

    advice = what_would_inform(name, model(options))
    advised, _, replaced = advice.partition(" in place of --nb")
    keywords = [flag.replace("-", "_") for flag in re.findall("--([a-z-]+)", advised + replaced)]
    assert keywords
    for keyword in keywords:
        together = ("habitat", "immigration")
        changes = {name: VALUES[name] for name in (together if keyword in together else [keyword])}
        if keyword == "census_density":
            changes["density_ratio"] = 0.5
        if replaced and keyword in ("sigma", "density"):
            changes["nb"] = None
        followed = model(options | changes)
        assert len(followed.free) < len(model(options).free)
        notes = {note for note in followed.notes if "cannot be over" not in note}
        assert notes <= set(model(options).notes)


def test_a_mutation_rate_for_snps_is_checked_and_noted():
    snps = ibdabc.simulate(nb=20, transect=12, loci=25, mutation_model="snp", seed=1)
    with pytest.raises(ibdabc.InputError, match="`mutation_rate` takes a number"):
        ibdabc.infer(snps, mutation_rate="banana")
    result = ibdabc.infer(snps, mutation_rate=1e-8, simulations=1000, **QUIET)
    assert "`mutation_rate` has no effect in the snp mutation model." in result.notes
    assert not any("mutation_rate" in warning for warning in result.warnings)


def test_widening_the_prior_that_a_warning_names_frees_the_limit(sample):
    options = KNOWN | QUIET | {"density": 1, "simulations": 4000}
    narrow = ibdabc.infer(sample, nb=(2, 12), **options)
    assert any("prior on Nb (`nb`)" in warning for warning in narrow.warnings)
    wide = ibdabc.infer(sample, nb=(2, 200), **options)
    assert wide.nb.flag == ""
    assert wide.nb.upper > narrow.nb.upper


def test_advice_on_the_kernel_and_on_selfing_ends_when_it_is_followed():
    data = ibdabc.simulate(nb=30, ploidy=2, transect=20, loci=8, selfing=0.8, seed=1, **KNOWN)
    options = PRIORS | QUIET | {"simulations": 2000}
    first = " ".join(str(ibdabc.infer(data, kernel="triangular", **options)).split())
    followed = " ".join(str(ibdabc.infer(data, selfing=0, **options)).split())
    for remedy in ("`selfing=0`", "Leave out `kernel`"):
        assert remedy in first
        assert remedy not in followed
