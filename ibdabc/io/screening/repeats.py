"""Telling a sample that was run twice from a clone. Their genotypes cannot."""

import numpy as np

from ibdabc.distance import neighbour_spacing
from ibdabc.io.screening.tally import Tally

_SAME_SPOT = 0.25  # of the usual distance between neighbours, as two readings of a GPS may be


def repeats_and_clones(tally: Tally, groups: list[np.ndarray]) -> dict[str, list[tuple[int, int]]]:
    """For each kind, pairs of rows: a copy, and the better typed individual that it matches."""
    points = tally.sample.coordinates
    place = np.unique(points, axis=0, return_inverse=True)[1].ravel()
    found: dict[str, list[tuple[int, int]]] = {"repeats": [], "clones": []}
    for group in groups:
        for number, row in enumerate(group[1:].tolist(), 1):
            earlier = group[:number].tolist()
            twins = [other for other in earlier if _is_repeat(tally, place, group, row, other)]
            found["repeats" if twins else "clones"].append((row, (twins or earlier)[0]))
    if found["clones"] and _are_all_placed_twice(tally, groups, found["clones"]):
        return {"repeats": found["repeats"] + found["clones"], "clones": []}
    return found


def _is_repeat(tally: Tally, place: np.ndarray, group: np.ndarray, row: int, other: int) -> bool:
    """At a site that others share, or among selfers, only the names can show a repeated sample."""
    if place[row] != place[other]:
        return False
    short, long = sorted((tally.sample.ids[row], tally.sample.ids[other]), key=len)
    is_named_so = long.startswith(short) and not long[len(short) :][:1].isdigit()
    is_alone = np.isin(np.flatnonzero(place == place[row]), group).all()
    return is_named_so or bool(is_alone and tally.usual_inbreeding < 0.5)


def _are_all_placed_twice(
    tally: Tally, groups: list[np.ndarray], pairs: list[tuple[int, int]]
) -> bool:
    """Whether each is one of two, at all but the same spot. In a clonal species, some are not."""
    copies, originals = np.array(pairs).T
    in_larger_groups = {row for group in groups if len(group) > 2 for row in group.tolist()}
    if tally.usual_inbreeding >= 0.5 or in_larger_groups & set(copies.tolist()):
        return False
    points = tally.sample.coordinates
    apart = np.linalg.norm(points[copies] - points[originals], axis=1)
    spacing = neighbour_spacing([np.delete(points, copies, axis=0)])
    return bool(np.all((apart > 0) & (apart < _SAME_SPOT * spacing)))
