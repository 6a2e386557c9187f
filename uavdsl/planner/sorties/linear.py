"""What the stages share whose goal is a shortfall, or a cost that adds up over the sorties."""

from abc import abstractmethod

import numpy as np

from uavdsl.compiler.sorties.objective import Deliveries
from uavdsl.mission import Goal
from uavdsl.optimiser.capacity_bounds import least_cost, least_shortfall
from uavdsl.optimiser.goals import COSTS, SHORTFALLS
from uavdsl.optimiser.heuristics.construction import completed
from uavdsl.optimiser.relaxation import relaxed_bounds
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.planner.sorties.closing import OpenNode
from uavdsl.planner.sorties.mending import mend
from uavdsl.planner.sorties.stage import Stage
from uavdsl.planner.sorties.workspace import Workspace, partway
from uavdsl.planner.standing import Bound


class LinearStage(Stage):
    """With `until_enough` it stops once `require satisfaction` is met."""

    def __init__(self, work: Workspace, goal: Goal, *, until_enough: bool = False) -> None:
        super().__init__(work, goal)
        self._until_enough, self._step, self._relaxed = until_enough, 0.0, False
        self._search = work.search(work.incumbent.plan, self._constraints)

    def run(self, share: float) -> None:
        """Takes at most that share of the time left."""
        work, goal, search, constraints = self._work, self._goal, self._search, self._constraints
        by_shortfall = goal in SHORTFALLS
        if work.presolve and by_shortfall:
            search.consider(completed(search.plan, constraints, work.deadline))
            mend(work, work.closing)
        self._latest = partway(share, work.closing) if share < 1 else work.deadline
        if self._over():
            return
        if whole := work.whole(constraints):
            search.reachable = np.isin(np.arange(len(whole.local)), whole.nodes[whole.demand > 0])
            self._step = Deliveries(whole).points[goal].step if by_shortfall else 0.0
        if by_shortfall or work.presolve:
            least = (least_shortfall if by_shortfall else least_cost)(
                work.instance, goal, constraints, whole
            )
            self._incumbent.claim(
                Bound(goal, least, "the payloads", constraints.caps, step=self._step)
            )
        if not work.presolve:
            while whole and self._integer and self._integer.can_prove_more and not self._over():
                self._ask_solver(
                    OpenNode(whole, None, constraints.caps), self._step, at_leisure=True
                )
        elif not self._over():
            self._improve(whole)
        mend(work, partway(0.7, work.deadline))
        if self._incumbent.gap_is_closed(goal):
            self._incumbent.settle(goal)

    @abstractmethod
    def _improve(self, whole: Subproblem | None) -> None:
        """From the first plan and the payload bound on. `whole` is None if it is too large."""

    def _relax(self, whole: Subproblem | None, until: float) -> None:
        """Raises the bound on a cost by q-routes."""
        goal, constraints, incumbent = self._goal, self._constraints, self._incumbent
        self._relaxed, plan = True, incumbent.values
        if goal not in COSTS or self._closed():
            return
        for least in relaxed_bounds(self._work.instance, constraints, whole, plan, until):
            incumbent.claim(Bound(goal, least, "the q-route relaxation", constraints.caps))
            self._search.look()
            if self._closed():
                return

    def _until(self, share: float) -> float:
        return partway(share, self._end)

    def _over(self) -> bool:
        return (self._until_enough and self._incumbent.suffices) or super()._over()

    def _closed(self) -> bool:
        return self._over() or self._incumbent.gap_is_closed(self._goal)
