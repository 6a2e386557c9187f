"""The schedule of simulated annealing, for the kernels that ruin and recreate."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.cancelling import now
from uavdsl.flight.routes import Routes
from uavdsl.native import Kernel, Results
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.timetable import Timetable

_STEPS = 100
_PLANS_PASSED_ON = 30
_LONGEST_STEP = 0.2
"""In seconds, so that a stop is heard."""


class Cooling(ABC):
    """One search from a plan. `cool` may run in another thread than the rest."""

    _PASSING_FROM = 0.0
    """The progress of a cooling from which its sorties are worth passing on."""

    def __init__(self, instance: Instance, kernel: Kernel, hot: float, cold: float) -> None:
        self._instance, self._kernel, self._hot, self._cold = instance, kernel, hot, cold
        self._best = kernel.call("best")
        self.served = False
        """Whether the best plan serves enough, or everyone who can be served alone."""
        self._passed: list[Results] = []
        self._taken = np.zeros(0)

    def cool(
        self, iterations: float, until: float, stop: Callable[[], bool], heat: float = 1
    ) -> None:
        """From that share of the usual heat, over so many iterations or until the time is up."""
        began, done, hot = now(), 0.0, max(self._hot * heat, self._cold)
        seconds = max(until - began, 1e-9)
        while (progress := max(done / iterations, (now() - began) / seconds)) < 1 or not done:
            found = self._kernel.call(
                "run",
                heat=hot * (self._cold / hot) ** min(progress, 1),
                iterations=math.ceil(min(iterations / _STEPS, 1e9)),
                seconds=min(seconds / _STEPS, _LONGEST_STEP),
            )
            done += max(found["iterations"][0], 1)
            self._best, self.served = self._kernel.call("best"), bool(found["served"][0])
            if progress >= self._PASSING_FROM:
                self._passed = [*self._passed[-_PLANS_PASSED_ON:], self._kernel.call("current")]
            if stop():
                return

    def news(self) -> Timetable | None:
        """The best plan, unless it is the same as at the last call."""
        best = np.concatenate(list(self._best.values()))
        same, self._taken = np.array_equal(best, self._taken), best
        return None if same else self.best()

    @abstractmethod
    def best(self) -> Timetable:
        """The best plan so far, less any sortie that the exact rules do not bear out."""

    def passed(self) -> Columns:
        """Some of the sorties that it has tried of late, the newest first, to be adopted."""
        plans, self._passed = [self._best, *self._passed[:-_PLANS_PASSED_ON:-1]], []
        joined = {name: np.concatenate([plan[name] for plan in plans]) for name in self._best}
        shift, routes = self._routes(Results(joined))
        return self._instance.columns(shift, routes, *self._instance.fly(shift, routes)).distinct()

    @abstractmethod
    def _routes(self, found: Results) -> tuple[Ints, Routes]:
        """With the shift of each."""
