import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest
from filelock import FileLock
from reference import PRIORS, QUIET, comparable, flags

import ibdabc
from ibdabc.cli.main import main

OPTIONS = PRIORS | {"simulations": 30_000, "seed": 1}


@pytest.fixture(scope="module")
def unbroken(data_file, tmp_path_factory):
    out = tmp_path_factory.mktemp("unbroken")
    ibdabc.infer(data_file, out=out, progress=False, **OPTIONS)
    return out


@pytest.fixture
def unfinished(unbroken, tmp_path):
    out = shutil.copytree(unbroken, tmp_path / "run")
    (out / "summary.json").unlink()
    return out


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


def generations(out):
    if not (out / "history.db").exists():
        return 0
    with closing(sqlite3.connect(out / "history.db", timeout=30)) as database:
        return database.execute("SELECT COUNT(*) FROM populations WHERE t >= 0").fetchone()[0]


IN_STEPS = """
import runpy, sys, threading, tqdm

turn = threading.Lock()

def update(bar, done):
    with turn:
        print("step", flush=True)
        sys.stdin.readline()

tqdm.tqdm.update = update
runpy.run_module("ibdabc", run_name="__main__")
"""


def interrupt(words, reached, how):
    """Start a command, and signal it once it has got so far. Returns its status and stderr.

    It waits for leave at each step of its progress bar, so it cannot finish before the signal.
    """
    run = subprocess.Popen(
        [sys.executable, "-c", IN_STEPS, *words],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while True:
        assert run.stdout.readline() == "step\n", run.communicate()[1]
        if reached():
            break
        print(file=run.stdin, flush=True)
    run.send_signal(how)
    return run.communicate()[1], run.returncode


@pytest.mark.slow
def test_a_killed_run_goes_on_to_the_result_of_an_unbroken_one(data_file, unbroken, tmp_path):
    out = tmp_path / "run"
    words = ["infer", str(data_file), "--out", str(out), *flags(OPTIONS)]
    saved = out / "steps" / "focus-0-00000.npz"
    assert interrupt(words, saved.exists, signal.SIGKILL)[1] == -signal.SIGKILL
    assert not (out / "summary.json").exists()
    written = saved.stat().st_mtime_ns
    assert main(words) == 0
    assert saved.stat().st_mtime_ns == written
    assert comparable(ibdabc.load(out)) == comparable(ibdabc.load(unbroken))


@pytest.mark.slow
def test_a_run_killed_again_and_again_ends_as_an_unbroken_one(data_file, unbroken, tmp_path):
    out = tmp_path / "run"
    words = ["infer", str(data_file), "--out", str(out), *flags(OPTIONS)]
    for reached, how in (
        ((out / "steps" / "pilot-00000.npz").exists, signal.SIGKILL),
        ((out / "steps" / "focus-0-00000.npz").exists, signal.SIGKILL),
        (lambda: generations(out) >= 1, signal.SIGINT),
        (lambda: generations(out) >= 2, signal.SIGKILL),
    ):
        printed, status = interrupt(words, reached, how)
        assert status == (130 if how == signal.SIGINT else -signal.SIGKILL)
        assert "Traceback" not in printed
        with pytest.raises(ibdabc.InputError, match="unfinished"):
            ibdabc.load(out)
    assert main(words) == 0
    resumed, whole = ibdabc.load(out), ibdabc.load(unbroken)
    assert comparable(resumed) == comparable(whole)
    assert resumed.particles.equals(whole.particles)


@pytest.mark.slow
def test_a_killed_study_goes_on(tmp_path):
    options = PRIORS | {"transect": 20, "loci": 4, "simulations": 1500, "replicates": 8, "seed": 1}
    words = ["calibrate", "--out", str(tmp_path), "--method", "smc", *flags(options)]
    first = tmp_path / "steps" / "assumed-1" / "true-1" / "000000.json"
    assert interrupt(words, first.exists, signal.SIGKILL)[1] == -signal.SIGKILL
    written = first.stat().st_mtime_ns
    assert main(words) == 0
    assert first.stat().st_mtime_ns == written
    whole = ibdabc.calibrate(method="smc", progress=False, **options)
    assert comparable(ibdabc.load(tmp_path)) == comparable(whole)


def test_other_data_or_settings_are_refused_and_nothing_changes(sample, data_file, unbroken):
    before = contents(unbroken)
    other = replace(sample, genotypes=sample.genotypes[::-1])
    for data, change, message in (
        (other, {}, "other data"),
        (data_file, {"nb": (5, 300)}, "nb was"),
        (data_file, {"seed": 2}, "seed was 1"),
    ):
        with pytest.raises(ibdabc.InputError, match=message):
            ibdabc.infer(data, out=unbroken, progress=False, **OPTIONS | change)
    with pytest.raises(ibdabc.InputError, match="command was infer"):
        ibdabc.calibrate(sample, out=unbroken, progress=False, **OPTIONS)
    assert contents(unbroken) == before


def test_a_finished_run_is_returned_and_its_seed_remembered(data_file, unbroken):
    before = contents(unbroken)
    again = ibdabc.infer(data_file, out=unbroken, progress=False, **OPTIONS | {"seed": None})
    assert again.to_dict() == ibdabc.load(unbroken).to_dict()
    assert contents(unbroken) == before


def test_overwrite_replaces_the_run_and_spares_other_files(sample, unfinished):
    (unfinished / "notes.txt").write_text("mine")
    ibdabc.infer(sample, out=unfinished, overwrite=True, simulations=1000, **PRIORS, **QUIET)
    assert ibdabc.load(unfinished).to_dict()["simulations"] <= 1000
    assert (unfinished / "notes.txt").read_text() == "mine"


def test_a_strangers_files_are_never_overwritten(sample, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(ibdabc.InputError, match="not a run folder"):
        ibdabc.infer(sample, out=tmp_path, overwrite=True, **QUIET)
    with pytest.raises(ibdabc.InputError, match="cannot use it as a folder"):
        ibdabc.infer(sample, out=tmp_path / "report.html", **QUIET)
    assert (tmp_path / "report.html").read_text() == "mine"


def test_a_folder_in_use_is_refused(data_file, unfinished):
    with FileLock(unfinished / ".lock"), pytest.raises(ibdabc.InputError, match="in use"):
        ibdabc.infer(data_file, out=unfinished, overwrite=True, progress=False, **OPTIONS)
    assert (unfinished / "history.db").exists()


@pytest.mark.parametrize("name", ["history.db", "steps/pilot-00001.npz"])
@pytest.mark.slow
def test_a_damaged_file_is_named_kept_and_can_be_redone(data_file, unbroken, unfinished, name):
    damaged = unfinished / name
    damaged.write_bytes(damaged.read_bytes()[:30_000])
    with pytest.raises(ibdabc.InputError, match=f"{name} is damaged"):
        ibdabc.infer(data_file, out=unfinished, progress=False, **OPTIONS)
    assert damaged.stat().st_size == 30_000
    damaged.unlink()
    redone = ibdabc.infer(data_file, out=unfinished, progress=False, **OPTIONS)
    assert comparable(redone) == comparable(ibdabc.load(unbroken))


@pytest.mark.slow
def test_a_failed_write_is_reported_and_loses_nothing(data_file, unbroken, unfinished):
    import resource

    room = (unfinished / "history.db").stat().st_size * 9 // 10  # for all but the last generation
    (unfinished / "history.db").unlink()
    words = ["infer", str(data_file), "--out", str(unfinished), *flags(OPTIONS)]
    full = subprocess.run(
        [sys.executable, "-m", "ibdabc", *words],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert full.returncode == 2
    assert "history.db: cannot write (the disk is full" in full.stderr
    assert generations(unfinished) >= 1
    assert main(words) == 0
    assert comparable(ibdabc.load(unfinished)) == comparable(ibdabc.load(unbroken))


def test_a_later_format_is_refused(unfinished):
    (unfinished / "summary.json").write_text('{"format_version": 99}')
    with pytest.raises(ibdabc.InputError, match="Upgrade"):
        ibdabc.load(unfinished)
