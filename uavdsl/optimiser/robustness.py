"""Which sorties stand the wind that the mission, and a stage's cap on frailty, ask them to."""

from collections.abc import Callable, Sequence

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.flight.exposure import Exposures
from uavdsl.flight.routes import Routes
from uavdsl.flight.sortie import Physics
from uavdsl.flight.survival import Survival, survival, v_min
from uavdsl.optimiser.columns import Columns, column_keys
from uavdsl.optimiser.goals import frailty_of, resistance_of

_MOST_REMEMBERED = 2_000_000

_Test = Callable[[int, Routes], Floats | Ints]
"""Of some routes, given their shift."""


class Robustness:
    """The test of survival with a memory, since pricing asks about the same sorties many times."""

    def __init__(self, physics: Physics, shifts: Sequence[tuple[int, int]]) -> None:
        """`shifts` gives a fleet and a window for each."""
        self._physics, self._shifts = physics, shifts
        self._required = physics.mission.required_resistance or 0.0
        self._uncertain = any(window.weather.uncertainty for window in physics.mission.windows)
        self._frailties: dict[int, float] = {}
        self._doubts: dict[int, float] = {}
        """By how much a frailty may be overstated, for the few that may be."""
        self._answers: dict[int, float] = {}
        self._cap = np.inf
        self.undecided = False
        """Whether the test has left any sortie undecided."""

    def matters(self, cap: float) -> bool:
        """Whether any wind but the forecast must be survived."""
        return self._required > 0 or self._uncertain or cap < np.inf

    def radius(self, cap: float) -> float:
        """The resistance that a sortie needs."""
        return max(self._required, resistance_of(cap))

    def survival(self, shift: Ints, routes: Routes, cap: float) -> Ints:
        """Each route's `Survival` of the mission's demands, and of a frailty of at most `cap`."""
        if not self.matters(cap):
            return np.full(len(shift), Survival.SAFE)
        if cap != self._cap:
            self._cap, self._answers = cap, {}
        return self._recall(self._answers, self._survival, shift, routes).astype(np.int64)

    def frailty(self, columns: Columns) -> Floats:
        """What each is proven to have at most. A plan is judged by this."""
        return self._recall(self._frailties, self._frailty, columns.shift, columns)

    def least_frailty(self, columns: Columns) -> Floats:
        """What each is proven to have at least. A bound must rest on this."""
        most = self.frailty(columns)
        return np.asarray(most - [self._doubts.get(key, 0) for key in columns.keys.tolist()])

    def _recall(self, known: dict[int, float], test: _Test, shift: Ints, routes: Routes) -> Floats:
        if len(known) > _MOST_REMEMBERED:
            known.clear()
        keys = column_keys(shift, routes)
        values = np.array([known.get(key, np.nan) for key in keys.tolist()])
        new = np.flatnonzero(np.isnan(values))
        for each in np.unique(shift[new]).tolist():
            own = new[shift[new] == each]
            values[own] = test(each, routes.take(own))
        known.update(zip(keys[new].tolist(), values[new].tolist(), strict=True))
        return values

    def _survival(self, shift: int, routes: Routes) -> Ints:
        fleet, window = self._shifts[shift]
        sorties = Exposures(self._physics, fleet, window, routes)
        weather = self._physics.mission.windows[window].weather
        answers = np.minimum(
            survival(sorties, 0j, self.radius(self._cap)),
            survival(sorties, complex(*weather.wind.vector), weather.uncertainty),
        )
        self.undecided |= bool((answers == Survival.UNDECIDED).any())
        return answers

    def _frailty(self, shift: int, routes: Routes) -> Floats:
        limit = v_min(Exposures(self._physics, *self._shifts[shift], routes))
        most, least = frailty_of(limit.safe), frailty_of(limit.possible)
        keys = column_keys(np.full(len(routes), shift), routes)[least < most]
        self._doubts.update(zip(keys.tolist(), (most - least)[least < most].tolist(), strict=True))
        return most
