"""Filling in the manual's tables of scores.

A table follows a line such as `<!-- scores: uneven -->`, which names its study. The manual itself
says what each cell is: its row's labels and its column's heading each choose some of the study's
estimates, or a figure to give of them. For a validation, `ROWS` has the meaning of each label.
"""

import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from ibdabc.inference.estimates import THIN
from ibdabc.studies.scores import REGRESSIONS

Cell = Callable[[str, str], str | None]
"""From a row's label and a column's heading to the text there. None leaves it as it is."""

MARK = re.compile(r"<!-- scores: (.+) -->")
PARAMETERS = {"Nb": "nb", "σ": "sigma", "D": "density", "median": "median_distance"}
ESTIMATORS = {"": "abc", "kinship": "regression_loiselle", "Rousset's ê": "regression_rousset_e"}
FAILED = 10  # times the true Nb; such a regression does not add to the error

_WORLDS = {
    "patchy ground": "patchy",
    "the same, with overlapping generations": "longlived",
    "a dense core": "core",
    "two scales of dispersal": "stayers",
    "a fat tail": "fat",
    "males go further": "sexes",
    "longer moves along one axis": "wind",
    "a current": "current",
    "σ grows eastward": "slope",
    "a few parents have most young": "skew",
    "a barrier": "barrier",
    "two halves in new contact": "contact",
    "an expansion": "expansion",
    "a decline": "decline",
    "growth from a sparse, clumped past": "growth",
} | {name: name for name in ("colonies", "lattice", "annual", "perennial", "plant", "clumped")}
_WORLDS |= {name: name for name in ("strips", "islands", "fragments")}
_DESIGNS = {
    "plots": "plot",
    "transects": "transect",
    "whole range": "range",
    "`--sex-column`": "sexes",
    "`--year-column`": "years",
    "`--before-dispersal`": "young",
    "`--coordinate-error`": "away",
} | {name: name for name in ("clusters", "sites", "true genotypes", "closed", "with immigrants")}
_DESIGNS |= {f"depth {depth}": f"depth {depth}" for depth in (0.5, 1, 2)}
_ESTIMATES = PARAMETERS | {
    "median distance": "median_distance",
    "permeability": "permeability",
    "σ of females": "sigma_female",
    "σ of males": "sigma_male",
    "the sexes' ratio": "male_over_female",
}
_RATIO = "parameter == 'male_over_female' and design == 'sexes' and claim == 'sex' and fold"
_BARRIER = "parameter == 'permeability' and claim == 'barrier' and truth"
_SIGMAS = "parameter == 'group_sigma_2' and claim == 'sigma' and fold"
_DENSITIES = "parameter == 'group_density_2' and claim == 'density' and fold"
ROWS = {
    "**all**": "of == 'whole'",
    "the whole": "of == 'whole'",
    "each half": "of == 'group'",
    "their ratio": "of == 'ratio'",
    "no difference between the sexes": f"{_RATIO} < 1.2",
    "one sex goes 1.6 times as far": f"{_RATIO}.between(1.2, 2)",
    "one sex goes 2.5 to 3.3 times as far": f"{_RATIO} > 2",
    **{f"a permeability of {each}": f"{_BARRIER} == {each}" for each in (1, 0.3, 0.1, 0.02)},
    "no difference in σ": f"{_SIGMAS} < 1.2",
    "σ 1.5 to 1.9 times as long, with 300 individuals": f"{_SIGMAS} > 1.2 and design == 'small'",
    "the same, with 1,000": f"{_SIGMAS} > 1.2 and design == 'survey'",
    "no difference in D": f"{_DENSITIES} < 1.4",
    "D 2 to 3 times as high, with 300 individuals": f"{_DENSITIES} > 1.4 and design == 'small'",
    **{label: f"world == {name!r}" for label, name in _WORLDS.items()},
    **{label: f"design == {name!r}" for label, name in _DESIGNS.items()},
    **{label: f"parameter == {name!r}" for label, name in _ESTIMATES.items()},
}
_CLAIMS = {"male_over_female": "sex", "permeability": "barrier"}
_CLAIMS |= {"group_sigma_2": "sigma", "group_density_2": "density"}


def estimates_in(file: Path) -> pd.DataFrame:
    """The replicates.csv of `ibdabc validate`, with the columns that `ROWS` asks about."""
    rows = pd.read_csv(file, dtype={"claims": str})
    parameter = rows["parameter"]
    kinds = [parameter.str.startswith("group_"), parameter.str.contains(r"_\d$")]
    claim = parameter.map(_CLAIMS).fillna("")
    return rows.assign(
        of=np.select(kinds, ["ratio", "group"], "whole"),
        quantity=parameter.str.replace(r"^group_|_\d$", "", regex=True),
        fold=np.maximum(rows["truth"], 1 / rows["truth"]),
        claim=claim,
        is_claimed=[a in b.split() for a, b in zip(claim, rows["claims"].fillna(""), strict=True)],
    )


