"""The public face: what an editor, `help` and a console show."""

import doctest
import inspect
import io
import pickle
import re
import runpy
import shutil
from pathlib import Path

import pytest
from reference import PRIORS, QUIET, python

import ibdabc
from ibdabc.errors import with_keywords
from ibdabc.io.keywords import READING
from ibdabc.model.parameters import MODEL

ROOT = Path(__file__).parents[2]
FUNCTIONS = [name for name in ibdabc.__all__ if inspect.isfunction(getattr(ibdabc, name))]


@pytest.mark.parametrize("release", ["0_1_0", "0_2_0"])
def test_a_program_written_against_a_release_still_runs(release, tmp_path, monkeypatch, clock):
    monkeypatch.setattr(clock, "monotonic", lambda: 0)  # its time limits are never reached
    monkeypatch.chdir(tmp_path)
    assert (
        runpy.run_path(str(Path(__file__).with_name(f"program_for_{release}.py")))["result"].ess > 0
    )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_keyword_is_in_the_signature_and_the_docstring(name):
    function = getattr(ibdabc, name)
    parameters = inspect.signature(function).parameters
    assert all(each.kind != each.VAR_KEYWORD for each in parameters.values())
    documented = re.findall(r"^([\w, ]+)\n    \S", function.__doc__, re.MULTILINE)
    assert set(parameters) <= set(", ".join(documented).split(", "))
    assert "Returns\n---" in function.__doc__
    assert not re.search(r"(?<!-)--[a-z]", function.__doc__)
    if name in ("infer", "calibrate", "compare_kernels", "abc_problem"):
        assert {*MODEL, *READING} <= set(parameters)


