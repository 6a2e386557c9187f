"""Annealing on routes, for a fixed number of iterations."""

import dataclasses
import itertools
import math
import os
import random

import numpy as np
import pytest

from tests.properties.trials import FIRST_REAL_SEED, trial_of
from tests.support.cases import expected, load_case
from uavdsl.flight.routes import Routes
from uavdsl.flight.sortie import Physics
from uavdsl.mission import Customer, Goal, Point
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.goals import StageConstraints
from uavdsl.optimiser.heuristics.routing import Routing
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.timetable import Timetable
from uavdsl.planner.decoding import Decoder
from uavdsl.verifier import Verifier

SEEDS = range(int(os.environ.get("UAVDSL_TEST_SEEDS", "12")))


def routed(mission, iterations, cost=Goal.ENERGY, caps=None):
    instance = Instance(Physics(mission))
    constraints = StageConstraints(cost, caps or {}, serve_most=not caps)
    customers = np.flatnonzero(instance.demand)
    routing = Routing(Timetable(instance), Columns.listed(), customers, constraints, seed=0)
    routing.cool(iterations, math.inf, lambda: False)
    return routing


def breaches(plan):
    decoder = Decoder(plan.instance.physics)
    decoded = decoder.plan(decoder.candidate(plan.flights(), by_solver=False))
    return [str(x) for x in Verifier(plan.instance.mission).check(decoded)]


@pytest.mark.parametrize("first", [0, FIRST_REAL_SEED])
@pytest.mark.parametrize("seed", SEEDS)
def test_its_plans_are_valid(first, seed):
    mission = dataclasses.replace(trial_of(first + seed).mission, required_satisfaction=None)
    for cost in (Goal.ENERGY, Goal.DISTANCE):
        assert not breaches(routed(mission, 300, cost).best())


@pytest.mark.parametrize("name", ["scale_50", "priorities", "customer_hours", "uncertainty"])
def test_it_comes_near_the_optimum(name):
    plan, (satisfaction, energy) = routed(load_case(name), 30_000).best(), expected(name)
    values = plan.values()
    assert plan.instance.ranking.satisfaction(values[Goal.SATISFACTION]) == pytest.approx(
        satisfaction, abs=1e-3
    )
    assert energy - 0.1 <= values[Goal.ENERGY] / 1000 < 1.02 * energy


def test_a_battery_that_binds_is_heeded_when_distance_is_the_cost():
    mission = load_case("parcels_200")
    weak = dataclasses.replace(mission.fleets[0], battery=0.3 * mission.fleets[0].battery, count=50)
    routing = routed(dataclasses.replace(mission, fleets=(weak,)), 5000, Goal.DISTANCE)
    assert 0.95 < routing.passed().energy.max() / weak.usable_energy <= 1
    assert np.count_nonzero(routing.best().missing) < 100


def test_it_serves_no_more_than_is_required():
    mission = load_case("scale_50")
    allowed = 0.4 * sum(customer.demand for customer in mission.customers)
    plan = routed(mission, 5000, caps={Goal.SATISFACTION: allowed}).best()
    assert plan.values()[Goal.SATISFACTION] == allowed


def to_split(seed):
    draw, mission = random.Random(seed), load_case("split_fine")
    customers = tuple(
        Customer(f"C{n}", Point(*(draw.randint(-4000, 4000) * 1000 for _ in "xy")), demand)
        for n, demand in enumerate(draw.choices(range(20, 80), k=draw.randint(4, 6)))
    )
    count = math.ceil(sum(c.demand for c in customers) / 90) + draw.choice([0, 0, 1])
    fleet = dataclasses.replace(mission.fleets[0], count=count)
    return dataclasses.replace(mission, customers=customers, fleets=(fleet,))


def best_chain(mission):
    """The least joules of filling one UAV after another along some order of the customers."""
    instance, chains = Instance(Physics(mission)), []
    for order in itertools.permutations(range(1, len(mission.nodes))):
        sorties, room = [], 0
        for node in order:
            left = instance.demand[node]
            while left:
                if not room:
                    sorties, room = [*sorties, []], mission.fleets[0].payload
                sorties[-1].append((node, amount := min(left, room)))
                left, room = left - amount, room - amount
        chains.append(sorties)
    flown = [stops[::turn] for chain in chains for stops in chain for turn in (1, -1)]
    routes = Routes.of(*([[stop[n] for stop in stops] for stops in flown] for n in (0, 1)))
    joules = instance.fly(np.zeros(len(flown), int), routes)[1]
    return joules.reshape(len(chains), -1, 2).min(axis=2).sum(axis=1).min()


@pytest.mark.parametrize("seed", SEEDS)
def test_split_deliveries_are_no_worse_than_the_best_chain(seed):
    plan = routed(mission := to_split(seed), 40_000).best()
    assert not plan.missing.any()
    assert not breaches(plan)
    assert plan.values()[Goal.ENERGY] <= best_chain(mission) * (1 + 1e-9)
