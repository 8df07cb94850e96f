import itertools
import re
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from reference import PRIORS, QUIET

import ibdabc
from ibdabc import plots
from ibdabc.inference.wording import estimate_rows
from ibdabc.report.citations import WORKS
from ibdabc.runtime.caller import plain_numbers
from ibdabc.runtime.files import write_csv

STORED = Path(__file__).parents[1] / "stored" / "1"
FIGURES = {
    "infer": [
        "sample_map",
        "prior_and_posterior",
        "ridge",
        "correlogram",
        "allele_counts",
        "smc_course",
    ],
    "calibrate": ["rank_ecdf", "estimate_against_truth"],
    "compare-kernels": ["kernel_heat_maps", "kernel_posteriors", "kernel_confusion"],
    "plan": ["design_precision"],
}


def labels(figure):
    """The boxes of the titles, axis labels, legends and horizontal tick labels that are drawn."""
    FigureCanvasAgg(figure).draw()
    artists = [*figure.texts, *figure.legends]
    for ax in filter(lambda ax: ax.get_visible(), figure.axes):
        texts = [ax.title, ax.xaxis.label, ax.yaxis.label]
        for axis in (ax.xaxis, ax.yaxis):
            low, high = sorted(axis.get_view_interval())
            texts += [t.label1 for t in axis.get_major_ticks() if low <= t.get_loc() <= high]
        artists += [
            t for t in texts if t.get_text() and t.get_visible() and t.get_rotation() % 90 == 0
        ]
    return [(artist, artist.get_window_extent().padded(-1)) for artist in artists]


@pytest.mark.parametrize(("kind", "name"), [(k, n) for k, names in FIGURES.items() for n in names])
def test_no_label_is_clipped_or_overlaps_another(kind, name):
    figure = getattr(plots, name)(ibdabc.load(STORED / kind))
    boxes = labels(figure)
    for artist, box in boxes:
        assert figure.bbox.contains(*box.min), artist
        assert figure.bbox.contains(*box.max), artist
    for (one, first), (other, second) in itertools.combinations(boxes, 2):
        assert not first.overlaps(second), (one, other)


def test_the_report_stands_alone_and_keeps_names_as_text(sample, tmp_path):
    name = '<script>alert("x")</script> $a_{$ & {{ 7*7 }}'
    named = replace(
        sample, source=replace(sample.source, name=name, notes=(name,), sha256="ab" * 32)
    )
    ibdabc.infer(named, out=tmp_path, simulations=1000, **PRIORS, **QUIET)
    tags, text, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = text.append
    parser.feed((tmp_path / "report.html").read_text())
    text = re.sub(r"\s+", " ", "".join(text))
    assert not {"script", "link", "a"} & {tag for tag, _ in tags}
    sources = [attributes["src"] for _, attributes in tags if "src" in attributes]
    assert len(sources) == len(list((tmp_path / "figures").iterdir())) == 8
    assert all(source.startswith("data:image/png") for source in sources)
    for expected in (
        name,
        "Seed 1.",
        "ab" * 32,
        "log-uniform from 5 to 200",
        "ibdabc.infer(",
        "Warning.",
    ):
        assert expected in text
    methods, references = text.split("Methods")[1].split("References")
    for work in WORKS.values():
        is_cited = re.search(rf"{work.authors} \(?{work.year}", methods)
        assert bool(is_cited) == (str(work) in references)
    assert ("Toni" in methods, "Kumar" in methods) == ("pyABC" in methods, False)
    assert "Beaumont" in methods


def test_numbers_are_written_for_people():
    assert plain_numbers("from 1e-06 to 1e+04, 2.088e+05 or 3e+09 in a1e+04.csv") == (
        "from 1e-06 to 10,000, 208,800 or 3e+09 in a1e+04.csv"
    )
    sparse = {"density": ibdabc.Estimate(7.7e-6, 4e-6, 1.35e-5, False, contraction=0.9)}
    _, again = estimate_rows(sparse, ("density",), "m")
    assert again == ["D", "7.7", "4 to 13.5", "individuals per km²", ""]
    assert len(estimate_rows(sparse, ("density",), None)) == 1


def test_a_spreadsheet_does_not_run_labels(tmp_path):
    write_csv(tmp_path / "a.csv", ["label", "bias"], [["=1+1", -0.5]])
    assert (tmp_path / "a.csv").read_text() == "label,bias\n'=1+1,-0.5\n"
