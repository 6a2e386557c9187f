"""The model that `compile` writes: every leg is timed, so stock MiniZinc solves it alone."""

import math
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from uavdsl.compiler.sorties.candidates import Candidates
from uavdsl.compiler.sorties.choice import Choice
from uavdsl.compiler.sorties.model import SortieModel
from uavdsl.compiler.sorties.objective import Aim
from uavdsl.compiler.sorties.timing import Schedule, Visits
from uavdsl.errors import InputError
from uavdsl.flight.sortie import Physics
from uavdsl.mission import Goal
from uavdsl.optimiser.column_generation import fix_by_reduced_cost
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.optimiser.timetable import Departure
from uavdsl.planner.decoding import Decoder
from uavdsl.planner.run import held_to_rules, judge_of
from uavdsl.planner.settings import Settings
from uavdsl.planner.sorties.stages import run_stages
from uavdsl.planner.sorties.workspace import Workspace
from uavdsl.solvers.types import Program
from uavdsl.verifier import Verifier

_MOST_COLUMNS = 12_000
_MOST_CLASHES = 8_000
_MOST_CLASHES_OF_A_PLAN = 1_000_000
_RESOLUTION = 3e-4


def standalone(physics: Physics, settings: Settings, seconds: float) -> Program:
    """Runs the stages with no solver, and writes a model for the first goal that is left open."""
    until = time.monotonic() + seconds
    with closing(Verifier(physics.mission)) as verifier:
        physics = Physics(physics.mission, held_to_rules(verifier, physics.commitments, ()))
        judge = judge_of(physics.mission, verifier, Decoder(physics))
        work = Workspace(Instance(physics), settings, 0.7 * seconds, judge)
        run_stages(work)
        work.incumbent.judge_waiting()
    incumbent, goals = work.incumbent, physics.mission.goals
    incumbent.offer()
    start = list(incumbent.plan) if incumbent.suffices else []
    rank, fault = 0, incumbent.standing.fault
    while start and rank < len(goals) - 1 and incumbent.gap_is_closed(goals[rank]):
        rank += 1
    goal, constraints = goals[rank], incumbent.constraints(goals[rank])
    caps = {Goal.SATISFACTION: work.instance.ranking.allowed_shortfall, **constraints.caps}
    if start:
        caps[goal] = incumbent.values[goal]
    bound = work.dual_bounds.get(goal) if start and not fault else None
    if whole := bound.duals.subproblem if bound else work.whole(replace(constraints, caps=caps)):
        # Enumerating a few columns costs next to nothing, so it is done even when time is up.
        until, cutoff = max(until, time.monotonic() + 1), caps.get(goal, math.inf)
        columns, covers = fix_by_reduced_cost(
            whole, bound, cutoff, _MOST_COLUMNS, until, every_order=True
        )
        columns = columns if len(columns) else whole.adopt(work.pool.columns)
        if schedule := _largest_schedule(whole, columns, start):
            choice = Choice(schedule.candidates, Aim(goals[rank:], caps, bound, _RESOLUTION, False))
            entire = covers == math.inf and schedule.candidates.offered == len(columns)
            if choice.fits:
                ranked = list(choice.objective.weights)
                remarks = _remarks(ranked, goals, entire and choice.holds_every_plan)
                return SortieModel(schedule, choice).program([*remarks, *filter(None, [fault])])
    if not start:
        raise InputError(
            "a mission of this size is written as a model around a known plan, and none was found "
            "in the time given; try a longer --time-limit"
        )
    model = SortieModel.of_times(work.instance, constraints, start, _MOST_CLASHES_OF_A_PLAN)
    if model is None:
        raise InputError("the mission is too large to write as one model; `uavdsl plan` solves it")
    remark = (
        "The mission is too large for one choice. These sorties were chosen part by part, and "
        "this model gives them their take-off times."
    )
    return model.program([remark])


def _largest_schedule(
    whole: Subproblem, columns: Columns, start: Sequence[Departure]
) -> Schedule | None:
    """With as many of the first columns as MiniZinc flattens in seconds."""
    count = len(columns)
    while True:
        visits = Visits(Candidates(whole, columns.take(slice(count)), start))
        if schedule := Schedule.of(visits, _MOST_CLASHES):
            return schedule
        if count <= 20:
            break
        count //= 2
    candidates = Candidates(whole, columns.take(slice(len(start) // 2)), start, pinned=True)
    return Schedule.of(Visits(candidates), _MOST_CLASHES_OF_A_PLAN)


def _remarks(ranked: Sequence[Goal], goals: Sequence[Goal], entire: bool) -> list[str]:
    first, last = goals.index(ranked[0]), goals.index(ranked[-1])

    def names(some: Sequence[Goal]) -> str:
        return ", then ".join(some)

    stage = f"The objective is {names(ranked)}."
    if first:
        stage += f" The best {names(goals[:first])} was proven when compiling, and is a constraint."
    if later := goals[last + 1 :]:
        stage += (
            f" This is stage {first + 1} of {len(goals)}: the goals do not fit one objective, so "
            f"it leaves out {names(later)}."
        )
    if entire:
        return [stage, "No sortie is left out that could be in a plan as good as the known one."]
    return [stage, "The table holds only the most promising sorties, so its optimum is no proof."]
