"""``ibdabc.summarize``: the classical estimates of isolation by distance."""

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ibdabc import __version__
from ibdabc.api.read import read
from ibdabc.classical.estimators import ESTIMATORS, loiselle
from ibdabc.classical.heterozygosity import locus_table, over_loci
from ibdabc.classical.pairs import Pairs, make_pairs
from ibdabc.classical.regression import (
    Regression,
    fit_pairs,
    loci_per_block,
)
from ibdabc.classical.sections import cautions, estimator_section, fit_section, sigma_section
from ibdabc.classical.text import classical_table
from ibdabc.errors import InputError
from ibdabc.io.options import Names, as_names
from ibdabc.sample import Sample, counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
MOST_PAIRS = 50_000_000


class Summary:
    """The result of `summarize`. Print it for a table."""

    def __init__(self, content: dict[str, Any]) -> None:
        self._content = content

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain data, ready for JSON: None stands for unknown or unbounded."""
        return _plain(self._content)

    def plot(self) -> "Figure":
        """The correlogram of Loiselle's kinship, as a matplotlib figure."""
        from ibdabc.report.classical_plot import classical_figure

        return classical_figure(self.to_dict())

    def __repr__(self) -> str:
        return classical_table(self._content)


def summarize(
    data: Any,
    *,
    classes: Sequence[float] | None = None,
    min_distance: float | None = None,
    max_distance: float | None = None,
    within_plots: bool = False,
    density: float | None = None,
    statistics: Names = None,
    permutations: int | None = None,
    bootstraps: int = 2000,
    seed: int = 1,
    **read_options: Any,
) -> Summary:
    """Regress pairwise kinship and genetic distance on distance, as SPAGeDi and Genepop do.

    Parameters
    ----------
    data, read_options
        As for `ibdabc.read`.
    classes
        The upper bounds of the distance classes. By default they double.
    min_distance, max_distance
        The range of the regressions, both ends included.
    within_plots
        Compare only individuals of one plot, using that plot's allele frequencies.
    density
        The effective density, in individuals per squared unit of distance, to estimate σ.
    statistics
        Which of ritland, rousset_a and rousset_e to give beside loiselle; by default, all.
    permutations
        Shuffles for the test and envelope: 999 by default, or 199 past 500,000 pairs. 0 for none.
    bootstraps
        Resamples of loci for the slopes' intervals. 0 for none.
    seed
        Seeds the permutations and the bootstrap.
    """
    names = _check(classes, min_distance, max_distance, density, statistics)
    for option, value, most in (
        ("permutations", permutations or 0, 100_000),
        ("bootstraps", bootstraps, 100_000),
        ("seed", seed, 2**63),
    ):
        if not isinstance(value, Integral) or not 0 <= value <= most:
            raise InputError(f"--{option} must be a whole number from 0 to {most:,}; got {value}.")
    sample = read(data, **read_options)
    if sample.markers == "dominant":
        raise InputError(
            f"{sample.source.name} holds dominant (binary) markers, and these estimators need "
            "codominant ones. If the organism is haploid, pass --ploidy 1."
        )
    notes: list[str] = []
    members = _members(sample, within_plots, notes)
    pairs = make_pairs(sample.coordinates, members, classes)
    pairs = replace(pairs, shortest=min_distance or 0.0, longest=max_distance or math.inf)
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
            "min_distance": min_distance,
            "max_distance": max_distance,
            "within_plots": bool(within_plots),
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
    for name in names:
        content[name] = estimator_section(name, sample, pairs, bootstraps, seed)
    by_locus = table | {key: table[key].astype(int) for key in ("typed", "alleles")}
    content["sigma"] = sigma
    content["diversity"] = over_loci(table) | {"by_locus": {"locus": sample.loci, **by_locus}}
    content["notes"] = notes + cautions(sample, content)
    return Summary(content)


def _check(
    classes: Sequence[float] | None,
    shortest: float | None,
    longest: float | None,
    density: float | None,
    statistics: Names,
) -> list[str]:
    """Check the settings, and return the statistics wanted beside Loiselle's."""

    def positive(value: object) -> bool:
        return isinstance(value, Real) and 0 < float(value) < math.inf

    if classes is not None and not (
        np.ndim(classes) == 1
        and 0 < len(classes) <= 100
        and all(map(positive, classes))
        and (np.diff(classes) > 0).all()
    ):
        raise InputError(
            f"--classes takes 1 to 100 upper bounds, positive and increasing; got {classes}."
        )
    for option, value in (
        ("min-distance", shortest or None),
        ("max-distance", longest),
        ("density", density),
    ):
        if value is not None and not positive(value):
            raise InputError(f"--{option} must be a positive number; got {value}.")
    if shortest and longest and shortest >= longest:
        raise InputError(f"--min-distance {shortest:g} must be below --max-distance {longest:g}.")
    wanted = as_names(statistics) or tuple(ESTIMATORS)
    if unknown := set(wanted) - set(ESTIMATORS):
        raise InputError(f"--statistics takes {', '.join(ESTIMATORS)}; got {min(unknown)}.")
    return [name for name in ESTIMATORS if name in wanted and name != "loiselle"]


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
            f"{counted(fit.pairs, 'pair')} in the range give{'s' * (fit.pairs == 1)} fewer. Widen "
            "--min-distance and --max-distance, or add individuals; distances reach "
            f"{max(group.distances.max() for group in pairs.groups):.6g}."
        )


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
