"""How a measured fleet is written, and what is refused or doubted."""

import json

import pytest

import uavdsl
from tests.aircraft.lifter import EMPTY_WATTS, FULL_CRUISE_WATTS, FULL_WATTS, LIFTER, lifter
from tests.cli.conftest import Shell
from tests.support.mission_text import CLEAN, edited
from uavdsl.language import analyse

LOADED = "hover 18 min with 30 kg"
RANGE = "range 16 km with 30 kg at 15 m/s"


def measured(text):
    return uavdsl.parse(text).fleets[0].measured


def test_times_and_ranges_count_a_full_battery():
    uav = measured(lifter({"count 2": "count 2; reserve 20 %"}))
    assert [tuple(reading) for reading in (*uav.hover, *uav.cruise)] == [
        pytest.approx((65, 0, EMPTY_WATTS)),
        pytest.approx((95, 0, FULL_WATTS)),
        pytest.approx((95, 15, FULL_CRUISE_WATTS)),
    ]
    assert analyse(LIFTER).diagnostics == ()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (LOADED, "hover 17 min 60 s with 30000 g"),
        (LOADED, "HOVER 0.3 h\n With 30 kg"),
        (f"hover 29 min\n  {LOADED}", f"{LOADED}; hover 29 min with 0 kg"),
        (RANGE, "range 16000 m at 54 km/h with 30 kg"),
        (RANGE, "range 16 km with 30 kg"),
        ("2 m/s2", "2 m/s²"),
        ("2 m/s2", "2m/s^2"),
    ],
)
def test_ways_to_write_the_same(old, new):
    assert measured(lifter({old: new})) == measured(LIFTER)


def test_powers():
    uav = measured(lifter({"29 min": "8211W", "18 min": "13.2 kW", "range 16 km": "cruise 14 kW"}))
    assert [reading.watts for reading in (*uav.hover, *uav.cruise)] == [8211, 13_200, 14_000]


def test_the_defaults():
    optional = LIFTER[LIFTER.index("  climb_rate") : LIFTER.index("}")]
    uav = measured(lifter({optional: ""}))
    assert (uav.climb_rate, uav.descent_rate, uav.acceleration) == (2, 1.5, 1.5)
    assert (uav.pad_time, uav.drop_height) == (15, 80)


@pytest.mark.parametrize(
    ("old", "new", "both"),
    [
        ("18 min", "30 min", ["`hover 30 min with 30 kg`", "`hover 29 min` on line 6"]),
        ("18 min", "29 min", ["`hover 29 min with 30 kg`", "`hover 29 min` on line 6"]),
        (LOADED, "hover 8 kW", ["`hover 8 kW`", "`hover 29 min` on line 6"]),
        (LOADED, "hover 18 min with 30 g", ["`hover 18 min with 30 g`", "`hover 29 min`"]),
        ("count 2", "count 2; width 3 m", ["`width 3 m`", "`hover 29 min` on line 6"]),
        (
            "drop_height 5 m",
            "drop_height 90 m",
            ["`drop_height 90 m`", "`altitude 80 m` on line 5"],
        ),
        ("speed 15 m/s", "speed 21 m/s", ["`speed 21 m/s`", "`max_airspeed 20 m/s`"]),
    ],
)
def test_a_contradiction_names_both_entries(old, new, both):
    (error,) = analyse(lifter({old: new})).diagnostics
    assert error.severity == "error" and all(entry in error.message for entry in both)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (edited("count 3", "count 3; pad_time 5 s"), "`pad_time 5 s` contradicts `drag_coeff"),
        (lifter({"; altitude 80 m": ""}), "has no `altitude`"),
        (lifter({"; max_airspeed 20 m/s": ""}), "has no `max_airspeed`"),
        (lifter({"hover 29 min": "", LOADED: ""}), "has no `hover`"),
        (lifter({"29 min": "29"}), "`hover` needs a unit: s, min, h, d, W or kW"),
        (lifter({"29 min": "29 Wh"}), "`Wh` is a unit of energy"),
        (lifter({"29 min": "29 m"}), "`m` is a unit of length"),
        (lifter({"29 min": "0 min"}), "must be positive"),
        (lifter({"29 min": "29 min 5 W"}), "`W` is a unit of power"),
        (lifter({"at 15 m/s": "at 0 m/s"}), "must be positive"),
        (lifter({"at 15 m/s": "with 5 kg"}), "`with` is given twice"),
        (lifter({"with 30 kg at": "with -1 kg at"}), "cannot be negative"),
        (lifter({"hover 29": "hovr 29"}), "unknown fleet entry `hovr`"),
        (CLEAN + "separation 0 m", "must be positive"),
        (CLEAN + "separation 50 m\ncrossings exclusive", "`separation` takes the place of `cross"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_one_fault_gives_one_error(text, message):
    (error,) = analyse(text).diagnostics
    assert error.severity == "error" and message in error.message


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({LOADED: ""}, "has one `hover` entry"),
        ({LOADED: "hover 25 min with 10 kg"}, "with more than 10 kg is a guess"),
        ({RANGE: ""}, "has no `range` or `cruise`"),
        ({"29 min": "29 h"}, "2.11 W for each kg"),
        ({RANGE: f"{RANGE}; range 12 km"}, "takes less power than `range 12 km` on line 8"),
    ],
)
def test_a_doubtful_fleet_is_warned_of(changes, message):
    (warning,) = analyse(lifter(changes)).diagnostics
    assert warning.severity == "warning" and message in warning.message


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        (CLEAN, None),
        (CLEAN + "separation 0.1 km", 100),
        (LIFTER, 50),
        (LIFTER + "separation 20 m", 20),
        (LIFTER + "crossings exclusive", None),
        (LIFTER + "crossings ignored", None),
    ],
    ids=range(6),
)
def test_the_separation(text, metres):
    assert uavdsl.parse(text).separation == metres


def test_no_new_word_is_reserved():
    names = ["hover", "range", "cruise", "with", "separation"]
    text = CLEAN + "".join(f"customer {name} at (1 km, 1 km) demand 1 kg\n" for name in names)
    mission = uavdsl.parse(text + "cluster range {\n" + "\n".join(names) + "\n}")
    assert list(mission.clusters[0].customers) == names


def test_check_shows_what_follows_from_the_entries(tmp_path):
    shell = Shell(tmp_path)
    shell.write("m.uav", LIFTER)
    rows = [" ".join(row.split()) for row in shell.run("check m.uav")[0].splitlines()]
    assert "empty 8,377 W 25.58 km 28 min 25 s 8,211 W 29 min" in rows
    assert "full, 30 kg 13,395 W 16 km 17 min 46 s 13,229 W 18 min" in rows
    (fleet,) = json.loads(shell.run("check m.uav --json")[0])["measured_fleets"]
    assert (fleet["full"]["range_m"], fleet["empty"]["hover_s"]) == (16_000, 29 * 60)
