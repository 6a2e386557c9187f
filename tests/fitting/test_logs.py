"""What is read from a log, and why one is left out."""

import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.fitting.aircraft import Aircraft, fly, out_and_back
from tests.fitting.writers import HEADER, csv, csv_text, dataflash, telemetry, ulog
from uavdsl.errors import MissionError
from uavdsl.fitting.flight_list import read_flight_list

FLIGHT = fly(Aircraft(), 0, out_and_back())
NOW, TEXT = FLIGHT.seconds, csv_text(FLIGHT)
BINARY = {"bin": dataflash, "tlog": telemetry, "ulg": ulog}


def assert_is_the_flight(flight):
    assert flight.joules == approx(FLIGHT.joules, rel=0.01)
    assert np.array(flight.legs) == approx(np.array([[400, 40, 12]] * 2), rel=0.02)
    assert [move.metres for move in flight.climbs + flight.descents] == approx([40, 40], abs=1)


def edited(**columns):
    return csv(replace(FLIGHT, **columns))


def with_line(number, line):
    lines = TEXT.split("\n")
    return "\n".join([*lines[: number - 1], line, *lines[number - 1 :]])


def multi_rate():
    cells = [line.split(",") for line in TEXT.splitlines()]
    for row in cells[1::2]:
        row[3:] = ["", "NaN", ""]
    return "\n".join(map(",".join, cells))


def dated():
    stamps = np.datetime64("2026-06-01T23:59:00") + (NOW * 1e3).round().astype("timedelta64[ms]")
    lines = zip(["timestamp", *stamps], TEXT.splitlines(), strict=True)
    return "\n".join(f"{stamp},{line.partition(',')[2]}" for stamp, line in lines)


READABLE = {
    "units": csv_text(
        FLIGHT,
        "Time [ms],battery_voltage_mV,Current (mA),lon (deg),Lat,height_above_takeoff(feet)",
        [1e3, 1e3, 1e3, 1, 1, 1 / 0.3048],
    ),
    "row of units": csv_text(
        FLIGHT, "t,volt,curr,lng,lat,alt\nus,V,cA,deg,deg,m", [1e6, 1, 100, 1, 1, 1]
    ),
    "planar": csv_text(
        FLIGHT, HEADER.replace("longitude,latitude", "x (m),y (km)"), [1, 1, 1, 55_968, 111.41, 1]
    ),
    "spreadsheet": ("Flight 7\n\n" + TEXT.replace(",", ";").replace(".", ",")).encode("utf-16"),
    "quoted": "\r\n".join('"' + line.replace(",", '","') + '"' for line in TEXT.splitlines()),
    "comment": with_line(500, "# battery, checked, by, the, pilot, today"),
    "header again": with_line(500, HEADER),
    "multi-rate": multi_rate(),
    "dated": dated(),
    "negative current": edited(amps=-FLIGHT.amps),
    "cut after landing": TEXT[:-9],
    "motors on to motors off": csv(FLIGHT[FLIGHT.amps > 1]),
    "gap on the ground": csv(FLIGHT[:20].then(FLIGHT, after=86_400)),
    "brief dip": edited(amps=np.where(abs(NOW - 100) < 0.3, 0, FLIGHT.amps)),
}


@pytest.mark.parametrize("form", READABLE)
def test_forms_of_csv(hangar, form):
    book = hangar.add("log.csv", READABLE[form]).read()
    assert book.left_out == []
    assert_is_the_flight(*book.flights)


