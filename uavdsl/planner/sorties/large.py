"""The stages for large missions, in which annealing gets a thread of its own."""

import itertools
import math
import time
from contextlib import AbstractContextManager, nullcontext

from uavdsl.cancelling import now
from uavdsl.optimiser.column_generation import generate, warm_up
from uavdsl.optimiser.goals import SHORTFALLS
from uavdsl.optimiser.heuristics.day_search import DaySearch
from uavdsl.optimiser.heuristics.lns import MANY_STOPS
from uavdsl.optimiser.master import RestrictedMaster
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.planner.sorties.bounding import RootNode
from uavdsl.planner.sorties.generation import FIRST_ANNEALING, TOO_MANY_STOPS, ColumnGenerationStage
from uavdsl.planner.sorties.mending import mend
from uavdsl.planner.sorties.stage import LARGE

_MOST_DIVED_AGAIN = 500
_LAST_MOMENT = 0.1
_GLANCE = 1.0
"""Seconds for a first bound, which knows nothing of the time of day."""
_REHEATING = 0.6
"""Of the usual heat, for a plan that is already good."""
_TIMING_SECONDS = 0.0003
"""For each customer: to give the last routes of annealing their take-offs."""


class _LargeStage(ColumnGenerationStage):
    def _meanwhile(
        self, effort: float, *first: tuple[float, float]
    ) -> AbstractContextManager[None]:
        """Any second thread anneals again and again with that effort, after any `first` cooling."""
        coolings = itertools.chain(first, itertools.repeat((effort, self._last_annealing)))
        return self._search.meanwhile(coolings) if self._work.threads > 1 else nullcontext()

    @property
    def _last_annealing(self) -> float:
        return self._end - _TIMING_SECONDS * self._work.size


class RoutingStage(_LargeStage):
    """For a mission that is `tabulated`."""

    def _improve(self, whole: Subproblem | None) -> None:
        work, search, splits = self._work, self._search, bool(self._work.instance.step)
        large, stops = work.size > LARGE or whole is None, search.stops_per_sortie
        masterless = whole is None or (large and stops > TOO_MANY_STOPS)
        hard, first = stops > MANY_STOPS or splits, (FIRST_ANNEALING, self._until(0.08))
        if work.threads == 1 or not (large or hard):
            search.anneal(*first, self._closed)
        if not (large or hard):
            super()._improve(whole)
            return
        with self._meanwhile(math.inf if masterless else 1, first):
            if large or splits:
                self._relax(whole, self._until(0.45 if masterless and work.threads > 1 else 0.2))
            if masterless:
                self._search_alone()
                return
            if work.threads == 1 and hard:
                search.anneal(10, self._until(0.5), self._closed)
            super()._improve(whole)

    def _search_alone(self) -> None:
        """Neighbourhood search is slower than annealing, but heeds the traffic."""
        search, until = self._search, self._last_annealing
        search.anneal(math.inf, until, lambda: search.crowded or self._closed(), _REHEATING)
        if search.crowded:
            search.run(self._work.size, until, self._closed)


class DayStage(_LargeStage):
    """For whole deliveries that are not."""

    def _improve(self, whole: Subproblem | None) -> None:
        work, search = self._work, self._search
        assert isinstance(search, DaySearch)
        if self._goal in SHORTFALLS:
            search.serve(self._until(0.2))
            mend(work, self._end)
        if work.threads == 1 and not self._over():
            search.run(work.size, self._until(0.3), self._over)
        if self._over():
            return
        with self._meanwhile(1):
            if work.size > LARGE or whole is None:
                self._relax(
                    whole, min(self._until(0.4), now() + _GLANCE) if whole else self._until(0.4)
                )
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
            mend(work, self._end)
            if self._closed() or work.size <= LARGE:
                self._ask_solver(root.open_node(), self._step, at_leisure=False)
                search.consider(self._incumbent.plan)
            if self._closed() or self._end - time.monotonic() < _LAST_MOMENT:
                return
