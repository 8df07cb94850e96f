"""The part of a sample that inference uses."""

from dataclasses import replace

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.limits import LIMITS
from ibdabc.model.engines.base import Engine
from ibdabc.model.engines.choice import choose_engine, common_enough
from ibdabc.model.families import without_families
from ibdabc.model.panel import Panel, genome_map, is_snp_panel
from ibdabc.runtime.options import Options
from ibdabc.sample import MISSING, Sample, counted, subset
from ibdabc.summaries.counts import allele_counts

_FEWEST_INDIVIDUALS = 10


def usable_part(
    sample: Sample, given: Options, max_loci: int | None, notes: list[str]
) -> tuple[Sample, Panel, type[Engine]]:
    """With its markers, and the engine for them. Whatever is left out gets a note."""
    _refuse_unmodelled(sample)
    name = sample.source.name
    sample = _without_half_calls(sample, notes)
    alleles, minor, typed = allele_counts(sample.genotypes)
    if alleles.max() < 2:
        raise InputError(
            f"{name}: no locus is polymorphic, so the genotypes say nothing about dispersal. "
            "Check that the right columns were read."
        )
    snp = is_snp_panel(sample, alleles, given)
    usable = typed >= 2 * sample.ploidy
    if snp:
        usable &= alleles == 2
    engine = choose_engine(sample, minor[usable] if snp else None, max_loci, given, notes)
    if snp:
        usable &= common_enough(engine, minor, given)
    loci = np.flatnonzero(usable)
    if not len(loci):
        raise InputError(f"{name}: no polymorphic locus is left. Lower --min-maf, if you set it.")
    if len(loci) < len(usable):
        reason = "not biallelic, too rare or untyped" if snp else "typed in under two individuals"
        notes.append(f"Left out {counted(len(usable) - len(loci), 'locus')}: {reason}.")

    max_loci = max_loci or engine.most_loci(sample)
    if max_loci is not None and len(loci) > max_loci:
        notes.append(
            f"The panel is thinned from {len(loci):,} loci to {max_loci:,}, evenly along the file, "
            "to keep simulation affordable. --max-loci sets the number."
        )
        loci = loci[np.linspace(0, len(loci) - 1, max_loci).round().astype(int)]
    contigs, positions = genome_map(sample)
    if engine.uses_map:
        loci = loci[np.lexsort((positions[loci], contigs[loci]))]

    kept = subset(sample, loci=loci)
    has_calls = np.flatnonzero(kept.genotypes.reshape(len(kept.ids), -1).max(axis=1) >= 0)
    if untyped := len(kept.ids) - len(has_calls):
        notes.append(f"Left out {counted(untyped, 'individual')} with no genotype.")
        kept = subset(kept, rows=has_calls)
    if "family_radius" in given and engine.takes("family_radius"):
        kept = without_families(kept, given["family_radius"], notes)
    check_size(kept, engine)
    return kept, Panel.of(alleles[loci], snp, contigs[loci]), engine


def _without_half_calls(sample: Sample, notes: list[str]) -> Sample:
    genotypes = sample.genotypes
    half_called = (genotypes[:, :, 0] >= 0) != (genotypes[:, :, -1] >= 0)
    if not half_called.any():
        return sample
    notes.append(f"Took {counted(half_called.sum(), 'half-called genotype')} as missing.")
    return replace(sample, genotypes=np.where(half_called[:, :, None], MISSING, genotypes))


def check_size(sample: Sample, engine: type[Engine]) -> None:
    individuals = len(sample.ids)
    most = min(engine.most_individuals(sample.ploidy), LIMITS["individuals"])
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
