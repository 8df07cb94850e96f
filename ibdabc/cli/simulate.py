"""``ibdabc simulate``."""

import argparse
import re
from dataclasses import replace
from typing import Any

import ibdabc
from ibdabc.api.keywords import SimulateKeywords
from ibdabc.cli.convert import WRITING
from ibdabc.cli.options import add_command, chosen, plain_warnings
from ibdabc.model.parameters import PARAMETERS, POPULATION, Feature, options_needing
from ibdabc.runtime.checks import Anything
from ibdabc.runtime.options import Option, table_of

_NOMINAL = Option(
    "sigma as in the paper, before moves are rounded to cells, in place of --sigma",
    Anything(),
    "X",
    topic=POPULATION,
)
_UNUSED = (*options_needing(Feature.KINSHIP_MATRIX), "census_density", "density_ratio")
_COMMON = ("kernel", "mutation_model", "mutation_rate")


def register(commands: Any) -> None:
    options = table_of(SimulateKeywords) | {"nominal_sigma": _NOMINAL}
    for name, parameter in PARAMETERS.items():  # here each has one value, and no default prior
        options[name] = replace(
            parameter,
            help=re.sub(r" \(default: .*\)$", "", parameter.help),
            metavar="X" if parameter.quantity else "NAME",
            default=parameter.simulated or parameter.default,
            common=parameter.common or name in _COMMON,
        )
    add_command(
        commands,
        "simulate",
        purpose="simulate a sample with known parameters",
        details="Say how far offspring go with --sigma or --nb. Unless you give them, the density "
        "is 1, there is no selfing, and the habitat holds 100 by 100 individuals, or as many more "
        "as the sample needs.",
        usage="--out FILE (--sigma X | --nb X)",
        examples=["ibdabc simulate --out plot.csv --nb 50 --plot 15x10 --ploidy 2 --loci 12"],
        own=WRITING,
        shared={name: each for name, each in options.items() if name not in _UNUSED},
        required=("out",),
    ).set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from ibdabc.sample import counted

    with plain_warnings():
        sample = ibdabc.simulate(**chosen(args))
    print(*sample.source.notes, sep="\n")
    individuals, loci = counted(len(sample.ids), "individual"), counted(len(sample.loci), "locus")
    print(f"Wrote {individuals} and {loci} to {args.out}")
