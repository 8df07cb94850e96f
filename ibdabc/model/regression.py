"""The classical estimate of Nb for the data of a run, to set beside the posterior."""

import math
from dataclasses import asdict, replace

import numpy as np

from ibdabc.classical.neighborhood import RegressionEstimate, regression_estimate, student_95
from ibdabc.model.pedigree import PedigreeSimulator
from ibdabc.model.simulator import DataSet, Simulator
from ibdabc.sample import Sample

_MOST_INDIVIDUALS = 5000  # the regression holds every pair in memory


def classical_estimate(
    simulator: Simulator, sample: Sample, data: DataSet
) -> dict[str, float | None] | None:
    """The regression of Loiselle's kinship on ln distance. None stands for unbounded."""
    layout = simulator.layout
    if isinstance(simulator, PedigreeSimulator):
        estimate = _from_kinship(simulator, data)
    elif max(map(len, layout.members)) > _MOST_INDIVIDUALS:
        return None
    else:
        coordinates = sample.coordinates.copy()
        for rows, offsets in zip(layout.members, layout.offsets, strict=True):
            coordinates[rows] = offsets
        placed = replace(sample, coordinates=coordinates)
        estimate = regression_estimate(placed, simulator.space, layout.members)
    return {name: x if math.isfinite(x) else None for name, x in asdict(estimate).items()}


def _from_kinship(simulator: PedigreeSimulator, data: DataSet) -> RegressionEstimate:
    """The same from kinship matrices, with an error from the blocks of the genome."""
    products = squares = variance = 0.0
    for p, (plot, matrix) in enumerate(zip(simulator.plots, data, strict=True)):
        pairs = np.where(plot.pairs.distance > 0, plot.pairs.size, 0)
        if not pairs.any():
            continue
        logs = np.log(np.maximum(plot.pairs.distance, 1e-300))
        logs = np.where(pairs > 0, logs - pairs @ logs / pairs.sum(), 0)
        products += float(logs @ np.bincount(plot.pairs.bin, simulator.kin.excess(p, matrix)[0]))
        squares += pairs @ logs**2
        variance += np.sum((plot.shared_noise[:, : len(pairs)] @ (pairs * logs)) ** 2)
    summaries = simulator.kin(data).astype(float)
    # Loiselle's kinship is over the expected heterozygosity, and ours over the observed variance.
    scale = 2 / (1 + summaries[simulator.kin.names.index("heterozygosity")])
    nearest = scale * summaries[np.argmax(simulator.kin.distances > 0)]
    slope, error = (scale * value / max(squares, 1e-300) for value in (products, variance**0.5))
    margin = student_95(len(simulator.plots[0].shared_noise) - 1) * error
    nb, lower, upper = (
        float((1 - nearest) / fall) if fall > 1e-12 else math.inf
        for fall in (-slope, margin - slope, -slope - margin)
    )
    return RegressionEstimate(float(slope), float(error), float(nearest), nb, lower, upper)
