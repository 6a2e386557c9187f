"""Orders, forecasts and maps that other people made. They are not part of the repository."""

import pytest

from tests.support.field_text import field, said
from tests.support.samples import SAMPLES

BUFFALO = "42.9136 N, 78.8697 W"
BERLIN = "openmeteo_berlin_newnames_kmh"

pytestmark = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the sample files are absent")


@pytest.mark.parametrize("size", [8, 25, 100])
@pytest.mark.parametrize("braces", ["", "{ name nodeID; lat latDeg; demand parcelWtLbs in lb }"])
def test_buffalo(size, braces):
    path = SAMPLES / "locations" / f"buffalo_{size}_tbl_locations.csv"
    base = "lat {}, lon {}".format(*path.read_text().splitlines()[1].split(",")[2:4])
    mission = field(f'customers from "{path.name}" {braces}', path.parent, base=base).checked()
    assert [customer.name for customer in mission.customers] == [str(n + 1) for n in range(size)]


def test_five_pounds_in_a_file_are_five_pounds_in_a_fleet():
    lines = """customers from "locations/buffalo_8_tbl_locations.csv"
        customer Gauge at (42.9 N, 78.9 W) demand 5 lb"""
    gauge, *customers = field(lines, SAMPLES, base=BUFFALO).checked().customers
    assert [c.name for c in customers if c.demand > gauge.demand] == ["1", "4"]


def test_a_table_of_vehicles_is_no_order_list():
    errors = field('customers from "locations/tbl_vehicles_101.csv"', SAMPLES, base=BUFFALO).errors
    assert "no column for `lat`, `lon` or `demand`; the headings are `% vehicleID`" in said(errors)


def forecast(name, start, rest=""):
    line = f'forecast "weather/{name}" for 24 h {rest}'
    return field(line, SAMPLES, start=f"start {start}", weather="")


@pytest.mark.parametrize(
    ("name", "start", "rest", "km_per_hour", "bearing", "density"),
    [
        (f"{BERLIN}.csv", "2024-11-14 01:00 Europe/Berlin", "{height 80 m}", 19.6, 224, 1.2884),
        (f"{BERLIN}_10_80_120_180m.json", "2025-07-27 00:00 UTC", "", 1, 225, 1.2102),
        ("openmeteo_munich_oldnames_kmh_unixtime.json", "2026-02-07 0:00 CET", "", 9.4, 247, 1.186),
        ("metno_oslo_compact.json", "2026-02-06 22:00 Europe/Oslo", "", 21.6, 37, 1.32),
        ("nws_hourly_washington_si.json", "2026-02-06 16:00 America/New_York", "", 4, 180, 1.286),
    ],
)
def test_forecasts(name, start, rest, km_per_hour, bearing, density):
    windows = forecast(name, start, rest).checked().windows
    weather = windows[0].weather
    assert len(windows) == 24
    assert (weather.wind.speed * 3.6, weather.wind.from_bearing) == pytest.approx(
        (km_per_hour, bearing)
    )
    assert weather.air_density == pytest.approx(density, abs=2e-3)


def test_met_norway_is_read_through_its_change_to_six_hours():
    line = 'forecast "weather/metno_oslo_compact.json" for 9 d'
    windows = field(line, SAMPLES, start="start 2026-02-06 21:00 UTC", weather="").checked().windows
    assert {3600, 21_600} <= {window.end - window.start for window in windows}


def test_a_forecast_with_no_direction():
    name = "openmeteo_newyork_newnames_no_hourly_direction.json"
    assert "no wind direction" in said(forecast(name, "2026-02-06 08:00 -05:00").errors)


@pytest.mark.parametrize(
    ("name", "features"), [("nsm_sensor_ban", 33), ("nature_multipolygon_holes", 8)]
)
def test_zones(name, features):
    lines = f'no_fly from "zones/norway_{name}.geojson"\nwaypoint Far at (60 N, 11 E)'
    zones = field(lines, SAMPLES, base="68 N, 15 E").checked().airspace.zones
    assert len(zones) >= features
    assert any(zone.holes for zone in zones) or "holes" not in name
