"""Our figures beside the paper's, as Markdown that also reads well in a terminal."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

_HEADS = {"alleles": "k", "theta": "θ", "ne": "Ne", "de": "De", "s2": "s²", "nb": "Nb"}
_LEAST_COMPARED_SIGMA = 0.5


def comparison(content: dict[str, Any]) -> str:
    """The tables, from the content of ``reproduction.json``."""
    settings, rows = content["settings"], content["table"]
    how = "Traced, with the correction for 15 offspring"
    if settings["generations"] is not None:
        every = settings["generations"] // settings["transects"]
        how = f"Run forward, with a transect every {every:,} generations"
    times = [
        [row["kernel"], row["sampler"], f"{row['nanoseconds']:.1f}", _beside(row["relative"])]
        for row in content["times"]
    ]
    estimates = [
        [f"{row['sigma']:g}", row["kernel"], str(row["transects"])]
        + [_beside(row[name]) for name in _HEADS]
        for row in rows
    ]
    parts = [
        "# Furstenau and Cartwright (2016), reproduced",
        f"{how}; seed {settings['seed']}. Each entry is ours ± its standard error, and the "
        "paper's in brackets, as its preprint gave it.",
        "## Table 1c: time of a forward run, relative to the half-normal kernel's",
        _table(["kernel", "sampler", "ns an offspring", "relative time"], times),
        "## Table 2 and the supplement's table: 100 × 100 torus, μ = 1e-4",
        _table(["σ", "kernel", "transects", *_HEADS.values()], estimates),
        *_agreement([row for row in rows if row["sigma"] >= _LEAST_COMPARED_SIGMA]),
    ]
    if content["warnings"]:
        parts += ["## Warnings", "\n".join(f"- {warning}" for warning in content["warnings"])]
    return "\n\n".join(parts) + "\n"


def _agreement(rows: list[dict[str, Any]]) -> Iterator[str]:
    if not rows:
        return
    lines = []
    for name, limit, unit in (("alleles", 0.3, ""), ("s2", 3, "%"), ("nb", 7, "%")):
        scales = [100 / row[name]["paper"] if unit else 1 for row in rows]
        gaps = [
            (r[name]["value"] - r[name]["paper"]) * s for r, s in zip(rows, scales, strict=True)
        ]
        errors = [row[name]["error"] * scale for row, scale in zip(rows, scales, strict=True)]
        misses = [
            f"  - {row['kernel']}, σ = {row['sigma']:g}: {gap:+.2f} ± {error:.2f}{unit}"
            for row, gap, error in zip(rows, gaps, errors, strict=True)
            if abs(gap) > limit
        ]
        error = math.hypot(*errors) / len(rows)
        mean = f"{sum(gaps) / len(rows):+.2f}" + (f" ± {error:.2f}" if error > 1e-9 else "")
        lines.append(
            f"- {_HEADS[name]}: {len(rows) - len(misses)} of {len(rows)} within {limit}{unit}; "
            f"mean difference {mean}{unit}, largest {max(gaps, key=abs):+.2f}{unit}"
        )
        lines += misses
    yield f"## Ours less the paper's, for σ ≥ {_LEAST_COMPARED_SIGMA}"
    yield "\n".join(lines)
    yield "The errors are ours alone. The paper gives none, and rounds its figures."


def _beside(entry: dict[str, float | None]) -> str:
    value, error, paper = entry["value"], entry["error"], entry["paper"]
    if value is None:
        ours = "-"
    elif error is None or error <= 1e-9 * value:
        ours = f"{value:.4g}" if value < 1000 else f"{value:.0f}"
    else:
        places = max(0, -math.floor(math.log10(error / 2)))
        ours = f"{value:.{places}f} ± {error:.{places}f}"
    return ours if paper is None else f"{ours} ({paper})"


def _table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(heads, *rows, strict=True)]
    return "\n".join(
        "| " + " | ".join(map(str.ljust, line, widths)) + " |"
        for line in (heads, ["-" * width for width in widths], *rows)
    )
