"""A bound speaks only of the plans within the caps that it was found under."""

import math

import pytest

from tests.flight.reference import CALM, mission_at, with_customer
from uavdsl.mission import Goal
from uavdsl.planner.standing import Bound, Standing

SHORTFALL, ENERGY, MAKESPAN, SORTIES = Goal.SATISFACTION, Goal.ENERGY, Goal.MAKESPAN, Goal.SORTIES
CAPS = {SHORTFALL: 30, ENERGY: 1e6}


def values(shortfall=30, energy=1e6, makespan=900, sorties=2):
    given = {SHORTFALL: shortfall, ENERGY: energy, MAKESPAN: makespan, SORTIES: sorties}
    return dict.fromkeys(Goal, 0) | given


@pytest.fixture
def standing():
    return Standing(mission_at(goals=(SHORTFALL, ENERGY, MAKESPAN)))


@pytest.mark.parametrize(
    ("plan", "bound"),
    [
        (values(), 800),
        (values(shortfall=0, energy=9e5), 800),
        # Better on the whole, and past the cap on energy.
        (values(shortfall=0, energy=2e6), 0),
        # As good as the resolution of proofs can tell, and still past it.
        (values(energy=1e6 + 5), 0),
    ],
)
def test_a_bound_applies_within_its_caps_alone(standing, plan, bound):
    standing.claim(Bound(ENERGY, 1e6, "a test", {SHORTFALL: 30}))
    standing.settle(ENERGY, 1e6)
    standing.claim(Bound(MAKESPAN, 800, "a test", CAPS))
    assert standing.bound(MAKESPAN, plan) == bound


@pytest.mark.parametrize(("energy", "refutes"), [(1e6, True), (1e6 + 5, False)])
def test_only_a_plan_within_the_caps_refutes_it(standing, energy, refutes):
    standing.claim(Bound(MAKESPAN, 800, "a test", CAPS))
    standing.record(values(energy=energy, makespan=700))
    assert bool(standing.fault) is refutes


@pytest.mark.parametrize("branch", [{"caps": CAPS | {SORTIES: 2}}, {"least_sorties": 2}])
def test_the_bound_of_one_branch_is_none_for_the_mission(standing, branch):
    standing.claim(Bound(MAKESPAN, 900, "a test", **branch))
    assert not standing.is_optimal(MAKESPAN, values())


def test_no_plan_under_a_cutoff_bounds_the_goal_at_the_next_step(standing):
    standing.claim(Bound(MAKESPAN, math.inf, "a test", CAPS | {MAKESPAN: 849}))
    assert standing.bound(MAKESPAN, values()) == 850


@pytest.mark.parametrize(("bound", "optimal"), [(0, False), (0.998e6, False), (0.9995e6, True)])
def test_settling_a_goal_proves_nothing_by_itself(standing, bound, optimal):
    standing.claim(Bound(ENERGY, bound, "a test", {SHORTFALL: 30}))
    standing.settle(ENERGY, 1e6)
    assert standing.is_optimal(ENERGY, values()) is optimal


@pytest.mark.parametrize("settings", [{"presolve": False}, {"formulation": "paper"}])
def test_a_plan_that_ties_only_by_rounding_is_proven_under_its_own_caps(planned, settings):
    """Two sorties are a millimetre longer than one past the base, and land far sooner."""
    goals = (Goal.SATISFACTION, Goal.DISTANCE, Goal.MAKESPAN)
    plan = planned(mission_at([(1000, 1), (-1000, 1)], CALM, goals=goals), **settings)
    assert (plan.status, len(plan.sorties), plan.makespan_s) == ("optimal", 2, 222)


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("goal", [ENERGY, MAKESPAN])
def test_a_cap_that_spares_only_a_customer_of_next_to_no_worth(planned, goal, presolve):
    """One full UAV serves the first three. No bound may charge it for the far fourth."""
    places, goals = [(3000, 4000), (-2000, 6000), (-4000, 1000)], (SHORTFALL, goal)
    three = planned(mission_at(places, fleet={"count": 1}, goals=goals))
    four = mission_at([*places, (0, -14000)], fleet={"count": 1}, goals=goals)
    plan = planned(with_customer(four, 4, priority=1e-12), presolve=presolve, time_limit=4)
    assert not any(note.startswith("Internal error:") for note in plan.notes)
    assert plan.goals[1].value == plan.goals[1].bound == three.goals[1].value
