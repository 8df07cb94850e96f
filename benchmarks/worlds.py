"""Make samples of thirteen populations in SLiM, for `ibdabc validate` to score.

    python benchmarks/worlds.py FOLDER --slim BINARY [--seed 1]

It needs SLiM 5 and msprime. Each population (world.slim) gives two plots, two transects and its
whole range at SNPs, and three plots, transects and surveys of sites at 15 microsatellites. Finished
populations are kept, and several copies of the command can share the work.

The truth is exact on a lattice. In continuous space, σ² is the mean squared axial distance between
the birthplaces of breeders and of their parents, and D comes from the rate at which pairs coalesce.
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

REACHES = {
    "lattice": (1.2, 2.2, 4.0),
    "annual": (0.55, 0.85, 1.4),
    "perennial": (0.6, 0.95, 1.5),
    "plant": (0.55, 0.8, 1.1),
    "clumped": (0.36,),  # annuals with so short a reach that families form clumps
}
PANELS = [("plot", 1), ("plot", 2), ("transect", 1), ("transect", 2), ("range", 1)]
TABLES = [(design, survey) for design in ("plot", "transect", "sites") for survey in (1, 2, 3)]
PER_SITE = 24


class World(NamedTuple):
    kind: str
    reach: float

    @property
    def side(self) -> int:
        return {"lattice": 70, "clumped": 25}.get(self.kind, 40)

    def constants(self) -> dict[str, object]:
        generation = 5 if self.kind in ("perennial", "plant") else 1
        sigma = self.reach * {"lattice": 1, "plant": 1.6}.get(self.kind, 1.22)
        generations = max(0.15 * (self.side / sigma) ** 2, 100) + 20
        return {
            "WORLD": f"'{self.kind}'",
            "SIDE": self.side,
            "CAPACITY": 1 if self.kind == "lattice" else 5,
            "REACH": self.reach,
            "SEASONS": int(generations * generation),
            "SURVEYS": 3,
            "GAP": 10 * generation,
        }


class Population(NamedTuple):
    history: tuple
    """What `markers` takes."""
    points: np.ndarray
    rows: dict[tuple, np.ndarray]
    truth: dict


def populate(world: World, slim: Path, rng: np.random.Generator) -> Population:
    with tempfile.TemporaryDirectory() as scratch:
        recipe = Path(__file__).with_name("world.slim")
        run_slim(slim, recipe, world.constants(), scratch, "-s", str(seed_of(rng)))
        sigma, generation, census = np.loadtxt(Path(scratch, "truth.txt")).tolist()
        chromosomes, everyone, rows = read_samples(scratch)
    genes, points = remembered(chromosomes[0], everyone)

    size = late_size(chromosomes, [genes[rows["range", i]].ravel() for i in (1, 2)]) / generation
    area = world.side**2
    density = effective_density(size, world.side, sigma)
    if world.kind == "lattice":
        sigma, density = math.sqrt(world.reach**2 + 1 / 12), 1.0
    truth = {"world": world.kind, "nb": 4 * math.pi * sigma**2 * density, "sigma": sigma}
    truth |= {"density": density, "census_density": census / area}
    return Population((chromosomes, genes, generation, size), points, rows, truth)


def make(stem: Path, slim: Path, rng: np.random.Generator) -> list[dict]:
    kind, number = stem.name[:-1], int(stem.name[-1])
    world = World(kind, REACHES[kind][number - 1])
    history, points, rows, truth = populate(world, slim, rng)
    panel, lengths = markers(*history, rng)
    for design, survey in PANELS:
        own = rows[design, survey]
        sites = varying_in(panel, own)
        write_panel(Path(f"{stem}_{design}{survey}"), points[own], sites, has_map=survey == 1)
    for design, survey in TABLES:
        own = rows[design, survey]
        places, loci = points[own], rng.permutation(len(lengths))[:MICROSATELLITES]
        if design == "sites":
            places = places.reshape(-1, PER_SITE, 2).mean(axis=1).repeat(PER_SITE, axis=0)
        write_table(Path(f"{stem}_{design}{survey}.ssr.csv"), places, lengths[loci][:, own])
    return [
        {"name": f"{stem.name}_{design}{survey}", "design": design} | truth
        for design, survey in dict.fromkeys(PANELS + TABLES)
    ]


if __name__ == "__main__":
    streams = {
        f"{kind}{number + 1}": [index, number]
        for index, (kind, reaches) in enumerate(REACHES.items())
        for number in range(len(reaches))
    }
    make_populations(__doc__, streams, make)
