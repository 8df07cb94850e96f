"""The ``ibdabc`` command. Command modules import the numerical libraries only when they run."""

import argparse
import io
import shlex
import sys
from collections.abc import Sequence
from importlib import import_module

from ibdabc import __version__
from ibdabc.errors import InputError
from ibdabc.runtime.caller import invoked_as

_COMMANDS = ("infer", "summarize", "simulate", "studies", "report", "convert", "reproduce")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ibdabc",
        description="Dispersal (sigma), effective density (D) and neighborhood size (Nb) "
        "from georeferenced genotypes.",
    )
    parser.add_argument("--version", action="version", version=f"ibdabc {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _COMMANDS:
        import_module(f"ibdabc.cli.{name}").register(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status: 2 for a refusal, 130 after Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # σ must not crash a narrow encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    args = build_parser().parse_args(words)
    try:
        with invoked_as(shlex.join(["ibdabc", *words])):
            args.run(args)
    except InputError as error:
        print(f"ibdabc: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("ibdabc: interrupted. Repeat the command to go on.", file=sys.stderr)
        return 130
    return 0
