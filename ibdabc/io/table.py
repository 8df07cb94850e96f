"""Plain tables: a row an individual, and one or more columns a locus."""

from collections import Counter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ibdabc.errors import InputError
from ibdabc.io.coding import Kind, is_single_column, kind_of, numbers_of, read_calls
from ibdabc.io.draft import Draft
from ibdabc.io.geography import spell_planar
from ibdabc.io.grid import Grid
from ibdabc.io.grouping import (
    Group,
    group_by_name,
    group_by_position,
    group_columns,
    is_unnamed,
    refuse_hidden_pairs,
)
from ibdabc.io.layout import Table, find_coordinates, find_id, find_plot, split_header
from ibdabc.io.names import axis_of, guard, is_descriptive, key
from ibdabc.io.options import Options
from ibdabc.io.selection import choose_loci
from ibdabc.sample import ABSENT, MISSING, Sample, listed

_FORMS = {
    Kind.SPLIT: "a genotype such as 12/15",
    Kind.INTEGER: "a whole number",
    Kind.BASES: "a SNP call such as AG",
    Kind.NAME: "an allele's name",
}


def read_table(grid: Grid, options: Options, placed: bool, titled: bool = True) -> Draft:
    """Read a table; ``placed`` says that its coordinates come from elsewhere."""
    table = split_header(grid, titled)
    body = table.body
    axes = [] if placed else find_coordinates(table, options)
    ids, plot = find_id(table, options, axes), find_plot(table)
    taken = {*axes, ids, plot}
    if options.plot_column:
        taken |= {i for i, name in enumerate(table.header) if key(name) == key(options.plot_column)}
    kinds = np.array([kind_of(word, options) for word in body.words], np.int8)
    columns = [index for index in range(len(table.header)) if index not in taken]
    groups, kind, notes = _find_loci(table, columns, kinds, options)
    members = np.array([indices for _, indices in groups])
    cells = body.cells[:, members]
    _check_cells(table, members, cells, kinds, kind)
    calls = read_calls(body, cells, kind, options)
    if ids is not None:
        _check_repeats(table, ids, calls.genotypes.shape[2])
    others = np.setdiff1d(np.arange(len(table.header)), members)[:200].tolist()
    layout = "" if members.shape[1] == 1 else f", {members.shape[1]} columns a locus"
    if plot is not None and not options.plot_column:
        notes.append(f"plots are from column {table.label(plot)}")
    return Draft(
        body.name,
        f"table: {calls.coding}{layout}",
        body.column(ids) if ids is not None else [str(i + 1) for i in range(len(cells))],
        body.lines.tolist(),
        [name for name, _ in groups],
        calls.genotypes,
        calls.names,
        positions=table.positions(axes) if axes else None,
        plots=None if plot is None else body.column(plot),
        columns=table.columns(others),
        markers=calls.markers,
        notes=table.notes + notes,
        named=ids is not None,
        loci_chosen=True,
    )


