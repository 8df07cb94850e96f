"""The heterozygotes that shallow sequencing hides (methods, section 13)."""

import numpy as np

MOST_READS = 255
"""The depth of a genotype that has so many reads or more, or an unknown number."""

HIDDEN_BY_DEPTH = np.zeros(MOST_READS + 1, np.float32)
"""The chance that so many reads of a heterozygote all show one allele; 0 where there is none."""
HIDDEN_BY_DEPTH[1:30] = 0.5 ** np.arange(29)

_PRIOR_HETEROZYGOTES = 100  # so that individuals differ by a tenth, unless their reads say more
_STEPS = 30


def hidden_heterozygotes(genotypes: np.ndarray, depths: np.ndarray | None) -> np.ndarray:
    """How many of each diploid's homozygous calls are heterozygotes (methods, eq. 34).

    Its heterozygosity is estimated by maximum likelihood, and drawn a little toward the sample's.
    """
    if depths is None:
        return np.zeros(len(genotypes))
    seen = np.zeros(len(genotypes))
    homozygous = np.zeros((len(genotypes), MOST_READS + 1))
    for row, calls in enumerate(genotypes):
        is_typed, is_alike = calls[:, 1] >= 0, calls[:, 0] == calls[:, 1]
        seen[row] = np.count_nonzero(is_typed & ~is_alike)
        homozygous[row] = np.bincount(depths[row][is_typed & is_alike], minlength=MOST_READS + 1)
    usual = _heterozygosity(seen.sum(keepdims=True), homozygous.sum(axis=0, keepdims=True))[0]
    homozygous[:, MOST_READS] += _PRIOR_HETEROZYGOTES * (1 / max(usual, 1e-6) - 1)
    own = _heterozygosity(seen + _PRIOR_HETEROZYGOTES, homozygous)[:, None]
    hidden = own * HIDDEN_BY_DEPTH / (1 - own + own * HIDDEN_BY_DEPTH)
    return (homozygous * hidden).sum(axis=1)


def worth_in_loci(depths: np.ndarray) -> float:
    """The loci that would measure a pair's kinship as well, if every genotype were known."""
    counts = np.sum([np.bincount(row, minlength=MOST_READS + 1) for row in depths], axis=0)
    reliability = counts[1:] @ (1 / (1 + HIDDEN_BY_DEPTH[1:])) / depths.size
    return float(depths.shape[1] * reliability**2)


def _heterozygosity(seen: np.ndarray, homozygous: np.ndarray) -> np.ndarray:
    """For each row, by bisection. ``homozygous`` counts those calls by their depth."""
    shown = 1 - HIDDEN_BY_DEPTH.astype(float)
    low, high = np.zeros(len(seen)), np.ones(len(seen))
    for _ in range(_STEPS):
        middle = (low + high) / 2
        chance = middle[:, None] * shown
        is_too_low = seen > (homozygous * chance / (1 - chance)).sum(axis=1)
        low, high = np.where(is_too_low, middle, low), np.where(is_too_low, high, middle)
    return (low + high) / 2
