"""Tables with a row for each locus, and a column for each individual."""

import re
from dataclasses import replace

import numpy as np

from ibdabc.io.draft import Draft, genome_map
from ibdabc.io.format import Format, Input
from ibdabc.io.formats.table import read_table
from ibdabc.io.options import CODINGS, ReadOptions
from ibdabc.io.tables.grid import Grid, Vocabulary, from_text
from ibdabc.io.tables.header import whole_rows
from ibdabc.io.tables.names import axis_of, key
from ibdabc.sample import listed

_CONTIG, _POSITION = re.compile(r"#?(chr|chrom\w*|contig|scaffold)"), re.compile(r"pos\w*|bp")
_NAME = re.compile(r"(snp|marker|locus|loci|variant|rs)?[ _#]?(id|name)?")
_OTHER = re.compile(r"ref|alt|alleles?|a[12]|counted|major|minor|strand|qual|filter|\(?c\)?m|maf")


def is_transposed(source: Input) -> bool:
    """The names of the sample sheet stand in the first row, or coordinates head rows."""
    grid = source.grid if source.file.is_workbook else from_text(source.file, lines=12)
    header, labels = grid.row(0), grid.column(0)[1:]
    if len(header) < 4 or len(labels) < 2:
        return False
    axes = {axis_of(label) for label in labels[:5]}
    if any(pair <= axes for pair in ({"x", "y"}, {"lat", "lon"})) and not any(map(axis_of, header)):
        return True
    across, down = (np.mean([w in source.known_names for w in words]) for words in (header, labels))
    return bool(across > 0.5 > down and len(set(header)) > 0.9 * len(header))


def read_transposed(source: Input, options: ReadOptions) -> Draft:
    grid = source.grid_of_loci
    header, body = grid.row(0), grid.take(slice(1, None))
    if not len(body.cells):
        raise grid.fault(0, "there are no rows under this header. Check that the file is whole.")
    if grid.lengths is not None and np.all(grid.lengths[1:] == grid.lengths[0] + 1):
        header = ["", *header[:-1]]  # R leaves row names without a header
    whole_rows(body, len(header))

    def find(pattern: re.Pattern[str]) -> list[int]:
        return [c for c, name in enumerate(header[:12]) if pattern.fullmatch(key(name))]

    contig, position, name = find(_CONTIG), find(_POSITION), find(_NAME)
    about = {*contig, *position, *name, *find(_OTHER)}
    if header[0] not in source.known_names:
        about.add(0)
    names = [f"locus{row + 1}" for row in range(len(body.cells))]
    places = (
        list(zip(*map(body.column, (contig[0], position[0])), strict=True))
        if contig and position
        else []
    )
    if name or about - {*contig, *position} >= {0}:
        names = body.column(name[-1] if name else 0)
    elif places:
        names = [":".join(place) for place in places]

    columns = [c for c in range(len(header)) if c not in about]
    words = Vocabulary()
    recoded = words.encode(grid.words)
    cells = np.empty((len(columns) + 1, len(names) + 1), np.int32)
    cells[0], cells[1:, 0] = (
        words.encode(["id", *names]),
        words.encode([header[c] for c in columns]),
    )
    cells[1:, 1:] = recoded[body.cells[:, columns]].T
    lines = np.array([0, *columns]) + 1
    turned = Grid(f"{grid.name} (turned, so that a line is a column)", list(words), cells, lines)
    draft = read_table(replace(turned, delimiter=grid.delimiter), options, titled=False)
    draft.name, draft.format = grid.name, f"{draft.format}, a row for each locus"
    if unused := [header[c] for c in sorted(about) if c and c not in (*contig, *position, *name)]:
        draft.notes.append(f"left out {listed(unused)}: not individuals, by their names")
    place_of = dict(zip(names, places, strict=False))
    if len(place_of) == len(names) and all(locus in place_of for locus in draft.loci):
        contigs, positions = zip(*(place_of[locus] for locus in draft.loci), strict=True)
        draft.genome_map = genome_map(list(contigs), list(positions))
    return draft


FORMAT = Format(
    is_transposed,
    read_transposed,
    obeys=("coord_columns", "first_locus", "missing"),
    codings=CODINGS,
    in_workbooks=True,
)
