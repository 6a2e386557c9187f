"""Statuses, bounds and reasons, from scripts that stand in for a formulation."""

import pickle
import time
from dataclasses import replace

import pytest

from tests.flight.reference import CALM, mission_at, with_customer
from uavdsl import Interrupted, ToolchainError, verify
from uavdsl.flight.sortie import Flight
from uavdsl.mission import Goal, Weather, Wind, Window
from uavdsl.planner.run import Run
from uavdsl.planner.settings import Settings
from uavdsl.planner.standing import Bound


def flight(*stops):
    return Flight(0, 0, 0, stops, (30,) * len(stops))


BEST, SECOND, PART = [flight(3, 2, 1)], [flight(1, 2, 3)], [flight(1)]


def claim(run, goal, value):
    """Among the plans that are as good as the best so far in the earlier goals."""
    run.claim(
        Bound(goal, value, "a script", run.standing.ranking.earlier(goal, run.standing.leader))
    )


@pytest.fixture
def play(toolchain):
    """Each step is a plan to offer, a goal to prove, a (goal, bound), or an error to raise."""

    def play(*steps, mission=None, by_solver=True, on_progress=None):
        def search(run):
            for step in steps:
                if isinstance(step, BaseException):
                    raise step
                if isinstance(step, Goal):
                    claim(run, step, run.standing.leader[step])
                    run.settle(step)
                elif isinstance(step, tuple):
                    claim(run, *step)
                else:
                    run.offer(step, by_solver=by_solver)

        solver, now = toolchain.solver("chuffed"), time.monotonic()
        return Run(mission or mission_at(), Settings(), solver, now, on_progress).complete(search)

    return play


def test_the_best_plan_is_kept_with_exact_figures(play):
    plan = play(PART, SECOND, BEST, SECOND, PART)
    assert plan.status == "feasible"
    assert plan.energy_kj == pytest.approx(4312.8, abs=0.05)
    assert [stop.arrival_s for stop in plan.sorties[0].stops] == [174, 439, 952]
    assert [goal.bound for goal in plan.goals] == [100, None]
    assert verify(mission_at(), plan) == []


@pytest.mark.parametrize(
    ("steps", "status", "energy_bound"),
    [
        ([], "unknown", None),
        ([BEST, Goal.ENERGY], "optimal", 4312.8),
        ([BEST, (Goal.ENERGY, 4e6), (Goal.ENERGY, 3e6)], "feasible", 4000),
        # Energy is proven, but satisfaction is not.
        ([[], Goal.ENERGY], "feasible", 0),
        # A bound that a verified plan beats is false.
        ([SECOND, Goal.ENERGY, BEST], "feasible", None),
        ([BEST, (Goal.ENERGY, 5e6)], "feasible", None),
    ],
)
def test_status_and_bound(play, steps, status, energy_bound):
    plan = play(*steps)
    assert plan.status == status
    assert plan.goals[1].bound == pytest.approx(energy_bound, abs=0.05)


def test_a_bound_on_a_count_is_rounded_up(play):
    mission = mission_at(goals=(Goal.SATISFACTION, Goal.SORTIES))
    assert play(BEST, (Goal.SORTIES, 0.2), mission=mission).status == "optimal"


@pytest.mark.parametrize(
    ("steps", "status", "said"),
    [
        ([PART], "unknown", "33.333 % can be reached, and at most 100 %"),
        ([PART, Goal.SATISFACTION], "infeasible", "the most that can be reached is 33.333 %"),
        ([(Goal.SATISFACTION, 0.3 * 90)], "infeasible", "at most 70 % can be reached"),
        ([(Goal.SATISFACTION, 0.2 * 90)], "unknown", "at most 80 % can be reached"),
    ],
)
def test_a_requirement_that_is_not_met(play, steps, status, said):
    plan = play(*steps, mission=mission_at(required_satisfaction=80))
    assert (plan.status, plan.sorties, plan.found) == (status, (), False)
    assert said in str(plan).replace("\n", " ")


def test_an_invalid_plan_is_an_error_even_after_a_valid_one(play):
    with pytest.raises(ToolchainError, match="payload"):
        play(PART, BEST, mission=mission_at(fleet={"payload": 60}))


