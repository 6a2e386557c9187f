"""What every search for plans has: its best plan, and annealing on one thread or two."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from uavdsl.cancelling import now
from uavdsl.optimiser.columns import ColumnPool
from uavdsl.optimiser.goals import StageConstraints
from uavdsl.optimiser.heuristics.construction import filled
from uavdsl.optimiser.heuristics.cooling import Cooling
from uavdsl.optimiser.master import RestrictedMaster
from uavdsl.optimiser.timetable import Timetable

FULL_COOLING = 2000
"""Iterations of annealing for each customer."""
_MOST_MADE_UP_FOR = 100
_LONGEST_FILLING = 0.5
_PAUSE_PER_LOOK = 20
"""Taking up a plan costs time, so looks are spaced by this many times that."""
_LEAST_PAUSE = 0.5


class Search(ABC):
    """Keeps the best plan under some constraints, and tells `report` of each better one."""

    def __init__(
        self,
        plan: Timetable,
        constraints: StageConstraints,
        random: np.random.Generator,
        pool: ColumnPool,
        report: Callable[[Timetable], object],
    ) -> None:
        self.plan, self.constraints = plan, constraints
        self.reachable = plan.instance.demand > 0
        """By node: whether a customer that is left out is worth another try."""
        self.crowded = False
        """Whether annealed routes have failed for want of take-offs."""
        self._random, self._pool, self._report = random, pool, report
        self._aside: Cooling | None = None
        self._awake, self._next_look = threading.Event(), now() + _LEAST_PAUSE
        self._awake.set()

    @property
    def stops_per_sortie(self) -> float:
        """The mean of the plan."""
        return sum(len(each.column.stops) for each in self.plan) / max(len(self.plan), 1)

    def consider(self, plan: Timetable | None) -> bool:
        """Moves to the plan if it is better."""
        if plan is None or not self.constraints.prefers(plan.values(), self.plan.values()):
            return False
        self.plan = plan
        self._report(plan)
        return True

    @abstractmethod
    def dive(self, master: RestrictedMaster, until: float, noise: float = 0) -> None:
        """Looks for a better plan by diving in a master of the entire mission."""

    @abstractmethod
    def run(self, patience: int, until: float, done: Callable[[], bool]) -> None:
        """Destroys and repairs, for longer the more patience it has."""

    def anneal(
        self, effort: float, until: float, done: Callable[[], bool], heat: float = 1
    ) -> None:
        """Anneals the whole plan once, with that share of the iterations of a full cooling."""
        if done():
            return
        iterations = effort * FULL_COOLING * self._size
        self._cool(self._annealing(self.plan), iterations, until, done, heat)

    @contextmanager
    def meanwhile(self, coolings: Iterable[tuple[float, float]]) -> Iterator[None]:
        """Anneals in another thread, whose plans are taken up now and then.

        Each cooling has an effort and an end, as in `anneal`.
        """
        annealing, ended = self._annealing(self.plan), threading.Event()

        def stop() -> bool:
            self._awake.wait()
            return ended.is_set()

        def work() -> None:
            for effort, until in coolings:
                if stop() or now() > until:
                    return
                annealing.cool(effort * FULL_COOLING * self._size, until, stop)
                self._next_look = 0

        self._aside = annealing
        try:
            with ThreadPoolExecutor(1) as executor:
                working = executor.submit(work)
                try:
                    yield
                finally:
                    ended.set()
                    self._awake.set()
            working.result()
        finally:
            self._aside = None
            self._take(annealing)

    @contextmanager
    def resting(self) -> Iterator[None]:
        """The other thread hands in what it has, and leaves its core to someone else."""
        self.look()
        self._awake.clear()
        try:
            yield
        finally:
            self._awake.set()

    def look(self, own: Cooling | None = None) -> None:
        """Takes up what the annealing on either thread has found, unless it has just done so."""
        if (began := now()) > self._next_look:
            self._next_look = math.inf
            for annealing in filter(None, (own, self._aside)):
                self._take(annealing)
            # The other thread may have ended a cooling meanwhile, and asked for a look.
            pause = max(_PAUSE_PER_LOOK * (now() - began), _LEAST_PAUSE)
            self._next_look = min(self._next_look, began + pause)

    @property
    def _size(self) -> int:
        return max(int(np.count_nonzero(self.reachable)), 1)

    def _seed(self) -> int:
        return int(self._random.integers(2**31))

    @abstractmethod
    def _annealing(self, start: Timetable) -> Cooling: ...

    def _cool(
        self,
        annealing: Cooling,
        iterations: float,
        until: float,
        stop: Callable[[], bool],
        heat: float,
    ) -> None:
        def stops() -> bool:
            self.look(annealing)
            return stop()

        try:
            annealing.cool(iterations, until, stops, heat)
        finally:
            self._take(annealing)

    def _take(self, annealing: Cooling) -> None:
        self._pool.add(annealing.passed())
        if (plan := annealing.news()) is None or self.consider(plan):
            return
        # A plan that has lost a few sorties to the traffic may be the best once it is filled.
        lost = np.count_nonzero(plan.missing) - np.count_nonzero(self.plan.missing)
        if plan.instance.tabulated and lost > 0 and not self.crowded:
            until = now() + _LONGEST_FILLING * (lost <= _MOST_MADE_UP_FOR)
            self.crowded = not self.consider(filled(plan, self.constraints, until))
