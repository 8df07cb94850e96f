"""From tables of options to flags and help. Values go on as text, and the library checks them."""

import argparse
import shutil
import sys
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ibdabc.api.keywords import DESIGN_TOPIC, EFFORT, OUTPUT, RUN, STUDY_TOPIC
from ibdabc.io.keywords import DATA, DOUBTS, READING
from ibdabc.model.parameters import (
    ENGINE,
    HABITAT,
    INDIVIDUALS,
    LANDSCAPE,
    LIFE,
    MARKERS,
    POPULATION,
)
from ibdabc.runtime.checks import EVERYONE, AllOrCondition, Names, OneOf, SomeOf, Switch, flag
from ibdabc.runtime.options import Option, checked

if TYPE_CHECKING:
    from ibdabc.sample import Sample

_TOPICS = (
    OUTPUT,
    DATA,
    STUDY_TOPIC,
    DESIGN_TOPIC,
    POPULATION,
    HABITAT,
    INDIVIDUALS,
    LANDSCAPE,
    LIFE,
    MARKERS,
    EFFORT,
    ENGINE,
    DOUBTS,
)
"""In the order of the help: what matters most comes first."""

PRIORS = (
    "An option shown as X|LOW:HIGH takes a known value, such as 0.5, or a prior range, such as "
    "0.1:2. Give such priors for at most two of --nb, --sigma and --density, since any two fix the "
    "third. Whatever you leave out gets a wide prior, which is printed."
)
GENOTYPES = (
    "a file of genotypes: a table (CSV or Excel), VCF, BCF, PLINK, Beagle, DArT, HapMap, Genepop, "
    "SPAGeDi, GenAlEx or STRUCTURE; or a VCF, BCF, PLINK or Beagle file for each chromosome"
)


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def _split_lines(self, text: str, width: int) -> list[str]:
        return textwrap.wrap(text, width, break_on_hyphens=False)


class _Help(argparse.Action):
    """Print a command's help, without the options that are listed in ``const``."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        for action in self.const:
            action.help = argparse.SUPPRESS
        if self.const:
            parser.epilog = f"--help-all shows {len(self.const)} more options."
        parser.print_help()
        parser.exit()


def add_command(
    commands: Any,
    name: str,
    *,
    purpose: str,
    details: str = "",
    usage: str,
    examples: list[str],
    own: Mapping[str, Option],
    shared: Mapping[str, Option],
    required: tuple[str, ...] = (),
    positional: tuple[str, str] | None = None,
) -> argparse.ArgumentParser:
    """``--help`` shows the command's ``own`` options, and the common ones of those ``shared``.

    ``positional`` is a name and its help. DATA is optional if ``usage`` puts it in brackets.
    """
    parser = commands.add_parser(
        name,
        help=purpose.replace("%", "%%"),
        usage=f"%(prog)s {usage} [options]",
        description=describe(f"{purpose[0].upper()}{purpose[1:]}. {details}", examples),
        formatter_class=_Formatter,
        add_help=False,
    )
    rare: list[argparse.Action] = []
    for flags, left_out, text in (
        (("-h", "--help"), rare, "show the options that most runs need"),
        (("--help-all",), [], "show every option"),
    ):
        parser.add_argument(*flags, action=_Help, nargs=0, const=left_out, help=text)
    groups = {topic: parser.add_argument_group(topic) for topic in _TOPICS}
    if positional:
        label, text = positional
        count = None
        if label == "DATA":
            count = "*" if "[DATA]" in usage else "+"
        parser.add_argument("data", metavar=label, nargs=count, help=text)
    offered = {key: option for key, option in {**own, **shared}.items() if option.topic}
    for key in sorted(offered, key=lambda key: key not in required):
        settings = _settings(offered[key]) | {"required": key in required}
        action = groups[offered[key].topic].add_argument(flag(key), **settings)
        if key not in own and not offered[key].common:
            rare.append(action)
    parser.set_defaults(keywords=list(offered))
    return parser


def describe(text: str, examples: list[str]) -> str:
    width = min(shutil.get_terminal_size().columns - 2, 100)
    prose = textwrap.fill(text, max(width, 40), break_on_hyphens=False)
    lines = "".join(f"\n  {example}" for example in examples)
    return f"{prose}\n\n{'examples' if len(examples) > 1 else 'example'}:{lines}"


def _settings(option: Option) -> dict[str, Any]:
    text, takes = option.help.replace("%", "%%"), option.takes
    if isinstance(takes, Switch):
        return {"action": "store_true", "help": text}
    if option.default:
        default = ",".join(option.default) if isinstance(option.default, tuple) else option.default
        text += f" (default: {default})"
    settings: dict[str, Any] = {"help": text, "metavar": option.metavar}
    if isinstance(takes, OneOf):
        words = "|".join(takes.allowed)
        settings["metavar"] = words if len(words) < 45 else "NAME"
    if isinstance(takes, AllOrCondition):
        settings |= {"nargs": "?", "const": EVERYONE}
    if isinstance(takes, Names | SomeOf):
        names = takes if isinstance(takes, Names) else Names()
        settings |= {"action": "extend", "type": lambda words: names.check("", words)}
    return settings


def chosen(args: argparse.Namespace, reading: bool = False) -> dict[str, Any]:
    """The options that the user gave: those for reading data, or else the rest."""
    given = {name: getattr(args, name) for name in args.keywords}
    has_data = bool(getattr(args, "data", None))
    return {
        name: value
        for name, value in given.items()
        if value is not None and (has_data and name in READING) == reading
    }


def read_data(args: argparse.Namespace, whole: bool = False) -> "Sample":
    """Read ``args.data``, and say on standard error what was read.

    Unless it is wanted ``whole``, a genome is thinned as `infer` would thin it.
    """
    from ibdabc.io.reading import read_for_inference, read_sample  # --help needs no numpy

    given = checked(READING, chosen(args, reading=True))
    if whole:
        sample = read_sample(args.data, given, progress=True)
    else:
        run = checked(RUN, {"max_loci": getattr(args, "max_loci", None), "progress": True})
        sample = read_for_inference(args.data, given, run)
    print(sample.describe(), file=sys.stderr)
    return sample


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Print Python's warnings without their place in the code."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda text, *_, **__: print(f"Warning: {text}", file=sys.stderr)
        yield


def show(result: object, out: str) -> None:
    print(f"\n{result}", flush=True)
    print(f"\nReport: {Path(out, 'report.html')}", file=sys.stderr)
