import itertools

import numpy as np
import pyabc
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from sqlalchemy.engine.default import DefaultDialect

from ibdabc.inference.abc.draws import Draws
from ibdabc.inference.abc.history import BulkHistory
from ibdabc.inference.abc.posterior import (
    effective_size,
    regress_out,
    systematic_resample,
    truncated,
    weighted_quantiles,
)
from ibdabc.inference.abc.proposal import NormalProposal
from ibdabc.inference.abc.smc import Limits, Problem, run_smc

NOISE, OBSERVED = 0.3, np.array([1.2, -0.5])


def natural(quantiles):
    return dict(zip(("b", "a", "idle"), special.ndtri(quantiles).T, strict=True))


def normal_problem():
    """Two means with standard normal priors, each seen once, and an idle third parameter."""

    def block(rng, quantiles):
        summaries = rng.normal(special.ndtri(quantiles[:, :2]), NOISE)
        return Draws(quantiles, np.arange(len(quantiles)), summaries)

    def simulate(generation, propose):
        rngs = (np.random.default_rng([generation, i]) for i in itertools.count())
        return (block(rng, propose(rng, 256)) for rng in rngs)

    rng = np.random.default_rng(1)
    return Problem(
        ("b", "a", "idle"),
        OBSERVED,
        lambda summaries: np.linalg.norm(summaries - OBSERVED, axis=1),
        block(rng, rng.random((10_000, 3))),
        simulate,
        natural,
    )


def test_the_sampler_recovers_a_posterior_known_in_closed_form(tmp_path):
    outcome = run_smc(normal_problem(), Limits(2000, 400_000), tmp_path / "history.db")
    assert len(outcome.generations) >= 4
    shrink, size = 1 / (1 + NOISE**2), effective_size(outcome.weights)
    exact = [*(stats.norm(x * shrink, NOISE * shrink**0.5) for x in OBSERVED), stats.norm()]
    for column, posterior in zip(special.ndtri(outcome.draws.quantiles).T, exact, strict=True):
        for level in (0.025, 0.25, 0.5, 0.75, 0.975):
            found = outcome.weights[column < posterior.ppf(level)].sum()
            assert abs(found - level) < 4 * np.sqrt(level * (1 - level) / size)


def test_adjustment_recovers_it_from_a_loose_epsilon():
    pilot = normal_problem().pilot
    values, offsets = special.ndtri(pilot.quantiles[:, :1]), pilot.summaries - OBSERVED
    adjusted = regress_out(values, offsets, np.full(10_000, 1e-4))[:, 0]
    shrink = 1 / (1 + NOISE**2)
    assert adjusted.mean() == pytest.approx(OBSERVED[0] * shrink, abs=0.04)  # the ridge takes 2%
    assert adjusted.std() == pytest.approx(NOISE * shrink**0.5, rel=0.03)


def test_pyabc_reads_the_history_written_in_bulk(tmp_path):
    outcome = run_smc(normal_problem(), Limits(200, 5000), tmp_path / "history.db")
    history = pyabc.History(f"sqlite:///{tmp_path / 'history.db'}", create=False)
    frame, weights = history.get_distribution()
    np.testing.assert_allclose(weights, outcome.weights)
    np.testing.assert_array_equal(frame[["b", "a", "idle"]], special.ndtri(outcome.draws.quantiles))
    statistics = history.get_population().get_accepted_sum_stats()
    np.testing.assert_array_equal([s["summaries"] for s in statistics], outcome.draws.summaries)
    assert history.total_nr_simulations == sum(g.simulations for g in outcome.generations)


def test_budgets_hold_inside_a_generation_that_cannot_finish(tmp_path, clock):
    problem, asked = normal_problem(), []

    def hopeless(generation, propose):
        for block in problem.simulate(generation, propose):
            asked.append(len(block.seeds))
            yield block._replace(summaries=block.summaries + 100)

    stuck = Problem(problem.names, OBSERVED, problem.distance, problem.pilot, hopeless, natural)
    outcome = run_smc(stuck, Limits(200, 3000), tmp_path / "a.db")
    assert (len(outcome.generations), outcome.simulations, sum(asked)) == (1, 3000, 12 * 256)
    outcome = run_smc(stuck, Limits(200, 10**12, clock.now + 5), tmp_path / "b.db")
    assert (outcome.out_of_time, outcome.simulations) == (True, 5 * 256)


