"""``report.html``: one file with its figures inside, which are also saved beside it."""

import base64
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ibdabc.inference import groups, wording
from ibdabc.inference.estimates import (
    LOWER_BOUND,
    MISFIT,
    MOSTLY_PRIOR,
    NO_ESTIMATE,
    UPPER_BOUND,
    Estimate,
)
from ibdabc.inference.result import Inference, contents
from ibdabc.inference.traits import sentences
from ibdabc.inference.unevenness import LIKELY
from ibdabc.inference.warnings import ROUGH
from ibdabc.model.engines.choice import engine_named
from ibdabc.report import group_figures, inference_figures, kin_figures, maps, study_figures
from ibdabc.report.citations import Citations
from ibdabc.report.style import save_figure
from ibdabc.runtime.caller import plain_numbers
from ibdabc.runtime.files import write_text
from ibdabc.sample import counted
from ibdabc.studies.result import Study, Validation, account_of

_FIGURES = (group_figures, inference_figures, kin_figures, maps, study_figures)


def write_pages(result: Inference | Study, folder: Path) -> Path:
    content = result.to_dict()

    def draw(name: str, description: str) -> Markup:
        make = next(getattr(each, name) for each in _FIGURES if hasattr(each, name))
        path = folder / "figures" / f"{name.replace('_', '-')}.png"
        save_figure(make(result), path)
        image = base64.b64encode(path.read_bytes()).decode()
        return Markup('<img alt="{}" src="data:image/png;base64,{}">').format(description, image)

    templates = Environment(
        loader=PackageLoader("ibdabc.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"figure": wording.figure, "count": "{:,}".format, "counted": counted}
    templates.filters["plain_numbers"] = plain_numbers
    if isinstance(result, Inference):
        template, unit = "inference.html", content["data"]["unit"]
        order = wording.headline(content)
        parts: dict[str, Any] = {
            "answer": _answer(result.posterior, order, unit),
            "estimates": wording.estimate_rows(result.posterior, order, unit),
            "nuisances": wording.estimate_rows(result.posterior, wording.NUISANCES, unit),
            "labels": wording.LABELS,
            "nb": result.nb,
            "engine": engine_named(content["model"]["engine"]),
            "stored": set(contents(result)[1]),
            "likely": LIKELY,
            "on_traits": sentences(content, result.posterior),
            "group_rows": groups.rows(content),
            "mixed": groups.MIXED,
            "on_unevenness": wording.on_unevenness,
            "triangular": wording.on_the_triangular_kernel(
                content["kernel_probabilities"], content.get("kernel_priors", {})
            ),
            "is_rough": bool(ROUGH & {warning["code"] for warning in content["warnings"]}),
            "close_pairs": result.close_pairs,
            "on_the_pedigree": wording.on_the_pedigree,
            "completed": [len(run["generations"]) - 1 for run in content["runs"]],
        }
    else:
        template = "validation.html" if isinstance(result, Validation) else "study.html"
        parts = account_of(result)._asdict()
    page = templates.get_template(template)
    write_text(
        folder / "report.html", page.render(run=content, draw=draw, cite=Citations(), **parts)
    )
    return folder / "report.html"


def _answer(posterior: dict[str, Estimate], order: tuple[str, ...], length: str | None) -> str:
    """The result in a few sentences, claiming no more than the data do."""
    caveats = {estimate.caveat for estimate in posterior.values()}
    if NO_ESTIMATE in caveats:
        return wording.NO_ANSWER
    if MISFIT in caveats:
        return "The model does not fit these data, so the figures below may be wrong."
    subjects = {
        "nb": "Neighborhood size Nb",
        "linear_d_sigma2": "Along the habitat, Dσ²",
        "sigma": "Dispersal σ",
        "median_distance": "The median distance from parent to offspring",
        "density": "Effective density D",
    }
    sentences, loose, unknown = [], [], []
    for name in sorted(subjects, key=lambda name: name != order[0]):
        subject, estimate = subjects[name], posterior.get(name)
        if estimate is None or estimate.fixed:
            continue
        median, lower, upper, unit = wording.in_units(name, estimate, length)[-1]
        flag = estimate.flag
        if flag == MOSTLY_PRIOR:
            unknown.append(wording.LABELS[name])
        elif flag == LOWER_BOUND:
            sentences.append(
                f"{subject} is at least about {lower} {unit}; the data set no upper limit."
            )
        elif flag == UPPER_BOUND:
            sentences.append(
                f"{subject} is at most about {upper} {unit}; the data set no lower limit."
            )
        elif flag and flag != estimate.caveat:
            loose.append(wording.LABELS[name])
        else:
            caveat = f"; {flag}" if flag else ""
            sentences.append(
                f"{subject} is {median} {unit} (95% interval {lower} to {upper}{caveat})."
            )
    if loose:
        sentences.append(f"The limits below for {' and '.join(loose)} come from the priors.")
    if unknown:
        sentences.append(f"The data barely inform {' or '.join(unknown)}.")
    return " ".join(sentences)
