"""What a run gives up once its time is over, and what it then says. No test looks at a clock."""

import math
import time

import pytest

import uavdsl
from tests.support.cases import load_case
from tests.support.mission_text import CLEAN, edited
from uavdsl.analysis.flights import flown_in
from uavdsl.flight.sortie import Physics
from uavdsl.flight.wind_limits import wind_limits
from uavdsl.planner import time_limit
from uavdsl.planner.decoding import Decoder
from uavdsl.planner.planning import compile_with, plan_on
from uavdsl.planner.run import Run
from uavdsl.planner.settings import Settings
from uavdsl.planner.standing import Standing
from uavdsl.planner.unserved import explain_unserved

LONG_AGO = -1000.0


@pytest.fixture(autouse=True)
def no_last_try(monkeypatch):
    monkeypatch.setattr(time_limit, "_SHORTEST_TRY", -1)


def round_a_zone(metres):
    """Tracks are remembered, so each test has a radius of its own."""
    return uavdsl.parse(CLEAN + f"no_fly Lake within {metres} m of (1.5 km, -2 km)\n")


def test_with_no_time_to_route_nothing_is_claimed(toolchain):
    mission = round_a_zone(301)
    plan = plan_on(toolchain, mission, Settings(), started=LONG_AGO)
    assert (plan.status, plan.sorties, plan.unserved) == ("unknown", (), ())
    assert [goal.bound for goal in plan.goals] == [None, None]
    assert "the time ran out before the tracks" in plan.notes[0]
    assert uavdsl.Plan.from_json(plan.to_json()).to_dict() == plan.to_dict()
    assert "There is no plan to fly" in uavdsl.report(mission, plan)
    assert plan_on(toolchain, mission, Settings()).status == "optimal"


def test_with_no_time_to_route_no_model_is_written():
    with pytest.raises(uavdsl.InputError, match="the time ran out before the tracks"):
        compile_with(round_a_zone(302), Settings(), LONG_AGO)


def test_a_reason_that_there_was_no_time_for_is_not_stated(toolchain):
    mission = uavdsl.parse(edited("demand 30 kg", "demand 300 kg"))
    plan = plan_on(toolchain, mission, Settings(), started=LONG_AGO)
    assert [(each.node, each.reason) for each in plan.unserved] == [("Farm", "not_examined")]
    assert uavdsl.verify(mission, plan) == []


def test_with_no_plan_only_those_proven_out_of_reach_are_listed():
    mission = uavdsl.parse(edited("demand 30 kg", "demand 300 kg"))
    asked = Physics(mission), Standing(mission), None, {1: 300.0}
    assert explain_unserved(*asked, LONG_AGO) == ()
    assert [each.reason for each in explain_unserved(*asked, math.inf)] == ["too_heavy"]


def test_the_last_schedule_may_use_the_overtime(toolchain):
    mission, solver = load_case("crossing"), toolchain.solver("chuffed")
    run = Run(mission, Settings(time_limit=10_000), solver, time.monotonic() - 10_000)
    assert run.remaining() == 0
    run.go_into_overtime()
    assert 400 < run.remaining() <= 500
    assert run.overtime == pytest.approx(0, abs=1e-6)


def test_the_least_wind_limit_is_that_of_the_weakest_sortie():
    mission = load_case("day/day_100")
    physics = Physics(mission)
    flights = [each.flight for each in flown_in(physics, uavdsl.plan(mission, gap=0.5))]
    each, decoder = wind_limits(physics, flights), Decoder(physics)
    assert len({limits.v_min for limits in each}) > 10
    assert decoder.resistance(flights) == min(limits.v_min for limits in each)
    assert decoder.wind_to_fly_by(flights) == min(limits.fly_by for limits in each)
