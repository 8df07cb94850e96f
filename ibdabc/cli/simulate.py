"""``ibdabc simulate``."""

import argparse
import sys
import warnings
from typing import Any

from ibdabc.cli.model_options import (
    DESIGN,
    PLOIDY,
    SEEDED,
    add_model_options,
    add_options,
    chosen,
    option,
)


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "simulate",
        help="simulate a sample with known parameters",
        usage="%(prog)s --out FILE (--sigma X | --nb X | --nominal-sigma X) [options]",
        description="Simulate one sample. Model options take single values. The defaults are a "
        "density of 1, infinite alleles at a rate of 1e-4, and a habitat of 100 x 100 cells or as "
        "much more as the sample needs.",
    )
    own = {
        "out": option("FILE", "ending in .csv, .tsv, .gen or .spagedi", required=True),
        "nominal_sigma": option("X", "the paper's sigma, before rounding to cells"),
    }
    add_options(parser, "the run", own | SEEDED)
    add_options(parser, "the design", DESIGN | PLOIDY)
    add_model_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from ibdabc.api.simulate import simulate

    with warnings.catch_warnings():
        warnings.showwarning = lambda text, *_, **__: print(f"Warning: {text}", file=sys.stderr)
        sample = simulate(**chosen(args))
    print(*sample.source.notes, sep="\n")
    print(f"Wrote {len(sample.ids):,} individuals and {len(sample.loci):,} loci to {args.out}")
