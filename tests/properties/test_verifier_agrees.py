"""On working days, the verifier accepts just the plans that brute force does, with its figures."""

import os
import random
from collections import Counter
from dataclasses import replace

from tests.properties.trials import FIRST_DAY_SEED, trial_of
from tests.support.brute_force import all_choices, best_choice
from tests.support.brute_sorties import amounts
from tests.support.brute_timing import busy_seconds
from tests.support.judge import matching_choice, value_of
from uavdsl import Plan, Sortie, Stop, verify
from uavdsl.mission import Goal
from uavdsl.plans import GoalResult, Status

MISSIONS = 40 * int(os.environ.get("UAVDSL_TEST_SEEDS", "3"))
RULES = {
    *("window", "turnaround", "release", "hours", "payload", "battery", "wind", "uncertainty"),
    *("airspace", "amounts", "cluster", "fleet", "satisfaction"),
    *("takeoff_interval", "arrival_gap", "crossings", "separation"),
}


def stated_sorties(choice):
    """At its earliest take-offs, each on the first UAV that is free."""
    free = Counter()
    for sortie, takeoff in sorted(
        zip(choice.sorties, choice.takeoffs, strict=True), key=lambda pair: pair[1]
    ):
        fleet = sortie.fleet
        uav = next(n for n in range(1, fleet.count + 1) if free[fleet, n, shift(sortie)] <= takeoff)
        busy = 10**6 if fleet.turnaround is None else busy_seconds(sortie)
        free[fleet, uav, shift(sortie)] = takeoff + busy
        stops = tuple(Stop(node=c.name, delivered_kg=kg) for c, kg in sortie.deliveries)
        yield Sortie(
            window=sortie.window.name, fleet=fleet.name, uav=uav, takeoff_s=takeoff, stops=stops
        )


def shift(sortie):
    return sortie.window.name if sortie.fleet.turnaround is None else None


def changed(draw, mission, sortie, last_takeoff):
    takeoff = draw.choice(
        [
            *(sortie.takeoff_s + step for step in (-1, -1, 0, 0, 0, 1, draw.randint(-30, 30))),
            *(last_takeoff + step for step in (0, 1)),
            draw.randint(0, mission.windows[-1].end),
            draw.choice(mission.windows).end - draw.randint(0, 1),
        ]
    )
    window = next((w.name for w in mission.windows if w.start <= takeoff < w.end), sortie.window)
    customer = draw.choice(mission.customers)
    stop = Stop(node=customer.name, delivered_kg=draw.choice(amounts(mission, customer) or [0]))
    other = draw.choice(
        [
            *[{}] * 6,
            {"window": sortie.window},
            {"uav": draw.randint(1, 3)},
            {"fleet": draw.choice(mission.fleets).name},
            {"stops": sortie.stops[::-1]},
            {"stops": (*sortie.stops, stop)},
            {"stops": (stop,)},
        ]
    )
    return replace(sortie, **{"takeoff_s": takeoff, "window": window} | other)


def plans_for(draw, mission):
    """Valid ones, each followed by some in which one sortie is changed."""
    choices = all_choices(mission)
    best = best_choice(choices, [Goal.SATISFACTION, Goal.ENERGY])
    for choice in [best, *draw.sample(choices, min(len(choices), 4))]:
        if choice and choice.sorties and choice.takeoffs is not None:
            sorties = list(stated_sorties(choice))
            yield sorties
            for _ in range(12):
                at, last = draw.randrange(len(sorties)), draw.choice(choice.sorties).takeoffs[-1]
                yield [*sorties[:at], changed(draw, mission, sorties[at], last), *sorties[at + 1 :]]


def with_goals(plan, own):
    def stated(goal):
        return value_of(plan, own, goal) / (1000 if goal is Goal.ENERGY else 1)

    goals = (GoalResult(name=g, value=stated(g)) for g in Goal if g is not Goal.RESISTANCE)
    return replace(plan, status=Status.FEASIBLE, goals=tuple(goals))


def test_the_verifier_and_brute_force_agree_on_random_plans():
    alone = Counter()
    for seed in range(FIRST_DAY_SEED, FIRST_DAY_SEED + MISSIONS):
        trial = trial_of(seed)
        for sorties in plans_for(random.Random(seed), trial.mission):
            plan = Plan(sorties=tuple(sorties), _lists_unserved=False)
            own = matching_choice(trial.mission, plan)
            breaches = verify(trial.mission, with_goals(plan, own) if own else plan)
            assert bool(own) != bool(breaches), f"{trial}\n{sorties}\n{breaches}"
            if len(rules := {breach.rule for breach in breaches}) <= 1:
                alone[min(rules, default="valid")] += 1
    assert alone.keys() >= {"valid", *RULES}
