"""STRUCTURE files, which do not say how they are laid out."""

import re
from dataclasses import replace

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.draft import Draft, allele, decode, distinct
from ibdabc.io.format import Format, Input
from ibdabc.io.formats.counts import hold_counts
from ibdabc.io.options import ReadOptions
from ibdabc.io.tables.grid import Grid, from_text
from ibdabc.io.tables.header import Table
from ibdabc.io.tables.names import is_descriptive, is_plot
from ibdabc.sample import listed

_WHOLE = re.compile(r"-?\d+")
_GAP = re.compile(r"(\S+(?:\s+\S+)??)\s*\t{3,}\S")  # ipyrad's empty columns, before the loci


def is_structure(source: Input) -> bool:
    """Rows of whole numbers after a label, under no header or one that names only the loci."""
    rows = [line.split() for line in source.head[:8] if not line.startswith("#")]
    if len(rows) < 3 or len(rows[-1]) < 3:
        return False
    first, second, *_, last = rows
    data = [all(map(_WHOLE.fullmatch, row[2:])) and len(row) == len(last) for row in rows]
    if not all(data[2:]) or hold_counts(source.head[1:], source.options):
        return False
    only_loci = len(first) < len(last) and not is_descriptive(first[0])
    return data[0] or (only_loci and (data[1] or second[0] == "-1"))


