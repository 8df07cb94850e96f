"""Running the screens in turn, and deciding what each finding leads to."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.screening import batches, individuals, inversions, loci, sexes
from ibdabc.io.screening.repeats import repeats_and_clones
from ibdabc.io.screening.tally import Tally
from ibdabc.runtime.options import Options
from ibdabc.sample import Sample, counted, is_called, listed, subset

_MAY_BE_BIOLOGY = ("clones", "outliers", "immigrants", "mixtures", "dropout")
_FEWEST_INDIVIDUALS = 10


@dataclass(frozen=True)
class Screened:
    """What one screen found. It names ``individuals`` or ``loci``, or neither."""

    kind: str
    """One of those that ``leave_out`` takes."""
    left_out: bool
    """Whether `infer` leaves them out. Otherwise it warns."""
    individuals: tuple[str, ...]
    loci: tuple[str, ...]
    reason: str

    @property
    def message(self) -> str:
        if self.left_out:
            return f"Left out {self.reason}"
        if not self.individuals and not self.loci:
            return self.reason
        return f"Kept {self.reason} To leave them out, pass --leave-out={self.kind}."

    def to_dict(self) -> dict[str, Any]:
        names = {"individuals": list(self.individuals), "loci": list(self.loci)}
        return asdict(self) | names | {"message": self.message}


class _Screener:
    def __init__(self, sample: Sample, asked: tuple[str, ...]) -> None:
        self.sample, self.findings, self._asked = sample, list[Screened](), asked
        self.is_panel = False

    def leaves_out(self, kind: str) -> bool:
        return kind in self._asked or (self.is_panel and kind not in _MAY_BE_BIOLOGY)

    def found_individuals(
        self, kind: str, rows: np.ndarray, why: str, shown: list[str] | None = None
    ) -> None:
        if len(rows):
            names = tuple(self.sample.ids[row] for row in rows)
            reason = f"{counted(len(rows), 'individual')} {why}: {listed(shown or names, 10)}."
            self.findings.append(Screened(kind, self.leaves_out(kind), names, (), reason))

    def found_loci(self, kind: str, columns: np.ndarray, why: str) -> None:
        if len(columns):
            names = tuple(self.sample.loci[column] for column in columns)
            reason = f"{counted(len(columns), 'locus')} {why}: {listed(names)}."
            self.findings.append(Screened(kind, self.leaves_out(kind), (), names, reason))

    def drop(self, rows: dict[str, np.ndarray], columns: dict[str, np.ndarray]) -> bool:
        """Leave out those of the kinds that go. Returns whether any did."""
        kept = []
        for size, by_kind in zip(self.sample.genotypes.shape, (rows, columns), strict=False):
            gone = [each for kind, each in by_kind.items() if self.leaves_out(kind) and len(each)]
            kept.append(np.setdiff1d(np.arange(size), np.concatenate(gone)) if gone else None)
        if any(each is not None and not len(each) for each in kept):
            raise InputError(
                f"{self.sample.source.name}: no individual or no locus passes screening."
            )
        self.sample = subset(self.sample, *kept)
        return any(each is not None for each in kept)


def screen(sample: Sample, given: Options) -> tuple[Sample, list[Screened]]:
    """The part of a sample that inference should use, and what was found."""
    if given.get("no_screen") and given.get("leave_out"):
        raise InputError("--no-screen keeps everything, so --leave-out has no use. Drop one.")
    is_suited = sample.ploidy <= 2 and sample.markers != "dominant"
    if given.get("no_screen") or not is_suited or len(sample.ids) < _FEWEST_INDIVIDUALS:
        return sample, []
    screener, tally = _Screener(sample, given.get("leave_out", ())), Tally.of(sample)
    screener.is_panel = tally.is_panel
    if _screen_calls(screener):
        tally = Tally.of(screener.sample)
    once = _screen_genotypes(screener, tally)
    if len(once) < len(tally.sample.ids):  # a clone counts once in the frequencies, even if kept
        tally = Tally.of(subset(screener.sample, rows=once))

    columns = _screen_loci(screener, tally)
    rows = _screen_individuals(screener, tally, once)
    screener.drop(rows, columns)
    return screener.sample, screener.findings


def _screen_loci(screener: _Screener, tally: Tally) -> dict[str, np.ndarray]:
    """By kind. Each locus is put down to the first cause that fits it."""
    found: dict[str, np.ndarray] = {}

    def add(kind: str, columns: np.ndarray, why: str) -> None:
        columns = np.setdiff1d(columns, np.concatenate([[], *found.values()]))
        screener.found_loci(kind, columns, why)
        found[kind] = np.append(found.get(kind, columns[:0]), columns)

    if tally.sample.ploidy == 2:
        for why, columns in sexes.haploid_in_some(tally).items():
            add("sex-linked", columns, why)
        add(
            "paralogs",
            loci.paralogs(tally),
            "with far too many heterozygotes, as when two places in the genome are read as one",
        )
    for column, batch in batches.batches_of(tally.sample).items():
        why = f"whose alleles follow column {column}, and not place, as from a fault in genotyping"
        add("batches", _judge_batches(screener, tally, column, batch), why)
    for block in inversions.inversions(tally) if tally.sample.ploidy == 2 else []:
        add(
            "inversions",
            block,
            f"{inversions.where(tally.sample, block)}that are inherited as one block, as in an "
            "inversion, which makes strangers look like relatives",
        )
    add(
        "outliers",
        loci.outliers(tally),
        "with far more spatial structure than the rest, as from selection, a cline, or batches "
        "that were genotyped differently",
    )
    return found


def _judge_batches(screener: _Screener, tally: Tally, column: str, batch: np.ndarray) -> np.ndarray:
    """Returns the loci at fault. There is a warning if the others show it too, and else a note."""
    varying = np.flatnonzero(tally.alleles > 1)
    effect = batches.effect_on_kinship(tally, batch, varying)
    followers = varying[:0]
    said = f"Column {column} does not explain kinship beyond place."
    if effect.is_clear:
        said = (
            f"Column {column} explains kinship beyond place: pairs from one batch have a kinship "
            f"{effect.kinship:.3f} above that of others as far apart."
        )
        followers = batches.loci_that_follow(tally, batch)
    if len(followers):
        effect = batches.effect_on_kinship(tally, batch, np.setdiff1d(varying, followers))
        said += f" Without the loci that follow it, that is {effect.kinship:.3f}."
    if effect.is_clear:
        advice = (
            "Unless families or the two sides of a barrier were typed together, the batches were "
            "scored differently, which can make Nb too small. Compare them with --where."
        )
        screener.findings.append(Screened("batches", False, (), (), f"{said} {advice}"))
    else:
        source = screener.sample.source
        screener.sample = replace(
            screener.sample, source=replace(source, notes=(*source.notes, said))
        )
    return followers


def _screen_individuals(
    screener: _Screener, tally: Tally, rows: np.ndarray
) -> dict[str, np.ndarray]:
    """By kind. ``rows`` are the screener's own for those in the tally."""
    mixed = individuals.mixtures(tally) if tally.sample.ploidy == 2 else rows[:0]
    poor, lost = individuals.dropout(tally)
    reasons = {
        "mixtures": "with far more heterozygotes than is usual, most likely from two samples that "
        "were mixed, or else hybrids",
        "dropout": f"with many missing calls and {lost:.0%} fewer heterozygotes than the best "
        "typed, as allelic dropout causes (in a VCF, --min-depth may cure it)",
        "immigrants": "with alleles so unusual as to suggest another population",
    }
    strangers = np.setdiff1d(individuals.immigrants(tally), mixed)
    found = dict(zip(reasons, (rows[mixed], rows[poor], rows[strangers]), strict=True))
    for kind, why in reasons.items():
        screener.found_individuals(kind, found[kind], why)
    return found


