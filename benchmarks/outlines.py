"""Check the multiscale engine in habitats of odd shapes, and time it.

    python benchmarks/outlines.py [--effort 1] [--only TEXT] [--exact] [--time]

Each case spreads 60 haploids over a habitat, and compares identity within and between six regions
of it, at infinite-alleles loci. The reference is the probability of identity that linear algebra
gives for the lattice, which is what `exact` samples from. `exact` must be within Monte Carlo error
of it, and `multiscale` within 0.01 plus that error. The exit status is 1 if any case fails.
`--time` also compares whole default runs with and without an outline.
"""

import argparse
import itertools
import sys
import time
import zlib
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import shapely

import ibdabc
from ibdabc.distance import group_points, separation
from ibdabc.io.outline.option import with_drawings_read
from ibdabc.model.model import Model
from ibdabc.model.parameters import MODEL
from ibdabc.model.setup import Setup
from ibdabc.model.survey import survey
from ibdabc.runtime.options import checked

SHAPES = {
    "horseshoe": shapely.box(0, 0, 80, 36) - shapely.box(14, 12, 81, 24),
    "ring": shapely.Point(0, 0).buffer(30) - shapely.Point(0, 0).buffer(18),
    "islands": shapely.box(0, 0, 30, 30) | shapely.box(34, 4, 58, 26),
}
"""The engine's constants were tuned on these three, and not on the next."""
FRESH = {
    "cross": shapely.box(0, 24, 64, 40) | shapely.box(26, 0, 38, 64),
    "rooms": shapely.box(0, 0, 28, 28) | shapely.box(28, 11, 44, 17) | shapely.box(44, 3, 66, 25),
    "comb": shapely.box(0, 0, 58, 36) - shapely.box(14, 10, 22, 37) - shapely.box(36, 10, 44, 37),
    "wedge": shapely.Polygon([(0, 0), (90, 0), (0, 36)]),
}
SHAPES |= FRESH
RATE = 1e-4
BATCHES = 20
LOCI = {"multiscale": 40_000, "exact": 3000}
UNSHIFTED = 0x8000_8000  # the low half of a seed that leaves the sample in its cells
ERRORS = 4  # standard errors


@dataclass(frozen=True)
class ShapeCase:
    shape: str
    kernel: str
    sigma: float
    migrants: float | None = None
    as_inferred: bool = False
    """With the tables that the simulations of a run share, and not those of `simulate`."""

    def __str__(self) -> str:
        return " ".join(f"{name}={value}" for name, value in vars(self).items() if value)


@cache
def cells_of(shape: str) -> np.ndarray:
    """The centres of the lattice's cells that are habitat, at a density of 1."""
    low, high = np.reshape(SHAPES[shape].bounds, (2, 2))
    cells = np.indices((high - low).round().astype(int)).reshape(2, -1).T + low + 0.5
    return cells[shapely.contains_xy(SHAPES[shape].buffer(-0.001), *cells.T)]


def sampled(shape: str) -> np.ndarray:
    return np.random.default_rng(0).permutation(len(cells_of(shape)))[:60]


def by_region(shape: str, identity: np.ndarray) -> np.ndarray:
    """From individuals × individuals: for each pair of regions, and for the nearest pairs."""
    points = cells_of(shape)[sampled(shape)]
    first, second = np.triu_indices(len(points), 1)
    region, distance = group_points(points, 6), separation(points[first], points[second])
    kind = np.minimum(region[first], region[second]) * 6 + np.maximum(region[first], region[second])
    members = [*(np.unique(kind)[:, None] == kind), distance < np.quantile(distance, 0.03)]
    return np.array([identity[first[each], second[each]].mean() for each in members])


@cache
def expected(case: ShapeCase) -> np.ndarray:
    """Two genes that are in one cell are identical; else their parents' identity carries over."""
    cells, rows = cells_of(case.shape), sampled(case.shape)
    offsets = np.abs(cells[:, None] - cells).round().astype(int).reshape(-1, 2)
    model, values = model_of(case, "exact", BATCHES)
    truth = model.engine.as_truth()
    table = truth.dispersal(values, truth.tiling(values)).table
    flow = table.chance_of(*offsets.T).reshape(len(cells), -1)
    if case.migrants:
        west = cells[:, 0] < 32
        flow += (west[:, None] != west) * case.migrants * flow.sum() / len(cells) ** 3
    root = np.sqrt(flow.sum(axis=1))
    factors, modes = np.linalg.eigh(flow / np.outer(root, root))
    modes = modes.astype(np.float32)
    ends = np.unique(np.geomspace(1, 12 / RATE, 50).round()) + 0.5
    starts = np.append(0.5, ends[:-1])
    walks, weights = [], (ends - starts) * (1 - RATE) ** (starts + ends)
    returns = np.zeros_like(flow)
    for generation, weight in zip((starts + ends) / 2, weights, strict=True):
        lasting = (np.abs(factors) ** generation * np.sign(factors) ** round(generation)).astype(
            "f4"
        )
        kept = np.abs(lasting) > 1e-3
        walk = (modes[:, kept] * lasting[kept]) @ modes[:, kept].T * (root / root[:, None])
        returns += weight * walk**2
        walks.append(walk[rows])
    new = np.linalg.solve(np.eye(len(cells)) + returns, np.ones(len(cells)))
    identity = sum(w * (walk * new) @ walk.T for w, walk in zip(weights, walks, strict=True))
    return by_region(case.shape, identity)


