"""The stages of the search: one for each goal, which keeps what the earlier ones reached."""

from uavdsl.mission import Goal
from uavdsl.optimiser.goals import COSTS, SHORTFALLS
from uavdsl.optimiser.heuristics.annealing import anneals
from uavdsl.planner.run import STAGE_SHARE
from uavdsl.planner.sorties.bisection import BisectionStage
from uavdsl.planner.sorties.generation import MEDIUM, ColumnGenerationStage
from uavdsl.planner.sorties.large import DayStage, RoutingStage
from uavdsl.planner.sorties.linear import LinearStage
from uavdsl.planner.sorties.stage import Stage
from uavdsl.planner.sorties.workspace import Workspace


def run_stages(work: Workspace) -> None:
    """Optimises the goals in their order."""
    incumbent, goals = work.incumbent, work.instance.mission.goals
    linear: type[LinearStage] = ColumnGenerationStage
    if work.size > MEDIUM and (work.instance.tabulated or anneals(work.instance)):
        linear = RoutingStage if work.instance.tabulated else DayStage
    for goal in goals:
        if not incumbent.suffices:
            if work.run:
                work.run.announce("meeting the required satisfaction")
            linear(work, Goal.SATISFACTION, until_enough=True).run(1)
        if not incumbent.suffices:
            return
        if work.run:
            work.run.announce_goal(goal)
        kind: type[Stage] = linear if goal in (*COSTS, *SHORTFALLS) else BisectionStage
        while True:
            (stage := kind(work, goal)).run(1 if goal is goals[-1] else STAGE_SHARE)
            if not stage.outgrown:
                break
