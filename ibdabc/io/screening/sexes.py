"""Loci that are not on an autosome: on a sex chromosome, or in an organelle."""

import re

import numpy as np
from scipy import stats
from scipy.spatial import KDTree

from ibdabc.io.screening.loci import discoveries
from ibdabc.io.screening.tally import Tally
from ibdabc.io.traits import read_sexes, usable_columns
from ibdabc.sample import ABSENT, Sample

_NOT_AUTOSOMES = re.compile(
    r"(chr|chromosome|lg|super)?[_ .]?"
    r"(x|y|z|w|xy|m|mt|pt|cp|mito\w*|mtdna|cpdna|chloro\w*|plastid\w*)",
    re.IGNORECASE,
)
_FEWEST_MARKS, _FEWEST_LINKED = 5, 10
_MOST_IN_ONE_SEX = 0.15  # its heterozygosity over the other's; some are sexed wrongly
_LEAST_SEX = 0.25  # the share of a sex that is not recorded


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


def haploid_in_some(tally: Tally) -> dict[str, np.ndarray]:
    """Loci with no heterozygotes where many are due, by the words for that."""
    if tally.usual_inbreeding > 0.5:
        return {}
    in_all = _lacks_heterozygotes(tally, np.ones(len(tally.is_typed), bool), 12)
    linked, where = np.zeros_like(in_all), "one sex"
    group = _homozygous_together(tally, ~in_all) if tally.is_panel else None
    in_group = linked if group is None else _lacks_heterozygotes(tally, group, 7) & ~in_all
    if column := usable_columns(tally.sample).get("sex_column"):
        sexes = read_sexes(tally.sample, column, [])
        linked = _differ_in_heterozygotes(tally, sexes == 0, sexes == 1)
        if group is not None and _is_the_recorded_sex(
            group, sexes
        ):  # which it fills in and corrects
            linked = linked | in_group
    elif group is not None and _is_a_sex(tally, group, in_group):
        linked, where = in_group, f"the same {group.sum():,} individuals, which may be one sex"
    # The rest of a chromosome goes with it, since rare alleles cannot show their linkage.
    if linked.sum() >= _FEWEST_LINKED and tally.sample.chromosomes is not None:
        contig = np.unique(tally.sample.chromosomes, return_inverse=True)[1]
        linked |= (np.bincount(contig, linked) > 0.25 * np.bincount(contig))[contig]
    # Mixed populations and null alleles also take heterozygotes, but more often most than all.
    lose_most = (tally.inbreeding > 0.7) & (tally.diversity * tally.exposure > 12)
    lose_most &= ~(in_all | linked)
    in_all &= ~linked & (lose_most.sum() <= in_all.sum())
    return {
        f"with next to no heterozygotes in {where}, as on a sex chromosome": np.flatnonzero(linked),
        "with next to no heterozygotes in anyone, as in an organelle": np.flatnonzero(in_all),
    }


