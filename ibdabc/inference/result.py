"""The result of `infer`, and its files."""

import copy
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ibdabc.inference import export
from ibdabc.inference.estimates import Estimate
from ibdabc.inference.wording import HEADLINE, estimate_rows, table
from ibdabc.runtime.files import write_csv, write_json
from ibdabc.runtime.folder import load_arrays, read_json, save_arrays

if TYPE_CHECKING:
    import pandas as pd


class Inference:
    """A posterior, with its diagnostics. Print it for a table."""

    def __init__(self, summary: dict[str, Any], arrays: export.Arrays) -> None:
        self._summary, self._arrays = summary, arrays

    @property
    def posterior(self) -> dict[str, Estimate]:
        """``nb``, ``sigma``, ``density``, and each nuisance parameter."""
        return {name: Estimate(**fields) for name, fields in self._summary["posterior"].items()}

    @property
    def warnings(self) -> list[str]:
        return [warning["message"] for warning in self._summary["warnings"]]

    @property
    def particles(self) -> "pd.DataFrame":
        """The posterior sample: a column a parameter, with ``weight`` and ``run``."""
        import pandas as pd

        extra = {"weight": self._arrays["weight"], "run": self._arrays["run"]}
        return pd.DataFrame(export.group(self._arrays, "posterior") | extra)

    def to_dict(self) -> dict[str, Any]:
        """The content of ``summary.json``."""
        return copy.deepcopy(self._summary)

    def to_arviz(self) -> Any:
        """The content of ``posterior.nc``: InferenceData under arviz 0.23, a DataTree under 1.x."""
        return export.to_arviz(self._summary, self._arrays)

    def __repr__(self) -> str:
        summary = self._summary
        header = ["", "median", "95% interval", "unit", ""]
        parts = [table(header, estimate_rows(summary, HEADLINE))]
        if "rhat" in summary:
            worst = max(summary["rhat"].values())
            parts.append(f"Largest R-hat over {len(summary['runs'])} runs: {worst:.3f}")
        remarks = [f"Warning: {text}" for text in self.warnings]
        remarks += [f"Note: {text}" for text in summary["advice"]]
        wrapped = (textwrap.fill(text, 92, subsequent_indent="  ") for text in remarks)
        return "\n\n".join(filter(None, [*parts, "\n".join(wrapped)]))


def contents(result: Inference) -> tuple[dict[str, Any], export.Arrays]:
    """For the rest of the package, which may read them but not change them."""
    return result._summary, result._arrays


def save_inference(result: Inference, folder: Path) -> None:
    summary, arrays = contents(result)
    save_arrays(folder / "particles.npz", arrays)
    particles = result.particles
    write_csv(folder / "particles.csv", list(particles), particles.itertuples(index=False))
    export.write_netcdf(folder / "posterior.nc", summary, arrays)
    write_json(folder / "summary.json", summary)


def load_inference(folder: Path) -> Inference:
    return Inference(read_json(folder / "summary.json"), load_arrays(folder / "particles.npz"))
