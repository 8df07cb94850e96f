"""The parts of a plain table that are not loci: its header, IDs, plots and coordinates."""

import re
from dataclasses import dataclass

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.draft import Positions
from ibdabc.io.options import ReadOptions
from ibdabc.io.tables.grid import Grid
from ibdabc.io.tables.names import axis_of, find_column, id_rank, is_plot, key, words_of
from ibdabc.io.tables.numbers import NUMBER
from ibdabc.sample import counted, listed

_PAIRS = (("x", "y"), ("east", "north"), ("lat", "lon"))
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")


@dataclass(frozen=True)
class Table:
    header: list[str]
    body: Grid
    notes: list[str]

    def columns(self, indices: list[int]) -> dict[str, list[str]]:
        return {self.label(index): self.body.column(index) for index in indices}

    def label(self, index: int) -> str:
        return self.header[index] or f"column {index + 1}"

    def find(self, wanted: str, option: str) -> int:
        return find_column(self.body.name, self.header, wanted, option)

    def positions(self, indices: list[int], declared: str | None = None) -> Positions:
        labels = [self.label(index) for index in indices]
        return Positions(
            self.body.name,
            self.body.lines.tolist(),
            labels,
            [self.body.column(index) for index in indices],
            ("columns " if len(labels) > 1 else "column ")
            + ", ".join(self.header[index] or str(index + 1) for index in indices),
            declared,
            self.body.delimiter,
        )


def split_header(grid: Grid, titled: bool = True) -> Table:
    """Find the header below any title rows, and check that the rows under it are whole."""
    filled = np.count_nonzero(grid.cells, axis=1)
    top = _find_header(grid, filled) if titled else 0
    header, notes = grid.row(top), []
    if top:
        notes.append(f"skipped {counted(top, 'row')} above the header on line {grid.lines[top]}")
    rows = np.arange(top + 1, len(filled))
    remarks = [row for row in rows.tolist() if titled and _is_remark(grid, row, filled)]
    if remarks:
        lines = listed([str(grid.lines[row]) for row in remarks])
        notes.append(f"skipped {counted(len(remarks), 'row')} of remarks or totals: line {lines}")
    body = grid.take(np.setdiff1d(rows, remarks) if remarks else slice(top + 1, None))
    if not len(body.cells):
        raise grid.fault(top, "there are no rows under this header. Check that the file is whole.")
    if body.lengths is not None and grid.lengths is not None:
        width = max(index for index, name in enumerate(header) if name) + 1
        length = grid.lengths[top]
        overflow = body.cells[:, length:].any(axis=1)
        if overflow.any() and (body.lengths == length + 1).all():
            if not all(header[1:length]):  # loci are named over the first of their two columns
                return Table(header, body, notes)
            if grid.delimiter != ",":  # R leaves row names without a header
                return Table(["", *header[:-1]], body, notes)
        wrong = (body.lengths < width) | overflow
        if wrong.any():
            row = int(wrong.argmax())
            raise body.fault(
                row,
                f"{counted(body.lengths[row], 'cell')}, but the header has {grid.lengths[top]}. "
                "Look for a lost cell, or for a delimiter inside a name or number.",
            )
    return Table(header, body, notes)


def _find_header(grid: Grid, filled: np.ndarray) -> int:
    wide = np.flatnonzero(filled[:50] >= max(2, np.median(filled) / 2)).tolist()
    for row in wide:
        names = [name for name in grid.row(row)[:50] if name]
        numeric = sum(bool(NUMBER.fullmatch(name)) for name in names)
        if any(axis_of(name) or id_rank(name) == 2 for name in names):
            below = grid.row(row + 1)[:50] if row + 1 < len(filled) else []
            if sum(bool(axis_of(name)) for name in below) < 2:
                return row
        elif numeric:
            break
    if wide and not any(map(NUMBER.fullmatch, grid.row(wide[0]))):
        return wide[0]
    raise grid.fault(
        wide[0] if wide else 0,
        "no row of column names was found. A table needs one, such as id,x,y,locus1; "
        "for another kind of file, pass --format.",
    )


