"""VCF and BCF files: the genotypes, the reads behind them, and the place of each site."""

import sys
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.calls import decode_calls
from ibdabc.io.draft import Draft
from ibdabc.io.format import Format, Input
from ibdabc.io.genome import Genome
from ibdabc.io.options import ReadOptions
from ibdabc.io.sites import Batch, Reads, Site, in_batches
from ibdabc.io.text import InputFile, fault
from ibdabc.sample import MISSING, counted

_MOST_BAD = 0.05  # of the sites; with more, it is the file that is at fault
_OF_ALLELES = {"AD", "PL", "GL"}


def is_vcf(source: Input) -> bool:
    return source.file.binary == "bcf" or any(
        line.lstrip('" ').upper().startswith(("##FILEFORMAT=VCF", "#CHROM")) for line in source.head
    )


class _Lines:
    """Goes through one file's lines of sites, and keeps count of those that cannot be used."""

    def __init__(self, name: str, individuals: int, options: ReadOptions) -> None:
        self._name, self._individuals, self._options = name, individuals, options
        self.filtered = self.uncalled = self.faulty = self.sound = 0
        self._first_fault = (sys.maxsize, "")

    def sites(self, lines: Iterator[tuple[int, str]]) -> Iterator[Site]:
        uneven = f"the line does not have a genotype for each of the {self._individuals} samples"
        number, is_uneven = 0, False
        for number, line in lines:
            fields = line.split("\t", 9)
            is_uneven = len(fields) < 10 or fields[9].count("\t") + 1 != self._individuals
            if is_uneven:
                self._found_fault(number, uneven)
            elif site := self._site(number, line, fields):
                self.sound += 1
                yield site
        if is_uneven:
            raise fault(self._name, number, f"{uneven}. The file may be cut short.")

    def _found_fault(self, line: int, cause: str) -> None:
        self.faulty += 1
        self._first_fault = min(self._first_fault, (line, cause))

    def _site(self, number: int, line: str, fields: list[str]) -> Site | None:
        contig, position, label, ref, alt, _, verdict, _, layout, calls = fields
        if " " in line:
            contig, position, label, ref, alt, _, verdict, _, layout = map(str.strip, fields[:9])
        if verdict.upper() not in ("PASS", ".", ""):
            self.filtered += 1
            return None
        if not _has_calls(layout) and _OF_ALLELES.isdisjoint(layout.split(":")):
            self.uncalled += 1
            return None
        name = f"{contig}:{position}" if label in (".", "") else label
        return Site(number, name, sys.intern(contig), position, *_alleles(ref, alt), layout, calls)

    def decode(self, sites: list[Site]) -> Batch:
        calls = np.full((len(sites), self._individuals, 2), MISSING, np.int16)
        faults = {}
        if rows := [row for row, site in enumerate(sites) if _has_calls(site.layout)]:
            written, unreadable = decode_calls([sites[row].text for row in rows])
            calls = np.full((len(sites), *written.shape[1:]), MISSING, np.int16)
            calls[rows] = written
            for index, word in unreadable.items():
                faults[rows[index]] = f"{word!r} is not a genotype such as 0/1"
        for row, highest in enumerate(calls.max(axis=(1, 2)).tolist()):
            if highest >= len(sites[row].alleles):
                faults[row] = f"a genotype uses allele {highest}, which ALT does not list"
        batch = Batch(sites, calls, self._reads(sites))
        for row, cause in faults.items():
            self.sound -= 1
            self._found_fault(sites[row].line, cause)
        return batch.of_sites(np.setdiff1d(range(len(sites)), list(faults))) if faults else batch

    def _reads(self, sites: list[Site]) -> Reads | None:
        layouts, options = [site.layout for site in sites], self._options
        keys = {key for layout in set(layouts) for key in layout.split(":")}
        if keys.isdisjoint({"DP", "FT", *_OF_ALLELES, *(["GQ"] if options.min_quality else [])}):
            return None
        from ibdabc.io.fields import read_fields  # most files need no compiled code

        least = 1 if options.min_depth is None else options.min_depth, options.min_quality or 0
        has_two = [_has_two_alleles(site.alleles) for site in sites]
        return read_fields([site.text for site in sites], layouts, has_two, least)

    def on_faults(self) -> list[str]:
        """Raises instead if too many sites are faulty."""
        if not self.faulty:
            return []
        line, cause = self._first_fault
        if not self.sound or self.faulty > max(1, _MOST_BAD * self.sound):
            others = f", and {self.faulty - 1:,} more are faulty" * (self.faulty > 1)
            raise fault(self._name, line, f"{cause}{others}. Export the file again.")
        return [f"left out {counted(self.faulty, 'faulty site')}: on line {line}, {cause}"]


