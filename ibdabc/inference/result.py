"""The result of `infer`, and its files."""

import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ibdabc.inference import export, groups
from ibdabc.inference.estimates import NO_ESTIMATE, Estimate
from ibdabc.inference.goodness import Goodness
from ibdabc.inference.traits import sentences
from ibdabc.inference.wording import (
    NO_ANSWER,
    estimate_rows,
    headline,
    on_the_pedigree,
    on_unevenness,
    table,
)
from ibdabc.model.priors import MAIN
from ibdabc.runtime.caller import for_caller, paragraph
from ibdabc.runtime.files import write_csv, write_json
from ibdabc.runtime.stored import RUN_AGAIN, load_arrays, read_json, save_arrays

if TYPE_CHECKING:
    import pandas as pd


class Caution(str):
    """The text of a warning, with a ``code`` for programs and its ``parameter``, if any."""

    code: str
    parameter: str | None


class Inference:
    """A posterior, with its diagnostics. Print it for a table.

    Examples
    --------
    >>> result = ibdabc.infer("examples/transect.csv", simulations=20_000)
    >>> result.nb.median, result.nb.lower, result.nb.upper, result.nb.flag
    >>> [warning.code for warning in result.warnings]
    """

    def __init__(self, summary: dict[str, Any], arrays: export.Arrays) -> None:
        self._summary, self._arrays = summary, arrays

    @property
    def posterior(self) -> dict[str, Estimate]:
        """``nb``, ``sigma``, ``density``, ``median_distance``, ``distance_95`` and nuisances."""
        return {name: Estimate(**fields) for name, fields in self._summary["posterior"].items()}

    @property
    def nb(self) -> Estimate:
        """Wright's neighborhood size, 4πσ²D."""
        return self.posterior["nb"]

    @property
    def sigma(self) -> Estimate:
        """Dispersal, in the unit of the coordinates."""
        return self.posterior["sigma"]

    @property
    def density(self) -> Estimate:
        """The effective density, in individuals per squared unit."""
        return self.posterior["density"]

    @property
    def groups(self) -> dict[str, dict[str, Estimate]]:
        """After a run with ``by``: each group's ``nb``, ``sigma`` and ``density``, by its name."""
        return {
            name: {key: Estimate(**group[key]) for key in MAIN}
            for name, group in self._summary.get("groups", {}).items()
        }

    @property
    def warnings(self) -> list[Caution]:
        """What to read before reporting the estimates."""
        cautions = []
        for stored in self._summary["warnings"]:
            caution = Caution(for_caller(stored["message"]))
            caution.code, caution.parameter = stored["code"], stored["parameter"]
            cautions.append(caution)
        return cautions

    @property
    def notes(self) -> list[str]:
        """How the data and the options were taken."""
        return [for_caller(note) for note in self._summary["notes"]]

    @property
    def goodness_of_fit(self) -> Goodness:
        """The test of whether the model produces data like these."""
        return Goodness(**self._summary["goodness_of_fit"])

    @property
    def kernel_probabilities(self) -> dict[str, float]:
        """The posterior probability of each kernel that was allowed."""
        return dict(self._summary["kernel_probabilities"])

    @property
    def ess(self) -> float:
        """How many independent draws the weighted particles are worth."""
        return self._summary["ess"]

    @property
    def rhat(self) -> dict[str, float]:
        """How well independent runs agree on each estimate; empty after a single run."""
        return dict(self._summary.get("rhat", {}))

    @property
    def simulations(self) -> int:
        """How many data sets were simulated."""
        return self._summary["simulations"]

    @property
    def seed(self) -> int:
        """The random seed that repeats this result."""
        return self._summary["seed"]

    @property
    def particles(self) -> "pd.DataFrame":
        """The posterior sample: a column for each parameter, with ``weight`` and ``run``."""
        import pandas as pd

        extra = {"weight": self._arrays["weight"], "run": self._arrays["run"]}
        return pd.DataFrame(export.group(self._arrays, "posterior") | extra)

    @property
    def close_pairs(self) -> int | None:
        """How many pairs of close relatives σ rests on; None unless the pedigree engine ran."""
        relatives = self._summary.get("relatives")
        return relatives["pairs"] if relatives else None

    @property
    def relatives(self) -> "pd.DataFrame | None":
        """Those pairs, as in ``relatives.csv``, the most related first."""
        import pandas as pd

        kin = export.group(self._arrays, "kin")
        if not kin:
            return None
        columns = {"first": kin["first_id"], "second": kin["second_id"]}
        columns |= {name: kin[name].astype(float) for name in ("distance", "kinship", "excess")}
        table = pd.DataFrame(columns).round({"kinship": 4, "excess": 4})
        return table.sort_values("excess", ascending=False, kind="stable", ignore_index=True)

    def to_dict(self) -> dict[str, Any]:
        """The content of ``summary.json``."""
        return copy.deepcopy(self._summary)

    def to_arviz(self) -> Any:
        """The content of ``posterior.nc``: InferenceData under arviz 0.23, a DataTree under 1.x."""
        return export.to_arviz(self._summary, self._arrays)

    def __repr__(self) -> str:
        summary = self._summary
        rows = estimate_rows(self.posterior, headline(summary), summary["data"]["unit"])
        parts = [table(["", "median", "95% interval", "unit", ""], rows)]
        if rows := groups.rows(summary):
            parts.append(table(["group", "", "median", "95% interval", "unit", ""], rows))
        if any(each.caveat == NO_ESTIMATE for each in self.posterior.values()):
            parts.insert(0, paragraph(NO_ANSWER))
        else:
            if self.close_pairs is not None:
                parts.append(paragraph(on_the_pedigree(self.close_pairs)))
            parts += map(paragraph, sentences(summary, self.posterior).values())
            if summary.get("unevenness"):
                parts.append(paragraph(on_unevenness(summary["unevenness"])))
        if self.rhat:
            worst = max(self.rhat.values())
            parts.append(f"Largest R-hat over {len(summary['runs'])} runs: {worst:.3f}")
        remarks = [f"Warning: {warning['message']}" for warning in summary["warnings"]]
        remarks += [f"Note: {text}" for text in summary["advice"]]
        left_out = (each for each in summary.get("screening", []) if each["left_out"])
        remarks += [f"Note: {each['message']}" for each in left_out]
        parts.append("\n".join(paragraph(text, indent="  ") for text in remarks))
        return "\n\n".join(filter(None, parts))


def contents(result: Inference) -> tuple[dict[str, Any], export.Arrays]:
    """For the rest of the package, which may read them but not change them."""
    return result._summary, result._arrays


def save_inference(result: Inference, folder: Path) -> None:
    summary, arrays = contents(result)
    for outdated in ("summary.json", "report.html"):  # of a run that time had cut short
        (folder / outdated).unlink(missing_ok=True)
    save_arrays(folder / "particles.npz", arrays)
    particles = result.particles
    write_csv(folder / "particles.csv", list(particles), particles.itertuples(index=False))
    if (relatives := result.relatives) is not None:
        write_csv(folder / "relatives.csv", list(relatives), relatives.itertuples(index=False))
    export.write_netcdf(folder / "posterior.nc", summary, arrays)
    write_json(folder / "summary.json", summary)


def load_inference(folder: Path) -> Inference:
    summary = read_json(folder / "summary.json")
    return Inference(summary, load_arrays(folder / "particles.npz", RUN_AGAIN))
