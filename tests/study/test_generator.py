import json
import math
import shlex

import pytest

import uavdsl
from uavdsl.language import analyse
from uavdsl.mission import Goal, Strategy, Wind
from uavdsl.planner.planning import plan_on
from uavdsl.planner.settings import Settings
from uavdsl.study.generator import generate, read_recipe


def mission_of(**given):
    analysis = analyse(generate(read_recipe(given)), file="generated")
    assert analysis.diagnostics == ()
    return analysis.mission


def test_a_seed_always_gives_the_same_mission():
    mission = mission_of(customers=8, seed=3, demand="5..40", priorities=3)
    first = mission.customers[0]
    assert (first.position, first.demand, first.priority) == ((5_771_000, 3_570_000), 30, 3)
    assert mission.windows[0].weather.wind == Wind(9, 110)
    assert mission_of(customers=8, seed=4).customers[0].position != first.position


def test_a_sweep_changes_only_what_it_sweeps():
    few = mission_of(customers=5, uavs=2, demand="5..40")
    many = mission_of(customers=9, uavs=7, demand="5..40", strategy="constant_ground_speed")
    assert many.customers[:5] == few.customers
    assert many.windows[0].weather == few.windows[0].weather


def test_every_parameter_reaches_the_mission():
    mission = mission_of(
        customers=40,
        area="4 km²",
        demand="2..10 lb",
        priorities=2,
        uavs=5,
        payload=12,
        battery="1 kWh",
        windows=3,
        window_length="40min",
        wind="36 km/h from SW, calm",
        strategy="constant_ground_speed",
        split="500 g",
        crossings="ignored",
        goals="satisfaction, makespan",
    )
    (fleet,) = mission.fleets
    assert (fleet.count, fleet.payload, fleet.battery) == (5, 12, 3.6e6)
    assert len(mission.customers) == 40
    assert max(abs(mm) for c in mission.customers for mm in c.position) <= 1_000_000
    assert all(0.907 < c.demand < 4.536 for c in mission.customers)
    assert {c.priority for c in mission.customers} == {1, 2}
    assert [(w.end, w.weather.wind.speed) for w in mission.windows] == [
        (2400, 10),
        (4800, 0),
        (7200, 10),
    ]
    assert mission.strategy is Strategy.CONSTANT_GROUND_SPEED
    assert (mission.split_step, mission.exclusive_crossings) == (0.5, False)
    assert mission.goals == (Goal.SATISFACTION, Goal.MAKESPAN)


def test_a_day_has_deadlines_pickups_turning_wind_and_separation():
    mission = mission_of(kind="day", customers=100, seed=1)
    assert (mission.separation, mission.fleets[0].turnaround) == (100, 300)
    assert [(w.start, w.end) for w in mission.windows] == [
        (h * 3600, h * 3600 + 3600) for h in range(10)
    ]
    assert len({window.weather.wind for window in mission.windows}) > 5
    assert {c.hours[1] - c.release for c in mission.customers} == {3600, 5400, 7200}
    assert 10 < sum(customer.pickup > 0 for customer in mission.customers) < 40


@pytest.mark.parametrize(
    ("customers", "uavs", "counts"),
    [(250, 5, [5]), (251, 5, [3, 2]), (800, 7, [3, 2, 2]), (800, 1, [1])],
)
def test_a_larger_day_has_more_bases_which_share_the_uavs(customers, uavs, counts):
    mission = mission_of(kind="day", customers=customers, uavs=uavs)
    assert [fleet.count for fleet in mission.fleets] == counts
    assert tuple(map(mission.base_of, mission.fleets)) == mission.bases


def test_the_parameters_reach_a_day():
    mission = mission_of(
        kind="day",
        windows=4,
        window_length="30min",
        wind="calm",
        crossings="ignored",
        goals="orders, waiting",
    )
    assert [(w.end, w.weather.wind.speed) for w in mission.windows][-1] == (7200, 0)
    assert max(customer.hours[1] for customer in mission.customers) <= 7200
    assert (mission.separation, mission.exclusive_crossings) == (None, False)
    assert mission.goals == (Goal.ORDERS, Goal.WAITING)


def test_clustered_customers_lie_closer_together():
    def spacing(layout):
        points = [c.position for c in mission_of(customers=60, layout=layout).customers]
        return sum(min(math.dist(p, q) for q in points if q != p) for p in points)

    assert spacing("clustered") < 0.6 * spacing("uniform")


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"kind": "parcels", "layout": "clustered", "customers": 8},
        {"area": 2000, "strategy": "constant_ground_speed", "customers": 7},
        {"uavs": 1, "demand": "20..80", "customers": 6},
        {"window_length": "30min", "windows": 2, "area": 50},
        {"customers": 2, "demand": 200, "split": 20},
        {"kind": "day"},
        {"kind": "day", "area": 3000, "customers": 6, "strategy": "constant_airspeed"},
        {"kind": "day", "windows": 2, "customers": 8},
    ],
    ids=str,
)
def test_what_is_left_open_is_sized_to_serve_everyone(toolchain, given):
    mission = mission_of(seed=5, goals="satisfaction", **given)
    assert plan_on(toolchain, mission, Settings()).satisfaction_percent == 100


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"customers": 0}, "customers: expected a whole number from 1"),
        ({"layout": "clusterd"}, "did you mean `clustered`"),
        ({"demand": "9..2"}, "runs backwards"),
        ({"demand": "3 km"}, "demand: expected a number of kg"),
        ({"area": "nan"}, "area: expected a number"),
        ({"battery": -1}, "battery: `-1` is not from"),
        ({"wind": "10 m/s"}, "wind: `10 m/s` is not a wind"),
        ({"split": 100}, "split: the step is above the payload of 90 kg"),
        ({"kind": "day", "split": 1}, "split: a day has pick-ups"),
        ({"goals": "enrgy"}, "did you mean `energy`"),
    ],
)
def test_a_bad_parameter_is_named(given, message):
    with pytest.raises(uavdsl.InputError, match=message):
        read_recipe(given)


def test_the_first_line_is_the_command_that_makes_the_mission(lab):
    text, _ = lab.run("generate --customers 4 --seed 2 --kind parcels --wind calm")
    _, _, *words = shlex.split(text.split("\n")[0])
    again, _ = lab.run(" ".join([*words, "--json", "-o", "g.uav"]))
    assert text == json.loads(again)["text"] == lab.read("g.uav")
    assert "--window-length: " in lab.run("generate --window-length soon", status=2)[1]
