"""DArT reports, with one row for each SNP or one for each of its alleles.

In one row, 0 and 1 are the homozygotes and 2 is the heterozygote. In two, 1 says that the allele is
present. A SilicoDArT report has only presence and absence, and so dominant markers.
"""

import re

import numpy as np

from ibdabc.io.draft import NO_CALL, NOT_A_COUNT, Draft, from_counts, genome_map
from ibdabc.io.format import Format, Input
from ibdabc.io.limits import check_size
from ibdabc.io.options import ReadOptions
from ibdabc.io.tables.grid import Grid
from ibdabc.io.tables.header import whole_rows
from ibdabc.io.tables.names import is_missing, key
from ibdabc.sample import counted, listed

_FIRST_COLUMN = re.compile(r"\W*(AlleleID|CloneID|MarkerName)\W", re.IGNORECASE)
_ABOUT_A_SNP = re.compile(
    r"alleleid|cloneid|markername|snp|snpposition|callrate|pic\w*|repavg|reproducibility|qpmr|rdepth|"
    r"\w*sequence\w*|(chrom|chrompos|aln|strand|oneratio|freqh|avg|stdev|cluster)\w*"
)


def is_dart(source: Input) -> bool:
    if source.file.is_workbook:
        return _header_row(source.grid) is not None
    return any(_FIRST_COLUMN.match(line) and "callrate" in line.lower() for line in source.head)


def _header_row(grid: Grid) -> int | None:
    for row in range(min(12, len(grid.cells))):
        names = grid.row(row)
        if _FIRST_COLUMN.match(f"{names[0]} ") and "callrate" in map(key, names):
            return row
    return None


def read_dart(source: Input, options: ReadOptions) -> Draft:
    grid = source.grid_of_loci
    top = _header_row(grid)
    if top is None or top + 1 == len(grid.cells):
        raise grid.fault(0, "a DArT report has rows of SNPs under AlleleID, CallRate and the rest.")
    header, body = grid.row(top), grid.take(slice(top + 1, None))
    whole_rows(body, len(header))
    if grid.row(0)[0] == "*":
        first = next((c for c, word in enumerate(grid.row(0)) if word != "*"), len(header))
    else:
        first = 1 + max(c for c, name in enumerate(header) if _ABOUT_A_SNP.fullmatch(key(name)))
    if first == len(header):
        raise grid.fault(top, "no individuals follow the columns about each SNP.")
    about = {key(name): body.column(c) for c, name in enumerate(header[:first])}
    scores = _scores(body, first)
    names, changes = body.column(0), about.get("snp")
    rows, notes = slice(None), list[str]()
    if changes is None and scores.max() < 2:
        layout, genotypes, alleles = "SilicoDArT", scores.T[:, :, None].astype(np.int16), ["0", "1"]
    else:
        changes = changes or [""] * len(names)
        if scores.max() < 2 and _has_two_rows(about.get("cloneid", names), names, changes):
            layout, rows = "DArT, two rows a SNP", slice(1, None, 2)
            counts = _from_presence(body, scores, about.get("cloneid"))
        else:
            layout, counts = "DArT, one row a SNP", np.array([0, 2, 1, NO_CALL], np.int8)[scores]
        found = (re.search(r"([ACGT])>([ACGT])", change) for change in changes[rows])
        pairs = [(match[1], match[2]) if match else ("1", "2") for match in found]
        genotypes, alleles = from_counts(counts.T, pairs)
    check_size(grid.name, *genotypes.shape[:2])

    ids, best = header[first:], dict[str, int]()
    for column in np.argsort((scores < 0).sum(axis=0), kind="stable").tolist():
        best.setdefault(ids[column], column)
    kept = sorted(best.values())
    if again := [ids[column] for column in range(len(ids)) if column != best[ids[column]]]:
        notes.append(
            f"left out {counted(len(again), 'replicate')} under a name that is used again, keeping "
            f"the best typed: {listed(again)}"
        )
    contigs, positions = (
        next((cells for name, cells in about.items() if re.match(pattern, name)), None)
        for pattern in ("chrom(?!pos)", "chrompos")
    )
    if contigs is None or positions is None:  # SNPs of one tag are linked, at least
        contigs, positions = (
            about.get("cloneid", names),
            about.get("snpposition", [""] * len(names)),
        )
    return Draft(
        grid.name,
        layout,
        [ids[column] for column in kept],
        [int(grid.lines[top])] * len(kept),
        names[rows],
        genotypes[kept],
        alleles,
        markers="dominant" if layout == "SilicoDArT" else "snp",
        notes=notes,
        genome_map=genome_map(contigs[rows], positions[rows]),
    )


def _scores(body: Grid, first: int) -> np.ndarray:
    known = {"0": 0, "1": 1, "2": 2}
    values = [known.get(word, NO_CALL if is_missing(word) else NOT_A_COUNT) for word in body.words]
    scores = np.array(values, np.int8)[body.cells[:, first:]]
    if (scores == NOT_A_COUNT).any():
        row, column = np.argwhere(scores == NOT_A_COUNT)[0].tolist()
        raise body.fault(
            row,
            f"{body.row(row)[first + column]!r} is not a score of 0, 1, 2 or -. If this is the "
            "report of read counts, give that of genotypes.",
        )
    return scores


def _has_two_rows(clones: list[str], names: list[str], changes: list[str]) -> bool:
    """The reference allele's row names no change, or has two hyphens in its ID."""
    marked = [not change or "--" in name for name, change in zip(names, changes, strict=True)]
    return all(marked[::2]) or (len(clones) > 2 and clones[::2] == clones[1::2])


def _from_presence(body: Grid, scores: np.ndarray, clones: list[str] | None) -> np.ndarray:
    clones = clones or [""] * len(scores)
    for row in range(0, len(scores), 2):
        if clones[row : row + 2] != [clones[row]] * 2:
            raise body.fault(
                row, "this SNP lacks its second row. Export the report again, unsorted."
            )
    reference, other = scores[::2], scores[1::2]
    is_called = (np.minimum(reference, other) >= 0) & (reference + other > 0)
    return np.where(is_called, 1 - reference + other, NO_CALL).astype(np.int8)


FORMAT = Format(is_dart, read_dart, in_workbooks=True)
