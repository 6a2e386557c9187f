import json
import math
from itertools import pairwise

import pytest
import shapely
from pymavlink import mavwp
from pymavlink.dialects.v20 import common as mav
from pyproj import Geod

from tests.support.samples import SAMPLES

QGC_PLANS = SAMPLES / "qgc"
TOWER = "no_fly Tower within 500 m of (60 N, 10.04 E)\n"
MAP = 'no_fly from "zones.geojson" margin 40 m\n'


def box(*bounds):
    return shapely.box(*bounds).exterior.coords[:]


def read_back(path):
    loader = mavwp.MAVWPLoader()
    return [loader.wp(index) for index in range(loader.load(str(path)))]


def track_and_fences(plan):
    """Latitude first, as the file has them."""
    points = [item["params"][4:6] for item in plan["mission"]["items"] if item["frame"] == 3]
    fences = [shapely.Polygon(fence["polygon"]) for fence in plan["geoFence"]["polygons"]]
    return shapely.LineString(points), fences


@pytest.mark.parametrize(
    ("strategy", "speed_type"),
    [("airspeed", mav.SPEED_TYPE_AIRSPEED), ("ground_speed", mav.SPEED_TYPE_GROUNDSPEED)],
)
def test_pymavlink_reads_the_sortie_back(desk, strategy, speed_type):
    desk.write({"constant_airspeed": f"constant_{strategy}"})
    first, _ = desk.export("waypoints")
    above_home, no_place = mav.MAV_FRAME_GLOBAL_RELATIVE_ALT, mav.MAV_FRAME_MISSION
    release = (mav.MAV_CMD_DO_GRIPPER, no_place, 1, mav.GRIPPER_ACTION_RELEASE, 0, 0, 0)
    items = read_back(first)
    assert [
        (i.command, i.frame, i.param1, i.param2, round(i.x, 7), round(i.y, 7), i.z) for i in items
    ] == [
        (mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_FRAME_GLOBAL, 0, 0, 60, 10, 0),
        (mav.MAV_CMD_NAV_TAKEOFF, above_home, 0, 0, 60, 10, 80),
        (mav.MAV_CMD_DO_CHANGE_SPEED, no_place, speed_type, 16, 0, 0, 0),
        (mav.MAV_CMD_NAV_WAYPOINT, above_home, 45, 0, 60, 10.08, 80),
        release,
        (mav.MAV_CMD_NAV_WAYPOINT, above_home, 45, 0, 60.01, 10.08, 80),
        release,
        (mav.MAV_CMD_NAV_WAYPOINT, above_home, 0, 0, 60, 10, 80),
        (mav.MAV_CMD_NAV_LAND, above_home, 0, 0, 60, 10, 0),
    ]
    assert all(item.autocontinue for item in items)
    assert all(row.count("\t") == 11 for row in first.read_text().splitlines()[1:])


def test_waypoints_go_round_a_circle_on_the_ellipsoid(desk):
    desk.write(more=TOWER)
    points = [(i.y, i.x) for i in read_back(desk.export("waypoints")[0]) if i.z]
    earth = Geod(ellps="WGS84")
    between = [point for a, b in pairwise(points) for point in earth.npts(*a, *b, 200)]
    assert 500 < min(earth.inv(10.04, 60, *point)[2] for point in between) < 503
    assert "no geofence" in desk.warnings[0]


def test_both_formats_hold_the_same_items(desk):
    desk.write(more=TOWER)
    items = desk.json("qgc")["mission"]["items"]
    assert [(i["command"], i["frame"], *(p or 0 for p in i["params"])) for i in items] == [
        (i.command, i.frame, i.param1, i.param2, i.param3, i.param4, i.x, i.y, i.z)
        for i in read_back(desk.export("waypoints")[0])[1:]
    ]


