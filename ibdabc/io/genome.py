"""Gathering the sites of a genome, however many, in bounded memory.

A small file is kept whole. Of a large one, rare sites are dropped as they come, and an even spread
of the others is kept. Each site has a rank, the fraction of its number times the golden ratio, and
the sites below any rank lie evenly along the file. So those of the lowest ranks are kept, and once
there are enough, the sites of higher ranks need not be decoded.
"""

import itertools
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np
from tqdm import tqdm

from ibdabc.depth import MOST_READS
from ibdabc.errors import InputError
from ibdabc.io.draft import Draft, genome_map
from ibdabc.io.limits import LIMITS, check_limit
from ibdabc.io.options import ReadOptions
from ibdabc.io.selection import LocusPatterns
from ibdabc.io.shallow import settle_calls
from ibdabc.io.sites import Batch, Site, diploid_calls
from ibdabc.io.tables.grid import Vocabulary
from ibdabc.io.text import InputFile
from ibdabc.sample import ABSENT, MISSING, counted, listed

ENOUGH_SNPS, ENOUGH_SHALLOW_SNPS = 100_000, 300_000
"""A genome is worth about 4,000 independent SNPs, and a shallow site much less than a deep one."""
RARE = 0.02
"""A frequency well under the 5% that inference needs, since it is of all in the file."""

_GOLDEN = (5**0.5 - 1) / 2
_SPARE = 1.25  # so that the kept sites need not be sorted after every batch
_SECONDS_BEFORE_A_BAR = 3
_Item = TypeVar("_Item")


