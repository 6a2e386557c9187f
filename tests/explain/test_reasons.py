"""Why an order of a working day is left out."""

from pathlib import Path

import pytest

import uavdsl
from tests.explain.days import SECOND_BASE, STORM, day
from tests.language.test_zones import STATEMENT, box, feature
from tests.support.field_text import with_file
from uavdsl.flight.sortie import Flight, Physics
from uavdsl.planner.decoding import Decoder
from uavdsl.planner.standing import Standing
from uavdsl.planner.unserved import explain_unserved

REGATTA = "no_fly Regatta within 500 m of (3 km, 4 km) from 08:30 to 09:30\n"
ELSEWHERE = "no_fly Fair within 500 m of (-3 km, 4 km) from 08:00 to 10:00\n"
ONCE = {"turnaround 5 min": ""}
MILL = "customer Mill at (-3 km, 4 km) demand 10 kg\n"


def unserved(mission, *flights):
    physics, standing = Physics(mission), Standing(mission)
    leader = Decoder(physics).candidate(flights, by_solver=False)
    standing.record(leader.values)
    return explain_unserved(physics, standing, leader, {})


@pytest.mark.parametrize(
    ("mission", "reason", "words"),
    [
        (day("pickup 11 kg"), "too_heavy", ["pick-up is 11 kg", "10 kg"]),
        (day("pickup 10 kg"), "fleet_busy", ["20 kg by f"]),
        (day("release 08:30 by 08:34"), "no_time", ["at 08:30:00, too late", "08:34:00", "10 s"]),
        (day("release 09:51"), "no_time", ["at 09:51:00", "09:50:40, in late", "20 s earlier"]),
        (day("release 09:50 stop_time 2 min"), "no_time", ["09:49:40"]),
        (day("release 08:58 by 09:03"), "fleet_busy", ["in early"]),
        (day("release 08:58 by 09:03", "", ONCE), "no_time", ["from 09:04:10", "by 70 s"]),
        (day("release 08:58 by 09:03", "", STORM), "no_time", ["run on into late", "15 m/s"]),
        (day("release 09:10", "", STORM), "no_time", ["from 09:10:00 to 09:50:40", "max_wind"]),
        (
            day("release 08:40 by 09:20", REGATTA),
            "no_path",
            ["Regatta (08:30:00 to 09:30:00), with"],
        ),
        (day("release 08:25 by 08:32", ELSEWHERE + REGATTA), "no_path", ["by no-fly zone Regatta"]),
        (day("", REGATTA, ONCE), "no_path", ["Regatta", "all of each window"]),
        (day("release 08:40", REGATTA), "fleet_busy", ["in late"]),
        (day("stop_time 2 h"), "no_time", ["7,700 s", "only until 10:00:00", "500 s"]),
        (day("", "", SECOND_BASE), "fleet_busy", ["10 kg by f"]),
        (day("", "", SECOND_BASE | {"f at Hub": "f at Far"}), "out_of_range", ["1,000 kJ"]),
        (day("", "maximize orders"), "fleet_busy", ["could be served alone"]),
        (day("by 08:04", "", {"start 2026-06-01": "start"}), "no_time", ["to 08:04:00", "by 10 s"]),
    ],
)
def test_the_reason(mission, reason, words):
    (entry,) = unserved(mission)
    assert (entry.node, entry.reason) == ("Farm", reason)
    assert entry.missing_kg == mission.customers[0].mass
    assert all(word in entry.message for word in words), entry.message


@pytest.mark.parametrize(("due", "free"), [("1109 s", False), ("1110 s", True)])
def test_no_uav_is_free_until_its_turnaround_is_over(due, free):
    (entry,) = unserved(day(f"by {due}", MILL), Flight(0, 0, 0, (2,), (10,)))
    assert entry.reason == "fleet_busy"
    assert ("no UAV is free for it from 08:00:00 to 08:14:19" in entry.message) is not free


@pytest.mark.parametrize(
    ("stated", "entry"),
    [({"floor_m_agl": 200}, "heights as stated"), ({"validTo": "2026-05-31"}, "times as stated")],
)
@pytest.mark.parametrize("reason", ["no_path", "out_of_range"])
def test_a_zone_whose_floor_or_times_are_ignored_is_named(tmp_path, stated, entry, reason):
    ring = box(11.1, 60.7, 11.3, 60.9), box(11.12, 60.72, 11.28, 60.88)
    shape = ring if reason == "no_path" else [box(11.1, 60.1, 11.11, 61.5)]
    lines = f"{STATEMENT}\ncustomer Farm at (60.8 N, 11.14 E) demand 1 kg"
    content = feature("Polygon", list(shape), name="Range", **stated)
    (farm,) = unserved(with_file(tmp_path, content, lines).checked())
    assert farm.reason == reason
    assert "no-fly zone Range is in the way" in farm.message
    assert f"{{ {entry} }}" in farm.message


def test_every_order_of_a_large_day_gets_a_reason():
    mission = uavdsl.load(Path(__file__).parents[1] / "cases/day/day_1000.uav")
    assert [entry.node for entry in unserved(mission)] == [c.name for c in mission.customers]
