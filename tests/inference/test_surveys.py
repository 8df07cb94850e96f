"""Ordinary surveys that a plain model gets wrong with confidence."""

import json

import numpy as np
import pytest
from outlines import SHAPES
from reference import KNOWN, QUIET

import ibdabc
from ibdabc.inference.result import Inference, contents
from ibdabc.report.pages import write_pages


def assert_holds(result, **truth):
    for name, value in truth.items():
        assert result.posterior[name].lower <= value <= result.posterior[name].upper, name


def misfit(result):
    return next((warning for warning in result.warnings if warning.code == "model_misfit"), "")


@pytest.mark.slow
def test_a_bay_gets_a_warning_and_a_map_and_its_outline_the_truth(tmp_path):
    world = {"outline": SHAPES["horseshoe"], "scatter": 100, "loci": 25, "mutation_rate": 1e-3}
    sample = ibdabc.simulate(nb=50, seed=1, **world)
    options = QUIET | {"simulations": 5000, "mutation_model": "iam", "kernel": "triangular"}
    options |= {"nb": (2, 500), "sigma": (0.5, 20), "regional_drift": 0, "growth": 1}
    blind = ibdabc.infer(sample, out=tmp_path, **options)
    assert "give it with `outline`" in misfit(blind)
    assert (tmp_path / "figures" / "misfit-map.png").exists()
    lines = {each.get_label(): each for each in ibdabc.plots.misfit_map(blind).axes[0].collections}
    less_related = np.array(lines["less related"].get_segments())
    crosses_the_bay = (less_related[:, :, 1].min(axis=1) < 12) & (
        less_related[:, :, 1].max(axis=1) > 24
    )
    assert crosses_the_bay.sum() >= max(2, len(less_related) / 2)

    drawn = ibdabc.infer(sample, outline=SHAPES["horseshoe"], **options)
    deviation = np.log(drawn.nb.upper / drawn.nb.lower) / 3.92
    assert abs(np.log(drawn.nb.median / 50)) < 3 * deviation < 0.8
    assert not misfit(drawn)


@pytest.mark.slow
def test_regional_drift_at_microsatellites_is_found_and_not_taken_for_a_small_nb():
    world = {"habitat": "60x60", "mutation_model": "iam", "mutation_rate": 1e-3, "selfing": 0}
    design = {"ploidy": 2, "plot": (12, 10), "spacing": 3, "loci": 25, "kernel": "rayleigh"}
    sample = ibdabc.simulate(nb=40, regional_drift=12, seed=1, **design, **world)
    options = QUIET | world | {"nb": (2, 500), "density": (0.1, 10), "kernel": "rayleigh"}
    result = ibdabc.infer(sample, simulations=5000, **options)
    assert result.to_dict()["unevenness"]["probability"] > 0.8
    assert "The population is uneven" in str(result)
    assert result.nb.upper > 40 > 2 * result.to_dict()["classical"]["nb"]
    assert ibdabc.plots.regional_map(result).axes


@pytest.mark.slow
def test_an_estimate_that_moves_when_another_prior_is_widened_was_flagged():
    """At distant sites, kinship within them gives only ln(spacing/σ)/Nb."""
    world = KNOWN | {"habitat": "20000x20000", "boundary": "absorbing", "mutation_rate": 1e-9}
    sample = ibdabc.simulate(nb=50, transect=4, spacing=3000, per_site=25, loci=30, seed=1, **world)
    options = QUIET | {"simulations": 5000, "mutation_model": "iam", "kernel": "triangular"}
    options |= {"site_radius": 0, "habitat": world["habitat"], "mutation_rate": (1e-11, 1e-3)}
    options |= {"regional_drift": 0, "growth": 1}
    narrow = ibdabc.infer(sample, sigma=(300, 3000), **options)
    wide = ibdabc.infer(sample, sigma=(0.3, 3000), **options)
    assert wide.nb.upper > 1.5 * narrow.nb.upper
    assert narrow.nb.upper_set_by == "sigma"


@pytest.mark.slow
def test_an_estimate_that_was_not_flagged_stays_when_the_priors_are_widened(sample):
    options = QUIET | {"simulations": 6000, "mutation_model": "iam", "kernel": "triangular"}
    options |= {"boundary": "torus", "habitat": "40x40", "mutation_rate": 1e-3}
    narrow = ibdabc.infer(sample, nb=(5, 200), sigma=(0.3, 6), **options)
    wide = ibdabc.infer(sample, nb=(0.5, 2000), sigma=(0.03, 60), **options)
    assert narrow.nb.flag == ""
    width = np.log(narrow.nb.upper / narrow.nb.lower)
    for limit in ("lower", "upper"):
        assert abs(np.log(getattr(wide.nb, limit) / getattr(narrow.nb, limit))) < width / 3


def test_a_census_gives_sigma_and_the_report_rates_the_null_model(sample, tmp_path):
    even = {"regional_drift": 0, "growth": 1, "kernel": "triangular,rayleigh,gamma,half-normal"}
    result = ibdabc.infer(sample, census_density=2, out=tmp_path, simulations=3000, **even, **QUIET)
    assert result.posterior["density_ratio"].median == pytest.approx(result.density.median / 2)
    assert result.sigma.upper / result.sigma.lower < 10
    assert not any("`density`" in warning for warning in result.warnings)
    assert len(result.kernel_probabilities) == 4
    summary, arrays = contents(result)

    def report(*codes):
        warnings = [{"code": code, "parameter": None, "message": ""} for code in codes]
        page = write_pages(Inference(summary | {"warnings": warnings}, arrays), tmp_path)
        return " ".join(page.read_text(encoding="utf-8").split())

    rating = f"from 0.25 to {result.kernel_probabilities['triangular']:.2f}."
    assert rating in report()
    assert rating not in report("unsettled")


@pytest.mark.parametrize("name", ["plant41_transect", "horseshoe51_range"])
@pytest.mark.slow
def test_populations_of_slim(shared_data, name):
    folder = shared_data / "slim"
    (truth,) = (
        row for row in json.loads((folder / "truth.json").read_text()) if row["name"] == name
    )
    outline = folder / truth["outline"] if "outline" in truth else None
    result = ibdabc.infer(folder / f"{name}.ssr.csv", outline=outline, **QUIET)
    assert_holds(result, **{key: truth[key] for key in ("nb", "sigma", "density")})


@pytest.mark.slow
def test_six_distant_sites(shared_data):
    result = ibdabc.infer(shared_data / "known-truth" / "six_sites.csv", simulations=8000, **QUIET)
    assert_holds(result, nb=50, sigma=5)
