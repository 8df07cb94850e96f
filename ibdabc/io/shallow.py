"""Which calls of a genome stand, which are missing, and which are made again from the reads."""

import numpy as np

from ibdabc.depth import HIDDEN_BY_DEPTH, MOST_READS
from ibdabc.io.options import ReadOptions
from ibdabc.io.sites import DOUBTFUL, FAILED, FLAT, SHALLOW, Batch, Reads, diploid_calls
from ibdabc.sample import MISSING, counted

_SHALLOW_FROM = 0.2  # of heterozygotes hidden, as at a mean depth of 4.5
_FEWEST_CALLS = 100  # of an individual, to judge its depth
_MOST_IMPOSSIBLE = 0.01  # of the calls from one read, that are heterozygous

_WithReads = list[tuple[Batch, Reads]]


def settle_calls(batches: list[Batch], options: ReadOptions) -> tuple[bool, list[str]]:
    """Change the calls in place. Returns whether their depths matter, and what was done."""
    told = [(batch, batch.reads) for batch in batches if batch.reads]
    if not told:
        return False, _on_doubts(np.zeros(16, int), options)[1]
    lacks_calls = not any(batch.is_called.any() for batch in batches)
    tally = sum(
        np.bincount(reads.doubts[batch.is_called | (reads.copies >= 0)], minlength=16)
        for batch, reads in told
    )
    doubts, notes = _on_doubts(np.asarray(tally), options)
    for batch, reads in told:
        is_dropped = reads.doubts & doubts > 0
        batch.calls[is_dropped] = np.minimum(batch.calls[is_dropped], MISSING)
        reads.copies[is_dropped], reads.depths[is_dropped] = MISSING, 0
    if not _are_diploid(batches):
        return False, notes

    hidden, hidden_in_calls, mean_depth = _hidden_shares(told)
    is_shallow = np.median(hidden) >= _SHALLOW_FROM
    everyone = is_shallow or lacks_calls
    remade = np.full(len(hidden), True) if everyone else hidden_in_calls >= _SHALLOW_FROM
    if not remade.any():
        return False, notes
    if _are_imputed(told, remade):
        return False, [*notes, "calls from one read are often heterozygous, so DP is not used"]
    for batch, reads in told:
        is_remade = (reads.copies >= 0) & remade & ~batch.is_haploid & (everyone | batch.is_called)
        batch.calls[is_remade, :2] = diploid_calls(reads.copies[is_remade])
        reads.depths[reads.depths == 0] = MOST_READS
        reads.depths[~batch.is_called] = 0

    source = "from its own reads alone"
    if not any((reads.copies >= 0).any() for _, reads in told):
        source = "as the file calls it"
    if is_shallow:
        low, middle, high = np.quantile(mean_depth, [0, 0.5, 1])
        notes.append(
            f"the sequencing is shallow, with a depth of {middle:.2g} ({low:.2g} to {high:.2g} "
            f"among individuals), so each genotype is taken {source}. That hides "
            f"{np.median(hidden):.0%} of heterozygotes, which inference from SNPs allows for"
        )
    elif not everyone:
        notes.append(
            f"the sequencing of {counted(int(remade.sum()), 'individual')} is shallow, so each of "
            f"their genotypes is taken {source}. Inference from SNPs allows for the heterozygotes "
            "that this hides"
        )
    return bool(hidden.max() >= _SHALLOW_FROM or not everyone), notes


def _are_diploid(batches: list[Batch]) -> bool:
    """A sex chromosome may be called as haploid."""
    haploid = sum(int(batch.is_haploid.sum()) for batch in batches)
    called = sum(int(batch.is_called.sum()) for batch in batches)
    return max(batch.calls.shape[2] for batch in batches) == 2 and haploid <= called / 2


def _hidden_shares(told: _WithReads) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each individual: the share of heterozygotes that its reads hide; the same, where the file
    has a call; and its mean depth. The shares are 0 if it has too few calls to tell."""
    sums, counts = np.zeros((2, 2, told[0][1].depths.shape[1]))
    depths = np.zeros(sums.shape[1])
    for batch, reads in told:
        in_calls = batch.is_called & (reads.depths > 0)
        hidden = HIDDEN_BY_DEPTH.take(reads.depths)
        for row, is_counted in enumerate((in_calls | (reads.copies >= 0), in_calls)):
            sums[row] += (hidden * is_counted).sum(axis=0)
            counts[row] += is_counted.sum(axis=0)
        depths += reads.depths.sum(axis=0)
    shares = np.where(counts >= _FEWEST_CALLS, sums / np.maximum(counts, 1), 0)
    return shares[0], shares[1], depths / sum(len(batch.sites) for batch, _ in told)


def _are_imputed(told: _WithReads, individuals: np.ndarray) -> bool:
    """One read cannot show two alleles. Such a call rests on more, and cannot be corrected."""
    single = impossible = 0
    for batch, reads in told:
        is_single = (reads.depths == 1) & batch.is_called & individuals
        is_heterozygous = (batch.calls[:, :, 0] != batch.calls[:, :, 1]) & ~batch.is_haploid
        single += int(is_single.sum())
        impossible += int(np.sum(is_single & is_heterozygous & (reads.copies < 0)))
    return impossible > _MOST_IMPOSSIBLE * single


def _on_doubts(tally: np.ndarray, options: ReadOptions) -> tuple[int, list[str]]:
    """The doubts that make a call missing, and how many calls each takes.

    ``tally`` counts the calls that have each combination of doubts.
    """
    depth = "no reads" if options.min_depth in (None, 1) else f"under {options.min_depth} reads"
    reasons = {
        SHALLOW: f"with {depth}",
        DOUBTFUL: f"with a quality below {options.min_quality}",
        FAILED: "that failed their own filter (FT)",
        FLAT: "with the same likelihood for every genotype",
    }
    counts = {doubt: int(tally[np.arange(16) & doubt > 0].sum()) for doubt in reasons}
    notes = []
    if options.min_depth is None and counts[SHALLOW] == tally.sum() > 0:
        del reasons[SHALLOW]
        notes.append("every call has a depth of 0, so depth is taken as unknown")
    if counts[FLAT] == tally.sum() > 0:
        del reasons[FLAT]
        notes.append("every call has flat likelihoods, so those are taken as unknown")
    for doubt, reason in reasons.items():
        if counts[doubt]:
            notes.append(f"took {counted(counts[doubt], 'call')} {reason} as missing")
        elif doubt == DOUBTFUL and options.min_quality:
            notes.append("--min-quality removed no call; the file may have no GQ")
        elif doubt == SHALLOW and (options.min_depth or 0) > 1:
            notes.append("--min-depth removed no call; the file may have no DP")
    return sum(reasons), notes
