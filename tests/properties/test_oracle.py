"""The comparison can fail: its limits bind, it finds the worst winds, and its judge objects."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import uavdsl
from tests.support import brute_physics as physics
from tests.support.brute_force import all_choices, optimum
from tests.support.brute_sorties import all_sorties
from tests.support.brute_timing import busiest, compatible, timed_figure
from tests.support.day_missions import day_mission
from tests.support.exact_missions import exact_mission
from tests.support.judge import faults
from tests.support.mission_writer import reread
from tests.support.missions import tiny_mission
from uavdsl.mission import Fleet, Goal, Strategy
from uavdsl.planner.planning import plan_on
from uavdsl.planner.settings import Settings

# Each customer alone is in reach, and the battery is too small for both.
EITHER = """
base B at (0 m, 0 m)
customer Near at (300 m, 0 m) demand 1 kg
customer Far at (-600 m, 0 m) demand 1 kg
fleet f { count 1; payload 5 kg; battery 42 kJ; speed 20 m/s
  empty_mass 10 kg; drag_coefficient 0.5; frontal_area 0.15 m2; width 1.6 m }
weather w from 0 s to 200 s { wind calm }
strategy constant_ground_speed
stop_time 5 s
"""


@pytest.mark.parametrize(
    ("kind", "entry"),
    [
        ("airspeed-forecast", "max_airspeed"),
        ("airspeed-resistance", "max_airspeed"),
        ("airspeed-uncertainty", "max_airspeed"),
        ("max-wind", "max_wind"),
        ("battery-forecast", "battery"),
        ("battery-resistance", "battery"),
        ("battery-uncertainty", "battery"),
        ("payload", "payload"),
    ],
)
def test_a_hair_off_the_limit_mostly_changes_the_optimum(kind, entry):
    def binds(mission):
        fleets = tuple(
            replace(fleet, **{entry: limit * (1 - 1e-5)}) if limit else fleet
            for fleet in mission.fleets
            for limit in [getattr(fleet, entry)]
        )
        return optimum(replace(mission, fleets=fleets)) != optimum(mission)

    assert sum(binds(exact_mission(kind, seed)) for seed in range(12)) >= 6


def test_a_shortcut_puts_a_customer_in_range_only_by_way_of_another():
    def needs_company(mission):
        routes = [[c.name for c, _ in sortie.deliveries] for sortie in all_sorties(mission)]
        return ["C1"] not in routes and any("C1" in route for route in routes)

    assert any(needs_company(exact_mission("shortcut", seed)) for seed in range(12))


@pytest.mark.parametrize("seed", range(12))
def test_no_wind_of_a_fine_grid_is_worse_than_the_worst(seed):
    mission = exact_mission("battery-forecast", seed)
    grid = np.outer(np.linspace(0, 1, 200), np.exp(1j * np.linspace(0, math.tau, 500)))
    radius = 15 if mission.strategy is Strategy.CONSTANT_AIRSPEED else 22
    for sortie in list(all_sorties(mission))[-2:]:
        sampled = physics.energy(sortie.flight, radius * grid).max()
        assert 1 - 1e-9 < physics.most_energy(sortie.flight, 0j, radius) / sampled < 1.01


def test_the_worst_wind_may_lie_inside_the_disc():
    fleet = Fleet("f", 1, 5, 1e6, 20, drag_coefficient=0.1, frontal_area=0.01, width=4, speed=10)
    there_and_back = physics.Piece(1, 500, 20), physics.Piece(-1, 500, 0)
    flight = physics.Flight(Strategy.CONSTANT_GROUND_SPEED, fleet, 1.225, 1, there_and_back)
    on_rim = physics.energy(flight, 16 * np.exp(1j * np.linspace(0, math.tau, 3600))).max()
    on_axis = physics.energy(flight, np.linspace(0, 16, 100_000) + 0j).max()
    assert on_axis > 1.01 * on_rim
    assert physics.most_energy(flight, 0j, 16) == pytest.approx(on_axis, rel=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_the_printed_text_is_the_mission(seed):
    mission = tiny_mission(seed)
    assert reread(mission) == mission


@pytest.mark.parametrize("kind", ["turnaround", "stop-time", "traffic", "uavs"])
def test_the_search_for_takeoffs_finds_what_trying_every_second_does(kind):
    def valid(mission, sorties, times):
        pairs = itertools.combinations(zip(sorties, times, strict=True), 2)
        turning = {sortie.fleet for sortie in sorties if mission.has_turnaround}
        return all(len(busiest(sorties, times, f)) <= f.count for f in turning) and all(
            compatible(mission, one, other, late - early) for (one, early), (other, late) in pairs
        )

    delayed = 0
    for mission in (day_mission(kind, seed) for seed in range(8)):
        small = [
            choice
            for choice in all_choices(mission)
            if len(choice.sorties) > 1 and math.prod(len(s.takeoffs) for s in choice.sorties) < 9000
        ]
        for choice in random.Random(0).sample(small, min(len(small), 3)):
            every = itertools.product(*(sortie.takeoffs for sortie in choice.sorties))
            timetables = [times for times in every if valid(mission, choice.sorties, times)]
            assert (choice.takeoffs is None) == (not timetables)
            for goal in (Goal.MAKESPAN, Goal.WAITING) if timetables else ():
                least = min(timed_figure(choice.sorties, times, goal) for times in timetables)
                assert choice.value(goal) == least
                delayed += least > choice.hope(goal)
    assert delayed


@pytest.mark.parametrize(
    ("kind", "part", "eased"),
    [
        ("turnaround", "fleets", {"count": 4}),
        ("running-on", "fleets", {"battery": 1e9}),
        ("bases", "fleets", {"base": None}),
        ("pickup", "customers", {"pickup": 0}),
        ("release", "customers", {"release": 0}),
        ("stop-time", "customers", {"stop_time": None}),
    ],
)
def test_the_rule_of_a_kind_of_day_often_changes_the_optimum(kind, part, eased):
    def binds(mission):
        without = tuple(replace(each, **eased) for each in getattr(mission, part))
        return optimum(replace(mission, **{part: without})) != optimum(mission)

    assert sum(binds(day_mission(kind, seed)) for seed in range(12)) >= 3


@pytest.fixture(scope="module")
def planned(toolchain):
    settings = Settings(solver="chuffed", threads=1)
    return lambda text: plan_on(toolchain, uavdsl.parse(text), settings)


def verdict(text, plan):
    return [fault.name for fault in faults(uavdsl.parse(text), plan)]


def test_the_judge_objects_to_a_dearer_plan_and_to_its_bound(planned):
    only_far = EITHER.replace("(300 m, 0 m)", "(9 km, 0 m)")
    plan = planned(only_far)
    assert verdict(only_far, plan) == []
    assert verdict(EITHER, plan) == ["false optimal", "false bound"]
    assert verdict(EITHER, replace(plan, status="feasible")) == ["false bound", "unproven"]


def test_the_judge_objects_to_a_false_infeasible(planned):
    text = EITHER + "require satisfaction >= 100 %"
    plan = planned(text)
    assert verdict(text, plan) == []
    assert verdict(text.replace("42 kJ", "200 kJ"), plan)[0] == "false infeasible"


def test_the_judge_objects_to_broken_rules_wrong_values_and_internal_errors(planned):
    plan = planned(EITHER)
    satisfaction, energy = plan.goals
    misstated = replace(plan, goals=(satisfaction, replace(energy, value=energy.value + 0.01)))
    assert verdict(EITHER.replace("from 0 s", "from 170 s"), plan) == ["invalid plan"]
    assert verdict(EITHER + "no_fly Z within 1 m of (300 m, 0 m)", plan) == ["invalid plan"]
    assert verdict(EITHER, misstated) == ["wrong value"]
    assert verdict(EITHER, replace(plan, notes=("Internal Error: x",))) == ["internal error"]


def test_resistance_ends_where_speed_and_wind_add_up_to_max_airspeed():
    text = EITHER.replace("42 kJ", "999 kJ; max_airspeed 30 m/s") + "maximize resistance\n"
    exact, beyond = (
        optimum(uavdsl.parse(f"{text}require resistance >= {wind} m/s")) for wind in (10, 10.001)
    )
    assert exact == {Goal.SATISFACTION: 100, Goal.RESISTANCE: pytest.approx(10, abs=1e-4)}
    assert beyond[Goal.SATISFACTION] == 0
