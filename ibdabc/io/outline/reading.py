"""Reading a drawing from any of its formats."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ibdabc.errors import InputError
from ibdabc.io.format import Input
from ibdabc.io.gis import Layer, check_depth, layers_in, layers_in_text, text_of
from ibdabc.io.outline.drawing import Drawing
from ibdabc.io.outline.shapes import merged
from ibdabc.io.outline.vertices import from_vertices
from ibdabc.io.text import InputFile

_WKT = re.compile(r"(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POLYGON|LINE|POINT)|GEOMETRYCOLL)", re.I)


def read_drawing(source: Path | str, what: str, wants_line: bool) -> Drawing:
    """``source`` is a path, or GeoJSON text. A polygon's rim serves where a line is wanted."""
    with_rims = what == "barrier"
    if isinstance(source, str):
        name = f"the {what}"
        return _from_layers(name, layers_in_text(name, source), wants_line, with_rims)
    name = str(source)
    if (layers := layers_in(source)) is not None:
        return _from_layers(name, layers, wants_line, with_rims)
    text = text_of(source)
    found = _WKT.match(text)
    if not found:
        return from_vertices(Input(InputFile(source)).grid, wants_line)
    check_depth(name, r"\(", r"\)", text)
    try:
        with np.errstate(invalid="ignore"):
            shapes = shapely.from_wkt(
                re.split(r"(?<=\))\s*\n\s*(?=[A-Za-z])", text[found.start(2) :])
            )
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        cause = str(error).split("Exception: ")[-1].strip()
        raise InputError(
            f"{name}: the {what} is broken ({cause}). Draw or export it again."
        ) from None
    drawing = merged(name, shapes, wants_line, with_rims)
    return replace(drawing, crs=found[1] and f"EPSG:{found[1]}")


def _from_layers(name: str, layers: list[Layer], wants_line: bool, with_rims: bool) -> Drawing:
    drawn = [layer for layer in layers if np.any(shapely.get_dimensions(layer.shapes) > 0)]
    if len(drawn) > 1 and name.lower().endswith((".gpkg", ".zip")):
        raise InputError(
            f"{name} has several layers ({', '.join(layer.name for layer in drawn)}), and any may "
            "be the one that you mean. Export that one to a file of its own."
        )
    shapes: list[Any] = [shape for layer in drawn for shape in layer.shapes]
    if not drawn and (drawn := [layer for layer in layers if layer.name == "waypoints"]):
        corners = shapely.get_coordinates(drawn[0].shapes)  # a GPS has them in the order walked
        if len(corners) >= 3 - wants_line:
            shapes = [shapely.LineString(corners) if wants_line else shapely.Polygon(corners)]
    drawing = merged(name, shapes, wants_line, with_rims)
    is_geojson = not name.lower().endswith((".shp", ".gpkg", ".zip", ".kml", ".kmz", ".gpx"))
    return replace(drawing, crs=drawn[0].crs, may_be_planar=is_geojson)
