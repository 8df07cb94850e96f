"""``ibdabc reproduce``."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

_PASSED = ("forward", "generations", "transects", "sigmas", "supplement", "seed", "workers")


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "reproduce",
        help="run the study of Furstenau and Cartwright, and compare with their figures",
        description="Run the study of Furstenau and Cartwright (2015), print our figures beside "
        "theirs, and draw their plots. By default it traces ancestors, and takes minutes.",
        argument_default=argparse.SUPPRESS,
    )
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="a new folder, or one to go on in")
    add("--forward", action="store_true", help="simulate forward in time, as the paper did")
    add("--generations", type=int, metavar="N", help="of a forward run (default 2000000)")
    add("--transects", type=int, metavar="N", help="of each run (default 2000)")
    add("--sigmas", type=numbers, metavar="A,B", help="some of 0.1,0.25,0.5,1,2,4,6,8,10")
    add(
        "--no-supplement",
        dest="supplement",
        action="store_false",
        help="leave out the low mutation rate, the strip and the absorbing edges",
    )
    add("--seed", type=int, metavar="N", help="of the random numbers (default 1)")
    cores = os.cpu_count() or 1
    add("--workers", type=int, default=cores, metavar="N", help="threads (default: one a core)")
    parser.set_defaults(run=run)


def numbers(text: str) -> list[float]:
    return [float(word) for word in text.split(",")]


def run(args: argparse.Namespace) -> None:
    from ibdabc.api.reproduce import reproduce
    from ibdabc.paper.tables import comparison

    options = {name: getattr(args, name) for name in _PASSED if name in args}
    content = reproduce(args.out, progress=lambda line: print(line, file=sys.stderr), **options)
    print(comparison(content), end="")
    print(f"Wrote {args.out}", file=sys.stderr)
