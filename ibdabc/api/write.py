"""``ibdabc.write``: a sample to a file that this program, Genepop or SPAGeDi reads."""

import csv
import io
from os import PathLike
from pathlib import Path

from ibdabc.errors import InputError
from ibdabc.io.formats.genepop import genepop_text
from ibdabc.io.formats.spagedi import spagedi_text
from ibdabc.io.formats.table import table_rows
from ibdabc.io.options import WRITTEN_FORMATS
from ibdabc.runtime.files import refuse_existing, write_text
from ibdabc.sample import Sample

_EXTENSIONS = {
    ".csv": "table",
    ".tsv": "table",
    ".gen": "genepop",
    ".genepop": "genepop",
    ".spagedi": "spagedi",
}


def write(
    sample: Sample,
    path: str | PathLike[str],
    *,
    format: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write a sample as a plain table, or for Genepop or SPAGeDi.

    ``format`` is table, genepop or spagedi. By default the extension decides: .csv or .tsv,
    .gen or .genepop, .spagedi. The file appears whole or not at all.
    """
    if not isinstance(sample, Sample):
        raise InputError(f"write takes a Sample, from ibdabc.read; got {type(sample).__name__}.")
    path = Path(path).expanduser()
    format = format or _EXTENSIONS.get(path.suffix.lower())
    if format not in WRITTEN_FORMATS:
        raise InputError(
            f"{path}: cannot tell which format to write. End the name in one of "
            f"{', '.join(_EXTENSIONS)}, or name one of {', '.join(WRITTEN_FORMATS)}."
        )
    refuse_existing(path, overwrite)
    if format == "table":
        text = io.StringIO()
        delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
        writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
        writer.writerows(table_rows(sample, path))
        write_text(path, text.getvalue())
    else:
        write_text(path, (genepop_text if format == "genepop" else spagedi_text)(sample, path))
