"""A run's folder: who may write to it, what it was started with, and its saved steps."""

import json
import secrets
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from ibdabc import __version__
from ibdabc.errors import InputError
from ibdabc.model.options import count
from ibdabc.runtime.files import replacing, write_json

FORMAT_VERSION = 1
RESULT_FILES = {
    "infer": "summary.json",
    "calibrate": "calibration.json",
    "compare-kernels": "kernels.json",
    "plan": "plan.json",
}
"""Each command writes this file last of its results, so it marks a finished run."""

_OURS = (
    *RESULT_FILES.values(),
    *("particles.npz", "particles.csv", "posterior.nc", "report.html", "figures", "steps"),
    *("history.db", "history.db-journal", "replicates.csv", "scores.csv", "run.json"),
)


@dataclass(frozen=True)
class Folder:
    path: Path
    seed: int
    finished: bool

    @property
    def steps(self) -> Path:
        """Work in progress, which an interrupted run goes on from."""
        return self.path / "steps"


@contextmanager
def open_folder(
    out: str | Path | None,
    command: str,
    settings: dict[str, Any],
    seed: int | None,
    overwrite: bool,
) -> Iterator[Folder]:
    """Claim a folder for a run with these settings; without ``out``, a temporary one."""
    seed = seed if seed is None else count("seed", seed, 0, 2**63 - 1)
    with ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        try:
            path.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path / ".lock", timeout=0))
        except Timeout:
            raise InputError(
                f"{path} is in use by another run. Wait for it to end, or choose another --out."
            ) from None
        except OSError as error:
            raise InputError(
                f"{path}: cannot use it as a folder ({error.strerror}). Choose another --out."
            ) from error
        if overwrite and (path / "run.json").exists():
            _clear(path)
        record = {"command": command, "seed": seed, **json.loads(json.dumps(settings))}
        if not (path / "run.json").exists():
            if clash := [name for name in _OURS if (path / name).exists()]:
                raise InputError(
                    f"{path} holds {clash[0]}, which a run would write over, and is not a run "
                    "folder. Choose another --out."
                )
            record["seed"] = secrets.randbelow(2**31) if seed is None else seed
            header = {"format_version": FORMAT_VERSION, "ibdabc": __version__}
            write_json(path / "run.json", header | {"settings": record})
        stored = read_json(path / "run.json")
        finished = (path / RESULT_FILES[command]).exists()
        _check_same(path, stored, record, finished)
        yield Folder(path, stored["settings"]["seed"], finished)


def _clear(path: Path) -> None:
    for name in _OURS:
        if (path / name).is_dir():
            shutil.rmtree(path / name)
        else:
            (path / name).unlink(missing_ok=True)


def _check_same(path: Path, stored: dict[str, Any], record: dict[str, Any], finished: bool) -> None:
    before = stored["settings"]
    remedy = "Choose another --out, or pass --overwrite to replace it."
    for key in {**record, **before}:
        old, new = before.get(key), record.get(key)
        if old != new and (key, new) != ("seed", None):
            if key == "data":
                raise InputError(f"{path} holds a run on other data. {remedy}")
            raise InputError(
                f"{path} holds a run with other settings: {key} was {old}, and is now {new}. "
                + remedy
            )
    if not finished and stored["ibdabc"] != __version__:
        raise InputError(
            f"{path} holds an unfinished run of ibdabc {stored['ibdabc']}, whose simulations may "
            f"differ from this version's. Finish it with that version. Or: {remedy}"
        )


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path} is damaged or missing ({error}). Restore it from a copy, or repeat the command "
        "that made it after moving the file away."
    )


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        version = int(content["format_version"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise _damaged(path, error) from error
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this ibdabc reads up to {FORMAT_VERSION}. "
            "Upgrade ibdabc."
        )
    return content


def save_arrays(path: Path, arrays: dict[str, Any]) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, format_version=FORMAT_VERSION, **arrays)


def load_arrays(path: Path) -> dict[str, np.ndarray]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            return {name: stored[name] for name in stored.files if name != "format_version"}
    except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise _damaged(path, error) from error