@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - {"abc_problem"}))
def test_the_docstring_examples_run(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_examples(getattr(ibdabc, name).__doc__)
    assert examples
    small = "simulations=1000" if name in ("infer", "load", "validate", "write_report") else None
    code = "".join(example.source for example in examples)
    exec(
        code.replace("simulations=20_000", small or "simulations=1000, replicates=2"),
        {"ibdabc": ibdabc},
    )


def test_a_type_checker_sees_the_keywords_and_the_results(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import ibdabc\n"
        "result = ibdabc.infer('a.csv', nb=(5, 50), kernel=['gamma'], missing=-9, out='x')\n"
        "median: float = result.nb.median\n"
        "ibdabc.infer('a.csv', kernal='gamma')\n"
        "text: str = result.goodness_of_fit.p\n"
    )
    report = python("-m", "mypy", script, cwd=ROOT).stdout
    assert re.findall(r"script.py:(\d): error", report) == ["4", "5"], report
    assert 'did you mean "kernel"' in report


@pytest.mark.parametrize(
    ("call", "hint"),
    [
        (lambda s: ibdabc.infer(s, mutation_rte=1e-3), "mutation_rate"),
        (lambda s: ibdabc.infer(s, Nb=(5, 50)), "nb"),
        (lambda s: ibdabc.read(s, id_col="a"), "id_column"),
        (lambda s: ibdabc.simulate(nb=5, kernal="gamma"), "kernel"),
        (lambda s: ibdabc.summarize(s, permutation=9), "permutations"),
        (lambda s: ibdabc.write(s, "a.csv", overwite=True), "overwrite"),
        (lambda s: ibdabc.calibrate(vary=[{"selfng": 0.5}]), "selfing"),
        (lambda s: ibdabc.plan([{"locii": 5}]), "loci"),
    ],
)
def test_a_misspelt_keyword_suggests_the_right_one(sample, call, hint):
    with pytest.raises(ibdabc.InputError, match=f"Did you mean '{hint}'") as caught:
        call(sample)
    assert isinstance(caught.value, TypeError)


@pytest.mark.parametrize(
    ("message", "in_python"),
    [
        ("Pass --ploidy 1 or --ploidy 2.", "Pass `ploidy=1` or `ploidy=2`."),
        ("pass --coord-type planar, or --coords", 'pass `coord_type="planar"`, or `coords`'),
        ("pass --missing=-1. Or --missing=x, then", 'pass `missing=-1`. Or `missing="x"`, then'),
        ("the prior (--nb): see `ibdabc summarize`", "the prior (`nb`): see `ibdabc.summarize`"),
        ("a--b.csv has '--x'. Pass --overwrite.", "a--b.csv has '--x'. Pass `overwrite=True`."),
        ("--kernel any allows; --format is", '`kernel="any"` allows; `format` is'),
    ],
)
def test_errors_in_python_name_keywords(message, in_python):
    assert with_keywords(message) == in_python
    error = pickle.loads(pickle.dumps(ibdabc.InputError(message)))  # as from a Dask worker
    assert (str(error), error.for_command_line) == (in_python, message)


def test_natural_python_values_work(tmp_path, monkeypatch, sample):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "a.csv").write_text("tag,x,y,a,b\n7,0,0,12,999\n8,1,0,-9,14\n9,5,0,13,15\n")
    read = ibdabc.read("~/a.csv", missing=[-9, 999.0], id_column=1, coord_columns=(2, 3), ploidy=1)
    assert read.ids == ("7", "8", "9")
    assert (read.genotypes[:, :, 0] < 0).tolist() == [[False, True], [True, False], [False, False]]
    assert ibdabc.read("~/a.csv", missing=999, id_column=1, ploidy=1).alleles[1] == ("14", "15")

    kernels = ["rayleigh", "gamma"]
    result = ibdabc.infer(sample, out="~/x", kernel=kernels, simulations=1e3, **PRIORS, **QUIET)
    assert list(result.kernel_probabilities) == kernels
    assert ibdabc.load("~/x").nb == result.nb
    assert ibdabc.write_report("~/x") == tmp_path / "x" / "report.html"
    ibdabc.simulate(nb=20, out="~/s.csv", seed=1)
    with pytest.raises(ibdabc.InputError, match="already exists"):
        ibdabc.simulate(nb=20, out="~/s.csv", seed=1)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_results_print_on_a_narrow_console(encoding, sample, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr("sys.stdout", console)
    stored = ROOT / "tests" / "stored" / "1"
    result = ibdabc.load(stored / "infer-defaults")
    print(result, result.warnings, result.notes, result.nb, sample, sample.describe())
    print(ibdabc.summarize(sample, permutations=0, density=1))
    for name in ("calibrate", "compare-kernels", "plan"):
        print(ibdabc.load(stored / name))
    console.flush()
    printed = console.buffer.getvalue().decode(encoding)
    header, _, sigma = printed.splitlines()[:3]
    assert sigma.startswith("sigma ")
    assert sigma.index("coordinate units") == header.index("unit")
    assert "\\u" not in printed
    assert not re.search(r"(?<!-)--[a-z]", printed)


def test_results_have_typed_attributes(sample):
    stored = ROOT / "tests" / "stored" / "1"
    result = ibdabc.load(stored / "infer")
    content = result.to_dict()
    assert result.sigma.upper == content["posterior"]["sigma"]["upper"]
    assert result.goodness_of_fit.p == content["goodness_of_fit"]["p"]
    assert [w.code for w in result.warnings] == [w["code"] for w in content["warnings"]]
    assert (result.seed, result.simulations) == (1, content["simulations"])

    study = ibdabc.load(stored / "calibrate")
    assert study.nb.rmse_log == study.to_dict()["nb"]["rmse_log"]
    assert study.regression.coverage95 == study.to_dict()["regression"]["nb"]["coverage95"]
    assert list(study.variations) == ["selfing=0.5"]
    study = ibdabc.load(stored / "compare-kernels")
    cell = study.to_dict()["cells"][1]
    assert study.cells[cell["true"], cell["assumed"]].sigma.bias_log == cell["sigma"]["bias_log"]
    assert len(ibdabc.load(stored / "plan").designs) == 2

    summary = ibdabc.summarize(sample, permutations=0)
    assert summary.loiselle.sp == summary.to_dict()["loiselle"]["sp"]
    assert len(summary.loiselle.means) == len(summary.distances)
    assert summary.rousset_e is None