LEFT_OUT = {
    "absent.csv": (None, "there is no such file"),
    "absent.ulg": (None, "there is no such file"),
    "empty.csv": ("", "the file is empty"),
    "empty.bin": ("", "the file is empty"),
    "header.csv": (HEADER, "no rows"),
    "text.ulg": (TEXT, "is not a PX4 log"),
    "text.bin": (TEXT, "no BAT or POS messages"),
    "text.tlog": (TEXT, "no SYS_STATUS"),
    "binary.csv": (dataflash(FLIGHT), "binary"),
    "no_column.csv": (TEXT.replace("current", "throttle"), "no column for `current`"),
    "two_columns.csv": (TEXT.replace("voltage (V)", "current (mA)"), "could be `current`"),
    "charge.csv": (TEXT.replace("(A)", "(mAh)"), "line 1: `current (mAh)` has no unit of current"),
    "radians.csv": (TEXT.replace("latitude", "latitude (rad)"), "has no unit of angle"),
    "word.csv": (
        with_line(400, "39.8,24,high,10,59,160"),
        "line 400: `current (A)` needs a number",
    ),
    "slipped.csv": (with_line(400, "39,8,24,30,10,59,160"), "line 400: this row has 7 cells"),
    "zero.csv": (edited(amps=NOW * 0), "no current"),
    "unknown.csv": (edited(amps=NOW * 0 - 1), "no current"),
    "unknown.tlog": (telemetry(FLIGHT, [None]), "no current"),
    "unknown.ulg": (ulog(replace(FLIGHT, amps=NOW * 0 - 1)), "no current"),
    "zero.bin": (dataflash(FLIGHT, [0]), "no current"),
    "milliamperes.csv": (edited(amps=FLIGHT.amps * 1e3), "too much for 6 kg"),
    "sensor_fails.csv": (edited(amps=FLIGHT.amps * (NOW < 50)), "ends in the air"),
    "fails_late.csv": (edited(amps=FLIGHT.amps * (NOW < 120)), "ends in the air"),
    "gap.csv": (csv(FLIGHT[(NOW < 40) | (NOW > 45)]), "a gap of 5.2 s, 40 s into"),
    "gap_at_takeoff.bin": (dataflash(FLIGHT[(NOW < 3) | (NOW > 10)]), "a gap of 7.2 s"),
    "no_fix.csv": (edited(east=np.where(abs(NOW - 50) < 9, np.nan, FLIGHT.east)), "a gap of 18"),
    "glitch.csv": (edited(east=FLIGHT.east + 900 * (NOW > 50)), "position jumps"),
    "restarted.csv": (TEXT + TEXT, "time runs backwards"),
    "parked.csv": (csv(FLIGHT[NOW < 4]), "no flight"),
    "bench.csv": (edited(east=NOW * 0, north=NOW * 0, up=NOW * 0), "no flight"),
    "late.ulg": (ulog(FLIGHT[NOW > 20]), "begins in the air"),
    "cut.csv": (TEXT[: len(TEXT) * 4 // 5], "ends in the air"),
    "cut.bin": (dataflash(FLIGHT)[:60_001], "ends in the air"),
    "cut.tlog": (telemetry(FLIGHT)[:30_001], "ends in the air"),
    "two.tlog": (telemetry(FLIGHT) + telemetry(FLIGHT, system=2), "holds 2 vehicles"),
}


@pytest.mark.parametrize("name", LEFT_OUT)
def test_a_bad_log_is_named_with_its_cause(hangar, capfd, name):
    content, cause = LEFT_OUT[name]
    book = hangar.add(name, content).read()
    assert (book.flights, [each.name for each in book.left_out]) == ([], [name])
    assert cause in book.left_out[0].cause
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("suffix", BINARY)
def test_a_damaged_log_is_read_or_named_in_silence(hangar, capfd, suffix):
    whole, chance = BINARY[suffix](FLIGHT), random.Random(1)
    for number in range(6):
        start = chance.randrange(len(whole) if number % 2 else 400)
        hangar.add(f"{number}.{suffix}", whole[:start] + chance.randbytes(50) + whole[start + 60 :])
    book = hangar.read()
    assert len(book.flights) + len(book.left_out) == 6
    assert [flight.joules for flight in book.flights] == approx(
        [FLIGHT.joules] * len(book.flights), rel=0.02
    )
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("suffix", BINARY)
@pytest.mark.parametrize(
    "shares", [(0.6, 0.4), (0, 1), (0.5, 0.5, 1)], ids=["two", "second", "sum"]
)
def test_every_battery_counts_once(hangar, suffix, shares):
    book = hangar.add(f"log.{suffix}", BINARY[suffix](FLIGHT, shares)).read()
    assert_is_the_flight(*book.flights)
    assert any("2 batteries" in warning for warning in book.warnings) == (shares == (0.6, 0.4))


def test_each_landing_ends_a_flight(hangar):
    book = hangar.add("day.bin", dataflash(FLIGHT.then(FLIGHT, 600).then(FLIGHT[:600]))).read()
    assert [flight.name for flight in book.flights] == ["day.bin (flight 1)", "day.bin (flight 2)"]
    assert_is_the_flight(book.flights[1])
    assert [each.name for each in book.left_out] == ["day.bin (flight 3)"]
    assert book.warnings == ["day.bin has 3 flights; each is taken with 0 kg"]


def test_the_list_takes_other_headings_units_and_windows_paths(tmp_path):
    (tmp_path / "list.csv").write_text(
        "Pilot;Cargo [lb];Log file\nAda;2,2;june\\a.bin\nBo;500 g;b.ulg\n"
    )
    logs = read_flight_list(tmp_path / "list.csv")
    assert [log.path for log in logs] == [tmp_path / "june" / "a.bin", tmp_path / "b.ulg"]
    assert [log.payload for log in logs] == approx([0.998, 0.5], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("log,pilot\na.csv,Ada", ":1:1: error: there is no column for `payload`"),
        ("log,payload (stone)\na.csv,1", ":1:5: error: `payload (stone)` has no unit of mass"),
        ("log,payload (kg)\na.csv,-1", ":2:7: error: `payload (kg)` cannot be negative"),
        ("log,payload (kg)\na.csv,", ":2:7: error: the value of `payload (kg)` is missing"),
        ("log,payload (kg)\n,1", ":2:1: error: the value of `log` is missing"),
        (
            "log,payload (kg),density (kg/m3)\na.csv,1,1225",
            ":2:9: error: `density (kg/m3)` is over",
        ),
    ],
)
def test_a_fault_in_the_list_is_placed(tmp_path, text, message):
    (tmp_path / "list.csv").write_text(text)
    with pytest.raises(MissionError) as raised:
        read_flight_list(tmp_path / "list.csv")
    assert message in str(raised.value)
