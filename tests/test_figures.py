"""The script that writes the manual's tables of scores."""

from pathlib import Path

import field
import pandas as pd
import pytest
from tables import (
    ESTIMATORS,
    FIGURES,
    MARK,
    PARAMETERS,
    ROWS,
    calibration_cells,
    estimates_in,
    filled,
    summary_cells,
    validation_cells,
)

ROOT = Path(__file__).parents[1]
PAGE = """Before.

<!-- scores: mine -->

| samples | number | held: Nb | held: σ | bias: σ | RMSE: Nb by kinship |
|---|---|---|---|---|---|
| **all** | ? | ? | ? | ? | ? |
| transects | ? | ? | ? | ? | ? |

After.
"""


@pytest.fixture
def estimates(tmp_path):
    rows = [
        ("plot", "abc", "nb", 10, 12, 11, 14),
        ("plot", "abc", "sigma", 2, 1, 0.5, 3),
        ("plot", "regression_loiselle", "nb", 10, 20, 5, None),
        ("transect", "abc", "sigma", 2, 2, 1, 3),
    ]
    columns = ["design", "estimator", "parameter", "truth", "median", "lower95", "upper95"]
    pd.DataFrame(rows, columns=columns).assign(world="a", claims="").to_csv(tmp_path / "a.csv")
    return tmp_path / "a.csv"


def test_a_table_gets_the_scores_of_its_own_study(estimates):
    assert filled(PAGE, "other", validation_cells(estimates)) == PAGE
    assert filled(PAGE, "mine", lambda label, heading: None) == PAGE
    lines = filled(PAGE, "mine", validation_cells(estimates)).split("\n")
    assert lines[6:8] == [
        "| **all** | 2 | 0 of 1 | 2 | −0.35 | 0.69 |",
        "| transects | 1 | | 1 | 0.00 | |",
    ]


def test_a_table_of_several_studies_has_a_row_for_each(estimates):
    page = PAGE.replace("mine", "other, mine").removesuffix("\n\nAfter.\n")
    lines = filled(page, "mine", validation_cells(estimates)).split("\n")
    assert lines[6:] == [
        "| **all** | ? | ? | ? | ? | ? |",
        "| transects | 2 | 0 of 1 | 2 | −0.35 | 0.69 |",
    ]


def test_a_calibration_gives_the_regression_only_the_figures_that_it_has():
    scores = {"coverage95": 0.95, "coverage95_se": 0.01, "bias_log": -0.1}
    cell = calibration_cells({"nb": scores | {"coverage50": 0.5}, "regression": {"nb": scores}})
    headings = ("50% covers", "95% covers", "bias")
    assert [cell("Nb", each) for each in headings] == ["0.500", "0.950 ± 0.010", "−0.100"]
    assert [cell("Nb by kinship over all pairs", each) for each in headings[::2]] == ["", "−0.100"]


def test_each_design_gets_its_own_row():
    near = {"close_pairs": 49.6, "sigma": {"coverage95": 0.942, "rmse_log": 0.126}}
    cell = summary_cells({"near": near, "far": {"nb": {"rmse_log": 0.3}}})
    headings = ("pairs of close kin", "share held: σ", "RMSE: σ")
    assert [cell("near", each) for each in headings] == ["50", "94%", "0.13"]
    assert cell("far", "RMSE: Nb") == "0.30"


@pytest.mark.parametrize("page", ["README.md", "docs/evidence.md"])
def test_every_label_and_heading_in_the_manual_has_a_meaning(page, estimates):
    text = (ROOT / page).read_text("utf-8")
    marks = [mark for mark in MARK.finditer(text) if mark[1] != "maps"]  # which is no validation
    assert marks
    estimates = estimates_in(estimates)
    for mark in marks:
        header, _, *rows = text[mark.end() :].split("\n\n")[1].split("\n")
        for heading in set(header.strip("| ").split(" | ")[1:]) - {"number"}:
            figure, _, chosen = heading.partition(": ")
            parameter, _, estimator = chosen.partition(" by ")
            assert (figure in FIGURES, parameter in {"", *PARAMETERS}) == (True, True), heading
            assert estimator in ESTIMATORS
        for row in rows if "," not in mark[1] else []:
            assert len(estimates.query(ROWS[row.strip("| ").split(" | ")[0]])) <= len(estimates)


def test_the_manual_gives_every_survey_that_is_run_and_no_other():
    text = (ROOT / "docs/field-data.md").read_text("utf-8")
    labels = set()
    filled(text, "field", lambda label, heading: labels.add(label))
    assert labels == set(field.SURVEYS)
