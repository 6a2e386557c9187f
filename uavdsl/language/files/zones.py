"""The no-fly zones of a map: which count, where, and when."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from uavdsl.geo import Projection
from uavdsl.language.clock import Clock
from uavdsl.language.coordinates import likely_slip, rough_distance
from uavdsl.language.files.columns import FileOptions
from uavdsl.language.files.geojson import GeoJsonFeature
from uavdsl.language.files.named import NamedFile
from uavdsl.language.files.zone_formats import (
    Part,
    members_of,
    name_of,
    parts_of,
    read_zone_features,
)
from uavdsl.language.files.zone_limits import Floor, floor_of, hours_in_force, periods_of
from uavdsl.language.files.zone_shapes import (
    Line,
    Region,
    line_of,
    points_of,
    polygon_of,
    ring_of,
    unwrapped,
    widened,
)
from uavdsl.language.files.zone_sizes import size_of
from uavdsl.language.source import WHOLE_FILE, Fault, quoted
from uavdsl.language.vocabulary import TIME
from uavdsl.mission import CircleZone, GeoPosition, PolygonZone

Zone = CircleZone | PolygonZone

_MOST_NAMED = 5
"""Of the features that share one warning."""
_MOST_SPANS = 100
_MIRRORED_METRES = 1_000_000
"""Nearer than this, a map may well have a zone at the base's mirror image."""


class ZoneRequest(NamedTuple):
    projection: Projection
    reach: float
    """Zones farther than about this from the first base are left out."""
    margin: float
    options: FileOptions
    altitude: float | None
    """The highest that any fleet flies, under `heights as stated`."""
    elevation: float | None
    clock: Clock | None
    """Set under `times as stated`."""
    horizon: int


def read_zones(file: NamedFile, request: ZoneRequest, hints: dict[str, str]) -> list[Zone]:
    """Each part of a zone, in each of its spans. Adds to `hints` what would lift a zone."""
    reader = _ZoneReader(request, hints)
    zones: list[Zone] = []
    for feature in read_zone_features(file):
        name = name_of(feature)
        reader.label = f"feature {feature.number}" + (f", {quoted(name)}" if name else "")
        with file.reporting(WHOLE_FILE, reader.label):
            zones += reader.zones(feature, name or f"zone {feature.number}")
    for hint, doubts in reader.doubts.items():
        for number, message in enumerate(list(doubts)[:_MOST_NAMED], 1):
            more = len(doubts) - number if number == _MOST_NAMED else 0
            file.warn(WHOLE_FILE, message + f"; likewise {more:,} more" * bool(more), hint)
    if not reader.any_near and not file.has_errors:
        message = f"no zone in this file is within {request.reach / 1000:,.0f} km of the base"
        file.warn(WHOLE_FILE, message, "is it the right file? GeoJSON puts longitude first")
    return zones


