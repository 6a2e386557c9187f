"""The stages of the search: one for each goal, which keeps what the earlier ones reached."""

import itertools
import math
import time
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from uavdsl.compiler.sorties.objective import Deliveries
from uavdsl.mission import Goal
from uavdsl.optimiser.capacity_bounds import least_cost, least_shortfall
from uavdsl.optimiser.column_generation import generate, lagrangian_bound, separate, warm_up
from uavdsl.optimiser.duals import DualBound
from uavdsl.optimiser.goals import COSTS, SHORTFALLS, StageConstraints
from uavdsl.optimiser.heuristics.construction import completed
from uavdsl.optimiser.heuristics.day_search import DaySearch
from uavdsl.optimiser.master import RestrictedMaster
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.optimiser.timetable import Timetable
from uavdsl.planner.run import STAGE_SHARE
from uavdsl.planner.sorties.bounding import RootNode
from uavdsl.planner.sorties.closing import IntegerMaster, OpenNode
from uavdsl.planner.sorties.workspace import Workspace, partway
from uavdsl.planner.standing import Bound

_SMALL = 20
"""Up to so many customers, the solver is quicker than neighbourhood search."""
_MEDIUM = 60
"""Up to so many, its first attempt mostly closes the gap, so the search hands over early."""
_SPLIT_PATIENCE = 30
"""Diving is less sure when amounts are free, so it gets more tries."""
_MANY_STOPS = 12
_MOST_CUSTOMERS_RELAXED = 150
"""Beyond this, a master for every cap takes too long."""
_CUT_ROUNDS = 5
_MOST_DIVED_AGAIN = 500
_LAST_MOMENT = 0.1
_LONGEST_STRIDE = {Goal.RESISTANCE: 200}
"""Most of the range of a frailty is far out of reach."""


def run_stages(work: Workspace) -> None:
    """Optimises the goals in their order."""
    incumbent, goals = work.incumbent, work.instance.mission.goals
    for goal in goals:
        if not incumbent.suffices:
            if work.run:
                work.run.announce("meeting the required satisfaction")
            ColumnGenerationStage(work, Goal.SATISFACTION, until_enough=True).run(1)
        if not incumbent.suffices:
            return
        if work.run:
            work.run.announce_goal(goal)
        kind = ColumnGenerationStage if goal in (*COSTS, *SHORTFALLS) else BisectionStage
        while True:
            (stage := kind(work, goal)).run(1 if goal is goals[-1] else STAGE_SHARE)
            if not stage.outgrown:
                break


class _Stage:
    def __init__(self, work: Workspace, goal: Goal) -> None:
        self._work, self._goal, self._incumbent = work, goal, work.incumbent
        self._constraints = work.incumbent.constraints(goal)
        self._integer = IntegerMaster(work, work.solver, goal) if work.solver else None
        self._latest = work.deadline

    @property
    def outgrown(self) -> bool:
        """Whether the best plan has left the stage's caps, as one that only ties in an earlier
        goal may. The stage's bounds then say nothing of it, and a new stage must follow."""
        return not self._work.instance.ranking.within(
            self._incumbent.values, self._constraints.caps
        )

    @property
    def _end(self) -> float:
        return min(self._latest, self._work.closing)

    def _over(self) -> bool:
        return (
            self._incumbent.is_final(self._goal) or self.outgrown or time.monotonic() >= self._end
        )

    def _ask_solver(self, node: OpenNode | None, step: float, *, at_leisure: bool) -> None:
        if self._integer and self._integer.can_prove_more and node and not self._over():
            until = math.inf if at_leisure else self._work.slot_end(self._integer.slots)
            self._integer.attempt(node, step, min(until, self._end))


