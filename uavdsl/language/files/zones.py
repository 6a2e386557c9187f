"""The no-fly zones of a GeoJSON file, and how shapes in degrees come onto the mission's plane."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate

from uavdsl.geo import Projection, polygons_in
from uavdsl.language import units
from uavdsl.language.coordinates import on_globe
from uavdsl.language.files.headings import ColumnRole, Headings
from uavdsl.language.files.named import GeoJsonFeature, as_number, dig, read_features
from uavdsl.language.files.table import FileColumn, FileTable, json_row, json_text
from uavdsl.language.limits import MAX_NAME_LENGTH
from uavdsl.language.source import WHOLE_FILE, Fault, Source, quoted
from uavdsl.language.values import printable_name
from uavdsl.language.vocabulary import RADIUS
from uavdsl.mission import CircleZone, Point, PolygonZone

Zone = CircleZone | PolygonZone

_NAME_KEYS = ("name", "navn", "nom", "title", "label", "designator", "identifier", "id")
_RADIUS_HEADING = Headings({"radius": ColumnRole("radius", units.LENGTH)})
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


def read_zones(file: Source, projection: Projection, reach: float, margin: float) -> list[Zone]:
    """Those within about `reach` metres of the base. Each part of a zone is one of them."""
    reader = _ZoneReader(file, Region(projection, reach + margin), margin)
    features = read_features(file)
    zones: list[Zone] = []
    for feature in features:
        name = _name(feature)
        label = f"feature {feature.number}" + (f", {quoted(name)}" if name else "")
        with file.reporting(WHOLE_FILE, label):
            zones += reader.zones(feature, name or f"zone {feature.number}", label)
    if not zones and not file.has_errors:
        message = f"no zone in this file is within {reach / 1000:,.0f} km of the base"
        file.warn(WHOLE_FILE, message, "is it the right file? GeoJSON puts longitude first")
    return zones


def _name(feature: GeoJsonFeature) -> str:
    by_key = {key.casefold(): value for key, value in feature.properties.items()}
    # ED-318 gives a name in several languages.
    names = (json_text(dig(by_key, key, 0, "text") or by_key.get(key)) for key in _NAME_KEYS)
    return printable_name(next(filter(None, names), feature.id))[:MAX_NAME_LENGTH]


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

    def _turns(self, west: float, south: float, east: float, north: float) -> list[int]:
        if north < self._south or south > self._north:
            return []
        return [turn for turn in _TURNS if west + turn < self._east and east + turn > self._west]

    def _project(self, line: Line) -> Line:
        points = self.projection.to_plane(line[:, 1].tolist(), line[:, 0].tolist())
        return np.array(points, dtype=float)


class _ZoneReader:
    def __init__(self, file: Source, region: Region, margin: float) -> None:
        self._file, self._region, self._margin = file, region, margin

    def zones(self, feature: GeoJsonFeature, name: str, label: str) -> Iterator[Zone]:
        for kind, coordinates in _parts(feature.geometry):
            if kind == "Point":
                yield from self._circle(name, _line([coordinates]), _radius(feature))
                continue
            shapes = (
                self._area(coordinates, label) if kind == "Polygon" else self._band(coordinates)
            )
            for shape in shapes:
                outline, *holes = (_points(ring) for ring in shapely.get_rings(shape))
                yield PolygonZone(name, outline, tuple(holes), self._margin)

    def _circle(self, name: str, centre: Line, radius: float) -> Iterator[Zone]:
        if not radius + self._margin:
            hint = "give it a property such as `radius_m`, or give the statement a `margin`"
            raise Fault("a Point encloses nothing", hint)
        (point,) = self._region.projection.to_plane([centre[0, 1]], [centre[0, 0]])
        if math.hypot(*point) / 1000 <= self._region.reach + radius:
            # Round a bare point, the margin is all that there is to fence.
            yield CircleZone(name, point, radius + self._margin, self._margin if radius else 0.0)

    def _band(self, coordinates: Any) -> list[Any]:
        """A line, such as a cable, is an area too thin to see until the margin widens it."""
        line = _unwrapped(_line(coordinates))
        if not self._margin or len(line) < 2:
            raise Fault("a line encloses nothing", "make it a Polygon, or add a `margin`")
        if not self._region.may_hold(line):
            return []
        pieces = shapely.get_parts(self._region.clip(shapely.LineString(line)))
        lines = [shapely.get_coordinates(piece) for piece in pieces if piece.length]
        flat = shapely.MultiLineString([self._region.flatten(points) for points in lines])
        band = flat.buffer(_LINE_HALF_WIDTH_MM, cap_style="square", join_style="bevel")
        return polygons_in(shapely.set_precision(band, 1))

    def _area(self, coordinates: Any, label: str) -> list[Any]:
        outline, *holes = _members(coordinates)
        shell = _ring(outline)
        if not self._region.may_hold(shell):
            return []
        west = shell[:, 0].min()
        inner = [
            ring + np.array([360 * math.ceil((west - ring[0, 0]) / 360 - 1e-9), 0])
            for ring in map(_ring, holes)
        ]
        shape = shapely.Polygon(shell, inner)
        if not shape.is_valid:
            cause = shapely.is_valid_reason(shape).partition("[")[0].lower()
            shape = _repaired(shape)
            if not shape.area:
                raise Fault("this polygon encloses nothing", "draw it again")
            message = f"{label}: this polygon is not valid ({cause})"
            self._file.warn(WHOLE_FILE, message, "all that its outline encloses is kept out of")
        flat = []
        for part in polygons_in(self._region.clip(shape)):
            rings = map(shapely.get_coordinates, shapely.get_rings(part))
            edge, *gaps = map(self._region.flatten, rings)
            flat.append(shapely.Polygon(edge, gaps))
        if len(flat) == 1 and flat[0].is_valid:
            return flat
        # Rounding can cross two edges, and a cap round a pole has a seam.
        return polygons_in(shapely.union_all([_repaired(part) for part in flat], grid_size=1))


def _repaired(shape: Any) -> Any:
    """Keeps what a ring winds round twice, which the even-odd rule would open to flight."""
    shell, *holes = (
        shapely.union_all(polygons_in(shapely.polygonize([shapely.node(shapely.LineString(ring))])))
        for ring in map(shapely.get_coordinates, shapely.get_rings(shape))
    )
    return shell.difference(shapely.union_all(holes))


def _parts(geometry: Any) -> Iterator[tuple[str, Any]]:
    """The points, lines and polygons that a geometry is made of."""
    pending = [geometry]
    while pending:
        geometry = pending.pop()
        kind = json_text(dig(geometry, "type"))
        if kind == "GeometryCollection":
            pending += reversed(_members(geometry.get("geometries")))
        elif kind in ("Point", "LineString", "Polygon"):
            yield kind, geometry.get("coordinates")
        elif kind in ("MultiPoint", "MultiLineString", "MultiPolygon"):
            for coordinates in _members(geometry.get("coordinates")):
                yield kind.removeprefix("Multi"), coordinates
        else:
            cause = f"{quoted(kind)} is no GeoJSON geometry" if kind else "it has no geometry"
            raise Fault(cause, "draw the zone as a Polygon, or remove it")


def _members(value: Any) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise Fault("its coordinates are missing", "draw the zone again, or remove it")
    return value


def _line(positions: Any) -> Line:
    try:
        line = np.array([position[:2] for position in _members(positions)])
    except (TypeError, ValueError, KeyError):
        line = np.array([])
    if line.shape[1:] != (2,) or line.dtype.kind not in "if":
        raise Fault("its coordinates are not lists of [longitude, latitude]")
    line = line.astype(float)
    # Some maps go on past 180 rather than cut a zone in two.
    for longitude, latitude in line[~(np.abs(line) <= (360, 90)).all(axis=1)]:
        on_globe(latitude, longitude)
    return line


def _ring(positions: Any) -> Line:
    line = _line(positions)
    if len(line) < 3:
        raise Fault("a ring of this polygon has fewer than three corners", "draw it again")
    ring = _unwrapped(np.vstack([line, line[:1]]) if (line[0] != line[-1]).any() else line)
    if abs(ring[0, 0] - ring[-1, 0]) > 180:  # It goes round a pole.
        pole = math.copysign(90, ring[:, 1].mean())
        ring = np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole], ring[0]])
    return ring


def _radius(feature: GeoJsonFeature) -> float:
    """That of a circle drawn as a Point: ED-318's `extent`, or a property with a unit."""
    metres = as_number(dig(feature.geometry, "extent", "radius"))
    for key, value in ({"radius_m": metres} if metres else feature.properties).items():
        if _RADIUS_HEADING.recognise(key) and value is not None:
            row = json_row([value])
            column = FileColumn(
                FileTable(json_row([key]), [row]), 0, _RADIUS_HEADING.unit(key, "radius")
            )
            return float(column.quantity(row, RADIUS))
    return 0.0