def _differ_in_heterozygotes(tally: Tally, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """At each locus: whether one group has next to none beside the other, by Fisher's test."""
    typed, heterozygous = (
        np.array([np.count_nonzero(each[rows], axis=0) for rows in (first, second)])
        for each in (tally.is_typed, tally.is_heterozygous)
    )
    rates = heterozygous / np.maximum(typed, 1)
    loci = np.flatnonzero(rates.min(axis=0) < _MOST_IN_ONE_SEX * rates.max(axis=0))
    fewer = rates.argmin(axis=0)[loci], loci
    totals = typed.sum(axis=0)[loci], heterozygous.sum(axis=0)[loci]
    p = np.ones(len(tally.typed))
    p[loci] = 2 * stats.hypergeom.cdf(heterozygous[fewer], *totals, typed[fewer])
    return discoveries(p)


def _lacks_heterozygotes(tally: Tally, group: np.ndarray, due: float) -> np.ndarray:
    """At each locus: whether the group has next to none, though its alleles promise ``due``."""
    heterozygotes = np.count_nonzero(tally.is_heterozygous[group], axis=0)
    expected = tally.diversity * tally.exposure_of(group)
    found = np.zeros(len(expected), bool)
    for locus in np.flatnonzero((heterozygotes <= 0.08 * expected) & (expected >= due / 2)):
        rows = np.flatnonzero(group & tally.is_typed[:, locus])
        shares = np.bincount(tally.sample.genotypes[rows, locus].ravel()) / (2 * len(rows))
        shown = tally.own_heterozygosity[rows] @ tally.shown(int(locus), rows)
        promised = (1 - shares @ shares) * shown
        found[locus] = promised >= due and heterozygotes[locus] <= 0.05 * promised
    return found


def _homozygous_together(tally: Tally, usable: np.ndarray) -> np.ndarray | None:
    """The individuals who are homozygous together at the loci that lack heterozygotes, if any."""
    lack = (tally.inbreeding - max(tally.usual_inbreeding, 0)) * np.sqrt(tally.exposure)
    suspects = np.flatnonzero(usable & (lack > 2.5) & (tally.diversity > 0.2))
    if len(suspects) < _FEWEST_MARKS:
        return None
    suspects = suspects[np.argsort(-lack[suspects], kind="stable")[:1000]]
    is_heterozygous = tally.is_heterozygous[:, suspects]
    due = np.outer(tally.own_heterozygosity, tally.diversity[suspects])
    due *= tally.shown(suspects, slice(None))
    due *= 1 - tally.inbreeding[suspects]
    residuals = (is_heterozygous - due).astype(np.float32)
    axis = residuals.sum(axis=1)
    for _ in range(20):
        axis = residuals @ (residuals.T @ axis)
        axis /= np.linalg.norm(axis) + 1e-30
    sex = axis < 0
    for _ in range(3):
        if not 0.1 < sex.mean() < 0.9:
            return None
        rates = [
            is_heterozygous[rows].sum(axis=0) / (due[rows].sum(axis=0) + 1e-9)
            for rows in (sex, ~sex)
        ]
        marks = rates[0] < 0.2 * rates[1]
        if marks.sum() < _FEWEST_MARKS:
            return None
        sex = is_heterozygous[:, marks].sum(axis=1) < 0.3 * due[:, marks].sum(axis=1)
    return sex


def _is_the_recorded_sex(group: np.ndarray, sexes: np.ndarray) -> bool:
    table = [[np.sum(rows & (sexes == sex)) for sex in range(2)] for rows in (group, ~group)]
    return bool(stats.fisher_exact(table).pvalue < 1e-3)


def _is_a_sex(tally: Tally, group: np.ndarray, linked: np.ndarray) -> bool:
    """Selfed plants, a population, a poor batch or a block of linked alleles can look like one.

    Sexes are both common, live together, and are alike at the other loci. The linked loci are in
    Hardy-Weinberg proportions in the other sex, and are not all one locus over again.
    """
    if linked.sum() < _FEWEST_LINKED or not _LEAST_SEX < group.mean() < 1 - _LEAST_SEX:
        return False

    def heterozygosity(rows: np.ndarray, loci: np.ndarray) -> float:
        """Over what the whole sample's alleles promise."""
        promised = tally.exposure_of(rows)[loci] @ tally.diversity[loci]
        return np.count_nonzero(tally.is_heterozygous[rows], axis=0)[loci].sum() / max(
            promised, 1e-9
        )

    is_alike = heterozygosity(group, ~linked) > 0.85 * heterozygosity(~group, ~linked)
    is_random = 0.7 < heterozygosity(~group, linked) < 1.3
    copies = tally.copies(np.flatnonzero(linked)[:500])[0]
    axes = np.linalg.svd(copies, compute_uv=False) ** 2
    is_one_locus = axes[0] > 0.5 * axes.sum()
    return (
        is_alike
        and is_random
        and not is_one_locus
        and not _live_apart(group, tally.sample.coordinates)
    )


def _live_apart(group: np.ndarray, points: np.ndarray) -> bool:
    """Whether neighbours are alike in belonging to it, as in a population but not in a sex."""
    nearest = KDTree(points).query(points, 4)[1]
    pairs = nearest != np.arange(len(points))[:, None]
    alike = np.corrcoef(group[np.nonzero(pairs)[0]], group[nearest[pairs]])[0, 1]
    return bool(alike > max(0.25, 2.5 / np.sqrt(len(points))))
