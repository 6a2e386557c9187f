"""A flight to each customer alone, with the least that a stop may deliver."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.cancelling import checkpoint
from uavdsl.flight.exposure import Exposures
from uavdsl.flight.network import Network
from uavdsl.flight.routes import Routes
from uavdsl.flight.sortie import Physics
from uavdsl.flight.survival import Survival, survival, v_min
from uavdsl.flight.takeoffs import allowed_by_customers, running_on
from uavdsl.mission import Fleet, Window
from uavdsl.plans.clock import clock, second_zero
from uavdsl.tolerances import BATTERY_NOISE
from uavdsl.verifier.deliveries import mass_tolerance

Pairings = Sequence[tuple[int, int]]
"""Each is the number of a fleet, and that of a flying window."""


class RoundTrips:
    """Tables have a row for each customer, and a column for each of the pairings."""

    def __init__(self, physics: Physics, missing: Mapping[int, float], numbers: Pairings) -> None:
        self.physics, self.missing, self.numbers = physics, missing, numbers
        self.mission = mission = physics.mission
        self.nodes = np.array(list(missing), dtype=np.int64)
        self.customers = [mission.customers[node - len(mission.bases)] for node in missing]
        cluster_of = {name: each for each in mission.clusters for name in each.customers}
        self.clusters = [cluster_of.get(customer.name) for customer in self.customers]
        self._pairings = [(mission.fleets[f], mission.windows[w]) for f, w in numbers]
        self.fleet: Ints = np.array([fleet for fleet, _ in numbers], dtype=np.int64)
        self.payload = np.array([fleet.payload for fleet, _ in self._pairings])
        self.usable = np.array([fleet.usable_energy for fleet, _ in self._pairings])
        self.opens = np.array([window.start for _, window in self._pairings], dtype=np.int64)
        self.opens = np.maximum(self.opens, physics.commitments.at or 0)
        self.closes = np.array([window.end for _, window in self._pairings], dtype=np.int64)
        self.grounded = np.array([physics.legs(*each).grounded for each in numbers], dtype=bool)

        tolerance = mass_tolerance(mission)
        self.parcel = _least_amounts(np.array([*missing.values()]), mission.split_step, tolerance)
        self._routes = Routes.unpadded(self.nodes[:, None], self.parcel[:, None])
        self.cargo = physics.cargo(self._routes)
        """By customer, on the way out and on the way back."""
        self.lifts: Bools = self.payload + tolerance >= self.cargo.max(axis=1)[:, None]
        self.eligible = self.lifts & self._in_clusters_window()

        shape = self.lifts.shape

        def tables(count: int, kind: type) -> NDArray[Any]:
            # They are filled column by column, so each of those lies together.
            return np.zeros((count, *shape[::-1]), dtype=kind).swapaxes(1, 2)

        self.outward, self.seconds, self.last_landing = tables(3, np.int64)
        self.earliest, self.latest = tables(2, np.int64)
        """The take-offs that the customer's release and hours allow."""
        self.energy, self.v_min = tables(2, float)
        self.connected, self.charged, self.resists, self.robust = tables(4, bool)
        """`resists` also obeys `require resistance`, and `robust` the window's uncertainty too."""
        self._in_calm: dict[tuple[int, Network, float], tuple[Bools, Floats]] = {}
        for column in range(len(numbers)):
            checkpoint()
            self._fly(column)
            self._try_winds(column)
            self._run_on(column)
        self.in_range = self.eligible & self.robust
        self.last_takeoff = self.last_takeoff_for(self.last_landing - self.seconds)
        """In the window, whatever the customer's times."""
        self.first = np.maximum(self.opens, self.earliest)
        self.last = np.minimum(self.last_takeoff, self.latest)
        self.on_time = self.in_range & (self.first <= self.last)
        has_uavs = np.array([not (each and each.uavs == 0) for each in self.clusters])
        self.possible: Bools = self.on_time & has_uavs[:, None]

    def last_takeoff_for(self, landing_in_time: Ints) -> Ints:
        """Given the last take-off that lands in time. One that runs on starts in its window."""
        return np.minimum(landing_in_time, self.closes - self.mission.has_turnaround)

    def least(self, cost: Floats | Ints, among: Bools) -> tuple[int, Fleet, Window]:
        """Of some columns, the one of least cost, with its fleet and its window."""
        columns = np.flatnonzero(among)
        column = int(columns[cost[columns].argmin()])
        return column, *self._pairings[column]

    def time(self, second: int | np.integer) -> str:
        """On the clock, if the mission has one."""
        return clock(int(second), self.mission) if second_zero(self.mission) else f"{second:,} s"

    def _in_clusters_window(self) -> Bools:
        names = np.array([window.name for _, window in self._pairings], dtype=object)
        allowed = np.ones((len(self.nodes), len(names)), dtype=bool)
        for row, cluster in enumerate(self.clusters):
            if cluster and cluster.window:
                allowed[row] = names == cluster.window
        return allowed

    def _fly(self, column: int) -> None:
        legs = self.physics.legs(*self.numbers[column])
        seconds, joules = legs.fly(*self._routes.legs(legs.base), self.cargo)
        energy = joules[:, 0] + joules[:, 1] + legs.stop_energy(self.cargo[:, 0], self.nodes)
        self.connected[:, column] = legs.network.connected(np.array(legs.base), self.nodes)
        self.outward[:, column], self.energy[:, column] = seconds[:, 0], energy
        self.seconds[:, column] = seconds[:, 0] + seconds[:, 1] + legs.network.stop_time[self.nodes]
        self.charged[:, column] = energy <= self.usable[column] * (1 + BATTERY_NOISE)
        allowed = allowed_by_customers(self.physics, self._routes, seconds)
        self.earliest[:, column], self.latest[:, column] = allowed

    def _try_winds(self, column: int) -> None:
        (fleet, window), physics = self.numbers[column], self.physics
        weather, fine = self.mission.windows[window].weather, self.charged[:, column]
        if (required := self.mission.required_resistance) and fine.any():
            if (key := (fleet, physics.networks[window], weather.air_density)) not in self._in_calm:
                alone = Exposures(physics, fleet, window, self._routes)
                resists = survival(alone, 0j, required) == Survival.SAFE
                self._in_calm[key] = resists, v_min(alone).safe
            resists, self.v_min[:, column] = self._in_calm[key]
            fine = fine & resists
        self.resists[:, column] = fine
        if weather.uncertainty:
            alone, forecast = Exposures(physics, fleet, window, self._routes), weather.wind.vector
            fine = fine & (
                survival(alone, complex(*forecast), weather.uncertainty) == Survival.SAFE
            )
        self.robust[:, column] = fine

    def _run_on(self, column: int) -> None:
        closes = self.last_landing[:, column] = self.closes[column]
        if self.mission.has_turnaround:
            wanted = (closes - 1 + self.seconds[:, column]) * self.robust[:, column]
            run = running_on(self.physics, *self.numbers[column], self._routes, wanted)
            self.last_landing[:, column] = np.where(run.undecided, closes, run.last_landing)


def _least_amounts(missing: Floats, step: float | None, tolerance: float) -> Floats:
    if step is None:
        return missing
    rest = np.remainder(missing, step)
    return np.where(rest > tolerance, rest, step)
