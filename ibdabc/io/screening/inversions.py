"""Blocks of SNPs that are inherited as one, as in an inversion.

Such a block counts one locus many times over, and makes all who carry the same arrangement look
like relatives, wherever they live.
"""

import numpy as np

from ibdabc.io.screening.tally import LOCI_AT_ONCE, Tally
from ibdabc.sample import Sample

_MOST_SEARCHED = 10_000  # loci
_AXES = 16
_SEEDS = 12
_IN_THE_CORE = (
    0.75  # r² with the block's genotype; the long haplotypes of a small population have less
)
_NEAR_THE_CORE = 0.3
_FEWEST_LOCI = 8
_LEAST_SHARE = 0.005  # of the panel's variance
_FEWEST_INDIVIDUALS = 40  # among fewer, unlinked loci agree by chance


def inversions(tally: Tally) -> list[np.ndarray]:
    """The loci of each block."""
    if not tally.is_panel or len(tally.sample.ids) < _FEWEST_INDIVIDUALS:
        return []
    usable = np.flatnonzero((tally.alleles == 2) & (tally.diversity > 0.09))
    searched = usable[:: len(usable) // _MOST_SEARCHED + 1]
    if len(searched) < 5 * _FEWEST_LOCI:
        return []
    scores, variances = _standardised(tally, searched)
    leading = _share_in_leading_axes(scores)
    blocks: list[np.ndarray] = []
    for _ in range(_SEEDS):
        seed = np.argmax(leading)
        genotype = _consensus(scores, scores[:, seed])
        squares = (genotype @ scores) ** 2
        core = squares > _IN_THE_CORE
        leading[squares > _NEAR_THE_CORE] = leading[seed] = 0
        share = variances[core] @ squares[core] / variances.sum()
        if core.sum() < _FEWEST_LOCI or share < _LEAST_SHARE:
            continue
        candidates = _place_of(tally, searched[core], usable, float(np.median(squares)))
        block = _following(tally, np.setdiff1d(candidates, np.concatenate([[], *blocks])), genotype)
        if len(block) >= _FEWEST_LOCI:
            blocks.append(block)
    return blocks


def _standardised(tally: Tally, loci: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Individuals × loci, with columns of length 1; and the squares of their former lengths."""
    copies = tally.copies(loci)[0]
    variances = np.einsum("ij,ij->j", copies, copies)
    return copies / np.sqrt(variances + 1e-9), variances


def _share_in_leading_axes(scores: np.ndarray) -> np.ndarray:
    """A block large enough to matter is a leading principal axis, and its loci lie along it."""
    axes = np.random.default_rng(0).standard_normal((len(scores), _AXES), np.float32)
    for _ in range(6):
        axes = np.linalg.qr(scores @ (scores.T @ axes))[0]
    return ((axes.T @ scores) ** 2).sum(axis=0)


def _consensus(scores: np.ndarray, genotype: np.ndarray) -> np.ndarray:
    """The mean of the loci that follow one genotype closely."""
    for _ in range(3):
        correlations = genotype @ scores
        genotype = scores @ np.where(correlations**2 > _NEAR_THE_CORE, correlations, 0)
        genotype /= np.linalg.norm(genotype) + 1e-30
    return genotype


def _place_of(tally: Tally, core: np.ndarray, usable: np.ndarray, elsewhere: float) -> np.ndarray:
    """The loci that the block may hold; none if it is two populations that make its core agree.

    Two populations differ on every chromosome. Without a map, they still show in a lack of
    heterozygotes, and in the r² of an ordinary locus, which is ``elsewhere``.
    """
    if tally.sample.chromosomes is not None:
        contig = np.unique(tally.sample.chromosomes, return_inverse=True)[1]
        home = np.bincount(contig[core]).argmax()
        shares = np.bincount(contig) / len(contig)
        if np.mean(contig[core] == home) >= 0.8 and shares[home] < 0.5:
            return usable[contig[usable] == home]
        if 0.02 < shares.max() < 0.5:
            return usable[:0]
    lacks_heterozygotes = np.median(tally.inbreeding[core]) > tally.usual_inbreeding + 0.25
    is_everywhere = elsewhere > 0.005 + 1.5 / len(tally.sample.ids)
    return usable[:0] if lacks_heterozygotes or is_everywhere else usable


def _following(tally: Tally, loci: np.ndarray, genotype: np.ndarray) -> np.ndarray:
    """Those of the loci that follow the genotype well beyond chance."""
    follows, least = np.zeros(len(loci), bool), min(max(0.1, 20 / len(genotype)), _IN_THE_CORE)
    for start in range(0, len(loci), LOCI_AT_ONCE):
        part = slice(start, start + LOCI_AT_ONCE)
        follows[part] = (genotype @ _standardised(tally, loci[part])[0]) ** 2 > least
    return loci[follows]


def where(sample: Sample, block: np.ndarray) -> str:
    """A block's place on the map, as words to follow its number of loci; empty without a map."""
    if sample.chromosomes is None or sample.positions is None:
        return ""
    names = {sample.chromosomes[locus] for locus in block}
    if len(names) > 1:
        return ""
    positions = sample.positions[block]
    return f"on chromosome {names.pop()}, from {positions.min():,} to {positions.max():,}, "
