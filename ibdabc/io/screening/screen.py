"""Running the screens in turn, and deciding what each finding leads to."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.screening import individuals, inversions, loci
from ibdabc.io.screening.repeats import repeats_and_clones
from ibdabc.io.screening.tally import Tally
from ibdabc.runtime.options import Options
from ibdabc.sample import Sample, counted, is_called, listed, subset

_MAY_BE_BIOLOGY = ("clones", "outliers", "immigrants")
_FEWEST_INDIVIDUALS = 10


@dataclass(frozen=True)
class Screened:
    """What one screen found. Either ``individuals`` or ``loci`` is empty."""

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

    columns = {"outliers": loci.outliers(tally)}
    if sample.ploidy == 2:
        columns |= {"paralogs": loci.paralogs(tally), "sex-linked": loci.haploid_in_some(tally)}
        screener.found_loci(
            "paralogs",
            columns["paralogs"],
            "with far too many heterozygotes, as when two places in the genome are read as one",
        )
        screener.found_loci(
            "sex-linked",
            columns["sex-linked"],
            "with no heterozygotes in one sex or in anyone, as on a sex chromosome or an organelle",
        )
        artefacts = np.union1d(columns["paralogs"], columns["sex-linked"])
        blocks = [np.setdiff1d(block, artefacts) for block in inversions.inversions(tally)]
        for block in filter(len, blocks):
            screener.found_loci(
                "inversions",
                block,
                f"{inversions.where(tally.sample, block)}that are inherited as one block, as in an "
                "inversion, which makes strangers look like relatives",
            )
        columns["inversions"] = np.concatenate([np.zeros(0, int), *blocks])
        artefacts = np.union1d(artefacts, columns["inversions"])
        columns["outliers"] = np.setdiff1d(columns["outliers"], artefacts)
    screener.found_loci(
        "outliers",
        columns["outliers"],
        "with far more spatial structure than the rest, as from selection, a cline or an inversion",
    )
    strangers = once[individuals.immigrants(tally)]
    screener.found_individuals(
        "immigrants", strangers, "with alleles so unusual as to suggest another population"
    )
    screener.drop({"immigrants": strangers}, columns)
    return screener.sample, screener.findings


def _screen_calls(screener: _Screener) -> bool:
    """Few calls are under half of what is usual. Returns whether anything was left out."""
    sample, called = screener.sample, is_called(screener.sample.genotypes)
    by_individual = called.sum(axis=1)
    is_poor = by_individual < np.median(by_individual) / 2
    by_locus = called[~is_poor].sum(axis=0)
    elsewhere = loci.not_autosomal(sample)
    rows = np.flatnonzero(is_poor)
    columns = np.setdiff1d(np.flatnonzero(by_locus < np.median(by_locus) / 2), elsewhere)
    screener.found_individuals("few-calls", rows, "with under half the usual number of calls")
    screener.found_loci("few-calls", columns, "with under half the usual number of calls")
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
