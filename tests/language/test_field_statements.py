"""Degrees, clock times, air and airspace, as they are written in a mission."""

import math
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.field_text import field, said
from tests.support.mission_text import CLEAN, edited
from uavdsl.cli.options import read_mission
from uavdsl.language import analyse, parse
from uavdsl.mission import CircleZone, GeoPosition, Node, Point

EXAMPLE = Path(__file__).parents[2] / "examples" / "field"
HOUR = 3600


def position(text, base="60.8 N, 11.07 E"):
    return field(f"customer A at ({text}) demand 1 kg", base=base).checked().customers[0].position


@pytest.mark.parametrize(
    "text",
    [
        "lat 60.81, lon 11.1",
        "11.1 E, 60.81 N",
        "60.81° N, 11.1°E",
        "60.81n,11.1e",
        "N 60.81, E 11.1",
        "Longitude 11.1 deg, Latitude 60.81 deg",
        "60°48'36\"N, 11°06′E",
    ],
)
def test_ways_to_write_one_position(text):
    assert position(text) == position("60.81 N, 11.1 E")


@pytest.mark.parametrize(
    ("base", "place", "east", "north"),
    [
        # On WGS 84 a degree is 111,319.5 m along the equator, 110,574.3 m across it,
        # and 111,694.0 m at a pole.
        ("0 N, 179.99 E", "0 N, 179.99 W", 2226.39, 0),
        ("0.01 S, 78 W", "lat 0.01, lon -78", 0, 2211.49),
        ("89.99 N, 0 E", "89.99 N, 180 E", 0, 2233.88),
    ],
)
def test_projection(base, place, east, north):
    assert position(place, base) == pytest.approx((east * 1000, north * 1000), abs=10)


def test_the_base_is_the_origin():
    mission = field("", base="33.9 S, 70.6 W").checked()
    assert (mission.origin, mission.base.position) == (GeoPosition(-33.9, -70.6), (0, 0))


@pytest.mark.parametrize(
    ("start", "span", "hours"),
    [
        ("", "09:00 and 10:30", (9, 10.5)),
        ("start 08:00", "8:00 and 1:30 pm", (0, 5.5)),
        ("start 2026-06-01T22:00", "23:00 and 01:00", (1, 3)),
        ("start 2026-06-01 22:00 UTC", "21:00 and 24:00", (0, 2)),
        ("start 2026-06-01 22:00 UTC", "20:00 and 21:00", (22, 23)),
        ("start 2026-06-01 08:00 -05:00", "30 min and 09:00", (0.5, 1)),
        ("start 2026-06-01 08:00", "09:00 and 09:00", (0, 25)),
        ("start 2026-06-01 08:00", "2026-06-02 09:00 and 10:00", (25, 26)),
        ("start 2026-06-01 08:00", "2026-06-01 07:00 and 10:00", (0, 2)),
        ('start 2026-03-29 00:00 "Europe/Oslo"', "01:00 and 04:00", (1, 3)),
        ('start 2026-03-29 04:00 "Europe/Oslo"', "02:30 and 03:30", (22.5, 23.5)),
        ("start 2026-10-25 00:00 europe/oslo", "01:00 and 04:00", (1, 5)),
        ('start 2026-10-25 00:00 "Europe/Oslo"', "02:45 and 02:15", (2.75, 3.25)),
    ],
)
def test_clock_times(start, span, hours):
    line = f"customer A at (60.81 N, 11 E) demand 1 kg between {span}"
    assert field(line, start=start).checked().customers[0].hours == tuple(h * HOUR for h in hours)


def test_start_keeps_its_zone():
    assert field("").checked().start.isoformat() == "2026-06-01T08:00:00+02:00"
    doubled = field("", start='start 2026-10-25 02:30 "Europe/Oslo"')
    assert doubled.checked().start.isoformat() == "2026-10-25T02:30:00+02:00"
    assert "comes twice" in said(doubled.warnings)


@pytest.mark.parametrize(
    ("entries", "density"),
    [
        ("temperature 4 C; pressure 995 hPa", 99_500 / (287.05 * 277.15)),
        ("temperature -40°F; pressure 29.92 inHg", 101_320.8 / (287.05 * 233.15)),
        ("temperature 15 °C", 1.225),
        ("pressure 1013.25 mbar", 1.225),
    ],
)
def test_temperature_and_pressure_give_the_density(entries, density):
    (window,) = parse(edited("160 deg", f"160° ; {entries}")).windows
    assert window.weather.air_density == pytest.approx(density, rel=1e-4)