def _has_calls(layout: str) -> bool:
    return layout == "GT" or layout.startswith("GT:")


@lru_cache(maxsize=1024)
def _alleles(ref: str, alt: str) -> tuple[tuple[str, ...], bool]:
    """Their names, and whether they are numbered because they are not single bases."""
    alleles = [ref.upper(), *(alt.upper().split(",") if alt != "." else [])]
    if all(len(each) == 1 or (each[:1] == "<" and "STR" not in each) for each in alleles):
        return tuple(alleles), False
    return tuple(str(index + 1) for index in range(len(alleles))), True


def _has_two_alleles(alleles: tuple[str, ...]) -> bool:
    """A last one such as <*> or <NON_REF> stands for any that was not seen."""
    return len(alleles) == 2 or (len(alleles) == 3 and alleles[2].startswith("<"))


def _bcf_lines(file: InputFile) -> Iterator[tuple[int, str]]:
    """The lines that it would have as a VCF."""
    try:
        import pysam
    except ImportError:
        raise InputError(
            f"{file.name} is a BCF file. Install ibdabc with its [bcf] extra, or convert it to VCF."
        ) from None
    pysam.set_verbosity(0)
    try:
        with pysam.VariantFile(str(file.path.absolute())) as records:
            header = str(records.header).splitlines()
            yield from enumerate(header, 1)
            for number, record in enumerate(records, len(header) + 1):
                if records.compression == "BGZF":
                    file.bytes_read = records.tell() >> 16
                yield number, str(record)
    except (OSError, ValueError, NotImplementedError) as error:
        raise InputError(f"{file.name} is damaged or cut short ({error}). Copy it again.") from None


def _read_file(file: InputFile, genome: Genome, options: ReadOptions) -> tuple[int, _Lines]:
    """Returns the number of the line that names the individuals, and the counts of sites."""
    written = _bcf_lines(file) if file.binary else file.lines(any_number=True)
    lines = ((number, text) for number, line in written if (text := line.strip()))
    top, header = next(
        ((n, line) for n, line in lines if line.upper().startswith("#CHROM")), (1, "")
    )
    ids = [name.strip() for name in header.split("\t")[9:]]
    if not ids:
        raise fault(
            file.name, top, "no tab-separated #CHROM line names samples. Export it with genotypes."
        )
    genome.begin(file, ids)
    reader = _Lines(file.name, len(ids), options)
    for sites in genome.watched(file, in_batches(reader.sites(lines))):
        genome.offer(sites, reader.decode)
    return top, reader


def read_vcf(source: Input, options: ReadOptions) -> Draft:
    genome, readers, faults = Genome(source.files, options), [], []
    for file in source.files:
        top, reader = _read_file(file, genome, options)
        readers.append(reader)
        where = f"{file.name}: " if source.further else ""
        faults += [where + note for note in reader.on_faults()]
    if not any(reader.sound for reader in readers):
        raise InputError(
            f"{genome.name}: no site has genotypes (GT) or likelihoods, and passes its FILTER."
        )
    unused = {
        "that failed FILTER": sum(reader.filtered for reader in readers),
        "without GT": sum(reader.uncalled for reader in readers),
    }
    notes = [f"left out {counted(n, 'site')} {reason}" for reason, n in unused.items() if n]
    return genome.draft("BCF" if source.file.binary else "VCF", top, notes + faults)


FORMAT = Format(
    is_vcf, read_vcf, obeys=("min_depth", "min_quality"), binary="bcf", takes_several=True
)
