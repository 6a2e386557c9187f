"""`forecast`: each format gives the right wind at the right time, or says what it lacks."""

import json

import pytest

from tests.support.field_text import START, said, with_file

JUNE_1_0600_UTC = 1_780_293_600
PLAIN = "time,wind (m/s),direction\n08:00,5,90\n09:00,10,180\n"


def open_meteo(offset=7200, units=(), **changes):
    hourly = {
        "time": ["2026-06-01T08:00", "2026-06-01T09:00", "2026-06-01T10:00"],
        "wind_speed_10m": [18, 36, 54],
        "wind_direction_10m": [90, 180, 270],
    } | changes
    hourly = {key: values for key, values in hourly.items() if values}
    known = {key: "°" if "direction" in key else "km/h" for key in hourly} | dict(units)
    about = {"latitude": 60.8, "longitude": 11.07, "elevation": 0, "utc_offset_seconds": offset}
    return json.dumps(about | {"hourly_units": known, "hourly": hourly})


def met_norway(hours=(6, 7), elevation=0, **more):
    units = {"wind_speed": "m/s", "wind_from_direction": "degrees", "wind_speed_of_gust": "m/s"}
    units |= {"air_temperature": "celsius", "air_pressure_at_sea_level": "hPa"}
    series = [
        {
            "time": f"2026-06-01T{hour:02}:00:00Z",
            "data": {"instant": {"details": {"wind_speed": 5 * n, "wind_from_direction": 90 * n}}},
        }
        for n, hour in enumerate(hours, 1)
    ]
    for step in series:
        step["data"]["instant"]["details"] |= more
    geometry = {"type": "Point", "coordinates": [11.07, 60.8, elevation]}
    properties = {"meta": {"units": units}, "timeseries": series}
    return json.dumps({"geometry": geometry, "properties": properties})


def weather_service(*winds):
    periods = [
        {
            "startTime": f"2026-06-01T0{hour}:00:00-04:00",
            "endTime": f"2026-06-01T0{hour + 1}:00:00-04:00",
            "windSpeed": speed,
            "windDirection": direction,
            "windGust": None,
        }
        for hour, (speed, direction) in enumerate(winds, 2)
    ]
    return json.dumps({"properties": {"periods": periods}})


def read(folder, content, rest="for 2 h", start=START):
    return with_file(folder, content, f'forecast "data" {rest}', start=start, weather="")


def winds(analysis):
    return [
        (w.start, w.end, round(w.weather.wind.speed, 2), round(w.weather.wind.from_bearing, 2))
        for w in analysis.checked().windows
    ]


