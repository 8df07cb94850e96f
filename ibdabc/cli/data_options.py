"""The options that say how to read a data file, shared by every command that takes one."""

import argparse
import sys
from typing import TYPE_CHECKING, Any

from ibdabc.io.options import CODINGS, COORD_TYPES, DECIMALS, FORMATS

if TYPE_CHECKING:
    from ibdabc.sample import Sample


def _list(metavar: str, help: str) -> dict[str, Any]:
    """An option that takes names with commas between, and may be repeated."""
    return {"metavar": metavar, "help": help, "action": "extend", "type": _split}


def _split(text: str) -> list[str]:
    return text.split(",")


_OPTIONS: dict[str, dict[str, Any]] = {
    "coords": {"metavar": "FILE", "help": "a table of coordinates, joined by ID or by plot"},
    "format": {"choices": FORMATS, "help": "the format of DATA (default: by its content)"},
    "sheet": {"metavar": "NAME", "help": "the sheet of a workbook"},
    "coords_sheet": {"metavar": "NAME", "help": "the sheet of coordinates, in --coords or in DATA"},
    "where": {
        "metavar": "CONDITION",
        "action": "append",
        "help": "keep rows such as 'plot=A,B' or 'altitude<1200'; may be repeated",
    },
    "keep_loci": _list("PATTERNS", "use only these loci, such as 'ssr*,Adh'"),
    "drop_loci": _list("PATTERNS", "leave out these loci or columns"),
    "id_column": {"metavar": "NAME", "help": "the column that names individuals"},
    "plot_column": {"metavar": "NAME", "help": "the column that names plots or populations"},
    "coord_columns": _list("X,Y", "the coordinate columns; one for positions along a line"),
    "coord_type": {"choices": COORD_TYPES, "help": "distances, or degrees in the order given"},
    "first_locus": {"metavar": "COLUMN", "help": "name or number of the first column of alleles"},
    "coding": {
        "choices": CODINGS,
        "help": "what numbers mean: alleles (0 is missing), indices (0 is an allele), "
        "counts (0/1/2 SNPs), packed (0102 is 1/2) or dominant (bands)",
    },
    "ploidy": {"metavar": "N", "type": int, "help": "gene copies an individual"},
    "missing": _list("CODES", "further spellings of a missing allele, such as 999"),
    "decimal": {"choices": DECIMALS, "help": "the decimal mark, where 1,234 is ambiguous"},
    "encoding": {"metavar": "NAME", "help": "the text encoding, such as cp1250"},
}


def add_data_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading data", "Most files need none of these.")
    for name, settings in _OPTIONS.items():
        group.add_argument(f"--{name.replace('_', '-')}", **settings)


def read_data(args: argparse.Namespace) -> "Sample":
    """Read ``args.data``, and say on standard error what was read."""
    from ibdabc.api.read import read

    sample = read(args.data, **{name: getattr(args, name) for name in _OPTIONS})
    print(sample.describe(), file=sys.stderr)
    return sample
