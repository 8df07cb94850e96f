"""The forward model in the form that pyabc's own `ABCSMC` takes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyabc

from ibdabc.inference.abc.learned import LearnedSummaries
from ibdabc.model.model import Model
from ibdabc.model.priors import MAIN, Prior


@dataclass(frozen=True)
class ABCProblem:
    """What `pyabc.ABCSMC` and its ``new`` take. `ibdabc.abc_problem` makes one."""

    model: pyabc.Model
    """From a dictionary of parameters, in natural units, to ``{"summaries": array}``."""
    prior: pyabc.Distribution
    distance: pyabc.Distance
    """Between learned summaries, in units of their standard errors near the data."""
    observed: dict[str, np.ndarray]
    statistics: tuple[str, ...]
    """The name of each of the summaries."""


class LatticeModel(pyabc.Model):
    """Parameters that it is not given are drawn from their priors, which integrates them out."""

    def __init__(self, model: Model) -> None:
        super().__init__("lattice")
        self._model = model

    def sample(self, pars: Any) -> dict[str, np.ndarray]:
        # pyabc's samplers seed numpy's global generator, in each of their workers.
        rng = np.random.default_rng(np.random.randint(2**31 - 1, size=4))  # noqa: NPY002
        model = self._model
        if unknown := set(pars) - set(model.free):
            raise KeyError(f"{min(unknown)!r} is not among the parameters {model.free}")
        drawn = model.rows(rng.random((1, len(model.free))), dict(pars))
        return {"summaries": model.engine.summaries(drawn, [int(rng.integers(2**62))])[0]}


class LearnedDistance(pyabc.Distance):
    def __init__(self, learned: LearnedSummaries, observed: np.ndarray) -> None:
        self._learned = learned
        self._scale = learned.scale_near(learned(observed)[0])

    def __call__(self, x: dict, x_0: dict, t: int | None = None, par: dict | None = None) -> float:
        simulated, observed = self._learned(np.array([x["summaries"], x_0["summaries"]]))
        return float(np.linalg.norm((simulated - observed) / self._scale))


def make_problem(model: Model, learned: LearnedSummaries, observed: np.ndarray) -> ABCProblem:
    """pyabc samples those of Nb, σ and D that have a prior, and any range that the user gave."""
    sampled = {
        name: _random_variable(prior)
        for name, prior in model.priors.items()
        if prior.free and prior.kind in ("uniform", "log-uniform")
        if name in MAIN or not prior.default
    }
    return ABCProblem(
        LatticeModel(model),
        pyabc.Distribution(**sampled),
        LearnedDistance(learned, observed),
        {"summaries": observed},
        tuple(model.summarizer.names),
    )


def _random_variable(prior: Prior) -> pyabc.RV:
    if prior.kind == "log-uniform":
        return pyabc.RV("loguniform", prior.low, prior.high)
    return pyabc.RV("uniform", prior.low, prior.high - prior.low)
