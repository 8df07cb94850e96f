"""Reading and writing the versioned files of a run folder."""

import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ibdabc.errors import InputError
from ibdabc.runtime.files import replacing

FORMAT_VERSION = 4

MOVE_AWAY = "move it away and repeat the command that made it"
RUN_AGAIN = "repeat the command that made it with --overwrite"


def damaged(path: Path, cause: object, remedy: str) -> InputError:
    return InputError(
        f"{path} is damaged or missing ({cause}). Restore it from a copy, or {remedy}."
    )


def read_json(path: Path, remedy: str = MOVE_AWAY) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        version = int(content["format_version"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise damaged(path, error, remedy) from error
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this ibdabc reads up to {FORMAT_VERSION}. "
            "Upgrade ibdabc."
        )
    return content


def save_arrays(path: Path, arrays: dict[str, Any]) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, format_version=FORMAT_VERSION, **arrays)


def load_arrays(path: Path, remedy: str = MOVE_AWAY) -> dict[str, np.ndarray]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            return {name: stored[name] for name in stored.files if name != "format_version"}
    except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
        raise damaged(path, error, remedy) from error
