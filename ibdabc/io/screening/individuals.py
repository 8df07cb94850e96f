"""Screens of individuals: one genotype twice, mixtures, dropout, and those from elsewhere."""

import numpy as np
from scipy import stats
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ibdabc.io.screening.tally import Tally

_ROWS_AT_ONCE = 512
_CANDIDATES = 8  # for each individual; a larger clone is joined through them
_MORE_IF_SHALLOW = 20  # times the loci
_NEAR = 0.35  # of the squared difference between strangers; full sibs have 0.5
_IDENTICAL = 0.02  # the same
# A repeated sample has a kinship of 0.5, less what errors take. Full sibs have 0.25. A plant has
# 0.33 with its selfed seed, which differs from it only by having lost heterozygotes.
_SAME, _SAME_BUT_FOR_DROPOUT = 0.45, 0.39
_BY_CHANCE = 0.01  # pairs of sibs in the whole sample that may match at a few loci
_STRANGE = 6.0  # robust standard deviations
_FEWEST_TO_COMPARE = 20
_MIXED, _MIXED_OVER_RANDOM = 1.3, 1.15  # times the median heterozygosity, and times the expected
_MIXED_BY = 4.0  # robust standard deviations
_CORRELATED = 3.5  # standard errors
_LOST = 0.1  # of the heterozygotes that the best typed quarter has


def same_genotypes(tally: Tally) -> list[np.ndarray]:
    """The groups of individuals that share a genotype, each with its best typed one first."""
    individuals, pairs = len(tally.is_typed), _candidates(tally)
    is_same = _is_same_in_a_panel if tally.is_panel else _is_same_at_few_loci
    ends = np.array([pair for pair in pairs if is_same(tally, *pair)], int).reshape(-1, 2).T
    links = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(individuals,) * 2)
    group = connected_components(links, directed=False)[1]
    best_first = np.argsort(-tally.is_typed.sum(axis=1), kind="stable")
    shared = np.flatnonzero(np.bincount(group) > 1)
    return [best_first[group[best_first] == each] for each in shared]


