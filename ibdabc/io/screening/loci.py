"""Screens of loci: collapsed paralogs, sex chromosomes and organelles, and outliers in space."""

import re

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from ibdabc.distance import group_points
from ibdabc.io.screening.tally import LOCI_AT_ONCE, Tally
from ibdabc.sample import ABSENT, Sample

_FALSE_DISCOVERIES = 0.02
_LEAST_EXCESS = 0.15  # of heterozygotes, as F_IS
_NOT_AUTOSOMES = re.compile(
    r"(chr|chromosome|lg|super)?[_ .]?"
    r"(x|y|z|w|xy|m|mt|pt|cp|mito\w*|mtdna|cpdna|chloro\w*|plastid\w*)",
    re.IGNORECASE,
)
_FEWEST_LINKED = 5
_FEWEST_TO_RANK = 30  # loci
_PLACES = 12


def _discoveries(p: np.ndarray) -> np.ndarray:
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
    return np.flatnonzero(_discoveries(p) & (excess > _LEAST_EXCESS))


def not_autosomal(sample: Sample) -> np.ndarray:
    """Loci that the file itself puts on a sex chromosome or an organelle, or calls haploid."""
    found = np.zeros(len(sample.loci), bool)
    if sample.ploidy == 2 and sample.mixed_ploidy:
        is_haploid = sample.genotypes[:, :, 1] == ABSENT
        found |= is_haploid[is_haploid.mean(axis=1) < 0.5].any(axis=0)
    if sample.chromosomes is not None:
        names = set(sample.chromosomes)
        named = {name for name in names if _NOT_AUTOSOMES.fullmatch(name)}
        if any(name.upper().endswith("IX") for name in names):  # X is then the number ten
            named = {name for name in named if not name.upper().endswith("X")}
        found |= np.array([name in named for name in sample.chromosomes])
    return np.flatnonzero(found) if found.mean() < 0.5 else np.zeros(0, int)


def haploid_in_some(tally: Tally) -> np.ndarray:
    """Loci with no heterozygotes where many are due: in all, as in an organelle, or in one sex."""
    if tally.usual_inbreeding > 0.5:
        return np.zeros(0, int)
    weights = tally.diversity.astype(np.float32)
    expected = np.array([weights @ typed for typed in tally.is_typed])
    own = tally.is_heterozygous.sum(axis=1) / np.maximum(expected, 1e-9)  # low in a selfed plant
    found = _lacks_heterozygotes(tally, np.ones(len(own), bool), own, 12)
    linked = np.zeros_like(found)
    if tally.is_panel and (sex := _haploid_sex(tally, own, ~found)) is not None:
        linked = _lacks_heterozygotes(tally, sex, own, 7)
        # The rest of a chromosome goes with it, since rare alleles cannot show their linkage.
        if tally.sample.chromosomes is not None:
            contig = np.unique(tally.sample.chromosomes, return_inverse=True)[1]
            linked |= (np.bincount(contig, linked) > 0.25 * np.bincount(contig))[contig]
    # Mixed populations also lose heterozygotes, but then more loci lose most than lose all.
    lose_most = (tally.inbreeding > 0.7) & (tally.diversity * tally.typed > 12) & ~(found | linked)
    return np.flatnonzero(linked if lose_most.sum() > found.sum() else found | linked)


def _lacks_heterozygotes(
    tally: Tally, group: np.ndarray, own: np.ndarray, due: float
) -> np.ndarray:
    """At each locus: whether the group has next to none, though its alleles promise ``due``."""
    heterozygotes = np.count_nonzero(tally.is_heterozygous[group], axis=0)
    expected = tally.diversity * np.count_nonzero(tally.is_typed[group], axis=0)
    found = np.zeros(len(expected), bool)
    for locus in np.flatnonzero(heterozygotes <= 0.08 * expected).tolist():
        if expected[locus] >= due / 2:
            rows = np.flatnonzero(group & tally.is_typed[:, locus])
            shares = np.bincount(tally.sample.genotypes[rows, locus].ravel()) / (2 * len(rows))
            promised = (1 - shares @ shares) * own[rows].sum()
            found[locus] = promised >= due and heterozygotes[locus] <= 0.05 * promised
    return found


def _haploid_sex(tally: Tally, own: np.ndarray, usable: np.ndarray) -> np.ndarray | None:
    """The individuals who are homozygous together at the loci that lack heterozygotes, if any."""
    lack = (tally.inbreeding - max(tally.usual_inbreeding, 0)) * np.sqrt(tally.typed)
    suspects = np.flatnonzero(usable & (lack > 2.5) & (tally.diversity > 0.2))
    if len(suspects) < _FEWEST_LINKED:
        return None
    suspects = suspects[np.argsort(-lack[suspects], kind="stable")[:1000]]
    due = tally.is_typed[:, suspects] * np.outer(own, tally.diversity[suspects])
    due *= 1 - tally.inbreeding[suspects]
    residuals = (tally.is_heterozygous[:, suspects] - due).astype(np.float32)
    axis = residuals.sum(axis=1)
    for _ in range(20):
        axis = residuals @ (residuals.T @ axis)
        axis /= np.linalg.norm(axis) + 1e-30
    sex = axis < 0
    for _ in range(3):
        if not 0.1 < sex.mean() < 0.9:
            return None
        rates = [
            tally.is_heterozygous[rows][:, suspects].sum(axis=0) / (due[rows].sum(axis=0) + 1e-9)
            for rows in (sex, ~sex)
        ]
        marks = rates[0] < 0.2 * rates[1]
        if marks.sum() < _FEWEST_LINKED:
            return None
        sex = tally.is_heterozygous[:, suspects[marks]].sum(axis=1) < 0.3 * due[:, marks].sum(
            axis=1
        )
    if _live_apart(sex, tally.sample.coordinates):
        return None
    linked = _lacks_heterozygotes(tally, sex, own, 7) & usable
    # In one block of linked alleles, all the others would be heterozygous.
    in_others = tally.is_heterozygous[~sex][:, linked].sum() / max(
        tally.is_typed[~sex][:, linked].sum(), 1
    )
    return sex if linked.sum() >= _FEWEST_LINKED and in_others < 0.65 else None


def _live_apart(group: np.ndarray, points: np.ndarray) -> bool:
    """Whether neighbours are alike in belonging to it, as in a population but not in a sex."""
    nearest = KDTree(points).query(points, 4)[1]
    pairs = nearest != np.arange(len(points))[:, None]
    alike = np.corrcoef(group[np.nonzero(pairs)[0]], group[nearest[pairs]])[0, 1]
    return bool(alike > max(0.25, 2.5 / np.sqrt(len(points))))


def outliers(tally: Tally) -> np.ndarray:
    """Loci whose frequencies differ among places far more than the others' do."""
    loci, points = np.flatnonzero(tally.diversity > 0.1), tally.sample.coordinates
    place = group_points(points, min(_PLACES, len(points) // 6))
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
    return loci[ratio > max(limit, middle * 5 ** (1 / 3))]