@pytest.mark.parametrize(
    ("fault", "said"), [(ToolchainError("it crashed"), "it crashed"), (MemoryError(), "memory")]
)
def test_a_fault_keeps_the_best_plan(play, fault, said):
    plan = play(BEST, fault)
    assert (plan.status, plan.satisfaction_percent) == ("feasible", 100)
    assert said in plan.notes[0]
    with pytest.raises(type(fault)):
        play(fault)


@pytest.mark.parametrize(
    ("fault", "by_solver"), [(ToolchainError("it crashed"), False), (KeyError("it crashed"), True)]
)
def test_a_failure_that_must_be_heard_of_carries_the_plan(play, fault, by_solver):
    with pytest.raises(ToolchainError, match="it crashed") as caught:
        play(BEST, fault, by_solver=by_solver)
    plan = pickle.loads(pickle.dumps(caught.value)).plan
    assert plan.satisfaction_percent == 100
    assert "it crashed" in plan.notes[0]


def test_an_error_of_the_callback_is_the_callers_own(play):
    with pytest.raises(ZeroDivisionError):
        play(BEST, on_progress=lambda _: 1 / 0)


def test_an_empty_plan_that_is_not_proven_says_why(play):
    assert "longer time limit" in play([], by_solver=False).notes[0]


def test_an_interruption_carries_the_best_plan(play):
    with pytest.raises(Interrupted) as caught:
        play(BEST, KeyboardInterrupt())
    assert (caught.value.plan.status, len(caught.value.plan.sorties)) == ("feasible", 1)


def test_progress_follows_improvements_and_bounds(play):
    seen = []
    play(PART, BEST, SECOND, (Goal.ENERGY, 4e6), on_progress=seen.append)
    assert [round(progress.goals[0].value) for progress in seen] == [33, 100, 100]
    assert seen[-1].goals[1].gap == pytest.approx(312.8 / 4312.8, abs=1e-4)


# In calm air the round trip takes 260 s, and 344.40 kJ out and 326.67 kJ back.
NEAR = mission_at([(2000, 0)], CALM)


@pytest.mark.parametrize(
    ("mission", "reason", "figures"),
    [
        (with_customer(NEAR, 1, demand=95), "too_heavy", ["95 kg", "90 kg"]),
        (
            mission_at([(2000, 0)], CALM, {"battery": 1e6, "reserve": 0.4}),
            "out_of_range",
            ["671.1 kJ", "600 kJ"],
        ),
        (mission_at([(2000, 0)], Weather(Wind(22, 0))), "out_of_range", ["22 m/s", "20 m/s"]),
        (mission_at([(2000, 0)], fleet={"max_wind": 8}), "out_of_range", ["10 m/s", "8 m/s"]),
        (replace(NEAR, windows=(Window("day", 0, 259, CALM),)), "no_time", ["260 s", "by 1 s"]),
        (with_customer(NEAR, 1, hours=(0, 90)), "no_time", ["from 100 s", "by 10 s"]),
        (NEAR, "fleet_busy", ["30 kg", "671.1 kJ"]),
        (replace(with_customer(NEAR, 1, demand=95), split_step=10), "fleet_busy", ["5 kg"]),
        (
            replace(NEAR, goals=(Goal.ENERGY,), required_satisfaction=0),
            "not_required",
            ["energy ranks first"],
        ),
    ],
)
def test_why_a_customer_is_unserved(play, mission, reason, figures):
    (entry,) = play([], mission=mission).unserved
    assert (entry.node, entry.reason) == ("C1", reason)
    assert entry.missing_kg == mission.customers[0].demand
    assert all(figure in entry.message for figure in figures), entry.message


@pytest.mark.parametrize("long_one", [0, 117, 299])
def test_the_one_window_that_fits_is_found_among_many(play, long_one):
    windows = tuple(
        Window(f"w{n}", 300 * n, 300 * n + 259 + (n == long_one), CALM) for n in range(300)
    )
    (entry,) = play([], mission=replace(NEAR, windows=windows)).unserved
    assert entry.reason == "fleet_busy"
    assert f" in w{long_one} " in entry.message


def test_a_customer_with_no_demand_is_not_unserved(play):
    plan = play([], mission=with_customer(NEAR, 1, demand=0))
    assert (plan.status, plan.satisfaction_percent, plan.unserved) == ("optimal", 100, ())
