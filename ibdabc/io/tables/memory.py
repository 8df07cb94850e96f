"""Data frames and arrays, laid out as the table that a file would hold."""

from string import ascii_lowercase
from typing import Any

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.tables.grid import Grid, from_columns
from ibdabc.io.tables.names import id_rank


def genotype_grid(data: Any) -> Grid:
    if hasattr(data, "iloc"):
        return _frame_grid("the data frame", data)
    array = _as_array(data, "data")
    if array.ndim not in (2, 3) or not array.size or array.shape[2:] > (8,):
        raise InputError(
            "data must be a path, a data frame, or an array of individuals × loci or "
            f"individuals × loci × ploidy; got {type(data).__name__} of shape {array.shape}."
        )
    copies = array.shape[2] if array.ndim == 3 else 1
    suffixes = [f"_{letter}" for letter in ascii_lowercase[:copies]] if copies > 1 else [""]
    header = [f"locus{i + 1}{suffix}" for i in range(array.shape[1]) for suffix in suffixes]
    if array.ndim == 3 and array.shape[1] == 1:
        header = ["locus1"] * copies  # a lone pair of suffixes could be two loci
    return from_columns("the array", header, array.reshape(len(array), -1).T, len(array))


def coordinate_grid(coords: Any) -> Grid:
    if hasattr(coords, "columns"):
        return _frame_grid("the frame of coordinates", coords)
    array = _as_array(coords, "coords")
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or array.shape[1] > 2 or not array.size:
        raise InputError(
            "coords must be a path, a data frame, or an array with one or two columns; "
            f"got the shape {array.shape}."
        )
    return from_columns("the array of coordinates", "xy"[: array.shape[1]], array.T, len(array))


def popmap_grid(popmap: Any) -> Grid:
    if hasattr(popmap, "columns"):
        return _frame_grid("the popmap", popmap)
    if not hasattr(popmap, "items"):
        raise InputError("popmap must be a path, a data frame, or a dictionary of sites by name.")
    pairs = np.array(list(popmap.items()), object).reshape(-1, 2)
    return from_columns("the popmap", ("id", "site"), pairs.T, len(pairs))


def _as_array(data: Any, name: str) -> np.ndarray:
    if np.ma.isMaskedArray(data):
        return np.where(np.ma.getmaskarray(data), np.array(None), data.data)
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"{name} must be rectangular, but its rows differ in length.") from None
    return array.astype(np.int8) if array.dtype == bool else array


def _frame_grid(name: str, frame: Any) -> Grid:
    if frame.ndim != 2 or frame.empty:
        raise InputError(f"{name} needs rows and named columns; got the shape {frame.shape}.")
    index = frame.index
    if any(index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif index.dtype.kind not in "iu" and not any(id_rank(str(c)) for c in frame.columns):
        frame = frame.rename_axis("id").reset_index()
    header = [f"locus{c + 1}" if isinstance(c, int) else c for c in frame.columns]
    if isinstance(frame.columns[0], str):
        header = list(frame.columns)
    return from_columns(name, header, (column for _, column in frame.items()), len(frame))