class Genome:
    def __init__(self, files: tuple[InputFile, ...], options: ReadOptions) -> None:
        self.files, self._options = files, options
        self.name = files[0].name
        if len(files) > 1:
            self.name += f" and {counted(len(files) - 1, 'further file')}"
        self.ids: list[str] = []
        self.sites = 0
        """All that have been offered, and that --keep-loci and --drop-loci leave."""
        self._order: np.ndarray | None = None
        self._patterns = LocusPatterns(self.name, options)
        self._batches: list[Batch] = []
        self._highest_rank = 1.0
        self._is_sifting = self._has_reads = False

    def begin(self, file: InputFile, ids: list[str]) -> None:
        """Each file must have the same individuals, in any order."""
        check_limit(file.name, "individuals", len(ids))
        self.ids, self._order = self.ids or ids, None
        if ids == self.ids:
            return
        if sorted(ids) != sorted(self.ids) or len(set(ids)) < len(ids):
            odd = sorted(set(ids) ^ set(self.ids))
            raise InputError(
                f"{file.name} does not have the same individuals as {self.files[0].name}"
                f"{f' ({listed(odd)})' if odd else ''}. Several files must be the chromosomes of "
                "one sample; merge any others first."
            )
        places = {name: place for place, name in enumerate(ids)}
        self._order = np.array([places[name] for name in self.ids])

    def watched(self, file: InputFile, batches: Iterable[_Item]) -> Iterator[_Item]:
        """With a bar on standard error, if that is asked for and the file takes a while."""
        label = f"Reading {file.path.name}"
        if len(self.files) > 1:
            label += f", file {self.files.index(file) + 1} of {len(self.files)}"
        with tqdm(
            desc=label,
            total=file.size,
            disable=not self._options.progress,
            delay=_SECONDS_BEFORE_A_BAR if file is self.files[0] or not self._is_sifting else 0,
            mininterval=0.5 if sys.stderr.isatty() else 10,
            bar_format="{l_bar}{bar}| [{elapsed}, {remaining} left]",
        ) as bar:
            for batch in batches:
                yield batch
                bar.update(file.bytes_read - bar.n)
            bar.update(file.size - bar.n)

    def offer(self, sites: list[Site], decode: Callable[[list[Site]], Batch]) -> None:
        """``decode`` is given those that are wanted, and may leave out any that are faulty."""
        sites = list(itertools.compress(sites, self._patterns.choose([(s.name,) for s in sites])))
        ranks = (self.sites + np.arange(len(sites))) * _GOLDEN % 1
        self.sites += len(sites)
        for site, rank in zip(sites, ranks.tolist(), strict=True):
            site.rank = rank
        wanted = [site for site in sites if site.rank < self._highest_rank]
        if not wanted:
            return
        batch = decode(wanted)
        for site in batch.sites:
            site.text = site.layout = ""
        if not batch.sites:
            return
        if self._order is not None:
            batch = batch.of_individuals(self._order)
        if batch.calls.max() <= np.iinfo(np.int8).max:
            batch = batch._replace(calls=batch.calls.astype(np.int8, copy=False))
        self._has_reads |= batch.reads is not None
        self._batches.append(batch)

        if self._is_sifting:
            self._keep(_is_common, first=len(self._batches) - 1)
        elif self.sites > self._most_to_read_whole():
            self._is_sifting = True
            self._keep(_is_common)
        if self._is_sifting and self._held > _SPARE * self._enough(self._has_reads):
            self._thin(self._enough(self._has_reads))

    @property
    def _held(self) -> int:
        return sum(len(batch.sites) for batch in self._batches)

    def _room(self) -> int:
        return max(min(LIMITS["loci"], LIMITS["cells"] // len(self.ids)), 1)

    def _enough(self, is_shallow: bool) -> int:
        usual = ENOUGH_SHALLOW_SNPS if is_shallow else ENOUGH_SNPS
        return min(max(usual, self._options.snps_wanted or 0), self._room())

    def _most_to_read_whole(self) -> int:
        return self._room() if self._options.snps_wanted is None else self._enough(False)

    def _keep(self, is_kept: Callable[[Batch], np.ndarray], first: int = 0) -> None:
        """One batch at a time, so that the genome is never held twice."""
        for index in range(first, len(self._batches)):
            batch = self._batches[index]
            self._batches[index] = batch.of_sites(np.flatnonzero(is_kept(batch)))
        self._batches = [batch for batch in self._batches if batch.sites]

    def _thin(self, most: int) -> None:
        if self._held > most:
            ranks = np.concatenate(list(map(_ranks, self._batches)))
            self._highest_rank = float(np.partition(ranks, most)[most])
            self._keep(lambda batch: _ranks(batch) < self._highest_rank)

    def draft(self, format: str, line: int, notes: list[str]) -> Draft:
        """``line`` is where the individuals are named. The batches are used up."""
        chosen = self._patterns.notes()
        if not self._held:
            cause = f"a minor allele of {RARE:.0%} or more" if self._is_sifting else "genotypes"
            raise InputError(f"{self.name}: no site that can be used has {cause}.")
        has_depths, said = settle_calls(self._batches, self._options)
        if self._is_sifting:
            self._thin(self._enough(has_depths))
            notes = [*notes, self._on_sifting(has_depths)]
            said = [f"among those, {note}" for note in said]
        sites = [site for batch in self._batches for site in batch.sites]
        depths = self._depths() if has_depths else None
        genotypes, names = self._genotypes()
        notes = notes + said
        if longer := sum(site.is_longer for site in sites):
            notes.append(
                f"kept {counted(longer, 'site')} with indels or longer alleles, numbered from 1 "
                "for REF"
            )
        repeats = sum(site.is_longer and len(site.alleles) > 2 for site in sites)
        return Draft(
            self.name,
            format,
            self.ids,
            [line] * len(self.ids),
            [site.name for site in sites],
            genotypes,
            names,
            markers="codominant" if repeats > len(sites) / 3 else "snp",
            notes=notes + chosen,
            loci_chosen=True,
            genome_map=genome_map([s.contig for s in sites], [s.position for s in sites]),
            depths=depths,
        )

    def _on_sifting(self, is_shallow: bool) -> str:
        common = f"whose minor allele has a frequency of {RARE:.0%} or more"
        if self._highest_rank == 1:
            return f"of {self.sites:,} sites, kept all the {self._held:,} {common}"
        why = "more would add next to nothing"
        if self._enough(is_shallow) == self._room():
            why = "that is the limit for so many individuals"
        return (
            f"of {self.sites:,} sites, kept {self._held:,} {common}, spread evenly along the "
            f"genome; {why}"
        )

    def _depths(self) -> np.ndarray:
        depths = np.full((len(self.ids), self._held), MOST_READS, np.uint8)
        start = 0
        for batch in self._batches:
            if batch.reads:
                depths[:, start : start + len(batch.sites)] = batch.reads.depths.T
            start += len(batch.sites)
        return depths

    def _genotypes(self) -> tuple[np.ndarray, list[str]]:
        """Individuals × loci × ploidy, as indices into the names of all the alleles."""
        ploidy = max(batch.calls.shape[2] for batch in self._batches)
        genotypes = np.full((len(self.ids), self._held, ploidy), ABSENT, np.int16)
        names, start = Vocabulary(), 0
        while self._batches:
            sites, calls, _ = self._batches.pop(0)
            kinds = {each: row for row, each in enumerate(dict.fromkeys(s.alleles for s in sites))}
            codes = np.zeros((len(kinds), 2 + max(map(len, kinds))), np.int16)
            for alleles, row in kinds.items():
                check_limit(self.name, "different allele names", len(names) + len(alleles))
                codes[row, : 2 + len(alleles)] = [ABSENT, MISSING, *names.encode(alleles)]
            first = np.array([kinds[site.alleles] for site in sites]) * codes.shape[1] - ABSENT
            for copy in range(calls.shape[2]):
                named = codes.take(calls[:, :, copy] + first[:, None])
                genotypes[:, start : start + len(sites), copy] = named.T
            start += len(sites)
        return genotypes, list(names)


def _ranks(batch: Batch) -> np.ndarray:
    return np.array([site.rank for site in batch.sites])


def _is_common(batch: Batch) -> np.ndarray:
    """At each site. Where the reads tell a genotype, that counts in place of the file's own."""
    calls = batch.calls[:, :, :2]
    if batch.reads:
        is_told = np.repeat(batch.reads.copies[:, :, None] >= 0, 2, axis=2)
        calls = np.where(is_told, diploid_calls(batch.reads.copies), calls)
        is_doubted = batch.reads.doubts > 0
        is_doubted[is_doubted.all(axis=1)] = False  # as where a file gives every depth as 0
        calls[is_doubted] = MISSING
    calls = calls.reshape(len(calls), -1)
    first, others = (np.count_nonzero(each, axis=1) for each in (calls == 0, calls > 0))
    return np.minimum(first, others) >= np.maximum(RARE * (first + others), 1)