def _candidates(tally: Tally) -> list[tuple[int, int]]:
    individuals = len(tally.is_typed)
    most = (1000 if individuals <= 3000 else 200) * (_MORE_IF_SHALLOW if tally.is_shallow else 1)
    copies, locus = tally.copies(tally.spread_loci(most))
    typed = tally.is_typed[:, locus].astype(np.float32)
    squares = copies**2 - typed * np.outer(tally.hidden, tally.diversity[locus]).astype(np.float32)
    variances = squares.sum(axis=0) / np.maximum(typed.sum(axis=0), 1)
    left, right = np.hstack([squares, typed, -2 * copies]), np.hstack([typed, squares, copies])
    found = set()
    for start in range(0, individuals, _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        usual = 2 * (typed[rows] * variances) @ typed.T
        distance = np.where(usual > 0, left[rows] @ right.T / np.maximum(usual, 1e-9), np.inf)
        np.fill_diagonal(distance[:, start:], np.inf)
        for row in np.flatnonzero(distance.min(axis=1) < _NEAR).tolist():
            for other in np.argsort(distance[row], kind="stable")[:_CANDIDATES].tolist():
                if distance[row, other] < _NEAR:
                    found.add((min(start + row, other), max(start + row, other)))
    return sorted(found)


def _differences(tally: Tally, first: int, second: int) -> tuple[np.ndarray, np.ndarray]:
    """The loci that are typed in both, and at how many copies they differ at each."""
    loci = np.flatnonzero(tally.is_typed[first] & tally.is_typed[second] & (tally.alleles > 1))
    one, other = (tally.sample.genotypes[row, loci] for row in (first, second))
    return loci, np.minimum((one != other).sum(axis=1), (one != other[:, ::-1]).sum(axis=1))


def _is_same_in_a_panel(tally: Tally, first: int, second: int) -> bool:
    loci, differences = _differences(tally, first, second)
    if len(loci) < 2 * _FEWEST_TO_COMPARE * (_MORE_IF_SHALLOW if tally.is_shallow else 1):
        return False
    hidden = (tally.hidden[first] + tally.hidden[second]) * tally.diversity[loci].sum()
    squares = np.sum(differences**2) - hidden
    if squares < _IDENTICAL * tally.sample.ploidy * tally.diversity[loci].sum():
        return True
    one, other = (tally.is_heterozygous[row, loci] for row in (first, second))
    kinship = 0.5 - squares / max(2 * (one.sum() + other.sum() + hidden), 1e-9)
    fewer, more = sorted([np.sum(one & ~other), np.sum(other & ~one)])
    return bool(kinship > _SAME or (kinship > _SAME_BUT_FOR_DROPOUT and fewer > more / 4))


def _is_same_at_few_loci(tally: Tally, first: int, second: int) -> bool:
    """A match that even two sibs would hardly give. One copy in twenty may be scored wrongly."""
    loci, differences = _differences(tally, first, second)
    if differences.sum() > tally.sample.ploidy * len(loci) / 20:
        return False
    shares = tally.shares[loci[differences == 0]]
    same = (shares**2).sum(axis=1)
    of_sibs = (1 + same) / 2
    if tally.usual_inbreeding < 0.5:
        of_sibs = (1 + 2 * same + 2 * same**2 - (shares**4).sum(axis=1)) / 4
    ways = len(loci) ** int(differences.sum().clip(max=20))
    return bool(
        np.log(of_sibs).sum() + np.log(float(ways) * len(tally.is_typed)) < np.log(_BY_CHANCE)
    )


def mixtures(tally: Tally) -> np.ndarray:
    """Those with far more heterozygotes than is usual, and than random mating would give.

    Unlike an immigrant, a mixture is seldom homozygous for the rarer allele.
    """
    own = tally.own_heterozygosity
    if not tally.is_panel or len(own) < _FEWEST_TO_COMPARE:
        return np.zeros(0, int)
    middle, high = np.quantile(own, [0.5, 0.75])
    beyond_chance = middle + _MIXED_BY * (high - middle) / 0.674
    rows = np.flatnonzero(own > max(_MIXED * middle, _MIXED_OVER_RANDOM, beyond_chance))
    common = tally.shares.argmax(axis=1)
    due = (tally.shares**2).sum(axis=1) - tally.shares.max(axis=1) ** 2

    def lacks_rare_homozygotes(row: int) -> bool:
        is_homozygous = tally.is_typed[row] & ~tally.is_heterozygous[row]
        is_rare = tally.sample.genotypes[row, :, 0] != common
        hidden = tally.hidden[row] * tally.due[row] / 2
        return np.sum(is_homozygous & is_rare) - hidden < due @ tally.is_typed[row]

    return np.array([row for row in rows.tolist() if lacks_rare_homozygotes(row)], int)


def dropout(tally: Tally) -> tuple[np.ndarray, float]:
    """Those who have lost many heterozygotes along with calls, and the share that they lost."""
    own, missing = tally.own_heterozygosity, 1 - tally.is_typed.mean(axis=1)
    nobody = np.zeros(0, int), 0.0
    if not tally.is_panel or len(own) < _FEWEST_TO_COMPARE or not (np.ptp(missing) and np.ptp(own)):
        return nobody
    if stats.spearmanr(missing, own).statistic * np.sqrt(len(own) - 1) > -_CORRELATED:
        return nobody
    best = missing <= np.quantile(missing, 0.25)
    slope = np.polyfit(missing, own, 1)[0]
    lost = -slope * (missing - missing[best].mean()) / max(own[best].mean(), 1e-9)
    rows = np.flatnonzero(lost > _LOST)
    return (rows, float(1 - own[rows].mean() / own[best].mean())) if len(rows) else nobody


def immigrants(tally: Tally) -> np.ndarray:
    """Those whose alleles are far rarer among the others than anyone else's are.

    This is the usual test of assignment, taken a gene copy at a time to ignore inbreeding.
    """
    loci, (individuals, _, ploidy) = tally.spread_loci(5000), tally.sample.genotypes.shape
    if individuals < _FEWEST_TO_COMPARE or len(loci) < 5:
        return np.zeros(0, int)
    shares, counts = tally.shares[loci], (tally.shares * ploidy * tally.typed[:, None])[loci]
    rarity = -np.log(np.maximum(counts - 1, 0) + 0.5)
    rarity -= (shares * rarity).sum(axis=1, keepdims=True)
    spread = (shares * rarity**2).sum(axis=1)
    scores = np.zeros(individuals)
    for row, calls in enumerate(tally.sample.genotypes):
        typed = np.flatnonzero(tally.is_typed[row, loci])
        total = rarity[typed[:, None], calls[loci[typed]]].sum()
        scores[row] = total / np.sqrt(max(ploidy * spread[typed].sum(), 1e-9))
    middle, high = np.quantile(scores, [0.5, 0.75])
    low = np.quantile(scores, 0.25)
    return np.flatnonzero(scores - middle > _STRANGE * max((high - low) / 1.349, 1.0))
