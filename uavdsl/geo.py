"""Between positions on the globe and the plane that a mission is planned on, and shapes there."""

from collections.abc import Sequence
from typing import Any

from uavdsl.mission import GeoPosition, Point


class Projection:
    """Azimuthal equidistant on WGS 84: distance and bearing from `origin` are the true ones."""

    def __init__(self, origin: GeoPosition) -> None:
        from pyproj import Geod

        self.origin = origin
        # The projection is by definition the geodesic from the origin, laid out flat.
        self._ellipsoid = Geod(ellps="WGS84")

    def to_plane(self, lats: Sequence[float], lons: Sequence[float]) -> list[Point]:
        import numpy as np

        if len(lats) == 0:
            return []
        bearings, _, metres = self._ellipsoid.inv(*self._origins(len(lats)), list(lons), list(lats))
        angles = np.radians(bearings)
        millimetres = np.rint(np.array([np.sin(angles), np.cos(angles)]) * metres * 1000)
        return [Point(east, north) for east, north in millimetres.astype(np.int64).T.tolist()]

    def to_globe(self, points: Sequence[Point]) -> list[GeoPosition]:
        """Longitudes lie between -180 and 180."""
        import numpy as np

        if len(points) == 0:
            return []
        east, north = np.array(points, dtype=float).T / 1000
        bearings, metres = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
        lons, lats, _ = self._ellipsoid.fwd(
            *self._origins(len(points)), bearings.tolist(), metres.tolist()
        )
        return [GeoPosition(lat, lon) for lat, lon in zip(lats, lons, strict=True)]

    def _origins(self, count: int) -> tuple[list[float], list[float]]:
        return [self.origin.longitude] * count, [self.origin.latitude] * count


def polygons_in(shape: Any) -> list[Any]:
    """Those of a Shapely shape, without the lines and points that cutting or mending can leave.

    One of no area stays: a zone's margin widens it, so dropping it would open airspace to flight.
    """
    import shapely

    parts = shapely.get_parts(shapely.get_parts(shape))
    return [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]
