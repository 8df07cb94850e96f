"""Make samples of uneven populations in SLiM, for `ibdabc validate` to score.

    python benchmarks/uneven.py FOLDER --slim BINARY [--seed 1] [--only patchy1,fat1]

It needs SLiM 5 and msprime. Each population (uneven.slim) departs from an even one in one way, and
draws its reach of dispersal from a range. It gives three samples of up to 200 individuals: a
central plot, the whole range, and ten clusters. Each is typed at SNPs and at 15 microsatellites.
Finished populations are kept, and several copies of the command can share the work.

The truth is that of the last 12 generations, where the sample was taken. σ² is the mean squared
axial distance between the homes of breeders and of their parents. Where density is even and
constant, D comes from the rate of coalescence. Elsewhere it is a share of the census around the
sampled individuals. That share is what `--only even1,even_longlived1` prints.
"""

import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from samples import (
    MICROSATELLITES,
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
    write_table,
)
from scipy.spatial import KDTree


class Kind(NamedTuple):
    strength: float
    """Of the departure, as uneven.slim reads it."""
    reach: float = 1.1
    populations: int = 1
    generations: int = 120
    capacity: float = 4.0
    side: float = 36.0
    survival: float = 0.0


KINDS = {
    "patchy": Kind(0.9, 1.0, populations=2),  # capacity is a log-normal field
    "core": Kind(2.5, 1.0),  # a dense centre and a thin rim
    "colonies": Kind(24, 0.5, generations=100, capacity=4.5, side=120.0),  # in empty ground
    "stayers": Kind(12, 0.35, populations=2, generations=100, side=44.0),  # 15% go far
    "fat": Kind(2.6),  # the kernel is Student's t
    "sexes": Kind(2.2),  # males go further
    "barrier": Kind(0.03, 1.0, populations=2, generations=150),
    "wind": Kind(1.7),  # moves are longer along x
    "current": Kind(0.25),  # moves drift along x
    "slope": Kind(2.0),  # σ grows from west to east
    "skew": Kind(0.3, capacity=6.0),  # a few parents have most of the young
    "decline": Kind(4, 1.0, capacity=8.0, side=32.0),  # 15 generations ago
    "growth": Kind(4, 1.0),
    "expansion": Kind(1, 1.0, generations=60),  # from the western edge
    "contact": Kind(20, 1.0, generations=200),  # two halves, apart until 20 generations ago
    "longlived": Kind(0.8, 1.0, populations=2, survival=0.7),  # on patchy ground
    "even": Kind(1, 1.0),
    "even_longlived": Kind(1, 1.0, survival=0.7),
}
BY_COALESCENCE = ("stayers", "fat", "sexes", "barrier", "wind", "skew", "even", "even_longlived")
OVER_CENSUS = {0.0: 0.86, 0.7: 0.52}
"""D over the census in an even population, by its survival."""
DESIGNS = ("plot", "range", "clusters")


def moves_at(design: str, side: float, parents: np.ndarray) -> dict[str, float]:
    """``parents`` has a row for each birth and parent: x, y, two squares, age and distance."""
    half = side / 5 if design == "plot" else side / 2
    here = parents[(np.abs(parents[:, :2] - side / 2) < half).all(axis=1)]
    along_x, along_y = np.sqrt(here[:, 2:4].mean(axis=0)).tolist()
    median, far = np.quantile(here[:, 5], [0.5, 0.95]).tolist()
    return {
        "sigma": math.hypot(along_x, along_y) / math.sqrt(2),
        "median_distance": median,
        "distance_95": far,
        "sigma_x": along_x,
        "sigma_y": along_y,
    }


def census_around(points: np.ndarray, censuses: np.ndarray, side: float, sigma: float) -> float:
    """The geometric mean within 2σ of the points that are not near an edge, from two censuses."""
    inner = points[((points > 2 * sigma) & (points < side - 2 * sigma)).all(axis=1)]
    counts = KDTree(censuses).query_ball_point(inner, 2 * sigma, return_length=True) / 2
    return math.exp(np.log(counts).mean()) / (4 * math.pi * sigma**2)


def make(stem: Path, slim: Path, rng: np.random.Generator) -> list[dict]:
    world = stem.name[:-1]
    kind = KINDS[world]
    constants = {
        "WORLD": f"'{world}'",
        "SIDE": kind.side,
        "CAPACITY": kind.capacity,
        "REACH": kind.reach * math.exp(rng.uniform(-0.25, 0.25)),
        "STRENGTH": float(kind.strength),
        "SURVIVAL": kind.survival,
        "SEASONS": round(kind.generations / (1 - kind.survival)),
    }
    with tempfile.TemporaryDirectory() as scratch:
        recipe = Path(__file__).with_name("uneven.slim")
        run_slim(slim, recipe, constants, scratch, "-s", str(seed_of(rng)))
        parents, censuses = (np.loadtxt(Path(scratch, f)) for f in ("parents.txt", "census.txt"))
        chromosomes, everyone, rows = read_samples(scratch)
    genes, points = remembered(chromosomes[0], everyone)

    generation = parents[:, 4].mean()
    size = late_size(chromosomes, [genes[rows["range", 1][:150]].ravel()]) / generation
    overall = effective_density(size, kind.side, math.sqrt(parents[:, 2:4].mean()))
    panel, lengths = markers(chromosomes, genes, generation, min(size, 8000), rng)

    truths = []
    for design in DESIGNS:
        own, name = rows[design, 1], f"{stem.name}_{design}"
        write_panel(stem.with_name(name), points[own], varying_in(panel, own))
        loci = rng.permutation(len(lengths))[:MICROSATELLITES]
        write_table(stem.with_name(f"{name}.ssr.csv"), points[own], lengths[loci][:, own])
        truth = moves_at(design, kind.side, parents)
        if world != "colonies":  # they have no one D
            census = census_around(points[own], censuses, kind.side, truth["sigma"])
            density = overall if world in BY_COALESCENCE else OVER_CENSUS[kind.survival] * census
            nb = 4 * math.pi * truth["sigma_x"] * truth["sigma_y"] * density
            truth |= {"nb": nb, "density": density, "census_density": census}
            if world.startswith("even"):
                print(f"{name}: D is {density / census:.3f} of the census")
        truths.append({"name": name, "world": world, "design": design} | truth)
    return truths


if __name__ == "__main__":
    streams = {
        f"{world}{number}": [index, number]
        for index, (world, kind) in enumerate(KINDS.items())
        for number in range(1, kind.populations + 1)
    }
    make_populations(__doc__, streams, make, on_request=("even1", "even_longlived1"))
