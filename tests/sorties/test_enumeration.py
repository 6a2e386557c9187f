"""Every proof rests on the enumeration, so it is held against a plain list."""

import itertools
import math
import time

import numpy as np
import pytest

from tests.support.brute_sorties import all_sorties
from tests.support.cases import load_case
from tests.support.day_missions import KINDS, day_mission
from tests.support.missions import tiny_mission
from uavdsl.flight.routes import Routes
from uavdsl.flight.sortie import Physics
from uavdsl.mission import Goal
from uavdsl.optimiser.column_generation import generate, separate
from uavdsl.optimiser.duals import Duals
from uavdsl.optimiser.enumeration import Effort, enumerate_columns
from uavdsl.optimiser.goals import StageConstraints
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.master import RestrictedMaster
from uavdsl.optimiser.subproblem import Subproblem


def entire(mission):
    constraints = StageConstraints(Goal.ENERGY, {}, serve_most=True)
    return Subproblem.whole(Instance(Physics(mission)), constraints)


def listed(
    duals, threshold=math.inf, columns=10**6, labels=10**6, every_order=True, until=math.inf
):
    return enumerate_columns(duals, threshold, Effort(columns, labels, until, every_order))


def every_sortie(whole):
    customers = np.flatnonzero(whole.demand).tolist()
    width = int(whole.most_stops.max())
    orders = [o for size in range(width) for o in itertools.permutations(customers, size + 1)]
    routes = Routes.of(orders, [whole.demand[list(order)] for order in orders])
    slot, route = np.indices((len(whole.shifts), len(routes))).reshape(2, -1)
    return whole.columns(slot, routes.take(route))


@pytest.mark.parametrize("seed", range(40))
def test_with_no_threshold_it_finds_the_sorties_of_brute_force(seed):
    mission = tiny_mission(seed)
    whole = entire(mission)
    columns = listed(Duals.savings(whole)).columns
    repeats = whole.instance.repeats[whole.instance.shift_period[columns.shift]]
    expected = sorted(sortie.energy for sortie in all_sorties(mission))
    assert sorted(np.repeat(columns.energy, repeats)) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_it_finds_the_sorties_of_a_day_too(kind, seed):
    mission = day_mission(kind, seed)
    columns = listed(Duals.savings(entire(mission))).columns

    def distinct(energies):
        return np.unique(np.float32(energies))

    expected = [sortie.energy for sortie in all_sorties(mission)]
    assert distinct(columns.energy) == pytest.approx(distinct(expected), rel=1e-6)


DAYS = ["day/turnaround", "day/wind_change", "day/release_and_by", "day/pickups", "day/two_bases"]


@pytest.fixture(scope="module", params=["paper_ground_speed", "priorities", "mixed_fleet", *DAYS])
def priced(request):
    """Real duals, with cuts, and the reduced cost of every sortie."""
    whole = entire(load_case(request.param))
    master = RestrictedMaster(whole, Goal.ENERGY)
    while generate(master, time.monotonic() + 60) and separate(master):
        pass
    duals, columns = master.duals(), every_sortie(whole)
    return duals, columns, duals.reduced_costs(columns)


def test_a_threshold_loses_nothing_below_it(priced):
    duals, columns, costs = priced
    threshold = np.quantile(costs, 0.1) + 1e-7
    found = listed(duals, threshold)
    assert found.reach == threshold
    assert set(found.columns.keys) == set(columns.keys[costs < threshold])


@pytest.mark.parametrize("limit", [{"columns": 20}, {"labels": 10}, {"until": 0}])
def test_an_enumeration_that_is_cut_short_says_how_far_it_reaches(priced, limit):
    duals, columns, costs = priced
    found = listed(duals, **limit)
    # The depth-first search keeps no labels.
    assert found.reach < math.inf or ("labels" in limit and len(found.columns) == len(columns))
    assert set(columns.keys[costs < found.reach - 1e-9]) <= set(found.columns.keys)


def test_dropping_dearer_orders_keeps_the_best_of_each_set(priced):
    duals, columns, _ = priced

    def cheapest(some):
        best = {}
        for shift, stops, energy in zip(some.shift, some.stops, some.energy, strict=True):
            key = shift, frozenset(stops) - {0}
            best[key] = min(best.get(key, math.inf), energy)
        return best

    found = listed(duals, every_order=False)
    assert len(found.columns) < len(columns) / (1.5 if duals.subproblem.instance.tabulated else 1)
    assert cheapest(found.columns) == pytest.approx(cheapest(columns))
