"""A mission as arrays, with interchangeable windows gathered into periods."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.compiler.sorties.tables.robustness import Robustness
from uavdsl.flight.legs import NEVER, Legs
from uavdsl.flight.sortie import Physics
from uavdsl.mission import Goal, Mission

UNLIMITED = 10**9


class Instance:
    """A period is a set of windows that no plan can tell apart. A shift is a fleet in a period.

    Arrays by node have the base at 0. Times of sorties count from the opening of their window.
    """

    def __init__(self, physics: Physics, *, may_split: bool = True) -> None:
        self.physics = physics
        self.mission = mission = physics.mission
        customers, fleets = mission.customers, mission.fleets
        self.demand: Floats = np.array([0.0, *(c.demand for c in customers)])
        self.priority: Floats = np.array([0.0, *(c.priority for c in customers)])
        hours = [(0, NEVER), *(c.hours or (0, NEVER) for c in customers)]
        self.opens, self.closes = np.array(hours, dtype=np.int64).T
        self.has_hours = any(c.hours for c in customers)
        parcels = [mission.split_step or np.inf, *self.demand[self.demand > 0]]
        self.crumb = min(1e-7, min(parcels) / 10_000)
        """Kilograms that are only the noise of floating point."""
        splits = mission.split_step is not None and mission.split_step < self.demand.max()
        self.step = mission.split_step if splits and may_split else None
        self.restricted = bool(splits) and not may_split
        """Whether it has fewer plans than its mission, so that it proves nothing about that."""
        self.total_worth = float(self.demand @ self.priority)

        self.periods = _periods(mission)
        first = [mission.windows[windows[0]] for windows in self.periods]
        self.start: Ints = np.array([window.start for window in first], dtype=np.int64)
        self.length: Ints = np.array([w.end - w.start for w in first], dtype=np.int64)
        self.repeats: Ints = np.array([len(windows) for windows in self.periods], dtype=np.int64)

        self.shift_period, self.shift_fleet = np.divmod(
            np.arange(len(self.periods) * len(fleets)), len(fleets)
        )
        self.count: Ints = np.array([fleet.count for fleet in fleets], dtype=np.int64)
        self.payload: Floats = np.array([fleet.payload for fleet in fleets]) + self.crumb
        self.battery: Floats = np.array([fleet.usable_energy for fleet in fleets]) * (1 + 1e-10)
        self.stop_energy: Floats = np.array([fleet.stop_energy for fleet in fleets])

        shifts = [(fleet, period[0]) for period in self.periods for fleet in range(len(fleets))]
        self._shifts = shifts
        self.robustness = Robustness(physics, shifts)

        home = {name: n for n, group in enumerate(mission.clusters, 1) for name in group.customers}
        self.cluster: Ints = np.array([0, *(home.get(c.name, 0) for c in customers)])
        """0 for the customers in no cluster."""
        caps = [None, *(group.uavs for group in mission.clusters)]
        self.cluster_uavs: Ints = np.array([UNLIMITED if cap is None else cap for cap in caps])
        pins = [None, *(group.window for group in mission.clusters)]
        self.cluster_flies: Bools = np.array(
            [[pin in (None, window.name) for pin in pins] for window in first], dtype=bool
        ).reshape(len(first), len(pins))
        """By period and cluster."""

    def legs(self, shift: int) -> Legs:
        return self.physics.legs(*self._shifts[shift])

    def satisfaction(self, shortfall: float) -> float:
        """The percentage that is left when so much priority × mass is not delivered."""
        return 100 * (1 - shortfall / self.total_worth) if self.total_worth else 100.0

    @property
    def allowed_shortfall(self) -> float:
        required = self.mission.required_satisfaction or 0.0
        return self.total_worth * (1 - required / 100 + 1e-12)

    @property
    def spacing(self) -> int:
        """Seconds that each further sortie of a window needs at the base."""
        return max(self.mission.takeoff_interval, self.mission.stop_time)


def _periods(mission: Mission) -> tuple[tuple[int, ...], ...]:
    clock_matters = Goal.MAKESPAN in mission.goals or any(c.hours for c in mission.customers)
    pinned = {cluster.window for cluster in mission.clusters}
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for number, window in enumerate(mission.windows):
        unique = clock_matters or window.name in pinned
        alike[number if unique else (window.weather, window.end - window.start)].append(number)
    return tuple(map(tuple, alike.values()))
