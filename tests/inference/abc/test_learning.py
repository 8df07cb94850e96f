"""The networks' measure of their own noise, and the rounds that go on until it is small."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import PRIORS, QUIET
from scipy.special import expit

import ibdabc
from ibdabc.inference.abc.budget import Budget
from ibdabc.inference.abc.learned import LearnedSummaries
from ibdabc.inference.abc.network import fill_gradient, predict
from ibdabc.inference.abc.noise import movement
from ibdabc.inference.abc.posterior import Particles, adjust, local_probability
from ibdabc.model.setup import Setup
from ibdabc.model.survey import survey


@given(st.integers(0, 1000))
def test_the_gradient_is_that_of_the_stated_loss(seed):
    rng = np.random.default_rng(seed)
    shapes = [(rows, out) for into, out in ((5, 4), (4, 3), (3, 4)) for rows in (into, 1)]
    layers = [rng.normal(0, 0.2, shape) for shape in shapes]
    features, wanted = rng.standard_normal((7, 5)), rng.uniform(-0.5, 0.5, (7, 2))

    def misses_and_errors():
        means, log_errors = np.split(predict(layers, features), 2, axis=1)
        return means - wanted, np.exp(log_errors)

    held_miss, held_error = misses_and_errors()

    def loss():
        miss, error = misses_and_errors()
        return np.sum(
            miss**2 / (2 * held_error) + (np.log(error) + (held_miss / error) ** 2 / 2) / 4
        )

    slopes = tuple(np.empty_like(layer, np.float32) for layer in layers)
    single = tuple(layer.astype(np.float32) for layer in layers)
    fill_gradient(single, features.astype(np.float32), wanted.astype(np.float32), slopes)
    for layer, slope in zip(layers, slopes, strict=True):
        for at in np.ndindex(layer.shape):
            layer[at] += 1e-5
            above = loss()
            layer[at] -= 2e-5
            assert (above - loss()) / 2e-5 == pytest.approx(slope[at], abs=1e-5)
            layer[at] += 1e-5


@pytest.mark.slow
def test_the_stated_noise_is_that_between_independent_trainings():
    rng = np.random.default_rng(1)

    def simulate(size):
        truth = rng.standard_normal(size)
        return truth, truth[:, None] * np.linspace(0, 0.6, 20) + rng.standard_normal((size, 20))

    def train():
        truth, summaries = simulate(3000)
        return LearnedSummaries.train(summaries, np.arange(20), {"nb": truth}, rng, splits=2)

    data, networks = simulate(300)[1], [train() for _ in range(8)]
    between = np.var([network(data)[:, 0] for network in networks], axis=0, ddof=1).mean()
    stated = np.mean([network.noise(data)["nb"] for network in networks])
    assert 2 / 3 < np.sqrt(stated / between) < 3 / 2


def test_a_summary_that_no_simulation_varies_does_not_move_the_prediction():
    rng = np.random.default_rng(1)
    truth = rng.standard_normal(500)
    summaries = np.column_stack([truth + rng.standard_normal(500), np.zeros(500)])
    network = LearnedSummaries.train(summaries, np.arange(2), {"nb": truth}, rng)
    as_simulated, never_seen = network(np.array([[1.0, 0.0], [1.0, 0.08]]))
    np.testing.assert_allclose(never_seen, as_simulated, atol=1e-5)


def test_a_local_probability_is_that_at_the_data_and_not_the_share_accepted():
    rng = np.random.default_rng(1)
    offsets = rng.standard_normal((4000, 3)) - [1.5, 0, 0]
    is_so = rng.random(4000) < expit(2 + 2 * offsets[:, 0])
    assert is_so.mean() < 0.45
    chance = local_probability(is_so, offsets, np.full(4000, 1 / 4000))
    assert chance == pytest.approx(expit(2), abs=0.05)


@pytest.mark.parametrize(("steady", "rounds"), [(10.0, 1), (0.0, 3)])
def test_a_default_run_goes_on_until_it_settles_or_has_doubled(sample, monkeypatch, steady, rounds):
    planned = Budget.of(None, 5000, None)
    monkeypatch.setattr(Budget, "of", lambda *_: replace(planned, may_grow=True))
    monkeypatch.setattr("ibdabc.inference.abc.focus.STEADY", steady)
    monkeypatch.setattr("ibdabc.inference.abc.focus.is_one_sided", lambda *_: False)
    monkeypatch.setattr("ibdabc.inference.abc.focus.is_broad", lambda *_: False)
    monkeypatch.setattr("ibdabc.inference.warnings.SETTLED", steady)
    result = ibdabc.infer(sample, **PRIORS, **QUIET)
    content = result.to_dict()
    assert content["runs"][0]["rounds"] == rounds
    assert content["runs"][0]["second_pilot"] == rounds * planned.round
    assert result.simulations <= 2 * 5000
    assert ("unsettled" in {warning.code for warning in result.warnings}) == (rounds > 1)
    assert set(content["monte_carlo_error"]) == {"nb", "sigma", "density"}


def test_a_given_number_of_simulations_is_never_passed(sample, monkeypatch):
    monkeypatch.setattr("ibdabc.inference.abc.focus.STEADY", 0.0)
    assert ibdabc.infer(sample, simulations=5000, **PRIORS, **QUIET).simulations <= 5000


def test_an_estimate_that_a_round_has_moved_is_named_with_its_shift():
    rng = np.random.default_rng(1)
    truth = rng.standard_normal((2, 4000))
    summaries = truth.T + rng.standard_normal((4000, 2))
    before, now = (
        LearnedSummaries.train(
            summaries, np.arange(2), {"nb": truth[0] + shift, "sigma": truth[1]}, rng, 2
        )
        for shift in (0, 1.5)
    )
    # The posterior's standard deviation is √½.
    assert movement(before, now, np.zeros(2)) == {"nb": pytest.approx(1.5 / 0.5**0.5, rel=0.2)}


def test_a_loosely_known_estimate_earns_one_more_round_and_no_more(sample, monkeypatch):
    planned = Budget.of(None, 5000, None)
    monkeypatch.setattr(Budget, "of", lambda *_: replace(planned, may_grow=True))
    monkeypatch.setattr("ibdabc.inference.abc.focus.STEADY", 10.0)
    monkeypatch.setattr("ibdabc.inference.abc.noise._BROAD", 0.0)
    assert ibdabc.infer(sample, **PRIORS, **QUIET).to_dict()["runs"][0]["rounds"] == 2


@pytest.mark.parametrize("shift", [0.0, 2.0])
def test_a_parameter_that_may_be_zero_keeps_the_chance_of_that_at_the_data(shift):
    """Its own summary is noise here, and another one, on which the data lie far out, follows it."""
    rng = np.random.default_rng(1)
    design = survey({"ploidy": 2}, {})
    model = Setup.of_survey(design, {}).model()
    quantiles = rng.random((2000, len(model.free)))
    column = model.free.index("pollen_share")
    offsets = np.column_stack([rng.normal(size=2000), 3 * quantiles[:, column] + shift])
    ratios = dict.fromkeys(("pollen_share", "nb", "sigma"), np.ones(2000))
    adjusted = adjust(model, Particles(quantiles, np.full(2000, 1 / 2000)), offsets, ratios)
    assert np.mean(model.values(adjusted.quantiles)["pollen_share"] == 0) == pytest.approx(
        0.5, abs=4 * 0.5 / 2000**0.5
    )
