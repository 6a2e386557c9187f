"""Missions past brute force. What is checked holds however far the search gets in its time."""

import dataclasses
import itertools
import math
import random

import pytest

from tests.support.brute_force import optimum
from tests.support.cases import expected, load_case
from tests.support.missions import tiny_mission
from uavdsl.flight.sortie import Physics
from uavdsl.mission import Cluster, Customer, Goal, Point
from uavdsl.optimiser.capacity_bounds import least_cost, least_shortfall
from uavdsl.optimiser.goals import StageConstraints
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.planner.planning import plan_on
from uavdsl.planner.settings import Settings


@pytest.fixture
def planned(toolchain):
    def plan(mission, changes=None, **settings):
        mission = dataclasses.replace(mission, **changes or {})
        return plan_on(toolchain, mission, Settings(**settings))

    return plan


def with_fleet(mission, **changes):
    return dataclasses.replace(mission, fleets=(dataclasses.replace(mission.fleets[0], **changes),))


@pytest.mark.parametrize("name", ["scale_25", "scarce_40", "scale_50"])
def test_middling_missions_are_proven(planned, name):
    plan, (satisfaction, energy) = planned(load_case(name)), expected(name)
    assert plan.status == "optimal"
    assert plan.satisfaction_percent == pytest.approx(satisfaction, abs=1e-3)
    assert plan.energy_kj == pytest.approx(energy, rel=1e-4)


def test_the_optimum_lies_between_the_bound_and_the_plan(planned):
    plan = planned(load_case("scale_100"), solver="gecode", time_limit=8)
    assert plan.satisfaction_percent == 100
    assert (plan.goals[1].bound or 0) - 0.1 <= expected("scale_100")[1] <= plan.energy_kj + 0.1


def test_a_mission_too_large_for_one_table_is_planned_by_parts(planned):
    mission, draw = load_case("scale_1000"), random.Random(1)
    more = tuple(
        Customer(f"X{n}", Point(*(draw.randint(-3_000_000, 3_000_000) for _ in "xy")), 10)
        for n in range(600)
    )
    plan = planned(mission, {"customers": mission.customers + more}, time_limit=10)
    assert plan.status == "feasible"
    assert plan.satisfaction_percent > 50
    assert (plan.goals[1].bound or 0) < plan.energy_kj


def test_long_sorties_are_routed(planned):
    """Customers on a circle through the base: the shortest tour is the polygon."""
    corners = [2 * math.pi * n / 41 for n in range(1, 41)]
    random.Random(2).shuffle(corners)
    customers = tuple(
        Customer(f"C{n}", Point(round(1e6 * math.sin(a)), round(1e6 - 1e6 * math.cos(a))), 1)
        for n, a in enumerate(corners)
    )
    changes = {"customers": customers, "goals": (Goal.SATISFACTION, Goal.DISTANCE), "stop_time": 5}
    plan = planned(load_case("paper_airspeed"), changes, time_limit=8)
    assert plan.distance_m == pytest.approx(41 * 2000 * math.sin(math.pi / 41), rel=1e-4)


def test_split_deliveries_are_no_worse_than_whole_ones(planned):
    plan = planned(load_case("scale_25"), {"split_step": 1.0}, time_limit=8)
    assert plan.satisfaction_percent == 100
    assert plan.energy_kj <= expected("scale_25")[1] + 0.1


def test_demands_above_the_payload_are_split_at_scale(planned):
    mission = with_fleet(load_case("scale_50"), count=20)
    customers = tuple(
        dataclasses.replace(customer, demand=131.5) if n % 10 == 0 else customer
        for n, customer in enumerate(mission.customers)
    )
    plan = planned(mission, {"customers": customers, "split_step": 1.0}, time_limit=6)
    assert plan.satisfaction_percent == 100


def test_clusters_keep_to_their_window_and_their_uavs(planned):
    mission = load_case("paper_airspeed")
    names = tuple(customer.name for customer in mission.customers)
    clusters = (Cluster("early", names[:6], "F1", 1), Cluster("late", names[6:], "F2"))
    plan = planned(mission, {"clusters": clusters})
    assert plan.status == "optimal"
    assert plan.satisfaction_percent == 75


def test_the_best_resistance_can_be_required_and_no_more(planned):
    mission = dataclasses.replace(load_case("resistance"), required_resistance=None)
    best = planned(mission, {"goals": (Goal.SATISFACTION, Goal.RESISTANCE)})
    assert best.status == "optimal"
    limit = best.goals[1].value
    assert planned(mission, {"required_resistance": limit - 0.01}).satisfaction_percent == 100
    beyond = planned(mission, {"required_resistance": limit + 0.02})
    assert beyond.status == "optimal"
    assert beyond.satisfaction_percent < 100


@pytest.mark.parametrize("seed", range(6))
def test_windows_that_are_alike_agree_with_brute_force(planned, seed):
    goals = (Goal.SATISFACTION, Goal.UAVS, Goal.ENERGY)[:: 1 + seed % 2]
    mission = tiny_mission(500 + seed, goals)
    first = mission.windows[0]
    second = dataclasses.replace(first, name="again", start=first.end, end=2 * first.end)
    mission = dataclasses.replace(
        with_fleet(mission, count=2),
        customers=tuple(dataclasses.replace(c, hours=None) for c in mission.customers[:4]),
        windows=(first, second),
        clusters=(),
        required_satisfaction=None,
    )
    plan = planned(mission, solver=("chuffed", "gecode", "cp-sat")[seed % 3], presolve=seed < 3)
    values = [value / 1000 if g is Goal.ENERGY else value for g, value in optimum(mission).items()]
    assert plan.status == "optimal"
    assert [goal.value for goal in plan.goals] == pytest.approx(values, rel=1e-4, abs=1e-3)


def test_spare_time_in_a_window_becomes_margin(planned):
    mission = load_case("paper_airspeed")
    plan = planned(mission)
    landings = sorted(sortie.landing_s for sortie in plan.sorties)
    assert min(b - a for a, b in itertools.pairwise(landings)) > mission.stop_time
    assert plan.sorties[0].takeoff_s == 0


@pytest.mark.parametrize("name", ["paper_airspeed", "scale_100", "scarce_40", "split"])
def test_the_rough_bounds_hold_and_say_something(name):
    instance, (satisfaction, energy) = Instance(Physics(load_case(name))), expected(name)
    shortfall = instance.ranking.total_worth * (1 - satisfaction / 100)
    constraints = StageConstraints(Goal.ENERGY, {Goal.SATISFACTION: shortfall}, serve_most=True)
    for whole in (None, Subproblem.whole(instance, constraints)):
        least = least_shortfall(instance, Goal.SATISFACTION, constraints, whole)
        assert 0.8 * shortfall <= least <= shortfall + 0.1
        least = least_cost(instance, Goal.ENERGY, constraints, whole) / 1000
        assert least == 0 if shortfall else 0.6 * energy < least < energy


def test_satisfaction_is_proven_again_after_an_earlier_goal_gave_some_up(planned):
    changes = {"goals": (Goal.ENERGY, Goal.SATISFACTION), "required_satisfaction": 50}
    plan = planned(load_case("paper_airspeed"), changes)
    assert (plan.status, plan.satisfaction_percent) == ("optimal", 50)
