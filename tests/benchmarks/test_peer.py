"""PyVRP gets all that it can use of a working day, and its plan is then made valid."""

import time
from dataclasses import replace

import pytest

import uavdsl
from benchmarks.judging import judged
from benchmarks.peer.rostering import rostered
from benchmarks.peer.routing import best_routes
from benchmarks.results import Result
from benchmarks.suites import SUITES, Folders
from tests.flight.reference import CALM, mission_at, with_customer
from tests.support.cases import CASES
from uavdsl.flight.sortie import Flight, Physics
from uavdsl.planner.decoding import Decoder
from uavdsl.plans import Status


def plan_of(physics, trips):
    decoder = Decoder(physics)
    plan = decoder.plan(decoder.candidate(rostered(physics, trips), by_solver=True))
    assert uavdsl.verify(physics.mission, plan) == []
    return plan


def in_line(**fleet):
    """C1 to C3 lie 100, 200 and 300 s east of the base."""
    return mission_at([(2000, 0), (4000, 0), (6000, 0)], CALM, {"turnaround": 100} | fleet)


def trip(*stops):
    return Flight(0, 0, 0, stops, (30,) * len(stops))


@pytest.mark.parametrize("name", ["release_and_by", "pickups", "two_bases", "running_on"])
def test_the_peer_serves_a_small_day(name):
    physics = Physics(uavdsl.load(CASES / "day" / f"{name}.uav"))
    trips, _ = best_routes(physics, time.monotonic() + 1, seed=0)
    plan = replace(plan_of(physics, trips), status=Status.FEASIBLE)
    run = dict.fromkeys(["suite", "mission", "contestant", "solver", "machine", "status"], "")
    result = judged(Result(**run, limit=1, seed=0, seconds=1, peak_mb=0), physics.mission, plan)
    assert (result.status, result.satisfaction) == ("feasible", 100)
    assert result.cost == pytest.approx(plan.energy_kj)


@pytest.mark.filterwarnings("ignore::pyvrp.exceptions.PenaltyBoundWarning")
def test_a_reload_takes_the_turnaround_and_waits_for_no_release():
    mission = with_customer(in_line(count=1, payload=30), 1, hours=(0, 100))
    mission = with_customer(mission, 2, release=360, hours=(0, 560))
    trips, _ = best_routes(Physics(mission), time.monotonic() + 1, seed=0)
    assert [(each.takeoff, each.stops) for each in trips] == [(0, (1,)), (360, (2,)), (920, (3,))]


@pytest.mark.parametrize(
    ("mission", "trips", "routes"),
    [
        (with_customer(in_line(count=1), 1, hours=(0, 100)), [trip(2), trip(1)], ["C1", "C2"]),
        (with_customer(in_line(), 1, hours=(0, 100)), [trip(2, 1)], ["C1 C2"]),
        (in_line(payload=60), [trip(1, 2, 3)], ["C1", "C2 C3"]),
        (in_line(battery=1500e3), [trip(2, 3)], ["C2"]),
        (
            with_customer(with_customer(in_line(count=1), 1, hours=(0, 100)), 2, hours=(0, 260)),
            [trip(1), trip(2)],
            ["C1 C2"],
        ),
    ],
    ids=["pushed aside", "reversed", "split", "left out", "joined"],
)
def test_a_trip_that_does_not_fit_loses_as_little_as_it_can(mission, trips, routes):
    sorties = plan_of(Physics(mission), trips).sorties
    assert sorted(" ".join(stop.node for stop in each.stops) for each in sorties) == routes


def test_the_suites_of_days_have_their_references(tmp_path):
    days, proofs = (list(SUITES[name](Folders(tmp_path, None))) for name in ("days", "day_proofs"))
    assert [job.reference and job.reference.kind for job in days] == ["peer"] * 10 + [None] * 2
    assert [fleet.count for fleet in uavdsl.load(days[-1].mission).fleets] == [2, 2]
    assert [job.reference.kind for job in proofs] == ["optimum"] * 33
