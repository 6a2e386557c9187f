"""Pick-ups, releases, several bases, turnaround and zones with hours. ‸ marks a message's place."""

import pytest

from tests.language.test_diagnostics import END, only_diagnostic
from tests.support.field_text import field, said, with_file
from tests.support.mission_text import CLEAN, edited
from uavdsl.language import parse
from uavdsl.mission import Goal

HOUR = 3600
CUSTOMER = "customer A at (60.81 N, 11.1 E)"
FLEET = CLEAN[CLEAN.index("fleet") : CLEAN.index("weather")]
ZONE = "no_fly Z within 1 km of (60.9 N, 11 E)"


def in_hours(seconds):
    return seconds and tuple(second / HOUR for second in seconds)


def test_every_clause_of_an_order():
    clauses = "demand 2 kg pickup 0.5 kg\n release 09:30 by 11:00 stop_time 2 min"
    mission = field(f"{CUSTOMER} {clauses}\ncustomer B pickup 1 kg at (60.8 N, 11 E)").checked()
    orders = [(c.demand, c.pickup, c.release, c.hours, c.stop_time) for c in mission.customers]
    assert orders == [(2, 0.5, 5400, (0, 10_800), 120), (0, 1, 0, None, None)]
    assert mission.stop_time == 60


@pytest.mark.parametrize(
    ("start", "clauses", "hours", "release"),
    [
        ("08:00", "between 07:00 and 17:00", (0, 9), 0),
        ("08:00", "between 00:00 and 24:00", (0, 16), 0),
        ("08:00", "between 07:30 and 90 min", (0, 1.5), 0),
        ("08:00", "between 09:00 and 11:00 by 10:00", (1, 2), 0),
        ("08:00", "between 09:00 and 10:00 by 11:00", (1, 2), 0),
        ("08:00", "between 2026-06-02 09:00 and 10:00 by 09:30", (25, 25.5), 0),
        ("08:00", "release 07:30", None, 0),
        ("08:00", "release 01:00", None, 17),
        ("08:00", "release 01:00 by 09:00", (0, 1), 0),
        ("08:00", "release 07:30 by 90 min", (0, 1.5), 0),
        ("08:00", "release 11:00 by 10:00", (0, 2), 3),
        ("08:00", "release 2026-05-31 07:00 by 10:00", (0, 2), 0),
        ("08:00", "release 2026-06-02 07:00 by 10:00", (0, 26), 23),
        ("00:00", "release 19:00", None, 19),
        ("22:00", "release 01:00 by 02:00", (0, 4), 3),
    ],
)
def test_hours_and_releases(start, clauses, hours, release):
    mission = field(f"{CUSTOMER} demand 1 kg {clauses}", start=f"start 2026-06-01 {start}")
    (customer,) = mission.checked().customers
    assert (in_hours(customer.hours), customer.release / HOUR) == (hours, release)


@pytest.mark.parametrize(
    ("clauses", "spans"),
    [
        ("from 10:00 to 12:00", [(2, 4)]),
        ("margin 5 m from 07:00 to 12:00", [(0, 4)]),
        ("from 1 h to 2 h margin 5 m", [(1, 2)]),
        ("from 13:00 to 09:00", [(0, 1), (5, 25)]),
    ],
)
def test_the_hours_of_a_zone(clauses, spans):
    zones = field(f"{ZONE} {clauses}").checked().airspace.zones
    assert [in_hours(zone.hours) for zone in zones] == spans


def test_turnaround_cuts_a_window_at_a_zone_and_keeps_its_name():
    zone = "no_fly Z within 1 m of (9 m, 9 m) from 10 min to 20 min"
    mission = parse(edited("count 3", "count 3; turnaround 1 min 30 s", zone))
    assert mission.fleets[0].turnaround == 90
    pieces = [(window.name, window.start, window.end) for window in mission.windows]
    assert pieces == [("day", 0, 600), ("day", 600, 1200), ("day", 1200, 3600)]


def test_each_fleet_has_its_base():
    more = 'base "Old Quay" at (1 km, 0 m)\n' + FLEET.replace("heavy", 'far\n at "Old Quay"')
    mission = parse(edited("heavy", "heavy at Hub", more))
    assert mission.base.name == "Hub"
    assert [mission.base_of(fleet).name for fleet in mission.fleets] == ["Hub", "Old Quay"]


