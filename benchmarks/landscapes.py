"""Make samples across barriers, and from unlike halves, in SLiM, for `ibdabc validate` to score.

    python benchmarks/landscapes.py FOLDER --slim BINARY [--seed 1] [--only barrier1,halves1]

It needs SLiM 5 and msprime. The populations are those of uneven.slim, and the truth is defined as
in uneven.py, with D as a share of the census.

- A population with a barrier gives three central plots of 200, five generations apart. Its true σ
  is that of the ground over 3σ from the line.
- One with unlike halves gives two surveys of 1,000 from its whole range, five generations apart,
  and 300 from each of those. A column `side` names the half.

Each entry of truth.json has the option that its sample needs, for `validate --known barrier,by`.
"""

import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from samples import (
    make_populations,
    markers,
    read_samples,
    remembered,
    run_slim,
    seed_of,
    varying_in,
    write_panel,
)
from uneven import OVER_CENSUS, census_around


class Population(NamedTuple):
    strength: float
    """A barrier's permeability, or the eastern half's reach over the western one's."""
    built: int = 1000
    """The barrier's age at the last survey, in generations."""
    bend: float = 0.0
    denser: float = 1.0
    survival: float = 0.0


POPULATIONS = {
    "barrier1": Population(1),
    "barrier2": Population(1, bend=1.5),
    "barrier3": Population(0.1),
    "barrier4": Population(0.1, built=13),
    "barrier5": Population(0.1, built=30, bend=1.5, survival=0.7),
    "barrier6": Population(0.3, bend=1.5),
    "barrier7": Population(0.02),
    "halves1": Population(1),
    "halves2": Population(1),
    "halves3": Population(1.75),
    "halves4": Population(1.75),
    "halves5": Population(1 / 1.75),
    "halves6": Population(1, denser=3),
    "halves7": Population(2.2, denser=0.5),
}
SIDE, GENERATIONS = 32.0, 100
SURVEY, SMALL_SURVEY = 1000, 300


def truth_of(
    parents: np.ndarray, points: np.ndarray, censuses: np.ndarray, survival: float
) -> dict[str, float]:
    sigma = math.sqrt(parents[:, 2:4].mean())
    density = OVER_CENSUS[survival] * census_around(points, censuses, SIDE, sigma)
    return {"nb": 4 * math.pi * sigma**2 * density, "sigma": sigma, "density": density}


def make(stem: Path, slim: Path, rng: np.random.Generator) -> list[dict]:
    population, world = POPULATIONS[stem.name], stem.name[:-1]
    constants = {
        "WORLD": f"'{world}'",
        "SIDE": SIDE,
        "CAPACITY": 4.0,
        "REACH": 1.1 * math.exp(rng.uniform(-0.25, 0.25)),
        "STRENGTH": float(population.strength),
        "SURVIVAL": population.survival,
        "SEASONS": round(GENERATIONS / (1 - population.survival)),
        "SURVEY": SURVEY if world == "halves" else 1,
        "BUILT": population.built,
        "BEND": population.bend,
        "DENSER": float(population.denser),
    }
    with tempfile.TemporaryDirectory() as scratch:
        recipe = Path(__file__).with_name("uneven.slim")
        run_slim(slim, recipe, constants, scratch, "-s", str(seed_of(rng)))
        parents, censuses = (np.loadtxt(Path(scratch, f)) for f in ("parents.txt", "census.txt"))
        chromosomes, everyone, rows = read_samples(scratch)
    genes, points = remembered(chromosomes[0], everyone)
    size = OVER_CENSUS[population.survival] * len(censuses) / 2
    panel, _ = markers(chromosomes, genes, parents[:, 4].mean(), size, rng)
    truths = []

    def write(design: str, own: np.ndarray, moves: np.ndarray, more: dict, **columns) -> None:
        name = f"{stem.name}_{design}"
        write_panel(stem.with_name(name), points[own], varying_in(panel, own), **columns)
        labels = {"name": name, "world": stem.name, "design": design[:-1]}
        truths.append(labels | truth_of(moves, points[own], censuses, population.survival) | more)

    if world == "barrier":
        along = np.linspace(0, SIDE, 65)
        line = shapely.linestrings(SIDE / 2 + population.bend * np.sin(along / 2), along)
        stem.with_suffix(".wkt").write_text(line.wkt)
        aside = np.abs(parents[:, 0] - SIDE / 2) - population.bend
        is_inside = (np.abs(parents[:, :2] - SIDE / 2) < SIDE * 0.4).all(axis=1)
        away = parents[is_inside & (aside > 3 * constants["REACH"])]
        told = {"barrier": f"{stem.name}.wkt", "permeability": population.strength}
        for survey in (1, 2, 3):
            write(f"plot{survey}", rows["plot", survey], away, told)
        return truths

    for survey in (1, 2):
        for design, count in (("survey", SURVEY), ("small", SMALL_SURVEY)):
            own = rows["survey", survey][:count]
            sides = np.where(points[own, 0] < SIDE / 2, "west", "east")
            groups = {
                side: truth_of(
                    parents[(parents[:, 0] < SIDE / 2) == (side == "west")],
                    points[own[sides == side]],
                    censuses,
                    population.survival,
                )
                for side in ("east", "west")
            }
            write(f"{design}{survey}", own, parents, {"by": "side", "groups": groups}, side=sides)
    return truths


if __name__ == "__main__":
    make_populations(__doc__, {name: [n] for n, name in enumerate(POPULATIONS)}, make)
