"""A validation's scores as tables and sentences."""

from typing import Any

from ibdabc.inference.wording import LABELS
from ibdabc.sample import counted
from ibdabc.studies.known import SCORED
from ibdabc.studies.scores import REGRESSIONS
from ibdabc.studies.tables import Content, TextTable
from ibdabc.studies.validation import FAILED


def legend(content: Content) -> str:
    told = ", ".join(content["known"] + list(content["given"])).replace("_", " ")
    return (
        f"Given to inference: {told or 'nothing'}. Each cell has the number of 95% intervals that "
        "hold the truth, then the bias and the RMSE of the estimate's natural logarithm; for σ, "
        "also the mean relative error. The regressions are told the true σ, for their range. One "
        f"has failed if its Nb is unbounded or {FAILED} times too large, and that does not add to "
        "its error."
    )


def _cell(name: str, scores: dict[str, Any] | None) -> str:
    if not scores:
        return ""
    parts = [str(scores["covered"])]
    if scores["rmse_log"] is not None:
        parts += [f"{scores['bias_log']:+.2f}", f"{scores['rmse_log']:.2f}"]
        if name == "sigma":
            parts.append(f"{scores['relative_error']:.0%}")
    failures = f" ({scores['failed']} failed)" if scores["failed"] else ""
    return ", ".join(parts) + failures


def validation_tables(content: Content) -> list[TextTable]:
    tables = []
    for markers in dict.fromkeys(group["markers"] for group in content["groups"]):
        groups = [group for group in content["groups"] if group["markers"] == markers]
        names = [name for name in SCORED if groups[0].get(name)]
        header = ["samples", "number", *(LABELS[name] for name in names), "misfit warnings"]
        rows = [
            [
                g["group"],
                str(g["samples"]),
                *(_cell(n, g[n]) for n in names),
                str(g["misfit_warnings"]),
            ]
            for g in groups
        ]
        tables.append(TextTable(f"The posterior, from {markers}", header, rows))
        columns = [(key, name) for key in REGRESSIONS for name in groups[0].get(key, ())]
        if columns:
            header = ["samples", *(f"{LABELS[n]} by {REGRESSIONS[key]}" for key, n in columns)]
            rows = [
                [g["group"], *(_cell(n, g.get(key, {}).get(n)) for key, n in columns)]
                for g in groups
            ]
            tables.append(TextTable(f"The regression, from {markers}", header, rows))
    return tables


def validation_verdicts(content: Content) -> list[str]:
    said = []
    for group in content["groups"]:
        held = [
            f"{LABELS[name]} in {group[name]['covered']} of {group[name]['samples']}"
            for name in SCORED
            if group.get(name)
        ]
        if group["group"] == "all" and held:
            samples = f"{counted(group['samples'], 'sample')} of {group['markers']}"
            said.append(f"Over {samples}, the 95% interval holds the true {', '.join(held)}.")
    return said


def as_markdown(content: Content) -> str:
    parts = [legend(content)]
    for title, header, rows in validation_tables(content):
        lines = [f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows)]
        parts += [f"## {title}", "\n".join(lines)]
    return "\n\n".join(parts) + "\n"