@pytest.mark.parametrize(
    ("lines", "goals"),
    [
        ("maximize orders; minimize waiting", (Goal.ORDERS, Goal.WAITING)),
        ("minimize waiting", (Goal.SATISFACTION, Goal.WAITING)),
    ],
)
def test_goals(lines, goals):
    assert parse(CLEAN + lines).goals == goals


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("30 kg", "30 kg pickup ‸-1 kg", "cannot be negative"),
        ("30 kg", "30 kg ‸pick up 1 kg", "did you mean `pickup`?"),
        ("30 kg", "30 kg release ‸9", "needs a unit"),
        ("30 kg", "30 kg release ‸25:00 by 1 h", "not a time of day"),
        ("30 kg", "30 kg between 9 min and 1 h ‸by 5 min", "empty"),
        ("30 kg", "30 kg pickup 1 kg\n‸deliveries split by 1 kg", "`pickup` of `Farm`"),
        ("30 kg", "30 kg\nstop_time 1 s\n‸by 1 h", "a clause of a `customer`"),
        ("30 kg", "30 kg\n  ‸stop_time 1 s", "the whole mission's"),
        ("Farm at", "‸Farm release 9 min by 5 min at", "released after its latest arrival"),
        ("Farm at", "‸Farm release 2 h at", "after the last flying window"),
        ("Farm at", "‸Farm pickup 99 kg at", "no UAV lifts"),
        ("heavy", "heavy at ‸hub", "did you mean `Hub`?"),
        ("heavy", "heavy at ‸Farm", "unknown base"),
        ("fleet heavy", "base B at (1 m, 1 m)\nfleet ‸heavy", "add `at Hub` or `at B`"),
        ("fleet heavy", "base ‸B at (1 m, 1 m)\nfleet heavy at Hub", "no fleet is at"),
        ("count 3", "count 3; ‸base Hub", "before its braces"),
        ("count 3", "count 3; turnaround ‸5", "needs a unit"),
        ("count 3", "count 3; ‸turn around 5 min", "did you mean `turnaround`?"),
        ("heavy {", FLEET[6:].replace("heavy", "‸a") + "fleet b { turnaround 1 s", "or to none"),
        (END, END + "no_fly Z within 1 m of (9 m, 9 m) ‸from 2 h to 1 h", "empty"),
        (END, END + "no_fly Z within 1 m of (9 m, 9 m) ‸from 2 h to 3 h", "never counts"),
        (END, END + "‸maximize waiting", "can only be minimized"),
    ],
)
def test_one_slip_gives_one_message_at_its_place(old, new, words):
    assert words in str(only_diagnostic(edited(old, new)))


def read_columns(folder, headings, cells, braces=""):
    content = f"name,lat,lon,demand (kg),{headings}\nA,60.81,11.1,2,{cells}"
    return with_file(folder, content, f'customers from "data" {braces}')


@pytest.mark.parametrize(
    ("headings", "cells", "braces"),
    [
        ("pickup (g),release,by,stop_time (min)", "500,09:30,11:00,2", ""),
        ("Collect,Packed at,Deadline,Service time", "0.5 kg,90 min,3 h,120 s", ""),
        (
            "a,b,c,e",
            "500,09:30,11:00,2",
            "{ pickup a in g\n release b\n by c\n stop_time e in min }",
        ),
    ],
)
def test_the_columns_say_what_the_clauses_say(tmp_path, headings, cells, braces):
    written = field(f"{CUSTOMER} demand 2 kg pickup 0.5 kg release 09:30 by 11:00 stop_time 2 min")
    read = read_columns(tmp_path, headings, cells, braces)
    assert (read.checked().customers, read.warnings) == (written.checked().customers, ())


@pytest.mark.parametrize(
    ("heading", "cell"), [("Pickup", "12 High St"), ("Packed", "1"), ("Service time", "5")]
)
def test_a_column_that_is_not_what_its_heading_suggests_is_only_warned_of(tmp_path, heading, cell):
    read = read_columns(tmp_path, heading, cell)
    assert read.checked().customers == field(f"{CUSTOMER} demand 2 kg").checked().customers
    assert f"`{heading}`" in said(read.warnings)


def test_ready_is_the_earliest_arrival(tmp_path):
    read = read_columns(tmp_path, "ready,due", "09:00,10:00")
    assert in_hours(read.checked().customers[0].hours) == (1, 2)
    assert '{ release "ready" }' in said(read.warnings)
