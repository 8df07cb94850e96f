"""Cutting a large sample into parts, so that only its near pairs and a sample of the rest are
simulated (methods, section 14)."""

import math
from dataclasses import replace

import numpy as np

from ibdabc.model.layout import Layout

_FEWEST_PARTS = 4
_SMALLEST = 400  # individuals; a smaller part would save little, and lose many relatives
_IN_THE_NEXT_TIER = 0.75  # of the parts that are left


def cut_into_parts(layout: Layout, most_pairs: int) -> Layout:
    """Each part becomes a plot of its own, in the same habitat."""
    sizes = np.array([len(rows) for rows in layout.members])
    if sizes @ sizes / 2 <= most_pairs:
        return layout
    largest = max(2 * most_pairs / sizes.sum(), _SMALLEST)
    rng = np.random.default_rng(0)
    parts = [
        (plot, own)
        for plot, points in enumerate(layout.offsets)
        for own in parts_of(points, largest, rng)
    ]
    if len(parts) == len(sizes):
        return layout
    kept = sum(math.comb(len(own), 2) for _, own in parts) / sum(sizes * (sizes - 1) / 2)
    layout.notes.append(
        f"The sample is large, so it is simulated in {len(parts)} parts. Most are compact and hold "
        "the near pairs, and some are spread widely and hold a sample of the rest. Every "
        f"individual counts, and {kept:.0%} of the pairs."
    )
    return replace(layout.divided(parts), is_in_parts=True)


def parts_of(points: np.ndarray, largest: float, rng: np.random.Generator) -> list[np.ndarray]:
    """The individuals are dealt at random into tiers, and each tier is cut into compact parts.

    A tier has a quarter as many parts as the last, which are therefore twice as wide. The first
    part is spread over the whole plot, and no other is larger.
    """
    if len(points) <= largest:
        return [np.arange(len(points))]
    count = max(math.ceil(len(points) / largest), _FEWEST_PARTS)
    dealt = np.array_split(rng.permutation(len(points)), count)
    parts = dealt[:1]
    while len(parts) < count:
        tier = dealt[len(parts) :][: math.ceil(_IN_THE_NEXT_TIER * (count - len(parts)))]
        compact = _compact(points, np.concatenate(tier), [len(each) for each in tier])
        has_distances = all(np.ptp(points[rows], axis=0).any() for rows in compact)
        parts += compact if has_distances else tier
    return [np.sort(rows) for rows in parts]


def compact_parts(points: np.ndarray, largest: int) -> list[np.ndarray]:
    """As few as can be."""
    rows = np.arange(len(points))
    sizes = [len(each) for each in np.array_split(rows, math.ceil(len(rows) / largest))]
    return _compact(points, rows, sizes)


def _compact(points: np.ndarray, rows: np.ndarray, sizes: list[int]) -> list[np.ndarray]:
    """Parts of these sizes, by cutting across the longer side, again and again."""
    if len(sizes) == 1:
        return [rows]
    along = points[rows, np.argmax(points[rows].std(axis=0))]
    half = len(sizes) // 2
    first, second = np.split(rows[np.argsort(along, kind="stable")], [sum(sizes[:half])])
    return _compact(points, first, sizes[:half]) + _compact(points, second, sizes[half:])
