"""``ibdabc infer``."""

import argparse
import sys
from pathlib import Path
from typing import Any

from ibdabc.cli.data_options import add_data_options, read_data
from ibdabc.cli.model_options import RUN, add_model_options, add_options, chosen, option


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "infer",
        help="estimate Nb, sigma and D, with 95%% intervals",
        usage="%(prog)s DATA --out DIR [options]",
        description="Estimate neighborhood size, dispersal and effective density. Give priors "
        "on at most two of --nb, --sigma and --density. Whatever you leave out gets a wide prior, "
        "which is printed.",
    )
    parser.add_argument("data", metavar="DATA", help="genotypes, with coordinates or with --coords")
    own = {
        "max_minutes": option("X", "stop simulating after this long"),
        "runs": option("N", "independent runs, pooled and compared by R-hat", type=int),
    }
    add_options(parser, "the run", RUN | own)
    add_model_options(parser)
    add_data_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from ibdabc.api.infer import infer

    show(infer(read_data(args), **chosen(args)), args.out)


def show(result: object, out: str) -> None:
    print(f"\n{result}", flush=True)
    print(f"\nReport: {Path(out, 'report.html')}", file=sys.stderr)
