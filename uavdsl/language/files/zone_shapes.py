"""How shapes in degrees come onto the mission's plane."""

import math
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate

from uavdsl.geo import Projection, polygons_in
from uavdsl.language.coordinates import on_globe
from uavdsl.language.files.zone_formats import members_of
from uavdsl.language.source import Fault
from uavdsl.mission import Point

_LINE_HALF_WIDTH_MM = 10
Line = NDArray[np.float64]
"""One row for each point: longitude and latitude, or east and north."""

_METRES_PER_DEGREE = 110_000
_WIDEST_DEGREES = 40
"""Keeps the far side of the globe out, where the plane turns shapes inside out."""
_STRAIGHT_DEGREES = 0.005
_LONGEST_DEGREES = 0.5
_TOLERANCE_MM = 100
_TURNS = (-720, -360, 0, 360, 720)
_STRAY_SHARE = 1e-3
"""So much of a hole may lie outside its outline, as rounding can put it there."""


class Region:
    """A box of degrees that holds everything within `reach` metres of the base."""

    def __init__(self, projection: Projection, reach: float) -> None:
        self.projection, self.reach = projection, reach
        latitude, longitude = projection.origin.latitude, projection.origin.longitude
        tall = min(reach / _METRES_PER_DEGREE, _WIDEST_DEGREES)
        wide = 180.0
        if abs(latitude) + tall < 90:
            sine = math.sin(math.radians(tall)) / math.cos(math.radians(latitude))
            wide = math.degrees(math.asin(min(sine, 1)))
        self._west, self._east = longitude - wide, longitude + wide
        self._south, self._north = max(latitude - tall, -90), min(latitude + tall, 90)
        self._box = shapely.box(self._west, self._south, self._east, self._north)

    def may_hold(self, line: Line) -> bool:
        return bool(self._turns(*line.min(axis=0), *line.max(axis=0)))

    def clip(self, shape: Any) -> Any:
        """The part of a shape inside the box, whichever way its longitudes are counted."""
        turns = self._turns(*shape.bounds)
        moved = [translate(shape, turn) if turn else shape for turn in turns]
        if len(moved) == 1 and self._box.covers(moved[0].envelope):
            return moved[0]
        return shapely.union_all([self._box.intersection(part) for part in moved])

    def flatten(self, line: Line) -> Line:
        """In millimetres. An edge is straight in degrees, so a long one bends on the plane."""
        spans = np.abs(np.diff(line, axis=0)).max(axis=1)
        if spans.max() <= _STRAIGHT_DEGREES:
            return self._project(line)
        line = _divided(line, np.ceil(spans / _LONGEST_DEGREES))
        flat = self._project(line)
        chords = np.diff(flat, axis=0)
        middles = self._project((line[:-1] + line[1:]) / 2) - flat[:-1]
        areas = np.abs(chords[:, 0] * middles[:, 1] - chords[:, 1] * middles[:, 0])
        bows = areas / np.maximum(np.hypot(*chords.T), 1)
        if bows.max() <= _TOLERANCE_MM:
            return flat
        # The bow of an arc shrinks with the square of its length.
        return self._project(_divided(line, np.ceil(np.sqrt(bows / _TOLERANCE_MM))))

    def band(self, line: Line) -> list[Any]:
        """A line, such as a cable, is an area too thin to see until something widens it."""
        pieces = shapely.get_parts(self.clip(shapely.LineString(line)))
        lines = [shapely.get_coordinates(piece) for piece in pieces if piece.length]
        flat = shapely.MultiLineString([self.flatten(points) for points in lines])
        band = flat.buffer(_LINE_HALF_WIDTH_MM, cap_style="square", join_style="bevel")
        return polygons_in(shapely.set_precision(band, 1))

    def area(self, shape: Any) -> list[Any]:
        """The polygons on the plane of a valid shape."""
        flat = []
        for part in polygons_in(self.clip(shape)):
            rings = map(shapely.get_coordinates, shapely.get_rings(part))
            edge, *gaps = map(self.flatten, rings)
            flat.append(shapely.Polygon(edge, gaps))
        if len(flat) == 1 and flat[0].is_valid:
            return flat
        # Rounding can cross two edges, and a cap round a pole has a seam.
        return polygons_in(shapely.union_all([_repaired(part) for part in flat], grid_size=1))

    def _turns(self, west: float, south: float, east: float, north: float) -> list[int]:
        if north < self._south or south > self._north:
            return []
        return [turn for turn in _TURNS if west + turn < self._east and east + turn > self._west]

    def _project(self, line: Line) -> Line:
        points = self.projection.to_plane(line[:, 1].tolist(), line[:, 0].tolist())
        return np.array(points, dtype=float)


