"""Reads JSON of any shape, and the features of GeoJSON (RFC 7946)."""

import json
import re
from contextlib import suppress
from typing import Any, NamedTuple

from uavdsl.language.files.table import json_text
from uavdsl.language.source import WHOLE_FILE, Fault, Source, Span, quoted

_DEGREES = re.compile(r"(?:CRS:?84h?|\b4326|\b4979|\b4258|\b4269)$", re.IGNORECASE)
"""WGS 84, and the European and North American systems that lie within 2 m of it."""
_CUT_SHORT = ("exceededTransferLimit", "truncated", "hasMore", "has_more", "next", "nextPage")
_TOTALS = ("numberMatched", "totalFeatures", "totalCount", "total_count", "total")


def parse_json(file: Source) -> Any:
    try:
        return json.loads(file.text)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        message = f"this is not valid JSON: {cause[0].lower()}{cause[1:]}"
        hint = "download or export the file again"
        raise Fault(message, hint).at(Span(error.pos, error.pos + 1)) from None
    except (RecursionError, ValueError):
        raise Fault("this JSON is nested too deeply, or has a number that is too long") from None


def dig(document: Any, *keys: str | int) -> Any:
    """What lies at a path in a JSON document of any shape, or None."""
    for key in keys:
        if isinstance(document, dict):
            document = document.get(key)
        elif isinstance(document, list) and isinstance(key, int) and key < len(document):
            document = document[key]
        else:
            return None
    return document


def as_number(value: Any) -> float | None:
    """A JSON value or a cell, if it is a number of an earthly size."""
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value.replace(",", ".").replace("−", "-").replace(" ", ""))
    return float(value) if type(value) in (int, float) and abs(value) < 1e15 else None


class GeoJsonFeature(NamedTuple):
    number: int
    geometry: Any
    properties: dict[str, Any]
    id: str
    radius: Any = None
    """Some programs write a circle's beside its geometry."""


def read_features(file: Source, document: Any) -> list[GeoJsonFeature]:
    """Those of a collection, or of a list of collections, features or geometries."""
    members = []
    for layer in document if isinstance(document, list) else [document]:
        system = json_text(dig(layer, "crs", "properties", "name"))
        if system and not _DEGREES.search(system):
            message = f"the coordinates are in {quoted(system)}, not in degrees on WGS 84"
            raise Fault(message, "export the file again, in EPSG:4326")
        if isinstance(features := dig(layer, "features"), list):
            warn_if_cut_short(file, layer, len(features))
        members += features if isinstance(features, list) else [layer]
    return [_feature(number, member) for number, member in enumerate(members, 1)]


def warn_if_cut_short(file: Source, collection: Any, count: int) -> None:
    """Map servers send a page at a time, and each has its own way to say so."""
    parts = [collection, *(dig(collection, key) for key in ("properties", "metadata", "meta"))]
    signs = [
        key for key in _CUT_SHORT for p in parts if dig(p, key) not in (None, False, "", "false")
    ]
    signs += [key for key in _TOTALS for p in parts if (as_number(dig(p, key)) or 0) > count]
    links = dig(collection, "links")
    if dig(links, "next") or (isinstance(links, list) and "next" in [dig(x, "rel") for x in links]):
        signs.append("next")
    if signs:
        message = f"this download is cut short after {count:,} features, as its `{signs[0]}` says"
        file.warn(WHOLE_FILE, message, "download a smaller area, or name each page in a statement")


def _feature(number: int, member: Any) -> GeoJsonFeature:
    if not isinstance(dig(member, "type"), str):
        hint = "it needs a FeatureCollection, a Feature or a geometry, each with its `type`"
        raise Fault(f"this is JSON, but not GeoJSON: feature {number} has no `type`", hint)
    geometry = member.get("geometry") if member["type"] == "Feature" else member
    properties = member.get("properties")
    properties = properties if isinstance(properties, dict) else {}
    return GeoJsonFeature(
        number, geometry, properties, json_text(member.get("id")), member.get("radius")
    )
