"""All the classical estimates of a sample, as the nested figures of a summary."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ibdabc import __version__
from ibdabc.classical.estimators import ESTIMATORS, loiselle
from ibdabc.classical.heterozygosity import locus_table, over_loci
from ibdabc.classical.pairs import Floats, Pairs, make_pairs
from ibdabc.classical.regression import Regression, fit_pairs, loci_per_block
from ibdabc.classical.sections import (
    cautions,
    estimator_section,
    fit_section,
    is_defined,
    linear_section,
    sigma_section,
)
from ibdabc.errors import InputError
from ibdabc.sample import Sample, counted

FORMAT_VERSION = 1
MOST_PAIRS = 50_000_000


@dataclass(frozen=True)
class Analysis:
    """The arguments of `ibdabc.summarize`, checked."""

    classes: Sequence[float] | None
    min_distance: float | None
    max_distance: float | None
    within_plots: bool
    density: float | None
    statistics: tuple[str, ...]
    permutations: int | None
    bootstraps: int
    seed: int
    habitat_width: tuple[float, float] | None


AlongStrip = Callable[[Floats, tuple[float, float]], tuple[Floats, bool]]
"""From points and a range of widths to their positions along a strip, and whether it winds."""


def analyse(
    sample: Sample, analysis: Analysis, along_strip: AlongStrip, follows_a_line: bool
) -> dict[str, Any]:
    density, permutations = analysis.density, analysis.permutations
    bootstraps, seed = analysis.bootstraps, analysis.seed
    if sample.markers == "dominant":
        raise InputError(
            f"{sample.source.name} holds dominant (binary) markers, and these estimators need "
            "codominant ones. If the organism is haploid, pass --ploidy 1."
        )
    notes: list[str] = []
    members = _members(sample, analysis.within_plots, notes)
    linear = _linear(sample, analysis, members, along_strip)
    pairs = make_pairs(sample.coordinates, members, analysis.classes)
    pairs = replace(
        pairs, shortest=analysis.min_distance or 0.0, longest=analysis.max_distance or math.inf
    )
    counts, mean_distances = pairs.census()
    if permutations is None:
        permutations = 999 if counts.sum() <= 500_000 else 199
    fit = fit_pairs(loiselle, sample.genotypes, pairs)
    _refuse_empty(sample, fit, pairs)
    table = locus_table(sample.genotypes, members)
    source = sample.source
    content: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "ibdabc_version": __version__,
        "source": {
            "name": source.name,
            "format": source.format,
            "sha256": source.sha256,
            "coords_sha256": source.coords_sha256,
            "coordinates": source.coordinates,
            "unit": source.unit,
            "notes": source.notes,
        },
        "individuals": len(sample.ids),
        "loci": len(sample.loci),
        "ploidy": sample.ploidy,
        "missing": sample.missing_share,
        "settings": {
            "min_distance": analysis.min_distance,
            "max_distance": analysis.max_distance,
            "within_plots": analysis.within_plots,
            "density": density,
            "permutations": permutations,
            "bootstraps": bootstraps,
            "seed": seed,
            "loci_per_block": loci_per_block(len(sample.loci)),
        },
        "classes": {
            "upper": pairs.bounds[1:],
            "pairs": counts[1:].astype(int),
            "mean_distance": mean_distances[1:],
            "same_position_pairs": int(counts[0]),
        },
        "loiselle": fit_section("loiselle", fit, sample, bootstraps, seed),
    }
    p, envelope = math.nan, np.full((2, len(counts)), np.nan)
    if permutations:
        from ibdabc.classical.permutation import permute  # numba takes a while to load

        p, envelope = permute(fit, pairs, sample.ids, permutations, seed)
    content["loiselle"] |= {
        "p_value": p,
        "envelope_lower": envelope[0, 1:],
        "envelope_upper": envelope[1, 1:],
    }
    sigma = None if density is None else sigma_section(sample, fit, pairs, density, notes)
    del fit
    for name in ESTIMATORS:
        if name != "loiselle" and name in analysis.statistics:
            content[name] = estimator_section(name, sample, pairs, bootstraps, seed)
    by_locus = table | {key: table[key].astype(int) for key in ("typed", "alleles")}
    content["sigma"] = sigma
    content["diversity"] = over_loci(table) | {"by_locus": {"locus": sample.loci, **by_locus}}
    if linear:
        content["linear"] = linear
    content["notes"] = notes + cautions(sample, content, follows_a_line)
    return content


def _linear(
    sample: Sample, analysis: Analysis, members: list[NDArray[np.intp]], along_strip: AlongStrip
) -> dict[str, Any] | None:
    """The regressions on distance along a strip, which hold for pairs beyond its width."""
    widths = analysis.habitat_width
    if widths is None:
        return None
    positions, winds = np.zeros_like(sample.coordinates), False
    for rows in members:
        positions[rows, 0], plot_winds = along_strip(sample.coordinates[rows], widths)
        winds |= plot_winds
    shortest = widths[1] if analysis.min_distance is None else analysis.min_distance
    length = max(np.ptp(positions[rows, 0]) for rows in members)
    pairs = make_pairs(positions, members, analysis.classes)
    pairs = replace(pairs, shortest=shortest, longest=analysis.max_distance or math.inf)
    fit = fit_pairs(loiselle, sample.genotypes, pairs)
    if np.isnan(fit.slope_linear[0]) and not np.isnan(fit.means[0]).all():
        raise InputError(
            f"{sample.source.name}: too few pairs are from {shortest:g} to "
            f"{min(length, pairs.longest):.6g} apart along the strip to give a slope. Give a "
            "smaller --habitat-width, or widen --min-distance and --max-distance."
        )
    linear = {
        "habitat_width": widths,
        "length": length,
        "winds": winds,
        "min_distance": shortest,
        "regression_pairs": fit.pairs,
        "loiselle": linear_section("loiselle", fit, sample),
    }
    del fit
    for name, estimator in ESTIMATORS.items():
        if name != "loiselle" and name in analysis.statistics and is_defined(name, sample):
            linear[name] = linear_section(
                name, fit_pairs(estimator, sample.genotypes, pairs), sample
            )
    return linear


def _members(sample: Sample, within_plots: bool, notes: list[str]) -> list[NDArray[np.intp]]:
    name, members = sample.source.name, [np.arange(len(sample.ids))]
    if within_plots:
        if sample.plots is None:
            raise InputError(f"{name} names no plots. Choose their column with --plot-column.")
        plots = np.array(sample.plots)
        members = [np.flatnonzero(plots == plot) for plot in sorted(set(sample.plots) - {""})]
        members = [rows for rows in members if len(rows) > 1]
        if alone := len(plots) - sum(map(len, members)):
            notes.append(f"Left out {counted(alone, 'individual')} with no other in the same plot.")
    pairs = sum(math.comb(len(rows), 2) for rows in members)
    if pairs > MOST_PAIRS:
        raise InputError(
            f"{name}: {pairs:,} pairs of individuals, and the limit is {MOST_PAIRS:,} "
            "(10,000 individuals). Choose rows with --where, or pass --within-plots."
        )
    return members


def _refuse_empty(sample: Sample, fit: Regression, pairs: Pairs) -> None:
    name = sample.source.name
    if np.isnan(fit.means[0]).all():
        raise InputError(
            f"{name}: no pair of individuals shares a locus that varies, so kinship is undefined."
        )
    if np.isnan(fit.slope_log[0]):
        raise InputError(
            f"{name}: a slope needs pairs at two or more distances, and "
            f"the range has fewer, in {counted(fit.pairs, 'pair')}. Widen "
            "--min-distance and --max-distance, or add individuals; distances reach "
            f"{max(group.distances.max() for group in pairs.groups):.6g}."
        )
