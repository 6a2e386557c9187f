"""Closing the gap: reduced-cost fixing leaves few columns, and the solver chooses and times them.

The solver's bound holds for the plans that its model holds. Any other plan has a column that was
not enumerated, or lies in another branch, and so has a bound of its own. The least of these is
what may be claimed.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.compiler.sorties.candidates import Candidates
from uavdsl.compiler.sorties.choice import Choice
from uavdsl.compiler.sorties.model import SortieModel
from uavdsl.compiler.sorties.objective import Aim
from uavdsl.compiler.sorties.timing import FEW_CLASHES, Schedule, Visits
from uavdsl.errors import ToolchainError
from uavdsl.mission import Goal
from uavdsl.optimiser.column_generation import Survivors, fix_by_reduced_cost
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.duals import DualBound
from uavdsl.optimiser.goals import Values
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.planner.sorties.solving import SolverCalls
from uavdsl.planner.sorties.workspace import Workspace
from uavdsl.planner.standing import Bound
from uavdsl.solvers.types import Verdict
from uavdsl.tolerances import BOUND_NOISE

_FIRST_COLUMNS = 600
_MOST_COLUMNS = 40_000
_MANY_CLASHES = 40_000
_MOST_STOPS_IN_EVERY_ORDER = 7
_FLATTEN_SECONDS_PER_STOP = 5e-5


class OpenNode(NamedTuple):
    """Where a better plan may still be: the root, or the one branch that is not ruled out."""

    subproblem: Subproblem
    bound: DualBound | None
    caps: Values
    """Those of the root."""
    elsewhere: float = math.inf
    """The bound of the other branch."""


class IntegerMaster:
    """Works on one goal, with more columns each time that the solver copes."""

    def __init__(self, work: Workspace, solver: SolverCalls, goal: Goal) -> None:
        self._work, self._solver, self._incumbent, self._goal = work, solver, work.incumbent, goal
        self._most_columns = _FIRST_COLUMNS if work.presolve else _MOST_COLUMNS
        self._clashes_matter = self._exhausted = False
        self.slots = 1
        """How much time the next attempt deserves; it doubles whenever one runs out."""

    @property
    def can_prove_more(self) -> bool:
        """Whether another attempt is worth making."""
        return not (self._exhausted or self._incumbent.standing.fault)

    @property
    def has_coped(self) -> bool:
        """Whether it has finished a model, and gone on to a larger one."""
        return self._most_columns > _FIRST_COLUMNS

    def attempt(self, node: OpenNode, step: float, until: float) -> None:
        """Looks for a plan that is better by `step` or more, and bounds the goal."""
        incumbent, goal, presolve = self._incumbent, self._goal, self._work.presolve
        subproblem, bound = node.subproblem, node.bound
        better = min(incumbent.values[goal] - step, node.caps.get(goal, math.inf))
        cutoff = {goal: better} if presolve else {}
        caps = {**subproblem.constraints.caps, **cutoff}
        limit = caps.get(bound.objective, math.inf) if bound else math.inf
        (columns, covers), every_order = self._enumerate(node, limit, until)
        if covers < math.inf and bound:
            columns = self._with_pool(columns, bound)
        warm = presolve and not step and subproblem.constraints.met_by(incumbent.values)
        candidates = Candidates(subproblem, columns, list(incumbent.plan) if warm else [])
        choice = Choice(candidates, Aim([goal], caps, bound))
        speaks_of_goal = covers == math.inf or (bound and bound.objective is goal)
        outside = min(covers if speaks_of_goal and choice.holds_every_plan else 0, node.elsewhere)
        rest = Bound(goal, outside, "the integer master", {**node.caps, **cutoff}, step=step)
        flattening = _FLATTEN_SECONDS_PER_STOP * candidates.columns.stops.size
        worth_trying = time.monotonic() + 3 * flattening < until or not presolve
        if not len(candidates) or subproblem.out_of_reach:
            # At most the empty plan is left.
            empty = subproblem.kept.values()
            allowed = subproblem.instance.ranking.within(empty, caps)
            self._claim(empty[goal] if allowed else math.inf, rest)
            self._exhausted = True
        elif not choice.fits:
            self._exhausted = True
        elif not (worth_trying and self._solve(candidates, choice, every_order, rest, until)):
            self.slots *= 2
        elif every_order or not self._clashes_matter:
            self._exhausted = covers == math.inf or self._most_columns >= _MOST_COLUMNS
            self._most_columns = min(self._most_columns * 4, _MOST_COLUMNS)

    def _with_pool(self, columns: Columns, bound: DualBound) -> Columns:
        """An enumeration that was cut short may lack the columns that good plans have used."""
        pool = self._work.pool
        others = pool.columns.take(~np.isin(pool.columns.keys, columns.keys))
        others = bound.duals.cheapest(others, self._most_columns - len(columns) // 2)
        return Columns.join([columns, bound.duals.subproblem.adopt(pool.flown), others])

    def _enumerate(self, node: OpenNode, cutoff: float, until: float) -> tuple[Survivors, bool]:
        """The columns that survive, and whether that is with every order of the stops."""
        now, scope = time.monotonic(), (node.subproblem, node.bound, cutoff, self._most_columns)
        halfway = (now + until) / 2
        # The cheapest order need not resist the most wind, nor arrive when a rule asks.
        timed_rules = self._work.instance.mission.has_timed_rules
        if self._clashes_matter or self._goal is Goal.RESISTANCE or timed_rules:
            return fix_by_reduced_cost(*scope, halfway, every_order=True), True
        if self._incumbent.plan.columns().sizes.max(initial=0) <= _MOST_STOPS_IN_EVERY_ORDER:
            survivors = fix_by_reduced_cost(*scope, (now + halfway) / 2, every_order=True)
            if survivors.covers == math.inf:
                return survivors, True
        return fix_by_reduced_cost(*scope, halfway, every_order=False), False

    def _solve(
        self, candidates: Candidates, choice: Choice, every_order: bool, rest: Bound, until: float
    ) -> bool:
        """Times more legs whenever the best choice clashes. True if the solver finished.

        Without every order of the stops it times none, since a missing order may be the one that
        avoids a clash. `rest` is the bound of the plans that the model does not hold.
        """
        incumbent, goal, visits = self._incumbent, self._goal, Visits(candidates)
        watched, scale = np.arange(len(candidates.start)), choice.objective.scales[goal]
        held = [incumbent.values] if candidates.start else []

        def enough(bound: float | None) -> bool:
            if bound is not None:
                self._claim(choice.objective.least(goal, bound), rest)
            return incumbent.is_within_gap(goal)

        while (seconds := until - time.monotonic()) > 0:
            schedule = self._schedule(visits, watched) if every_order else Schedule.untimed(visits)
            model = SortieModel(schedule, choice)
            outcome, plan, clashing = self._solver.choose(model, seconds, enough)
            least = (
                -math.inf if outcome.bound is None else choice.objective.least(goal, outcome.bound)
            )
            infeasible = outcome.verdict is Verdict.INFEASIBLE
            least = math.inf if infeasible else least
            for values in held if plan is None else [*held, plan.values()]:
                incumbent.standing.challenge(Bound(goal, least, "the solver"), values)
            self._claim(least, rest)
            if infeasible and candidates.start:
                raise ToolchainError("the solver called a model infeasible that has a solution")
            if outcome.verdict is not Verdict.OPTIMAL or outcome.solution is None:
                return infeasible
            chosen = model.chosen(outcome.solution)
            if plan is None and not incumbent.is_final(goal):
                self._solver.schedule_choice(candidates, chosen, (until - time.monotonic()) / 2)
            best = incumbent.values[goal]
            reached = best <= least + scale.slack * scale.unit * (1 + BOUND_NOISE)
            if reached and best * (1 - BOUND_NOISE) <= rest.value:
                incumbent.settle(goal)
            if reached or incumbent.is_final(goal):
                return True
            self._clashes_matter = True
            if not every_order or schedule.times(chosen):
                return True
            watched = np.union1d(np.union1d(watched, chosen), clashing)
        return False

    def _claim(self, least: float, rest: Bound) -> None:
        incumbent, goal, least = self._incumbent, self._goal, min(least, rest.value)
        incumbent.claim(replace(rest, value=least))
        if least >= incumbent.values[goal] * (1 - BOUND_NOISE):
            incumbent.settle(goal)

    def _schedule(self, visits: Visits, watched: Ints) -> Schedule:
        return (
            Schedule.of(visits, _MANY_CLASHES // 8 if self._clashes_matter else FEW_CLASHES)
            or Schedule.of(visits, _MANY_CLASHES if self._clashes_matter else FEW_CLASHES, watched)
            or Schedule.untimed(visits)
        )
