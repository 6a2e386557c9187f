"""No-fly zones as an autopilot's exclusion fence, which knows circles and plain polygons."""

from collections.abc import Iterator

import shapely
from shapely import Geometry

from uavdsl.airspace.zones import Zone
from uavdsl.geo import polygons_in
from uavdsl.mission import CircleZone, Mission
from uavdsl.output.export.sorties import NEARBY, NumberedSortie, area_of, nearby_zones
from uavdsl.plans.figures import counted

_MANY_VERTICES = 70
_TIGHT_METRES = 5


class Fence:
    """Margins are left out, so that a UAV a little off its track does not trip the fence."""

    def __init__(self, mission: Mission, sorties: list[NumberedSortie]) -> None:
        area, base = area_of(mission, sorties), shapely.Point(mission.base.position)
        self._sorties, self._zones = sorties, nearby_zones(mission, area)
        self.circles = [zone.source for zone in self._zones if isinstance(zone.source, CircleZone)]
        self.polygons = [
            piece
            for zone in self._zones
            for polygon in polygons_in(_lightened(zone, area))
            for piece in _without_holes(polygon, base)
        ]

    def warnings(self) -> Iterator[str]:
        tracks = shapely.MultiLineString([sortie.track for sortie in self._sorties])
        for zone in self._zones:
            fenced = zone.reach - zone.source.margin * 1000
            if shapely.dwithin(zone.core, tracks, fenced + _TIGHT_METRES * 1000):
                yield (
                    f"a track passes within {_TIGHT_METRES} m of the fence round "
                    f"{zone.source.name}, so a small error in flight would trip it; "
                    "end its `no_fly` with `margin 30 m` or more, and plan again"
                )
        vertices = sum(len(polygon.exterior.coords) - 1 for polygon in self.polygons)
        if vertices + len(self.circles) > _MANY_VERTICES:
            yield (
                f"the fence has {counted(vertices + len(self.circles), 'point')}; "
                "check that the autopilot accepts them all"
            )


def _lightened(zone: Zone, area: Geometry) -> Geometry:
    """A detailed zone is cut to its nearby part, and coarsened outward by up to half its margin."""
    if shapely.get_num_coordinates(zone.core) <= _MANY_VERTICES:
        return zone.core
    nearby = zone.core.intersection(area.buffer(NEARBY + zone.reach).envelope)
    if not zone.reach:
        return nearby
    return nearby.buffer(zone.reach / 4).simplify(zone.reach / 5)


def _without_holes(polygon: Geometry, base: Geometry) -> list[Geometry]:
    """Holes are filled, but for one that holds the base: that zone is cut in two through it."""
    holes = (shapely.Polygon(ring) for ring in polygon.interiors)
    home = next((hole for hole in holes if hole.covers(base)), None)
    filled = shapely.Polygon(polygon.exterior)
    if home is None:
        return [filled]
    west, south, east, north = polygon.bounds
    cut, frame = home.point_on_surface().x, filled.difference(home)
    halves = (shapely.box(west, south, cut, north), shapely.box(cut, south, east, north))
    return [piece for half in halves for piece in polygons_in(frame.intersection(half))]
