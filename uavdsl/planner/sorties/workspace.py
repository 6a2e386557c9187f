"""What the stages of one search share: the clock, the best plan, the solver and the columns."""

import time

import numpy as np

from uavdsl.mission import Goal
from uavdsl.optimiser.columns import ColumnPool, Columns
from uavdsl.optimiser.duals import DualBound
from uavdsl.optimiser.goals import StageConstraints
from uavdsl.optimiser.heuristics.annealing import anneals
from uavdsl.optimiser.heuristics.day_search import DaySearch
from uavdsl.optimiser.heuristics.lns import LargeNeighbourhoodSearch
from uavdsl.optimiser.heuristics.search import Search
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.master import RestrictedMaster
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.optimiser.timetable import Timetable
from uavdsl.planner.run import Judge, Run
from uavdsl.planner.settings import Settings
from uavdsl.planner.sorties.incumbent import Incumbent
from uavdsl.planner.sorties.solving import SolverCalls

# Kept back for the last choice and schedule.
_RESERVE_SECONDS = 1.8
_RESERVE_PER_SORTIE = 0.009
_COLD_START_SECONDS = 1.6
_SCHEDULE_SECONDS = 0.8
_MOST_RESERVE = 0.3

_SLOT_SHARE = 0.1
_SHORTEST_SLOT = 3.0


def partway(share: float, end: float) -> float:
    """The time at which that share of what is left before `end` has passed."""
    now = time.monotonic()
    return min(now + share * (end - now), end)


class Workspace:
    """Its `owner` is a run, or else only the judge of any rules. With no run there is no solver
    either, and only the heuristics and bounds work."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        seconds: float,
        owner: Run | Judge | None,
    ) -> None:
        run, judge = (owner, owner.judge) if isinstance(owner, Run) else (None, owner)
        self.seconds, self.deadline = seconds, time.monotonic() + seconds
        self._processor_start = time.thread_time()
        self.instance, self.presolve, self.run = instance, settings.presolve, run
        self.threads = settings.chosen_threads
        self.size = int(np.count_nonzero(instance.demand))
        """The number of customers who want something."""
        self.incumbent = Incumbent(instance, run, judge)
        self.solver = SolverCalls(run, self.incumbent) if run else None
        self.random = np.random.default_rng(int(settings.seed))
        self.pool = ColumnPool(self.size)
        self.dual_bounds: dict[Goal, DualBound] = {}
        """The last of each stage that has any."""
        self._last_whole: Subproblem | None = None

    @property
    def closing(self) -> float:
        """When the stages must end."""
        if self.solver is None or self.instance.restricted:
            return self.deadline
        reserve = _RESERVE_SECONDS + _RESERVE_PER_SORTIE * len(self.incumbent.plan)
        reserve *= 1 + bool(self.instance.mission.rules)  # For mending.
        reserve = reserve * self._slowness() + self.warming
        return self.deadline - min(reserve, _MOST_RESERVE * self.seconds)

    @property
    def scheduling(self) -> float:
        """Seconds that the last schedule needs, even if the solver has just been stopped."""
        seconds = _SCHEDULE_SECONDS + _RESERVE_PER_SORTIE * len(self.incumbent.plan)
        return (seconds + _COLD_START_SECONDS) * self._slowness()

    @property
    def warming(self) -> float:
        """Seconds that the next call of the solver may take longer, if it has to start first."""
        cold = self.run is not None and not self.run.solver_is_warm
        return cold * _COLD_START_SECONDS * self._slowness()

    def slot_end(self, slots: int) -> float:
        """When a call of the solver that starts now should end, if it gets so many slots."""
        slot = max(_SLOT_SHARE * self.seconds, _SHORTEST_SLOT * self._slowness())
        return time.monotonic() + self.warming + slots * slot

    def whole(self, constraints: StageConstraints) -> Subproblem | None:
        """The entire mission under those constraints, unless it is too large."""
        self._last_whole = Subproblem.whole(self.instance, constraints, self._last_whole)
        return self._last_whole

    def master(self, subproblem: Subproblem, objective: Goal) -> RestrictedMaster:
        """A master that starts from the best plan and the pool."""
        master = RestrictedMaster(subproblem, objective)
        if self.instance.timed:
            plan = self.incumbent.plan
            flies = np.isin(plan.columns().keys, subproblem.adopt(plan.columns()).keys)
            master.add(plan.columns().take(flies), plan.delays()[flies])
        known = [self.incumbent.plan.columns(), self.pool.columns.take(slice(500 + 6 * self.size))]
        master.add(subproblem.adopt(Columns.join(known)))
        return master

    def search(self, plan: Timetable, constraints: StageConstraints) -> Search:
        """A search from that plan, which hands each better one to the incumbent."""
        kind = DaySearch if anneals(self.instance) else LargeNeighbourhoodSearch
        return kind(plan, constraints, self.random, self.pool, self.incumbent.consider)

    def _slowness(self) -> float:
        """Above 1 on a busy machine, where the solver will need longer too."""
        waited = self.solver.seconds if self.solver else 0
        working = time.monotonic() - (self.deadline - self.seconds) - waited
        return max((working + 0.1) / (time.thread_time() - self._processor_start + 0.1), 1)
