"""Reads the placemarks of KML 2.2 and KMZ as GeoJSON features."""

import re
from collections.abc import Iterator
from posixpath import basename
from typing import TYPE_CHECKING, Any

from uavdsl.errors import MissionError
from uavdsl.language.files.containers import check_tags, parse_xml, unpack
from uavdsl.language.files.geojson import GeoJsonFeature
from uavdsl.language.files.named import NamedFile, decoded
from uavdsl.language.source import WHOLE_FILE, Fault, quoted

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_CONTAINERS = ("kml", "Document", "Folder")
_COLLECTIONS = ("Placemark", "MultiGeometry", "MultiTrack")
_OTHER_FORMATS = "zones are read from GeoJSON, KML, KMZ, ED-269 and ED-318"


def read_kml(file: NamedFile) -> list[GeoJsonFeature]:
    """Of a KMZ, every KML file in it. A link to anything else is never followed."""
    documents = _documents(file.archive) if file.archive else {"": file.text}
    check_tags(*documents.values())
    features: list[GeoJsonFeature] = []
    for text in documents.values():
        root = parse_xml(text.lstrip())
        if root.tag not in (*_CONTAINERS, "Placemark"):
            raise Fault("this is a web page, or XML that is not KML", _OTHER_FORMATS)
        for element, times in _features(root, {}):
            name = (element.findtext("name") or "").strip()
            label = f"the {element.tag} {quoted(name)}" if name else f"a {element.tag}"
            link = (element.findtext("*/href") or "").strip()
            if element.tag == "Placemark" and (parts := list(_geometries(element))):
                geometry = {"type": "GeometryCollection", "geometries": parts}
                properties = _data(element) | times | ({"name": name} if name else {})
                features.append(GeoJsonFeature(len(features) + 1, geometry, properties, ""))
            elif element.tag != "NetworkLink":
                file.warn(WHOLE_FILE, f"{label} has no outline, and is not read", "draw a polygon")
            elif ":" in link or basename(link) not in map(basename, filter(None, documents)):
                message = f"{label} leads outside this file, so its zones are not read"
                file.warn(WHOLE_FILE, message, f"download {quoted(link)}, and name that too")
    if not features:
        raise Fault("this KML has no placemark with a shape")
    return features


def _documents(archive: bytes) -> dict[str, str]:
    files = {name: data for name, data in unpack(archive).items() if "__MACOSX" not in name}
    if inner := next((name for name in files if name.lower().endswith(".kmz")), None):
        raise Fault(f"this archive holds another, {quoted(inner)}", "unpack it, and name each file")
    try:
        texts = {n: decoded(data, n) for n, data in files.items() if n.lower().endswith(".kml")}
    except MissionError as error:
        raise Fault(f"in this archive, {error.diagnostics[0].message}") from None
    if not texts:
        raise Fault("this archive holds no KML file", _OTHER_FORMATS)
    return texts


def _features(
    element: "Element", times: dict[str, str]
) -> Iterator[tuple["Element", dict[str, str]]]:
    """Each with its own `TimeSpan`, or that of the nearest folder that has one."""
    if (span := element.find("TimeSpan")) is not None:
        times = {end.tag: end.text or "" for end in span}
    if element.tag in _CONTAINERS:
        for child in element:
            yield from _features(child, times)
    elif element.tag in ("Placemark", "NetworkLink", "GroundOverlay"):
        yield element, times


def _data(placemark: "Element") -> dict[str, Any]:
    data = {each.get("name", ""): each.findtext("value") for each in placemark.iter("Data")}
    return data | {each.get("name", ""): each.text for each in placemark.iter("SimpleData")}


def _geometries(element: "Element") -> Iterator[dict[str, Any]]:
    if element.tag in _COLLECTIONS:
        for child in element:
            yield from _geometries(child)
    elif element.tag == "Polygon":
        paths = ("outerBoundaryIs/LinearRing", "innerBoundaryIs/LinearRing")
        outlines, holes = ([_line(ring) for ring in element.iterfind(path)] for path in paths)
        yield {"type": "Polygon", "coordinates": outlines[:1] + holes}
        yield from ({"type": "Polygon", "coordinates": [outline]} for outline in outlines[1:])
    elif element.tag in ("LineString", "LinearRing", "Track"):
        line = _line(element)
        # People draw an area as a path that ends where it began.
        if element.tag == "LinearRing" or (len(line) > 3 and line[0][:2] == line[-1][:2]):
            yield {"type": "Polygon", "coordinates": [line]}
        else:
            yield {"type": "LineString", "coordinates": line}
    elif element.tag == "Point":
        yield {"type": "MultiPoint", "coordinates": _line(element)}
    elif element.tag == "Model":
        place = [_number(element.findtext(f"Location/{x}", "")) for x in ("longitude", "latitude")]
        yield {"type": "Point", "coordinates": place}


def _line(element: "Element") -> list[list[float | None]]:
    """Spaces part the points, but some programs also put them after the commas."""
    text = re.sub(" ?, ?", ",", " ".join(element.findtext("coordinates", "").split()))
    points = [point.strip(",").split(",") for point in text.split()]
    points += [(point.text or "").split() for point in element.iterfind("coord")]
    return [list(map(_number, point)) if len(point) <= 3 else [] for point in points]


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None
