"""Pairs of a parent and its offspring, in data and in simulations."""

import numpy as np
import pytest
from pedigrees import model_of, seeds

from ibdabc.distance import PairDistances
from ibdabc.summaries.counts import SnpCalls
from ibdabc.summaries.parentage import Parentage, count_parents


def test_parents_are_told_from_full_sibs_and_missing_calls_change_nothing():
    rng = np.random.default_rng(1)
    mother, father, stranger = rng.random((3, 2, 2000)) < rng.uniform(0.05, 0.5, 2000)

    def child():
        return [np.where(rng.random(2000) < 0.5, *parent) for parent in (mother, father)]

    counts = np.sum([mother, stranger, child(), child()], axis=1).astype(np.int8)
    counts[rng.random(counts.shape) < 0.2] = -1
    pairs = PairDistances.of(np.array([[0, 0], [100, 0], [1, 0], [8, 0]], float))
    found = count_parents(SnpCalls.certain(counts), pairs)
    assert dict(zip(pairs.distance[found > 0], found[found > 0], strict=True)) == {1: 1, 8: 1}


def test_the_figures_are_zero_with_no_pairs_and_follow_those_that_there_are():
    pairs = PairDistances.of(np.column_stack([np.arange(200.0), np.zeros(200)]))
    counts = np.zeros((2, len(pairs.size)))
    counts[1, np.searchsorted(pairs.distance, 5)] = 50
    of_close_kin = np.log([10.0, 10.0])
    none, some = Parentage([pairs], 0.5)([counts], of_close_kin, of_close_kin)
    np.testing.assert_allclose(none, 0, atol=1e-6)
    np.testing.assert_allclose(some, [np.log(51), *[np.log(5 / 10) * 50 / 60] * 5], atol=0.15)
    assert some[1] == pytest.approx(np.log(5 / 10) * 50 / 60)


def parents_seen(design, runs, **options):
    """Their counts in each run at a σ of 2, and the distances of the bins."""
    options |= {"breeders": 1, "density": 0.6}
    model, values, _ = model_of(design | {"loci": 5000}, 2, **options)
    counts = np.array([model.engine(values, seed)[0].parents for seed in seeds(runs)])
    return counts, model.engine.plots[0].pairs.distance


def test_only_perennials_have_parents_in_the_sample_and_they_lie_one_move_away():
    def seen(survival):
        return parents_seen({"plot": (30, 20)}, 30, habitat=(60, 60), survival=survival, clumping=0)

    counts, distances = seen(0.7)
    assert np.sqrt(counts.sum(axis=0) @ distances**2 / counts.sum() / 2) == pytest.approx(2, 0.1)
    assert seen(0)[0].sum() < counts.sum() / 50
    assert counts.sum(axis=1).min() < np.median(counts.sum(axis=1)) / 2  # wrong calls hide them


def test_the_allowance_for_clumps_does_not_lengthen_the_distance_to_a_parent():
    """It lengthens the moves by 6%, and changes the cells, so the sample is on no grid."""
    logs = []
    for clumping in (0, 1):
        options = {"habitat": (40, 40), "survival": 0.7, "clumping": clumping}
        counts, distances = parents_seen({"scatter": 500}, 120, **options)
        logs.append(counts.sum(axis=0) @ np.log(distances) / counts.sum())
    assert logs[1] == pytest.approx(logs[0], abs=0.035)


def test_a_small_panel_has_no_such_summaries():
    names = [
        model_of({"plot": (5, 5), "loci": n}, 2, habitat=(40, 40))[0].summarizer.names
        for n in (300, 600)
    ]
    assert len(names[1]) - len(names[0]) == len(Parentage.statistics)
