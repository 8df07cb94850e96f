"""Numba's options, and where it keeps compiled code.

Kernels are serial and release the GIL, so threads run them side by side. Numba notices a change to
a function's own file only, and would go on running the old code of whatever that calls. So each
state of the whole package has a cache folder of its own.
"""

import contextlib
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching, event
from numba.extending import register_jitable

from ibdabc.runtime.linking import WithOwnCopies
from ibdabc.runtime.source import PACKAGE, source_checksum

Function = Callable[..., Any]
LONGEST_NAME = 130
"""Of a file that numba writes, from the cache folder on."""
_LONGEST_PATH = 259 if sys.platform == "win32" else 4000
_REORDERED = {"reassoc", "contract", "nsz"}


def jit(function: Function) -> Function:
    """Compile a kernel."""
    return _compile(function)


def jit_brief(function: Function) -> Function:
    """Compile a kernel that keeps the GIL, since it ends before another thread could start.

    Its sums may be reordered, as those of `jit_sums`.
    """
    return _compile(function, fastmath=_REORDERED, nogil=False)


def jit_loop(function: Function) -> Function:
    """Compile a kernel that allocates nothing, without the reference counts that slow a loop."""
    return _compile(function, _nrt=False)


def jit_inline(function: Function) -> Function:
    """Compile a small function into each of its callers."""
    return _compile(function, inline="always")


def jit_merged(function: Function) -> Function:
    """Compile a loop once, and merge its machine code into each caller.

    That is for a large one with many arguments, which is often called on a few items.
    """
    return _compile(function, _nrt=False, forceinline=True)


def jit_or_numpy(function: Function) -> Function:
    """Leave a formula as it is for arrays in Python, and compile it into kernels that call it."""
    return register_jitable(inline="always")(function)


def jit_sums(function: Function) -> Function:
    """Compile a kernel whose floating-point sums may be reordered, so that they vectorise."""
    return _compile(function, fastmath=_REORDERED)


def jit_vectors(function: Function) -> Function:
    """Compile a kernel that meets only finite numbers, and may round them as is fastest.

    Such a kernel must leave numpy's sums and means to others. Numba compiles each of those once a
    process, so their rounding would depend on which kernel ran first.
    """
    return _compile(function, fastmath=True)


def _compile(function: Function, **options: Any) -> Function:
    options.setdefault("fastmath", False)  # else numba takes that of whichever caller comes first
    options.setdefault("nogil", True)
    folder = _cache_folder()
    config: Any = numba.config
    usual = config.CACHE_DIR
    config.CACHE_DIR = folder  # numba reads it when it decorates a function
    try:
        kernel = numba.njit(error_model="numpy", pipeline_class=WithOwnCopies, **options)(function)
        if folder:
            kernel._cache = _CacheIfPossible(function)  # which is all that cache=True does
        return kernel
    finally:
        config.CACHE_DIR = usual


class _CacheIfPossible(caching.FunctionCache):
    """On a full disk, a kernel still runs, and is compiled again the next time."""

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            _note_unsaved(error.strerror)


@cache
def _note_unsaved(cause: str | None) -> None:
    print(
        f"Note: compiled code cannot be kept in {_cache_folder()} ({cause}), so it is compiled "
        "again each time. Free some space there, or set the variable NUMBA_CACHE_DIR.",
        file=sys.stderr,
    )


class _Watch(event.Listener):
    """Numba compiles under one lock, so the events of different threads never interleave."""

    def __init__(self, first: Callable[[], None], done: Callable[[], None]) -> None:
        self._first, self._done, self._has_begun, self._depth = first, done, False, 0

    def on_start(self, _: event.Event) -> None:
        self._depth += 1
        if not self._has_begun:
            self._has_begun = True
            self._first()

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if not self._depth:
            self._done()


def watch_compiling(
    first: Callable[[], None], done: Callable[[], None]
) -> contextlib.AbstractContextManager:
    """Call ``first`` before any compiling, and ``done`` after each kernel that was not cached."""
    return event.install_listener("numba:compile", _Watch(first, done))


@cache
def _cache_folder() -> str:
    """The first usual place that can be written to and has a short enough path, if any has."""
    installation = hashlib.sha256(os.fsencode(PACKAGE)).hexdigest()[:12]
    homes = [
        PACKAGE / "__pycache__" / "compiled",
        platformdirs.user_cache_path("ibdabc", appauthor=False) / installation,
    ]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        homes.insert(0, Path(chosen, f"ibdabc-{installation}"))
    for home in homes:
        folder = home / source_checksum()
        if len(str(folder.absolute())) + LONGEST_NAME > _LONGEST_PATH:
            continue
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            for outdated in set(home.iterdir()) - {folder}:
                shutil.rmtree(outdated, ignore_errors=True)
            return str(folder)
    print(
        "Note: no cache folder can be written to, so ibdabc compiles for a few minutes each time "
        "it starts. Set the environment variable NUMBA_CACHE_DIR to a folder of your own.",
        file=sys.stderr,
    )
    return ""
