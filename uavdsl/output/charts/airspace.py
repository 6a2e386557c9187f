"""No-fly zones, corridors and waypoints, as a map's background."""

from collections.abc import Callable, Sequence

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.mission import Airspace, CircleZone, Point, PolygonZone
from uavdsl.output.charts.canvas import Canvas, Key
from uavdsl.output.charts.style import GREY

WAYPOINT = {"marker": "d", "markersize": 4, "color": GREY, "mfc": "white", "linestyle": "none"}
_ZONE, _MARGIN, _EDGE, _CORRIDOR = "#EBCFC6", "#F6E9E4", "#A8553A", "#D5E3EE"
_DETAIL = 2000
"""Outlines are simplified to this part of their own size."""


class Background:
    """Outlines are worked out once, for all the maps of a mission."""

    def __init__(self, airspace: Airspace) -> None:
        self.airspace = airspace
        self.zones = [(zone.name, _rings(zone, 0)) for zone in airspace.zones]
        wide = [zone for zone in airspace.zones if isinstance(zone, PolygonZone) and zone.margin]
        self._margins = [ring for zone in wide for ring in _rings(zone, zone.margin)]

    def key(self) -> Key:
        band = {"linewidth": 6, "solid_capstyle": "butt"}
        entries: Sequence[tuple[object, str, dict[str, object]]] = (
            (self.zones, "no-fly zone", band | {"color": _ZONE}),
            (self._margins, "margin", {"color": _EDGE, "linewidth": 0.6, "linestyle": "--"}),
            (self.airspace.corridors, "corridor", band | {"color": _CORRIDOR}),
            (self.airspace.waypoints, "waypoint", WAYPOINT),
        )
        return [(text, how) for present, text, how in entries if present]

    def draw(self, canvas: Canvas, to_page: Callable[[Sequence[Point] | Floats], Floats]) -> None:
        edge = {"edgecolor": _EDGE, "linewidth": 0.6}
        canvas.areas(map(to_page, self._margins), _MARGIN, linestyle="--", **edge)
        canvas.areas([to_page(ring) for _, rings in self.zones for ring in rings], _ZONE, **edge)
        canvas.lines(map(to_page, self.airspace.corridors), _CORRIDOR, 6, capstyle="round")
        canvas.marks(to_page([point.position for point in self.airspace.waypoints]), **WAYPOINT)


def _rings(zone: CircleZone | PolygonZone, margin: float) -> list[Floats]:
    """In millimetres: each outline anticlockwise, and its holes clockwise."""
    import shapely
    from shapely.geometry.polygon import orient

    if isinstance(zone, CircleZone):
        shape = shapely.Point(zone.centre).buffer(zone.radius * 1000)
    else:
        shape = shapely.make_valid(shapely.Polygon(zone.outline, zone.holes)).buffer(margin * 1000)
    parts = [part for part in shapely.get_parts(shape) if not part.is_empty]
    parts = [orient(part.simplify(part.envelope.length / 4 / _DETAIL)) for part in parts]
    return [np.array(ring.coords) for part in parts for ring in (part.exterior, *part.interiors)]
