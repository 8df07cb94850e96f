"""What `infer` makes of a sample's markers: their type, the engine for them, and which it keeps."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ibdabc.errors import InputError
from ibdabc.model.families import Neighbours
from ibdabc.model.parameters import MODEL, PEDIGREE_OPTIONS
from ibdabc.runtime.checks import flag
from ibdabc.runtime.options import Options
from ibdabc.sample import MISSING, Sample, counted, listed, subset
from ibdabc.sim.coalescent.genealogy import MOST_GENES
from ibdabc.summaries.panel import kinship_of

_FEWEST_INDIVIDUALS = 10
_MOST_CALLS = 250_000  # gene copies × loci that the coalescent engines simulate by default
_MOST_LOCI = 1000
_LOCI_AT_ONCE = 2048

PEDIGREE_LOCI = 150
"""From this many SNPs on, the pedigree engine is the default: see benchmarks/engine_choice.py."""
_FEWEST_PEDIGREE_LOCI = 24
_MOST_PEDIGREE_INDIVIDUALS = 5000
_PEDIGREE_MAF = 0.05  # rarer alleles are young, and kinship's formula is for old ones


@dataclass(frozen=True, eq=False)
class Panel:
    """The traits of the markers that set default priors."""

    kind: str = "multi-allelic"
    """``snp``, ``few-allele`` (such as allozymes) or ``multi-allelic``."""
    most_alleles: int = 10
    polymorphic: bool = False
    """Whether every locus varies, as when monomorphic ones were never kept."""
    observed: bool = False
    """False for a design that has no genotypes yet."""
    engine: str = "multiscale"
    """The one that the user named, or else the one that suits the markers."""
    contigs: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    """A number for the contig of each locus. Without a map, each locus has its own."""

    @property
    def chromosomes(self) -> int | None:
        """About how many there are, if a few contigs hold nine tenths of the loci."""
        sizes = np.sort(np.bincount(self.contigs))[::-1]
        holding = int(np.searchsorted(np.cumsum(sizes), 0.9 * len(self.contigs))) + 1
        if holding > min(60, len(self.contigs) / 10):
            return None
        return int(np.sum(sizes >= sizes[holding - 1] / 2))


def prepare(
    sample: Sample, given: Options, max_loci: int | None
) -> tuple[Sample, Panel, list[str]]:
    """The part of a sample that inference uses, its panel, and a note on whatever was left out."""
    _refuse_unmodelled(sample)
    name, notes = sample.source.name, list[str]()
    sample = _without_half_calls(sample, notes)
    alleles, minor, typed = allele_counts(sample.genotypes)
    if alleles.max() < 2:
        raise InputError(
            f"{name}: no locus is polymorphic, so the genotypes say nothing about dispersal. "
            "Check that the right columns were read."
        )
    snp = _is_snp_panel(sample, alleles, given)
    usable = typed >= 2 * sample.ploidy
    if snp:
        usable &= alleles == 2
    common = usable & (minor >= given.get("min_maf", _PEDIGREE_MAF) - 1e-12)
    engine = choose_engine(sample, snp, min(common.sum(), max_loci or np.inf), given, notes)
    if engine == "pedigree" or (snp and "min_maf" in given):
        usable = common
    loci = np.flatnonzero(usable)
    if not len(loci):
        raise InputError(f"{name}: no polymorphic locus is left. Lower --min-maf, if you set it.")
    if len(loci) < len(usable):
        reason = "not biallelic, too rare or untyped" if snp else "typed in under two individuals"
        notes.append(f"Left out {counted(len(usable) - len(loci), 'locus')}: {reason}.")

    if max_loci is None and engine != "pedigree":
        max_loci = min(_MOST_LOCI, max(30, _MOST_CALLS // sample.genotypes[:, 0].size))
    if max_loci is not None and len(loci) > max_loci:
        notes.append(
            f"The panel is thinned from {len(loci):,} loci to {max_loci:,}, evenly along the file, "
            "to keep simulation affordable. --max-loci sets the number."
        )
        loci = loci[np.linspace(0, len(loci) - 1, max_loci).round().astype(int)]
    contigs, positions = _genome_map(sample)
    if engine == "pedigree":
        loci = loci[np.lexsort((positions[loci], contigs[loci]))]

    kept = subset(sample, loci=loci)
    has_calls = np.flatnonzero(kept.genotypes.reshape(len(kept.ids), -1).max(axis=1) >= 0)
    if untyped := len(kept.ids) - len(has_calls):
        notes.append(f"Left out {counted(untyped, 'individual')} with no genotype.")
        kept = subset(kept, rows=has_calls)
    if engine == "pedigree" and "family_radius" in given:
        kept = _without_families(kept, given["family_radius"], notes)
    check_size(kept)
    alleles = alleles[loci]
    kind = "few-allele" if alleles.mean() < 5 else "multi-allelic"
    polymorphic = bool(alleles.min() > 1)
    panel = Panel(
        "snp" if snp else kind, int(alleles.max()), polymorphic, True, engine, contigs[loci]
    )
    return kept, panel, notes


def choose_engine(sample: Sample, snp: bool, loci: float, given: Options, notes: list[str]) -> str:
    """``loci`` counts the SNPs that are common enough for the pedigree engine."""
    obstacle = None
    if not snp:
        obstacle = "takes only SNPs"
    elif sample.ploidy != 2:
        obstacle = "takes only diploids"
    elif len(sample.ids) > _MOST_PEDIGREE_INDIVIDUALS:
        obstacle = f"takes up to {_MOST_PEDIGREE_INDIVIDUALS:,} individuals"
    elif loci < _FEWEST_PEDIGREE_LOCI:
        obstacle = f"needs {_FEWEST_PEDIGREE_LOCI} SNPs that are not rare"
    elif given.get("pedigree") == "independent":
        obstacle = "has one pedigree for all loci"
    elif given.get("genotyping_error"):
        obstacle = "has no --genotyping-error"
    if "engine" in given:
        if given["engine"] == "pedigree" and obstacle:
            raise InputError(f"the pedigree engine {obstacle}. Leave out --engine.")
        return given["engine"]
    asked = [
        name
        for name in PEDIGREE_OPTIONS
        if given.get(name) not in (None, 0, (0, 0), MODEL[name].default)
    ]
    if obstacle is None:
        return "pedigree" if loci >= PEDIGREE_LOCI or asked else "multiscale"
    if asked:
        raise InputError(
            f"{flag(asked[0])} needs the pedigree engine, which {obstacle}. Leave it out."
        )
    if snp and loci >= PEDIGREE_LOCI:
        notes.append(
            f"The pedigree engine {obstacle}, so the multiscale engine is used. It is slower on a "
            "panel, and does not learn σ from close relatives."
        )
    return "multiscale"


def _is_snp_panel(sample: Sample, alleles: np.ndarray, given: Options) -> bool:
    # A few sites with a third allele do not make a SNP panel anything else.
    two, more = np.sum(alleles == 2), np.sum(alleles > 2)
    biallelic = bool(two > 0 and (sample.markers == "snp" or two >= 20 + 20 * more))
    snp = given["mutation_model"] == "snp" if "mutation_model" in given else biallelic
    if snp and more and not biallelic:
        raise InputError(
            f"{sample.source.name}: locus {sample.loci[np.argmax(alleles)]} has {alleles.max()} "
            "alleles, and the snp model allows two. Leave out such loci with --drop-loci, or "
            "choose another --mutation-model."
        )
    return snp


def _without_half_calls(sample: Sample, notes: list[str]) -> Sample:
    genotypes = sample.genotypes
    half_called = (genotypes[:, :, 0] >= 0) != (genotypes[:, :, -1] >= 0)
    if not half_called.any():
        return sample
    notes.append(f"Took {counted(half_called.sum(), 'half-called genotype')} as missing.")
    return replace(sample, genotypes=np.where(half_called[:, :, None], MISSING, genotypes))


def _without_families(sample: Sample, radius: float, notes: list[str]) -> Sample:
    counts = snp_counts(sample.genotypes)
    neighbours = Neighbours(sample.coordinates, kinship_of(counts))
    rows = neighbours.one_of_each_family(radius, quality=(counts >= 0).sum(axis=1))
    gone = [sample.ids[i] for i in np.setdiff1d(np.arange(len(counts)), rows)]
    if gone:
        notes.append(
            f"Left out {counted(len(gone), 'individual')} with a close relative within a distance "
            f"of {radius:g}, keeping the best typed of each family: {listed(gone)}."
        )
    return subset(sample, rows=rows)


def _genome_map(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """A contig's number and a position for each locus: from the file, or from names like 2:1507."""
    names, positions = sample.chromosomes, sample.positions
    if names is None or positions is None:
        found = [re.fullmatch(r"(.+):(\d{1,18})", name) for name in sample.loci]
        if not all(found):
            return np.arange(len(found)), np.zeros(len(found), int)
        names = tuple(match[1] for match in found if match)
        positions = np.array([int(match[2]) for match in found if match])
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    return np.array([numbers[name] for name in names]), positions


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


def allele_counts(genotypes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each locus (axis 1): its alleles, minor allele frequency and called gene copies."""
    alleles, commonest, called = np.zeros((3, genotypes.shape[1]), int)
    for start in range(0, genotypes.shape[1], _LOCI_AT_ONCE):
        part = slice(start, start + _LOCI_AT_ONCE)
        calls = genotypes[:, part]
        for allele in range(calls.max() + 1):
            copies = (calls == allele).sum(axis=0, dtype=np.int32).sum(axis=1)
            alleles[part] += copies > 0
            commonest[part] = np.maximum(commonest[part], copies)
            called[part] += copies
    return alleles, (called - commonest) / np.maximum(called, 1), called


def snp_counts(genotypes: np.ndarray) -> np.ndarray:
    """Individuals × loci: a diploid's copies of the locus's last allele, or -1 where missing."""
    last = genotypes.max(axis=0).max(axis=1)
    counts = np.empty(genotypes.shape[:2], np.int8)
    for row, calls in zip(counts, genotypes, strict=True):
        row[:] = calls[:, 0] == last
        row += calls[:, 1] == last
        row[calls[:, 0] < 0] = MISSING
    return counts