def _points(ring: Any) -> tuple[Point, ...]:
    corners = shapely.get_coordinates(ring).astype(np.int64)
    distinct = corners[:-1][(corners[:-1] != corners[1:]).any(axis=1)]
    return tuple(map(Point._make, distinct.tolist()))


def _divided(line: Line, pieces: Line) -> Line:
    """The line with each edge cut into its number of equal pieces."""
    corners = np.concatenate([[0], np.cumsum(np.maximum(pieces, 1))])
    places = np.arange(corners[-1] + 1)
    return np.column_stack([np.interp(places, corners, axis) for axis in line.T])


def _unwrapped(line: Line) -> Line:
    """Makes an edge from 179 to -179 short. One from -180 to 180 does go round the globe."""
    jumps = np.diff(line[:, 0])
    if np.abs(jumps).max(initial=0) <= 180:
        return line
    seam = np.abs(np.abs(jumps) - 360) < 1e-6
    # Such a jump is a mere change of sign where the ring's other edges are all short.
    round_globe = seam & ((seam.sum() > 1 and len(line) <= 5) | (np.abs(line[1:, 1]) == 90))
    turns = np.where((np.abs(jumps) > 180) & ~round_globe, -360 * np.sign(jumps), 0)
    return np.column_stack([line[:, 0] + np.concatenate([[0], np.cumsum(turns)]), line[:, 1]])
