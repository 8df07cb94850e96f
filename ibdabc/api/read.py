"""``ibdabc.read``: any supported input to a sample."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ibdabc.errors import InputError
from ibdabc.io.assemble import assemble
from ibdabc.io.coordinates.join import join_coordinates
from ibdabc.io.draft import Draft
from ibdabc.io.formats.genalex import find_genalex, read_genalex
from ibdabc.io.formats.genepop import is_genepop, read_genepop
from ibdabc.io.formats.spagedi import find_spagedi, read_spagedi
from ibdabc.io.formats.structure import is_structure, read_structure
from ibdabc.io.formats.table import read_table
from ibdabc.io.formats.vcf import is_vcf, read_vcf
from ibdabc.io.options import Names, ReadOptions, as_names
from ibdabc.io.tables.grid import Grid, from_text
from ibdabc.io.tables.memory import coordinate_grid, genotype_grid
from ibdabc.io.tables.workbook import from_workbook
from ibdabc.io.text import InputFile
from ibdabc.sample import Sample

_NUMBERED = ("genalex", "structure")


def read(
    data: Any,
    *,
    coords: Any = None,
    format: str | None = None,
    sheet: str | None = None,
    coords_sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    id_column: str | None = None,
    plot_column: str | None = None,
    coord_columns: Names = None,
    coord_type: str | None = None,
    first_locus: str | int | None = None,
    coding: str | None = None,
    ploidy: int | None = None,
    missing: Names = None,
    keep_loci: Names = None,
    drop_loci: Names = None,
    where: Names = None,
) -> Sample:
    """Read georeferenced genotypes. ``describe()`` on the result says what was read.

    Parameters
    ----------
    data
        A path, a data frame, or an array of individuals × loci (× ploidy). A `Sample` is
        returned as it is, and takes no options.
    coords
        A path or data frame joined by ID or plot, or an array in the order of the rows.
    format
        table, genepop, spagedi, genalex, structure or vcf. By default the content decides.
    sheet, coords_sheet
        The sheets to use, where a workbook has several.
    encoding, decimal
        The text encoding, and the decimal mark (point or comma).
    id_column, plot_column, coord_columns, first_locus
        Columns, where their names do not tell. Columns before ``first_locus`` are not loci.
    coord_type
        planar, latlon or lonlat. Degrees are projected to metres.
    coding
        What numbers in a table mean: alleles (0 is missing), indices (0 is an allele),
        counts (of a SNP allele), packed (0102 is 1/2) or dominant.
    ploidy
        Gene copies an individual, where the layout does not tell.
    missing
        Further spellings of a missing allele.
    keep_loci, drop_loci
        Names, or patterns such as ``ros_*``.
    where
        Conditions that rows must all meet, such as ``"plot=A,B"`` or ``"altitude<1200"``.

    Raises
    ------
    InputError
        If the data are faulty, or could be read in more than one way.
    """
    options = ReadOptions(
        format=format,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        id_column=id_column,
        plot_column=plot_column,
        coord_columns=as_names(coord_columns),
        coord_type=coord_type,
        first_locus=None if first_locus is None else str(first_locus),
        coding=coding,
        ploidy=ploidy,
        missing=as_names(missing),
        keep_loci=as_names(keep_loci),
        drop_loci=as_names(drop_loci),
        where=(where,) if isinstance(where, str) else tuple(where or ()),
    )
    if isinstance(data, Sample):
        if coords is not None or options not in (ReadOptions(), ReadOptions(ploidy=data.ploidy)):
            raise InputError("A Sample is already read. Give the options when reading its file.")
        return data
    if coords is None and coords_sheet is not None:
        coords = data
    placed = coords is not None
    own = replace(options, coord_columns=()) if placed else options
    if isinstance(data, str | PathLike):
        file = InputFile(Path(data).expanduser(), encoding)
        draft, sha256 = _read_file(file, own, placed), file.sha256()
        draft.notes += file.notes
    else:
        draft, sha256 = _read_memory(data, own, placed)
    coords_sha256 = None
    if isinstance(coords, str | PathLike):
        file = InputFile(Path(coords).expanduser(), encoding)
        join_coordinates(draft, _grid(file, coords_sheet, "--coords-sheet"), options, titled=True)
        draft.notes += file.notes
        coords_sha256 = file.sha256()
    elif coords is not None:
        grid = coordinate_grid(coords)
        join_coordinates(draft, grid, options, titled=False)
        coords_sha256 = grid.sha256()
    return assemble(draft, options, sha256, coords_sha256)


def _read_memory(data: Any, options: ReadOptions, placed: bool) -> tuple[Draft, str]:
    if options.format not in (None, "table"):
        raise InputError(f"A frame or array is read as a table, not as {options.format}.")
    grid = genotype_grid(data)
    return read_table(grid, options, placed, titled=False), grid.sha256()


def _grid(file: InputFile, sheet: str | None, option: str) -> Grid:
    if file.is_workbook:
        return from_workbook(file, sheet, option)
    if sheet is not None:
        raise InputError(f"{file.name} is not a workbook. Drop {option}.")
    return from_text(file)


def _read_file(file: InputFile, options: ReadOptions, placed: bool) -> Draft:
    format = options.format
    if not file.is_workbook and options.sheet is None:
        format = format or _recognise(file)
        if format in ("vcf", "genepop", "structure"):
            _refuse_idle_options(file.name, format, options, placed)
        if format == "vcf":
            return read_vcf(file)
        if format == "genepop":
            return read_genepop(file, options)
        if format == "structure":
            return read_structure(from_text(file, " "), options)
    grid = _grid(file, options.sheet, "--sheet")
    if format in ("vcf", "genepop", "structure"):
        raise InputError(f"{file.name} is a workbook. Save it as text, or drop --format.")
    if format == "spagedi" or (format is None and find_spagedi(grid) is not None):
        _refuse_idle_options(file.name, "spagedi", options, placed)
        return read_spagedi(grid, options)
    if format == "genalex" or (format is None and find_genalex(grid) is not None):
        _refuse_idle_options(file.name, "genalex", options, placed)
        return read_genalex(grid, options)
    return read_table(grid, options, placed)


def _refuse_idle_options(name: str, format: str, options: ReadOptions, placed: bool) -> None:
    """An option that a format has no use for must not pass as if it had been obeyed."""
    for option, given, formats in (
        ("--id-column", options.id_column and not placed, ()),
        ("--coord-columns", options.coord_columns, ("spagedi", "genalex")),
        ("--first-locus", options.first_locus, ("structure",)),
        ("--missing", options.missing, ("spagedi", "genalex", "structure", "genepop")),
        (
            f"--coding {options.coding}",
            options.coding,
            {"alleles": _NUMBERED, "indices": _NUMBERED, "dominant": ("genalex",)}.get(
                options.coding or "", ()
            ),
        ),
    ):
        if given and format not in formats:
            raise InputError(f"{name} is in {format} format, where {option} has no use. Drop it.")


def _recognise(file: InputFile) -> str | None:
    """The format, if it is one that is not read as a grid of delimited cells."""
    head = file.head(8)
    if is_vcf(head):
        return "vcf"
    if is_genepop(file):
        return "genepop"
    return "structure" if is_structure(head) else None
