import json
import warnings
from dataclasses import replace

import numpy as np
import pytest
from reference import DESIGN, KNOWN, PRIORS, QUIET, comparable, flags, python

import ibdabc
from ibdabc.cli.main import main

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)
    import arviz


@pytest.fixture(scope="module")
def folder(data_file, tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    options = PRIORS | {"out": out, "seed": 1, "simulations": 12_000, "workers": 2}
    assert main(["infer", str(data_file), *flags(options)]) == 0
    return out


def codes(result):
    return {(warning["code"], warning["parameter"]) for warning in result.to_dict()["warnings"]}


def test_the_estimates_are_near_the_truth_and_informed(folder):
    summary = json.loads((folder / "summary.json").read_text())
    for name, truth in {"nb": 20, "sigma": 1.2616, "density": 1}.items():
        estimate = summary["posterior"][name]
        deviation = np.log(estimate["upper"] / estimate["lower"]) / 3.92
        assert deviation < 0.3
        assert abs(np.log(estimate["median"] / truth)) < 3.5 * deviation
        assert estimate["prior_dominated"] is False
    assert summary["simulations"] <= 12_000
    assert "rhat" not in summary
    assert all((folder / name).is_file() for name in ("history.db", "posterior.nc", "report.html"))


def test_one_worker_gives_what_two_do(folder, data_file):
    alone = ibdabc.infer(data_file, simulations=12_000, workers=1, **PRIORS, **QUIET)
    stored = ibdabc.load(folder)
    assert comparable(alone) == comparable(stored)
    assert alone.particles.equals(stored.particles)


def test_particles_obey_the_prior_and_the_definition_of_nb(folder):
    particles = ibdabc.load(folder).particles
    assert particles.nb.between(5, 200).all()
    assert particles.density.between(0.25, 4).all()
    np.testing.assert_allclose(particles.nb, 4 * np.pi * particles.sigma**2 * particles.density)
    assert particles.weight.sum() == pytest.approx(1)


def test_arviz_reads_summarises_and_plots_the_file(folder):
    import matplotlib

    matplotlib.use("agg")
    result = ibdabc.load(folder)
    for data in (arviz.from_netcdf(str(folder / "posterior.nc")), result.to_arviz()):
        for group in ("prior", "observed_data", "posterior_predictive", "particles"):
            assert len(data[group].data_vars)
        mean = np.average(result.particles.nb, weights=result.particles.weight)
        assert float(arviz.summary(data, kind="stats").loc["nb", "mean"]) == pytest.approx(
            mean, rel=0.05
        )
        plot = arviz.plot_posterior if arviz.__version__ < "1" else arviz.plot_dist
        assert plot(data) is not None
        assert arviz.plot_pair(data) is not None


def test_independent_runs_give_rhat(sample):
    result = ibdabc.infer(sample, runs=2, simulations=6000, **PRIORS, **QUIET)
    first, second = result.to_dict()["runs"]
    assert first != second
    assert max(result.to_dict()["rhat"].values()) < 1.1
    assert result.to_arviz()["posterior"].sizes["chain"] == 2


@pytest.mark.slow
def test_without_a_signal_nb_is_bounded_from_below_only(sample):
    shuffled = replace(sample, genotypes=np.random.default_rng(1).permutation(sample.genotypes))
    # Were σ allowed to match the sample's length, any Nb could give a flat correlogram.
    result = ibdabc.infer(shuffled, sigma=(0.1, 4), simulations=10_000, **QUIET)
    nb = result.posterior["nb"]
    assert (nb.lower_set_by, nb.upper_set_by) == (None, "nb")
    assert nb.upper > 20 * nb.lower > 20 * 20
    assert ("prior_bound", "nb") in codes(result)
    assert "lower bound only" in str(result)


@pytest.mark.slow
def test_without_a_signal_the_default_priors_give_no_narrow_interval(sample):
    shuffled = replace(sample, genotypes=np.random.default_rng(1).permutation(sample.genotypes))
    result = ibdabc.infer(shuffled, simulations=10_000, **QUIET)
    nb = result.posterior["nb"]
    assert nb.upper_set_by == "nb"
    assert nb.upper > 20 * nb.lower
    assert result.sigma.prior_dominated
    assert {("prior_bound", "nb"), ("prior_bound", "sigma")} <= codes(result)


def test_a_prior_that_excludes_the_truth_is_flagged(sample):
    result = ibdabc.infer(sample, simulations=16_000, **PRIORS | {"nb": (60, 600)}, **QUIET)
    assert result.posterior["nb"].lower_set_by == "nb"
    assert result.posterior["nb"].prior_dominated
    assert result.posterior["nb"].lower >= 60


def test_a_range_given_for_the_mutation_rate_informs_the_density(sample):
    options = KNOWN | {"mutation_rate": (4e-4, 2e-3)}
    result = ibdabc.infer(sample, simulations=8000, **options, **QUIET)
    assert not result.posterior["density"].prior_dominated
    assert not {code for code, _ in codes(result)} & {"prior_dominated", "prior_bound"}


def test_a_known_density_is_marked_as_given(sample):
    result = ibdabc.infer(sample, simulations=1000, **PRIORS | {"density": 1}, **QUIET)
    assert result.posterior["density"].fixed
    assert ("low_ess", None) in codes(result)
    assert "given" in str(result)


def test_a_time_limit_ends_the_run_with_a_warning(sample, clock):
    result = ibdabc.infer(sample, simulations=10**6, max_minutes=1, **PRIORS, **QUIET)
    assert ("budget_ended", None) in codes(result)


def test_any_kernel_gives_probabilities(sample):
    options = PRIORS | {"kernel": "any", "nb": (15, 30)}
    content = ibdabc.infer(sample, simulations=2000, **options, **QUIET).to_dict()
    assert len(content["kernel_probabilities"]) == 8
    assert sum(content["kernel_probabilities"].values()) == pytest.approx(1)
    assert content["advice"] == []


def test_the_forward_engine_says_its_cost_first(capsys):
    small = KNOWN | {"habitat": "10x4", "mutation_rate": 0.02, "density": 1}
    data = ibdabc.simulate(transect=10, loci=2, nb=10, seed=1, **small)
    ibdabc.infer(data, engine="forward", burn_in=30, nb=(5, 20), simulations=1000, seed=1, **small)
    printed = capsys.readouterr().err
    assert printed.index("The forward engine takes about") < printed.index("simulations [")


@pytest.mark.slow
def test_a_script_needs_no_main_guard_and_works_inside_an_event_loop(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import asyncio, ibdabc\n"
        f"data = ibdabc.simulate(nb=20, seed=1, **{KNOWN | DESIGN})\n"
        "async def cell():\n"
        f"    return ibdabc.infer(data, workers=2, simulations=1000, **{PRIORS})\n"
        "print(asyncio.run(cell()))\n"
    )
    assert python(script, check=True).stdout.count("median  95% interval") == 1


def test_help_loads_no_numerical_library():
    code = "import sys, ibdabc.cli.main as m; m.build_parser().format_help(); print(*sys.modules)"
    assert not {"numpy", "numba", "pyabc", "arviz"} & set(
        python("-c", code, check=True).stdout.split()
    )


@pytest.mark.slow
def test_known_truth_from_another_simulator(shared_data):
    truth = json.loads((shared_data / "known-truth" / "truth.json").read_text())[0]
    known = {name: truth[name] for name in ("habitat", "mutation_model", "mutation_rate")}
    # As is so in IBDSim. Without that knowledge, σ's interval spans a factor of three.
    known |= {"regional_drift": 0, "growth": 1, "kernel": "rayleigh,half-normal,exponential"}
    data = shared_data / "known-truth" / truth["file"]
    result = ibdabc.infer(data, nb=(5, 500), density=(0.1, 10), simulations=5000, **known, **QUIET)
    for name in ("nb", "sigma", "density"):
        assert result.posterior[name].median == pytest.approx(truth[name], rel=0.3)