@given(st.lists(st.floats(0.01, 1), min_size=2, max_size=50))
def test_resampling_is_within_one_of_each_weight(weights):
    weights = np.array(weights) / sum(weights)
    counts = np.bincount(
        systematic_resample(weights, 200, np.random.default_rng(1)), None, len(weights)
    )
    assert np.abs(counts - 200 * weights).max() <= 1 + 1e-9


def test_one_lucky_particle_cannot_outweigh_the_rest():
    weights = np.random.default_rng(1).uniform(0.001, 0.004, 1600)
    np.testing.assert_array_equal(truncated(weights), weights)
    weights[0] = 20
    assert effective_size(weights) < 2
    assert effective_size(truncated(weights)) > 1000


def test_equal_weights_give_the_quantiles_that_cover():
    values = np.random.default_rng(1).permutation(np.arange(1.0, 40))
    np.testing.assert_allclose(
        weighted_quantiles(values, np.ones(39), [0.025, 0.5, 0.975]), [1, 20, 39]
    )


def test_a_proposals_density_is_that_of_its_draws():
    rng, cuts = np.random.default_rng(1), {1: np.array([0, 0.5, 0.75, 1])}
    particles = np.column_stack([rng.beta(8, 3, 500), rng.random(500) * 0.55])
    proposal = NormalProposal.fit(particles, np.full(500, 1 / 500), 2, cuts)
    drawn = proposal.draw(rng, 200_000)
    assert np.mean(drawn[:, 1] < 0.5) > 0.75
    weights = 1 / proposal.density(drawn)
    for column, level in itertools.product(drawn.T, (0.2, 0.6, 0.9)):
        below = weights * (column < level)
        assert abs(below.mean() - level) < 4 * below.std() / np.sqrt(len(below))


def test_a_first_generation_that_just_misses_its_epsilon_is_kept(tmp_path):
    problem = normal_problem()

    def thinned(generation, propose):
        for block in problem.simulate(generation, propose):
            yield block._replace(summaries=block.summaries + 100 * (block.seeds[:, None] % 3 == 0))

    slower = Problem(problem.names, OBSERVED, problem.distance, problem.pilot, thinned, natural)
    outcome = run_smc(slower, Limits(200, 800), tmp_path / "a.db")
    assert (len(outcome.generations), outcome.simulations) == (2, 800)
    assert outcome.generations[1].epsilon == problem.distance(outcome.draws.summaries).max()


@pytest.mark.parametrize("within_a_statement", [False, True])
@pytest.mark.parametrize("table", ["models", "summary_statistics"])
def test_ctrl_c_while_a_generation_is_written_leaves_none_of_it(
    table, within_a_statement, tmp_path, monkeypatch
):
    limits, path = Limits(200, 8000), tmp_path / "history.db"
    unbroken = run_smc(normal_problem(), limits, tmp_path / "unbroken.db")
    owner, method = BulkHistory, "_execute"
    if within_a_statement:
        owner, method = DefaultDialect, "do_execute"
    usual, writes = getattr(owner, method), itertools.count()

    def interrupted(*arguments):
        if any(str(each).endswith(f"+ 1 FROM {table}") for each in arguments) and next(writes) == 1:
            raise KeyboardInterrupt
        return usual(*arguments)

    monkeypatch.setattr(owner, method, interrupted)
    with pytest.raises(KeyboardInterrupt):
        run_smc(normal_problem(), limits, path)
    resumed = run_smc(normal_problem(), limits, path)
    assert resumed.generations == unbroken.generations
    np.testing.assert_array_equal(resumed.draws.quantiles, unbroken.draws.quantiles)
