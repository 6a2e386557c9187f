"""Brings the zones of GeoJSON, ED-318 and ED-269 into one shape: features, and their parts."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from uavdsl.language.files.geojson import (
    GeoJsonFeature,
    dig,
    parse_json,
    read_features,
    warn_if_cut_short,
)
from uavdsl.language.files.kml import read_kml
from uavdsl.language.files.named import NamedFile
from uavdsl.language.files.table import json_text
from uavdsl.language.limits import MAX_NAME_LENGTH
from uavdsl.language.source import Fault, quoted
from uavdsl.language.values import printable_name

_NAME_KEYS = ("name", "navn", "nom", "title", "label", "designator", "identifier", "id")
_ED269_LISTS = ("features", "UASZoneList", "uasZoneList", "UASZoneVersion", "zones")
_OF_THE_SHAPE = ("type", "coordinates", "geometries", "bbox")


class Part(NamedTuple):
    """A point, a line or a polygon."""

    kind: str
    coordinates: Any
    about: dict[str, Any]
    """What its geometry says besides, such as ED-318's `extent` and `layer`."""


def read_zone_features(file: NamedFile) -> list[GeoJsonFeature]:
    if file.archive or file.is_markup:
        return read_kml(file)
    if not file.is_json:
        raise Fault("this is not a map of zones", "use GeoJSON, KML, KMZ, ED-269 or ED-318")
    document = parse_json(file)
    for members in (*(dig(document, key) for key in _ED269_LISTS), document, [document]):
        if isinstance(members, list) and any(map(_is_ed269, members)):
            warn_if_cut_short(file, document, len(members))
            return [_from_ed269(number, member) for number, member in enumerate(members, 1)]
    return read_features(file, document)


def _volumes(zone: Any) -> list[Any]:
    volumes = dig(zone, "geometry")
    return volumes if isinstance(volumes, list) else [volumes]


def _is_ed269(zone: Any) -> bool:
    return any(dig(volume, "horizontalProjection") for volume in _volumes(zone))


def _from_ed269(number: int, zone: Any) -> GeoJsonFeature:
    """Each volume becomes a geometry that keeps its own limits."""
    geometries = []
    for volume in _volumes(zone):
        outline = dig(volume, "horizontalProjection")
        limits = (
            {k: v for k, v in volume.items() if v is not outline}
            if isinstance(outline, dict)
            else {}
        )
        if dig(outline, "type") == "Circle":
            circle = {"subType": "Circle", "radius": dig(outline, "radius")}
            outline = {"type": "Point", "coordinates": dig(outline, "center"), "extent": circle}
        geometries.append(limits | outline if isinstance(outline, dict) else None)
    properties = (
        {k: v for k, v in zone.items() if k != "geometry"} if isinstance(zone, dict) else {}
    )
    return GeoJsonFeature(
        number, {"type": "GeometryCollection", "geometries": geometries}, properties, ""
    )


def name_of(feature: GeoJsonFeature) -> str:
    by_key = {key.casefold(): value for key, value in feature.properties.items()}
    # ED-318 gives a name in several languages.
    names = (json_text(dig(by_key, key, 0, "text") or by_key.get(key)) for key in _NAME_KEYS)
    return printable_name(next(filter(None, names), feature.id))[:MAX_NAME_LENGTH]


def parts_of(feature: GeoJsonFeature) -> Iterator[Part]:
    """A part inherits what the collections round it say."""
    pending = [(feature.geometry, {"radius": feature.radius} if feature.radius else {})]
    while pending:
        geometry, outer = pending.pop()
        kind = json_text(dig(geometry, "type"))
        if not kind:
            raise Fault("it has no geometry", "draw the zone as a Polygon, or remove it")
        about = outer | {key: value for key, value in geometry.items() if key not in _OF_THE_SHAPE}
        coordinates = geometry.get("coordinates")
        if kind == "GeometryCollection":
            pending += ((each, about) for each in reversed(members_of(geometry.get("geometries"))))
        elif kind in ("Point", "LineString", "Polygon"):
            yield Part(kind, coordinates, about)
        elif kind == "Circle":
            yield Part("Point", coordinates or geometry.get("center"), about)
        elif kind in ("MultiPoint", "MultiLineString", "MultiPolygon"):
            for member in members_of(coordinates):
                yield Part(kind.removeprefix("Multi"), member, about)
        else:
            hint = "draw the zone as a Polygon, or remove it"
            raise Fault(f"{quoted(kind)} is no GeoJSON geometry", hint)


def members_of(value: Any) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise Fault("its coordinates are missing", "draw the zone again, or remove it")
    return value