SAME = {
    "Open-Meteo": open_meteo(),
    "numbers as text": open_meteo("7200", wind_speed_10m=["18", "36"]),
    "in a list": f"[{open_meteo()}]",
    "in GMT": open_meteo(0, time=[f"2026-06-01T0{hour}:00" for hour in (6, 7, 8)]),
    "fetched in winter": open_meteo(3600, time=[f"2026-06-01T0{hour}:00" for hour in (7, 8, 9)]),
    "Unix time": open_meteo(time=[JUNE_1_0600_UTC + 3600 * hour for hour in range(3)]),
    "old names": open_meteo().replace("wind_", "wind"),
    "knots": open_meteo(units={"wind_speed_10m": "kn"}, wind_speed_10m=[9.72, 19.44, None]),
    "mph": open_meteo(units={"wind_speed_10m": "mp/h"}, wind_speed_10m=[11.185, 22.37, 1]),
    "Open-Meteo CSV": """latitude,longitude,elevation,utc_offset_seconds,timezone
        60.8,11.07,0.0,0,GMT\n
        time,wind_speed_10m (km/h),wind_direction_10m (°)\n2026-06-01T06:15,1,1\n
        time,wind_direction_10m (°),wind_speed_10m (m/s)
        2026-06-01T06:00,90,5\n2026-06-01T07:00,180,10\n
        time,sunrise (iso8601)\n2026-06-01,2026-06-01T02:00""",
    "MET Norway": met_norway(),
    "NWS": weather_service(("18 km/h", "E"), ("20 to 36 km/h", "S")),
    "NWS values": weather_service(
        ({"unitCode": "wmoUnit:km_h-1", "value": 18}, "E"),
        ({"unitCode": "wmoUnit:m_s-1", "minValue": 2, "maxValue": 10}, "S"),
    ),
    "plain": PLAIN,
    "plain towards": "time,wind,direction (to)\n,m/s,\n1 Jun 2026 8:00,5,W\n1 June 2026 9:00,10,0",
    "plain from earlier": PLAIN.replace("08:00", "07:00,1,1\n08:00"),
    "plain in UTC": PLAIN.replace("time", "time (UTC)").replace("08", "06").replace("09", "07"),
    "plain durations": "From (min),To (min),Wind,Towards\n0,60,5 m/s,W\n60,120,36 km/h,north",
    "plain dates": "Date;Time;Wind km/h;Wind from\n01.06.2026;9:00;36,0;S\n01.06.2026;8:00;18;E",
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_formats_of_the_same_forecast(tmp_path, content):
    assert winds(read(tmp_path, content)) == [(0, 3600, 5, 90), (3600, 7200, 10, 180)]


def test_steps_are_cut_to_the_mission_and_into_flying_windows(tmp_path):
    late = START.replace("08:00", "08:40")
    analysis = read(tmp_path, open_meteo(), "for 1 h { flying every 30 min }", late)
    assert winds(analysis) == [(0, 1200, 5, 90), (1200, 3000, 10, 180), (3000, 3600, 10, 180)]
    names = [window.name for window in analysis.mission.windows]
    assert names == ["forecast.1.1", "forecast.2.1", "forecast.2.2"]


def test_steps_may_grow_longer(tmp_path):
    spans = [wind[:2] for wind in winds(read(tmp_path, met_norway((5, 6, 12, 18)), "for 8 h"))]
    assert spans == [(0, 21_600), (21_600, 28_800)]


def test_a_doubled_hour_has_two_rows(tmp_path):
    rows = [f"2026-10-25 0{hour}:00,{speed},N" for speed, hour in enumerate((1, 2, 2, 3), 1)]
    content = "\n".join(["time,wind_ms,direction", *rows])
    analysis = read(tmp_path, content, "for 4 h", 'start 2026-10-25 01:00 "Europe/Oslo"')
    assert winds(analysis) == [(3600 * n, 3600 * (n + 1), n + 1, 0) for n in range(4)]


def test_a_start_with_no_zone_is_on_the_forecasts_clock(tmp_path):
    analysis = read(tmp_path, open_meteo(), "for 1 h", "start 2026-06-01 09:00")
    assert winds(analysis) == [(0, 3600, 10, 180)]
    assert "taken to be in this forecast's, UTC+02:00" in said(analysis.warnings)


@pytest.mark.parametrize(
    ("height", "wind"), [("33 ft", (5, 350)), ("40 m", (9, 10)), ("80 m", (11, 20))]
)
def test_heights(tmp_path, height, wind):
    content = open_meteo(wind_direction_10m=[350], wind_speed_80m=[39.6], wind_direction_80m=[20])
    assert winds(read(tmp_path, content, f"for 1 h {{ height {height} }}")) == [(0, 3600, *wind)]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (open_meteo(wind_gusts_10m=[99, 36, 30]), [5, 1]),  # Each is for the hour before.
        (met_norway(wind_speed_of_gust=12), [7, 2]),
    ],
)
def test_gusts_as_uncertainty(tmp_path, content, expected):
    mission = read(tmp_path, content, "for 2 h {gusts as uncertainty; uncertainty 1 m/s}").checked()
    assert [window.weather.uncertainty for window in mission.windows] == expected


AIR_UNITS = {"temperature_2m": "°F", "surface_pressure": "hPa", "pressure_msl": "hPa"}
AIR = {"temperature_2m": [32], "surface_pressure": [900], "pressure_msl": [1020]}


