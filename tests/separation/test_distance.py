"""The planner's intervals, the verifier's geometry and that of brute force agree."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from tests.flight.reference import AIRSPEED, BREEZE, CALM, GROUND_SPEED, MEASURED, mission_at
from tests.flight.test_separation import clashing_delays
from tests.support import brute_sorties, brute_timing
from tests.support.brute_geometry import tracks
from uavdsl.analysis.resistance.analysis import analyse
from uavdsl.analysis.resistance.trial import fly_in
from uavdsl.flight.separation import Clashes, Rule
from uavdsl.flight.sortie import Flight, Physics
from uavdsl.flight.wind import as_wind
from uavdsl.mission import Airspace, CircleZone, Point
from uavdsl.planner.decoding import Decoder
from uavdsl.verifier import Verifier

RULES = {"takeoff_interval", "arrival_gap", "separation"}


def plan_of(physics, *flights):
    decoder = Decoder(physics)
    return decoder.plan(decoder.candidate(flights, by_solver=False))


def random_pair(seed):
    draw = random.Random(seed)
    fleets = [mission_at(fleet=changes).fleets[0] for changes in ({}, MEASURED, MEASURED)]
    zones = (CircleZone("Z", Point(45_000, 25_000), 20),) * (seed % 2)
    mission = mission_at(
        [(draw.randint(-1, 2) * 80, draw.randint(0, 2) * 60) for _ in range(4)],
        draw.choice([BREEZE, CALM]),
        fleets=(draw.choice(fleets), replace(draw.choice(fleets), name="slow", speed=13)),
        strategy=draw.choice([AIRSPEED, GROUND_SPEED]),
        stop_time=draw.choice([0, 0, 1, 4]),
        takeoff_interval=draw.choice([0, 0, 5]),
        separation=draw.choice([3, 20, 60, 80]),
        airspace=Airspace(zones),
    )
    routes = (tuple(draw.sample(range(1, 5), draw.randint(1, 3))) for _ in range(2))
    fleet_numbers = (0, draw.randint(0, 1))
    return mission, [
        Flight(0, fleet, 100, stops, (1,) * len(stops))
        for fleet, stops in zip(fleet_numbers, routes, strict=True)
    ]


def by_brute_force(mission, flight):
    deliveries = tuple((mission.nodes[node], 1) for node in flight.stops)
    fleet, window = mission.fleets[flight.fleet], mission.windows[0]
    return brute_sorties.fly(mission, tracks(mission, window), window, fleet, deliveries)


def test_forbidden_offsets_are_those_that_the_verifier_rejects():
    seen = Counter()
    for seed in range(40):
        mission, (first, second) = random_pair(seed)
        physics, verifier = Physics(mission), Verifier(mission)
        clashing = clashing_delays(physics, first, second)
        sorties = [by_brute_force(mission, flight) for flight in (first, second)]
        edges = {delay + step for delay in clashing for step in (-1, 1)} - clashing
        for delay in {*range(-60, 60, 7), *(edge + step for edge in edges for step in (-1, 0, 1))}:
            plan = plan_of(physics, first, replace(second, takeoff=100 + delay))
            broken = RULES & {breach.rule for breach in verifier.check(plan)}
            assert (delay in clashing) == bool(broken), (seed, delay)
            stated = verifier.with_closest_approach(plan).closest_approach_m
            true = brute_timing.closest(*sorties, delay)
            assert (np.inf if stated is None else stated) == pytest.approx(true, abs=1e-3)
            seen[frozenset(broken)] += 1
    assert min(seen[frozenset()], seen[frozenset(["separation"])]) > 100


def test_the_spacing_at_the_base_forbids_nothing_that_is_allowed():
    for seed in range(200):
        mission, flights = random_pair(seed)
        physics = Physics(mission)
        clashing, separation = clashing_delays(physics, *flights), physics.separation
        durations = [int(physics.log(flight).arrivals[-1]) - 100 for flight in flights]
        for delay in set(range(-100, 100)) - clashing:
            last = durations[0] - durations[1] - delay
            assert max(abs(delay), abs(last)) >= separation.spacing, seed
            span = max(durations[0], delay + durations[1]) - min(delay, 0)
            assert span >= 2 * separation.occupancy, seed


def test_a_sortie_does_not_clash_with_itself_at_a_place_with_several_customers():
    physics = Physics(mission_at([(100, 0)] * 3, stop_time=0, takeoff_interval=0, separation=20))
    legs, _ = physics.timed_legs([Flight(0, 0, 0, (1, 2, 3), (1, 1, 1))])
    first, second = np.triu_indices(len(legs), 1)
    clashes = physics.separation.clashes(legs, first, legs, second)
    assert len(clashes) and not ((clashes.low < 0) & (clashes.high > 0)).any()


@pytest.mark.parametrize(("metres", "allowed"), [(100, True), (99.999, True), (99.998, False)])
def test_the_rule_holds_to_a_millimetre(metres, allowed):
    """Two UAVs are at neighbouring customers together, and further apart at all other times."""
    mission = mission_at([(2000, 0), (2000 + metres, 0)], CALM, separation=100)
    near, far = Flight(0, 0, 30, (1,), (30,)), Flight(0, 0, 0, (2,), (30,))
    physics = Physics(mission)
    legs, _ = physics.timed_legs([near, far])
    clashes, rules = physics.separation.encounters(legs, np.array([0]), legs, np.array([2]))
    clashes = clashes.take(rules == Rule.DISTANCE)
    assert bool(((clashes.low < -30) & (clashes.high > -30)).any()) is not allowed


def test_intervals_merge_only_within_a_pair_and_where_they_leave_no_second_free():
    rows = [(0, 1, 0, 5), (0, 1, 4, 9), (0, 1, 9, 12), (0, 1, 1, 3), (0, 2, 2, 4), (1, 1, -9, 30)]
    merged = Clashes(*np.array(rows).T).merged()
    found = np.stack([merged.first, merged.second, merged.low, merged.high], 1).tolist()
    assert found == [[0, 1, 0, 9], [0, 1, 9, 12], [0, 2, 2, 4], [1, 1, -9, 30]]


def test_every_margin_ends_at_a_wind_that_the_verifier_rejects():
    seen = Counter()
    for seed in range(80):
        mission, (first, second) = random_pair(seed)
        physics = Physics(mission := replace(mission, strategy=AIRSPEED))
        second = replace(second, takeoff=103 + max(clashing_delays(physics, first, second)))
        end = max(physics.log(flight).arrivals[-1] for flight in (first, second)) + 9
        mission = replace(mission, windows=(replace(mission.windows[0], end=int(end)),))
        plan = plan_of(physics, first, second)
        timing, forecast = analyse(mission, plan).windows[0].timing, mission.windows[0].weather.wind
        for margin, rules in ((timing.overrun, {"window"}), (timing.separation, RULES)):
            if margin:
                inside = (complex(*forecast.vector) + 3 * complex(*margin.wind.vector)) / 4
                for wind, breaks in ((margin.wind, True), (as_wind(inside), False)):
                    found = {breach.rule for breach in fly_in(mission, plan, wind).breaches}
                    assert bool(found & rules) is breaks or "wind" in found, (seed, margin)
                seen[margin.what.split()[-1]] += "wind" not in found
    assert min(seen["closes"], seen["m"]) > 20
