"""`gap` ends a search once the plan states a gap within it for every goal."""

import time
from dataclasses import replace

import pytest

import uavdsl
from tests.cli.conftest import Shell
from tests.support.cases import CASES, load_case
from uavdsl.mission import Goal
from uavdsl.planner.planning import plan_on
from uavdsl.planner.run import Run
from uavdsl.planner.settings import Settings, read_gap
from uavdsl.solvers.types import Program, Verdict

FOR_EVER = 86_400


def assert_within(gap, mission, plan):
    assert [goal.name for goal in plan.goals if goal.gap is None or goal.gap > gap] == []
    assert plan.solver.statistics["gap"] == gap
    assert uavdsl.verify(mission, plan) == []
    assert not [note for note in plan.notes if "overran" in note]


@pytest.mark.parametrize(
    ("given", "share"), [(0.01, 0.01), ("1%", 0.01), (" 0.7 % ", 0.007), (".5%", 0.005), (0, 0)]
)
def test_a_number_is_a_share_and_a_text_a_percentage(given, share):
    assert read_gap(given) == share


@pytest.mark.parametrize(
    "gap", [1, 5, -0.1, float("nan"), True, None, "1", "0.01", "100%", "-1%", "%", "nan%"]
)
def test_any_other_gap_is_refused(gap):
    with pytest.raises(uavdsl.InputError, match=r"the gap must be .*1%"):
        uavdsl.plan(load_case("crossing"), gap=gap)


def test_the_command_wants_the_percent_sign(tmp_path):
    shell = Shell(tmp_path)
    assert "--gap: the gap must be a percentage" in shell.run("plan m.uav --gap 0.5", status=2)[1]
    plan = uavdsl.Plan.from_json(shell.run("plan m.uav --gap 0.5% --json")[0])
    assert plan.solver.statistics["gap"] == 0.005


@pytest.mark.parametrize(
    ("name", "goals", "gap"),
    [
        ("scale_300", None, 0.1),
        ("day/day_400", None, 0.5),
        ("scale_50", (Goal.SATISFACTION, Goal.ENERGY, Goal.SORTIES), 0.2),
    ],
)
def test_a_search_with_no_end_in_sight_stops_at_the_gap(toolchain, name, goals, gap):
    mission = load_case(name)
    mission = replace(mission, goals=goals or mission.goals)
    plan = plan_on(toolchain, mission, Settings(time_limit=FOR_EVER, gap=gap))
    assert_within(gap, mission, plan)
    assert plan.status == "feasible"
    assert plan.solver.statistics["by_solver"]


@pytest.mark.parametrize("formulation", ["paper", "successor"])
def test_the_solver_alone_stops_at_a_bound_that_it_reports_on_the_way(toolchain, formulation):
    mission = load_case("paper_airspeed")
    mission = replace(mission, customers=mission.customers[:7], clusters=())
    settings = Settings(time_limit=FOR_EVER, gap=0.7, formulation=formulation, solver="cp-sat")
    plan = plan_on(toolchain, mission, settings)
    assert_within(0.7, mission, plan)
    assert plan.sorties and plan.solver.statistics["by_solver"]


def test_a_plan_that_is_proven_anyway_is_optimal():
    assert uavdsl.plan(load_case("crossing"), gap="0.01%").status == "optimal"


def test_a_replanning_ends_within_the_gap():
    mission = load_case("day/day_100")
    old = uavdsl.plan(mission, gap=0.3, time_limit=FOR_EVER)
    assert_within(
        0.02, mission, uavdsl.replan(mission, old, at=3600, gap="2%", time_limit=FOR_EVER)
    )


def test_the_stages_run_again_while_a_goal_is_open_and_they_make_progress(toolchain):
    mission, passes = uavdsl.load(CASES / "crossing.uav"), []
    settings = Settings(time_limit=FOR_EVER, gap=0.01)
    run = Run(mission, settings, toolchain.solver("chuffed"), time.monotonic())
    run.pursue_gap(lambda: passes.append(run.offer([])), run.remaining)
    assert len(passes) == 2


def test_a_solver_that_has_done_enough_is_stopped_and_keeps_its_solution(toolchain):
    pigeons = """
        array[1..30] of var 1..30: hole :: add_to_output;
        constraint forall(i, j in 1..30 where i < j)(hole[i] != hole[j]);
        solve minimize max(hole);
    """
    seen = []
    outcome = toolchain.solver("gecode").solve(
        Program(pigeons, ""), seconds=FOR_EVER, on_solution=seen.append, enough=lambda _: bool(seen)
    )
    assert (outcome.verdict, outcome.killed) == (Verdict.FEASIBLE, True)
    assert seen == [outcome.solution]
