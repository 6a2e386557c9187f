"""The `sorties` formulation: the optimiser finds plans and bounds, and MiniZinc closes the gap."""

import math
import time

import numpy as np

from uavdsl.cancelling import giving_up_at
from uavdsl.compiler.sorties.candidates import Candidates
from uavdsl.compiler.sorties.choice import Choice
from uavdsl.compiler.sorties.model import SortieModel
from uavdsl.compiler.sorties.objective import Aim
from uavdsl.compiler.sorties.timing import FEW_CLASHES, Schedule, Visits
from uavdsl.mission import Goal
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.goals import StageConstraints
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.timetable import Timetable
from uavdsl.planner.run import Run
from uavdsl.planner.sorties.keeping import Keeping, seconds_to_keep
from uavdsl.planner.sorties.solving import SolverCalls
from uavdsl.planner.sorties.stages import run_stages
from uavdsl.planner.sorties.workspace import Workspace
from uavdsl.planner.sorties.writing import standalone

__all__ = ["solve", "standalone"]

_LAST_CHOICE_SHARE = 0.4
_LONGEST_LAST_CHOICE = 3.0
_SHORTEST_CALL = 0.5
_LEAST_RESTORING = 0.1
_MOST_LOOSENED_LATE = 500
"""Sorties. Margins cost a further verification."""
_UNDECIDED = (
    "Some sorties lie so near their limit of wind that they were proven neither safe nor unsafe. "
    "None of them is flown, and no bound leaves them out; a slightly different limit avoids this."
)


def solve(run: Run) -> None:
    """Searches until every goal is proven, or the time is up."""
    told = run.situation.told if run.situation else None
    spare = seconds_to_keep(told, run.remaining()) if told else 0
    work = Workspace(Instance(run.physics), run.settings, run.remaining() - spare, run)
    with giving_up_at(math.inf):  # However late it is, the crew's plan must not be lost.
        keeping = Keeping(work, told) if told else None
    try:
        if keeping:
            keeping.fill()
        if work.instance.step and work.presolve:
            _start_with_whole_deliveries(work, run)
        _search(work, run)
        _finish(work, run)
        if run.remaining() or len(work.incumbent.plan) <= _MOST_LOOSENED_LATE:
            work.incumbent.loosen()
    finally:
        work.incumbent.offer()
        if keeping:
            with giving_up_at(math.inf):
                keeping.restore(time.monotonic() + spare / 2 + _LEAST_RESTORING)
        run.doubts += [_UNDECIDED] * work.instance.robustness.undecided


def _search(work: Workspace, run: Run) -> None:
    def stages() -> None:
        run_stages(work)
        work.incumbent.offer()

    run.pursue_gap(stages, lambda: work.closing - time.monotonic())


def _start_with_whole_deliveries(work: Workspace, run: Run) -> None:
    """They are far easier to plan, and any plan of theirs is one for split deliveries too."""
    instance = Instance(run.physics, may_split=False)
    whole = Workspace(instance, run.settings, _whole_share(instance) * run.remaining(), run)
    try:
        run_stages(whole)
    finally:
        plan = Timetable(work.instance, whole.incumbent.plan)
        work.incumbent.consider(plan, timed=whole.incumbent.by_solver)
    work.pool.add(whole.pool.columns)


def _whole_share(instance: Instance) -> float:
    """Of the time. The smaller the parcels, the less there is to gain by splitting them."""
    payload = instance.payload.max()
    if instance.demand.max() > payload:
        return 0.2
    parcels_per_load = payload / instance.demand[instance.demand > 0].mean()
    return float(np.interp(parcels_per_load, [1.5, 3], [0.4, 0.6]))


def _finish(work: Workspace, run: Run) -> None:
    """A plan that a heuristic found last is chosen and scheduled once more by the solver."""
    incumbent, goal = work.incumbent, work.instance.mission.goals[-1]
    if work.solver is None or not (incumbent.suffices and len(incumbent.plan)):
        return
    overtime_end = work.deadline + run.overtime
    constraints = incumbent.constraints(goal).capped(goal, incumbent.values[goal])
    if not (incumbent.by_solver or incumbent.chosen_by_solver or run.is_good_enough):
        run.announce("choosing")
        _choose_again(work, work.solver, goal, constraints, overtime_end - work.scheduling)
        if not work.instance.ranking.within(incumbent.values, constraints.caps):
            run_stages(work)  # It only ties in an earlier goal, so it needs proofs of its own.
    if not incumbent.by_solver:
        run.announce("scheduling")
        run.go_into_overtime()
        in_haste = run.is_good_enough or time.monotonic() + work.scheduling > work.deadline
        work.solver.schedule_incumbent(constraints, overtime_end, in_haste=in_haste)


def _choose_again(
    work: Workspace, solver: SolverCalls, goal: Goal, constraints: StageConstraints, latest: float
) -> None:
    """A call that is cut short starts the solver afresh, so `latest` leaves time for that."""
    if time.monotonic() + work.warming + _SHORTEST_CALL > latest:
        return
    whole, start = work.whole(constraints), list(work.incumbent.plan)
    if whole is None:
        return
    count, bound = 100 + work.size // 2, work.dual_bounds.get(goal)
    others = bound.duals.cheapest(work.pool.columns, count) if bound else work.pool.columns
    others = Columns.join([work.pool.flown, others.take(slice(count))])
    visits = Visits(Candidates(whole, whole.adopt(others), start))
    schedule = Schedule.of(visits, FEW_CLASHES, np.arange(len(start)))
    choice = Choice(visits.candidates, Aim([goal], constraints.caps))
    left = work.deadline - time.monotonic() - work.warming
    seconds = min(left * _LAST_CHOICE_SHARE * (2 if schedule else 1), _LONGEST_LAST_CHOICE)
    seconds = min(seconds, latest - time.monotonic() - work.warming)
    if choice.fits and seconds > _SHORTEST_CALL:
        model = SortieModel(schedule or Schedule.untimed(visits), choice)
        solver.choose(model, seconds + work.warming)