def _screen_calls(screener: _Screener) -> bool:
    """Few calls are under half of what is usual. Returns whether anything was left out.

    In shallow data, calls are expected to vary with each individual's depth.
    """
    sample, called = screener.sample, is_called(screener.sample.genotypes)
    by_individual = called.sum(axis=1)
    least, in_words = (0.5, "half") if sample.depths is None else (0.1, "a tenth of")
    is_poor = by_individual < least * np.median(by_individual)
    by_locus = called[~is_poor].sum(axis=0)
    elsewhere = sexes.not_autosomal(sample)
    rows = np.flatnonzero(is_poor)
    columns = np.setdiff1d(np.flatnonzero(by_locus < np.median(by_locus) / 2), elsewhere)
    why = "with under {} the usual number of calls"
    screener.found_individuals("few-calls", rows, why.format(in_words))
    screener.found_loci("few-calls", columns, why.format("half"))
    screener.found_loci(
        "sex-linked", elsewhere, "on a sex chromosome or an organelle, or called as haploid"
    )
    return screener.drop({"few-calls": rows}, {"few-calls": columns, "sex-linked": elsewhere})


def _screen_genotypes(screener: _Screener, tally: Tally) -> np.ndarray:
    """Returns the rows of the remaining sample that repeat no other's genotype."""
    sample = screener.sample
    found = repeats_and_clones(tally, individuals.same_genotypes(tally))
    reasons = {
        "repeats": "with another's genotype and position, as when a sample is run twice",
        "clones": "with another's genotype, as in a clone, a selfed line or a recapture, any of "
        "which makes Nb come out too small",
    }
    rows = {}
    for kind, pairs in found.items():
        rows[kind] = np.array([row for row, _ in sorted(pairs)], int)
        shown = [f"{sample.ids[row]} (= {sample.ids[other]})" for row, other in sorted(pairs)]
        screener.found_individuals(kind, rows[kind], reasons[kind], shown)
    is_copy, is_gone = np.zeros((2, len(sample.ids)), bool)
    for kind, each in rows.items():
        (is_gone if screener.leaves_out(kind) else is_copy)[each] = True
    screener.drop(rows, {})
    return np.flatnonzero(~is_copy[~is_gone])
