"""Sampled families: a nest, a litter or a seed crop puts relatives at one place before they have
dispersed, so their distance says nothing of σ."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ibdabc.distance import above_diagonal, separation
from ibdabc.model.parts import compact_parts
from ibdabc.sample import Sample, counted, listed, subset
from ibdabc.summaries.counts import SnpCalls
from ibdabc.summaries.kin import CLOSE, EXCESS, centred
from ibdabc.summaries.panel import Kinship, genomic_kinship

_FEWEST_PAIRS = 8
_MOST_ARE_KIN = 0.6
_MOST_AT_ONCE = 5000  # individuals, since all their pairs are held


class Neighbours:
    """A plot's pairs, from the nearest on."""

    def __init__(self, points: np.ndarray, kinship: Kinship) -> None:
        distances = above_diagonal(separation(points[:, None], points))
        self._individuals = len(points)
        self._order = np.argsort(distances, kind="stable")
        self._distances = distances[self._order]
        self._kinship = centred(kinship.pairs, kinship.self_kinship)[0][self._order]

    def _related_within(self, radius: float) -> np.ndarray:
        """For each pair within the radius, whether it is far more related than the next nearest."""
        inside = np.searchsorted(self._distances, radius, side="right")
        beyond = self._kinship[inside : inside + 2 * self._individuals]
        usual = np.median(beyond) if len(beyond) else 0.0
        return self._kinship[:inside] > usual + EXCESS[CLOSE]

    def family_radius(self) -> float | None:
        """A distance within which most pairs are close relatives, if there is one."""
        fewest = max(_FEWEST_PAIRS, self._individuals // 10)
        most = max(len(self._distances) // 8, fewest)
        ranks = np.geomspace(fewest, most, 40).astype(int).clip(max=len(self._distances)) - 1
        best, best_lead = None, 0
        for radius in np.unique(self._distances[ranks]).tolist():
            related = self._related_within(radius)
            lead = 2 * related.sum() - len(related)
            if related.mean() >= _MOST_ARE_KIN and lead > best_lead:
                best, best_lead = radius, lead
        return best

    def one_of_each_family(self, radius: float, quality: np.ndarray) -> np.ndarray:
        """The individuals to keep: of each family, the one of the highest ``quality``."""
        linked = self._order[np.flatnonzero(self._related_within(radius))]
        ends = tuple(side[linked] for side in np.triu_indices(self._individuals, 1))
        links = coo_array((np.ones(len(linked)), ends), shape=(self._individuals,) * 2)
        family = connected_components(links, directed=False)[1]
        best_first = np.argsort(-quality, kind="stable")
        return np.sort(best_first[np.unique(family[best_first], return_index=True)[1]])


def without_families(sample: Sample, radius: float, notes: list[str]) -> Sample:
    dosages = SnpCalls.of(sample)
    quality = (dosages.counts >= 0).sum(axis=1)
    kept = []
    for own in compact_parts(sample.coordinates, _MOST_AT_ONCE):
        neighbours = Neighbours(sample.coordinates[own], genomic_kinship(dosages.of_rows(own)))
        kept.append(own[neighbours.one_of_each_family(radius, quality[own])])
    rows = np.sort(np.concatenate(kept))
    gone = [sample.ids[i] for i in np.setdiff1d(np.arange(len(sample.ids)), rows)]
    if gone:
        notes.append(
            f"Left out {counted(len(gone), 'individual')} with a close relative within a distance "
            f"of {radius:g}, keeping the best typed of each family: {listed(gone)}."
        )
    return subset(sample, rows=rows)