def test_planar_airspace_and_fleet_limits():
    more = """waypoint Bridge at (1 km, 0 m)
        corridor Hub -- Bridge--Farm; corridor Farm — Bridge
        no_fly Mast within 0.2 km of (2 km, 2 km)"""
    limits = "count 3; max_wind 36 km/h; max_airspeed 28 m/s; altitude 100 ft"
    mission = parse(edited("count 3", limits, more))
    hub, bridge, farm = Point(0, 0), Point(10**6, 0), mission.customers[0].position
    assert mission.airspace.waypoints == (Node("Bridge", bridge),)
    assert mission.airspace.corridors == ((hub, bridge), (bridge, farm))
    assert mission.airspace.zones == (CircleZone("Mast", Point(2 * 10**6, 2 * 10**6), 200),)
    (fleet,) = mission.fleets
    assert (fleet.max_wind, fleet.max_airspeed, fleet.altitude) == (10, 28, 30.48)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("waypoint A at (60.8 N, 11 N)", "two latitudes"),
        ("waypoint A at (60.8 N, 11)", "does not say whether it is a latitude"),
        ("waypoint A at (60.8 deg, 11 deg)", "does not say whether it is a latitude"),
        ("waypoint A at (60.8 N, -11 W)", "side of the globe twice"),
        ("waypoint A at (lat 151.2, lon -33.9)", "look swapped"),
        ("waypoint A at (1 km, 2 km)", "this position is planar, and the base's is geographic"),
        ("start 2026-02-30 08:00", "there is no date"),
        ("start 2026-06-01", "expected a clock time"),
        ("start 2026-06-01 25:00", "not a time of day"),
        ("start 2026-06-01 08:00 Oslo", "did you mean `Europe/Oslo`?"),
        ('start 2026-06-01 08:00 "../zone"', "unknown time zone"),
        ('start 2026-03-29 02:30 "Europe/Oslo"', "daylight saving skips it"),
        ("start 2026-03-29 01:00 CET; weather w from 02:30 to 9:00 { wind calm }", "skips it"),
        ("weather w from 2026-06-01 09:00 to 10:00 { wind calm }", "needs a `start`"),
        ("start 2026-06-02 8:00; weather w from 2026-06-01 9:00 to 9:30 {wind calm}", "before"),
        ("weather w from 7 h to 8 h { wind calm; temperature 4 }", "needs a unit: K, C or F"),
        ("weather w from 7 h to 8 h { wind calm; pressure 9 kPa }", "under the limit"),
        ("weather w from 7 h to 8 h {wind calm; pressure 90 kPa; air_density 1 kg/m3}", "twice"),
        ("corridor Hub -- Hubb", "did you mean `Hub`?"),
        ("corridor Hub -- Hub", "has no length"),
        ("corridor Hub", "expected `--`"),
        ("waypoint A at (60.8 N, 11 E); cluster c { A }", "is a waypoint"),
        ("no_fly Z within 0 m of (60.8 N, 11 E)", "must be positive"),
        ("customers from orders.csv", "expected a path in quotes"),
        ('customers from "none.csv"; cluster c { A }', "there is no such file"),
        ('customers from "none.csv" { demand in m }', "`demand` takes kg"),
        ('customers from "none.csv" { encoding klingon }', "unknown encoding"),
    ],
)
def test_errors(lines, words):
    errors = field(lines, start="").errors
    assert words in said(errors)
    assert len(errors) <= 2


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("customer A at (11.1 N, 60.8 E) demand 1 kg", "look swapped"),
        ("customer A at (60.8 N, 11 W) demand 1 kg", "east and west look mixed up"),
        ("customer A at (60.8 N, 11 E) demand 1 kg between 6:00 and 7:00", "the next day"),
        ("waypoint A at (60.8 N, 11 E)", "no corridor names `A`"),
        ("no_fly Z within 1 km of (60.8 N, 11.08 E)", "`Hub` lies in the no-fly zone `Z`"),
    ],
)
def test_warnings(lines, words):
    analysis = field(lines)
    assert analysis.mission
    assert words in said(analysis.warnings)


def test_geojson_needs_a_geographic_mission():
    assert "this mission is planar" in said(analyse(CLEAN + 'no_fly from "z.geojson"').errors)


def test_the_example_reports_the_files_that_it_names():
    mission, inputs = read_mission(EXAMPLE / "mission.uav")
    names = {"mission.uav", "orders.csv", "forecast.json", "zones.geojson"}
    assert set(inputs) == {EXAMPLE / name for name in names}
    assert math.hypot(*mission.customers[0].position) == pytest.approx(3_013_700, rel=1e-3)


def test_a_planar_mission_with_files_needs_no_heavy_library(tmp_path):
    (tmp_path / "o.csv").write_text("name,x_m,y_m,demand_kg\nA,1,2,3\n")
    more = 'start 2026-06-01 08:00 UTC\ncustomers from "o.csv"\nno_fly Z within 1 m of (9 m, 9 m)'
    code = (
        f"import sys, uavdsl; uavdsl.parse({CLEAN + more!r});"
        "assert not {'numpy', 'pyproj', 'shapely'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=tmp_path)


@pytest.mark.parametrize(
    ("start", "opens", "warned"),
    [("08:00", "07:30", True), ("08:00", "08:30", False), ("00:00", "21:00", False)],
)
def test_a_first_window_that_slips_to_the_next_day_is_warned_of(start, opens, warned):
    weather = f"weather day from {opens} to 23:00 {{ wind calm }}"
    analysis = field("", start=f"start 2026-06-01 {start}", weather=weather)
    assert analysis.checked().windows
    assert ("until the next day, 23.5 h after" in said(analysis.warnings)) is warned
    assert ("next day" in said(analysis.warnings)) is warned