def _find_loci(
    table: Table, columns: list[int], kinds: NDArray[np.int8], options: Options
) -> tuple[list[Group], Kind, list[str]]:
    """Sort loci from other columns: by the options, by name, then by what most columns hold."""
    header, cells = table.header, table.body.cells
    aside: dict[str, list[int]] = {}

    def keep(reason: str, kept: list[int]) -> None:
        nonlocal columns
        if gone := sorted(set(columns) - set(kept)):
            aside.setdefault(reason, []).extend(gone)
        columns = kept
        if not kept:
            why = "; ".join(_said(table, aside)) or "there are no other columns"
            raise InputError(
                f"{table.body.name}: no column looks like a locus ({why}). "
                "Name the loci with --keep-loci, or give another format with --format."
            )

    columns = [c for c in columns if header[c] or cells[:, c].any()]
    if options.first_locus:
        first = table.find(options.first_locus, "--first-locus")
        keep("before --first-locus", [c for c in columns if c >= first])
    stems = {c: name for name, members in group_by_name(header, columns) for c in members}
    chosen, notes = choose_loci(table.body.name, [(header[c], stems[c]) for c in columns], options)
    columns = [column for column, wanted in zip(columns, chosen, strict=True) if wanted]
    insisted = {key(name) for name in options.keep_loci}
    forced = {c for c in columns if insisted & {key(header[c]), key(stems[c])}}
    tally = {c: np.bincount(kinds[cells[:, c]], minlength=len(Kind))[1:] for c in columns}
    usual = {c: Kind(int(count.argmax()) + 1 if count.any() else 0) for c, count in tally.items()}
    described = {
        c
        for c in set(columns) - forced
        if (is_descriptive(stems[c]) or axis_of(header[c]) or (c == 0 and is_unnamed(header[c])))
        and usual[c] != Kind.SPLIT
    }
    keep("not a locus, by its name", [c for c in columns if c not in described])
    dates = [c for c in columns if usual[c] == Kind.DATE]
    measured = {
        c
        for c in set(columns) - forced
        if tally[c][Kind.DECIMAL - 1] > max(1, tally[c].sum() / 5) or usual[c] == Kind.DECIMAL
    }
    keep("decimal numbers, not alleles", [c for c in columns if c not in measured])
    votes = Counter(usual[c] for c in columns if usual[c] in _FORMS)
    kind = Kind.SPLIT if votes[Kind.SPLIT] > 1 else max(_FORMS, key=lambda each: votes[each])
    if kind == Kind.BASES and _are_letter_names(table, [c for c in columns if usual[c] == kind]):
        kind = Kind.NAME
    fitting = {kind, Kind.MISSING, Kind.BASES if kind == Kind.NAME else kind}
    keep(
        f"unlike the loci, which hold {_FORMS[kind]}",
        [c for c in columns if usual[c] in fitting or c in forced or c in dates],
    )
    several = kind != Kind.SPLIT and options.coding not in ("counts", "packed", "dominant")
    groups = group_columns(table, columns, options) if several else None
    if groups:
        keep("one column, where loci have more", [c for _, members in groups for c in members])
        return groups, kind, notes + _said(table, aside)
    if kind == Kind.INTEGER and options.coding in (None, "counts"):
        keep("not 0, 1 or 2 like the loci", _without_odd_counts(table, columns, forced, options))
    if several and kind != Kind.BASES and options.ploidy not in (None, 1):
        whole = kind == Kind.INTEGER and options.coding is None
        if not (whole and is_single_column(table.body, cells[:, columns], options)):
            groups = group_by_position(table, columns, options.ploidy or 1)
            return groups, kind, notes + _said(table, aside)
    if several and kind == Kind.INTEGER and options.ploidy is None:
        single = options.coding is None and is_single_column(table.body, cells[:, columns], options)
        if not single:
            refuse_hidden_pairs(table, columns, options)
    keep("no name", [c for c in columns if header[c]])
    return [(header[c], [c]) for c in columns], kind, notes + _said(table, aside)


def _said(table: Table, aside: dict[str, list[int]]) -> list[str]:
    return [
        f"left out {listed([table.label(c) for c in columns], 10)}: {reason}"
        for reason, columns in aside.items()
    ]


def _are_letter_names(table: Table, columns: list[int]) -> bool:
    """Haplotypes A, B, C, D are not bases, though most of them could be."""
    words = {
        table.body.words[cell].upper() for cell in np.unique(table.body.cells[:, columns[:50]])
    }
    return bool(words & set("BDEFH"))


