import random
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.flight.reference import AIRSPEED, BREEZE, CALM, GROUND_SPEED, HEAVY, MEASURED, mission_at
from uavdsl.flight.separation import Rule, TimedLegs
from uavdsl.flight.sortie import Flight, Physics
from uavdsl.mission import Airspace, CircleZone, Node, Point, Window
from uavdsl.planner.decoding import Decoder
from uavdsl.verifier import Verifier, geometry

RULES = {"takeoff_interval", "arrival_gap", "crossings"}
SHAPES = {
    "X": ([(0, 0), (2, 2), (0, 2), (2, 0)], True),
    "T": ([(0, 0), (2, 0), (1, 0), (1, 2)], True),
    "overlap": ([(0, 0), (2, 0), (1, 0), (3, 0)], True),
    "overlap from one end": ([(0, 0), (2, 2), (0, 0), (1, 1)], True),
    "head-on": ([(0, 0), (2, 1), (2, 1), (0, 0)], True),
    "fan": ([(0, 0), (2, 0), (0, 0), (2, 1)], False),
    "end to end": ([(0, 0), (0, 1), (0, 1), (0, 2)], False),
    "same leg": ([(0, 0), (2, 1), (0, 0), (2, 1)], False),
    "length 0": ([(0, 0), (2, 0), (1, 0), (1, 0)], False),
    "in line, apart": ([(0, 0), (1, 0), (2, 0), (3, 0)], False),
    "a millimetre short": ([(0, 0), (2, 0), (1, 0.001), (1, 2)], False),
}


def conflicts(mission, pairs):
    """Whether the two legs of each row conflict. A row has a tail and a head, and then another."""
    nodes, rows = np.array(pairs).T, np.arange(len(pairs))
    ours, theirs = (
        TimedLegs(0 * rows, 0 * rows, *ends, 0 * rows + 9, 0 * rows)
        for ends in (nodes[:2], nodes[2:])
    )
    clashes, rules = Physics(mission).separation.encounters(ours, rows, theirs, rows)
    return np.isin(rows, clashes.first[rules == Rule.CROSSING]).tolist()


@pytest.mark.parametrize(("ends", "expected"), SHAPES.values(), ids=SHAPES)
def test_shapes_of_conflict(ends, expected):
    mission = mission_at(ends)
    a, b, c, d = (customer.position for customer in mission.customers)
    assert geometry.conflict((a, b), (c, d)) is expected
    assert conflicts(mission, [(1, 2, 3, 4)]) == [expected]


@pytest.mark.parametrize("metres", [1, 3e6], ids=["near", "beyond 64 bits"])
def test_conflicts_agree_with_the_verifier_on_a_whole_grid(metres):
    mission = mission_at([(x * metres, y * metres) for x, y in product((-1, 0, 1), repeat=2)])
    points = [Point(*node.position) for node in mission.nodes]
    pairs = list(product(range(len(points)), repeat=4))
    expected = [
        geometry.conflict((points[a], points[b]), (points[c], points[d])) for a, b, c, d in pairs
    ]
    assert conflicts(mission, pairs) == expected


def clashing_delays(physics, first, second):
    """By how many seconds the second flight may not be put off."""
    (ours, _), (theirs, _) = physics.timed_legs([first]), physics.timed_legs([second])
    i, j = np.indices((len(ours), len(theirs))).reshape(2, -1)
    clashes = physics.separation.clashes(ours, i, theirs, j)
    spans = zip(clashes.low + 1, clashes.high, strict=True)
    return {delay for span in spans for delay in range(*span)}


def test_forbidden_offsets_are_those_that_the_verifier_rejects():
    seen = Counter()
    for seed in range(60):
        draw = random.Random(seed)
        slow = mission_at(fleet={"name": "slow", "speed": 12}).fleets[0]
        mission = mission_at(
            [(draw.randint(-1, 2) * 80, draw.randint(0, 2) * 60) for _ in range(4)],
            draw.choice([BREEZE, CALM]),
            fleets=(HEAVY, slow),
            stop_time=draw.choice([0, 1, 4]),
            takeoff_interval=draw.choice([0, 1, 5]),
            exclusive_crossings=draw.random() < 0.85,
        )
        physics, verifier = Physics(mission), Verifier(mission)
        decoder = Decoder(physics)
        ours, theirs = (tuple(draw.sample(range(1, 5), draw.randint(1, 3))) for _ in range(2))
        first, fleet = Flight(0, 0, 100, ours, (1,) * len(ours)), draw.randint(0, 1)
        clashing = clashing_delays(physics, first, Flight(0, fleet, 0, theirs, (1,) * len(theirs)))
        for takeoff in range(70, 130):
            second = Flight(0, fleet, takeoff, theirs, (1,) * len(theirs))
            plan = decoder.plan(decoder.candidate([first, second], by_solver=False))
            broken = RULES & {breach.rule for breach in verifier.check(plan)}
            assert (takeoff - 100 in clashing) == bool(broken), (seed, takeoff)
            seen[frozenset(broken)] += 1
    assert seen[frozenset()] and all(seen[frozenset([rule])] for rule in RULES)


def random_day(draw):
    """Two bases, own stop times, and a zone that bends the legs of the first window only."""

    def spot():
        return Point(draw.randint(-1, 2) * 80_000, draw.randint(0, 2) * 60_000)

    mission = mission_at([(0, 0)] * 4)
    ours, theirs = (replace(HEAVY, turnaround=0, **draw.choice([{}, MEASURED])) for _ in range(2))
    theirs = replace(theirs, name="slow", speed=13, base=draw.choice([None, "Depot"]))
    return replace(
        mission,
        customers=tuple(
            replace(customer, position=spot(), stop_time=draw.choice([None, 0, 0, 2, 9]))
            for customer in mission.customers
        ),
        other_bases=(Node("Depot", spot()),),
        fleets=(ours, theirs),
        windows=(Window("a", 0, 100, BREEZE), Window("b", 100, 900, draw.choice([BREEZE, CALM]))),
        airspace=Airspace((CircleZone("Z", Point(45_000, 25_000), 20, hours=(0, 100)),)),
        strategy=draw.choice([AIRSPEED, GROUND_SPEED]),
        stop_time=draw.choice([0, 1, 4]),
        takeoff_interval=draw.choice([0, 1, 5]),
        separation=draw.choice([None, None, 3, 20, 60]),
    )


def test_so_they_are_between_the_bases_and_the_windows_of_a_day():
    seen, rules = Counter(), {*RULES, "separation"}
    for seed in range(100):
        draw = random.Random(seed)
        physics = Physics(mission := random_day(draw))
        verifier, decoder = Verifier(mission), Decoder(physics)
        routes = [tuple(draw.sample(range(2, 6), draw.randint(1, 3))) for _ in range(2)]
        first, second = (
            Flight(draw.randint(0, 1), fleet, 100, stops, (1,) * len(stops))
            for fleet, stops in enumerate([routes[0], draw.choice(routes)])
        )
        clashing = clashing_delays(physics, first, second)
        edges = {delay + step for delay in clashing for step in (-1, 1)} - clashing
        for delay in {*range(-60, 60, 6), *(edge + step for edge in edges for step in (-1, 0, 1))}:
            flights = [first, replace(second, takeoff=100 + delay)]
            plan = decoder.plan(decoder.candidate(flights, by_solver=False))
            broken = rules & {breach.rule for breach in verifier.check(plan)}
            assert (delay in clashing) == bool(broken), (seed, delay)
            seen[frozenset(broken)] += 1
    assert seen[frozenset()] and all(seen[frozenset([rule])] for rule in rules)
