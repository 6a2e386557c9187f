"""A false bound is injected at each source of bounds. None may become a proof."""

from dataclasses import replace

import pytest

import uavdsl
from tests.support.cases import load_case
from tests.support.missions import tiny_mission
from uavdsl.mission import Goal
from uavdsl.planner.sorties import bisection, bounding, linear
from uavdsl.planner.sorties.stage import Stage
from uavdsl.solvers import Solver
from uavdsl.solvers.types import Outcome, Verdict

HUGE = 1e12
BY_MAKESPAN = {"goals": (Goal.SATISFACTION, Goal.MAKESPAN)}
# 85 % can be reached, so no first plan meets these, and only a bound could end the search.
POSSIBLE, IMPOSSIBLE = {"required_satisfaction": 85}, {"required_satisfaction": 90}


def huge(*_):
    return HUGE


def lagrangian(original, only_in_branches=False):
    def inflated(master, until):
        bound, constraints = original(master, until), master.subproblem.constraints
        branch = constraints.least_sorties or Goal.SORTIES in constraints.caps
        return replace(bound, value=HUGE) if branch or not only_in_branches else bound

    return inflated


def solver_with(**changes):
    def solve(*arguments, original=Solver.solve, **options):
        return replace(original(*arguments, **options), **changes)

    return solve


PAYLOAD_COST = linear, "least_cost", huge
PAYLOAD_SHORTFALL = linear, "least_shortfall", huge
ROOT = bounding, "lagrangian_bound", lagrangian(bounding.lagrangian_bound)
BRANCHES = bounding, "lagrangian_bound", lagrangian(bounding.lagrangian_bound, True)
BISECTION = bisection, "lagrangian_bound", lagrangian(bisection.lagrangian_bound)
SOLVER_BOUND = Solver, "solve", solver_with(verdict=Verdict.FEASIBLE, bound=HUGE)
SOLVER_OPTIMUM = Solver, "solve", solver_with(bound=HUGE)


def assert_claims_nothing(mission, plan, source):
    (note,) = (note for note in plan.notes if note.startswith("Internal error:"))
    assert source in note
    assert plan.status in ("feasible", "unknown")
    assert {goal.name: goal.bound for goal in plan.goals if goal.bound} == {"satisfaction": 100}
    assert not plan.found or uavdsl.verify(mission, plan) == []


@pytest.mark.parametrize(
    ("injection", "case", "changes", "settings", "source"),
    [
        (PAYLOAD_COST, "scale_25", {}, {}, "the payloads"),
        (PAYLOAD_SHORTFALL, "in_line", {}, {}, "the payloads"),
        (PAYLOAD_SHORTFALL, "in_line", POSSIBLE, {}, "the payloads"),
        (PAYLOAD_SHORTFALL, "in_line", IMPOSSIBLE, {}, "the payloads"),
        (ROOT, "paper_airspeed", {}, {}, "column generation"),
        (ROOT, "in_line", IMPOSSIBLE, {}, "column generation"),
        (BRANCHES, "branching", {}, {}, "column generation"),
        (BISECTION, "paper_airspeed", BY_MAKESPAN, {}, "column generation"),
        (SOLVER_BOUND, "paper_airspeed", {}, {}, "the solver"),
        (SOLVER_OPTIMUM, "paper_airspeed", {}, {}, "the solver"),
        (SOLVER_OPTIMUM, "in_line", {}, {"presolve": False}, "the solver"),
        (SOLVER_BOUND, "grounded_window", {}, {"formulation": "paper"}, "the solver"),
    ],
)
def test_the_plan_is_kept_and_the_claim_is_dropped(
    planned, monkeypatch, injection, case, changes, settings, source
):
    mission = replace(tiny_mission(45) if case == "branching" else load_case(case), **changes)
    monkeypatch.setattr(*injection)
    # With nothing left to prove, the search would use all the time that it is given.
    stop_soon_after_a_fault(monkeypatch)
    plan = planned(mission, solver="gecode", **settings)
    assert_claims_nothing(mission, plan, source)
    assert plan.sorties or "required_satisfaction" in changes


def stop_soon_after_a_fault(monkeypatch):
    over = Stage._over
    monkeypatch.setattr(
        Stage, "_over", lambda stage: bool(stage._incumbent.standing.fault) or over(stage)
    )


def test_the_search_goes_on_past_a_false_bound(planned, monkeypatch):
    mission = load_case("scale_25")
    monkeypatch.setattr(*PAYLOAD_COST)
    plan = planned(mission, time_limit=6)
    assert_claims_nothing(mission, plan, "the payloads")
    first = next(x for x in plan.solver.statistics["trace"] if x["values"]["satisfaction"] == 100)
    assert plan.energy_kj < first["values"]["energy"]


@pytest.mark.parametrize(
    "settings", [{}, {"presolve": False}, {"formulation": "paper"}], ids=["start", "none", "paper"]
)
def test_a_solver_that_calls_a_solvable_model_infeasible(planned, monkeypatch, settings):
    """It tells the truth once, so that there is a plan to refute it with."""
    mission, calls, original = load_case("grounded_window"), [], Solver.solve

    def solve(*arguments, **options):
        calls.append(None)
        truthful = len(calls) == 1 and settings
        return original(*arguments, **options) if truthful else Outcome(Verdict.INFEASIBLE)

    monkeypatch.setattr(Solver, "solve", solve)
    stop_soon_after_a_fault(monkeypatch)
    try:
        plan = planned(mission, **settings)
    except uavdsl.ToolchainError as error:
        plan = error.plan
    assert plan.sorties
    assert_claims_nothing(mission, plan, "")


def test_a_written_model_claims_nothing_either(monkeypatch):
    monkeypatch.setattr(*PAYLOAD_SHORTFALL)
    stop_soon_after_a_fault(monkeypatch)
    header = uavdsl.compile(load_case("in_line")).model.replace("\n%", "")
    assert "Internal error:" in header
    assert "was proven" not in header
