"""The default formulation proves the optima that an independent solver found."""

import dataclasses
import shutil
from pathlib import Path

import pytest

import uavdsl
from tests.support.cases import CASES, expected, load_case
from uavdsl.planner.planning import plan_on
from uavdsl.planner.settings import Settings

SMALL = [
    "battery_reserve",
    "crossing",
    "customer_hours",
    "falling_mass",
    "gale",
    "grounded_window",
    "in_line",
    "landing_gap",
    "mixed_fleet",
    "paper_airspeed",
    "paper_ground_speed",
    "priorities",
    "resistance",
    "same_place",
    "split",
    "split_over_payload",
    "takeoff_interval",
    "thin_air",
    "uncertainty",
]
DAYS = sorted(f"day/{path.name.split('.')[0]}" for path in CASES.glob("day/*.plan.json"))
EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.uav"))


def assert_is_the_optimum(plan, name):
    satisfaction, energy = expected(name)
    assert plan.status == "optimal"
    assert plan.satisfaction_percent == pytest.approx(satisfaction, abs=1e-3)
    assert plan.energy_kj == pytest.approx(energy, rel=1e-4)
    assert plan.solver.statistics["by_solver"]


@pytest.mark.parametrize("solver", ["chuffed", "gecode", "cp-sat"])
@pytest.mark.parametrize("name", SMALL + DAYS)
def test_each_solver_proves_the_optimum(toolchain, name, solver):
    assert_is_the_optimum(plan_on(toolchain, load_case(name), Settings(solver=solver)), name)


@pytest.mark.parametrize("name", DAYS)
def test_the_verifier_accepts_the_independent_plan(name):
    assert uavdsl.verify(load_case(name), uavdsl.load_plan(CASES / f"{name}.plan.json")) == []


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_the_linear_solvers_do_too(toolchain, solver):
    plan = plan_on(toolchain, load_case("in_line"), Settings(solver=solver))
    assert_is_the_optimum(plan, "in_line")


@pytest.mark.parametrize(
    "name", ["in_line", "landing_gap", "split", "grounded_window", "day/storm_gap"]
)
def test_the_solver_needs_neither_pruning_nor_a_start(toolchain, name):
    plan = plan_on(toolchain, load_case(name), Settings(solver="cp-sat", presolve=False))
    assert_is_the_optimum(plan, name)


@pytest.mark.skipif(not shutil.which("minizinc"), reason="no native MiniZinc is installed")
def test_a_native_minizinc_is_driven():
    plan = uavdsl.plan(load_case("crossing"), solver="gecode", minizinc=shutil.which("minizinc"))
    assert_is_the_optimum(plan, "crossing")
    assert plan.solver.statistics["runtime"] == "native"


def test_steps_of_a_kilogram_serve_everyone(toolchain):
    plan = plan_on(toolchain, load_case("split_fine"), Settings(time_limit=12))
    assert plan.satisfaction_percent == 100
    assert plan.energy_kj == pytest.approx(expected("split_fine")[1], rel=0.01)


def test_an_impossible_requirement_says_what_can_be_reached(toolchain):
    mission = dataclasses.replace(load_case("in_line"), required_satisfaction=90)
    plan = plan_on(toolchain, mission, Settings())
    assert plan.status == "infeasible"
    assert "the most that can be reached is 85 %" in plan.notes[0]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_is_proven_optimal(toolchain, path):
    assert plan_on(toolchain, uavdsl.load(path), Settings()).status == "optimal"
