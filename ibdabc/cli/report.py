"""``ibdabc report``."""

import argparse
from typing import Any

import ibdabc
from ibdabc.cli.infer import show


def register(commands: Any) -> None:
    purpose = "print a finished run's results, and redraw its report"
    parser = commands.add_parser("report", help=purpose, description=f"{purpose.capitalize()}.")
    parser.add_argument("folder", metavar="DIR", help="the folder that --out named")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    ibdabc.write_report(args.folder)
    show(ibdabc.load(args.folder), args.folder)
