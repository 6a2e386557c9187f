"""What is reported about a finished plan."""

import cmath
import math
from dataclasses import replace

import pytest

from tests.flight.reference import (
    AIRSPEED,
    CALM,
    GROUND_SPEED,
    HEAVY,
    mission_at,
    with_customer,
)
from tests.resistance.sorties import MULTICOPTER, broken, plan_of, sortie, survived
from uavdsl import InputError
from uavdsl.analysis.resistance.analysis import analyse
from uavdsl.analysis.resistance.findings import BEARINGS
from uavdsl.analysis.resistance.trial import fly_in
from uavdsl.flight.wind import as_wind
from uavdsl.mission import Weather, Wind

TOUR = plan_of(sortie(1, 2, 3))


def window_of(mission, plan=TOUR):
    (window,) = analyse(mission, plan).windows
    return window


@pytest.mark.parametrize(
    ("strategy", "order", "v_min", "v_max"),
    [
        (GROUND_SPEED, (1, 2, 3), 14.28, 16.04),
        (GROUND_SPEED, (3, 2, 1), 14.62, 16.09),
        (AIRSPEED, (1, 2, 3), 15.48, 16.32),
        (AIRSPEED, (3, 2, 1), 15.62, 16.34),
    ],
)
def test_reference_values(strategy, order, v_min, v_max):
    window = window_of(mission_at(strategy=strategy), plan_of(sortie(*order)))
    assert (window.v_min, window.v_max) == pytest.approx((v_min, v_max), abs=0.01)
    assert (window.sorties[0].v_min, window.sorties[0].v_max) == (window.v_min, window.v_max)


@pytest.mark.parametrize("strategy", [AIRSPEED, GROUND_SPEED])
@pytest.mark.parametrize("fleet", [{"reserve": 0.05}, {**MULTICOPTER, "battery": 2.6e7}])
def test_each_limit_is_the_first_wind_that_fails(strategy, fleet):
    mission = mission_at(fleet=fleet, strategy=strategy)
    window = window_of(mission)
    for percent in (70, 100):
        cut = replace(mission.fleets[0], battery=mission.fleets[0].battery * percent / 100)
        weaker = replace(mission, fleets=(cut,))
        for bearing, limit in list(zip(BEARINGS, window.limits[percent], strict=True))[::17]:
            assert not survived(weaker, TOUR, Wind(limit + 0.01, bearing))
            below = [limit * step / 10 - 0.001 for step in range(1, 11) if limit]
            assert all(survived(weaker, TOUR, Wind(speed, bearing)) for speed in below)


def test_a_window_takes_the_least_of_its_sorties_in_each_direction():
    mission = mission_at([(9000, 0), (0, 9000)], strategy=GROUND_SPEED)
    mission = replace(mission, fleets=(HEAVY, replace(HEAVY, name="other", battery=7.9e6)))
    window = window_of(mission, plan_of(sortie(1), sortie(2, at=60, fleet="other")))
    east, north = window.sorties
    assert window.limits[100] == tuple(map(min, east.limits[100], north.limits[100]))
    assert max(window.limits[100]) <= window.v_max < min(east.v_max, north.v_max)
    assert window.failure.sortie.fleet == "other"
    assert not survived(
        mission, plan_of(north.sortie), Wind(window.v_min + 0.02, window.failure.wind.from_bearing)
    )


@pytest.mark.parametrize(("speed", "zone"), [(14, "green"), (15, "orange"), (16.1, "red")])
def test_zones(speed, zone):
    mission = mission_at(weather=Weather(Wind(speed, 0)), strategy=GROUND_SPEED)
    assert window_of(mission).zone == zone


@pytest.mark.parametrize(
    ("strategy", "fleet", "cause", "v_min"),
    [
        (GROUND_SPEED, {"max_airspeed": 28}, "max_airspeed", 8),
        (AIRSPEED, {"battery": 1e13}, "headway", 20),
        (AIRSPEED, {"battery": 1e6}, "battery", 0),
    ],
)
def test_causes(strategy, fleet, cause, v_min):
    window = window_of(mission_at(fleet=fleet, strategy=strategy))
    assert (window.failure.cause, window.v_min) == (cause, pytest.approx(v_min, abs=0.003))


def test_an_empty_plan_and_a_foreign_one():
    assert analyse(mission_at(), plan_of()).v_min is None
    with pytest.raises(InputError, match="no customer 'C9'"):
        analyse(mission_at(), plan_of(sortie(9)))


@pytest.mark.parametrize(
    ("kind", "rules", "plan"),
    [
        ("overrun", {"window"}, plan_of(sortie(1, 2, 3, at=2000))),
        ("hours", {"hours"}, TOUR),
        ("separation", {"arrival_gap"}, plan_of(sortie(1), sortie(3, at=300, uav=2))),
        ("separation", {"crossings"}, plan_of(sortie(1, 3), sortie(2, at=800, uav=2))),
    ],
)
def test_a_timing_margin_is_where_the_verifier_first_objects(kind, rules, plan):
    mission = mission_at()
    if kind == "hours":
        mission = with_customer(mission, 2, hours=(450, 600))
    assert not broken(mission, plan)
    margin = getattr(window_of(mission, plan).timing, kind)
    assert margin.speed > 0.1

    def rules_broken(wind):
        return {breach.rule for breach in fly_in(mission, plan, wind).breaches}

    assert rules_broken(margin.wind) == rules
    forecast = complex(*mission.windows[0].weather.wind.vector)
    for degrees in range(1, 360, 7):
        inside = forecast + cmath.rect(margin.speed - 0.01, math.radians(degrees))
        assert not rules_broken(as_wind(inside)) & rules


def test_no_time_moves_at_constant_ground_speed():
    assert window_of(mission_at(strategy=GROUND_SPEED)).timing is None


def test_a_trial_in_one_wind():
    mission = mission_at(weather=CALM, fleet={"max_wind": 12})
    (flown,) = fly_in(mission, TOUR, Wind(10, 160)).sorties
    assert (flown.energy_kj, flown.landing_s) == (pytest.approx(4351.3, abs=0.05), 1407)
    over_its_rating = fly_in(mission, TOUR, Wind(13, 160))
    assert over_its_rating.sorties[0].survives
    assert [breach.rule for breach in over_its_rating.breaches] == ["wind"]
    (lost,) = fly_in(mission, TOUR, Wind(25, 0)).sorties
    assert (lost.survives, lost.energy_kj) == (False, None)
