"""The model's options as users give them, and their checks."""

import math
import operator
from dataclasses import dataclass, fields
from typing import Any

from ibdabc.errors import InputError

Value = float | str | tuple[float, float] | None
"""A number, a prior ``(low, high)`` or ``"low:high"``, or None for the default."""

Pair = str | tuple[float, float] | None


@dataclass(frozen=True)
class ModelOptions:
    """The keywords that `simulate`, `infer` and the studies share. See docs/model.md."""

    nb: Value = None
    sigma: Value = None
    density: Value = None
    habitat: Pair = None
    habitat_width: Value = None
    origin: Pair = None
    boundary: str = "absorbing"
    plots: str = "auto"
    kernel: str = "triangular"
    selfing: Value = None
    pollen_share: Value = None
    mutation_model: str | None = None
    mutation_rate: Value = None
    mutation_spread: Value = None
    alleles: Value = None
    multistep: Value = None
    min_maf: float | None = None
    null_alleles: float = 0.0
    genotyping_error: float = 0.0
    coordinate_error: float = 0.0
    engine: str = "multiscale"
    offspring: int | None = None
    burn_in: int | None = None
    sampler: str | None = None

    @classmethod
    def of(cls, keywords: dict[str, Any]) -> "ModelOptions":
        """Gather keywords, of which None stands for the default."""
        known = [field.name for field in fields(cls)]
        for name in keywords:
            if name not in known:
                raise InputError(f"unknown model option {name!r}. Choose from {', '.join(known)}.")
        return cls(**{name: value for name, value in keywords.items() if value is not None})


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _numbers(given: Any, separator: str) -> list[float]:
    """The finite numbers in a value, or none if it holds anything else."""
    if isinstance(given, str):
        given = given.lower().replace("×", "x").split(separator)
    try:
        numbers = [float(part) for part in (given if hasattr(given, "__len__") else [given])]
    except (TypeError, ValueError):
        return []
    return numbers if all(map(math.isfinite, numbers)) else []


def interval(name: str, given: Any, least: float, most: float) -> tuple[float, float]:
    """The ends of a prior; they are equal for a single value."""
    numbers = _numbers(given, ":")
    if len(numbers) not in (1, 2):
        raise InputError(f"{flag(name)} takes a number X or a range LO:HI, but got {given!r}.")
    low, high = numbers[0], numbers[-1]
    if low > high:
        raise InputError(
            f"{flag(name)} has LO above HI in {low:g}:{high:g}. Write {high:g}:{low:g}."
        )
    if low < least or high > most:
        raise InputError(
            f"{flag(name)} must lie between {least:g} and {most:g}, but got {given!r}."
        )
    return low, high


def number(name: str, given: Any, least: float, most: float) -> float:
    low, high = interval(name, given, least, most)
    if low != high:
        raise InputError(f"{flag(name)} takes a single value here, but got the range {given!r}.")
    return low


def count(name: str, given: Any, least: int, most: int = 10**9) -> int:
    try:
        whole = operator.index(given)
    except TypeError:
        whole = least - 1
    if not least <= whole <= most:
        raise InputError(
            f"{flag(name)} must be a whole number from {least:,} to {most:,}, but got {given!r}."
        )
    return whole


def size(name: str, given: Any) -> tuple[float, float]:
    numbers = _numbers(given, "x")
    if len(numbers) != 2 or min(numbers) <= 0:
        raise InputError(
            f"{flag(name)} takes two positive numbers, as in 100x50, but got {given!r}."
        )
    return numbers[0], numbers[1]


def point(name: str, given: Any) -> tuple[float, float]:
    numbers = _numbers(given, ",")
    if len(numbers) != 2:
        raise InputError(f"{flag(name)} takes two numbers, as in 0,-20, but got {given!r}.")
    return numbers[0], numbers[1]


def choice(name: str, given: Any, allowed: tuple[str, ...]) -> str:
    if given not in allowed:
        raise InputError(f"{flag(name)} must be one of {', '.join(allowed)}, but got {given!r}.")
    return given
