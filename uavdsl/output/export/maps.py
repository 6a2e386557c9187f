"""Features as GeoJSON (RFC 7946) and as KML 2.2."""

import html
import json
import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import shapely
from shapely import Geometry

from uavdsl.errors import printable
from uavdsl.output.export.features import MapFeature

# KML writes a colour as opacity, blue, green and red.
_COLOURS = {
    "no_fly": "ff2020d0",
    "corridor": "ffa0a0a0",
    "sortie": "ffe09010",
    "base": "ffffffff",
    "customer": "ff30c0f0",
    "waypoint": "ffa0a0a0",
}


def geojson_text(name: str, features: list[MapFeature]) -> str:
    entries = [
        {
            "type": "Feature",
            "properties": {"kind": feature.kind, "name": feature.name} | feature.facts,
            "geometry": feature.shape.__geo_interface__,
        }
        for feature in features
    ]
    document = {"type": "FeatureCollection", "name": name, "features": entries}
    return json.dumps(document, ensure_ascii=False, allow_nan=False) + "\n"


def kml_text(name: str, features: list[MapFeature]) -> str:
    """Tracks lie on the ground: KML has no way to give a height above the base."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add_text(document, "name", name)
    for kind, colour in _COLOURS.items():
        style = SubElement(document, "Style", id=kind)
        _add_text(SubElement(style, "IconStyle"), "color", colour)
        line = SubElement(style, "LineStyle")
        _add_text(line, "color", colour)
        _add_text(line, "width", "3")
        _add_text(SubElement(style, "PolyStyle"), "color", "50" + colour[2:])
    for feature in features:
        _add_placemark(document, feature)
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode") + "\n"


def _add_placemark(document: Element, feature: MapFeature) -> None:
    placemark = SubElement(document, "Placemark")
    _add_text(placemark, "name", feature.name)
    _add_text(placemark, "styleUrl", f"#{feature.kind}")
    data = SubElement(placemark, "ExtendedData")
    for key, value in ({"kind": feature.kind} | feature.facts).items():
        text = ", ".join(value) if isinstance(value, list) else str(value)
        # Viewers read these values as HTML, so they are escaped once more.
        _add_text(SubElement(data, "Data", name=key), "value", html.escape(text, quote=False))
    parts = shapely.get_parts(feature.shape)
    parent = placemark if len(parts) == 1 else SubElement(placemark, "MultiGeometry")
    for part in parts:
        _add_shape(parent, part)


def _add_shape(parent: Element, shape: Geometry) -> None:
    element = SubElement(parent, shape.geom_type)
    if shape.geom_type == "Polygon":
        _add_shape(SubElement(element, "outerBoundaryIs"), shape.exterior)
        for hole in shape.interiors:
            _add_shape(SubElement(element, "innerBoundaryIs"), hole)
        return
    if shape.geom_type == "LineString":
        _add_text(element, "tessellate", "1")
    _add_text(element, "coordinates", " ".join(f"{x:.8f},{y:.8f}" for x, y in shape.coords))


def _add_text(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = re.sub("[\ufffe\uffff]", "\ufffd", printable(text))
