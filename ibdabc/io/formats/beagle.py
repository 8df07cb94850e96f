"""The Beagle files of ANGSD: a line for each SNP, with three likelihoods for each individual."""

import re
import sys
from collections.abc import Iterator

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.draft import Draft
from ibdabc.io.format import Format, Input
from ibdabc.io.genome import Genome
from ibdabc.io.options import ReadOptions
from ibdabc.io.sites import FLAT, Batch, Site, in_batches, short_alleles
from ibdabc.io.text import InputFile, fault
from ibdabc.sample import MISSING

_HEADER = re.compile(r"\s*marker\s+allele[1a]\s+allele[2b]\s", re.IGNORECASE)
_PLACE = re.compile(r"(.+)[_:](\d+)")
_BASES = dict(zip("0123", "ACGT", strict=True))
_FEWEST_TO_JUDGE = 5000  # genotypes


def is_beagle(source: Input) -> bool:
    return bool(source.head and _HEADER.match(source.head[0]))


class _Lines:
    """Goes through one file, and counts the genotypes that have no reads."""

    def __init__(self, file: InputFile) -> None:
        self._name = file.name
        written = file.lines(any_number=True)
        self._lines = ((number, text) for number, line in written if (text := line.strip()))
        self.top, header = next(self._lines, (1, ""))
        names = header.split("\t" if "\t" in header else None)[3:]
        self.ids = [name.strip() for name in names[::3]]
        if not (_HEADER.match(header) and names and names[::3] == names[1::3] == names[2::3]):
            raise fault(
                file.name,
                self.top,
                "a Beagle file begins with marker, allele1 and allele2, and then names each "
                "individual three times. Give the file as ANGSD wrote it, with -doGlf 2.",
            )
        self.unread = 0

    def sites(self) -> Iterator[Site]:
        site = None
        for number, line in self._lines:
            fields = line.split(None, 3)
            if len(fields) < 4:
                raise self._fault(number)
            name, first, second, text = fields
            place = _PLACE.fullmatch(name)
            contig, position = place.groups() if place else (name, "0")
            alleles = short_alleles(_BASES.get(first, first), _BASES.get(second, second))
            site = Site(number, name, sys.intern(contig), position, alleles, text=text)
            yield site
        if site and len(text.split()) != 3 * len(self.ids):  # thinning may pass over this last line
            raise self._fault(site.line)

    def decode(self, sites: list[Site]) -> Batch:
        from ibdabc.io.fields import read_likelihoods  # other formats need no compiled code

        reads, faulty = read_likelihoods([site.text for site in sites], len(self.ids))
        if faulty is not None:
            raise self._fault(sites[faulty].line)
        self.unread += int(np.sum(reads.doubts == FLAT))
        return Batch(sites, np.full((len(sites), len(self.ids), 2), MISSING, np.int8), reads)

    def _fault(self, line: int) -> InputError:
        return fault(
            self._name,
            line,
            f"this is not three likelihoods from 0 to 1 for each of the {len(self.ids):,} "
            "individuals. The file may be cut short; copy it again.",
        )


def read_beagle(source: Input, options: ReadOptions) -> Draft:
    genome, unread = Genome(source.files, options), 0
    for file in source.files:
        lines = _Lines(file)
        genome.begin(file, lines.ids)
        for sites in genome.watched(file, in_batches(lines.sites())):
            genome.offer(sites, lines.decode)
        unread += lines.unread
    draft = genome.draft("Beagle", lines.top, [])
    depths = draft.depths
    if depths is not None and depths.size >= _FEWEST_TO_JUDGE and not unread:
        raise InputError(
            f"{draft.name}: many genotypes are in doubt, yet none has the three equal numbers of "
            "one without reads. So these seem to be probabilities with a prior in them, which "
            "would hide relatives. Give the likelihoods, which ANGSD writes with -doGlf 2."
        )
    are_numbered = draft.ids == [f"Ind{number}" for number in range(len(draft.ids))]
    draft.named = not are_numbered or source.known_names.issuperset(draft.ids)
    return draft


FORMAT = Format(is_beagle, read_beagle, takes_several=True)
