"""When a UAV is free: a sortie keeps its UAV until its flying window ends."""

from collections import Counter

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.mission import Mission


def most_sorties(uavs: Ints | float, seconds: Ints) -> Ints:
    """An upper bound on the sorties that so many UAVs fly in a window of that length."""
    return np.asarray(uavs * (seconds >= 0), dtype=np.int64)


class Roster:
    """The UAVs as a resource: which of them the sorties of a plan have taken."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._taken: Counter[tuple[int, int]] = Counter()

    def copy(self) -> "Roster":
        """One that can be changed on its own."""
        roster = Roster(self._mission)
        roster._taken = self._taken.copy()
        return roster

    def take(self, fleet: int, window: int) -> int:
        """Takes a UAV for a sortie, and gives its number within the fleet, from 1."""
        self._taken[fleet, window] += 1
        return self._taken[fleet, window]

    def release(self, fleet: int, window: int) -> None:
        """Undoes one `take`."""
        self._taken[fleet, window] -= 1

    def is_free(self, fleet: int, window: int, most_uavs: float) -> bool:
        """Whether the fleet has a UAV for one more sortie, with at most so many in all fleets."""
        if self._taken[fleet, window] >= self._mission.fleets[fleet].count:
            return False
        if most_uavs == np.inf:
            return True
        return not self.is_busiest(fleet, window) or self.needed().total() < most_uavs

    def is_busiest(self, fleet: int, window: int) -> bool:
        """Whether all the UAVs that the fleet ever needs are taken then."""
        return self._taken[fleet, window] >= self.needed()[fleet]

    def needed(self) -> Counter[int]:
        """By fleet, the UAVs that it takes to fly the plan."""
        needed: Counter[int] = Counter()
        for (fleet, _), count in self._taken.items():
            needed[fleet] = max(needed[fleet], count)
        return needed
