"""``ibdabc convert``."""

import argparse
import sys
from pathlib import Path
from typing import Any

from ibdabc.cli.data_options import add_data_options, read_data
from ibdabc.errors import InputError
from ibdabc.io.options import WRITTEN_FORMATS


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "convert",
        help="write data as a plain table, or for Genepop or SPAGeDi",
        description="Write data as a plain table, or for Genepop or SPAGeDi.",
    )
    parser.add_argument("data", metavar="DATA", help="a file of genotypes")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="a .csv, .tsv, .gen or .spagedi"
    )
    parser.add_argument("--to", choices=WRITTEN_FORMATS, help="the format, for another extension")
    parser.add_argument("--overwrite", action="store_true", help="replace an existing file")
    add_data_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from ibdabc.api.write import write

    sample = read_data(args)
    if args.out.exists() and any(
        args.out.samefile(Path(path).expanduser()) for path in (args.data, args.coords) if path
    ):
        raise InputError(f"{args.out} is an input of this command. Choose another name.")
    write(sample, args.out, format=args.to, overwrite=args.overwrite)
    print(f"Wrote {args.out}", file=sys.stderr)
