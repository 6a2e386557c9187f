"""Which sorties stand the wind that the mission asks them to."""

from collections.abc import Callable, Sequence

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.compiler.sorties.tables.table import Table, row_keys
from uavdsl.flight.resistance import survives, v_min
from uavdsl.flight.sortie import Physics
from uavdsl.mission import Goal, Strategy
from uavdsl.tolerances import STRONGEST_WIND, WIND_RESOLUTION

STEP = WIND_RESOLUTION
"""Metres per second. A sortie's frailty counts the steps from its vMIN up to STRONGEST_WIND."""
_CALM = (0.0, 0.0)
_MOST_REMEMBERED = 2_000_000

_Measure = Callable[[int, int, Ints, Floats], Floats | Bools]
"""Of the stops and amounts of some sorties, given their fleet and window."""


def resistance(frailty: float) -> float:
    return STRONGEST_WIND - frailty * STEP


class Robustness:
    """Remembers its answers, since pricing asks about the same sorties again and again."""

    def __init__(self, physics: Physics, shifts: Sequence[tuple[int, int]]) -> None:
        """`shifts` gives a fleet and a window for each."""
        self._physics, self._shifts = physics, shifts
        mission = physics.mission
        self.ranked = Goal.RESISTANCE in mission.goals
        self._required = mission.required_resistance or 0.0
        self._demanded = self._required > 0 or any(w.weather.uncertainty for w in mission.windows)
        self.detours_never_help = (
            mission.strategy is Strategy.CONSTANT_AIRSPEED and physics.network.straight
        )
        """Whether a sortie that fails still fails with more stops put before its first."""
        self._frailties: dict[int, float] = {}
        self._verdicts: dict[int, float] = {}
        self._cap = np.inf

    def matters(self, cap: float) -> bool:
        return self._demanded or cap < np.inf

    def admits(self, shift: Ints, stops: Ints, amounts: Floats, cap: float) -> Bools:
        """Whether each sortie meets the mission's demands, with a frailty of at most `cap`."""
        if not self.matters(cap):
            return np.ones(len(shift), dtype=bool)
        if cap != self._cap:
            self._cap, self._verdicts = cap, {}
        return self._recall(self._verdicts, self._judge, shift, stops, amounts) > 0

    def frailty(self, table: Table) -> Floats:
        return self._recall(self._frailties, self._frailty, table.shift, table.stops, table.amounts)

    def _recall(
        self, known: dict[int, float], measure: _Measure, shift: Ints, stops: Ints, amounts: Floats
    ) -> Floats:
        if len(known) > _MOST_REMEMBERED:
            known.clear()
        keys = row_keys(shift, stops, amounts)
        values = np.array([known.get(key, np.nan) for key in keys.tolist()])
        new = np.flatnonzero(np.isnan(values))
        for each in np.unique(shift[new]).tolist():
            rows, (fleet, window) = new[shift[new] == each], self._shifts[each]
            values[rows] = measure(fleet, window, stops[rows], amounts[rows])
        known.update(zip(keys[new].tolist(), values[new].tolist(), strict=True))
        return values

    def _judge(self, fleet: int, window: int, stops: Ints, amounts: Floats) -> Bools:
        weather = self._physics.mission.windows[window].weather
        wanted = max(resistance(self._cap), 0)
        admitted = np.ones(len(stops), dtype=bool)

        def passing(centre: tuple[float, float], radius: float) -> Bools:
            passed, rows = admitted.copy(), np.flatnonzero(admitted)
            if radius > 0 and len(rows):
                sorties = fleet, window, stops[rows], amounts[rows]
                passed[rows] = survives(self._physics, *sorties, centre, radius)
            return passed

        admitted = passing(_CALM, max(self._required, wanted - STEP))
        admitted = passing(weather.wind.vector, weather.uncertainty)
        # A vMIN costs far more than a test, so it is worked out only in the cases of doubt.
        if wanted and len(rows := np.flatnonzero(admitted & ~passing(_CALM, wanted + STEP))):
            admitted[rows] = self._frailty(fleet, window, stops[rows], amounts[rows]) <= self._cap
        return admitted

    def _frailty(self, fleet: int, window: int, stops: Ints, amounts: Floats) -> Floats:
        limits = v_min(self._physics, fleet, window, stops, amounts)
        return np.asarray(np.ceil((STRONGEST_WIND - limits) / STEP - 1e-9).clip(0))
