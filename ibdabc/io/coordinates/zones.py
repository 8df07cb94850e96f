"""Eastings and northings from several UTM zones, which share no plane."""

import re

import numpy as np

from ibdabc.errors import InputError
from ibdabc.io.coordinates.projection import to_degrees, utm_system
from ibdabc.io.draft import Positions
from ibdabc.io.text import fault

_BAND_S = 3.5e6, 4.5e6  # northings at which an S may be the band from 32° to 40° north
_HALF_ZONE = 3.1  # degrees, with a little to spare
_NARROW = 50_000  # metres of easting; a survey across zones spans more


def degrees_across_zones(
    positions: Positions, values: np.ndarray, rows: np.ndarray
) -> np.ndarray | None:
    """Longitude and latitude for the chosen rows; None if they all lie on one zone's plane."""
    if positions.zones is None:
        return None
    points = values[rows]
    if points[:, 0].max() >= 1e6:
        points = points[:, ::-1]
    if not np.all((points >= [1e5, 0]) & (points < [9e5, 1e7 + 1])):
        return None
    written = [re.fullmatch(r"(\d+) ?(\D*)", positions.zones[row].strip()) for row in rows]
    numbers = np.array([int(match[1]) if match else 0 for match in written])
    letters = [match[2].upper() if match else "" for match in written]
    spans_the_equator = np.ptp(points[:, 1]) > 5e6
    if len(set(numbers) - {0}) < 2 and not spans_the_equator:
        return None
    if np.ptp(points[:, 0]) < _NARROW and not spans_the_equator:  # they are zones of another kind
        return None
    if (is_wrong := (numbers < 1) | (numbers > 60)).any():
        line = positions.lines[rows[is_wrong.argmax()]]
        raise fault(positions.source, line, "there is no UTM zone, and the others differ. Add it.")

    has_bands = any(len(letter) == 1 and letter not in "NS" for letter in letters)
    sides = np.array(
        [_side(each, north, has_bands) for each, north in zip(letters, points[:, 1], strict=True)]
    )
    if spans_the_equator:
        sides = np.where(sides == "?", np.where(points[:, 1] > 5e6, "S", "N"), sides)
    readings = [
        _degrees(points, numbers, np.where(sides == "?", guess, sides))
        for guess in ("NS" if "?" in sides else "N")
    ]
    if len(readings) > 1:
        middles = numbers * 6 - 183
        readings = [
            each
            for each in readings
            if np.abs((each[:, 0] - middles + 180) % 360 - 180).max() < _HALF_ZONE
            and np.abs(each[:, 1]).max() < 84
        ]
    if len(readings) != 1:
        raise InputError(
            f"{positions.source}: the coordinates are from several UTM zones, and could be in "
            "either hemisphere. Write north or south after each zone, as in 55 south."
        )
    return readings[0]


def _side(letters: str, northing: float, has_bands: bool) -> str:
    """N or S, or ? if the zone does not tell."""
    if len(letters) > 1:
        return letters[0] if letters[0] in "NS" else "?"
    if letters == "S" and not has_bands:
        return "?" if _BAND_S[0] < northing < _BAND_S[1] else "S"
    return "?" if not letters else "N" if letters >= "N" else "S"


def _degrees(points: np.ndarray, numbers: np.ndarray, sides: np.ndarray) -> np.ndarray:
    zones = np.char.add(numbers.astype(str), sides)
    degrees = np.empty_like(points)
    for zone in np.unique(zones).tolist():
        degrees[zones == zone] = to_degrees(points[zones == zone], utm_system(zone))
    return degrees