@pytest.mark.parametrize(
    ("content", "density"),
    [
        (open_meteo(units=AIR_UNITS, **AIR), 90_000 / (287.05 * 273.15)),
        # The standard atmosphere has 8.5 °C and 1.1116 kg/m3 at 1,000 m.
        (
            met_norway(elevation=1000, air_temperature=8.5, air_pressure_at_sea_level=1013.25),
            1.1116,
        ),
        (met_norway(elevation=1000), 1.1116),
        (PLAIN, 1.225),
    ],
)
def test_air_density(tmp_path, content, density):
    (window,) = read(tmp_path, content, "for 1 h").checked().windows
    assert window.weather.air_density == pytest.approx(density, abs=1e-4)


REFUSED = [
    (open_meteo(wind_speed_10m=[1, None, 1]), "", "09:00 CEST: the value of `wind_speed_10m"),
    (open_meteo(wind_direction_10m=[1]), "", "`wind_direction_10m (°)` is missing"),
    (open_meteo(wind_direction_10m=None), "", "it needs `wind_direction_10m`"),
    (open_meteo(units={"wind_speed_10m": None}), "", "has no unit of speed"),
    (open_meteo(units=AIR_UNITS, **AIR), "", "`surface_pressure (hPa)` is missing"),
    (open_meteo(), "{ height 80 m }", "no wind at 80 m, only at 10 m"),
    (open_meteo(), "{ height 80 m }", "write `height 10 m` and allow for the stronger wind"),
    (open_meteo(), "{ gusts as uncertainty }", "has no gusts"),
    (open_meteo(0), "", "it runs from 2026-06-01 10:00 CEST to 2026-06-01 13:00 CEST"),
    (open_meteo(), "30 h", "does not cover the mission"),
    (met_norway((5, 6, 8, 9)), "", "nothing from 2026-06-01 09:00 CEST to 2026-06-01 10:00"),
    (weather_service(("5 mph", "N"), ("5 mph", "")), "", "`windDirection` is missing"),
    (PLAIN.replace(",10,", ",,"), "", "data:3:7: error: at 2026-06-01 09:00 CEST: the value"),
    (PLAIN.replace(",10,", ",-999,"), "", "cannot be negative"),
    (PLAIN.replace("180", "gusty"), "", "degrees or a compass point"),
    (PLAIN.replace(" (m/s)", ""), "", "has no unit of speed"),
    ("hour,wind (kt),direction\n8,5,N\n9,5,N", "", "`hour` needs a time"),
    (PLAIN.replace("09:00", "08:00"), "", "has two rows"),
    ('{"error": true, "reason": "No data"}', "", "an error from the weather service: `No data`"),
    ("<html>403</html>", "", "a web page"),
]


@pytest.mark.parametrize(("content", "rest", "words"), REFUSED, ids=[row[2] for row in REFUSED])
def test_what_is_missing_is_never_a_calm(tmp_path, content, rest, words):
    analysis = read(tmp_path, content, f"for {rest}" if rest.endswith("h") else f"for 2 h {rest}")
    assert words in said(analysis.errors)


def test_the_limit_on_windows(tmp_path):
    content = "time (min),wind (kt),direction\n" + "".join(f"{n},5,N\n" for n in range(1001))
    assert "over the limit of 1,000" in said(read(tmp_path, content, "for 1001 min").errors)


def test_open_meteo_without_its_time_zone_is_warned_of(tmp_path):
    content = "time,wind_speed_10m (km/h),wind_direction_10m (°)\n2026-06-01T08:00,5,90"
    assert "lines that give its time zone" in said(read(tmp_path, content, "for 1 h").warnings)


def test_a_forecast_for_another_place_is_warned_of(tmp_path):
    analysis = read(tmp_path, open_meteo().replace("60.8", "61.8"))
    assert "for a place 111 km from the base" in said(analysis.warnings)


def test_the_air_under_a_weather_station_s_headings(tmp_path):
    content = "time,wind (m/s),direction,Outside temperature (C),Station pressure (hPa)\n"
    content += "08:00,5,200,30,900\n09:00,5,200,30,900"
    mission = with_file(tmp_path, content, 'forecast "data" for 1 h', weather="").checked()
    assert mission.windows[0].weather.air_density == pytest.approx(1.0343, abs=1e-4)
