"""A mission as arrays, with interchangeable windows gathered into periods."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.flight.legs import Legs
from uavdsl.flight.sortie import Physics
from uavdsl.flight.wind import NEVER
from uavdsl.mission import Goal, Mission
from uavdsl.optimiser.goals import Ranking
from uavdsl.optimiser.robustness import Robustness
from uavdsl.tolerances import BATTERY_NOISE

_UNLIMITED = 10**9


class Instance:
    """The data of the optimisation, by node, fleet, period, shift and site.

    A *period* is a set of windows that no plan can tell apart. A *shift* is a fleet in a period,
    and a *site* is a base in a period. Times of sorties count from the opening of their window.
    """

    def __init__(self, physics: Physics, *, may_split: bool = True) -> None:
        self.physics, self.mission = physics, physics.mission
        mission, network = physics.mission, physics.network
        customers, fleets = mission.customers, mission.fleets
        self.ranking = Ranking(mission)
        bases = len(mission.nodes) - len(customers)
        self.demand: Floats = np.array([0.0] * bases + [c.demand for c in customers])
        self.priority: Floats = np.array([0.0] * bases + [c.priority for c in customers])
        hours = [(0, NEVER)] * bases + [c.hours or (0, NEVER) for c in customers]
        self.opens, self.closes = np.array(hours, dtype=np.int64).T
        self.has_hours = any(c.hours for c in customers)
        parcels = [mission.split_step or np.inf, *self.demand[self.demand > 0]]
        self.crumb = min(1e-7, min(parcels) / 10_000)
        """Kilograms that are only the noise of floating point."""
        splits = mission.split_step is not None and mission.split_step < self.demand.max()
        self.step = mission.split_step if splits and may_split else None
        self.restricted = bool(splits) and not may_split
        """Whether it has fewer plans than its mission, so that it proves nothing about that."""

        self.periods = _periods(mission)
        first = [mission.windows[windows[0]] for windows in self.periods]
        self.start: Ints = np.array([window.start for window in first], dtype=np.int64)
        self.length: Ints = np.array([w.end - w.start for w in first], dtype=np.int64)
        self.repeats: Ints = np.array([len(windows) for windows in self.periods], dtype=np.int64)
        self.site_period: Ints = np.repeat(np.arange(len(first)), len(network.bases))

        self.count: Ints = np.array([fleet.count for fleet in fleets], dtype=np.int64)
        self.payload: Floats = np.array([fleet.payload for fleet in fleets]) + self.crumb
        self.battery: Floats = np.array([f.usable_energy * (1 + BATTERY_NOISE) for f in fleets])

        self.shifts = [(fleet, p[0]) for p in self.periods for fleet in range(len(fleets))]
        """The fleet of each, and the first of its windows."""
        self.shift_period, self.shift_fleet = np.divmod(np.arange(len(self.shifts)), len(fleets))
        self.shift_base: Ints = network.base_of[self.shift_fleet]
        base_number = np.searchsorted(network.bases, self.shift_base)
        self.shift_site: Ints = self.shift_period * len(network.bases) + base_number
        self.robustness = Robustness(physics, self.shifts)

        home = {name: n for n, group in enumerate(mission.clusters, 1) for name in group.customers}
        self.cluster: Ints = np.array([0] * bases + [home.get(c.name, 0) for c in customers])
        """The customers in no cluster make cluster 0."""
        caps = [None, *(group.uavs for group in mission.clusters)]
        self.cluster_uavs: Ints = np.array([_UNLIMITED if cap is None else cap for cap in caps])
        pins = [None, *(group.window for group in mission.clusters)]
        self.cluster_flies: Bools = np.array(
            [[pin in (None, window.name) for pin in pins] for window in first], dtype=bool
        ).reshape(len(first), len(pins))
        """By period and cluster."""

    def legs(self, shift: int) -> Legs:
        """The legs of the shift's fleet in its weather."""
        return self.physics.legs(*self.shifts[shift])


def _periods(mission: Mission) -> tuple[tuple[int, ...], ...]:
    clock_matters = Goal.MAKESPAN in mission.goals or any(c.hours for c in mission.customers)
    pinned = {cluster.window for cluster in mission.clusters}
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for number, window in enumerate(mission.windows):
        unique = clock_matters or window.name in pinned
        alike[number if unique else (window.weather, window.end - window.start)].append(number)
    return tuple(map(tuple, alike.values()))
