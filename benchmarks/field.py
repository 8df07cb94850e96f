"""Run the surveys of docs/field-data.md, for `figures.py`.

Each has a folder of its own among the data. Those whose files are missing are passed over.
"""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from tables import Cell

import ibdabc
from ibdabc.inference.abc.posterior import weighted_sd
from ibdabc.inference.estimates import LOWER_BOUND, MOSTLY_PRIOR, UPPER_BOUND
from ibdabc.inference.wording import figure

ESTIMATES = {"Nb": "nb", "σ": "sigma", "median distance": "median_distance", "D per km²": "density"}
FILES = ("coords", "outline")


class Survey(NamedTuple):
    file: str
    options: dict
    seeds: int = 1
    metres: float = 1
    """In the unit of its coordinates."""


_SHEET = {"coords": "samples.csv"}
_MICE = "pebble-mice/genotypes.csv.gz"
_JAYS, _JAY_SHEET = "scrub-jays/radiator_data_neutral.vcf", {"coords": "ISSJ_individual_data.csv"}
SURVEYS = {
    "gopher tortoises": Survey("tortoises/genotypes.csv.gz", _SHEET, seeds=5),
    "pebble mice": Survey(_MICE, _SHEET, seeds=5),
    "pebble mice, with sexes and years": Survey(
        _MICE, _SHEET | {"sex_column": "Sex", "year_column": "Year"}
    ),
    "black bears": Survey("bears/bears_adults.csv", {"coord_type": "planar"}, 5, metres=1000),
    "scrub-jays": Survey(_JAYS, _JAY_SHEET),
    "scrub-jays, with the outline": Survey(_JAYS, _JAY_SHEET | {"outline": "santa-cruz.wkt"}),
    "snapdragons": Survey(
        "antirrhinum/parents_2012_genotypes.csv",
        {"coords": "GPS_positions.csv", "where": "Altitude<1200", "drop_loci": "ros_*,scpDNA_*"},
    ),
    "alder buckthorn": Survey("frangula/stand_ZP.csv", {"habitat_width": (10, 60)}),
    "pasqueflowers": Survey(
        "pulsatilla/pulsatilla_genotypes.csv", {"where": "OffID=0", "plots": "column"}
    ),
    "kangaroo rats": Survey("dipodomys/w2.txt", {}),
    "snails": Survey("bembicium/PEL1600withCoord.txt", {"habitat_width": (2, 20)}),
    "wolves": Survey(
        "wolves/wolvesadmix.bed", {"coords": "wolvesadmix.coord", "coord_type": "lonlat"}
    ),
}


def run_all(data: Path, out: Path, workers: int | None) -> Cell:
    runs: dict[str, list[ibdabc.Inference]] = {}
    for label, survey in SURVEYS.items():
        file = data / survey.file
        options = {k: file.with_name(v) if k in FILES else v for k, v in survey.options.items()}
        for seed in range(1, survey.seeds + 1) if file.exists() else ():
            folder = out / f"{label.replace(',', '').replace(' ', '-')}-{seed}"
            result = ibdabc.infer(file, out=folder, seed=seed, workers=workers, **options)
            runs.setdefault(label, []).append(result)
    return lambda label, heading: (
        cell(SURVEYS[label], runs[label], heading) if label in runs else None
    )


def cell(survey: Survey, runs: list[ibdabc.Inference], heading: str) -> str:
    """All but the spreads over seeds are of the first run."""
    summary = runs[0].to_dict()
    quantity, over_seeds, _ = heading.partition(", over five seeds")
    if name := ESTIMATES.get(quantity):
        shown = partial(_shown, name, survey.metres)
        if over_seeds:
            medians = [run.posterior[name].median for run in runs]
            return f"{shown(min(medians))} to {shown(max(medians))}"
        return _estimate(runs[0].posterior[name], shown)
    match heading:
        case "individuals" | "loci":
            return f"{summary['data'][heading]:,}"
        case "two scales":
            return f"{summary['kernel_probabilities']['two-scale']:.2f}"
        case "fit p":
            return f"{summary['goodness_of_fit']['p']:.2g}"
        case "close pairs":
            return str(runs[0].close_pairs)
        case "outside their bands":
            return "{outside} of {points}".format(**summary["predictive_bands"])
        case "spread":
            return f"{max(_spread(runs, name) for name in ESTIMATES.values()):.2f}"
    raise KeyError(heading)


def _shown(name: str, metres: float, value: float) -> str:
    if name == "nb":
        return figure(value)
    if name == "density":
        return figure(value * (1000 / metres) ** 2)
    length = value * metres
    return f"{figure(length)} m" if length < 1000 else f"{figure(length / 1000)} km"


def _estimate(estimate: ibdabc.Estimate, shown: partial) -> str:
    if estimate.flag == MOSTLY_PRIOR:
        return estimate.flag
    if estimate.flag == LOWER_BOUND:
        return f"at least {shown(estimate.lower)}"
    if estimate.flag == UPPER_BOUND:
        return f"at most {shown(estimate.upper)}"
    text = f"{shown(estimate.median)} ({shown(estimate.lower)} to {shown(estimate.upper)})"
    return f"{text}; {estimate.flag}" if estimate.flag else text


def _spread(runs: list[ibdabc.Inference], name: str) -> float:
    """The standard deviation of the runs' medians over the posterior's, on a log scale."""
    medians = [np.log(run.posterior[name].median) for run in runs]
    particles = (run.particles for run in runs)
    variances = [weighted_sd(np.log(each[name]), each["weight"]) ** 2 for each in particles]
    return float(np.std(medians, ddof=1) / np.sqrt(np.mean(variances)))
