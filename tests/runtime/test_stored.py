"""Folders of earlier releases open whole, and the command that made one still returns it."""

import json
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ibdabc
from ibdabc.cli.main import main
from ibdabc.inference.abc.budget import Budget
from ibdabc.model.parameters import MODEL
from ibdabc.model.priors import log_uniform

STORED = Path(__file__).parents[1] / "stored"
RUNS = sorted(path.parent for path in STORED.glob("*/*/run.json"))
each_run = pytest.mark.parametrize(
    "stored", RUNS, ids=lambda path: f"{path.parent.name}-{path.name}"
)


@pytest.fixture(autouse=True)
def _among_the_data(tmp_path, monkeypatch):
    shutil.copytree(STORED / "data", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def change_defaults(monkeypatch):
    monkeypatch.setitem(MODEL, "kernel", replace(MODEL["kernel"], default=("any",)))
    for name in ("nb", "habitat_margin"):
        monkeypatch.setitem(MODEL, name, replace(MODEL[name], prior=lambda _: log_uniform(3, 900)))
    monkeypatch.setattr(Budget, "of", lambda model, total, *_: Budget(total or 7000, 450))


def restored(stored):
    """The words of the command that made a run, once the run is back in its folder."""
    words = shlex.split(ibdabc.load(stored).to_dict()["command"])[1:]
    out = shutil.copytree(stored, words[words.index("--out") + 1])
    Path(out, "report.html").write_text("drawn")
    return words, Path(out)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


@each_run
def test_a_folder_opens_and_redraws(stored):
    folder = Path(shutil.copytree(stored, "run"))
    assert main(["report", "run"]) == 0
    assert "<img" in (folder / "report.html").read_text(encoding="utf-8")
    assert "Nb" in str(ibdabc.load(folder))


@each_run
def test_all_that_a_folder_stores_is_in_its_result(stored):
    result = ibdabc.load(stored)
    (content,) = (path for path in stored.glob("*.json") if path.name != "run.json")
    assert result.to_dict() == json.loads(content.read_text(encoding="utf-8"))
    if (stored / "replicates.csv").exists():
        pd.testing.assert_frame_equal(
            result.replicates, pd.read_csv(stored / "replicates.csv"), check_dtype=False
        )
        return
    with np.load(stored / "particles.npz") as arrays:
        for name in arrays:
            if name.startswith("posterior/"):
                np.testing.assert_array_equal(result.particles[name.split("/")[1]], arrays[name])
        if "kin/distance" in arrays:
            np.testing.assert_array_equal(result.relatives["distance"], arrays["kin/distance"])
    assert result.to_arviz()["posterior"]["nb"].size


@each_run
@pytest.mark.parametrize("later", [False, True], ids=["today", "other defaults"])
def test_its_command_returns_the_stored_result(stored, later, monkeypatch, capsys):
    words, out = restored(stored)
    before = contents(out)
    if later:
        change_defaults(monkeypatch)
    assert main(words) == 0
    assert ibdabc.load(stored).to_dict() == ibdabc.load(out).to_dict()
    assert "Nb" in capsys.readouterr().out
    assert contents(out) == before


@each_run
@pytest.mark.parametrize(
    "change",
    [["--seed", "2"], ["--simulations", "3000"], ["--nb", "6:60"], ["--coordinate-error", "1"]],
)
def test_another_command_is_refused(stored, change, capsys):
    words, out = restored(stored)
    before = contents(out)
    assert main([*words, *change]) == 2
    assert "holds a run with other settings" in capsys.readouterr().err
    assert contents(out) == before


def test_leaving_out_an_option_is_another_command(capsys):
    words, _ = restored(STORED / "1" / "infer")
    for option in ("--simulations", "--selfing", "--nb"):
        at = words.index(option)
        assert main(words[:at] + words[at + 2 :]) == 2
        assert "other settings" in capsys.readouterr().err


@pytest.mark.slow
def test_a_new_run_outlives_a_change_of_defaults(monkeypatch):
    options = {"out": "run", "simulations": 1000, "progress": False}
    first = ibdabc.infer("small.csv", **options)
    change_defaults(monkeypatch)
    assert ibdabc.infer("small.csv", **options).to_dict() == first.to_dict()
    with pytest.raises(ibdabc.InputError, match="other settings"):
        ibdabc.infer("small.csv", selfing=0, nb=(3, 30), **options)


@pytest.mark.slow
def test_an_unfinished_run_of_other_code_is_refused_with_the_reason(capsys, monkeypatch):
    words, out = restored(STORED / "1" / "infer")
    (out / "summary.json").unlink()
    before = contents(out)
    assert main(words) == 2
    assert "another version of ibdabc (0.1.0)" in capsys.readouterr().err
    assert contents(out) == before
    assert main([*words, "--overwrite"]) == 0

    (out / "summary.json").unlink()
    monkeypatch.setattr("ibdabc.runtime.folder.source_checksum", lambda: "a later commit")
    assert main(words) == 2
    assert "must not be mixed" in capsys.readouterr().err


def test_a_run_that_other_code_cut_short_is_not_extended(capsys):
    words, out = restored(STORED / "1" / "infer-cut-short")
    before = contents(out)
    assert main([*words, "--max-minutes", "5"]) == 0
    assert "cannot go on. For a longer run, pass --overwrite" in capsys.readouterr().err
    assert contents(out) == before


def test_the_papers_study_of_version_1_is_returned():
    out = Path(shutil.copytree(STORED / "1" / "reproduce", "paper"))
    options = {"sigmas": [6], "transects": 20, "supplement": False}
    stored = json.loads((out / "reproduction.json").read_text(encoding="utf-8"))
    assert ibdabc.reproduce(out, **options) == stored
    with pytest.raises(ibdabc.InputError, match="transects was 20"):
        ibdabc.reproduce(out, **options | {"transects": 40})
    (out / "reproduction.json").unlink()
    with pytest.raises(ibdabc.InputError, match="another version"):
        ibdabc.reproduce(out, **options)
