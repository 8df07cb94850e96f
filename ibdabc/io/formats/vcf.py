"""VCF files, of which only the called genotypes (GT) are used."""

import re

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.draft import Draft
from ibdabc.io.format import Format, Input
from ibdabc.io.limits import check_limit, check_size
from ibdabc.io.options import MAX_PLOIDY, ReadOptions
from ibdabc.io.tables.grid import Vocabulary
from ibdabc.io.text import fault
from ibdabc.sample import ABSENT, MISSING, counted

_OTHER_FIELDS = re.compile(r":[^\t]*")
_GENOTYPE = re.compile(rf"[/|]?(\d{{1,4}}|\.)([/|](\d{{1,4}}|\.)){{0,{MAX_PLOIDY - 1}}}")


def is_vcf(source: Input) -> bool:
    return any(
        line.lstrip('" ').upper().startswith(("##FILEFORMAT=VCF", "#CHROM")) for line in source.head
    )


class _Genotypes(Vocabulary):
    """The distinct GT values met so far, with their allele indices."""

    def __init__(self) -> None:
        super().__init__()
        self.table = np.full((1, MAX_PLOIDY), MISSING, np.int16)
        self.ploidy = 1

    def __missing__(self, word: str) -> int:
        if not _GENOTYPE.fullmatch(word.strip()):
            raise KeyError(word)
        copies = [MISSING if part == "." else int(part) for part in re.findall(r"\d+|\.", word)]
        row = np.full(MAX_PLOIDY, MISSING, np.int16)
        if max(copies) >= 0:
            row[:] = copies + [ABSENT] * (MAX_PLOIDY - len(copies))
            self.ploidy = max(self.ploidy, len(copies))
        self.table = np.vstack([self.table, row])
        return super().__missing__(word)


def read_vcf(source: Input, options: ReadOptions) -> Draft:
    file = source.file
    lines = ((number, line.strip()) for number, line in file.lines() if line.strip())
    top, header = next(
        ((n, line) for n, line in lines if line.upper().startswith("#CHROM")), (1, "")
    )
    ids = [name.strip() for name in header.split("\t")[9:]]
    if not ids:
        raise fault(
            file.name, top, "no tab-separated #CHROM line names samples. Export it with genotypes."
        )
    calls, names = _Genotypes(), Vocabulary()
    loci, sites, contigs = [], [], set()
    filtered = uncalled = longer = 0
    for number, line in lines:
        fields = line.split("\t", 9)
        words = (_OTHER_FIELDS.sub("", fields[-1]) if ":" in fields[-1] else fields[-1]).split("\t")
        if len(fields) < 10 or len(words) != len(ids):
            raise fault(
                file.name,
                number,
                f"the line does not have a genotype for each of the {len(ids)} samples. "
                "The file may be cut short; export it again.",
            )
        contig, position, label, ref, alt, _, verdict, _, layout = map(str.strip, fields[:9])
        if verdict.upper() not in ("PASS", ".", ""):
            filtered += 1
            continue
        if layout.split(":")[0] != "GT":
            uncalled += 1
            continue
        alleles = [ref.upper(), *(alt.upper().split(",") if alt != "." else [])]
        try:
            codes = calls.encode(words)
        except KeyError as error:
            raise fault(file.name, number, f"{error} is not a genotype such as 0/1.") from None
        indices = calls.table[:, : calls.ploidy][codes]
        if indices.max() >= len(alleles):
            raise fault(
                file.name,
                number,
                f"a genotype uses allele {indices.max()}, which ALT does not list.",
            )
        if any(len(each) != 1 and each[:1] != "<" for each in alleles):
            longer += 1
            alleles = [str(index + 1) for index in range(len(alleles))]
        check_limit(file.name, "different allele names", len(names) + len(alleles))
        sites.append(np.array([*names.encode(alleles), ABSENT, MISSING], np.int16)[indices])
        loci.append(f"{contig}:{position}" if label in (".", "") else label)
        contigs.add(contig)
        check_size(file.name, len(ids), len(loci))
    if not sites:
        raise InputError(f"{file.name}: no site has genotypes (GT) and passes its FILTER.")
    genotypes = np.full((len(ids), len(sites), calls.ploidy), ABSENT, np.int16)
    for locus, site in enumerate(sites):
        genotypes[:, locus, : site.shape[1]] = site
    notes = [
        text.format(counted(count, "site"))
        for count, text in (
            (filtered, "left out {} that failed FILTER"),
            (uncalled, "left out {} without GT"),
            (longer, "kept {} with indels or longer alleles, numbered from 1 for REF"),
        )
        if count
    ]
    if len(contigs) < len(loci):
        notes.append(
            f"{counted(len(loci), 'site')} on {counted(len(contigs), 'contig')} are treated as "
            "unlinked; linkage makes intervals too narrow, so thin close sites first"
        )
    lines_of = [top] * len(ids)
    return Draft(
        file.name, "VCF", ids, lines_of, loci, genotypes, list(names), markers="snp", notes=notes
    )


FORMAT = Format(is_vcf, read_vcf)
