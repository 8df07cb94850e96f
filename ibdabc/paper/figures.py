"""The paper's three figures and the supplement's three, from the records of our runs."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ibdabc.paper.analysis import expected_alleles
from ibdabc.paper.published import KERNELS
from ibdabc.paper.study import COMMON_ALLELES, DRAWN_SIGMAS, LANDSCAPES, Job
from ibdabc.report.style import COLOURS, GREY, new_figure

Records = dict[Job, dict[str, Any]]
_MOST_ALLELES_DRAWN = 32
_DASHES = ("-", "--", "-.", ":")
_CORRELOGRAMS = {
    "kinship": (["main"], 50),
    "kinship-mutation": (["main", "low-mutation"], 50),
    "kinship-strip": (["strip", "strip-low-mutation"], 200),
    "kinship-edges": (["edges"], 50),
}


def figures(records: Records) -> Iterator[tuple[str, Figure]]:
    """Each figure that the records allow, with a name for its file."""
    sigmas = [sigma for sigma in DRAWN_SIGMAS if ("main", KERNELS[0], sigma) in records]
    if not sigmas:
        return
    yield "maps", _maps(records, sigmas)
    yield "alleles", _allele_counts(records, sigmas)
    for name, (landscapes, classes) in _CORRELOGRAMS.items():
        if (landscapes[-1], KERNELS[0], sigmas[0]) in records:
            yield name, _correlograms(records, sigmas, landscapes, classes)


def _panels(rows: int, sigmas: Sequence[float], size: tuple[float, float]) -> tuple[Figure, Any]:
    """A column for each σ; ``size`` is that of one panel."""
    whole = max(size[0] * len(sigmas) + 0.5, 5.5), size[1] * rows + 0.7
    figure, axes = new_figure(rows, len(sigmas), whole, squeeze=False)
    for panel, sigma in zip(axes[0], sigmas, strict=True):
        panel.set_title(f"σ = {sigma:g}")
    return figure, axes


def _maps(records: Records, sigmas: Sequence[float]) -> Figure:
    figure, axes = _panels(len(KERNELS), sigmas, (1.5, 1.45))
    palette = ListedColormap([*COLOURS, "#332288", "#882255", "#999933", "#8C510A", "#E4E4E4"])
    for row, kernel in zip(axes, KERNELS, strict=True):
        for panel, sigma in zip(row, sigmas, strict=True):
            ranks = np.transpose(records["main", kernel, sigma]["maps"][0])
            panel.imshow(ranks, palette, vmin=0, vmax=COMMON_ALLELES, interpolation="nearest")
            panel.set(xticks=[], yticks=[])
            panel.spines[:].set_visible(False)
        row[0].set_ylabel(kernel)
    caption = f"The {COMMON_ALLELES} commonest alleles in colour, and all others in grey"
    figure.supxlabel(caption, fontsize="medium")
    return figure


def _allele_counts(records: Records, sigmas: Sequence[float]) -> Figure:
    figure, axes = _panels(1, sigmas, (1.8, 2.9))
    main = LANDSCAPES["main"]
    expected = expected_alleles(2 * main.width * main.height * main.mutation_rate, main.width)
    for panel, sigma in zip(axes[0], sigmas, strict=True):
        tallies = [records["main", kernel, sigma]["allele_counts"] for kernel in KERNELS]
        drawn = panel.boxplot(
            [np.repeat(np.arange(len(tally)), tally) for tally in tallies],
            widths=0.65,
            patch_artist=True,
            medianprops={"color": "black"},
            flierprops={"marker": ".", "markerfacecolor": GREY, "markeredgecolor": "none"},
        )
        for box, colour in zip(drawn["boxes"], COLOURS, strict=False):
            box.set_facecolor(colour)
        line = panel.axhline(expected, color="black", linestyle="--", linewidth=0.8)
        panel.set_xticks([])
        panel.set_ylim(0, _MOST_ALLELES_DRAWN)
        for place, tally in enumerate(tallies, start=1):
            if not any(tally[:_MOST_ALLELES_DRAWN]):
                label = f"k = {np.argmax(tally)} →"
                panel.text(place, _MOST_ALLELES_DRAWN, label, rotation=90, ha="center", va="top")
        panel.locator_params(axis="y", integer=True, nbins=6)
    axes[0, 0].set_ylabel("alleles in a transect, k")
    _legend(figure, [*drawn["boxes"], line], [*KERNELS, "without structure"])
    return figure


def _correlograms(
    records: Records, sigmas: Sequence[float], landscapes: Sequence[str], classes: int
) -> Figure:
    figure, axes = _panels(len(landscapes), sigmas, (2.0, 2.2))
    distances = np.arange(1, classes + 1)
    for row, landscape in zip(axes, landscapes, strict=True):
        for panel, sigma in zip(row, sigmas, strict=True):
            lines = []
            for kernel, colour, dashes in zip(KERNELS, COLOURS, _DASHES, strict=False):
                mean, error = (
                    np.array(records[landscape, kernel, sigma][key][:classes], float)
                    for key in ("kinship", "kinship_error")
                )
                band = mean - 2 * error, mean + 2 * error
                panel.fill_between(distances, *band, color=colour, alpha=0.2, linewidth=0)
                lines += panel.plot(distances, mean, dashes, color=colour, linewidth=1.2)
            panel.axhline(0, color=GREY, linewidth=0.6, zorder=0)
            panel.set_xscale("log")
            ticks = [1, 5, 10, 50] if classes < 100 else [1, 10, 100]
            panel.set_xticks(ticks, map(str, ticks))
        model = LANDSCAPES[landscape]
        row[0].set_ylabel(
            f"kinship, μ = {model.mutation_rate:.0e}\n".replace("e-0", "e-")
            + f"{model.width} × {model.height}, {model.boundary}"
        )
    for panel in axes[-1]:
        panel.set_xlabel("distance (cells)")
    _legend(figure, lines, KERNELS)
    return figure


def _legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    columns = len(labels) if figure.get_figwidth() > 8 else 3
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
