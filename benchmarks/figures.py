"""Measure the evidence again, and write its tables into the manual.

    python benchmarks/figures.py FOLDER --slim BINARY [--only uneven,shallow] [--workers N]

It needs SLiM 5 and msprime. Each study makes its populations, scores them with `ibdabc validate`,
and fills in its tables as soon as it ends. Repeat the command to go on after a break. Populations
are kept for good, and scores for as long as the package is unchanged. Several copies of the command
can share the studies, and one worker each is then fastest.

The sentences beside a table are not rewritten: read them against `git diff`.
"""

import argparse
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock
from samples import claimed
from tables import estimates_in, filled

import ibdabc
from ibdabc.runtime.source import source_checksum

HERE = Path(__file__).resolve().parent
PAGES = [HERE.parent / "README.md", HERE.parent / "docs" / "evidence.md"]


class Study(NamedTuple):
    script: str
    """That which makes its populations."""
    seed: int
    only: str = "*.vcf.gz"
    known: str | None = None


STUDIES = {
    "shallow": Study("shallow", 1, "*"),
    "uneven": Study("uneven", 2),
    "even": Study("worlds", 4),
    "traits": Study("traits", 1, known="sex-column,year-column,before-dispersal,coordinate-error"),
    "barriers": Study("landscapes", 1, "barrier*", "barrier"),
    "groups": Study(
        "landscapes", 2, "halves*small*,halves[1345]_survey1*,halves[34]_survey2*", "by"
    ),
}


def measure(name: str, args: argparse.Namespace, scores: Path) -> None:
    study = STUDIES[name]
    samples = args.folder / f"{study.script}-{study.seed}"
    words = [HERE / f"{study.script}.py", samples, "--slim", args.slim, "--seed", str(study.seed)]
    subprocess.run([sys.executable, *words], check=True)
    options = {"coord_type": "planar", "seed": 1, "workers": args.workers}
    print(ibdabc.validate(samples, only=study.only, known=study.known, out=scores, **options))


def write_tables(name: str, scores: Path) -> None:
    studies = {name: estimates_in(scores / "replicates.csv")}
    with FileLock(scores.parent / "manual.lock"):
        for page in PAGES:
            page.write_text(filled(page.read_text("utf-8"), studies), "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--slim", type=Path, required=True)
    parser.add_argument("--only", default=",".join(STUDIES), help="the names of some studies")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    names = args.only.split(",")
    if unknown := set(names) - STUDIES.keys():
        parser.error(f"{min(unknown)} is not one of {', '.join(STUDIES)}")
    of_this_code = args.folder / f"scores-{source_checksum()}"
    for name in names:
        with claimed(of_this_code, name) as is_ours:
            if is_ours:
                measure(name, args, of_this_code / name)
                write_tables(name, of_this_code / name)


if __name__ == "__main__":
    main()
