"""``ibdabc summarize``."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from ibdabc.cli.data_options import add_data_options, read_data
from ibdabc.runtime.files import refuse_existing


def _bounds(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"give numbers such as 1,2,4; got {text!r}") from None


_OPTIONS: dict[str, dict[str, Any]] = {
    "classes": {
        "type": _bounds,
        "metavar": "1,2,4",
        "help": "upper bounds of the distance classes (default: doubling)",
    },
    "min_distance": {"type": float, "metavar": "X", "help": "where the regressions start"},
    "max_distance": {"type": float, "metavar": "X", "help": "where the regressions end"},
    "within_plots": {
        "action": "store_true",
        "help": "compare only individuals of one plot, with its own allele frequencies",
    },
    "density": {
        "type": float,
        "metavar": "D",
        "help": "effective individuals per squared unit of distance, to estimate sigma",
    },
    "statistics": {
        "metavar": "NAMES",
        "help": "of loiselle (always given), ritland, rousset_a and rousset_e (default: all)",
    },
    "permutations": {
        "type": int,
        "metavar": "N",
        "help": "for the test and envelope (default: 999, or 199 past 500,000 pairs)",
    },
    "bootstraps": {"type": int, "metavar": "N", "help": "resamples of loci (default: 2000)"},
    "seed": {"type": int, "metavar": "N", "help": "for permutations and bootstrap (default: 1)"},
}


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "summarize",
        help="kinship by distance, slopes, Sp and Nb, as SPAGeDi and Genepop give them",
        description="The classical estimates: kinship by distance class, regression slopes, "
        "Sp, Nb, sigma for a given density, and heterozygosities.",
    )
    parser.add_argument("data", metavar="DATA", help="a file of genotypes")
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    parser.add_argument(
        "--figure", type=Path, metavar="FILE", help="draw the correlogram (.png, .pdf or .svg)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace an existing figure")
    for name, settings in _OPTIONS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", **settings)
    add_data_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from ibdabc.api.summarize import summarize

    if args.figure:
        from ibdabc.report.style import check_figure_path, save_figure

        check_figure_path(args.figure)
        refuse_existing(args.figure, args.overwrite)
    given = {name: value for name in _OPTIONS if (value := getattr(args, name)) is not None}
    summary = summarize(read_data(args), **given)
    text = json.dumps(summary.to_dict(), indent=2, allow_nan=False) if args.json else str(summary)
    encoding = sys.stdout.encoding or "utf-8"  # which may lack the letters of a locus's name
    print(text.encode(encoding, "backslashreplace").decode(encoding))
    if args.figure:
        save_figure(summary.plot(), args.figure)
