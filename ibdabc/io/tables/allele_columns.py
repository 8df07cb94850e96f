"""Tables with a column for each allele, which counts its copies, as adegenet's tab() writes."""

import re
from itertools import groupby

import numpy as np

from ibdabc.io.draft import MarkerKind
from ibdabc.io.options import MAX_PLOIDY, ReadOptions
from ibdabc.io.tables.coding import Calls
from ibdabc.io.tables.grid import Vocabulary
from ibdabc.io.tables.grouping import Group
from ibdabc.io.tables.header import Table
from ibdabc.io.tables.names import is_missing
from ibdabc.sample import MISSING

_NAME = re.compile(r"(.+)[._:-]([^._:-]+)")
_TRIED = 50  # loci, from which the layout is judged
_OTHER = 99


def read_allele_columns(
    table: Table, columns: list[int], options: ReadOptions
) -> tuple[list[Group], Calls] | None:
    """None unless each locus's columns add up to the same number of copies, row after row."""
    is_plinks = any(table.header[c].endswith("_HET") for c in columns)  # they add up to 2 as well
    if is_plinks or options.coding not in (None, "counts"):
        return None
    named = [(match[1], c) for c in columns if (match := _NAME.fullmatch(table.header[c]))]
    groups = [(locus, [c for _, c in run]) for locus, run in groupby(named, lambda pair: pair[0])]
    several = [members for _, members in groups if len(members) > 1]
    if sum(map(len, several)) <= len(columns) / 2:
        return None
    copies = _copies(table, [c for members in several[:_TRIED] for c in members], options)
    cells = table.body.cells
    sums = np.array([copies[cells[:, members]].sum(axis=1) for members in several[:_TRIED]])
    ploidy = int(np.bincount(sums[sums > 0], minlength=1).argmax())
    is_whole = np.isin(sums, (0, ploidy))
    has_zeros = any(
        (copies[cells[row > 0][:, m]] == 0).any() for row, m in zip(sums, several, strict=False)
    )
    if not 0 < ploidy <= MAX_PLOIDY or is_whole.mean() < 0.98 or is_whole.size < 8 or not has_zeros:
        return None

    groups = [
        g for g in groups if len(g[1]) > 1 or np.isin(copies[cells[:, g[1]]], (0, ploidy)).all()
    ]
    names, genotypes = Vocabulary(), np.empty((len(cells), len(groups), ploidy), np.int16)
    for place, (locus, members) in enumerate(groups):
        reached = copies[cells[:, members]].cumsum(axis=1)
        if (wrong := (reached[:, -1] != 0) & (reached[:, -1] != ploidy)).any():
            raise table.body.fault(
                int(wrong.argmax()),
                f"the columns of {locus} do not add up to {ploidy} copies, as those of other loci "
                "do. Correct them, or leave them empty.",
            )
        alleles = [table.header[c][len(locus) + 1 :] for c in members]
        codes = np.append(names.encode([name.lstrip("0") or "0" for name in alleles]), MISSING)
        genotypes[:, place] = codes[(reached[:, :, None] <= np.arange(ploidy)).sum(axis=1)]
    is_snp = all(len(members) <= 2 for _, members in groups) and max(map(len, names)) == 1
    markers: MarkerKind = "snp" if is_snp else "codominant"
    return groups, Calls(genotypes, list(names), markers, "a column for each allele")


def _copies(table: Table, columns: list[int], options: ReadOptions) -> np.ndarray:
    """For each word. Where a heterozygote is 0.5, the cells are frequencies of a diploid."""
    words = [word.replace(",", ".") for word in table.body.words]
    used = {words[cell] for cell in np.unique(table.body.cells[:, columns]).tolist()}
    scale = 2 if "0.5" in used and "2" not in used else 1
    copies = np.full(len(words), _OTHER)
    for index, word in enumerate(words):
        if is_missing(word) or word in options.missing:
            copies[index] = 0
        elif re.fullmatch(r"\d\d?(\.[05])?", word) and (float(word) * scale).is_integer():
            copies[index] = float(word) * scale
    return copies
