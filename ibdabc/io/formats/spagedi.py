"""SPAGeDi files."""

import re
from pathlib import Path

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.coordinates.geography import spell_planar
from ibdabc.io.digits import spell_digits
from ibdabc.io.draft import Copies, Draft, allele, decode, distinct
from ibdabc.io.format import Format, Input
from ibdabc.io.limits import check_size
from ibdabc.io.options import MAX_PLOIDY, ReadOptions
from ibdabc.io.tables.grid import Grid
from ibdabc.io.tables.header import Table
from ibdabc.io.tables.names import guard, is_missing
from ibdabc.sample import ABSENT, Sample, counted


def _settings(grid: Grid, row: int) -> list[int] | None:
    words = [word for word in grid.row(row) if word]
    whole = len(words) == 6 and all(re.fullmatch(r"-?\d{1,9}", word) for word in words)
    return list(map(int, words)) if whole else None


def find_spagedi(grid: Grid) -> int | None:
    """The row of six format numbers, if distance classes and column names follow it."""
    for row in range(min(10, len(grid.cells) - 3)):
        if _settings(grid, row):
            classes, names = grid.row(row + 1)[0], grid.row(row + 2)
            named = names[0] and not any(re.fullmatch(r"-?[\d.]+", name) for name in names[:2])
            return row if re.fullmatch(r"-?\d+", classes) and named else None
    return None


def read_spagedi(source: Input, options: ReadOptions) -> Draft:
    grid = source.grid
    top = find_spagedi(grid) or 0
    settings = _settings(grid, top)
    if not settings or len(grid.cells) < top + 4:
        raise grid.fault(
            0,
            "a SPAGeDi file starts with six numbers (individuals, categories, coordinates, loci, "
            "digits, ploidy), then distance classes and column names. Check it, or --format.",
        )
    count, categories, axes, loci, digits, ploidy = settings
    if axes not in (-2, 0, 1, 2, 3) or loci < 1 or not 1 <= ploidy <= MAX_PLOIDY or digits > 9:
        raise grid.fault(top, "the numbers of coordinates, loci, digits or ploidy are impossible.")
    check_size(grid.name, count, loci)
    labels = [word.upper() for word in grid.column(0)]
    end = labels.index("END", top + 3) if "END" in labels[top + 3 :] else len(labels)
    table = Table(grid.row(top + 2), grid.take(slice(top + 3, end)), [])
    body = table.body
    if len(body.cells) != count or not count:
        raise grid.fault(
            top, f"{count} individuals are announced, but {len(body.cells)} follow. Correct it."
        )
    first_axis = 2 if categories else 1
    first = first_axis + abs(axes)
    names = [name for name in table.header[first:] if name]
    if len(names) < loci or not all(table.header[first : first + loci]):
        raise grid.fault(
            top + 2,
            f"{loci} loci are announced, but {len(names)} are named after the coordinates. "
            "Check the numbers of categories, coordinates and loci on the first line.",
        )
    if body.lengths is not None and (body.lengths < first + loci).any():
        raise body.fault(
            int((body.lengths < first + loci).argmax()),
            "the row has too few cells. Write a missing genotype as 0.",
        )
    cells = body.cells[:, first : first + loci]

    def split(word: str) -> Copies:
        if digits <= 0:
            return _split_band(word, digits)
        parts = _split_genotype(word, digits, options)
        if parts is None or len(parts) > ploidy:
            raise ValueError(word)
        return parts

    for index in np.flatnonzero(distinct(cells)):
        try:
            split(body.words[index])
        except ValueError:
            row, locus = np.argwhere(cells == index)[0]
            raise body.fault(
                row,
                f"{names[locus]} is {body.words[index]!r}, not a genotype of up to {ploidy} "
                f"alleles of {digits} digits. Correct it, or the numbers on the first line.",
            ) from None
    genotypes, alleles = decode(grid.name, cells, body.words, split)
    draft = Draft(
        grid.name,
        "SPAGeDi",
        body.column(0),
        body.lines.tolist(),
        names[:loci],
        genotypes,
        alleles,
        plots=body.column(1) if categories else None,
        columns=table.columns(list(range(first))),
        markers="dominant" if digits <= 0 else "codominant",
    )
    if options.coord_columns:
        chosen = [table.find(name, "--coord-columns") for name in options.coord_columns]
        draft.positions = table.positions(chosen, "latlon" if axes == -2 else "planar")
    elif axes:
        declared = "latlon" if axes == -2 else "planar"
        draft.positions = table.positions(list(range(first_axis, first))[:2], declared)
        if axes == 3:
            draft.notes.append(f"left out the third coordinate, {table.label(first - 1)}")
    if len(names) > loci:
        draft.notes.append(
            f"left out {counted(len(names) - loci, 'column')} past the loci announced"
        )
    if end + 1 < len(labels):
        draft.notes.append("left out the text after END")
    return draft


def _split_band(word: str, code: int) -> Copies:
    """``code`` means missing. Absent and present are 0 and 1, or 1 and 2 if the code is 0."""
    if is_missing(word) or word == str(code):
        return []
    return [str((["0", "1"] if code else ["1", "2"]).index(word))]


def _split_genotype(word: str, digits: int, options: ReadOptions) -> Copies | None:
    """Zeros on the left mean a lower ploidy; on the right, copies that were not called."""
    if is_missing(word) or word in options.missing or re.fullmatch(r"-\d+", word):
        return []
    parts = re.findall(r"\d+", word)
    if len(parts) == 1:
        padded = parts[0].zfill(-(-len(parts[0]) // digits) * digits)
        parts = [padded[start : start + digits] for start in range(0, len(padded), digits)]
    if not parts or any(len(part.lstrip("0")) > digits for part in parts):
        return None
    while parts and not parts[0].strip("0"):
        parts.pop(0)
    return [allele(part, options) for part in parts]


def spagedi_text(sample: Sample, path: Path) -> str:
    """A SPAGeDi file that asks for ten distance classes of equal numbers of pairs."""
    plots = sample.plots or ()
    for name in (*sample.ids, *sample.loci, *plots):
        if re.search(r'[\t\n]|^"|^//', name) or name.upper() == "END":
            raise InputError(f"{path}: SPAGeDi cannot hold the name {name!r}. Change it.")
    dominant = sample.markers == "dominant"
    if dominant:
        bands = [np.array([*names, "-9", "-9"], object) for names in sample.alleles]
        spelled = np.stack([b[sample.genotypes[:, i]] for i, b in enumerate(bands)], axis=1)
    else:
        order = np.argsort(sample.genotypes < 0, axis=2, kind="stable")
        spelled = np.where(sample.genotypes == ABSENT, "", spell_digits(sample, path))
        spelled = np.take_along_axis(spelled, order, axis=2)
    coding = (-9, 2) if dominant else (3, sample.ploidy)
    rows: list[list[object]] = [
        [len(sample.ids), len(set(plots)), 2, len(sample.loci), *coding],
        [-10],
        ["id", *(["plot"] if plots else []), "x", "y", *map(guard, sample.loci)],
    ]
    for index, position in enumerate(spell_planar(sample.coordinates)):
        plot = [guard(plots[index]) or "NA"] if plots else []
        cells = map("".join, spelled[index].tolist())
        rows.append([guard(sample.ids[index]), *plot, *position, *cells])
    return "".join("\t".join(map(str, row)) + "\n" for row in rows) + "END\n"


FORMAT = Format(
    lambda source: find_spagedi(source.grid) is not None,
    read_spagedi,
    obeys=("coord_columns", "missing"),
    in_workbooks=True,
    write=spagedi_text,
)
