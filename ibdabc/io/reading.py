"""From any supported input to a sample."""

import glob
import hashlib
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ibdabc.errors import InputError, pasted
from ibdabc.io.assemble import assemble
from ibdabc.io.coordinates.join import join_coordinates, join_sites
from ibdabc.io.draft import Draft
from ibdabc.io.format import PARTICULAR, Format, Input
from ibdabc.io.formats import FORMATS, format_named
from ibdabc.io.formats.table import read_table
from ibdabc.io.gis import layers_in, points_as_sheet
from ibdabc.io.options import ReadOptions
from ibdabc.io.tables.grid import Grid
from ibdabc.io.tables.memory import coordinate_grid, genotype_grid, popmap_grid
from ibdabc.io.text import InputFile
from ibdabc.runtime.checks import Location, flag
from ibdabc.runtime.options import Options
from ibdabc.sample import Sample

_PLINK_2 = (".pgen", ".pvar", ".psam")
_INDICES = (".tbi", ".csi", ".idx", ".log", ".nosex")  # which a pattern may also match
_COMPANIONS = {".bim": ".bed", ".fam": ".bed", ".map": ".ped"}


def read_for_inference(data: Any, given: Options, run: Options) -> Sample:
    """Of a whole genome, this keeps only the SNPs that inference has a use for."""
    return read_sample(data, given, run.get("progress", False), run.get("max_loci") or 0)


def read_sample(
    data: Any, given: Options, progress: bool = False, snps_wanted: int | None = None
) -> Sample:
    given = dict(given)
    coords, coords_sheet, popmap = (
        given.pop(name, None) for name in ("coords", "coords_sheet", "popmap")
    )
    if coords is None and coords_sheet is not None:
        coords = data
    options = ReadOptions(placed=coords is not None, **given)
    if isinstance(data, Sample):
        if popmap is not None or options not in (ReadOptions(), ReadOptions(ploidy=data.ploidy)):
            raise InputError("A Sample is already read. Give the options when reading its file.")
        return data

    notes: list[str] = []
    sheet, sites, coords_sha256 = None, None, None
    if isinstance(coords, str | PathLike) and (
        layers := layers_in(Location().check("coords", coords))
    ):
        sheet, crs = points_as_sheet(str(coords), layers)
        coords_sha256 = sheet.sha256()
        options = replace(
            options, crs=options.crs or crs, coord_columns=options.coord_columns or ("geometry",)
        )
    elif isinstance(coords, str | PathLike):
        file = InputFile(Location().check("coords", coords), options.encoding)
        sheet, coords_sha256 = Input(file, coords_sheet, "--coords-sheet").grid, file.sha256()
        notes += file.notes
    elif coords is not None:
        sheet = coordinate_grid(coords)
        coords_sha256 = sheet.sha256()
    if isinstance(popmap, str | PathLike):
        file = InputFile(Location().check("popmap", popmap), options.encoding)
        sites = Input(file).grid
        notes += file.notes
    elif popmap is not None:
        sites = popmap_grid(popmap)

    own = replace(options, progress=progress, snps_wanted=snps_wanted)
    if options.placed:
        own = replace(own, coord_columns=())
    draft, sha256 = _read_genotypes(data, own, [grid for grid in (sheet, sites) if grid])
    if sites is not None:
        join_sites(draft, sites)
    if sheet is not None:
        join_coordinates(draft, sheet, options, titled=isinstance(coords, str | PathLike))
    draft.notes += notes
    return assemble(draft, options, sha256, coords_sha256)


def _read_genotypes(data: Any, options: ReadOptions, sheets: list[Grid]) -> tuple[Draft, str]:
    if paths := paths_of(data):
        first, *further = files = [InputFile(path, options.encoding) for path in paths]
        names = frozenset(word for grid in sheets for word in grid.words if word)
        source = Input(
            first, options.sheet, options=options, known_names=names, further=tuple(further)
        )
        draft = _read_file(source, options)
        draft.notes += [note for file in files for note in file.notes]
        checksums = "".join(file.sha256() for file in files)
        return draft, hashlib.sha256(checksums.encode()).hexdigest() if further else checksums
    if options.format not in (None, "table"):
        raise InputError(f"A frame or array is read as a table, not as {options.format}.")
    grid = genotype_grid(data)
    _refuse_idle_options(grid.name, "table", options)
    return read_table(grid, options, titled=False), grid.sha256()


def paths_of(data: Any) -> list[Path]:
    """The files that a path, a pattern such as chr*.vcf, or a list of those names, if any."""
    given = data if isinstance(data, list | tuple) else [data]
    if not all(isinstance(each, str | PathLike) for each in given):
        return []
    paths: list[Path] = []
    for path in (Location().check("data", each) for each in given):
        matches = [] if path.exists() else sorted(map(Path, glob.glob(str(path))))
        paths += matches or [path]
    if len(paths) > 1:
        paths = [path for path in paths if path.suffix not in _INDICES] or paths
    return list(dict.fromkeys(map(_main_file, paths)))


def _main_file(path: Path) -> Path:
    """A PLINK data set may be named by any of its files, or by what their names share."""
    if path.suffix in _PLINK_2 or (
        not path.exists() and Path(f"{path}.pgen").is_file() and not Path(f"{path}.bed").exists()
    ):
        stem = pasted(str(path.with_suffix("") if path.suffix in _PLINK_2 else path))
        raise InputError(
            f"{path} is in the format of PLINK 2. Convert it, and give the .bed: "
            f"`plink2 --pfile {stem} --max-alleles 2 --make-bed --out {stem}`"
        )
    others = [path.with_suffix(_COMPANIONS[path.suffix])] if path.suffix in _COMPANIONS else []
    if not path.exists():
        others = [Path(f"{path}{suffix}") for suffix in (".bed", ".ped")]
    return next((other for other in others if other.is_file()), path)


def _format_of(source: Input, options: ReadOptions) -> str:
    file = source.file

    def can_read(format: Format) -> bool:
        if file.binary:
            return format.binary == file.binary
        return format.in_workbooks or not file.is_workbook

    possible = [name for name in FORMATS if can_read(format_named(name))]
    name = options.format or next(n for n in possible if format_named(n).recognise(source))
    if name not in possible:
        kind = f"a .{file.binary} file" if file.binary else "a workbook"
        raise InputError(f"{file.name} is {kind}. Save it as text, or drop --format.")
    return name


def _read_file(source: Input, options: ReadOptions) -> Draft:
    name = _format_of(source, options)
    format = format_named(name)
    for file in source.further:
        if not format.takes_several or _format_of(Input(file), options) != name:
            raise InputError(
                f"{source.file.name} and {file.name} cannot be read together. Several files must "
                "all be VCF or BCF, all PLINK's .bed, or all Beagle, with one for each chromosome. "
                "A table of coordinates goes after --coords."
            )
    _refuse_idle_options(source.file.name, name, options)
    return replace(format.read(source, options), obeys=format.obeys)


def _refuse_idle_options(source: str, name: str, options: ReadOptions) -> None:
    """An option that a format has no use for must not pass as if it had been obeyed."""
    format = format_named(name)
    used = (*format.obeys, "id_column") if options.placed else format.obeys  # it may be the sheet's
    given = [each for each in PARTICULAR if getattr(options, each) not in (None, ())]
    idle = [flag(each) for each in given if each not in used]
    if options.coding and options.coding not in format.codings:
        idle.append(f"--coding {options.coding}")
    if idle:
        raise InputError(f"{source} is in {name} format, where {idle[0]} has no use. Drop it.")