class ColumnGenerationStage(_Stage):
    """The stage for a shortfall, or for a cost that adds up over the sorties.

    Diving and neighbourhood search lower the plan, and the master raises the bound, until the
    solver can close the gap. With `until_enough` it stops once `require satisfaction` is met.
    """

    def __init__(self, work: Workspace, goal: Goal, *, until_enough: bool = False) -> None:
        super().__init__(work, goal)
        self._until_enough, self._step = until_enough, 0.0
        self._search = work.search(work.incumbent.plan, self._constraints)

    def run(self, share: float) -> None:
        """Takes at most that share of the time left."""
        work, goal, search, constraints = self._work, self._goal, self._search, self._constraints
        by_shortfall = goal in SHORTFALLS
        if work.presolve and by_shortfall:
            search.consider(completed(search.plan, constraints, work.deadline))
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
        elif isinstance(search, DaySearch) and work.size > _MEDIUM:
            self._anneal(search, whole)
        elif whole is None:
            search.run(work.size, self._end, self._over)
        elif not self._over():
            self._alternate(work.master(whole, constraints.cost))
        if self._incumbent.gap_is_closed(goal):
            self._incumbent.settle(goal)

    def _until(self, share: float) -> float:
        return partway(share, self._end)

    def _over(self) -> bool:
        return (self._until_enough and self._incumbent.suffices) or super()._over()

    def _closed(self) -> bool:
        return self._over() or self._incumbent.gap_is_closed(self._goal)

    def _alternate(self, master: RestrictedMaster) -> None:
        work, search, integer = self._work, self._search, self._integer
        root, converges = RootNode(work, self._goal, self._step), self._first_dive(master)
        small = work.size <= _SMALL and not work.instance.step
        medium = work.size <= _MEDIUM and not work.instance.step and converges
        patience = work.size // 10 + 1 + _SPLIT_PATIENCE * bool(work.instance.step)
        for turn in itertools.count():
            if self._over():
                return
            if turn and not (converges or work.instance.tabulated):
                converges = generate(master, self._until(0.3))
            root.tighten(master, self._until(0.3 if converges else 0.05), cutting=converges)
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
                self._ask_solver(root.open_node(), self._step, at_leisure=small)
            elif integer is None or self._closed():
                return
            search.consider(self._incumbent.plan)
            patience *= 1 + turn % 2

    def _anneal(self, search: DaySearch, whole: Subproblem | None) -> None:
        work = self._work
        if self._goal in SHORTFALLS:
            search.serve(self._until(0.2))
        if work.threads == 1 and not self._over():
            search.run(work.size, self._until(0.3), self._over)
        if self._over():
            return
        with search.meanwhile(self._end) if work.threads > 1 else nullcontext():
            if whole:
                self._bound_and_anneal(search, work.master(whole, self._constraints.cost))
            while not (whole or self._over()):
                search.run(work.size, self._end, self._over)

    def _bound_and_anneal(self, search: DaySearch, master: RestrictedMaster) -> None:
        """A second thread may be annealing throughout, so this one sees to the bound first."""
        work, root = self._work, RootNode(self._work, self._goal, self._step)
        until, converges = self._until(0.6), False
        warm_up(master, self._incumbent.values[master.objective], until)
        for turn in itertools.count():
            if converges:
                root.tighten(master, self._until(0.25), cutting=True)
            else:
                converges = generate(master, max(until, self._until(0.3)), efforts=(1,))
                root.tighten(master, self._until(0.3), cutting=False)
            if converges and not self._closed() and (work.size <= _MOST_DIVED_AGAIN or not turn):
                search.dive(master, self._until(0.8), noise=0.1 * bool(turn))
            if not self._closed():
                search.run(work.size // 10 << turn, self._until(0.6), self._closed)
                work.pool.add_plan(search.plan.columns())
            if self._closed() or work.size <= _MOST_CUSTOMERS_RELAXED:
                self._ask_solver(root.open_node(), self._step, at_leisure=False)
                search.consider(self._incumbent.plan)
            if self._closed() or self._end - time.monotonic() < _LAST_MOMENT:
                return

    def _first_dive(self, master: RestrictedMaster) -> bool:
        """True if pricing came to an end, which it may not with long sorties."""
        search = self._search
        if search.reroute(self._until(0.15)):
            master.add(master.subproblem.adopt(self._work.pool.columns))
        long_sorties = search.stops_per_sortie > _MANY_STOPS
        converges = generate(master, self._until(0.1 if long_sorties else 0.35))
        if separate(master, subset_rows=False):
            generate(master, self._until(0.15))
        search.dive(master, self._until(0.1 if long_sorties else 0.4))
        return converges


class BisectionStage(_Stage):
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
            self._ask_solver(node, 1, at_leisure=work.size <= _SMALL)
            patience = 2 * patience + 1

    def _capped(self, cap: float) -> StageConstraints:
        return self._incumbent.constraints(self._goal).capped(self._goal, cap)

    def _whole(self, cap: float) -> Subproblem | None:
        return self._work.whole(replace(self._capped(cap), serve_most=False))

    def _bisect(self, patience: int, until: float) -> None:
        goal, incumbent = self._goal, self._incumbent
        failed, relaxes = incumbent.bound(goal) - 1, self._work.size <= _MOST_CUSTOMERS_RELAXED
        while (room := incumbent.values[goal] - failed) > 1 and time.monotonic() < until:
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
