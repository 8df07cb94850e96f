"""Make samples with sexes, years and undispersed young in SLiM, for `ibdabc validate` to score.

    python benchmarks/traits.py FOLDER --slim BINARY [--seed 1] [--only population1]

It needs SLiM 5 and msprime. The populations are those of uneven.slim in which the sexes may differ,
and the truth is defined as in uneven.py. Each gives six samples from its centre:

- three plots of 200, five generations apart, with a tenth of the sexes unknown;
- 200 from several years, with a tenth of the years unknown;
- whole broods at their mothers' places, alone or beside 100 adults;
- the first plot, with each individual caught some way from its home.

Each entry of truth.json has the option that its sample needs, for `validate --known`.
"""

import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from samples import (
    effective_density,
    late_size,
    make_populations,
    markers,
    read_samples,
    remembered,
    run_slim,
    seed_of,
    varying_in,
    write_panel,
)
from uneven import moves_at


class Population(NamedTuple):
    ratio: float
    """Of the males' own move over the females'. The move between mates brings σ's nearer to 1."""
    survival: float
    years: int
    away: float
    """How far from home individuals are caught, along one axis and in σ."""


POPULATIONS = [
    Population(1, 0, 10, 0),
    Population(6, 0, 5, 0.5),
    Population(1, 0.5, 10, 0.7),
    Population(1 / 6, 0, 20, 0),
    Population(1.8, 0, 2, 0.7),
    Population(1, 0, 20, 0.3),
    Population(6, 0.5, 2, 0.3),
    Population(1 / 1.8, 0, 10, 0.5),
    Population(1, 0, 5, 0.7),
    Population(6, 0, 10, 0),
]
SIDE, GENERATIONS = 32.0, 100
UNKNOWN = 0.1


def with_unknown(column: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.where(rng.random(len(column)) < UNKNOWN, "", column.astype(str))


def make(stem: Path, slim: Path, rng: np.random.Generator) -> list[dict]:
    number = int(stem.name.removeprefix("population")) - 1
    population = POPULATIONS[number]
    constants = {
        "WORLD": "'sexes'",
        "SIDE": SIDE,
        "CAPACITY": 4.0,
        "REACH": 1.1 * math.exp(rng.uniform(-0.25, 0.25)),
        "STRENGTH": math.sqrt(population.ratio),
        "SURVIVAL": float(population.survival),
        "SEASONS": round(GENERATIONS / (1 - population.survival)),
        "YEARS": population.years,
    }
    with tempfile.TemporaryDirectory() as scratch:
        recipe = Path(__file__).with_name("uneven.slim")
        run_slim(slim, recipe, constants, scratch, "-s", str(seed_of(rng)))
        parents, nests = (np.loadtxt(Path(scratch, f)) for f in ("parents.txt", "nests.txt"))
        chromosomes, everyone, rows = read_samples(scratch)
    genes, points = remembered(chromosomes[0], everyone)
    sex_of = {i.metadata["pedigree_id"]: i.metadata["sex"] for i in chromosomes[0].individuals()}
    sexes = np.array(["FM"[sex_of[each]] for each in everyone])

    generation = parents[:, 4].mean()
    size = late_size(chromosomes, [genes[rows["range", 1]].ravel()]) / generation
    density = effective_density(size, SIDE, math.sqrt(parents[:, 2:4].mean()))
    panel, _ = markers(chromosomes, genes, generation, min(size, 8000), rng)
    truth = moves_at("plot", SIDE, parents)
    truth |= {"nb": 4 * math.pi * truth["sigma"] ** 2 * density, "density": density}
    female, male = (moves_at("plot", SIDE, parents[parents[:, 6] == s])["sigma"] for s in (0, 1))
    truth |= {"sigma_female": female, "sigma_male": male, "male_over_female": male / female}
    truths = []

    def write(design: str, own: np.ndarray, at: np.ndarray, option: dict, **traits) -> None:
        name = f"{stem.name}_{design}"
        write_panel(stem.with_name(name), at, varying_in(panel, own), **traits)
        labels = {"name": name, "world": stem.name, "design": design.rstrip("123")}
        truths.append(labels | truth | option)

    for survey in (1, 2, 3):
        own = rows["plot", survey]
        sex = with_unknown(sexes[own], rng)
        write(f"sexes{survey}", own, points[own], {"sex_column": "sex"}, sex=sex)

    by_year = [rows["years", ago] for ago in range(population.years)]
    own, first = np.unique(np.concatenate(by_year), return_index=True)  # some are caught twice
    year = with_unknown(2020 - first // len(by_year[0]), rng)
    write("years", own, points[own], {"year_column": "year"}, year=year)

    young = rows["young", 1]
    nest = nests[np.searchsorted(nests[:, 0], everyone[young]), 1:]
    adults = rows["adults", 1][: 100 * (number % 2)]
    kept = np.argsort(nest[:, 0] % 0.01, kind="stable")[: 200 - len(adults)]  # brood by brood
    stage = np.repeat(["nestling", "adult"], [len(kept), len(adults)])
    own, at = np.append(young[kept], adults), np.vstack([nest[kept], points[adults]])
    write("young", own, at, {"before_dispersal": "stage=nestling"}, stage=stage)

    own = rows["plot", 1]
    caught = rng.normal(points[own], population.away * truth["sigma"])
    write("away", own, caught, {"coordinate_error": f"0:{truth['sigma']:.2g}"})
    return truths


if __name__ == "__main__":
    make_populations(__doc__, {f"population{n + 1}": [n] for n in range(len(POPULATIONS))}, make)
