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
    "read": "api.read",
    "write": "api.write",
    "summarize": "api.summarize",
    "simulate": "api.simulate",
    "infer": "api.infer",
    "Inference": "inference.result",
    "Estimate": "inference.estimates",
    "calibrate": "api.studies",
    "compare_kernels": "api.studies",
    "plan": "api.studies",
    "Study": "studies.result",
    "load": "api.load",
    "write_report": "api.load",
    "reproduce": "api.reproduce",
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
