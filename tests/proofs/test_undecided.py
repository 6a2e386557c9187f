"""The test of wind has three answers. Only `safe` may fly, and only `fails` may be left out."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import uavdsl
from tests.flight.reference import AIRSPEED, GROUND_SPEED, mission_at
from tests.resistance.sorties import plan_of, sortie
from uavdsl.flight import survival
from uavdsl.flight.exposure import Exposures
from uavdsl.flight.routes import Routes
from uavdsl.flight.sortie import Physics
from uavdsl.flight.survival import Survival
from uavdsl.mission import Goal, Weather, Wind
from uavdsl.verifier import resistance

ROUND = uavdsl.load(Path(__file__).with_name("round_numbers.uav"))
ON_THE_RIM = 7.5e-7
"""Farther inside than a wind may be ignored, and nearer than one can prove a failure."""


def alone(mission):
    return Exposures(Physics(mission), 0, 0, Routes.of([[1]], [[mission.customers[0].demand]]))


def with_battery_for(mission, wind, share=1):
    battery = alone(mission).energy(np.array([0]), np.array([[complex(*wind.vector)]])).item()
    return replace(mission, fleets=(replace(mission.fleets[0], battery=battery * share),))


def exact(limit, strategy=GROUND_SPEED):
    """A mission whose only sortie survives 10 m/s from every direction, and no more."""
    if limit == "max_airspeed":
        return replace(ROUND, required_resistance=None)
    mission = mission_at([(0, 2000)], Weather(Wind(0, 0)), strategy=strategy)
    worst = survival.v_min(alone(with_battery_for(mission, Wind(10, 0)))).safe
    return with_battery_for(mission, Wind(10, 0 if worst == 10 else 180))


LIMITS = [("max_airspeed",), ("battery", GROUND_SPEED), ("battery", AIRSPEED)]


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize(
    ("radius", "answer"),
    [(10, Survival.SAFE), (10 + ON_THE_RIM, Survival.UNDECIDED), (10.00001, Survival.FAILS)],
)
def test_the_three_answers(limit, radius, answer):
    assert survival.survival(alone(exact(*limit)), 0j, radius).tolist() == [answer]


@pytest.mark.parametrize("solver", ["chuffed", "gecode", "cp-sat"])
def test_a_limit_that_is_met_exactly_is_met(planned, solver):
    plan = planned(ROUND, solver=solver)
    assert (plan.status, plan.satisfaction_percent, plan.v_min) == ("optimal", 100, 10)


@pytest.mark.parametrize("limit", LIMITS)
def test_so_is_an_uncertainty(planned, limit):
    mission = exact(*limit)
    window = replace(mission.windows[0], weather=Weather(Wind(0, 0), uncertainty=10))
    plan = planned(replace(mission, windows=(window,), required_satisfaction=None))
    assert (plan.status, plan.satisfaction_percent) == ("optimal", 100)


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize(("required", "status"), [(100, "unknown"), (None, "feasible")])
@pytest.mark.parametrize("limit", LIMITS)
def test_an_undecided_sortie_neither_flies_nor_proves(planned, limit, required, status, presolve):
    changes = {"required_resistance": 10 + ON_THE_RIM, "required_satisfaction": required}
    plan = planned(replace(exact(*limit), **changes), time_limit=1, presolve=presolve)
    assert (plan.status, plan.sorties, plan.goals[0].bound) == (status, (), 100)
    assert "neither safe nor unsafe" in plan.notes[-1]


def test_giving_up_is_no_proof_of_failure(planned, monkeypatch):
    monkeypatch.setattr(survival, "_MOST_SPLITS", 1)
    mission = replace(exact("battery"), required_resistance=10, required_satisfaction=100)
    assert planned(mission, time_limit=1).status == "unknown"


def test_nor_is_it_a_proof_of_the_best_resistance(planned, monkeypatch):
    mission = replace(exact("battery"), goals=(Goal.SATISFACTION, Goal.RESISTANCE))
    monkeypatch.setattr(survival, "_MOST_SPLITS", 1)
    # The verifier would rightly object that the stated vMIN is too low.
    monkeypatch.setattr("uavdsl.verifier.resistance._V_MIN_TOLERANCE", 5)
    plan = planned(mission, time_limit=2)
    assert plan.status == "feasible"
    assert plan.v_min < 9.98 < 10 <= plan.goals[1].bound


def on_the_ridge(share):
    """The dearest wind blows from behind the loaded leg, well inside the disc."""
    fleet = {"empty_mass": 20, "drag_coefficient": 0.3, "frontal_area": 0.05, "width": 1.2}
    mission = mission_at([(0, 500)], fleet=fleet, strategy=GROUND_SPEED, required_resistance=5)
    hover = float(Physics(mission).legs(0, 0).power.hover_speed(30))
    mission = with_battery_for(mission, Wind(20 - hover, 180), share)
    return replace(mission, windows=(replace(mission.windows[0], weather=Weather(Wind(0, 0))),))


@pytest.mark.parametrize(("share", "answer"), [(1, Survival.SAFE), (1 - 1e-7, Survival.FAILS)])
def test_a_limit_on_the_ridge_where_a_leg_comes_to_hover(share, answer):
    mission = on_the_ridge(share)
    assert survival.survival(alone(mission), 0j, 5).tolist() == [answer]
    assert (uavdsl.verify(mission, plan_of(sortie(1))) == []) == (answer is Survival.SAFE)


def test_doubt_on_the_ridge_lowers_the_stated_v_min_but_keeps_the_plan(planned):
    """The planner cannot prove this sortie safe beyond the ridge, though the verifier can."""
    mission = replace(on_the_ridge(1 - 5e-10), required_resistance=None)
    assert survival.survival(alone(mission), 0j, 5).tolist() == [Survival.UNDECIDED]
    plan = planned(mission)
    assert plan.status == "optimal" and plan.v_min < 5
    assert uavdsl.verify(mission, plan) == []
    (breach,) = uavdsl.verify(mission, replace(plan, v_min=plan.v_min - 0.1))
    assert "resists more" in breach.message


def test_the_verifier_does_not_pass_what_it_gave_up_on(monkeypatch):
    mission, plan = replace(exact("battery"), required_resistance=10), plan_of(sortie(1))
    assert uavdsl.verify(mission, plan) == []
    monkeypatch.setattr(resistance, "_MOST_TRIANGLES", 0)
    (breach,) = uavdsl.verify(mission, plan)
    assert breach.rule == "resistance"
    assert "too near its limit" in breach.message
