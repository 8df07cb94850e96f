"""Groups of individuals that have their own σ and D (methods, section 12)."""

import math
import re
from collections import Counter
from dataclasses import replace

import numpy as np
from scipy.cluster.vq import vq

from ibdabc.distance import group_points
from ibdabc.errors import InputError
from ibdabc.io.tables.names import is_missing, key
from ibdabc.io.traits import column_of
from ibdabc.model.layout import Layout
from ibdabc.model.priors import MOST_GROUPS, Values
from ibdabc.sample import Sample, counted, listed

PLACE = "place"
"""What --by takes in place of a column."""
_FEWEST = 20  # individuals in a group
_FEWEST_IN_A_REGION = 50
_PAIRS_A_REGION = 30
_MOST_REGIONS = 4  # with more, the sampler seldom settles
_LEAST_KEPT = 0.7  # of the pairs of relatives, within regions


def split_into_groups(sample: Sample, by: str, layout: Layout) -> Layout:
    """Each group's part of a plot becomes a plot of its own, in the same habitat."""
    column, cells = column_of(sample, by, "--by")
    labels = np.array(["" if is_missing(cell) else cell for cell in cells])
    sizes = Counter(labels[np.concatenate(layout.members)].tolist())
    names = sorted((name for name in sizes if name and sizes[name] >= _FEWEST), key=_in_order)
    if not (2 <= len(names) <= MOST_GROUPS or (names and key(by) == PLACE and len(sizes) == 1)):
        found = listed([f"{name or 'empty'} ({size})" for name, size in sizes.most_common()], 10)
        raise InputError(
            f"{sample.source.name}: --by needs from 2 to {MOST_GROUPS} groups of at least "
            f"{_FEWEST} individuals, and column {column} has {found}. Merge some, in a new column."
        )
    parts = []
    for group, name in enumerate(names):
        for plot, rows in enumerate(layout.members):
            own = labels[rows] == name
            if len(np.unique(layout.offsets[plot][own], axis=0)) > 1:
                parts.append((group, plot, own))
        if not parts or parts[-1][0] != group:
            raise InputError(
                f"{sample.source.name}: the individuals of {name} in column {column} are all at "
                "one point, so they have no distances of their own. Merge them with another group."
            )
    if left_out := sum(sizes.values()) - sum(own.sum() for _, _, own in parts):
        small = [name for name in sizes if name and name not in names]
        layout.notes.append(
            f"Left out {counted(left_out, 'individual')} with no group in column {column}, or with "
            f"one that is too small{f' ({listed(small)})' if small else ''}."
        )
    divided = layout.divided([(plot, own) for _, plot, own in parts])
    return replace(divided, groups=tuple(names), group_of=[group for group, _, _ in parts])


def _in_order(name: str) -> list[str]:
    """So that 9 comes before 10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", key(name))]


def regions_of(points: np.ndarray, count: int) -> np.ndarray:
    """Compact regions, by k-means. They are numbered from the west."""
    region = group_points(points, count)
    for _ in range(30):
        centres = np.array([points[region == each].mean(axis=0) for each in np.unique(region)])
        region = vq(points, centres[np.argsort(centres[:, 0], kind="stable")])[0]
    return region


def supported_regions(points: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """As many as these pairs of relatives support, which may be one."""
    for count in range(_MOST_REGIONS, 1, -1):
        region = regions_of(points, count)
        within = np.sum(region[first] == region[second])
        has_pairs = within >= max(_PAIRS_A_REGION * count, _LEAST_KEPT * len(first))
        if has_pairs and np.bincount(region).min() >= _FEWEST_IN_A_REGION:
            return region
    return np.zeros(len(points), int)


def as_labels(regions: np.ndarray) -> tuple[str, ...]:
    return tuple(f"region {each + 1}" for each in regions.tolist())


def group_values(values: Values, shares: np.ndarray) -> Values:
    """Each group's Nb, σ and D, from the whole's and the ratios (methods, eq. 32).

    ``shares`` has each group's share of the sample. The values may be arrays.
    """
    later = range(2, len(shares) + 1)
    sigmas = [1.0, *(values[f"group_sigma_{number}"] for number in later)]
    densities = [1.0, *(values[f"group_density_{number}"] for number in later)]
    mean_square = sum(share * each**2 for share, each in zip(shares, sigmas, strict=True))
    typical = math.prod(each**share for share, each in zip(shares, densities, strict=True))
    found = {}
    for number, (sigma, density) in enumerate(zip(sigmas, densities, strict=True), 1):
        found[f"sigma_{number}"] = values["sigma"] * sigma / mean_square**0.5
        found[f"density_{number}"] = values["density"] * density / typical
        found[f"nb_{number}"] = values["nb"] * sigma**2 / mean_square * density / typical
        if number > 1:
            found[f"group_nb_{number}"] = sigma**2 * density
    return found
