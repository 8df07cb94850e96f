"""``ibdabc convert``."""

import argparse
import sys
from pathlib import Path
from typing import Any

import ibdabc
from ibdabc.api.keywords import OUTPUT
from ibdabc.cli.options import GENOTYPES, add_command, plain_warnings, read_data
from ibdabc.errors import InputError
from ibdabc.io.formats import FORMATS, WRITTEN_FORMATS
from ibdabc.io.keywords import READING
from ibdabc.runtime.checks import Location, OneOf, Switch
from ibdabc.runtime.options import Option, checked

_EXTENSIONS = ", ".join(extension for name in WRITTEN_FORMATS for extension in FORMATS[name])
WRITING = {
    "out": Option(
        f"the file to write; its ending gives the format ({_EXTENSIONS})",
        Location(),
        "FILE",
        topic=OUTPUT,
    ),
    "overwrite": Option("replace the file if it exists", Switch(), topic=OUTPUT),
}
_OWN = WRITING | {
    "to": Option("the format, whatever the file's ending", OneOf(WRITTEN_FORMATS), topic=OUTPUT)
}


def register(commands: Any) -> None:
    add_command(
        commands,
        "convert",
        purpose="write data as a plain table, or for Genepop or SPAGeDi",
        usage="DATA --out FILE",
        examples=["ibdabc convert examples/transect.csv --out transect.gen"],
        own=_OWN,
        shared=READING,
        required=("out",),
        positional=("DATA", GENOTYPES),
    ).set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from ibdabc.io.reading import paths_of  # --help needs no numpy

    given = checked(_OWN, vars(args))
    sample, out = read_data(args, whole=True), given["out"]
    named = (Location().check("data", p) for p in (*args.data, args.coords, args.popmap) if p)
    inputs = [*paths_of(args.data), *filter(Path.exists, named)]
    if out.exists() and any(map(out.samefile, inputs)):
        raise InputError(f"{out} is an input of this command. Choose another name.")
    with plain_warnings():
        ibdabc.write(sample, out, format=given.get("to"), overwrite=args.overwrite)
    print(f"Wrote {out}", file=sys.stderr)
