import numpy as np
import pytest
from reference import QUIET

import ibdabc

PANEL = {"ploidy": 2, "mutation_model": "snp", "nb": (10, 100), "density": (0.5, 2)} | QUIET
DESIGN = {"plot": (8, 8), "spacing": 2, "loci": 3000, "kernel": "rayleigh"}


def test_the_pedigree_engine_is_calibrated_on_its_own_simulations():
    study = ibdabc.calibrate(replicates=300, simulations=16_000, **DESIGN, **PANEL)
    assert study.to_dict()["model"]["engine"] == "pedigree"
    for scores in (study.nb, study.sigma, study.density):
        assert abs(scores.coverage95 - 0.95) < 3.5 * np.sqrt(0.95 * 0.05 / 300)
        assert scores.uniformity_p > 0.001
    assert study.nb.rmse_log < study.regression.rmse_log


def test_it_covers_the_truth_of_panels_from_the_coalescent():
    options = DESIGN | PANEL | {"loci": 1000, "habitat": "60x60", "selfing": 0}
    study = ibdabc.calibrate(
        true={"engine": "multiscale"}, replicates=40, simulations=6000, **options
    )
    for scores in (study.nb, study.sigma, study.density):
        assert scores.coverage95 > 0.95 - 3.5 * np.sqrt(0.95 * 0.05 / 40)
    with pytest.raises(ibdabc.InputError, match="makes no genotypes"):
        ibdabc.calibrate(true={"engine": "pedigree"}, engine="multiscale", **options)


@pytest.mark.slow
def test_a_plan_shows_that_sigma_needs_close_neighbours():
    designs = [{"spacing": 1.5}, {"spacing": 20}]
    options = DESIGN | PANEL | {"nb": (10, 100), "density": (0.1, 10)}
    study = ibdabc.plan(designs, replicates=60, simulations=3000, **options)
    close, sparse = study.to_dict()["designs"]
    assert close["sigma"]["rmse_log"] < 0.6 * sparse["sigma"]["rmse_log"]
    assert close["close_pairs"] > 20 > 2 > sparse["close_pairs"]
    assert "pairs of close kin" in str(study)
    assert "least error in σ is spacing=1.5" in str(study)


@pytest.mark.slow
def test_kernels_are_compared_on_a_panel():
    options = DESIGN | PANEL | {"kernel": None, "habitat": "60x60"}
    study = ibdabc.compare_kernels(
        kernels="triangular,lomax", replicates=60, simulations=3000, **options
    )
    assert (
        study.cells["lomax", "triangular"].sigma.bias_log
        < study.cells["lomax", "lomax"].sigma.bias_log
    )


@pytest.mark.slow
def test_two_scales_are_compared_with_the_shape_that_is_given():
    options = DESIGN | PANEL | {"kernel": None, "habitat": "100x100", "nb": (60, 200)}
    shape = {"far_share": 0.1, "near_scale": 0.3}
    study = ibdabc.compare_kernels(
        kernels="rayleigh,two-scale", replicates=60, simulations=3000, **shape, **options
    )
    wrong, right = (
        study.cells["two-scale", assumed].sigma for assumed in ("rayleigh", "two-scale")
    )
    assert abs(right.bias_log) < abs(wrong.bias_log)
    assert right.coverage95 > wrong.coverage95
