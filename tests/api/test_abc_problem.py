import numpy as np
import pyabc
import pytest
from reference import PRIORS, QUIET

import ibdabc
from ibdabc.inference.abc.posterior import effective_size, weighted_sd


@pytest.fixture(scope="module")
def problem(sample):
    return ibdabc.abc_problem(sample, pilot=8000, **PRIORS, **QUIET)


def run(problem, path, generations, **options):
    np.random.seed(1)  # noqa: NPY002
    abc = pyabc.ABCSMC(problem.model, problem.prior, problem.distance, **options)
    abc.new(f"sqlite:///{path / 'history.db'}", problem.observed)
    return abc.run(max_nr_populations=generations).get_distribution()


@pytest.mark.slow
def test_stock_pyabc_agrees_with_infer(problem, sample, tmp_path):
    sampler, epsilon = pyabc.SingleCoreSampler(), pyabc.QuantileEpsilon(alpha=0.35)
    frame, weights = run(problem, tmp_path, 5, population_size=200, sampler=sampler, eps=epsilon)
    ours = ibdabc.infer(sample, simulations=20_000, **PRIORS, **QUIET)
    assert set(frame) == {"nb", "density"}
    for name in frame:
        theirs, mine = np.log(frame[name].to_numpy()), np.log(ours.particles[name].to_numpy())
        spread = weighted_sd(mine, ours.particles.weight)
        # Each learns its own summaries, which moves a mean by about a quarter of the spread.
        error = spread * np.sqrt(1 / effective_size(weights) + 1 / ours.ess + 2 * 0.25**2)
        assert abs(weights @ theirs - ours.particles.weight @ mine) < 3 * error
        # Without the regression adjustment, what is left of epsilon widens the posterior.
        assert 0.8 < weighted_sd(theirs, weights) / spread < 1.6


def test_pyabcs_own_processes_and_distances_take_it(sample, tmp_path):
    problem = ibdabc.abc_problem(sample, mutation_rate=(1e-4, 1e-2), pilot=400, **QUIET)
    sampler = pyabc.MulticoreEvalParallelSampler(2)
    abc = pyabc.ABCSMC(problem.model, problem.prior, pyabc.PNormDistance(), 20, sampler=sampler)
    abc.new(f"sqlite:///{tmp_path / 'history.db'}", problem.observed)
    history = abc.run(max_nr_populations=2)
    frame, _ = history.get_distribution()
    assert set(frame) == {"nb", "sigma", "mutation_rate"}
    assert frame.mutation_rate.between(1e-4, 1e-2).all()
    summaries = [each["summaries"] for each in history.get_population().get_accepted_sum_stats()]
    assert np.unique(summaries, axis=0).shape == (20, len(problem.statistics))


def test_the_model_takes_natural_units(problem):
    np.random.seed(1)  # noqa: NPY002
    nearest = problem.statistics.index("kinship at 0 to 1")
    tight, loose = (
        np.mean([problem.model.sample({"nb": nb, "density": 1})["summaries"] for _ in range(20)], 0)
        for nb in (5, 200)
    )
    assert tight[nearest] > 0.3 > 0.05 > loose[nearest]
    assert problem.distance(problem.observed, problem.observed) == pytest.approx(0, abs=1e-4)
    with pytest.raises(KeyError, match="sigma"):
        problem.model.sample({"sigma": 1})
