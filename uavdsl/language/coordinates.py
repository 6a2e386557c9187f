"""Latitudes and longitudes: as people write them, and the slips that they make."""

import math
import re
from contextlib import suppress
from typing import Literal

from uavdsl.language.source import Fault, quoted
from uavdsl.mission import GeoPosition

Axis = Literal["latitude", "longitude"]

_EARTH_RADIUS = 6_371_000
_NEAR_METRES = 100_000
_LARGEST = {"latitude": 90, "longitude": 180}
_AXES: dict[str, Axis] = {
    **dict.fromkeys(("lat", "latitude", "n", "north", "s", "south"), "latitude"),
    **dict.fromkeys(("lon", "long", "lng", "longitude", "e", "east", "w", "west"), "longitude"),
}
_NUMBER = r"(?:\d{1,3}(?:[.,]\d{0,30})?|\.\d{1,30})"
_DEGREES = re.compile(
    rf"(?P<before>[a-z]*+)\s*+(?P<sign>[-+−–‐‑]?)(?P<degrees>{_NUMBER}(?:e[-+]?0?\d)?)\s*+"
    rf"(?:(?:[°º˚]|deg(?:rees)?)\s*+(?:(?P<minutes>{_NUMBER})\s?['′’]\s*+"
    rf"(?:(?P<seconds>{_NUMBER})\s?(?:[\"″”]|''))?)?)?\s*+(?P<after>[a-z]*+)"
)
_WKT_POINT = re.compile(
    r"(?:srid=(?P<system>\d+); ?)?point ?z?m? ?\( ?(?P<x>[^ ]+) (?P<y>[^ )]+)(?: [^ )]+){0,2} ?\)",
    re.IGNORECASE,
)
_GAPS = re.compile(r" ?[,;/|] ?| ")
_LONGEST_POSITION = 100


def parse_degrees(text: str, axis: Axis | None = None) -> tuple[Axis, float]:
    """Reads `59.9 N`, `lat -33.9` or `10°45'08"E`. A bare number needs to be told its `axis`."""
    match = _DEGREES.fullmatch(text.casefold())
    words = [word for word in match.group("before", "after") if word] if match else []
    named = {_AXES.get(word) for word in words}
    if not match or None in named or len(named) > 1:
        hint = "write degrees, such as `59.9139 N`, `lon -78.87` or `10°45'08\"E`"
        raise Fault(f"{quoted(text)} is not a {axis or 'latitude or a longitude'}", hint)
    found = next(iter(named), axis)
    if found is None:
        hint = "write `(59.91 N, 10.75 E)` or `(lat 59.91, lon 10.75)`"
        raise Fault(f"{quoted(text)} does not say whether it is a latitude or a longitude", hint)
    if axis and found != axis:
        raise Fault(f"{quoted(text)} is a {found}, not a {axis}", "are the two swapped?")
    parts = match.group("degrees", "minutes", "seconds")
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if max(minutes, seconds) >= 60:
        raise Fault(f"{quoted(text)} has 60 or more minutes or seconds")
    hemispheres = [word[0] for word in words if word[0] != "l"]
    negative = match["sign"] not in ("", "+")
    if len(hemispheres) + negative > 1:
        hint = "write a minus sign or a hemisphere: `lon -78.87` is `78.87 W`"
        raise Fault(f"{quoted(text)} gives its side of the globe twice", hint)
    value = degrees + minutes / 60 + seconds / 3600
    return found, -value if negative or hemispheres in (["s"], ["w"]) else value


def parse_position(text: str, longitude_first: bool = False) -> GeoPosition | None:
    """Reads `60.81, 11.10`, `11°6'E 60°48'N` or `POINT (11.1 60.81)`; None for any other shape."""
    if len(text) > _LONGEST_POSITION:
        return None
    if point := _WKT_POINT.fullmatch(text):
        if point["system"] not in (None, "4326"):
            message = f"{quoted(text)} is not in degrees on WGS 84"
            raise Fault(message, "export the file again, in EPSG:4326")
        text, longitude_first = f"{point['x']} {point['y']}", True
    text = text.removeprefix("geo:").strip("()[]{}@ ")
    axes: list[Axis] = ["longitude", "latitude"] if longitude_first else ["latitude", "longitude"]
    for gap in _GAPS.finditer(text):
        halves = text[: gap.start()], text[gap.end() :]
        # `60,81` is one number with a decimal comma, and `12 14` may be anything.
        if not point and all(half.isdecimal() for half in halves):
            continue
        for order in (axes, axes[::-1]):
            with suppress(Fault):
                found = dict(map(parse_degrees, halves, order))
                return GeoPosition(found["latitude"], found["longitude"])
    return None


def pasted_degrees(text: str) -> str | None:
    """How a mission writes a bare pair of decimals, such as a map gives: `(60.8, 11.07)`."""
    match = re.fullmatch(r"\(?\s*([-−]?)(\d\d?\.\d+)\s*,\s*([-−]?)(\d{1,3}\.\d+)\s*\)?", text)
    if match is None or float(match[2]) > 90 or float(match[4]) > 180:
        return None
    return f"({match[2]} {'S' if match[1] else 'N'}, {match[4]} {'W' if match[3] else 'E'})"


def is_axis(word: str) -> bool:
    return word.casefold() in _AXES


def on_globe(latitude: float, longitude: float) -> GeoPosition:
    for axis, value in (("latitude", latitude), ("longitude", longitude)):
        if not abs(value) <= _LARGEST[axis]:
            swapped = abs(latitude) <= 180 and abs(longitude) <= 90
            hint = "latitude and longitude look swapped" if swapped else "give degrees on WGS 84"
            raise Fault(f"the {axis} {value:.10g} is not within ±{_LARGEST[axis]}°", hint)
    return GeoPosition(latitude, longitude)


def rough_distance(one: GeoPosition, other: GeoPosition) -> float:
    """Metres on a sphere: good to 0.6 %."""
    first, second = math.radians(one.latitude), math.radians(other.latitude)
    across = math.sin(math.radians(one.longitude - other.longitude) / 2) ** 2
    chord = math.sin((first - second) / 2) ** 2 + math.cos(first) * math.cos(second) * across
    return 2 * _EARTH_RADIUS * math.asin(math.sqrt(min(max(chord, 0), 1)))


def likely_slip(base: GeoPosition, place: GeoPosition) -> str | None:
    """The slip of the pen, if there is one, that has put a nearby place far from the base."""
    distance = rough_distance(base, place)
    if distance < 2 * _NEAR_METRES:
        return None
    latitude, longitude = place.latitude, place.longitude
    for slip, meant in (
        ("latitude and longitude look swapped", GeoPosition(longitude, latitude)),
        ("east and west look mixed up", GeoPosition(latitude, -longitude)),
        ("north and south look mixed up", GeoPosition(-latitude, longitude)),
    ):
        if (near := rough_distance(base, meant)) < min(_NEAR_METRES, distance / 10):
            return f"{slip}: that is {distance / 1000:,.0f} km from the base, not {near / 1000:.1f}"
    return None
