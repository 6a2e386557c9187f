"""For each rule of a working day, a plan that just obeys it and one that just breaks it.

In calm air, C1 and C2 are each 100 s from the base, so a sortie to one takes 260 s.
"""

from dataclasses import replace

import pytest

from tests.flight.reference import CALM, GROUND_SPEED, HEAVY, mission_at, with_customer
from tests.verifier.test_rules import broken, sortie
from uavdsl.mission import Airspace, CircleZone, Cluster, Node, Point, Weather, Wind, Window
from uavdsl.plans import GoalResult, Status

ONCE = mission_at([(2000, 0), (-2000, 0)], CALM)
EAST, WEST = Weather(Wind(10, 90)), Weather(Wind(10, 270))


def day(first=CALM, second=CALM, gap=0, fleet=None, **changes):
    windows = Window("day", 0, 1000, first), Window("late", 1000 + gap, 2000, second)
    fleets = (replace(HEAVY, **{"turnaround": 100} | (fleet or {})),)
    return replace(ONCE, windows=windows, fleets=fleets, **changes)


def zone(hours):
    """Halfway to C1."""
    return Airspace((CircleZone("Z", Point(1_000_000, 0), 300, hours=hours),))


def two_bases(position):
    fleets = HEAVY, replace(HEAVY, name="other", base="Depot")
    return replace(ONCE, fleets=fleets, other_bases=(Node("Depot", position),))


def collecting(flight, kg):
    return replace(flight, stops=tuple(replace(stop, collected_kg=kg) for stop in flight.stops))


# The rule, the mission, the other sorties, and the last valid and first invalid take-off for C1.
TAKEOFFS = {
    "turnaround": ("turnaround", day(), [sortie(2)], 360, 359),
    "no turnaround time": ("turnaround", day(fleet={"turnaround": 0}), [sortie(2)], 260, 259),
    "take-off in the window": ("window", day(), [], 999, 1000),
    "a gap": ("window", day(gap=1), [], 740, 741),
    "max_wind later": ("wind", day(second=EAST, fleet={"max_wind": 9}), [], 740, 741),
    "no headway later": ("wind", day(second=Weather(Wind(20, 90))), [], 740, 741),
    "uncertainty later": ("uncertainty", day(second=replace(CALM, uncertainty=21)), [], 740, 741),
    "a zone begins": ("airspace", day(airspace=zone((500, 900))), [], 240, 241),
    "release": ("release", with_customer(ONCE, 1, release=500), [], 500, 499),
    "by": ("hours", with_customer(ONCE, 1, hours=(0, 500)), [], 400, 401),
    "interval across windows": (
        *("takeoff_interval", day(stop_time=0), [sortie(2, uav=2, at=1000, window="late")]),
        *(980, 981),
    ),
    "landings across windows": (
        *("arrival_gap", day(), [sortie(2, uav=2, at=1000, window="late")]),
        *(940, 941),
    ),
    "separation from the UAV's own landing": (
        *("separation", day(fleet={"turnaround": 0}, separation=50), [sortie(2)]),
        *(261, 260),
    ),
}


@pytest.mark.parametrize(
    ("rule", "mission", "others", "valid", "invalid"), TAKEOFFS.values(), ids=TAKEOFFS
)
def test_one_second_decides(rule, mission, others, valid, invalid):
    assert not broken(mission, *others, sortie(1, at=valid))
    assert broken(mission, *others, sortie(1, at=invalid)) == {rule}


def test_each_leg_is_charged_its_worst_wind():
    """Either wind alone costs about 1,280 kJ, and a headwind both ways about 2,200 kJ."""
    mission = day(EAST, WEST, fleet={"battery": 1500e3}, strategy=GROUND_SPEED)
    assert not broken(mission, sortie(1, at=740))
    assert not broken(mission, sortie(1, at=1000, window="late"))
    assert broken(mission, sortie(1, at=741)) == {"battery"}


