"""``ibdabc calibrate``, ``compare-kernels`` and ``plan``."""

import argparse
from typing import Any

import ibdabc
from ibdabc.cli.data_options import add_data_options, read_data
from ibdabc.cli.infer import show
from ibdabc.cli.model_options import (
    DESIGN,
    MODEL,
    PLOIDY,
    RUN,
    Options,
    add_model_options,
    add_options,
    chosen,
    option,
)


def changes(text: str) -> dict[str, Any]:
    """``'name=value name=value'``, with the names and types of the options."""
    parsed = {}
    for word in text.split():
        name, equals, value = word.lstrip("-").partition("=")
        name = name.replace("-", "_")
        if not equals or not value:
            raise argparse.ArgumentTypeError(f"write NAME=VALUE, not {word!r}")
        parsed[name] = (MODEL | DESIGN | PLOIDY).get(name, {}).get("type", str)(value)
    return parsed


_CHANGES: dict[str, Any] = {"type": changes, "action": "append"}
_STUDY: Options = {
    "replicates": option("N", "simulated data sets (default 200)", type=int),
    "method": option("table|smc", "one reference table (default), or what infer runs, on each"),
    "true": option("'NAME=VALUE ...'", "model options that differ for the truth", **_CHANGES),
}
_CALIBRATE: Options = {
    "vary": option("'NAME=VALUE ...'", "a further truth to try; may be repeated", **_CHANGES),
    "check_fit": {"action": "store_true", "help": "count goodness-of-fit warnings too"},
}
_KERNELS: Options = {"kernels": option("A,B,C", "the kernels to compare (default: all, and any)")}
_PLAN: Options = {
    "design": option(
        "'NAME=VALUE ...'",
        "a design, such as 'plot=10x10 spacing=2 loci=12'; repeat it for each",
        required=True,
        **_CHANGES,
    )
}


def register(commands: Any) -> None:
    for name, own, purpose in (
        ("calibrate", _CALIBRATE, "check on simulated data that the intervals can be trusted"),
        ("compare-kernels", _KERNELS, "see what assuming the wrong dispersal kernel costs"),
        ("plan", _PLAN, "compare sampling designs by the precision they would give"),
    ):
        takes_data = name != "plan"
        parser = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose.capitalize()}.",
            usage=f"%(prog)s {'[DATA]' if takes_data else '--design ...'} --out DIR [options]",
        )
        add_options(parser, "the study", own | _STUDY)
        add_options(parser, "the run", RUN)
        add_options(parser, "the design, without DATA", DESIGN if takes_data else DESIGN | PLOIDY)
        add_model_options(parser)
        if takes_data:
            parser.add_argument(
                "data", nargs="?", metavar="DATA", help="a sample to copy the design of"
            )
            add_data_options(parser)
        parser.set_defaults(run=run, study=name.replace("-", "_"))


def run(args: argparse.Namespace) -> None:
    keywords = chosen(args)
    keywords["true"] = {name: value for part in args.true or [] for name, value in part.items()}
    if args.study == "plan":
        keywords["designs"] = keywords.pop("design")
    elif args.data is None:
        keywords["ploidy"] = args.ploidy
    else:
        keywords["data"] = read_data(args)
    show(getattr(ibdabc, args.study)(**keywords), args.out)
