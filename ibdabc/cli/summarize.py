"""``ibdabc summarize``."""

import argparse
import json
from typing import Any

import ibdabc
from ibdabc.api.keywords import OUTPUT, STUDY_TOPIC
from ibdabc.cli.options import GENOTYPES, add_command, chosen, read_data
from ibdabc.io.keywords import READING
from ibdabc.runtime.checks import Anything, Location, Switch
from ibdabc.runtime.files import refuse_existing
from ibdabc.runtime.options import Option


def _option(metavar: str, text: str) -> Option:
    return Option(text, Anything(), metavar, topic=STUDY_TOPIC)


_SHOWING = {
    "json": Option("print every figure as JSON, in place of the tables", Switch(), topic=OUTPUT),
    "figure": Option(
        "draw kinship against distance in a .png, .pdf or .svg file",
        Location(),
        "FILE",
        topic=OUTPUT,
    ),
    "overwrite": Option("replace that file if it exists", Switch(), topic=OUTPUT),
}
_ANALYSIS = {
    "min_distance": _option("X", "leave closer pairs out of the regressions"),
    "max_distance": _option("X", "leave more distant pairs out of the regressions"),
    "density": _option(
        "X", "the effective density, in individuals per squared unit, to estimate sigma from Nb"
    ),
    "habitat_width": _option(
        "X|LOW:HIGH",
        "the width of a long, narrow habitat, such as a shore, to estimate the linear D sigma^2",
    ),
    "within_plots": Option(
        "compare only individuals of the same plot, with that plot's allele frequencies",
        Switch(),
        topic=STUDY_TOPIC,
    ),
    "classes": _option(
        "X,X,...", "the upper bounds of the distance classes (default: each twice the last)"
    ),
    "statistics": _option(
        "NAMES", "which of ritland, rousset_a and rousset_e to give beside loiselle (default: all)"
    ),
    "permutations": _option(
        "N",
        "how often to shuffle individuals among positions, to test for spatial structure "
        "(default: 999, or 199 past 500,000 pairs)",
    ),
    "bootstraps": _option("N", "how often to resample loci, for intervals (default: 2000)"),
    "seed": _option("N", "random seed for the shuffles and resamples (default: 1)"),
}


def register(commands: Any) -> None:
    add_command(
        commands,
        "summarize",
        purpose="give the classical estimates, as SPAGeDi and Genepop do",
        details="They are kinship by distance class, its regression on distance, the Sp statistic, "
        "neighborhood size (Nb), dispersal (sigma) at a given density, and heterozygosities.",
        usage="DATA",
        examples=["ibdabc summarize examples/transect.csv --max-distance 200 --figure kinship.png"],
        own=_SHOWING | _ANALYSIS,
        shared=READING,
        positional=("DATA", GENOTYPES),
    ).set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    figure = args.figure and Location().check("figure", args.figure)
    if figure:
        from ibdabc.report.style import check_figure_path, save_figure

        check_figure_path(figure)
        refuse_existing(figure, args.overwrite)
    given = {name: value for name, value in chosen(args).items() if name in _ANALYSIS}
    summary = ibdabc.summarize(read_data(args, whole=True), **given)
    print(json.dumps(summary.to_dict(), indent=2, allow_nan=False) if args.json else summary)
    if figure:
        save_figure(summary.plot(), figure)
