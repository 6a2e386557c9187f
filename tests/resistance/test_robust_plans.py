"""Planning for resistance, and what it costs."""

import cmath
import math
import random
from dataclasses import replace
from datetime import datetime
from itertools import permutations
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from tests.flight.reference import AIRSPEED, GROUND_SPEED, mission_at
from tests.resistance.sorties import plan_of, sortie
from uavdsl import Plan, load
from uavdsl.analysis.resistance.analysis import analyse
from uavdsl.analysis.resistance.trial import fly_in
from uavdsl.flight.wind import as_wind
from uavdsl.mission import Goal, Weather, Wind
from uavdsl.plans.clock import duration

PLACES = [(3000, 4000), (-2000, 6000), (-4000, 1000), (5000, -3000), (6500, 500)]


def casualties(mission, plan, centre, radius):
    """In 300 seeded winds, half of them on the rim."""
    draw = random.Random(0)
    winds = (
        centre + cmath.rect(radius * min(draw.uniform(0, 2), 0.99999), draw.uniform(0, math.tau))
        for _ in range(300)
    )
    trials = (fly_in(mission, plan, as_wind(wind)) for wind in winds)
    return sum(not flown.survives for trial in trials for flown in trial.sorties)


@pytest.mark.parametrize("strategy", [AIRSPEED, GROUND_SPEED])
@pytest.mark.parametrize("promise", ["resistance", "uncertainty"])
def test_no_battery_runs_out_in_the_promised_winds(planned, strategy, promise):
    plain = mission_at(PLACES, strategy=strategy)
    if promise == "resistance":
        robust, centre, radius = replace(plain, required_resistance=16), 0j, 16
    else:
        wind, radius = Wind(10, 160), 6.5
        robust = mission_at(PLACES, Weather(wind, uncertainty=radius), strategy=strategy)
        centre = complex(*wind.vector)
    plan = planned(robust)
    assert plan.sorties
    assert casualties(robust, plan, centre, radius) == 0
    assert casualties(plain, planned(plain), centre, radius) > 0


def test_the_most_resistant_tour_is_the_best_of_all_orders(planned):
    goals = (Goal.SATISFACTION, Goal.RESISTANCE, Goal.ENERGY)
    mission = mission_at(fleet={"count": 1}, strategy=GROUND_SPEED, goals=goals)
    best = max(analyse(mission, plan_of(sortie(*order))).v_min for order in permutations((1, 2, 3)))
    plan = planned(mission)
    assert plan.status == "optimal"
    assert plan.v_min == plan.goals[1].value == pytest.approx(best, abs=0.01)


def test_a_plan_that_flies_nothing_states_no_resistance(planned):
    goals = (Goal.SATISFACTION, Goal.RESISTANCE)
    plan = planned(mission_at(fleet={"battery": 1000}, goals=goals))
    assert (plan.status, plan.v_min, plan.goals[1].value) == ("optimal", None, None)


def test_customers_that_the_wind_rules_out_are_told_why(planned):
    places = [(1000, 0), (12000, 0)]
    plan = planned(mission_at(places, required_resistance=17, required_satisfaction=100))
    assert plan.status == "infeasible"
    assert "`require resistance >= 17 m/s`" in plan.notes[-1]
    limit = analyse(mission_at(places), plan_of(sortie(2))).v_min
    (entry,) = plan.unserved
    assert (entry.node, entry.reason) == ("C2", "out_of_range")
    assert f"resists only {limit:.2f} m/s of wind, and 17 m/s is required" in entry.message

    (entry,) = planned(mission_at(places, Weather(Wind(10, 90), uncertainty=7))).unserved
    assert (entry.node, entry.reason) == ("C2", "out_of_range")
    assert "every wind within 7 m/s" in entry.message


def test_clock_times_cross_the_change_to_summer_time(planned):
    start = datetime(2026, 3, 29, 1, 55, tzinfo=ZoneInfo("Europe/Oslo"))
    plan = planned(mission_at([(3000, -4000)], start=start))
    (flown,) = Plan.from_json(plan.to_json()).sorties
    assert plan.start == flown.takeoff_time == "2026-03-29T01:55:00+01:00"
    assert (flown.stops[0].arrival_s, flown.landing_s) == (490, 721)
    assert flown.stops[0].arrival_time == "2026-03-29T03:03:10+02:00"
    assert flown.landing_time == "2026-03-29T03:07:01+02:00"
    assert "03:07:01" in str(plan)
    local = planned(mission_at([(3000, -4000)], start=start.replace(tzinfo=None)))
    assert local.sorties[0].landing_time == "2026-03-29T02:07:01"


@pytest.mark.parametrize("strategy", [AIRSPEED, GROUND_SPEED])
def test_the_manual_compares_the_strategies_truly(planned, strategy):
    root = Path(__file__).parents[2]
    plan = planned(replace(load(root / "examples/two_windows.uav"), strategy=strategy))
    figures = f"{duration(plan.flight_time_s)} | {plan.energy_kj:,.1f} | {plan.v_min:.2f}"
    manual = (root / "docs/resistance.md").read_text(encoding="utf-8")
    assert f"| `{strategy}` | least energy | {figures} |" in manual


def test_a_plan_shows_itself_in_jupyter_if_it_knows_its_mission(planned):
    plan = planned(mission_at())
    assert "<svg" in plan._repr_html_()
    assert Plan.from_json(plan.to_json())._repr_html_() is None
