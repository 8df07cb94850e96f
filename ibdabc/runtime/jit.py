"""Numba's options, in one place.

Kernels are serial and release the GIL, so threads run them side by side. Numba's cache
notices a change to a function's own file only: after editing a function that others call,
delete the ``__pycache__`` folders.
"""

from collections.abc import Callable
from typing import Any

import numba

_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy"}


def jit(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a kernel."""
    return numba.njit(**_OPTIONS)(function)


def jit_loop(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a kernel that allocates nothing, without the reference counts that slow a loop."""
    return numba.njit(**_OPTIONS | {"_nrt": False})(function)


def jit_inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a small function into each of its callers."""
    return numba.njit(inline="always", **_OPTIONS)(function)


def jit_sums(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a kernel whose floating-point sums may be reordered, so that they vectorise."""
    return numba.njit(fastmath={"reassoc", "contract", "nsz"}, **_OPTIONS)(function)