def read_structure(source: Input, options: ReadOptions) -> Draft:
    grid = from_text(source.file, " ")
    top = next((row for row, word in enumerate(grid.column(0)) if not word.startswith("#")), 0)
    grid = grid.take(slice(top, None))
    assert grid.lengths is not None
    width, notes = int(grid.lengths[-1]), []
    first_row = [word for word in grid.row(0) if word]
    has_names = len(first_row) < width or not all(map(_WHOLE.fullmatch, first_row[2:]))
    top = int(has_names)
    if has_names and len(grid.cells) > 2 and grid.lengths[1] < width and grid.row(1)[0] == "-1":
        top = 2
        notes.append("left out the row of map distances")
    body = grid.take(slice(top, None))
    assert body.lengths is not None
    if not len(body.cells) or (body.lengths != width).any():
        raise grid.fault(
            top + int((body.lengths != width).argmax()) if len(body.cells) else 0,
            f"the row does not have the {width} columns of the last. Remove rows of recessive "
            "alleles or phases, and blanks inside labels.",
        )
    labels = body.cells[:, 0]
    run = int((labels != labels[0]).argmax())
    regular = run > 1 and len(labels) % run == 0 and len(set(labels)) == len(labels) // run
    stacked = run if regular and (labels[::run] == labels.reshape(-1, run).T).all() else 1
    if stacked == 1 and len(set(labels)) < len(labels):
        counts = np.bincount(labels)[labels]
        raise body.fault(
            int((counts != np.median(counts)).argmax()),
            "labels must be unique, or each stand on the same number of consecutive rows. "
            "Add or correct the labels in the first column.",
        )
    names = first_row if has_names else []
    header = names if len(names) == width else [f"column{c + 1}" for c in range(width)]
    table = Table(header, body, [])
    gap = _GAP.match(source.head[-1]) if source.head else None
    first, across = _layout(table, names, stacked, gap and len(gap[1].split()), options)
    cells = body.cells[:, first:width]
    for index in np.flatnonzero(distinct(cells)):
        if not (allele(body.words[index], options, True) or "0").isdecimal():
            raise body.fault(
                np.argwhere(cells == index)[0, 0],
                f"{body.words[index]!r} is not an allele. Correct it, or pass --first-locus.",
            )
    count, loci = len(cells) // stacked, cells.shape[1] // across
    cells = cells.reshape(count, stacked, loci, across).transpose(0, 2, 1, 3)
    zero = _zero_is_allele(body, cells.reshape(count, loci, -1), options)
    genotypes, alleles = decode(
        grid.name, cells, body.words, lambda word: [allele(word, options, zero)]
    )
    table = replace(table, body=body.take(slice(None, None, stacked)))
    plots = [c for c in range(1, first) if is_plot(header[c]) or header[c] == "column2"]
    if plots:
        notes.append(f"plots are from {header[plots[0]]}")
    if rest := [header[c] for c in range(1, first) if c not in plots[:1]]:
        notes.append(f"left out {listed(rest)}: before the first locus (see --first-locus)")
    if len(names) == width:
        names = names[first:]
    rows = "one row" if stacked == 1 else f"{stacked} rows"
    return Draft(
        grid.name,
        f"STRUCTURE, {rows} an individual{', 0 an allele' if zero else ''}",
        table.body.column(0),
        table.body.lines.tolist(),
        names[:: len(names) // loci] if names else [f"locus{i + 1}" for i in range(loci)],
        genotypes.reshape(count, loci, -1),
        alleles,
        plots=table.body.column(plots[0]) if plots else None,
        columns=table.columns(list(range(first))),
        notes=notes,
    )


def _layout(
    table: Table, names: list[str], stacked: int, after_gap: int | None, options: ReadOptions
) -> tuple[int, int]:
    """The first column of alleles, and how many columns a locus takes."""
    width = len(table.header)
    choices = [1] if stacked > 1 else [options.ploidy] if options.ploidy else [1, 2]
    if options.first_locus:
        firsts = [table.find(options.first_locus, "--first-locus")]
    elif len(names) == width:
        firsts = [next((c for c in range(1, width) if not is_descriptive(names[c])), 1)]
    elif names:
        firsts = list(range(1, min(width, 9)))
    elif stacked > 1:
        firsts = _first_of_stacked(table.body, stacked, after_gap)
    else:
        firsts = []
    layouts = [(f, k) for f in firsts for k in choices if f and (width - f) % k == 0]
    if 0 < len(names) < width:
        doubled = len(names) % 2 == 0 and names[::2] == names[1::2]
        loci = len(names) // 2 if doubled else len(names)
        layouts = [(f, k) for f, k in layouts if width - f == loci * k]
    # One column a locus on one row is as likely to be a table of SNP counts as to be haploid.
    if len(layouts) != 1 or (stacked * layouts[0][1] == 1 and options.ploidy is None):
        raise InputError(
            f"{table.body.name}: cannot tell how the {width} columns of this STRUCTURE file "
            "divide into labels and loci. Give the number of the first column of alleles with "
            "--first-locus, and --ploidy. For a table with a row of names, pass --format table."
        )
    return layouts[0]


def _first_of_stacked(body: Grid, stacked: int, after_gap: int | None) -> list[int]:
    """Plots and flags are the same on all of an individual's rows, but so may a locus be.

    A column is taken for such a locus if it has only the values of the loci, in no order.
    """
    if after_gap:
        return [after_gap]
    differs = (body.cells[::stacked] != body.cells[1::stacked]).any(axis=0)
    if not differs[:30].any():
        return []
    first = int(differs.argmax())
    alleles = np.flatnonzero(distinct(body.cells[:, first:]))
    for column in range(1, first):
        cells = body.cells[:, column]
        in_runs = np.count_nonzero(np.diff(cells)) == len(set(cells)) - 1
        is_negative = any(word.startswith("-") for word in body.column(column))
        if np.isin(cells, alleles).all() and (
            is_negative or (not in_runs and len(set(cells)) <= 2)
        ):
            return [column]
    return [first]


def _zero_is_allele(body: Grid, cells: np.ndarray, options: ReadOptions) -> bool:
    """STRUCTURE lets any number stand for missing: usually -9, but some programs write 0."""
    words = {body.words[index] for index in np.flatnonzero(distinct(cells))}
    if options.coding or "0" not in words or "0" in options.missing:
        return options.coding == "indices"
    if "1" in words and (words <= {"0", "1"} or any(word.startswith("-") for word in words)):
        return True
    zeros = cells == body.words.index("0")
    if "1" not in words or (cells.shape[2] > 1 and (zeros.any(axis=2) == zeros.all(axis=2)).all()):
        return False
    raise InputError(
        f"{body.name}: 0 could be an allele or mean missing. "
        "Pass --coding alleles if it is missing, or --coding indices if it is an allele."
    )


FORMAT = Format(
    is_structure, read_structure, obeys=("first_locus", "missing"), codings=("alleles", "indices")
)
