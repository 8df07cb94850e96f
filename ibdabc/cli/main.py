"""The ``ibdabc`` command."""

import argparse
import errno
import gc
import io
import os
import re
import shlex
import sys
from collections.abc import Sequence
from typing import NoReturn

from ibdabc import __version__
from ibdabc.cli import (
    check,
    convert,
    infer,
    report,
    reproduce,
    simulate,
    studies,
    summarize,
    validate,
)
from ibdabc.cli.options import describe
from ibdabc.errors import InputError, chain
from ibdabc.runtime.caller import SPELL_OUT, invoked_as

_OUT_OF_MEMORY = (
    "the computer ran out of memory. Close other programs, or use less of the data (--where, "
    "--keep-loci), and repeat the command. Finished steps of a run are kept."
)
_DISK_FULL = "the disk is full. Free some space, and repeat the command. Finished steps are kept."
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_MEMORY_SIGNS = ("can't start new thread", "failed to map segment", "Cannot allocate memory")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ibdabc",
        description=describe(
            "How far do individuals disperse (sigma), at what effective density (D), and what is "
            "Wright's neighborhood size (Nb)? ibdabc estimates them from isolation by distance "
            "among genotyped individuals at known positions.",
            ["ibdabc infer examples/transect.csv --out runs/first", "ibdabc infer --help"],
        ),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ibdabc {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (
        infer,
        check,
        summarize,
        simulate,
        studies,
        validate,
        report,
        convert,
        reproduce,
    ):
        module.register(commands)
    return parser


def run_and_exit() -> NoReturn:
    """The command, in a process of its own.

    The libraries make a million lasting objects. Searching those for garbage, as they load and
    again at the exit, would take two or three seconds in which no worker runs.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = main()
    gc.freeze()
    sys.exit(status)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status: 2 for a refusal, 130 after Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    words = list(sys.argv[1:] if argv is None else argv)
    args = build_parser().parse_args(_with_negative_values(words))
    try:
        with invoked_as(shlex.join(["ibdabc", *words])):
            args.run(args)
    except InputError as error:
        return _stop(error.for_command_line, 2)
    except KeyboardInterrupt:
        return _stop("interrupted. Repeat the command to go on.", 130)
    except BrokenPipeError:  # a reader such as `head` has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            return _stop(f"{error.filename or 'a file'}: {_DISK_FULL}", 2)
        if not any(map(_is_out_of_memory, chain(error))):
            raise
        return _stop(_OUT_OF_MEMORY, 2)
    return 0


def _with_negative_values(words: list[str]) -> list[str]:
    """Join a flag to a value such as -5,20, which argparse would take for another flag."""
    joined: list[str] = []
    for word in words:
        if re.match(r"-\.?\d", word) and joined and re.fullmatch("--[a-z-]+", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _is_out_of_memory(error: BaseException) -> bool:
    """Threads, libraries and compiled code each say so in their own way."""
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    return any(sign in str(error) for sign in _MEMORY_SIGNS)


def _stop(message: str, status: int) -> int:
    print(f"ibdabc: {message}", file=sys.stderr)
    return status
