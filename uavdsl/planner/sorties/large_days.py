"""The same stage for a large mission whose plans come from annealing."""

import itertools
import time

from uavdsl.cancelling import now
from uavdsl.optimiser.column_generation import generate, warm_up
from uavdsl.optimiser.goals import SHORTFALLS
from uavdsl.optimiser.heuristics.day_search import DaySearch
from uavdsl.optimiser.master import RestrictedMaster
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.planner.sorties.bounding import RootNode
from uavdsl.planner.sorties.generation import ColumnGenerationStage
from uavdsl.planner.sorties.mending import mend
from uavdsl.planner.sorties.stage import MOST_CUSTOMERS_RELAXED

_MOST_DIVED_AGAIN = 500
_LAST_MOMENT = 0.1
_GLANCE = 1.0
"""Seconds for a first bound, which knows nothing of the time of day."""


class AnnealingStage(ColumnGenerationStage):
    """A proof is unlikely, so annealing gets a thread of its own, and long runs."""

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
        with self._meanwhile():
            if work.size > MOST_CUSTOMERS_RELAXED:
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
            if self._closed() or work.size <= MOST_CUSTOMERS_RELAXED:
                self._ask_solver(root.open_node(), self._step, at_leisure=False)
                search.consider(self._incumbent.plan)
            if self._closed() or self._end - time.monotonic() < _LAST_MOMENT:
                return
