"""The wind limits of one window's sorties, by direction."""

from collections.abc import Sequence

import numpy as np

from uavdsl.analysis.flights import Flown
from uavdsl.analysis.resistance.findings import BATTERY_PERCENTS, BEARINGS
from uavdsl.arrays import Floats, Ints
from uavdsl.cancelling import checkpoint
from uavdsl.flight import survival
from uavdsl.flight.exposure import Exposures
from uavdsl.flight.sortie import Physics, routes_of
from uavdsl.flight.wind import blowing_from
from uavdsl.mission import Weather, Wind

_BISECTIONS = 20


class Radar:
    """Arrays have a row for each sortie, whatever its fleet.

    One that runs on into air of another density gets the lesser of its limits in the two.
    """

    def __init__(self, physics: Physics, flown: Sequence[Flown]) -> None:
        windows, window = physics.mission.windows, flown[0].flight.window
        groups: dict[tuple[int, float], list[int]] = {}
        for index, each in enumerate(flown):
            for density in {windows[number].weather.air_density for number in each.touched}:
                groups.setdefault((each.flight.fleet, density), []).append(index)
        self._groups: list[tuple[Ints, Exposures]] = []
        self.v_min, self.density = np.full((2, len(flown)), np.inf)
        self.weakest = np.zeros(len(flown), dtype=np.complex128)
        """The wind that fails each just above its vMIN, in air of that `density`."""
        for (fleet, density), indexes in groups.items():
            checkpoint()
            members, routes = np.array(indexes), routes_of([flown[n].flight for n in indexes])
            sorties = Exposures(physics, fleet, window, routes, Weather(Wind(0, 0), density))
            self._groups.append((members, sorties))
            safe, _, witness = survival.v_min(sorties)
            lower = safe < self.v_min[members]
            rows = members[lower]
            self.v_min[rows], self.weakest[rows] = safe[lower], witness[lower]
            self.density[rows] = density

    def contours(self) -> Floats:
        """Shape (battery, sortie, bearing). Each contour starts from the one inside it."""
        bearings = np.array([BEARINGS], dtype=float)
        found = [np.zeros((len(self.v_min), len(BEARINGS)))]
        for percent in BATTERY_PERCENTS[:-1]:
            found.append(self._limits(bearings, percent, found[-1]))
        return np.array([*found[1:], np.maximum(self.limits(bearings), found[-1])])

    def limits(self, bearings: Floats) -> Floats:
        """On a full battery. `bearings` has one row for all the sorties, or one for each."""
        return self._limits(bearings, 100, self.v_min[:, None])

    def v_turning(self) -> Floats:
        """Any weaker wind is survived, even if it is the worst for each piece of the way."""
        found: Floats = self.v_min.copy()
        for members, sorties in self._groups:
            rows, safe, top = np.arange(len(members)), np.zeros(len(members)), found[members]
            for _ in range(_BISECTIONS):
                middle = (safe + top) / 2
                holds = sorties.worst_case(rows, 0j, middle) <= sorties.fleet.usable_energy
                safe, top = np.where(holds, middle, safe), np.where(holds, top, middle)
            found[members] = safe
        return found

    def _limits(self, bearings: Floats, percent: int, start: Floats) -> Floats:
        directions, start = np.broadcast_arrays(blowing_from(bearings), start)
        found = np.full(start.shape, np.inf)
        for members, sorties in self._groups:
            checkpoint()
            rows = np.repeat(np.arange(len(members)), start.shape[1])
            budget = sorties.fleet.usable_energy * percent / 100
            limits = survival.limits(
                sorties, rows, directions[members].ravel(), budget, start[members].ravel()
            )
            found[members] = np.minimum(found[members], limits.reshape(len(members), -1))
        return found