def test_a_uav_takes_off_once_in_a_second():
    mission = day(fleet={"turnaround": 0}, stop_time=0, takeoff_interval=0)
    for number in (1, 2):
        mission = with_customer(mission, number, position=Point(0, 0))
    assert not broken(mission, sortie(1), sortie(2, at=1))
    assert broken(mission, sortie(1), sortie(2)) == {"turnaround"}


@pytest.mark.parametrize(
    ("mission", "takeoff", "straight"),
    [
        (day(airspace=zone((500, 900))), 899, False),
        (day(airspace=zone((500, 900))), 900, True),
        (replace(ONCE, airspace=zone((3599, 4000))), 0, False),
        (replace(ONCE, airspace=zone((3600, 4000))), 0, True),
    ],
)
def test_a_zone_bends_the_legs_of_the_windows_that_it_overlaps(mission, takeoff, straight):
    stated = replace(sortie(1, at=takeoff), landing_s=takeoff + 260)
    assert broken(mission, stated) == (set() if straight else {"timing"})


def test_a_fleet_flies_from_its_own_base_with_its_own_takeoff_interval():
    mission, flight = two_bases(Point(3_000_000, 0)), sortie(1, fleet="other")
    assert not broken(mission, replace(flight, landing_s=160), sortie(2))
    assert broken(mission, replace(flight, landing_s=260)) == {"timing"}
    assert "takeoff_interval" in broken(mission, flight, sortie(2, fleet="other", uav=2, at=19))


def test_the_payload_holds_on_every_leg():
    mission = with_customer(ONCE, 1, pickup=61)
    assert not broken(mission, sortie(2, 1))
    assert broken(mission, sortie(1, 2)) == {"payload"}
    assert not broken(with_customer(ONCE, 1, pickup=60), sortie(1, 2))


def test_a_pickup_is_taken_whole_and_once():
    mission, visit = with_customer(day(), 1, demand=0, pickup=5), sortie(1, kg=0)
    assert not broken(mission, visit)
    assert not broken(mission, collecting(visit, 5))
    assert broken(mission, collecting(visit, 4)) == {"amounts"}
    assert broken(mission, visit, sortie(1, kg=0, at=500)) == {"amounts"}
    assert broken(mission, collecting(sortie(2), 1)) == {"amounts"}


def test_an_arrival_follows_the_one_before_by_that_ones_stop_time():
    mission = mission_at([(2000, 0)] * 2, CALM, exclusive_crossings=False, stop_time=0)
    mission = with_customer(mission, 1, stop_time=200)
    assert not broken(mission, sortie(1), sortie(2, uav=2, at=200))
    assert broken(mission, sortie(1), sortie(2, uav=2, at=199)) == {"arrival_gap"}
    assert not broken(mission, sortie(2), sortie(1, uav=2, at=20))


def test_a_cluster_goes_by_the_window_of_the_takeoff():
    mission = day(clusters=(Cluster("both", ("C1", "C2"), "day", 1),), airspace=zone((10, 20)))
    assert not broken(mission, sortie(1, at=999))
    assert broken(mission, sortie(1, at=1000, window="late")) == {"cluster"}
    assert broken(mission, sortie(2), sortie(1, at=500)) == {"cluster"}


@pytest.mark.parametrize(
    ("goal", "sorties", "value"),
    [
        ("orders", [sortie(1, at=50)], 75),
        ("waiting", [sortie(1, at=50), sortie(2, at=500)], 3 * 100 + 600),
        ("uavs", [sortie(1, at=50), sortie(2, at=500)], 1),
        ("uavs", [sortie(1, at=50), sortie(2, at=500, uav=3)], 2),
    ],
)
def test_goals(goal, sorties, value):
    mission = with_customer(day(), 1, priority=3, release=50)
    for stated, rules in ((value, set()), (value + 1, {"figures"})):
        goals = (GoalResult(name=goal, value=stated),)
        assert broken(mission, *sorties, goals=goals, status=Status.FEASIBLE) == rules