def model_of(case: ShapeCase, engine: str, loci: int) -> tuple[Model, dict]:
    options = {"outline": SHAPES[case.shape], "engine": engine, "kernel": case.kernel}
    options |= {"sigma": case.sigma, "density": 1, "migrants": case.migrants}
    options |= {"regional_drift": 0, "growth": 1, "immigration": 0, "gap_permeability": 1}
    options |= {"mutation_model": "iam", "mutation_rate": RATE}
    given = with_drawings_read(checked(MODEL, options))
    design = survey({"transect": 60, "loci": loci // BATCHES}, {})
    design = replace(design, coordinates=cells_of(case.shape)[sampled(case.shape)])
    setup = Setup.of_survey(design, given)
    model = Model.of(design, setup.panel, setup.engine, given)
    return model, model.rows(np.zeros((1, len(model.free))))[0]


def simulated(case: ShapeCase, engine: str, loci: int) -> tuple[np.ndarray, np.ndarray]:
    """The same from an engine, with standard errors."""
    model, values = model_of(case, engine, loci)
    simulate = model.engine if case.as_inferred else model.engine.as_truth()
    batches = []
    for batch in range(BATCHES):
        (genes,) = simulate(values, zlib.crc32(f"{case} {batch}".encode()) << 32 | UNSHIFTED)
        batches.append(by_region(case.shape, (genes[:, :, None] == genes[:, None]).mean(axis=0)))
    return np.mean(batches, axis=0), np.std(batches, axis=0, ddof=1) / np.sqrt(BATCHES)


def compare(case: ShapeCase, engine: str, loci: int) -> tuple[float, float, bool]:
    """The largest gap, its standard error, and whether the case passes."""
    found, error = simulated(case, engine, loci)
    gap = found - expected(case)
    worst, allowed = np.argmax(np.abs(gap)), 0.01 if engine == "multiscale" else 0
    return gap[worst], error[worst], bool(np.all(np.abs(gap) <= allowed + ERRORS * error))


def cases() -> list[ShapeCase]:
    kernels = [("triangular", 0.7), ("rayleigh", 2.0), ("exponential", 1.2), ("lomax", 4.0)]
    found = [ShapeCase(shape, *each) for shape, each in itertools.product(SHAPES, kernels)]
    found = [replace(c, migrants=0.02) if c.shape == "islands" else c for c in found]
    return [
        *found,
        ShapeCase("horseshoe", "rayleigh", 0.9, as_inferred=True),
        ShapeCase("ring", "gamma", 3.0, as_inferred=True),
        ShapeCase("islands", "rayleigh", 1.5, migrants=2),
        ShapeCase("islands", "exponential", 1.5, migrants=0.02, as_inferred=True),
    ]


def cpu_time(sample: ibdabc.Sample, outline: shapely.Geometry) -> float:
    start = time.process_time()
    result = ibdabc.infer(sample, outline=outline, seed=1, workers=1, progress=False)
    seconds = time.process_time() - start
    print(f"  {seconds:.0f} s of CPU for {result.to_dict()['simulations']:,} simulations")
    return seconds


def time_runs() -> None:
    markers = {"ploidy": 2, "loci": 15, "mutation_model": "gsm", "mutation_rate": 5e-4, "seed": 1}
    for name in ("horseshoe", "islands"):
        outline = SHAPES[name]
        shaped, plain = (
            ibdabc.simulate(nb=50, scatter=200, outline=habitat, **markers)
            for habitat in (outline, outline.envelope)
        )
        ibdabc.infer(shaped, outline=outline, simulations=1000, progress=False)  # compiles
        ratio = cpu_time(shaped, outline) / cpu_time(plain, outline.envelope)
        print(f"{name}: {ratio:.2f} times a sample of its rectangle (target 2 at most)")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--effort", type=float, default=1.0, help="scales the number of loci")
    parser.add_argument("--only", default="", help="run the cases whose name has all these words")
    parser.add_argument("--exact", action="store_true", help="check that engine too")
    parser.add_argument("--time", action="store_true")
    args = parser.parse_args()
    failures = 0
    for case in cases():
        if all(word in str(case) for word in args.only.split()):
            for engine in ("multiscale", "exact")[: 1 + args.exact]:
                gap, error, passed = compare(case, engine, int(LOCI[engine] * args.effort))
                failures += not passed
                verdict = "ok  " if passed else "FAIL"
                print(f"{verdict} {gap:+.4f} ± {error:.4f}  {engine} {case}", flush=True)
    if args.time:
        time_runs()
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
