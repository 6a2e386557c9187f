"""The stage for a goal that is capped ever more tightly."""

import math
import time
from dataclasses import replace

from uavdsl.mission import Goal
from uavdsl.optimiser.column_generation import generate, lagrangian_bound, separate
from uavdsl.optimiser.duals import DualBound
from uavdsl.optimiser.goals import StageConstraints
from uavdsl.optimiser.heuristics.construction import completed
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.planner.sorties.closing import OpenNode
from uavdsl.planner.sorties.stage import LARGE, SMALL, Stage
from uavdsl.planner.sorties.workspace import partway
from uavdsl.planner.standing import Bound

_CUT_ROUNDS = 5
_LONGEST_STRIDE = {Goal.RESISTANCE: 200}
"""Most of the range of a frailty is far out of reach."""


class BisectionStage(Stage):
    """The stage for a whole-numbered goal that is no linear objective, such as the makespan.

    It tries ever tighter caps. Heuristics show that a cap can be met, and a master that it cannot.
    The solver decides what lies between.
    """

    def run(self, share: float) -> None:
        """Takes at most that share of the time left."""
        work, integer = self._work, self._integer
        self._latest, patience = partway(share, work.closing), work.size // 10
        while not self._over():
            if work.presolve:
                self._bisect(patience, partway(0.8, self._end))
            if self._over():
                return
            whole = self._whole(self._incumbent.values[self._goal] - 1)
            bound = (
                self._rule_out(whole, partway(0.3, self._end)) if whole and work.presolve else None
            )
            if integer is None or not (work.presolve or (whole and integer.can_prove_more)):
                return
            node = OpenNode(whole, bound, whole.constraints.caps) if whole else None
            self._ask_solver(node, 1, at_leisure=work.size <= SMALL)
            patience = 2 * patience + 1

    def _capped(self, cap: float) -> StageConstraints:
        return self._incumbent.constraints(self._goal).capped(self._goal, cap)

    def _whole(self, cap: float) -> Subproblem | None:
        return self._work.whole(replace(self._capped(cap), serve_most=False))

    def _bisect(self, patience: int, until: float) -> None:
        goal, incumbent = self._goal, self._incumbent
        failed, relaxes = incumbent.bound(goal) - 1, self._work.size <= LARGE
        while (room := incumbent.values[goal] - failed) > 1 and time.monotonic() < until:
            if incumbent.is_within_gap(goal):
                return
            stride = min(room // (2 if relaxes else 5), _LONGEST_STRIDE.get(goal, room))
            cap, end = incumbent.values[goal] - max(stride, 1), partway(0.3, until)
            if relaxes and (whole := self._whole(cap)):
                self._rule_out(whole, partway(0.3, end))
            if incumbent.bound(goal) <= cap:
                self._try_to_meet(self._capped(cap), patience, end, diving=relaxes)
            if incumbent.values[goal] > cap:
                failed = cap

    def _try_to_meet(
        self, constraints: StageConstraints, patience: int, until: float, *, diving: bool
    ) -> None:
        work = self._work
        search = work.search(self._incumbent.plan.trimmed(constraints, work.random), constraints)

        def met() -> bool:
            return constraints.met_by(search.plan.values())

        search.consider(completed(search.plan, constraints, until))
        if diving and not met() and (whole := work.whole(constraints)):
            master = work.master(whole, constraints.cost)
            generate(master, until, efforts=(1,))
            search.dive(master, until)
        search.run(patience, until, met)
        self._incumbent.consider(search.plan.compacted())

    def _rule_out(self, whole: Subproblem, until: float) -> DualBound:
        """Bounds one capped goal under the other caps. Past its own cap, no plan keeps them all."""
        constraints = whole.constraints
        capped = (goal for goal in (constraints.cost, Goal.ORDERS) if goal in constraints.caps)
        objective = next(capped, Goal.SATISFACTION)
        master = self._work.master(whole, objective)
        for _ in range(_CUT_ROUNDS):
            if not (generate(master, until, efforts=(1,)) and separate(master)):
                break
        self._incumbent.claim_dual(bound := lagrangian_bound(master, until))
        if whole.out_of_reach or (bound.value - 1e-7) * bound.unit > whole.allowance(objective):
            self._incumbent.claim(Bound(self._goal, math.inf, "bisection", constraints.caps))
        return bound
