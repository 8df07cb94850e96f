"""The analysis of Furstenau and Cartwright, for haploid transects at unit spacing.

Transects come as an array with a row each: whole numbers that name alleles, negative where a
cell was empty.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import digamma

from ibdabc.errors import InputError
from ibdabc.runtime.jit import jit

BLOCKS = 20
"""Errors come from this many blocks of consecutive transects, as neighbours are correlated."""


class Measurement(NamedTuple):
    """A value and its Monte Carlo standard error. Either is NaN where it is undefined."""

    value: float
    error: float


def allele_counts(transects: ArrayLike) -> np.ndarray:
    """The number of distinct alleles, k, in each transect."""
    ordered = np.sort(_checked(transects), axis=1)
    return ((np.diff(ordered, axis=1, prepend=-1) != 0) & (ordered >= 0)).sum(axis=1)


def identity(transects: ArrayLike, *, torus: bool = True) -> np.ndarray:
    """The share of identical pairs, with a row a transect and a column a distance, from 1.

    On a torus a transect is a ring, and distance is the shorter way round. A class without
    pairs is NaN.
    """
    same, pairs = _count_pairs(_checked(transects), bool(torus))
    return _ratio(same, pairs)


def kinship(transects: ArrayLike, *, torus: bool = True) -> np.ndarray:
    """The kinship (p - p̄) / (1 - p̄), laid out as the `identity` p is.

    p̄ is the identity of all pairs in the same transect. A transect of one allele gives NaN.
    """
    same, pairs = _count_pairs(_checked(transects), bool(torus))
    overall = _ratio(same.sum(axis=1), pairs.sum(axis=1))[:, None]
    return _ratio(_ratio(same, pairs) - overall, 1 - overall)


def expected_alleles(theta: float, genes: float) -> float:
    """Ewens' mean number of alleles in a sample: the sum of θ / (θ + i) for i below ``genes``."""
    return float(1 + theta * (digamma(theta + genes) - digamma(theta + 1)))


def ewens_theta(alleles: float, genes: float) -> float:
    """The θ at which so many genes hold so many alleles on average; infinite if all differ."""
    if not 1 <= alleles <= genes:
        raise InputError(f"{genes:g} genes hold from 1 to {genes:g} alleles, but got {alleles:g}.")
    most = 1e4 * genes**2
    if expected_alleles(most, genes) <= alleles:
        return math.inf
    return brentq(lambda theta: expected_alleles(theta, genes) - alleles, 0, most, maxiter=500)


def estimate(
    transects: ArrayLike, s2: ArrayLike, *, mutation_rate: float, area: float
) -> dict[str, Measurement]:
    """The paper's Table 2 for one run: ``alleles``, ``theta``, ``ne``, ``de``, ``s2`` and ``nb``.

    ``s2`` is half the mean squared distance from parent to offspring, as one number or one a
    transect. From the mean number of alleles comes Ewens' θ, then Ne = θ / 2μ, De = Ne / area
    and Nb = 4π s² De. Errors are a jackknife over blocks of consecutive transects.
    """
    rows = _checked(transects)
    if not (mutation_rate > 0 and area > 0):
        raise InputError(
            f"the mutation rate and the area must be above 0, but got {mutation_rate} and {area}."
        )
    if np.shape(s2) not in ((), (len(rows),)):
        raise InputError(f"s2 must be one number or {len(rows)}, but got shape {np.shape(s2)}.")
    genes = (rows >= 0).sum(axis=1)
    if not genes.any():
        raise InputError("every cell of the transects is empty. Give at least one allele.")
    series = np.column_stack([allele_counts(rows), genes, np.broadcast_to(s2, len(rows))])

    def figures(alleles: float, genes: float, s2: float) -> list[float]:
        theta = ewens_theta(alleles, genes) if math.isfinite(alleles) else math.nan
        theta = theta if math.isfinite(theta) else math.nan
        ne = theta / (2 * mutation_rate)
        return [alleles, theta, ne, ne / area, s2, 4 * math.pi * s2 * ne / area]

    whole, without = _means(series[genes > 0])
    errors = _jackknife(np.array([figures(*means) for means in without]))
    names = ("alleles", "theta", "ne", "de", "s2", "nb")
    return {
        name: Measurement(float(value), float(error))
        for name, value, error in zip(names, figures(*whole), errors, strict=True)
    }


def average(values: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The mean over transects, the first axis, and its standard error. NaNs are left out."""
    whole, without = _means(np.asarray(values, float))
    return whole, _jackknife(without)


def _means(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean of all rows, and the means without each block."""
    blocks = np.array_split(values, min(BLOCKS, len(values)))
    sums = np.array([np.nansum(block, axis=0) for block in blocks])
    counts = np.array([(~np.isnan(block)).sum(axis=0) for block in blocks])
    total, count = sums.sum(axis=0), counts.sum(axis=0)
    return _ratio(total, count), _ratio(total - sums, count - counts)


def _jackknife(without: np.ndarray) -> np.ndarray:
    return np.sqrt((len(without) - 1) * without.var(axis=0))


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return above / np.where(below > 0, below, np.nan)


def _checked(transects: ArrayLike) -> np.ndarray:
    rows = np.atleast_2d(transects)
    if rows.ndim != 2 or rows.dtype.kind not in "iu" or not len(rows) or rows.shape[1] < 2:
        raise InputError(
            "transects must be whole numbers, with a row a transect of at least two cells, "
            f"but got {rows.dtype} of shape {rows.shape}."
        )
    return np.ascontiguousarray(rows, np.int64)


@jit
def _count_pairs(rows: np.ndarray, torus: bool) -> tuple[np.ndarray, np.ndarray]:
    """Identical pairs and all pairs, by transect and distance."""
    length = rows.shape[1]
    same = np.zeros((len(rows), length // 2 if torus else length - 1), np.int64)
    pairs = same.copy()
    for row in range(len(rows)):
        genes = rows[row]
        for lag in range(1, length):
            matches = present = 0
            for i in range(length - lag):
                first, second = genes[i], genes[np.uint64(i + lag)]
                matches += (first == second) & (first >= 0)
                present += (first | second) >= 0
            distance = min(lag, length - lag) if torus else lag
            same[row, distance - 1] += matches
            pairs[row, distance - 1] += present
    return same, pairs