def polygon_of(rings: list[Line]) -> tuple[Any, str | None]:
    """All that the rings enclose, and what is wrong with them as one polygon, if anything."""
    shell, *others = rings
    west, east = shell[:, 0].min(), shell[:, 0].max()
    turns = (360 * round(((west + east) / 2 - ring[0, 0]) / 360) for ring in others)
    holes = [ring + np.array([turn, 0]) for ring, turn in zip(others, turns, strict=True)]
    shape = shapely.Polygon(shell, holes)
    if shape.is_valid:
        return shape, None
    return _repaired(shape), shapely.is_valid_reason(shape).partition("[")[0].lower()


def widened(shapes: list[Any], metres: float) -> list[Any]:
    """Mitred corners keep all of the true, rounded buffer inside."""
    wide = [shape.buffer(metres * 1000, join_style="mitre", mitre_limit=1.2) for shape in shapes]
    return polygons_in(shapely.union_all(wide, grid_size=1))


def _repaired(shape: Any) -> Any:
    """Keeps what a ring winds round twice, which the even-odd rule would open to flight.

    A further ring is a hole only inside what is enclosed so far. Any other adds its area.
    """
    area, *others = (
        shapely.union_all(polygons_in(shapely.polygonize([shapely.node(shapely.LineString(ring))])))
        for ring in map(shapely.get_coordinates, shapely.get_rings(shape))
    )
    for ring in sorted(others, key=lambda ring: -ring.area):
        is_hole = ring.difference(area).area <= _STRAY_SHARE * ring.area < _STRAY_SHARE * area.area
        area = area.difference(ring) if is_hole else area.union(ring)
    return area


def line_of(positions: Any) -> Line:
    try:
        line = np.array([position[:2] for position in members_of(positions)])
        line = line.astype(float) if line.dtype.kind == "U" else line
    except (TypeError, ValueError, KeyError):
        line = np.array([])
    if line.shape[1:] != (2,) or line.dtype.kind not in "if":
        raise Fault("its coordinates are not lists of [longitude, latitude]")
    line = line.astype(float)
    # Some maps go on past 180 rather than cut a zone in two.
    for longitude, latitude in line[~(np.abs(line) <= (360, 90)).all(axis=1)]:
        on_globe(latitude, longitude)
    return line


def ring_of(positions: Any) -> Line:
    line = line_of(positions)
    if len(line) < 3:
        raise Fault("a ring of this polygon has fewer than three corners", "draw it again")
    ring = unwrapped(np.vstack([line, line[:1]]) if (line[0] != line[-1]).any() else line)
    if abs(ring[0, 0] - ring[-1, 0]) > 180:  # It goes round a pole.
        pole = math.copysign(90, ring[:, 1].mean())
        ring = np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole], ring[0]])
    return ring


def points_of(ring: Any) -> tuple[Point, ...]:
    corners = shapely.get_coordinates(ring).astype(np.int64)
    distinct = corners[:-1][(corners[:-1] != corners[1:]).any(axis=1)]
    return tuple(map(Point._make, distinct.tolist()))


def _divided(line: Line, pieces: Line) -> Line:
    """The line with each edge cut into its number of equal pieces."""
    corners = np.concatenate([[0], np.cumsum(np.maximum(pieces, 1))])
    places = np.arange(corners[-1] + 1)
    return np.column_stack([np.interp(places, corners, axis) for axis in line.T])


def unwrapped(line: Line) -> Line:
    """Makes an edge from 179 to -179 short. One from -180 to 180 does go round the globe."""
    jumps = np.diff(line[:, 0])
    if np.abs(jumps).max(initial=0) <= 180:
        return line
    seam = np.abs(np.abs(jumps) - 360) < 1e-6
    # Such a jump is a mere change of sign where the ring's other edges are all short.
    round_globe = seam & ((seam.sum() > 1 and len(line) <= 5) | (np.abs(line[1:, 1]) == 90))
    turns = np.where((np.abs(jumps) > 180) & ~round_globe, -360 * np.sign(jumps), 0)
    return np.column_stack([line[:, 0] + np.concatenate([[0], np.cumsum(turns)]), line[:, 1]])
