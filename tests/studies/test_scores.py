import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ibdabc.studies.ranks import ecdf, simultaneous_band, uniformity_p, weighted_rank
from ibdabc.studies.scores import score_parameter, score_posterior


def scores(shift=0.0, width=1.0, replicates=300):
    """The truth's logarithm is standard normal, and the particles are importance weighted."""
    rng, rows = np.random.default_rng(1), []
    for _ in range(replicates):
        draws = rng.normal(0, 1.5, 400)
        weights = np.exp(-(draws**2) / 2 * (1 - 1 / 1.5**2))
        values = np.exp(shift + width * draws)
        rows.append(score_posterior(values, weights, np.exp(rng.normal()), rng.random()))
    return score_parameter(rows, prior_sd_log=2.0)


def test_a_right_posterior_passes():
    found = scores()
    assert found["uniformity_p"] > 0.01
    for level in (50, 80, 95):
        assert abs(found[f"coverage{level}"] - level / 100) < 4 * found[f"coverage{level}_se"]
    assert abs(found["rmse_log"] - 1) < 4 * found["rmse_log_se"]
    assert found["contraction"] == pytest.approx(0.75, abs=0.01)
    assert found["width_log"] == pytest.approx(3.92, rel=0.03)


@pytest.mark.parametrize("fault", [{"width": 0.7}, {"width": 1.5}, {"shift": 0.35}])
def test_narrow_wide_and_shifted_posteriors_are_detected(fault):
    assert scores(**fault)["uniformity_p"] < 0.01


def test_the_test_and_its_band_reject_uniform_ranks_at_their_level():
    samples = np.random.default_rng(1).random((2000, 100))
    low, high = simultaneous_band(100)
    outside = np.array([np.any((ecdf(r) < low - 1e-9) | (ecdf(r) > high + 1e-9)) for r in samples])
    rejected = np.array([uniformity_p(ranks) < 0.05 for ranks in samples])
    assert abs(rejected.mean() - 0.05) < 4 * np.sqrt(0.05 * 0.95 / 2000)
    assert (outside != rejected).mean() < 0.003


@given(st.lists(st.floats(0.01, 1), min_size=2, max_size=30), st.floats(-1, 31), st.floats(0, 1))
def test_ranks_lie_in_the_unit_interval_and_rise_with_the_truth(weights, truth, jitter):
    values, weights = np.arange(len(weights)), np.array(weights)
    low, high = (weighted_rank(values, weights, t, jitter) for t in (truth, truth + 1))
    assert 0 <= low <= high <= 1 + 1e-12
