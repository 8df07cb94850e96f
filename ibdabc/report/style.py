"""What all figures share. They are built without pyplot, so no window or global state is used."""

import re
import warnings
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from ibdabc.errors import InputError
from ibdabc.runtime.files import replacing

# The Okabe-Ito colours, which stay distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
YELLOW = "#F0E442"
BLACK = "#000000"
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, YELLOW, BLACK)
GREY = "#999999"

_FORMATS = (".png", ".pdf", ".svg")


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (6.4, 4.2), **options: Any
) -> tuple[Figure, Any]:
    """A figure of ``size`` inches, and its axes as ``Figure.subplots`` returns them."""
    figure = Figure(figsize=size, dpi=150, layout="constrained")
    axes = figure.subplots(rows, columns, **options)
    for each in figure.axes:
        each.set_prop_cycle(color=COLOURS)
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def plain_text(name: str) -> str:
    """Keep a user's name from being typeset as mathematics, or hidden from a legend."""
    return re.sub("^_", " _", re.sub(r"[\x00-\x1f]", " ", name)).replace("$", r"\$")


def check_figure_path(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a figure's name must end in one of {', '.join(_FORMATS)}.")


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure whole or not at all, with the same bytes each time."""
    check_figure_path(path)
    undated = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}.get(path.suffix.lower())
    with (
        replacing(path) as scratch,
        rc_context({"svg.hashsalt": "ibdabc"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # names in scripts the font lacks
        figure.savefig(scratch, metadata=undated)
