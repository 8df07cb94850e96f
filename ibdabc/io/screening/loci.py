"""Screens of loci: collapsed paralogs, and outliers in space."""

import numpy as np
from scipy import special, stats

from ibdabc.distance import group_points
from ibdabc.io.screening.tally import LOCI_AT_ONCE, Tally

_FALSE_DISCOVERIES = 0.02
_LEAST_EXCESS = 0.15  # of heterozygotes, as F_IS
_FEWEST_TO_RANK = 30  # loci
_PLACES = 12
_LEAST_SHARE = 2e-4  # of a dense panel; fewer outliers come by chance, and cannot move a result
_FEWEST_IF_SHALLOW = 20  # about twice the individuals that show the rarer allele


def discoveries(p: np.ndarray) -> np.ndarray:
    """By the rule of Benjamini and Hochberg."""
    ordered = np.sort(p)
    passing = ordered[ordered <= _FALSE_DISCOVERIES * np.arange(1, len(p) + 1) / len(p)]
    return p <= passing.max(initial=-1)


def paralogs(tally: Tally) -> np.ndarray:
    """Loci with far too many heterozygotes. Two places in the genome that are read as one do so.

    Where all loci have too many, as in a clonal species, only a further excess counts.
    """
    excess = min(tally.usual_inbreeding, 0) - tally.inbreeding
    p = special.ndtr(-excess * np.sqrt(tally.typed * np.maximum(tally.alleles - 1, 0)))
    if tally.is_shallow:  # few heterozygotes show, and their number is far from normal
        due = tally.diversity * tally.exposure * (1 - min(tally.usual_inbreeding, 0))
        p = stats.poisson.sf(np.count_nonzero(tally.is_heterozygous, axis=0) - 1, due + 1e-9)
    return np.flatnonzero(discoveries(p) & (excess > _LEAST_EXCESS))


def outliers(tally: Tally) -> np.ndarray:
    """Loci whose frequencies differ among places far more than the others' do."""
    is_telling, points = tally.diversity > 0.1, tally.sample.coordinates
    places = len(points) // 6
    if tally.is_shallow:  # an allele that a few carry may seem to be at one place
        is_telling &= tally.diversity * tally.typed > _FEWEST_IF_SHALLOW
        places = int(np.median(tally.typed)) // 10
    loci, place = np.flatnonzero(is_telling), group_points(points, min(_PLACES, places))
    if len(loci) < _FEWEST_TO_RANK or place.max() < 2:
        return np.zeros(0, int)
    members = (np.arange(place.max() + 1)[:, None] == place).astype(np.float32)
    between, within = np.zeros((2, len(tally.typed)))
    for start in range(0, len(loci), LOCI_AT_ONCE):
        copies, locus = tally.copies(loci[start : start + LOCI_AT_ONCE])
        sizes = np.maximum(members @ tally.is_typed.take(locus, axis=1).astype(np.float32), 1)
        explained = ((members @ copies) ** 2 / sizes).sum(axis=0)
        np.add.at(between, locus, explained)
        np.add.at(within, locus, np.einsum("ij,ij->j", copies, copies) - explained)
    # The ratio of the two variances. Among neutral loci, its cube root is about normal.
    ratio = (between / np.maximum(within, 0.02 * between + 1e-9) * tally.typed)[loci] ** (1 / 3)
    middle, high = np.quantile(ratio, [0.5, 0.9])
    limit = middle + (high - middle) / special.ndtri(0.9) * -special.ndtri(1e-4 / len(loci))
    found = loci[ratio > max(limit, middle * 5 ** (1 / 3))]
    return found if len(found) >= int(_LEAST_SHARE * len(loci)) else found[:0]
