"""The heuristics know nothing of the user's own rules, so the solver mends their plans."""

import time

import numpy as np

from uavdsl.compiler.sorties.candidates import Candidates
from uavdsl.compiler.sorties.choice import Choice
from uavdsl.compiler.sorties.model import SortieModel
from uavdsl.compiler.sorties.objective import Aim
from uavdsl.compiler.sorties.timing import FEW_CLASHES, Schedule, Visits
from uavdsl.mission import Goal
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.heuristics.variants import variants
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.optimiser.timetable import Timetable
from uavdsl.planner.sorties.workspace import Workspace

_MOST_VARIANTS = 600
_FROM_THE_POOL = 200
_MOST_BYSTANDERS = 20
"""With more sorties that no variant touches, those are kept out of the model."""


def mend(work: Workspace, until: float) -> None:
    """Looks for a lawful plan near the best one that was turned away. It proves nothing."""
    incumbent, goals = work.incumbent, work.instance.mission.goals
    if work.solver is None:
        return
    incumbent.judge_waiting()
    if (plan := incumbent.take_unlawful()) is None:
        return
    wanted, ruled = plan.values(), work.instance.any_ruled
    # Most rules are kept by leaving their customers out, which gives a plan at once.
    incumbent.consider(plan.without([d for d in plan if ruled(d.column.stops)]), at_once=True)
    for goal in goals if incumbent.suffices else dict.fromkeys((Goal.SATISFACTION, *goals)):
        if work.instance.ranking.worse(goal, incumbent.values[goal], wanted[goal]):
            _choose_near(work, plan, goal, min(work.slot_end(1), until))


def _choose_near(work: Workspace, plan: Timetable, goal: Goal, until: float) -> None:
    assert work.solver
    constraints = work.incumbent.constraints(goal)
    if time.monotonic() >= until or (whole := work.whole(constraints)) is None:
        return
    near = variants(whole, plan, _MOST_VARIANTS)
    involved = np.isin(np.arange(len(whole.local)), near.stops[near.called]) | work.instance.ruled
    free = [departure for departure in plan if involved[list(departure.column.stops)].any()]
    if len(plan) - len(free) > _MOST_BYSTANDERS:
        kept = plan.without(free)
        whole = Subproblem(kept, constraints, np.flatnonzero(kept.missing))
    else:
        free = list(plan)
    bound, pool = work.dual_bounds.get(goal), whole.adopt(work.pool.columns)
    pool = bound.duals.cheapest(pool, _FROM_THE_POOL) if bound else pool.take(slice(_FROM_THE_POOL))
    known = whole.adopt(Columns.join([near, work.incumbent.plan.columns()]))
    candidates = Candidates(whole, Columns.join([known, pool]), free)
    visits, columns = Visits(candidates), candidates.columns
    ruled = np.flatnonzero((work.instance.ruled[columns.stops] & columns.called).any(axis=1))
    schedule = Schedule.of(visits, FEW_CLASHES) or Schedule.of(visits, FEW_CLASHES, ruled)
    choice = Choice(candidates, Aim([goal], constraints.caps))
    if choice.fits:
        model = SortieModel(schedule or Schedule.untimed(visits), choice)
        outcome, timed, _ = work.solver.choose(model, (until - time.monotonic()) * 0.7)
        if outcome.solution and timed is None and not len(whole.kept):
            chosen = model.chosen(outcome.solution)
            work.solver.schedule_choice(candidates, chosen, until - time.monotonic())
