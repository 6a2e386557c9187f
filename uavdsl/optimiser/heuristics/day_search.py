"""The search for plans of whole deliveries that are not `tabulated`: annealing, and dives."""

from collections.abc import Callable

from uavdsl.cancelling import now
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.heuristics.annealing import Annealing
from uavdsl.optimiser.heuristics.diving import dive_on_routes
from uavdsl.optimiser.heuristics.search import FULL_COOLING, Search
from uavdsl.optimiser.master import RestrictedMaster
from uavdsl.optimiser.timetable import Timetable

_ITERATIONS_PER_TRY = 1000
# Iterations for each customer.
_TO_SERVE = 60
_TO_MEND_A_DIVE = 150
_HEAT_TO_MEND = 0.1


class DaySearch(Search):
    """It destroys and repairs by `Annealing`, which also makes plans of the routes of a dive."""

    def dive(self, master: RestrictedMaster, until: float, noise: float = 0) -> None:
        """Looks for a better plan by diving in a master of the entire mission."""
        halfway = (now() + until) / 2
        annealing = self._annealing(dive_on_routes(master, halfway, self._random, noise))
        self._pool.add(master.cheapest(len(master.columns)))
        self._cool(annealing, _TO_MEND_A_DIVE * self._size, until, lambda: False, _HEAT_TO_MEND)

    def run(self, patience: int, until: float, done: Callable[[], bool]) -> None:
        """Anneals once. The more patience, the longer and the hotter."""
        iterations = _ITERATIONS_PER_TRY * (patience + 1)
        heat = min(max(iterations / self._size / FULL_COOLING, _HEAT_TO_MEND), 1)
        self._cool(self._annealing(self.plan), iterations, until, done, heat)

    def serve(self, until: float) -> None:
        """Anneals for a short while, or until enough are served."""
        annealing = self._annealing(self.plan)
        self._cool(annealing, _TO_SERVE * self._size, until, lambda: annealing.served, 1)

    def _annealing(self, start: Timetable | Columns) -> Annealing:
        return Annealing(self.plan.instance, start, self.constraints, self._seed())
