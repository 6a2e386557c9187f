"""The stage that alternates between the master, the heuristics and the solver."""

import itertools

from uavdsl.optimiser.column_generation import generate, separate
from uavdsl.optimiser.heuristics.lns import MANY_STOPS
from uavdsl.optimiser.master import RestrictedMaster
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.optimiser.timetable import Timetable
from uavdsl.planner.sorties.bounding import RootNode
from uavdsl.planner.sorties.linear import LinearStage
from uavdsl.planner.sorties.stage import SMALL

MEDIUM = 60
"""Up to so many, its first attempt mostly closes the gap, so the search hands over early."""
_SPLIT_PATIENCE = 30
"""Diving is less sure when amounts are free, so it gets more tries."""
TOO_MANY_STOPS = 12
"""In a sortie, for column generation to come to an end."""
FIRST_ANNEALING = 0.1
"""Of a full cooling."""


class ColumnGenerationStage(LinearStage):
    """Diving and neighbourhood search lower the plan, and the master raises the bound, until the
    solver can close the gap."""

    def _improve(self, whole: Subproblem | None) -> None:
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
            search.look()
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
                # A solver that has finished every model so far does more good than the search.
                early |= bool(integer and self._solver_is_promising and integer.slots == 1)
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
                search.anneal(5, self._until(0.1), self._closed)
            self._relax(whole, self._until(0.35))

    def _first_dive(self, master: RestrictedMaster) -> bool:
        """True if pricing came to an end, which it may not with long sorties."""
        search = self._search
        instance, size = self._work.instance, self._work.size
        long = size > SMALL and search.stops_per_sortie > MANY_STOPS
        if instance.tabulated and size <= MEDIUM and (long or instance.step):
            search.anneal(FIRST_ANNEALING, self._until(0.15), self._over)
            master.add(master.subproblem.adopt(self._work.pool.columns))
        long_sorties = search.stops_per_sortie > TOO_MANY_STOPS
        converges = generate(master, self._until(0.1 if long_sorties else 0.35))
        if separate(master, subset_rows=False):
            generate(master, self._until(0.15))
        search.dive(master, self._until(0.1 if long_sorties else 0.4))
        return converges
