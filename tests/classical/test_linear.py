"""The classical estimate of Dσ² along a strip."""

import json
from dataclasses import replace

import numpy as np
import pytest

import ibdabc
from ibdabc.cli.main import main

approx = pytest.approx
ALONG = np.arange(100) * 5.0


def cline(ploidy=2):
    """Along a straight line."""
    rng = np.random.default_rng(1)
    genotypes = (rng.random((100, 12, ploidy)) < 0.2 + ALONG[:, None, None] / 800).astype(int)
    ids, loci = tuple(f"i{k}" for k in range(100)), tuple(f"L{k}" for k in range(12))
    return ibdabc.Sample(genotypes, np.outer(ALONG, [0.6, 0.8]), ids, loci, (("1", "2"),) * 12)


def bent():
    """The same, round three quarters of a circle."""
    circle = 105 * np.column_stack([np.cos(ALONG / 105), np.sin(ALONG / 105)])
    return replace(cline(), coordinates=circle)


def figures(sample, **options):
    return ibdabc.summarize(sample, permutations=0, **options).to_dict()


@pytest.mark.parametrize("ploidy", [1, 2, 4])
def test_the_estimate_inverts_the_slope_beyond_the_width(ploidy):
    linear = figures(cline(ploidy), habitat_width="2:12")["linear"]
    plain = figures(cline(ploidy), min_distance=12)
    kinship, found = plain["loiselle"], linear["loiselle"]
    assert linear["regression_pairs"] == kinship["regression_pairs"] == 97 * 98 / 2
    assert found["d_sigma2"] == approx((kinship["f1"] - 1) / (2 * ploidy * kinship["slope_linear"]))
    assert found["lower"] < found["d_sigma2"] < found["upper"]
    if ploidy == 2:
        for name in ("rousset_a", "rousset_e"):
            assert linear[name]["d_sigma2"] == approx(1 / (4 * plain[name]["slope_linear"]))
    else:
        assert "rousset_e" not in linear
        assert linear.get("rousset_a", {}).get("d_sigma2") is None


def test_distances_follow_the_bends():
    straight, winding = (figures(each, habitat_width=7)["linear"] for each in (cline(), bent()))
    assert (straight["winds"], winding["winds"]) == (False, True)
    assert winding["rousset_e"] == approx(straight["rousset_e"], rel=0.01)


def test_each_plot_is_a_strip_of_its_own():
    one = cline()
    both = replace(
        one,
        genotypes=np.vstack([one.genotypes] * 2),
        coordinates=np.vstack([one.coordinates, one.coordinates * [-1, 1] - 50]),
        ids=tuple(f"i{k}" for k in range(200)),
        plots=("A",) * 100 + ("B",) * 100,
    )
    found = figures(both, habitat_width=7, within_plots=True)["linear"]
    assert found["loiselle"] == approx(figures(one, habitat_width=7)["linear"]["loiselle"])


def test_a_width_adds_a_section_and_changes_no_other():
    plain, linear = figures(bent()), figures(bent(), habitat_width=7)
    assert "give --habitat-width" in " ".join(plain.pop("notes"))
    assert "give --habitat-width" not in " ".join(linear.pop("notes"))
    del linear["linear"]
    assert linear == plain
    assert ibdabc.summarize(bent(), permutations=0).linear_d_sigma2 is None


def test_the_command_leads_with_it(tmp_path, capsys):
    ibdabc.write(bent(), tmp_path / "bent.csv")
    words = ["summarize", str(tmp_path / "bent.csv"), "--permutations", "0", "--habitat-width"]
    assert main([*words, "2:12"]) == 0
    printed = capsys.readouterr().out
    estimate = ibdabc.summarize(bent(), permutations=0, habitat_width=(2, 12)).linear_d_sigma2[0]
    assert printed.startswith("Linear D sigma^2")
    assert f"{estimate:.4g}" in printed.splitlines()[2]
    assert main([*words, "900"]) == 2
    assert "smaller --habitat-width" in capsys.readouterr().err
    assert main([*words, "900", "--min-distance", "0"]) == 0


def test_the_snails_give_the_slope_of_spagedi(shared_data):
    reference = json.loads((shared_data / "reference" / "bembicium.json").read_text())
    theirs = reference["spagedi"]
    options = {"classes": theirs["requested_bounds"], "statistics": "loiselle"}
    ours = figures(shared_data / "field" / reference["file"], habitat_width=(2, 20), **options)
    found, kinship = ours["linear"]["loiselle"], theirs["loiselle"]
    assert found["d_sigma2"] == approx((kinship["F1"] - 1) / (4 * kinship["b_lin"]), rel=1e-4)
    assert found["slope_se"] == approx(kinship["b_lin_se"], rel=1e-4)
