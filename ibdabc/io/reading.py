"""From any supported input to a sample."""

from dataclasses import replace
from os import PathLike
from typing import Any

from ibdabc.errors import InputError
from ibdabc.io.assemble import assemble
from ibdabc.io.coordinates.join import join_coordinates
from ibdabc.io.draft import Draft
from ibdabc.io.format import Format, Input
from ibdabc.io.formats import FORMATS, format_named
from ibdabc.io.formats.table import read_table
from ibdabc.io.options import ReadOptions
from ibdabc.io.tables.memory import coordinate_grid, genotype_grid
from ibdabc.io.text import InputFile
from ibdabc.runtime.checks import Location, flag
from ibdabc.runtime.options import Options
from ibdabc.sample import Sample


def read_sample(data: Any, given: Options) -> Sample:
    given = dict(given)
    coords, coords_sheet = given.pop("coords", None), given.pop("coords_sheet", None)
    if coords is None and coords_sheet is not None:
        coords = data
    options = ReadOptions(placed=coords is not None, **given)
    if isinstance(data, Sample):
        if options not in (ReadOptions(), ReadOptions(ploidy=data.ploidy)):
            raise InputError("A Sample is already read. Give the options when reading its file.")
        return data

    own = replace(options, coord_columns=()) if options.placed else options
    if isinstance(data, str | PathLike):
        file = InputFile(Location().check("data", data), options.encoding)
        draft, sha256 = _read_file(Input(file, options.sheet), own), file.sha256()
        draft.notes += file.notes
    else:
        if options.format not in (None, "table"):
            raise InputError(f"A frame or array is read as a table, not as {options.format}.")
        grid = genotype_grid(data)
        draft, sha256 = read_table(grid, own, titled=False), grid.sha256()

    coords_sha256 = None
    if isinstance(coords, str | PathLike):
        file = InputFile(Location().check("coords", coords), options.encoding)
        grid = Input(file, coords_sheet, "--coords-sheet").grid
        join_coordinates(draft, grid, options, titled=True)
        draft.notes += file.notes
        coords_sha256 = file.sha256()
    elif coords is not None:
        grid = coordinate_grid(coords)
        join_coordinates(draft, grid, options, titled=False)
        coords_sha256 = grid.sha256()
    return assemble(draft, options, sha256, coords_sha256)


def _read_file(source: Input, options: ReadOptions) -> Draft:
    file = source.file
    possible = [name for name in FORMATS if format_named(name).in_workbooks or not file.is_workbook]
    name = options.format or next(n for n in possible if format_named(n).recognise(source))
    if name not in possible:
        raise InputError(f"{file.name} is a workbook. Save it as text, or drop --format.")
    format = format_named(name)
    for option in _idle_options(format, options):
        raise InputError(f"{file.name} is in {name} format, where {option} has no use. Drop it.")
    return replace(format.read(source, options), obeys=format.obeys)


def _idle_options(format: Format, options: ReadOptions) -> list[str]:
    """An option that a format has no use for must not pass as if it had been obeyed."""
    names = ["coord_columns", "first_locus", "missing"]
    if not options.placed:  # else it may name a column of the coordinates
        names.append("id_column")
    idle = [flag(name) for name in names if getattr(options, name) and name not in format.obeys]
    if options.coding and options.coding not in format.codings:
        idle.append(f"--coding {options.coding}")
    return idle
