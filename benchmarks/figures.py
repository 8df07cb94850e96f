"""Measure the evidence again, and write its tables into the manual.

    python benchmarks/figures.py FOLDER [--only uneven,shallow] [--workers N] [--slim BINARY]
                                 [--dispersenn2 CHECKOUT] [--mapnn CHECKOUT] [--field DATA]

It needs msprime. Each study makes its populations, scores them, and fills in its tables as soon as
it ends. One that needs SLiM 5, or other people's files, is passed over unless they are given.
Repeat the command to go on after a break. Populations are kept for good, and scores for as long as
the package is unchanged. Several copies of the command can share the studies, and one worker each
is then fastest.

The sentences beside a table are not rewritten: read them against `git diff`.
"""

import argparse
import itertools
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import engine_choice
import field
import mapnn
from filelock import FileLock
from samples import claimed
from tables import Cell, calibration_cells, filled, summary_cells, validation_cells

import ibdabc
from ibdabc.runtime.source import source_checksum

HERE = Path(__file__).resolve().parent
PAGES = [HERE.parent / "README.md", *sorted((HERE.parent / "docs").glob("*.md"))]
RECIPES = {
    "dispersenn2": {"--recipe": "SLiM_recipes/square.slim"},
    "mapnn": {"--recipe": "SLiM_recipes/benchmark.slim", "--maps": "create_maps.py"},
}


def populations(script: str, seed: int, args: argparse.Namespace) -> Path:
    """Their folder, once all are made."""
    folder = args.folder / f"{script}-{seed}"
    words = [HERE / f"{script}.py", folder, "--slim", args.slim, "--seed", str(seed)]
    for flag, file in RECIPES.get(script, {}).items():
        words += [flag, getattr(args, script) / file]
    subprocess.run([sys.executable, *words], check=True)
    for lock in (folder / "populations").glob("*.lock"):
        with FileLock(lock):  # another copy of the command may still be making it
            pass
    return folder


class Validation(NamedTuple):
    script: str
    """That which makes its populations."""
    seed: int
    only: str = "*.vcf.gz"
    known: str | None = None
    in_turn: str = ""
    """If given, each population gives one sample of microsatellites, with these designs in turn."""

    @property
    def needs(self) -> tuple[str, ...]:
        return ("slim", self.script) if self.script in RECIPES else ("slim",)

    def measure(self, args: argparse.Namespace, out: Path) -> Cell:
        samples, only = populations(self.script, self.seed, args), self.only
        if self.in_turn:
            names = sorted(file.stem for file in (samples / "populations").glob("*.json"))
            designs = itertools.cycle(self.in_turn.split(","))
            only = ",".join(map("{}_{}.ssr.csv".format, names, designs))
        options = {"coord_type": "planar", "seed": 1, "workers": args.workers}
        print(ibdabc.validate(samples, only=only, known=self.known, out=out, **options))
        return validation_cells(out / "replicates.csv")


class Calibration:
    needs = ()

    def __init__(self, **options: object) -> None:
        self._options = options | {"method": "smc", "seed": 1}

    def measure(self, args: argparse.Namespace, out: Path) -> Cell:
        study = ibdabc.calibrate(out=out, workers=args.workers, **self._options)
        return calibration_cells(study.to_dict())


class Engines:
    needs = ()

    def measure(self, args: argparse.Namespace, out: Path) -> Cell:
        return engine_choice.run_all(out, args.workers)


class Plan:
    needs = ()

    def measure(self, args: argparse.Namespace, out: Path) -> Cell:
        rows = [("10x10", 10, 5000), ("10x10", 10, 500), ("10x10", 40, 5000), ("14x14", 10, 5000)]
        designs = [dict(zip(("plot", "spacing", "loci"), row, strict=True)) for row in rows]
        options = {"ploidy": 2, "mutation_model": "snp", "selfing": 0, "nb": (20, 200)}
        options |= {"sigma": (5, 50), "replicates": 100, "simulations": 6000, "seed": 1}
        study = ibdabc.plan(designs, out=out, workers=args.workers, **options)
        return summary_cells({f"`{each['design']}`": each for each in study.to_dict()["designs"]})


class Maps:
    needs = ("slim", "mapnn")

    def measure(self, args: argparse.Namespace, out: Path) -> Cell:
        return mapnn.cells(mapnn.score(populations("mapnn", 1, args), out))


class Field:
    needs = ("field",)

    def measure(self, args: argparse.Namespace, out: Path) -> Cell:
        return field.run_all(args.field, out, args.workers)


_HALVES = "halves*small*,halves[1345]_survey1*,halves[34]_survey2*"
_TRAITS = "sex-column,year-column,before-dispersal,coordinate-error"
_HABITAT = "habitat-width,outline"
_CENSUS = "census-density,habitat"
_REFERENCE = {"habitat": "100x100", "boundary": "torus", "kernel": "triangular"}
_REFERENCE |= {"mutation_model": "iam", "mutation_rate": 1e-4, "nb": (5, 500), "density": (0.25, 4)}
STUDIES = {
    "uneven": Validation("uneven", 2),
    "even": Validation("worlds", 4),
    "narrow": Validation("narrow", 3, known=_HABITAT),
    "narrow-microsatellites": Validation("narrow", 3, "*.ssr.csv", _HABITAT),
    "shallow": Validation("shallow", 1, "*"),
    "traits": Validation("traits", 1, known=_TRAITS),
    "barriers": Validation("landscapes", 1, "barrier*", "barrier"),
    "groups": Validation("landscapes", 2, _HALVES, "by"),
    "uneven-microsatellites": Validation("uneven", 2, in_turn="plot,range,clusters"),
    "even-microsatellites": Validation("worlds", 4, in_turn="plot1,transect1"),
    "squares": Validation("dispersenn2", 301),
    "squares-map": Validation("dispersenn2", 301, known="genome-length"),
    "squares-census": Validation("dispersenn2", 301, known=_CENSUS),
    "squares-age": Validation(
        "dispersenn2", 301, known=f"{_CENSUS},density-ratio,age,genome-length"
    ),
    "maps": Maps(),
    "field": Field(),
    "reference": Calibration(**_REFERENCE, replicates=200),
    "panel": Calibration(
        plot=(8, 8), ploidy=2, loci=5000, mutation_model="snp", replicates=400, simulations=16_000
    ),
    "engines": Engines(),
    "plan": Plan(),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    for name in ("--slim", "--dispersenn2", "--mapnn", "--field"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--only", default=",".join(STUDIES), help="the names of some studies")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    names = args.only.split(",")
    if unknown := set(names) - STUDIES.keys():
        parser.error(f"{min(unknown)} is not one of {', '.join(STUDIES)}")
    of_this_code = args.folder / f"scores-{source_checksum()}"
    for name in names:
        study = STUDIES[name]
        if lacking := [f"--{each}" for each in study.needs if not getattr(args, each)]:
            print(f"Passed over {name}, which needs {' and '.join(lacking)}.")
            continue
        with claimed(of_this_code, name) as is_ours:
            if is_ours:
                cells = study.measure(args, of_this_code / name)
                with FileLock(args.folder / "manual.lock"):
                    for page in PAGES:
                        page.write_text(filled(page.read_text("utf-8"), name, cells), "utf-8")


if __name__ == "__main__":
    main()