def _is_held(rows: pd.DataFrame) -> pd.Series:
    lower, upper = (rows[end].fillna(math.inf) for end in ("lower95", "upper95"))
    return (lower <= rows["truth"]) & (rows["truth"] <= upper)


def _misses(rows: pd.DataFrame) -> pd.Series:
    ratio = rows["median"] / rows["truth"]
    return np.log(ratio[(rows["estimator"] == "abc") | ratio.between(1e-9, FAILED)])


def _signed(value: float) -> str:
    return f"{value:+.2f}".replace("-", "−") if round(value, 2) else "0.00"


FIGURES: dict[str, Callable[[pd.DataFrame], str]] = {
    "held": lambda rows: str(_is_held(rows).sum()),
    "share held": lambda rows: f"{_is_held(rows).mean():.0%}",
    "bias": lambda rows: _signed(_misses(rows).mean()),
    "RMSE": lambda rows: f"{math.sqrt((_misses(rows) ** 2).mean()):.2f}",
    "error": lambda rows: f"{np.expm1(_misses(rows)).abs().mean():.0%}",
    "too thin": lambda rows: str((rows["flag"] == THIN).sum()),
    "other misses": lambda rows: str((~_is_held(rows) & (rows["flag"] != THIN)).sum()),
    "width": lambda rows: f"{(rows['upper95'] / rows['lower95']).median():.1f}",
    "claimed in": lambda rows: str(rows["is_claimed"].sum()),
}


def _count(rows: pd.DataFrame) -> int:
    """Of the estimates of whichever quantity has most."""
    return int(rows.query("estimator == 'abc'").groupby("quantity").size().max())


def _cell(rows: pd.DataFrame, heading: str) -> str:
    """A heading is `number`, or such as `held`, `bias: σ` or `RMSE: Nb by kinship`."""
    if heading == "number":
        return str(_count(rows))
    figure, _, chosen = heading.partition(": ")
    parameter, _, estimator = chosen.partition(" by ")
    own = rows[rows["estimator"] == ESTIMATORS[estimator]]
    if parameter:
        own = own[own["quantity"] == PARAMETERS[parameter]]
    if not len(own):
        return ""
    is_partial = figure == "held" and len(own) < _count(rows)  # some samples have no such truth
    return FIGURES[figure](own) + (f" of {len(own)}" if is_partial else "")


def validation_cells(file: Path) -> Cell:
    estimates = estimates_in(file)
    return lambda label, heading: _cell(estimates.query(ROWS[label]), heading)


def calibration_cells(content: dict) -> Cell:
    """From the dictionary of a calibration."""
    scores = {label: content[name] for label, name in PARAMETERS.items() if name in content}
    scores |= {
        f"Nb by {by}": content[key]["nb"] for key, by in REGRESSIONS.items() if key in content
    }
    forms = {f"{level}% covers": f"{{coverage{level}:.3f}}" for level in (50, 80)}
    forms["95% covers"] = "{coverage95:.3f} ± {coverage95_se:.3f}"
    forms |= {"bias": "{bias_log:+.3f}", "RMSE": "{rmse_log:.3f} ± {rmse_log_se:.3f}"}
    forms["uniformity p"] = "{uniformity_p:.2f}"

    def cell(label: str, heading: str) -> str:
        if label not in PARAMETERS and heading not in ("95% covers", "bias", "RMSE"):
            return ""
        return forms[heading].format(**scores[label]).replace("-", "−")

    return cell


def summary_cells(scores: dict[str, dict]) -> Cell:
    """A row for each of several studies, or designs, from their dictionaries by label."""
    forms = {"share held": "{coverage95:.0%}", "RMSE": "{rmse_log:.2f}"}

    def cell(label: str, heading: str) -> str:
        if heading == "pairs of close kin":
            return f"{scores[label]['close_pairs']:.0f}"
        figure, parameter = heading.split(": ")
        return forms[figure].format(**scores[label][PARAMETERS[parameter]])

    return cell


def _split(line: str) -> list[str]:
    return [each.strip() for each in line[1:-1].split("|")]


def filled(text: str, study: str, cells: Cell) -> str:
    """The page, with the tables of this study written anew.

    A mark that names several studies has a row for all the samples of each, whatever it is called.
    """
    lines = text.split("\n")
    for at, line in enumerate(lines):
        names = mark[1].split(", ") if (mark := MARK.fullmatch(line)) else []
        if study not in names:
            continue
        headings, rows = _split(lines[at + 2])[1:], range(at + 4, [*lines, ""].index("", at + 2))
        for row in rows if len(names) == 1 else [rows[names.index(study)]]:
            label = _split(lines[row])[0]
            texts = [cells(label if len(names) == 1 else "**all**", each) for each in headings]
            if None not in texts:
                lines[row] = re.sub(" +", " ", f"| {' | '.join([label, *texts])} |")
    return "\n".join(lines)
