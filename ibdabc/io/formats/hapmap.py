"""HapMap text: a row for each SNP, with eleven columns before the individuals."""

import re

import numpy as np

from ibdabc.io.draft import Copies, Draft, decode, distinct, genome_map
from ibdabc.io.format import Format, Input
from ibdabc.io.limits import check_size
from ibdabc.io.options import ReadOptions
from ibdabc.io.tables.coding import IUPAC
from ibdabc.io.tables.grid import from_text
from ibdabc.io.tables.header import whole_rows
from ibdabc.io.tables.names import is_missing

_FIRST = 11
_HEADER = re.compile(r"\W*rs\W*alleles\W+chrom\w*\W+pos", re.IGNORECASE)
_INDEL = {"0": "+-"}


def is_hapmap(source: Input) -> bool:
    return any(map(_HEADER.match, source.head))


def _copies(word: str) -> Copies | None:
    """None if it is no call. A single letter is a homozygote, or an IUPAC code."""
    if (is_missing(word) and word.strip("-") != "") or not word:
        return []
    letters = word.upper().replace("/", "")
    letters = (IUPAC | _INDEL).get(letters, letters * (3 - len(letters)))
    if not re.fullmatch("[ACGTNDI+-]{2}", letters):
        return None
    return [None if letter == "N" else letter for letter in letters]


def read_hapmap(source: Input, options: ReadOptions) -> Draft:
    grid = from_text(source.file, rows_are_loci=True)
    top = next(
        (row for row in range(min(12, len(grid.cells))) if grid.row(row)[1:2] == ["alleles"]), 0
    )
    header, body = grid.row(top), grid.take(slice(top + 1, None))
    if len(header) <= _FIRST or not len(body.cells):
        raise grid.fault(
            top, "a HapMap file has eleven columns, then one for each individual, and rows of SNPs."
        )
    whole_rows(body, len(header))
    check_size(grid.name, len(header) - _FIRST, len(body.cells))
    cells = body.cells[:, _FIRST:]
    for index in np.flatnonzero(distinct(cells)):
        if _copies(body.words[index]) is None:
            row = int(np.argwhere(cells == index)[0, 0])
            raise body.fault(
                row, f"{body.words[index]!r} is not a call such as AG or R. Correct it."
            )
    genotypes, names = decode(grid.name, cells.T, body.words, lambda word: _copies(word) or [])
    if "-" in names:  # a gap is an allele only where the SNP lists it as one
        is_indel = np.array(["-" in alleles for alleles in body.column(1)])
        genotypes[(genotypes == names.index("-")) & ~is_indel[:, None]] = -1
    return Draft(
        grid.name,
        "HapMap",
        header[_FIRST:],
        [int(grid.lines[top])] * cells.shape[1],
        body.column(0),
        genotypes,
        names,
        markers="snp",
        genome_map=genome_map(body.column(2), body.column(3)),
    )


FORMAT = Format(is_hapmap, read_hapmap)
