"""The q-route bound against exhaustive search, and against published optima.

`UAVDSL_TEST_SEEDS` widens the searches.
"""

import dataclasses
import itertools
import math
import os
import random
import time

import numpy as np
import pytest

from benchmarks.references import published
from tests.properties.trials import FIRST_DAY_SEED, FIRST_REAL_SEED, trial_of
from tests.support.brute_force import all_choices, lacking
from tests.support.cases import expected, load_case
from tests.support.samples import SAMPLES
from uavdsl import parse
from uavdsl.flight.routes import Routes
from uavdsl.flight.sortie import Physics
from uavdsl.mission import Customer, Goal, Point, Strategy
from uavdsl.optimiser import relaxation
from uavdsl.optimiser.goals import StageConstraints
from uavdsl.optimiser.heuristics.construction import filled
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.optimiser.timetable import Timetable
from uavdsl.study.importing import mission_text, read_instance

SEEDS = range(int(os.environ.get("UAVDSL_TEST_SEEDS", "12")))
COSTS = (Goal.ENERGY, Goal.DISTANCE, Goal.FLIGHT_TIME)
AMPLE_SECONDS = 3600


@pytest.fixture
def bound(monkeypatch):
    def best(mission, cost, caps, *, with_whole=False, rounds=8, **constants):
        for name, value in {"ROUNDS": rounds, **constants}.items():
            monkeypatch.setattr(relaxation, f"_{name}", value)
        instance, constraints = Instance(Physics(mission)), StageConstraints(cost, caps, False)
        whole = Subproblem.whole(instance, constraints) if with_whole else None
        until = time.monotonic() + AMPLE_SECONDS
        plan = filled(
            Timetable(instance), dataclasses.replace(constraints, caps={}, serve_most=True), until
        )
        return max(
            relaxation.relaxed_bounds(instance, constraints, whole, plan.values(), until), default=0
        )

    return best


def handicaps(draw):
    """Coarse levels and few neighbours bring rounding and far legs into small missions."""
    return {
        "MOST_LEVELS": draw.choice([3, 4, 7, 13, 40]),
        "NEIGHBOURS": draw.choice([1, 2, 12]),
        "MOST_REMEMBERED": draw.choice([0, 1, 4]),
    }


def shortfall(goal, choice):
    missing = [(c.priority, lacking(c, choice.sorties)) for c in choice.mission.customers]
    return sum(priority * (kg > 1e-9 if goal is Goal.ORDERS else kg) for priority, kg in missing)


@pytest.mark.parametrize("first", [0, FIRST_REAL_SEED, FIRST_DAY_SEED])
@pytest.mark.parametrize("seed", SEEDS)
def test_no_set_of_sorties_is_below_the_bound(bound, first, seed):
    """Not even one that cannot be given take-offs."""
    mission = dataclasses.replace(trial_of(first + seed).mission, required_satisfaction=None)
    draw, choices = random.Random(seed), all_choices(mission)
    for cost in COSTS:
        goal = draw.choice([Goal.SATISFACTION, Goal.SATISFACTION, Goal.ORDERS])
        shortfalls = [max(shortfall(goal, choice), 0) for choice in choices]
        cap = draw.choice([min(shortfalls), min(shortfalls), draw.choice(shortfalls)])
        within = zip(choices, shortfalls, strict=True)
        least = min(choice.hope(cost) for choice, short in within if short <= cap + 1e-9)
        settings = {"with_whole": draw.random() < 0.5, **handicaps(draw)}
        assert bound(mission, cost, {goal: cap}, **settings) <= least


def clustered(seed, count):
    draw, mission = random.Random(seed), load_case("split_fine")
    centres = [(draw.uniform(-3e6, 3e6), draw.uniform(-3e6, 3e6)) for _ in range(3)]
    digits, heaviest = draw.choice([0, 0, 3]), draw.choice([25, 45, 80])
    customers = tuple(
        Customer(
            f"C{number}",
            Point(*(round(draw.gauss(x, 2e5)) for x in draw.choice(centres))),
            round(draw.uniform(1, heaviest), digits),
        )
        for number in range(count)
    )
    return dataclasses.replace(
        mission,
        customers=customers,
        fleets=(dataclasses.replace(mission.fleets[0], count=count),),
        split_step=None,
        strategy=draw.choice([*Strategy]),
    )


def least_by_subsets(mission, cost):
    """Every order of every set of customers, then every partition. Only the payload binds."""
    instance, count = Instance(Physics(mission)), len(mission.customers)
    alone = np.full(1 << count, math.inf)
    for size in range(1, count + 1):
        stops = np.array(list(itertools.permutations(range(1, count + 1), size)))
        stops = stops[instance.demand[stops].sum(axis=1) <= instance.payload[0]]
        routes, shift = Routes.unpadded(stops, instance.demand[stops]), np.zeros(len(stops), int)
        costs = instance.columns(shift, routes, *instance.fly(shift, routes)).cost(cost)
        np.minimum.at(alone, (1 << stops - 1).sum(axis=1), costs)
    together, sets = alone.copy(), np.arange(1 << count)
    for whole in range(1, 1 << count):
        parts = sets[(sets & whole == sets) & (sets > 0) & (sets < whole)]
        together[whole] = (alone[parts] + together[whole - parts]).min(initial=alone[whole])
    return together[-1]


@pytest.mark.parametrize("seed", SEEDS)
def test_clusters_get_a_bound_that_is_true_and_near(bound, seed):
    mission, cost, caps = clustered(seed, 8), COSTS[seed % 3], {Goal.SATISFACTION: 0}
    least = least_by_subsets(mission, cost)
    assert 0.85 * least < bound(mission, cost, caps, rounds=12, MOST_LEVELS=90) <= least
    assert bound(mission, cost, caps, **handicaps(random.Random(seed))) <= least


@pytest.mark.parametrize(
    ("name", "step", "most_gap"),
    [("scale_100", None, 0.02), ("scale_25", 1.0, 0.08), ("scale_25", 0.001, 0.1)],
)
def test_known_optima_are_bounded_closely(bound, name, step, most_gap):
    """A plan of whole deliveries is also one of split ones."""
    mission, energy = dataclasses.replace(load_case(name), split_step=step), expected(name)[1] * 1e3
    found = bound(mission, Goal.ENERGY, {Goal.SATISFACTION: 0}, MOST_LEVELS=60)
    assert (1 - most_gap) * energy < found < energy


@pytest.mark.parametrize("name", ["B-n31-k5", "A-n32-k5", "E-n51-k5"])
def test_published_optima_are_bounded_closely(bound, name):
    if not (source := SAMPLES / "cvrplib" / f"{name}.vrp").is_file():
        pytest.skip("no CVRPLIB samples")
    mission = parse(mission_text(read_instance(source)))
    metres = published(source.with_suffix(".sol"), mission).cost
    found = bound(mission, Goal.DISTANCE, {Goal.SATISFACTION: 0}, MOST_REMEMBERED=2)
    assert 0.96 * metres < found < metres
