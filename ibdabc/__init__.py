"""Dispersal, density and neighborhood size from georeferenced genotypes.

The names in ``__all__`` are the public interface. They load on first use, which keeps
``import ibdabc`` and ``ibdabc --help`` quick.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "errors",
    "Sample": "sample",
    "read": "io.read",
    "write": "io.write",
    "summarize": "_summarize",
    "simulate": "_simulate",
    "infer": "_infer",
    "Inference": "inference.result",
    "Estimate": "inference.estimates",
    "calibrate": "_studies",
    "compare_kernels": "_studies",
    "plan": "_studies",
    "Study": "studies.result",
    "load": "_load",
    "write_report": "_load",
    "reproduce": "_reproduce",
}

_NAMESPACES = ("paper", "plots")

__all__ = [*_HOMES, *_NAMESPACES]


def __getattr__(name: str) -> Any:
    if name in _NAMESPACES:
        return import_module(f"ibdabc.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'ibdabc' has no attribute {name!r}")
    return getattr(import_module(f"ibdabc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
