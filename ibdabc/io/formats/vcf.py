"""VCF files, of which the called genotypes (GT) and the position of each site are used."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.calls import decode_calls
from ibdabc.io.draft import Draft
from ibdabc.io.format import Format, Input
from ibdabc.io.limits import check_limit, check_size
from ibdabc.io.options import ReadOptions
from ibdabc.io.tables.grid import Vocabulary
from ibdabc.io.text import fault
from ibdabc.sample import ABSENT, MISSING, counted

_CHARACTERS_AT_ONCE = 2**19


def is_vcf(source: Input) -> bool:
    return any(
        line.lstrip('" ').upper().startswith(("##FILEFORMAT=VCF", "#CHROM")) for line in source.head
    )


@dataclass(slots=True)
class _Site:
    line: int
    alleles: tuple[str, ...]
    calls: str


class _Sites:
    """Goes through the lines of sites, and keeps what they say besides genotypes."""

    def __init__(self, name: str, individuals: int) -> None:
        self._name, self._individuals = name, individuals
        self.loci: list[str] = []
        self.contigs: list[str] = []
        self.positions: list[int] = []
        self._filtered = self._uncalled = self._longer = 0

    def in_batches(self, lines: Iterator[tuple[int, str]]) -> Iterator[list[_Site]]:
        batch, characters = list[_Site](), 0
        for number, line in lines:
            if site := self._parse(number, line):
                batch.append(site)
                characters += len(line)
            if characters > _CHARACTERS_AT_ONCE:
                yield batch
                batch, characters = [], 0
        if batch:
            yield batch

    def _parse(self, number: int, line: str) -> _Site | None:
        fields = line.split("\t", 9)
        if len(fields) < 10 or fields[9].count("\t") + 1 != self._individuals:
            raise fault(
                self._name,
                number,
                f"the line does not have a genotype for each of the {self._individuals} samples. "
                "The file may be cut short; export it again.",
            )
        contig, position, label, ref, alt, _, verdict, _, layout, calls = fields
        if " " in line:
            contig, position, label, ref, alt, _, verdict, _, layout = map(str.strip, fields[:9])
        if verdict.upper() not in ("PASS", ".", ""):
            self._filtered += 1
            return None
        if layout != "GT" and not layout.startswith("GT:"):
            self._uncalled += 1
            return None
        alleles, is_longer = _alleles(ref, alt)
        self._longer += is_longer
        self.loci.append(f"{contig}:{position}" if label in (".", "") else label)
        self.contigs.append(contig)
        self.positions.append(int(position) if position.isdecimal() and len(position) < 19 else 0)
        return _Site(number, alleles, calls)

    def notes(self) -> list[str]:
        return [
            text.format(counted(count, "site"))
            for count, text in (
                (self._filtered, "left out {} that failed FILTER"),
                (self._uncalled, "left out {} without GT"),
                (self._longer, "kept {} with indels or longer alleles, numbered from 1 for REF"),
            )
            if count
        ]


@lru_cache(maxsize=1024)
def _alleles(ref: str, alt: str) -> tuple[tuple[str, ...], bool]:
    """Their names, and whether they are numbered because they are not single bases."""
    alleles = [ref.upper(), *(alt.upper().split(",") if alt != "." else [])]
    if all(len(each) == 1 or each[:1] == "<" for each in alleles):
        return tuple(alleles), False
    return tuple(str(index + 1) for index in range(len(alleles))), True


def read_vcf(source: Input, options: ReadOptions) -> Draft:
    file = source.file
    lines = ((number, text) for number, line in file.lines() if (text := line.strip()))
    top, header = next(
        ((n, line) for n, line in lines if line.upper().startswith("#CHROM")), (1, "")
    )
    ids = [name.strip() for name in header.split("\t")[9:]]
    if not ids:
        raise fault(
            file.name, top, "no tab-separated #CHROM line names samples. Export it with genotypes."
        )
    sites, names, parts = _Sites(file.name, len(ids)), Vocabulary(), []
    for batch in sites.in_batches(lines):
        check_size(file.name, len(ids), len(sites.loci))
        parts.append(_genotypes(file.name, batch, names))
    if not parts:
        raise InputError(f"{file.name}: no site has genotypes (GT) and passes its FILTER.")
    ploidy, start = max(part.shape[2] for part in parts), 0
    genotypes = np.full((len(ids), len(sites.loci), ploidy), ABSENT, np.int16)
    for part in parts:
        for copy in range(part.shape[2]):
            genotypes[:, start : start + len(part), copy] = part[:, :, copy].T
        start += len(part)
    return Draft(
        file.name,
        "VCF",
        ids,
        [top] * len(ids),
        sites.loci,
        genotypes,
        list(names),
        markers="snp",
        notes=sites.notes(),
        genome_map=(sites.contigs, np.array(sites.positions)),
    )


def _genotypes(name: str, batch: list[_Site], names: Vocabulary) -> np.ndarray:
    """Sites × individuals × ploidy, as indices into ``names``."""
    indices = decode_calls(name, [site.line for site in batch], [site.calls for site in batch])
    kinds = {alleles: row for row, alleles in enumerate(dict.fromkeys(s.alleles for s in batch))}
    codes = np.zeros((len(kinds), 2 + max(map(len, kinds))), np.int16)
    for alleles, row in kinds.items():
        check_limit(name, "different allele names", len(names) + len(alleles))
        codes[row, : 2 + len(alleles)] = [ABSENT, MISSING, *names.encode(alleles)]
    for site, highest in zip(batch, indices.max(axis=(1, 2)).tolist(), strict=True):
        if highest >= len(site.alleles):
            message = f"a genotype uses allele {highest}, which ALT does not list."
            raise fault(name, site.line, message)
    first = np.array([kinds[site.alleles] for site in batch]) * codes.shape[1] - ABSENT
    return codes.take(indices + first[:, None, None])


FORMAT = Format(is_vcf, read_vcf)
