"""Against what SPAGeDi 1.5d and Genepop print for real data."""

import json

import numpy as np
import pandas as pd
import pytest

import ibdabc

approx = pytest.approx
SNAPDRAGONS = {"drop_loci": "ros_*,scpDNA_*"}
PREPARATION = {
    "antirrhinum": SNAPDRAGONS,
    "antirrhinum_lower": SNAPDRAGONS,
    "bembicium": {},
    "centaurea_2x": {"where": "ploidy=2x"},
    "centaurea_mixed": {},
    "dipodomys": {},
    "haplotypes": {},
    "pulsatilla_A25": {"where": ["OffID=0", "Population=A25"]},
    "pulsatilla_within": {"where": "OffID=0"},
}
# SPAGeDi counts pairs at one position as neighbours if other rows lie between them.
ROW_ORDER_MATTERS = {"haplotypes", "centaurea_mixed"}


def close(value):
    return None if value is None else approx(value, rel=1e-4)


@pytest.fixture(scope="module", params=PREPARATION)
def case(request, shared_data):
    name = request.param
    reference = json.loads((shared_data / "reference" / f"{name}.json").read_text())
    path, options = shared_data / "field" / reference["file"], dict(PREPARATION[name])
    if name.startswith("antirrhinum"):
        options["coords"] = path.with_name("GPS_positions.csv")
    if name == "antirrhinum_lower":
        lower = ibdabc.read(path, where="Altitude<1200", **options)
        options["where"] = "id=" + ",".join(lower.ids[::3])
    summary = ibdabc.summarize(
        path,
        classes=reference["spagedi"]["requested_bounds"],
        within_plots=name == "pulsatilla_within",
        statistics="loiselle" if name == "antirrhinum" else None,
        permutations=0,
        **options,
    )
    return name, reference, summary.to_dict()


def test_sample_and_classes(case):
    name, reference, ours = case
    assert [ours[key] for key in ("individuals", "loci", "ploidy")] == [
        reference[key] for key in ("n", "n_loci", "ploidy")
    ]
    theirs, classes = reference["spagedi"], ours["classes"]
    lead = theirs["first_class_is_intra_group"]
    # SPAGeDi stretches the last bound by a millionth.
    assert classes["upper"] == approx(theirs["class_upper"][lead:], rel=2e-6)
    assert classes["pairs"][1:] == theirs["n_pairs"][lead + 1 :]
    assert classes["same_position_pairs"] + classes["pairs"][0] == sum(
        theirs["n_pairs"][: lead + 1]
    )
    if name not in ROW_ORDER_MATTERS:
        assert classes["pairs"] == theirs["n_pairs"][lead:]
        assert classes["mean_distance"] == approx(theirs["mean_distance"][lead:], abs=1e-3)


def test_kinship_matches_spagedi(case):
    name, reference, summary = case
    lead = reference["spagedi"]["first_class_is_intra_group"]
    skip = name in ROW_ORDER_MATTERS
    for estimator in {"loiselle", "ritland"} & set(reference["spagedi"]):
        if (name, estimator) == ("pulsatilla_within", "ritland"):
            continue  # see test_spagedi_mixes_two_sets_of_frequencies_within_plots
        ours, theirs = summary[estimator], reference["spagedi"][estimator]
        assert ours["kinship"][skip:] == approx(theirs["F"][lead + skip :], abs=1e-4)
        assert ours["kinship_se"][skip:] == approx(theirs["F_se"][lead + skip :], abs=1e-4)
        assert ours["slope_log"] == approx(theirs["b_log"], rel=1e-4)
        assert ours["slope_log_se"] == close(theirs["b_log_se"])
        assert ours["regression_pairs"] == theirs["n_pairs_log"]
        if name != "pulsatilla_within":
            assert ours["intercept_log"] == approx(theirs["a_log"], rel=1e-4)
        if not skip:
            assert ours["slope_linear"] == approx(theirs["b_lin"], rel=1e-4)
            assert ours["slope_linear_se"] == approx(theirs["b_lin_se"], rel=1e-4)
            assert ours["sp"] == approx(theirs["Sp"], rel=2e-4)  # theirs is from a rounded F1
        if lead and not skip:
            assert ours["same_position"] == approx(theirs["F"][0], abs=1e-4)


def test_rousset_matches_genepop(case):
    _, reference, summary = case
    for run in reference.get("genepop", {}).get("runs", []):
        if run["name"] in ("a", "e"):
            ours = summary[f"rousset_{run['name']}"]
            theirs = run.get("numpy_with_1.1.7_denominator", run)
            if run["geometry"] == "1D":
                assert ours["slope_linear"] == approx(theirs["slope"], rel=1e-4)
            else:
                assert ours["slope_log"] == approx(theirs["slope"], rel=1e-4)
                assert ours["intercept_log"] == approx(theirs["intercept"], rel=1e-4)


def test_spagedi_mixes_two_sets_of_frequencies_within_plots(shared_data):
    """Its Ritland slope comes back by dividing by the whole sample's frequencies; ours does not."""
    reference = json.loads((shared_data / "reference" / "pulsatilla_within.json").read_text())
    sample = ibdabc.read(shared_data / "field" / reference["file"], where="OffID=0")
    shares = (sample.genotypes[..., None] == np.arange(sample.genotypes.max() + 1)).mean(axis=2)
    typed, plots = shares.sum(axis=2) > 0, np.array(sample.plots)

    def slope(whole_sample):
        rows = []
        for plot in set(plots):
            x, t, points = (each[plots == plot] for each in (shares, typed, sample.coordinates))
            p = (
                shares.sum(0) / typed.sum(0)[:, None]
                if whole_sample
                else x.sum(0) / t.sum(0)[:, None]
            )
            alleles = (x.sum(0) > 0).sum(1) - 1
            for i, j in zip(*np.triu_indices(len(x), 1), strict=True):
                loci = t[i] & t[j] & (alleles > 0)
                top = (x[i] * x[j] / np.where(p > 0, p, 1)).sum(1) - 1
                distance = np.hypot(*(points[i] - points[j]))
                rows.append((plot, np.log(distance), top[loci].sum() / alleles[loci].sum()))
        frame = pd.DataFrame(rows, columns=["plot", "x", "y"])
        x = frame.x - frame.groupby("plot").x.transform("mean")
        return (x @ frame.y) / (x @ x)

    ours = ibdabc.summarize(sample, within_plots=True, permutations=0).to_dict()
    assert slope(True) == approx(reference["spagedi"]["ritland"]["b_log"], rel=1e-4)
    assert slope(False) == approx(ours["ritland"]["slope_log"], rel=1e-9)


@pytest.mark.parametrize(
    ("density", "sigma", "status"),
    [(0.5, 2.75548, "converged"), (2, 1.38933, "converged"), (5, 0.983536, "cycle")],
)
def test_iterated_sigma_matches_spagedi(shared_data, density, sigma, status):
    """The values are what SPAGeDi 1.5d prints with its output option 6."""
    summary = ibdabc.summarize(
        shared_data / "field/pulsatilla/pulsatilla_genotypes.csv",
        classes=[1, 2, 4, 8, 16, 32],
        density=density,
        permutations=0,
        **PREPARATION["pulsatilla_A25"],
    )
    iterated = summary.to_dict()["sigma"]["iterated"]
    assert (iterated["sigma"], iterated["status"]) == (approx(sigma, rel=1e-4), status)
