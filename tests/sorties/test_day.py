"""Working days that are too large for brute force, and what it cannot judge."""

import time
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import uavdsl
from tests.explain.days import SECOND_BASE, day
from tests.support.cases import load_case
from uavdsl.flight.roster import assign_uavs, uavs_needed
from uavdsl.flight.sortie import Physics
from uavdsl.mission import Goal
from uavdsl.optimiser.column_generation import generate, lagrangian_bound
from uavdsl.optimiser.goals import StageConstraints
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.master import RestrictedMaster
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.planner.planning import plan_on
from uavdsl.planner.settings import Settings

ONE_SORTIE = "customer Ward at (-3 km, 4 km) demand 0.1 kg priority 2 by 08:05\n"


@pytest.mark.parametrize(("goal", "served"), [("satisfaction", "Farm"), ("orders", "Ward")])
def test_only_orders_lets_a_light_urgent_parcel_win(toolchain, goal, served):
    plan = plan_on(toolchain, day("by 08:05", f"{ONE_SORTIE}maximize {goal}"), Settings())
    assert plan.status == "optimal"
    assert [stop.node for sortie in plan.sorties for stop in sortie.stops] == [served]


@pytest.mark.parametrize(("goal", "sorties"), [("energy", [2, 2, 2]), ("uavs", [6])])
def test_sorties_are_shared_unless_uavs_are_to_be_few(toolchain, goal, sorties):
    more = "".join(f"customer C{n} at ({n} km, 1 km) demand 10 kg\n" for n in range(5))
    mission = day("", f"{more}maximize satisfaction\nminimize {goal}", {"count 1": "count 3"})
    plan = plan_on(toolchain, mission, Settings())
    assert list(Counter(sortie.uav for sortie in plan.sorties).values()) == sorties


@pytest.mark.parametrize("seed", range(20))
def test_no_uav_is_given_two_duties_at_once(seed):
    starts, lengths = np.random.default_rng(seed).integers(1, [[500], [60]], (2, 40)).tolist()
    duties = [(start, start + length) for start, length in zip(starts, lengths, strict=True)]
    uavs = uavs_needed(duties)
    numbers = assign_uavs(duties, uavs)
    assert set(numbers) == set(range(uavs))
    for uav in range(uavs):
        own = sorted(duty for duty, number in zip(duties, numbers, strict=True) if number == uav)
        assert np.all(np.diff(np.ravel(own)) >= 0)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_hundred_orders_get_a_plan_and_a_bound(toolchain, threads):
    mission = load_case("day/day_100")
    plan = plan_on(toolchain, mission, Settings(time_limit=8, threads=threads))
    assert uavdsl.verify(mission, plan) == []
    assert plan.satisfaction_percent == 100
    assert 0 < plan.goals[1].bound <= plan.energy_kj
    assert "Internal error" not in " ".join(plan.notes)


def test_the_bound_knows_that_uav_time_is_scarce(toolchain):
    mission = load_case("day/day_100")
    fleets = tuple(replace(fleet, count=1) for fleet in mission.fleets)
    mission = replace(mission, fleets=fleets, goals=(Goal.SATISFACTION,))
    plan = plan_on(toolchain, mission, Settings(time_limit=4))
    assert uavdsl.verify(mission, plan) == []
    # Worked out with no clock, since a busy machine may not reach it within a time limit.
    instance = Instance(Physics(mission))
    whole = Subproblem.whole(instance, StageConstraints(Goal.ENERGY, {}, serve_most=False))
    master = RestrictedMaster(whole, Goal.SATISFACTION)
    generate(master, until := time.monotonic() + 600)
    bound = instance.ranking.satisfaction(lagrangian_bound(master, until).least)
    assert plan.satisfaction_percent <= bound < 90


ONCE = {"turnaround 5 min": ""}


@pytest.mark.parametrize(
    ("mission", "lack"),
    [
        (day(), "`turnaround`"),
        (day("", "", ONCE | SECOND_BASE), "several bases"),
        (day("pickup 1 kg release 08:10", "", ONCE), "`pickup` and `release`"),
        (day("stop_time 5 s", "", ONCE), "a customer's own `stop_time`"),
        (day("", "no_fly Z within 9 m of (1 km, 0 km) from 08:10 to 08:20", ONCE), "zones with"),
        (day("", "maximize orders\nminimize waiting", ONCE), "`maximize orders` and `minimize w"),
    ],
)
def test_the_paper_formulation_names_what_it_lacks(mission, lack):
    with pytest.raises(uavdsl.InputError, match=f"the paper formulation lacks {lack}"):
        uavdsl.compile(mission, formulation="paper")
