"""The result of a study, and its files."""

import copy
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ibdabc.errors import InputError
from ibdabc.inference.wording import table
from ibdabc.model.priors import MAIN
from ibdabc.runtime.files import write_csv, write_json
from ibdabc.runtime.folder import RESULT_FILES, read_json
from ibdabc.studies.arms import Cell
from ibdabc.studies.tables import method_label, study_tables, verdicts

if TYPE_CHECKING:
    import pandas as pd

_LABELS = ["assumed", "true", "estimator", "parameter"]


class Study:
    """What `calibrate`, `compare_kernels` or `plan` found. Print it for its tables."""

    def __init__(self, content: dict[str, Any], replicates: "pd.DataFrame") -> None:
        self._content, self._replicates = content, replicates

    @property
    def replicates(self) -> "pd.DataFrame":
        """A row for each replicate, estimator and parameter, as in ``replicates.csv``."""
        return self._replicates.copy()

    def to_dict(self) -> dict[str, Any]:
        """The content of the study's JSON file."""
        return copy.deepcopy(self._content)

    def __repr__(self) -> str:
        content = self._content
        prose = [textwrap.fill(text, 92) for text in (method_label(content), *verdicts(content))]
        tables = [f"{t.title}\n{table(t.header, t.rows)}" for t in study_tables(content)]
        return "\n\n".join([prose[0], *tables, *prose[1:]])


def _tidy(assumed: str, true: str, nested: dict[str, Any]) -> list[dict[str, Any]]:
    """A row for each estimator and parameter that a replicate or a set of scores has."""
    regression = nested.get("regression")
    parts = [("abc", name, nested.get(name)) for name in MAIN]
    parts.append(("regression", "nb", regression and regression.get("nb", regression)))
    shared = {key: nested[key] for key in ("replicate", "misfit_p", "misfit_rate") if key in nested}
    return [
        dict(zip(_LABELS, (assumed, true, estimator, name), strict=True)) | shared | figures
        for estimator, name, figures in parts
        if figures
    ]


def make_study(content: dict[str, Any], cells: list[Cell], folder: Path | None) -> Study:
    import pandas as pd

    rows = [row for c in cells for one in c.replicates for row in _tidy(c.assumed, c.true, one)]
    scores = [row for cell in cells for row in _tidy(cell.assumed, cell.true, cell.scores)]
    if folder is not None:
        for name, records in (("replicates.csv", rows), ("scores.csv", scores)):
            header = list(records[0])
            write_csv(folder / name, header, ([row.get(key) for key in header] for row in records))
        write_json(folder / RESULT_FILES[content["study"]], content)
    return Study(content, pd.DataFrame(rows))


def load_study(folder: Path, command: str) -> Study:
    import pandas as pd

    content, path = read_json(folder / RESULT_FILES[command]), folder / "replicates.csv"
    try:
        replicates = pd.read_csv(path)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path} is damaged or missing ({error}). Move {RESULT_FILES[command]} away and repeat "
            "the command, which writes both again."
        ) from error
    return Study(content, replicates)