def _without_odd_counts(
    table: Table, columns: list[int], forced: set[int], options: Options
) -> list[int]:
    """Among SNP counts, drop a column of other numbers. A stray value is refused later."""
    numbers = numbers_of(table.body.words, options).clip(-1, 99).astype(np.int8)
    values = numbers[table.body.cells][:, columns]
    large = (values > (options.ploidy or 2)).mean(axis=0)
    if np.mean((large == 0) & (values == 0).any(axis=0)) <= 0.5:
        return columns
    for column, share in zip(columns, large, strict=True):
        if 0 < share <= 0.2 and options.coding is None:
            row = int((numbers[table.body.cells[:, column]] > (options.ploidy or 2)).argmax())
            word = table.body.row(row)[column]
            raise table.body.fault(
                row,
                f"{table.label(column)} is {word}, among SNP counts of 0, 1 and 2. Correct it, "
                f"pass --missing {word}, or leave the column out with --drop-loci.",
            )
    return [c for c, share in zip(columns, large, strict=True) if share <= 0.2 or c in forced]


def _check_cells(
    table: Table, members: np.ndarray, cells: np.ndarray, kinds: np.ndarray, kind: Kind
) -> None:
    """Refuse the first cell that is unlike the rest of the genotypes."""
    allowed = [Kind.MISSING, kind, *([Kind.BASES, Kind.INTEGER] if kind == Kind.NAME else [])]
    zero = np.array([bool(word) and not word.strip("0") for word in table.body.words])
    wrong = (~np.isin(kinds, allowed) & ~zero)[cells]
    if wrong.any():
        row, locus, copy = np.unravel_index(wrong.argmax(), wrong.shape)
        cell = cells[row, locus, copy]
        word = table.body.words[cell]
        remedy = f"Correct it, pass --missing {word} if it means missing, or"
        if kinds[cell] == Kind.DATE:
            remedy = "If a spreadsheet made a date of it, enter the column again as text; or"
        raise table.body.fault(
            int(row),
            f"{table.label(int(members[locus, copy]))} is {word!r}, not {_FORMS[kind]}. "
            f"{remedy} leave the column out with --drop-loci.",
        )


def _check_repeats(table: Table, column: int, ploidy: int) -> None:
    body = table.body
    ids = body.cells[:, column]
    if ploidy == 1 and len(ids) > 3 and np.array_equal(ids[::2], ids[1::2]):
        raise body.fault(
            1,
            "every ID stands on two rows. If each row is one gene copy, put both on one row, "
            "or pass --format structure with --coords.",
        )
    seen: dict[int, list[int]] = {}
    for row, code in enumerate(ids.tolist()):
        for earlier in seen.setdefault(code, [])[-20:] if code else []:
            if np.array_equal(body.cells[row], body.cells[earlier]):
                raise body.fault(
                    row,
                    f"{body.words[code]} repeats line {body.lines[earlier]} cell for cell. "
                    "Delete one, or give them different IDs.",
                )
        seen.setdefault(code, []).append(row)


def table_rows(sample: Sample, path: Path) -> list[list[str]]:
    """The plain table: ``id,x,y``, the plot if there is one, then a column a locus."""
    if sample.markers == "dominant":
        raise InputError(f"{path}: a table cannot mark bands as dominant. Use --to spagedi.")
    columns = [list(map(guard, sample.ids)), *zip(*spell_planar(sample.coordinates), strict=True)]
    if sample.plots:
        columns.append(list(map(guard, sample.plots)))
    for locus, names in enumerate(sample.alleles):
        if any(name.isdecimal() and int(name) == 0 for name in names):
            names = tuple(str(code + 1) for code in range(len(names)))  # 0 would read as missing
        genotypes, index = np.unique(sample.genotypes[:, locus], axis=0, return_inverse=True)
        cells = [
            "/".join("NA" if code == MISSING else names[code] for code in each if code != ABSENT)
            if each.max() >= 0
            else "NA"
            for each in genotypes
        ]
        columns.append(np.array(list(map(guard, cells)), object)[index.ravel()].tolist())
    header = ["id", "x", "y", *(["plot"] if sample.plots else []), *map(guard, sample.loci)]
    rows, seen = [header], Counter[tuple[str, ...]]()
    for row in zip(*columns, strict=True):
        seen[row] += 1  # a row written twice would be refused as a slip of the mouse
        rows.append([row[0] if seen[row] == 1 else f"{row[0]}#{seen[row]}", *row[1:]])
    return rows
