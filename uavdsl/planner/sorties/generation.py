"""The stage for a goal that the master can minimise."""

import itertools
import math
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from uavdsl.compiler.sorties.objective import Deliveries
from uavdsl.mission import Goal
from uavdsl.optimiser.capacity_bounds import least_cost, least_shortfall
from uavdsl.optimiser.column_generation import generate, separate
from uavdsl.optimiser.goals import COSTS, SHORTFALLS
from uavdsl.optimiser.heuristics.construction import completed
from uavdsl.optimiser.heuristics.lns import MANY_STOPS
from uavdsl.optimiser.master import RestrictedMaster
from uavdsl.optimiser.relaxation import relaxed_bounds
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.optimiser.timetable import Timetable
from uavdsl.planner.sorties.bounding import RootNode
from uavdsl.planner.sorties.closing import OpenNode
from uavdsl.planner.sorties.mending import mend
from uavdsl.planner.sorties.stage import MOST_CUSTOMERS_RELAXED, SMALL, Stage
from uavdsl.planner.sorties.workspace import Workspace, partway
from uavdsl.planner.standing import Bound

MEDIUM = 60
"""Up to so many, its first attempt mostly closes the gap, so the search hands over early."""
_SPLIT_PATIENCE = 30
"""Diving is less sure when amounts are free, so it gets more tries."""
_TOO_MANY_STOPS = 12
"""In a sortie, for column generation to come to an end."""
_FIRST_ANNEALING = 0.01
"""Of a full cooling."""
_REHEATING = 0.6
_TIMING_SECONDS = 0.0003
"""For each customer: to give the last routes of annealing their take-offs."""


class ColumnGenerationStage(Stage):
    """The stage for a shortfall, or for a cost that adds up over the sorties.

    Diving and neighbourhood search lower the plan, and the master raises the bound, until the
    solver can close the gap. With `until_enough` it stops once `require satisfaction` is met.
    """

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
        self._latest = partway(share, work.deadline)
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
        else:
            self._improve(whole)
        mend(work, partway(0.7, work.deadline))
        if self._incumbent.gap_is_closed(goal):
            self._incumbent.settle(goal)

    def _improve(self, whole: Subproblem | None) -> None:
        work, search = self._work, self._search
        if self._over():
            return
        if not (work.instance.tabulated and work.size > MEDIUM):
            self._alternate(whole)
            return
        search.anneal(_FIRST_ANNEALING, self._until(0.08), self._over)
        large, long = work.size > MOST_CUSTOMERS_RELAXED, search.stops_per_sortie > MANY_STOPS
        splits, hard = bool(work.instance.step), long or whole is None or bool(work.instance.step)
        with self._meanwhile() if large or hard else nullcontext():
            if large or splits or whole is None:
                self._relax(whole, self._until(0.45 if work.threads > 1 else 0.2))
            if whole is None or (large and search.stops_per_sortie > _TOO_MANY_STOPS):
                search.anneal(math.inf, self._last_annealing, self._closed, _REHEATING)
                return
            if work.threads == 1 and hard:
                search.anneal(1, self._until(0.5), self._closed)
            self._alternate(whole)

    def _meanwhile(self) -> AbstractContextManager[None]:
        """Gives annealing the second thread, if there is one."""
        helped = self._work.threads > 1 and not self._closed()
        return self._search.meanwhile(self._last_annealing) if helped else nullcontext()

    @property
    def _last_annealing(self) -> float:
        return self._end - _TIMING_SECONDS * self._work.size

    def _relax(self, whole: Subproblem | None, until: float) -> None:
        """Raises the bound on a cost by q-routes."""
        goal, constraints, incumbent = self._goal, self._constraints, self._incumbent
        self._relaxed, cost = True, incumbent.values[goal]
        if goal not in COSTS or self._closed():
            return
        for least in relaxed_bounds(self._work.instance, constraints, whole, cost, until):
            incumbent.claim(Bound(goal, least, "the q-route relaxation", constraints.caps))
            if self._closed():
                return

    def _until(self, share: float) -> float:
        return partway(share, self._end)

    def _over(self) -> bool:
        return (self._until_enough and self._incumbent.suffices) or super()._over()

    def _closed(self) -> bool:
        return self._over() or self._incumbent.gap_is_closed(self._goal)

    def _alternate(self, whole: Subproblem | None) -> None:
        work, search, integer = self._work, self._search, self._integer
        if whole is None:
            self._relax(whole, self._until(0.3))
            search.run(work.size, self._end, self._over)
        if whole is None or self._over():
            return
        master = work.master(whole, self._constraints.cost)
        root, converges = RootNode(work, self._goal, self._step), self._first_dive(master)
        small = work.size <= SMALL and not work.instance.step
        medium = work.size <= MEDIUM and not work.instance.step and converges
        patience = work.size // 10 + 1 + _SPLIT_PATIENCE * bool(work.instance.step)
        for turn in itertools.count():
            if self._over():
                return
            if turn and not (converges or work.instance.tabulated):
                converges = generate(master, self._until(0.3))
            root.tighten(master, self._until(0.3 if converges else 0.05), cutting=converges)
            if not self._relaxed and (turn or work.instance.step or not root.converged):
                self._fall_back(whole, pricing_failed=not root.converged)
            if converges and not self._closed():
                if turn % 2:
                    # A search that starts afresh ends elsewhere, and the solver can mix the two.
                    search.plan = Timetable(work.instance)
                search.dive(master, self._until(0.3), noise=0.1)
            if converges and integer and not self._closed():
                for branch in root.branch(self._until(0.25)):
                    search.dive(branch, self._until(0.15))
            solver_can_help = integer is not None and integer.can_prove_more
            if not (self._closed() or (small and solver_can_help)):
                early = medium and not turn and work.slot_end(1) < self._until(0.5)
                search.run(1 if early and solver_can_help else patience, self._end, self._closed)
                work.pool.add_plan(search.plan.columns())
            if solver_can_help and not self._over():
                with search.resting():
                    self._ask_solver(root.open_node(), self._step, at_leisure=small)
            elif integer is None or self._closed():
                return
            search.consider(self._incumbent.plan)
            patience *= 1 + turn % 2

    def _fall_back(self, whole: Subproblem, *, pricing_failed: bool) -> None:
        """For the missions on which the master and the solver are apt to stall."""
        instance, search = self._work.instance, self._search
        if pricing_failed or instance.step or search.stops_per_sortie > MANY_STOPS:
            if instance.tabulated and self._work.size <= MEDIUM and not self._closed():
                search.anneal(0.5, self._until(0.1), self._closed)
            self._relax(whole, self._until(0.35))

    def _first_dive(self, master: RestrictedMaster) -> bool:
        """True if pricing came to an end, which it may not with long sorties."""
        search = self._search
        instance, size = self._work.instance, self._work.size
        long = size > SMALL and search.stops_per_sortie > MANY_STOPS
        if instance.tabulated and size <= MEDIUM and (long or instance.step):
            search.anneal(_FIRST_ANNEALING, self._until(0.15), self._over)
            master.add(master.subproblem.adopt(self._work.pool.columns))
        long_sorties = search.stops_per_sortie > _TOO_MANY_STOPS
        converges = generate(master, self._until(0.1 if long_sorties else 0.35))
        if separate(master, subset_rows=False):
            generate(master, self._until(0.15))
        search.dive(master, self._until(0.1 if long_sorties else 0.4))
        return converges
