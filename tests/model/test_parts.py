"""A large sample is cut into parts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import QUIET, SLIM
from scipy.spatial import KDTree

import ibdabc
from ibdabc.model import parts
from ibdabc.model.engines.pedigree import PedigreeEngine
from ibdabc.model.geometry import lay_out
from ibdabc.model.usable import usable_part


@given(st.integers(50, 3000), st.integers(10, 400), st.sampled_from([3, 30, 10**6]))
def test_each_individual_is_in_one_part_that_has_distances(size, largest, places):
    rng = np.random.default_rng(size)
    points = rng.integers(places, size=(size, 2)).astype(float)
    found = parts.parts_of(points, largest, rng)
    assert sorted(np.concatenate(found)) == list(range(size))
    assert len(found[0]) == max(map(len, found)) <= largest
    assert all(np.ptp(points[rows], axis=0).any() for rows in found if len(rows) > 8)


def test_twenty_thousand_keep_the_engine_and_their_near_pairs():
    rng = np.random.default_rng(1)
    genotypes = rng.integers(1, 3, (20_000, 160, 2))
    sample = ibdabc.read(genotypes, coords=1000 * rng.random((20_000, 2)), coding="alleles")
    kept, _, engine = usable_part(sample, {}, None, [])
    assert (engine, len(kept.loci)) == (PedigreeEngine, 160)

    layout = lay_out(kept, {}, engine.most_pairs)
    assert sum(len(rows) ** 2 / 2 for rows in layout.members) <= engine.most_pairs
    assert np.ptp(layout.offsets[layout.largest_plot], axis=0).min() > 950
    part = np.empty(20_000, int)
    for number, rows in enumerate(layout.members):
        part[rows] = number
    nearest = KDTree(kept.coordinates).query(kept.coordinates, 2)[1][:, 1]
    assert np.mean(part == part[nearest]) > 0.5
    assert "simulated in 50 parts" in layout.notes[-1]


@pytest.mark.slow
def test_a_sample_in_parts_gives_the_answer_of_the_whole(monkeypatch, tmp_path):
    stem = SLIM / "perennial23_plot"
    sample = ibdabc.read(f"{stem}.vcf.gz", coords=f"{stem}.coords.csv")
    whole = ibdabc.infer(sample, simulations=12_000, **QUIET)
    monkeypatch.setattr(PedigreeEngine, "most_pairs", 5000)
    monkeypatch.setattr(parts, "_SMALLEST", 10)
    cut = ibdabc.infer(sample, simulations=12_000, out=tmp_path, **QUIET)
    assert cut.to_dict()["data"] == whole.to_dict()["data"]
    for name in ("nb", "sigma", "density"):
        assert cut.posterior[name].lower < whole.posterior[name].median < cut.posterior[name].upper
    assert "simulated in 4 parts" in (tmp_path / "report.html").read_text(encoding="utf-8")
