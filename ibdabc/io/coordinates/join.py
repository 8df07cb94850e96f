"""Coordinates from a second table, joined by name."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace

from ibdabc.errors import InputError
from ibdabc.io.draft import Draft
from ibdabc.io.options import ReadOptions
from ibdabc.io.tables.grid import Grid
from ibdabc.io.tables.header import Table, find_coordinates, find_id, find_plot, split_header
from ibdabc.io.tables.names import id_rank, key
from ibdabc.io.text import fault
from ibdabc.sample import counted, listed


def join_coordinates(draft: Draft, grid: Grid, options: ReadOptions, titled: bool) -> None:
    """Give the draft the positions and other columns of a table; blank where no row matches."""
    table = split_header(grid, titled)
    axes = find_coordinates(table, options)
    if not axes:
        raise InputError(
            f"{grid.name}: no columns are named x and y, easting and northing, or latitude and "
            f"longitude. Choose with --coord-columns from: {listed(table.header, 12)}."
        )
    plot = find_plot(table)
    shared = options.id_column and key(options.id_column) in map(key, table.header)
    column = find_id(table, options if shared else replace(options, id_column=None), axes)
    named = column is not None and (shared or id_rank(table.header[column]))
    if plot is not None and not named and draft.plots and column is None:
        rows, how = _match(draft, draft.plots, table, plot, axes), f"plot ({table.label(plot)})"
    elif column is not None and draft.named:
        _refuse_repeated_ids(draft)
        rows, how = _match(draft, draft.ids, table, column, axes), table.label(column)
    elif not titled and len(table.body.cells) == len(draft.ids) and column is None:
        rows, how = list(range(len(draft.ids))), "row order"
    else:
        raise InputError(
            f"{grid.name} cannot be joined to {draft.name}: both need a column of IDs (see "
            "--id-column) or of plots. Only an array of the same length is matched by row order."
        )

    def gather(cells: list[str]) -> list[str]:
        return [cells[row] if row >= 0 else "" for row in rows]

    if draft.positions:
        draft.notes.append(f"--coords replaces the file's own {draft.positions.description}")
    positions = table.positions(axes)
    draft.positions = replace(
        positions,
        lines=[positions.lines[row] for row in rows],
        columns=[gather(cells) for cells in positions.columns],
        description=f"{positions.description} of {grid.name}, joined by {how}",
    )
    known = set(map(key, draft.columns))
    for name, cells in table.columns(list(range(min(len(table.header), 200)))).items():
        if key(name) not in known:
            draft.columns[name] = gather(cells)
    if draft.plots is None and plot is not None and not options.plot_column:
        draft.plots = gather(table.body.column(plot))
        draft.notes.append(f"plots are from column {table.label(plot)} of {grid.name}")
    draft.notes += [f"{grid.name}: {note}" for note in table.notes]
    if unused := len(table.body.cells) - len(set(rows) - {-1}):
        draft.notes.append(f"{counted(unused, 'row')} of {grid.name} matched no individual")


def _refuse_repeated_ids(draft: Draft) -> None:
    name, count = Counter(draft.ids).most_common(1)[0]
    if count > 1:
        remedy = "Make the IDs unique"
        if "id_column" in draft.obeys:
            remedy += ", choose others with --id-column"
        raise fault(
            draft.name,
            draft.lines[draft.ids.index(name, draft.ids.index(name) + 1)],
            f"the ID {name!r} is used {count} times, so coordinates cannot be joined by it. "
            f"{remedy}, or give coordinates for each plot.",
        )


def _match(draft: Draft, names: list[str], table: Table, column: int, axes: list[int]) -> list[int]:
    """The row of the table for each name, or -1."""
    body = table.body
    names = [unicodedata.normalize("NFC", name) for name in names]
    wanted = set(names)
    places: dict[str, int] = {}
    for row, name in enumerate(body.column(column)):
        first = places.setdefault(unicodedata.normalize("NFC", name), row)
        if name in wanted and name and (body.cells[row, axes] != body.cells[first, axes]).any():
            raise body.fault(
                row, f"{name} is also on line {body.lines[first]}, at another position. Keep one."
            )
    places.pop("", None)
    spare = {_loosely(name): name for name in places if name not in wanted}
    for line, name in zip(draft.lines, names, strict=True):
        if name not in places and _loosely(name) in spare:
            raise fault(
                draft.name,
                line,
                f"{name!r} is not in {body.name}, but {spare[_loosely(name)]!r} is. Names must "
                "match exactly, in case and leading zeros too: make the two files agree.",
            )
    absent = [name for name in names if name not in places]
    if len(absent) > len(names) / 2:
        raise InputError(
            f"{body.name}: column {table.label(column)} ({listed(list(places), 4)}) lacks "
            f"{len(absent):,} of the {len(names):,} names in {draft.name} ({listed(absent, 4)}). "
            "Make the names agree, or choose their column with --id-column."
        )
    return [places.get(name, -1) for name in names]


def _loosely(name: str) -> str:
    """A name without what spreadsheets and R change: case, punctuation and leading zeros."""
    name = re.sub(r"^x(?=\d)|\.0$", "", key(name))
    return " ".join(part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", name))
