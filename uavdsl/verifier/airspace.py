"""Checks a ground track against the zones and corridors, whoever found it."""

from functools import cache, cached_property
from itertools import pairwise

import shapely
from shapely import Geometry

from uavdsl.airspace.memo import remembered
from uavdsl.mission import Airspace, CircleZone, Point, PolygonZone, Window
from uavdsl.verifier.geometry import Track, bounding_box

_NOISE_MM = 0.01


class _Area:
    def __init__(self, zone: CircleZone | PolygonZone) -> None:
        self.zone = zone
        metres, points = (
            (zone.radius, (zone.centre,))
            if isinstance(zone, CircleZone)
            else (zone.margin, zone.outline)
        )
        self.keep_off = distance = metres * 1000
        west, east, south, north = bounding_box(points)
        self.box = shapely.box(west - distance, south - distance, east + distance, north + distance)

    @cached_property
    def shape(self) -> Geometry:
        if isinstance(self.zone, CircleZone):
            return shapely.Point(self.zone.centre)
        holes = [shapely.make_valid(shapely.Polygon(hole)) for hole in self.zone.holes]
        whole = shapely.make_valid(shapely.Polygon(self.zone.outline))
        shape = whole.difference(shapely.union_all(holes)) if holes else whole
        shapely.prepare(shape)
        return shape


class _Chart:
    def __init__(self, airspace: Airspace) -> None:
        self._corridors = {frozenset(ends) for ends in airspace.corridors}
        self._areas = [_Area(zone) for zone in airspace.zones]
        self._boxes = shapely.STRtree([area.box for area in self._areas])
        self.fault = cache(self._fault)

    def _fault(self, start: Point, end: Point, span: tuple[int, int] | None) -> str | None:
        if self._corridors and start != end and frozenset((start, end)) not in self._corridors:
            return "leaving the corridors"
        piece = shapely.Point(start) if start == end else shapely.LineString([start, end])
        touched = []
        for area in (self._areas[number] for number in sorted(self._boxes.query(piece))):
            if span and (hours := area.zone.hours) and (hours[1] <= span[0] or span[1] <= hours[0]):
                continue
            if area.keep_off > _NOISE_MM:
                if shapely.dwithin(area.shape, piece, area.keep_off - _NOISE_MM):
                    return _entering(area)
            elif area.shape.intersects(piece):
                touched.append(area)
        # An edge may be touched, unless another zone lies on its other side.
        inside = shapely.union_all([area.shape for area in touched]).buffer(-_NOISE_MM)
        return _entering(touched[0]) if inside.intersects(piece) else None


_chart = remembered(_Chart)


def trespass(airspace: Airspace, window: Window, track: Track) -> str | None:
    """What is wrong with flying the track in that window, if anything."""
    chart, span = _chart(airspace), (window.start, window.end) if airspace.hours else None
    return next(filter(None, (chart.fault(*piece, span) for piece in pairwise(track))), None)


def _entering(area: _Area) -> str:
    return f"entering the no-fly zone {area.zone.name}"
