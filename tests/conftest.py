from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from reference import DESIGN, KNOWN, QUIET, SLIM

import ibdabc

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--seed-shift", type=int, default=0, help="give every seed another stream")


def pytest_configure(config):
    """A test that fails with a shift rests on chance, and may fail on another processor."""
    shift, unshifted = config.getoption("--seed-shift"), np.random.default_rng
    if shift:
        np.random.default_rng = lambda seed=None: unshifted(
            [shift, unshifted(seed).integers(2**62)]
        )


@pytest.fixture(scope="session", autouse=True)
def _share_the_compiling(worker_id):
    """Two workers start on different engines, or each would spend minutes compiling both."""
    if worker_id == "gw0":
        stem = SLIM / "perennial23_plot"
        ibdabc.infer(f"{stem}.vcf.gz", coords=f"{stem}.coords.csv", simulations=1000, **QUIET)
    elif worker_id == "gw1":
        for habitat in ({}, {"outline": SLIM / "horseshoe.wkt", "density": 0.01}):
            ibdabc.simulate(nb=20, seed=1, **habitat, **DESIGN)


class Clock:
    """Time that passes by a second each time it is read, which a run does once for each block."""

    now = 0

    def monotonic(self):
        self.now += 1
        return self.now


@pytest.fixture
def clock(monkeypatch):
    """A time limit then ends a run at the same simulation, however busy the machine is."""
    clock = Clock()
    for module in ("run", "abc.pilot", "abc.smc"):
        monkeypatch.setattr(f"ibdabc.inference.{module}.time", clock)
    return clock


class SharedData:
    def __truediv__(self, name):
        path = Path(__file__).resolve().parents[2] / "shared" / "data" / name
        if not path.exists():
            pytest.skip(f"../shared/data/{name} is absent")
        return path


@pytest.fixture(scope="session")
def shared_data():
    """Data kept beside the project, and read in place. A test skips if its part is absent."""
    return SharedData()


@pytest.fixture(scope="session")
def sample():
    """A simulated transect with Nb = 20, σ = 1.26 and D = 1."""
    return ibdabc.simulate(nb=20, seed=1, **KNOWN, **DESIGN)


@pytest.fixture(scope="session")
def data_file(sample, tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "transect.csv"
    ibdabc.write(sample, path)
    return path
