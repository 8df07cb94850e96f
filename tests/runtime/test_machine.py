"""What the user's computer may do to a run: upgrades, odd paths, no cache, no memory."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numba
import pyabc
import pytest
from reference import PRIORS, QUIET, SLIM, flags, python

import ibdabc
from ibdabc.cli.main import main
from ibdabc.runtime.linking import WithOwnCopies

KERNEL_CALLING_RNG = (
    "import numpy as np; from ibdabc.sim.mutation import Markers, locus_hazard as f;"
    "print(f(Markers(spread=1.0), np.ones(1, np.uint64)), sum(f.stats.cache_hits.values()))"
)


@pytest.fixture
def installed(tmp_path):
    """A copy of the package, and a way to run code on it."""
    package = tmp_path / "ibdabc"
    shutil.copytree(Path(ibdabc.__file__).parent, package, ignore=lambda *_: ["__pycache__"])
    clean = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}

    def run(code=KERNEL_CALLING_RNG, **variables):
        return python("-c", code, cwd=tmp_path, env=clean | variables, check=True)

    return package, run


def test_a_change_to_a_called_file_reaches_its_cached_callers(installed):
    package, run = installed
    before, hits = run().stdout.split()
    assert hits == "0"
    assert run().stdout.split() == [before, "1"]
    rng = package / "sim" / "rng.py"
    rng.write_text(rng.read_text().replace("0xBF58476D1CE4E5B9", "0xBF58476D1CE4E5B7"))
    assert run().stdout.split()[0] != before
    assert len(list((package / "__pycache__" / "compiled").iterdir())) == 1


def test_a_kernel_shares_no_function_with_those_that_ran_before():
    @numba.njit(pipeline_class=WithOwnCopies)
    def depth(n):  # which cannot be merged into its caller
        return 0 if n < 2 else 1 + depth(n // 2) + depth(n // 3)

    twice = numba.njit(pipeline_class=WithOwnCopies)(lambda n: 2 * depth(n))
    assert twice(4) == 4
    definitions = [
        line for line in twice.inspect_llvm(*twice.signatures).split("\n") if "define " in line
    ]
    assert any("internal" in line and "depth" in line for line in definitions)
    assert not any("linkonce" in line for line in definitions)


@pytest.mark.slow
def test_the_run_that_compiles_gives_the_result_of_later_ones(installed, tmp_path):
    stem = SLIM / "perennial23_plot"
    code = (
        f"import ibdabc; print(ibdabc.infer(r'{stem}.vcf.gz', coords=r'{stem}.coords.csv', "
        "simulations=2000, seed=1, progress=False).nb.median)"
    )
    _, run = installed
    assert float(run(code).stdout) == float(run(code).stdout)


def test_without_a_writable_cache_it_compiles_and_says_so(installed, tmp_path):
    package, run = installed
    for folder in (package, package / "sim"):
        (folder / "__pycache__").touch()  # a file in the way stops root too
    (tmp_path / "file").touch()
    nowhere = {"HOME": str(tmp_path / "file"), "XDG_CACHE_HOME": str(tmp_path / "file" / "cache")}
    assert "NUMBA_CACHE_DIR" in run(**nowhere).stderr
    remedy = nowhere | {"NUMBA_CACHE_DIR": str(tmp_path / "mine")}
    assert run(**remedy).stderr == ""
    assert run(**remedy).stdout.split()[1] == "1"


def test_arviz_loads_without_a_cache_folder(tmp_path):
    (tmp_path / "file").touch()
    nowhere = {"HOME": str(tmp_path / "file"), "XDG_CACHE_HOME": str(tmp_path / "file" / "cache")}
    code = (
        "import numpy as np; from ibdabc.inference.export import rhat;"
        "print(rhat(np.random.default_rng(1).random((2, 500))))"
    )
    done = python("-c", code, env=os.environ | nowhere, check=True)
    assert float(done.stdout) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("name", ["run%20a", "why?", "a#b", "[1] é: 50%", "file:x?mode=ro"])
def test_any_folder_name_holds_all_of_its_run(name, data_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(name).mkdir()
    words = ["infer", str(data_file), "--out", name, *flags(PRIORS | {"simulations": 1000})]
    monkeypatch.setattr("ibdabc.api.infer.draw_report", lambda *_: None)
    assert main(words) == 0
    assert os.listdir() == [name]
    with closing(sqlite3.connect(tmp_path / name / "history.db")) as database:
        assert database.execute("SELECT COUNT(*) FROM particles").fetchone()[0] >= 100


def test_pyabc_plots_the_history_in_natural_units(sample, tmp_path):
    import matplotlib

    matplotlib.use("agg")
    result = ibdabc.infer(sample, out=tmp_path, simulations=3000, **PRIORS, **QUIET)
    history = pyabc.History(f"sqlite:///{tmp_path / 'history.db'}", create=False)
    frame, weights = history.get_distribution()
    assert set(frame) == {"nb", "sigma", "density", "kernel", "median_distance", "distance_95"}
    assert result.nb.lower < weights @ frame.nb < result.nb.upper
    ax = pyabc.visualization.plot_kde_1d_highlevel(history, "sigma")
    assert ax.get_xlim()[0] < result.sigma.median < ax.get_xlim()[1]


@pytest.mark.parametrize(
    "error", [MemoryError(), RuntimeError("can't start new thread"), OSError(12, "no memory")]
)
def test_lack_of_memory_in_a_worker_is_a_plain_message(
    error, data_file, tmp_path, capsys, monkeypatch
):
    def fail(*arguments):
        raise error

    monkeypatch.setattr("ibdabc.model.model.Model.summaries", fail)
    assert main(["infer", str(data_file), "--out", str(tmp_path), "--workers", "2"]) == 2
    assert "ran out of memory" in capsys.readouterr().err


def test_a_real_lack_of_memory_is_a_plain_message(tmp_path):
    resource = pytest.importorskip("resource")
    words = [
        "simulate",
        "--out",
        tmp_path / "a.csv",
        "--nb",
        50,
        "--transect",
        1000,
        "--loci",
        10**6,
    ]
    done = python(
        *("-m", "ibdabc", *words),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9)),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert (done.returncode, done.stderr[:38]) == (2, "ibdabc: the computer ran out of memory")
