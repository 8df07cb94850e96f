"""The classical estimates of Nb for the data of a run, to set beside the posterior."""

import math
from dataclasses import asdict, replace

import numpy as np

from ibdabc.classical.neighborhood import (
    RegressionEstimate,
    best_case_estimates,
    regression_estimate,
    student_95,
    valid_range,
)
from ibdabc.model.pedigree import PedigreeSimulator
from ibdabc.model.simulator import DataSet, Simulator
from ibdabc.sample import Sample
from ibdabc.summaries.kin import centred

_MOST_INDIVIDUALS = 5000  # the regression holds every pair in memory

Limits = tuple[float, float, float]
"""Nb, and the ends of its 95% interval. Each may be infinite."""


def classical_estimate(
    simulator: Simulator, sample: Sample, data: DataSet
) -> dict[str, float | None] | None:
    """The regression of Loiselle's kinship on ln distance. None stands for unbounded."""
    if isinstance(simulator, PedigreeSimulator):
        estimate = _from_kinship(simulator, data)[0]
    elif placed := _placed(simulator, sample):
        estimate = regression_estimate(placed, simulator.space, simulator.layout.members)
    else:
        return None
    return {name: x if math.isfinite(x) else None for name, x in asdict(estimate).items()}


def best_cases(
    simulator: Simulator, sample: Sample, data: DataSet, sigma: float
) -> dict[str, Limits]:
    """By estimator: the regression over the distances at which it is valid, given the true σ."""
    if isinstance(simulator, PedigreeSimulator):
        distances = np.concatenate([plot.pairs.distance for plot in simulator.plots])
        kinship, rousset = _from_kinship(simulator, data, *valid_range(distances, sigma))
        return {"loiselle": (kinship.nb, kinship.nb_lower, kinship.nb_upper), "rousset_e": rousset}
    if placed := _placed(simulator, sample):
        return best_case_estimates(placed, sigma, simulator.space, simulator.layout.members)
    return {}


def _placed(simulator: Simulator, sample: Sample) -> Sample | None:
    """The sample in the habitat's coordinates, unless it is too large."""
    layout, coordinates = simulator.layout, sample.coordinates.copy()
    if max(map(len, layout.members)) > _MOST_INDIVIDUALS:
        return None
    for rows, offsets in zip(layout.members, layout.offsets, strict=True):
        coordinates[rows] = offsets
    return replace(sample, coordinates=coordinates)


def _from_kinship(
    simulator: PedigreeSimulator, data: DataSet, shortest: float = 0, longest: float = math.inf
) -> tuple[RegressionEstimate, Limits]:
    """Loiselle's and Rousset's, from kinship matrices, with errors from blocks of the genome."""
    products = squares = variance = 0.0
    for plot, noise, matrix in zip(simulator.plots, simulator.noises, data, strict=True):
        distance = plot.pairs.distance
        pairs = np.where((shortest < distance) & (distance <= longest), plot.pairs.size, 0)
        if not pairs.any():
            continue
        logs = np.log(np.maximum(distance, 1e-300))
        logs = np.where(pairs > 0, logs - pairs @ logs / pairs.sum(), 0)
        kinship = centred(matrix.pairs, matrix.own)[0]
        products += float(logs @ np.bincount(plot.pairs.bin, kinship))
        squares += pairs @ logs**2
        variance += np.sum((noise.whole_bin_sums @ logs) ** 2)
    slope, error = (float(value / max(squares, 1e-300)) for value in (products, variance**0.5))
    margin = student_95(len(simulator.plots[0].shared_noise) - 1) * error

    def limits(numerator: float) -> Limits:
        falls = -slope, margin - slope, -slope - margin
        nb, lower, upper = (numerator / fall if fall > 1e-12 else math.inf for fall in falls)
        return nb, lower, upper

    # Our kinship is over the variance of allele counts. Loiselle's is over the expected
    # heterozygosity, and Rousset's ê over the observed.
    summaries = simulator.kin(data).tolist()
    observed = summaries[simulator.kin.names.index("heterozygosity")]
    expected = (1 + observed) / 2
    nearest = summaries[np.argmax(simulator.kin.distances > 0)]
    scaled = slope / expected, error / expected, nearest / expected
    return RegressionEstimate(*scaled, *limits(expected - nearest)), limits(observed)