def _is_remark(grid: Grid, row: int, filled: np.ndarray) -> bool:
    first = grid.words[grid.cells[row, 0]]
    if row >= len(filled) - 3 and key(first).rstrip(":") in _TOTALS:
        return True
    return first.startswith("# ") or (filled[row] == 1 and (" " in first or first.startswith("#")))


def find_id(table: Table, options: ReadOptions, taken: list[int]) -> int | None:
    """The column of IDs: named so or, failing that, the first if it holds distinct labels."""
    if options.id_column:
        return table.find(options.id_column, "--id-column")
    ranks = [id_rank(name) if i not in taken else 0 for i, name in enumerate(table.header)]
    if max(ranks):
        best = [index for index, rank in enumerate(ranks) if rank == max(ranks)]
        return max(best, key=lambda index: len(np.unique(table.body.cells[:, index])))
    name, cells = table.header[0], table.body.column(0)
    if 0 in taken or is_plot(name) or re.fullmatch(r"locus\d+(_.)?", name):
        return None
    unnamed = key(name) in ("", "x", "unnamed: 0")
    labels = len(set(cells)) > 0.9 * len(cells) and not any("/" in cell for cell in cells)
    return 0 if unnamed or labels or taken[:1] == [1] else None


def find_plot(table: Table) -> int | None:
    return next((index for index, name in enumerate(table.header) if is_plot(name)), None)


def find_coordinates(table: Table, options: ReadOptions) -> list[int]:
    """The coordinate columns, by the option or by their names; none if no name says so."""
    if options.coord_columns:
        return [table.find(name, "--coord-columns") for name in options.coord_columns]
    axes: dict[str, list[int]] = {}
    for index, name in enumerate(table.header):
        if (axis := axis_of(name)) and not _is_row_number(table, index):
            axes.setdefault(axis, []).append(index)
    found = [index for indices in axes.values() for index in indices]
    pairs = [axes[a] + axes[b] for a, b in _PAIRS if a in axes and b in axes]
    if len(pairs) == 1 and len(pairs[0]) == 2:
        found = sorted(pairs[0]) if "lat" in axes else pairs[0]
    elif found and not (len(found) == 1 and _stands_alone(table, found[0])):
        raise InputError(
            f"{table.body.name}: cannot tell the coordinates from the columns named "
            f"{listed([table.header[index] for index in sorted(found)])}. "
            "Name the two, or one position along a line, with --coord-columns."
        )
    for index in found:
        if _has_twin(table, index):
            raise InputError(
                f"{table.body.name}: column {table.header[index]} looks like the first allele of "
                "a locus, not a coordinate. Give the coordinates with --coord-columns or --coords."
            )
    return found


def _is_row_number(table: Table, index: int) -> bool:
    """R calls a column of row numbers X when it reads its own output back."""
    if index or table.header[0] != "X" or axis_of(table.header[1]) == "y":
        return False
    return table.body.column(0) == [str(row + 1) for row in range(len(table.body.cells))]


def _stands_alone(table: Table, index: int) -> bool:
    """Whether one coordinate is a position on a line, and not half of a pair."""
    hints = {"y", "north", "northing", "lat", "latitude"}
    return axis_of(table.header[index]) in ("x", "along") and not any(
        hints.intersection(words_of(name)) for name in table.header[: index + 4]
    )


def _has_twin(table: Table, index: int) -> bool:
    if index + 1 == len(table.header) or not table.body.cells[:, index + 1].any():
        return False
    name, following = key(table.header[index]), key(table.header[index + 1])
    twin = re.fullmatch(rf"({re.escape(name)}[._ -]?[12b]|unnamed: \d+)?", following)
    return bool(twin) and not any("." in cell for cell in table.body.column(index))
