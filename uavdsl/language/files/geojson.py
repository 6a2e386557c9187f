"""The features of a GeoJSON file (RFC 7946)."""

import re
from typing import Any, NamedTuple

from uavdsl.language.files.named import dig, parse_json
from uavdsl.language.files.table import json_text
from uavdsl.language.source import Fault, Source
from uavdsl.language.spelling import quoted

_DEGREES = re.compile(r"(?:CRS:?84h?|\b4326|\b4979|\b4258|\b4269)$", re.IGNORECASE)
"""WGS 84, and the European and North American systems that lie within 2 m of it."""


class GeoJsonFeature(NamedTuple):
    number: int
    geometry: Any
    properties: dict[str, Any]
    id: str


def read_features(file: Source) -> list[GeoJsonFeature]:
    document = parse_json(file)
    system = json_text(dig(document, "crs", "properties", "name"))
    if system and not _DEGREES.search(system):
        message = f"the coordinates are in {quoted(system)}, not in degrees on WGS 84"
        raise Fault(message, "export the file again, in EPSG:4326")
    members = dig(document, "features")
    if not isinstance(members, list):
        members = document if isinstance(document, list) else [document]
    return [_feature(number, member) for number, member in enumerate(members, 1)]


def _feature(number: int, member: Any) -> GeoJsonFeature:
    if not isinstance(dig(member, "type"), str):
        hint = "it needs a FeatureCollection, a Feature or a geometry, each with its `type`"
        raise Fault(f"this is JSON, but not GeoJSON: feature {number} has no `type`", hint)
    geometry = member.get("geometry") if member["type"] == "Feature" else member
    properties = member.get("properties")
    properties = properties if isinstance(properties, dict) else {}
    return GeoJsonFeature(number, geometry, properties, json_text(member.get("id")))