def layout(value, path=""):
    """Every key, with the kind of value that it has."""
    if isinstance(value, dict):
        return set().union(*(layout(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return set().union({(path, "list")}, *(layout(item, path + "[]") for item in value))
    if path.endswith(".version"):
        return {(path, value)}
    return {(path, "number" if type(value) in (int, float) else type(value).__name__)}


@pytest.mark.skipif(not QGC_PLANS.is_dir(), reason="no sample files")
def test_the_plan_file_is_laid_out_like_those_of_qgroundcontrol(desk):
    desk.zones([box(10.02, 60.03, 10.03, 60.04)])
    desk.write(more=TOWER + MAP)
    samples = [layout(json.loads(path.read_text())) for path in QGC_PLANS.glob("*.plan")]
    assert set.intersection(*samples) <= layout(desk.json("qgc")) <= set.union(*samples)


def test_the_fence_has_only_nearby_zones(desk):
    desk.zones([box(10.03, 59.99, 10.05, 60.012)], [box(12, 61, 12.1, 61.1)])
    desk.write(more=MAP + "no_fly Far within 1 km of (61 N, 10 E)\n")
    track, [fence] = track_and_fences(plan := desk.json("qgc"))
    assert fence.bounds == pytest.approx((59.99, 10.03, 60.012, 10.05), abs=1e-6)
    assert fence.exterior.is_ccw  # Clockwise on a map, where longitude comes first.
    assert track.disjoint(fence) and plan["geoFence"]["circles"] == desk.warnings == []


def test_a_track_that_grazes_the_fence_gets_a_warning(desk):
    desk.write(more=TOWER)
    [circle] = desk.json("qgc")["geoFence"]["circles"]
    assert circle["circle"] == {"center": pytest.approx([60, 10.04], abs=1e-7), "radius": 500}
    assert circle["inclusion"] is False and "fence round Tower" in desk.warnings[0]


def test_a_margin_keeps_the_track_off_a_circle_s_fence(desk):
    desk.write(more=TOWER)
    track, _ = track_and_fences(desk.json("qgc"))
    desk.write(more=TOWER.replace("500 m", "470 m").replace("\n", " margin 30 m\n"))
    plan = desk.json("qgc")
    assert [circle["circle"]["radius"] for circle in plan["geoFence"]["circles"]] == [470]
    assert (track_and_fences(plan)[0], desk.warnings) == (track, [])


def test_a_hole_that_is_flown_in_stays_open(desk):
    rings = [box(9.9, 59.95, 10.2, 60.05), box(9.99, 59.99, 10.1, 60.03)]
    desk.zones([*rings, box(10.15, 60, 10.16, 60.01)])
    desk.write(more=MAP)
    track, fences = track_and_fences(desk.json("qgc"))
    assert len(fences) == 2 and all(fence.is_valid and fence.disjoint(track) for fence in fences)
    assert sum(fence.area for fence in fences) == pytest.approx(0.03 - 0.0044, rel=0.01)


def test_a_detailed_zone_is_coarsened_outward(desk):
    turns = [step * math.tau / 2000 for step in range(2000)]
    outline = [(10.04 + 0.01 * math.cos(turn), 60 + 0.005 * math.sin(turn)) for turn in turns]
    desk.zones([[*outline, outline[0]]])
    desk.write(more=MAP)
    track, [fence] = track_and_fences(desk.json("qgc"))
    assert len(fence.exterior.coords) < 70 and fence.disjoint(track)
    assert fence.contains(shapely.Polygon([point[::-1] for point in outline]))


def measured(drop_height):
    entries = f"hover 1 kW; hover 2 kW with 5 kg; max_airspeed 22 m/s; drop_height {drop_height} m"
    return {"drag_coefficient 0.9; frontal_area 0.2 m2; width 1.6 m": f"{entries}; cruise 1.1 kW"}


UP, GO, LAND = mav.MAV_CMD_NAV_TAKEOFF, mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_NAV_LAND
SPEED, RELEASE = (mav.MAV_CMD_DO_CHANGE_SPEED, 0, 0), (mav.MAV_CMD_DO_GRIPPER, 1, 0)
WAIT = (mav.MAV_CMD_NAV_DELAY, 45, 0)


@pytest.mark.parametrize(
    ("drop_height", "at_the_customer", "warning"),
    [
        (80, [(GO, 45, 80), RELEASE], None),
        (6, [(GO, 0, 80), (GO, 45, 6), RELEASE, (GO, 0, 80)], "descends to 6 m above the base"),
        (0, [(GO, 0, 80), (LAND, 0, 0), RELEASE, WAIT, (UP, 0, 80), SPEED], "lands at each"),
    ],
)
def test_a_measured_uav_flies_the_phases_that_were_planned(
    desk, drop_height, at_the_customer, warning
):
    desk.write(measured(drop_height), routes=[{"Dam": 1.5}])
    _, *items = read_back(*desk.export("waypoints"))
    expected = [(UP, 0, 80), SPEED, *at_the_customer, (GO, 0, 80), (LAND, 0, 0)]
    assert [(item.command, item.param1, item.z) for item in items] == expected
    assert {round(item.x, 2) for item in items[2:-2] if item.x} == {60.02}
    assert [warning in text for text in desk.warnings] == ([True] if warning else [])


@pytest.mark.parametrize("form", ["qgc", "waypoints", "geojson", "kml", "csv"])
def test_an_export_warns_of_a_fleet_that_is_not_measured(desk, form):
    assert "warning: fleet light is not measured" in desk.run(form).stderr
    desk.write(measured(80))
    assert desk.run(form).stderr == ""
