"""`no_fly from`: what a map forbids is forbidden on the plane, and nothing else."""

import json

import pytest
import shapely

from tests.support.field_text import said, with_file
from uavdsl.geo import Projection, polygons_in
from uavdsl.mission import CircleZone, Point

STATEMENT = 'no_fly from "data"'


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    properties = {"name": "Z"} | properties
    return json.dumps({"type": "Feature", "geometry": geometry, "properties": properties})


def polygon(*rings):
    return feature("Polygon", rings)


def forbids(mission, longitude, latitude):
    (point,) = Projection(mission.origin).to_plane([latitude], [longitude])
    shapes = [shapely.Polygon(zone.outline, zone.holes) for zone in mission.airspace.zones]
    assert all(shape.is_valid for shape in shapes)
    return any(shape.intersects(shapely.Point(point)) for shape in shapes)


NEAR = "60.8 N, 11.07 E"
FIJI = "17 S, 179.9 W"
STAR = [[11, 61.1], [11.06, 60.92], [10.9, 61.03], [11.1, 61.03], [10.94, 60.92]]
SPLIT = feature(
    "MultiPolygon", [[box(179.8, -17.3, 180, -17.1)], [box(-180, -17.3, -179.8, -17.1)]]
)
CAP = [[longitude, 89.5] for longitude in range(-180, 181, 30)]
SHAPES = {
    "hole": (
        NEAR,
        polygon(box(10, 60, 12, 61), box(11, 60.7, 11.2, 60.9)),
        (10.9, 60.8),
        (11.1, 60.8),
    ),
    "open ring": (NEAR, polygon(box(11, 61, 12, 62)[:-1]), (11.1, 61.5), (10.9, 61.5)),
    # Its southern edge follows the parallel to within 0.3 m.
    "long edge": (NEAR, polygon(box(0, 61, 40, 70)), (11.3, 61.000003), (11.3, 60.999997)),
    "wound twice": (NEAR, polygon(STAR), (11, 61), (11.09, 60.95)),
    "cut at 180": (FIJI, SPLIT, (179.9, -17.2), (179.7, -17.2)),
    "across 180": (
        FIJI,
        polygon(box(179.8, -17.3, -179.8, -17.1)),
        (-179.9, -17.2),
        (-179.7, -17.2),
    ),
    "past 180": (FIJI, polygon(box(179.8, -17.3, 180.2, -17.1)), (-179.9, -17.2), (-179.7, -17.2)),
    "round the pole": ("89 N, 20 E", polygon(CAP), (-100, 89.8), (20, 89.4)),
    "polar box": ("89 S, 20 E", polygon(box(-180, -90, 180, -89.5)), (-100, -89.8), (20, -89.4)),
    "belt": (NEAR, polygon(box(-180, 61, 180, 62)), (11, 61.5), (11, 60.9)),
    "all but a hole": (
        NEAR,
        polygon(box(-180, -90, 180, 90), box(11, 60, 12, 61)),
        (10, 60.5),
        (11.5, 60.5),
    ),
    "and the far side": (
        NEAR,
        feature("MultiPolygon", [[box(-170, -62, -168, -60)], [box(11, 61, 12, 62)]]),
        (11.5, 61.5),
        (11.07, 60.8),
    ),
}


@pytest.mark.parametrize(("base", "content", "inside", "outside"), SHAPES.values(), ids=SHAPES)
def test_shapes(tmp_path, base, content, inside, outside):
    mission = with_file(tmp_path, content, STATEMENT, base=base).checked()
    assert forbids(mission, *inside)
    assert not forbids(mission, *outside)


def test_circles_lines_and_margins(tmp_path):
    circle = feature("Point", [11.07, 60.8], radius_km=0.5)
    cable = feature("LineString", [[11, 60.9], [11.001, 60.9]], name="Cable")
    mission = with_file(tmp_path, f"[{circle}, {cable}]", STATEMENT + " margin 50 m").checked()
    round_zone, band = mission.airspace.zones
    assert round_zone == CircleZone("Z", Point(0, 0), 550, 50)
    assert (band.name, band.margin) == ("Cable", 50)
    assert shapely.Polygon(band.outline).length == pytest.approx(2 * 54_280, rel=0.01)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (polygon(STAR), "feature 1, `Z`: this polygon is not valid (self-intersection)"),
        (polygon(box(11, 61, 12, 62)).replace("Z", "Ø").encode("cp1252"), "as Windows-1252"),
        (polygon(box(60, 11, 61, 12)), "GeoJSON puts longitude first"),
        (polygon(box(11, 60, 12, 61)), "`Hub` lies in the no-fly zone `Z`"),
    ],
)
def test_warnings(tmp_path, content, words):
    assert words in said(with_file(tmp_path, content, STATEMENT).warnings)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (polygon([[11, 61], [11.5, 61], [12, 61], [11, 61]]), "`Z`: this polygon encloses nothing"),
        (polygon([[11, 61], [12, 61]]), "fewer than three corners"),
        (polygon(box(600_000, 6_700_000, 600_100, 6_700_100)), "degrees on WGS 84"),
        (feature("Polygon", box(11, 61, 12, 62)), "not lists of [longitude, latitude]"),
        (feature("Point", [11, 61]), "a Point encloses nothing"),
        (feature("Point", [11, 61], radius=5), "`radius` has no unit"),
        (feature("LineString", [[11, 61], [12, 61]]), "a line encloses nothing"),
        ('{"type": "Feature", "geometry": null}', "feature 1: it has no geometry"),
        ('{"crs": {"properties": {"name": "EPSG:25833"}}}', "`EPSG:25833`, not in degrees"),
        ('{"zones": []}', "not GeoJSON"),
    ],
)
def test_errors(tmp_path, content, words):
    assert words in said(with_file(tmp_path, content, STATEMENT).errors)


def test_a_polygon_of_no_area_is_kept_for_its_margin_to_widen():
    square, flat = shapely.box(0, 0, 1, 1), shapely.Polygon([(2, 0), (3, 0), (4, 0)])
    others = [shapely.Point(5, 5), shapely.LineString([(6, 6), (7, 7)]), shapely.Polygon()]
    shape = shapely.GeometryCollection([shapely.MultiPolygon([square, flat]), *others])
    assert polygons_in(shape) == [square, flat]