class _ZoneReader:
    def __init__(self, request: ZoneRequest, hints: dict[str, str]) -> None:
        self._request, self._hints, self._margin = request, hints, request.margin
        self._region = Region(request.projection, request.reach + request.margin)
        self.label = ""
        self.any_near = False
        self.doubts: dict[str, dict[str, None]] = defaultdict(dict)
        """The warnings, by their hint."""

    def zones(self, feature: GeoJsonFeature, name: str) -> list[Zone]:
        parts, properties = list(parts_of(feature)), feature.properties
        has_area = any(part.kind == "Polygon" for part in parts)
        zones: list[Zone] = []
        for part in parts:
            found = list(self._shapes(part, properties, name, has_area))
            self.any_near |= bool(found)
            if found and not self._is_above(floor_of(part, properties), name):
                zones += found
        if zones and "NO_RESTRICTION" in (properties.get("restriction"), properties.get("type")):
            self._doubt(
                "it says NO_RESTRICTION, and counts all the same", "remove it from the file"
            )
        return self._in_force(zones, periods_of(properties), name) if zones else []

    def _doubt(self, message: str, hint: str) -> None:
        self.doubts[hint][f"{self.label}: {message}"] = None

    def _shapes(
        self, part: Part, properties: dict[str, Any], name: str, has_area: bool
    ) -> Iterator[Zone]:
        if part.kind == "Polygon":
            lines = [ring_of(ring) for ring in members_of(part.coordinates)]
        else:
            lines = [
                unwrapped(line_of([part.coordinates] if part.kind == "Point" else part.coordinates))
            ]
        is_near = any(map(self._region.may_hold, lines))
        if not is_near:
            self._doubt_slip(lines[0])
            if part.kind != "Point":  # A wide circle may reach in from afar.
                return
        metres, doubt = size_of(part, properties, self._request.options.choice("radius"))
        if doubt and is_near:
            self._doubt(*doubt)
        if part.kind == "Point":
            # Beside an outline, a bare point only carries the label.
            if metres or (is_near and (self._margin or not has_area)):
                yield from self._circle(name, lines[0], metres)
            return
        shapes = self._area(lines) if part.kind == "Polygon" else self._band(lines[0], metres)
        for shape in widened(shapes, metres) if metres else shapes:
            outline, *holes = (points_of(ring) for ring in shapely.get_rings(shape))
            yield PolygonZone(name, outline, tuple(holes), self._margin)

    def _doubt_slip(self, line: Line) -> None:
        origin = self._request.projection.origin
        longitude, latitude = (line.min(axis=0) + line.max(axis=0)) / 2
        place = GeoPosition(latitude, longitude)
        slip = likely_slip(origin, place)
        if slip and ("swapped" in slip or rough_distance(origin, place) > _MIRRORED_METRES):
            self._doubt(
                f"it is left out, but {slip}", "GeoJSON puts longitude first, and so does KML"
            )

    def _circle(self, name: str, centre: Line, radius: float) -> Iterator[Zone]:
        hint = "give it a property such as `radius_m`, or name one: { radius NAME in m }"
        if not radius + self._margin:
            raise Fault("a Point encloses nothing", f"{hint}; or give the statement a `margin`")
        if not radius:
            self._doubt("this Point has no radius, so only the margin is kept clear", hint)
        (point,) = self._region.projection.to_plane([centre[0, 1]], [centre[0, 0]])
        if math.hypot(*point) / 1000 <= self._region.reach + radius:
            # Round a bare point, the margin is all that there is to fence.
            yield CircleZone(name, point, radius + self._margin, self._margin if radius else 0.0)

    def _band(self, line: Line, width: float) -> list[Any]:
        if not self._margin + width or len(line) < 2:
            raise Fault("a line encloses nothing", "make it a Polygon, or add a `margin`")
        if len(line) > 3 and np.array_equal(line[0], line[-1]):
            self._doubt("this line is closed, but its inside does not count", "make it a Polygon")
        return self._region.band(line)

    def _area(self, rings: list[Line]) -> list[Any]:
        shape, cause = polygon_of(rings)
        if not shape.area:
            raise Fault("this polygon encloses nothing", "draw it again")
        if cause:
            self._doubt(
                f"this polygon is not valid ({cause})", "all that its rings enclose is kept out of"
            )
        return self._region.area(shape)

    def _is_above(self, floor: Floor | None, name: str) -> bool:
        request = self._request
        if floor is None:
            return False
        reference = floor.reference or request.options.reference
        ground = {"AGL": 0.0, "AMSL": request.elevation}.get(reference or "")
        if request.altitude is None:
            self._hint(name, "to apply its floor, add { heights as stated } to `no_fly`")
        elif floor.metres is not None and ground is not None:
            return floor.metres - ground > request.altitude
        elif reference == "AMSL" and floor.metres is not None:
            hint = "give the base's height above the sea: { elevation 130 m }"
            self._doubt("its floor is above the sea, so it counts at every height", hint)
        else:
            hint = "if floors with no reference are above the ground, write { reference AGL }"
            self._doubt(
                "its floor has no known unit or reference, so it counts at every height", hint
            )
        return False

    def _hint(self, name: str, hint: str) -> None:
        if hint not in (known := self._hints.get(name, "")):
            self._hints[name] = f"{known}; {hint}" if known else hint

    def _in_force(self, zones: list[Zone], periods: list[Any], name: str) -> list[Zone]:
        clock, horizon = self._request.clock, self._request.horizon
        if periods and clock is None:
            self._hint(name, "to apply its times, add { times as stated } to `no_fly`")
        if not (periods and clock):
            return zones
        try:
            spans = [
                s for s in hours_in_force(periods, clock, horizon) if s[0] < horizon and s[1] > 0
            ]
        except Fault as fault:
            self._doubt(
                f"it counts at all times, since {fault.message}", fault.hint or "check its times"
            )
            return zones
        if len(spans) > _MOST_SPANS or any(first <= 0 and last >= horizon for first, last in spans):
            return zones
        hours = [(math.floor(max(a, 0)), math.ceil(min(b, TIME.largest))) for a, b in spans]
        return [replace(zone, hours=span) for span in hours for zone in zones]
