"""The script that writes the manual's tables of scores."""

from pathlib import Path

import pandas as pd
import pytest
from tables import ESTIMATORS, FIGURES, MARK, PARAMETERS, ROWS, estimates_in, filled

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
    return estimates_in(tmp_path / "a.csv")


def test_a_table_gets_the_scores_of_its_own_study(estimates):
    assert filled(PAGE, {"other": estimates}) == PAGE
    lines = filled(PAGE, {"mine": estimates}).split("\n")
    assert lines[6:8] == [
        "| **all** | 2 | 0 of 1 | 2 | −0.35 | 0.69 |",
        "| transects | 1 | | 1 | 0.00 | |",
    ]


@pytest.mark.parametrize("page", ["README.md", "docs/evidence.md"])
def test_every_label_and_heading_in_the_manual_has_a_meaning(page, estimates):
    text = (ROOT / page).read_text("utf-8")
    tables = [text[mark.end() :].split("\n\n")[1].split("\n") for mark in MARK.finditer(text)]
    assert tables
    for header, _, *rows in tables:
        for heading in set(header.strip("| ").split(" | ")[1:]) - {"number"}:
            figure, _, chosen = heading.partition(": ")
            parameter, _, estimator = chosen.partition(" by ")
            assert (figure in FIGURES, parameter in {"", *PARAMETERS}) == (True, True), heading
            assert estimator in ESTIMATORS
        for row in rows if page != "README.md" else []:
            assert len(estimates.query(ROWS[row.strip("| ").split(" | ")[0]])) <= len(estimates)
