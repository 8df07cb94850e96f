"""What `infer` makes of a sample's markers: which it keeps, and of what type they are."""

from dataclasses import dataclass, replace

import numpy as np

from ibdabc.errors import InputError
from ibdabc.runtime.options import Options
from ibdabc.sample import MISSING, Sample, counted
from ibdabc.sim.coalescent.genealogy import MOST_GENES

_FEWEST_INDIVIDUALS = 10
_MOST_CALLS = 250_000  # gene copies × loci simulated by default
_MOST_LOCI = 1000


@dataclass(frozen=True)
class Panel:
    """The traits of the markers that set default priors."""

    kind: str = "multi-allelic"
    """``snp``, ``few-allele`` (such as allozymes) or ``multi-allelic``."""
    most_alleles: int = 10
    polymorphic: bool = False
    """Whether every locus varies, as when monomorphic ones were never kept."""
    observed: bool = False
    """False for a design that has no genotypes yet."""


def prepare(
    sample: Sample, given: Options, max_loci: int | None
) -> tuple[Sample, Panel, list[str]]:
    """The part of a sample that inference uses, its panel, and a note on whatever was left out."""
    _refuse_unmodelled(sample)
    name, notes = sample.source.name, []
    genotypes = sample.genotypes.copy()
    called = genotypes >= 0
    half_called = called.any(axis=2) & ~called.all(axis=2)
    if half_called.any():
        genotypes[half_called] = MISSING
        notes.append(f"Took {counted(half_called.sum(), 'half-called genotype')} as missing.")

    alleles, minor = allele_counts(genotypes)
    if alleles.max() < 2:
        raise InputError(
            f"{name}: no locus is polymorphic, so the genotypes say nothing about dispersal. "
            "Check that the right columns were read."
        )
    # A few sites with a third allele do not make a SNP panel anything else.
    two, more = np.sum(alleles == 2), np.sum(alleles > 2)
    biallelic = two > 0 and (sample.markers == "snp" or two >= 20 + 20 * more)
    snp = given["mutation_model"] == "snp" if "mutation_model" in given else biallelic
    if snp and more and not biallelic:
        raise InputError(
            f"{name}: locus {sample.loci[np.argmax(alleles)]} has {alleles.max()} alleles, and the "
            "snp model allows two. Leave out such loci with --drop-loci, or choose another "
            "--mutation-model."
        )
    usable = (genotypes[:, :, 0] >= 0).sum(axis=0) >= 2
    if snp:
        usable &= (alleles == 2) & (minor >= given.get("min_maf", 0) - 1e-12)
    loci = np.flatnonzero(usable)
    if not len(loci):
        raise InputError(f"{name}: no polymorphic locus is left. Lower --min-maf, if you set it.")
    if len(loci) < len(usable):
        reason = "not biallelic, too rare or untyped" if snp else "typed in under two individuals"
        notes.append(f"Left out {counted(len(usable) - len(loci), 'locus')}: {reason}.")

    limit = min(_MOST_LOCI, max(30, _MOST_CALLS // genotypes[:, 0].size))
    limit = limit if max_loci is None else max_loci
    if len(loci) > limit:
        notes.append(
            f"The panel is thinned from {len(loci):,} loci to {limit:,}, evenly along the file, to "
            "keep simulation affordable. --max-loci sets the number."
        )
        loci = loci[np.linspace(0, len(loci) - 1, limit).round().astype(int)]

    genotypes = genotypes[:, loci]
    typed = np.flatnonzero((genotypes >= 0).any(axis=(1, 2)))
    if len(typed) < len(genotypes):
        untyped = counted(len(genotypes) - len(typed), "individual")
        notes.append(f"Left out {untyped} with no genotype.")
    kept = replace(
        sample,
        genotypes=genotypes[typed],
        coordinates=sample.coordinates[typed],
        ids=tuple(sample.ids[i] for i in typed),
        plots=sample.plots and tuple(sample.plots[i] for i in typed),
        loci=tuple(sample.loci[i] for i in loci),
        alleles=tuple(sample.alleles[i] for i in loci),
    )
    check_size(kept)
    alleles = alleles[loci]
    kind = "snp" if snp else "few-allele" if alleles.mean() < 5 else "multi-allelic"
    panel = Panel(kind, int(alleles.max()), bool(alleles.min() > 1), observed=True)
    return kept, panel, notes


def check_size(sample: Sample) -> None:
    individuals, most = len(sample.ids), MOST_GENES // sample.ploidy
    if not _FEWEST_INDIVIDUALS <= individuals <= most:
        raise InputError(
            f"{sample.source.name}: inference needs from {_FEWEST_INDIVIDUALS} to {most:,} "
            f"genotyped individuals, but there are {individuals:,}."
        )


def _refuse_unmodelled(sample: Sample) -> None:
    remedy = "`ibdabc summarize` gives the classical estimates"
    if sample.markers == "dominant":
        raise InputError(
            f"{sample.source.name}: these are dominant markers, and the model needs both alleles "
            "of a genotype. Use codominant markers."
        )
    if sample.ploidy > 2:
        raise InputError(
            f"{sample.source.name}: the sample has polyploids (ploidy {sample.ploidy}), and the "
            "model is for haploids and diploids. Select the diploid rows with --where; "
            f"{remedy} for any ploidy."
        )
    if sample.mixed_ploidy:
        raise InputError(
            f"{sample.source.name}: the sample mixes haploid and diploid genotypes. Select the "
            f"loci or rows of one ploidy; {remedy} for the mixture."
        )


def allele_counts(genotypes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each locus (axis 1), the number of alleles and the minor frequency."""
    alleles, minor = np.zeros(genotypes.shape[1], int), np.zeros(genotypes.shape[1])
    for locus, calls in enumerate(genotypes.transpose(1, 0, 2)):
        counts = np.bincount(calls[calls >= 0], minlength=1)
        alleles[locus] = np.count_nonzero(counts)
        minor[locus] = (counts.sum() - counts.max()) / max(counts.sum(), 1)
    return alleles, minor
