"""``ibdabc calibrate``, ``compare-kernels`` and ``plan``."""

import argparse
from typing import Any

import ibdabc
from ibdabc.api.keywords import STUDY_TOPIC, SURVEY, CalibrateKeywords, PlanKeywords
from ibdabc.cli.options import PRIORS, add_command, chosen, read_data, show
from ibdabc.errors import InputError
from ibdabc.runtime.checks import Names, Switch, flag
from ibdabc.runtime.options import Option, table_of

_DATA = "DATA", "a sample whose positions, loci and missing genotypes the simulations copy"


def _changes_option(text: str) -> Option:
    return Option(text, Names(separator=None), "'NAME=VALUE ...'", topic=STUDY_TOPIC)


_TRUE = {
    "true": _changes_option(
        "model options that differ for the simulated truth, as in 'kernel=lomax selfing=0.5'"
    )
}
_CALIBRATE = {
    "vary": _changes_option("a further truth to try, by its changes; repeat it for each"),
    "check_fit": Option("also count how often the test of fit warns", Switch(), topic=STUDY_TOPIC),
}
_KERNELS = {
    "kernels": Option(
        "the kernels to compare (default: all eight, and their mixture any)",
        Names(),
        "NAMES",
        topic=STUDY_TOPIC,
    )
}
_PLAN = {
    "design": _changes_option(
        "a design to try, such as 'plot=10x10 spacing=2 loci=12'; repeat it for each; its names "
        f"are {', '.join(flag(name)[2:] for name in SURVEY)}"
    )
}


def register(commands: Any) -> None:
    add_command(
        commands,
        "calibrate",
        purpose="check on simulated data that the intervals hold the truth as often as they claim",
        details=f"Give a data file to copy its design, or describe a design. {PRIORS}",
        usage="[DATA] --out FOLDER",
        examples=["ibdabc calibrate examples/transect.csv --out runs/calibration --nb 5:500"],
        own=_TRUE | _CALIBRATE,
        shared=table_of(CalibrateKeywords),
        required=("out",),
        positional=_DATA,
    ).set_defaults(run=run, study="calibrate")
    add_command(
        commands,
        "compare-kernels",
        purpose="see what it costs to assume the wrong shape of dispersal",
        details="Data are simulated under each kernel and analysed under each. Given a data file, "
        f"it also shows that file's estimates under each kernel. {PRIORS}",
        usage="[DATA] --out FOLDER",
        examples=[
            "ibdabc compare-kernels examples/transect.csv --out runs/kernels "
            "--kernels triangular,lomax"
        ],
        own=_KERNELS | _TRUE,
        shared=table_of(CalibrateKeywords),
        required=("out",),
        positional=_DATA,
    ).set_defaults(run=run, study="compare_kernels")
    add_command(
        commands,
        "plan",
        purpose="compare sampling designs by the precision that they would give",
        details="Give the ranges that you expect for two of --nb, --sigma and --density, each as "
        "LOW:HIGH, so that all designs face the same populations.",
        usage="--design 'NAME=VALUE ...' --out FOLDER",
        examples=[
            "ibdabc plan --design transect=100 --design plot=10x10 --nb 10:100 --sigma 1:3 "
            "--out runs/plan"
        ],
        own=_PLAN | _TRUE,
        shared=table_of(PlanKeywords),
        required=("out", "design"),
    ).set_defaults(run=run, study="plan")


def run(args: argparse.Namespace) -> None:
    keywords = chosen(args)
    keywords["true"] = _changes("true", " ".join(keywords.get("true", [])))
    if "vary" in keywords:
        keywords["vary"] = [_changes("vary", text) for text in args.vary]
    if args.study == "plan":
        keywords["designs"] = [_changes("design", text) for text in keywords.pop("design")]
    elif args.data:
        keywords["data"] = read_data(args)
    show(getattr(ibdabc, args.study)(**keywords), args.out)


def _changes(option: str, text: str) -> dict[str, str]:
    changes = {}
    for word in text.split():
        name, _, value = word.lstrip("-").partition("=")
        if not value:
            raise InputError(f"{flag(option)} takes words such as loci=20, but got {word!r}.")
        changes[name.replace("-", "_")] = value
    return changes
