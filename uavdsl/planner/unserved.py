"""Why each customer that lacks something lacks it, and the way out."""

import random
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.flight.exposure import Exposures
from uavdsl.flight.routes import Routes, load_profile
from uavdsl.flight.sortie import Physics
from uavdsl.flight.survival import Survival, survival, v_min
from uavdsl.mission import Cluster, Customer, Fleet, Goal, Mission, Window
from uavdsl.planner.decoding import Candidate, stated_mass
from uavdsl.planner.standing import Standing
from uavdsl.plans import Unserved
from uavdsl.plans.figures import apart, kilograms, number
from uavdsl.tolerances import BATTERY_NOISE
from uavdsl.verifier.deliveries import mass_tolerance

_PAIRINGS_TRIED_FIRST = 32
"""One way to serve a customer is enough. Only to say that there is none must all be tried."""
_MOST_TRIPS_AT_ONCE = 10_000_000
Pairings = Sequence[tuple[int, int]]
"""Each is the number of a fleet, and that of a flying window."""


def explain_unserved(
    physics: Physics, standing: Standing, leader: Candidate | None, demands: Mapping[int, float]
) -> tuple[Unserved, ...]:
    """With no plan to show, those that the closest plan leaves out, or that none could serve."""
    mission = physics.mission
    missing = leader.missing if leader else demands
    reason, wording = _left_out(mission, standing)
    findings: dict[int, tuple[str, str]] = {}
    doubtful = dict(missing)
    rounds = _rounds(mission)
    for pairings in rounds:
        for node, trips, index in _trips(physics, dict(doubtful), pairings):
            if option := trips.option(index):
                del doubtful[node]
                if leader:
                    findings[node] = reason, wording.format(option=option)
            elif pairings is rounds[-1]:
                findings[node] = trips.obstacle(index)
    return tuple(
        Unserved(
            node=mission.customers[node - 1].name,
            missing_kg=stated_mass(missing[node]),
            reason=reason,
            message=message,
        )
        for node, (reason, message) in sorted(findings.items())
    )


def _rounds(mission: Mission) -> list[Pairings]:
    """A sample if there are many, and then all."""
    flying = [number for number, fleet in enumerate(mission.fleets) if fleet.count]
    pairings = [(fleet, window) for window in range(len(mission.windows)) for fleet in flying]
    if len(pairings) <= _PAIRINGS_TRIED_FIRST:
        return [pairings]
    return [random.Random(0).sample(pairings, _PAIRINGS_TRIED_FIRST), pairings]


def _trips(
    physics: Physics, missing: Mapping[int, float], pairings: Pairings
) -> Iterator[tuple[int, "RoundTrips", int]]:
    """Each node, with a table that holds it and its row there."""
    entries, size = list(missing.items()), _MOST_TRIPS_AT_ONCE // max(len(pairings), 1)
    for first in range(0, len(entries), size):
        batch = dict(entries[first : first + size])
        trips = RoundTrips(physics, batch, pairings)
        yield from ((node, trips, index) for index, node in enumerate(batch))


def _left_out(mission: Mission, standing: Standing) -> tuple[str, str]:
    """The reason and the wording for every customer that could be served alone."""
    first_goal = mission.goals[0]
    if standing.ranking.suffices(standing.leader) and first_goal is not Goal.SATISFACTION:
        return "not_required", (
            f"the required satisfaction is met without it, and {first_goal} ranks first; "
            "put `maximize satisfaction` first to serve more"
        )
    if standing.is_optimal(Goal.SATISFACTION, standing.leader):
        return "fleet_busy", (
            "could be served alone ({option}), but not together with the others; "
            "add a UAV or a flying window, or raise its priority"
        )
    return "fleet_busy", (
        "could be served alone ({option}), but no plan was found that also serves the others; "
        "allow a longer time limit, or add a UAV or a flying window"
    )


class RoundTrips:
    """A flight to each customer alone, with the least that a stop may deliver.

    Tables are indexed by customer, then by pairing of a fleet with a flying window.
    """

    def __init__(self, physics: Physics, missing: Mapping[int, float], numbers: Pairings) -> None:
        self._mission = mission = physics.mission
        self._tolerance = mass_tolerance(mission)
        self._customers = [mission.customers[node - 1] for node in missing]
        self._cluster = {name: c for c in mission.clusters for name in c.customers}
        self._parcel = self._least_amounts(np.array(list(missing.values())))
        nodes = np.array(list(missing), dtype=np.int64)
        trips, network = Routes.unpadded(nodes[:, None], self._parcel[:, None]), physics.network
        self._connected = np.asarray(network.connected(network.bases[:, None], nodes).any(axis=0))
        self._pairings = [(mission.fleets[f], mission.windows[w]) for f, w in numbers]
        shape = (len(nodes), len(numbers))
        self._outward: Ints = np.zeros(shape, dtype=np.int64)
        self._seconds: Ints = np.zeros(shape, dtype=np.int64)
        self._energy: Floats = np.zeros(shape)
        self._grounded: Bools = np.zeros(len(numbers), dtype=bool)
        cargo = load_profile(trips.amounts)
        for column, pairing in enumerate(numbers):
            legs = physics.legs(*pairing)
            seconds, joules = legs.fly(*trips.legs(legs.base), cargo)
            self._outward[:, column] = seconds[:, 0]
            self._seconds[:, column] = seconds.sum(axis=1) + mission.stop_time
            self._energy[:, column] = joules.sum(axis=1) + legs.stop_energy(cargo[:, 0])
            self._grounded[column] = legs.grounded
        self._payload = np.array([fleet.payload for fleet, _ in self._pairings])
        self._usable = np.array([fleet.usable_energy for fleet, _ in self._pairings])
        self._opens = np.array([window.start for _, window in self._pairings])
        self._closes = np.array([window.end for _, window in self._pairings])
        self._window_names = np.array([window.name for _, window in self._pairings], dtype=object)
        weathers = [window.weather for _, window in self._pairings]
        self._winds = np.array([each.wind.speed + each.uncertainty for each in weathers])
        self._charged = self._energy <= self._usable * (1 + BATTERY_NOISE)
        self._resists, self._robust = self._charged.copy(), self._charged.copy()
        self._v_min: Floats = np.zeros(shape)
        self._try_winds(physics, numbers, trips)

    def _try_winds(self, physics: Physics, numbers: Pairings, trips: Routes) -> None:
        """`_resists` obeys `require resistance`, and `_robust` the window's uncertainty too."""
        required = self._mission.required_resistance or 0.0
        in_calm: dict[tuple[int, float], tuple[Bools, Floats]] = {}
        for column, (fleet, window) in enumerate(numbers):
            weather = self._mission.windows[window].weather
            if required and self._charged[:, column].any():
                if (key := (fleet, weather.air_density)) not in in_calm:
                    alone = Exposures(physics, fleet, window, trips)
                    in_calm[key] = survival(alone, 0j, required) == Survival.SAFE, v_min(alone).safe
                resists, self._v_min[:, column] = in_calm[key]
                self._resists[:, column] &= resists
            self._robust[:, column] = self._resists[:, column]
            if weather.uncertainty:
                alone, forecast = Exposures(physics, fleet, window, trips), weather.wind.vector
                answers = survival(alone, complex(*forecast), weather.uncertainty)
                self._robust[:, column] &= answers == Survival.SAFE

    def option(self, index: int) -> str | None:
        """The cheapest way to serve the customer alone, if there is one."""
        cluster = self._cluster.get(self._customers[index].name)
        if not self._pairings or not self._connected[index] or (cluster and cluster.uavs == 0):
            return None
        if not (on_time := self._on_time(index)).any():
            return None
        column, fleet, window = self._least(self._energy[index], on_time)
        energy = number(self._energy[index, column] / 1000, 1)
        return f"{kilograms(self._parcel[index])} by {fleet.name} in {window.name} for {energy} kJ"

    def obstacle(self, index: int) -> tuple[str, str]:
        """The reason and the message, for a customer with no `option`."""
        customer = self._customers[index]
        cluster = self._cluster.get(customer.name)
        if not self._pairings:
            return "out_of_range", "there is no UAV to fly; give a fleet a `count` of 1 or more"
        if not self._lifts(index).any():
            return "too_heavy", self._too_heavy(index)
        if not self._connected[index]:
            return "no_path", (
                "no-fly zones or corridors leave no way there from the base; "
                "add a corridor, or check the zones and their margins"
            )
        if not self._in_range(index).any():
            return "out_of_range", self._out_of_range(index) + _limited(cluster)
        if cluster is None or not self._on_time(index).any():
            return "no_time", self._no_time(index, customer) + _limited(cluster)
        return "fleet_busy", f"cluster {cluster.name} has `uavs 0`; give it a UAV"

    def _least_amounts(self, missing: Floats) -> Floats:
        step = self._mission.split_step
        if step is None:
            return missing
        rest = np.remainder(missing, step)
        return np.where(rest > self._tolerance, rest, step)

    def _lifts(self, index: int) -> Bools:
        return np.asarray(self._payload + self._tolerance >= self._parcel[index])

    def _eligible(self, index: int) -> Bools:
        cluster = self._cluster.get(self._customers[index].name)
        if cluster and cluster.window:
            return np.asarray(self._lifts(index) & (self._window_names == cluster.window))
        return self._lifts(index)

    def _in_range(self, index: int) -> Bools:
        return np.asarray(self._eligible(index) & self._robust[index])

    def _overrun(self, index: int) -> Ints:
        return np.asarray(self._opens + self._seconds[index] - self._closes)

    def _arrivals(self, index: int) -> tuple[Ints, Ints]:
        """The first and the last second at which a round trip inside the window can arrive."""
        first = self._opens + self._outward[index]
        return first, first - self._overrun(index)

    def _on_time(self, index: int) -> Bools:
        first, last = self._arrivals(index)
        if hours := self._customers[index].hours:
            first, last = np.maximum(first, hours[0]), np.minimum(last, hours[1])
        return np.asarray(self._in_range(index) & (first <= last))

    def _least(self, cost: Floats | Ints, among: Bools) -> tuple[int, Fleet, Window]:
        columns = np.flatnonzero(among)
        column = int(columns[cost[columns].argmin()])
        return column, *self._pairings[column]

    def _too_heavy(self, index: int) -> str:
        parcel, payload = apart(self._parcel[index], self._payload.max(), 3)
        if self._mission.split_step is None:
            return (
                f"needs {parcel} kg in one stop, and the largest payload is {payload} kg; "
                "allow `deliveries split by` a smaller amount, or add a larger UAV"
            )
        return (
            f"the least that a stop may deliver is {parcel} kg, and the largest payload is "
            f"{payload} kg; split deliveries by a smaller amount"
        )

    def _out_of_range(self, index: int) -> str:
        eligible = self._eligible(index)
        if (eligible & self._charged[index]).any():
            return self._too_frail(index, eligible)
        flyable = eligible & np.isfinite(self._energy[index])
        if flyable.any():
            column, fleet, window = self._least(self._energy[index] - self._usable, flyable)
            needed, usable = apart(self._energy[index, column] / 1000, fleet.usable_energy / 1000)
            kept = " above its reserve" if fleet.reserve else ""
            return (
                f"needs {needed} kJ in its best window, {window.name}; the battery of {fleet.name} "
                f"gives {usable} kJ{kept}; use {_more_range(fleet)} or another speed"
            )
        airworthy = eligible & ~self._grounded
        column, fleet, window = self._least(self._winds, airworthy if airworthy.any() else eligible)
        speed = number(self._winds[column], 2)
        wind = f"even in its calmest window, {window.name}, {speed} m/s of wind"
        if not airworthy.any():
            limit = f"is above the max_wind of {fleet.name}, {number(fleet.max_wind or 0, 2)} m/s"
        elif fleet.max_airspeed is not None and self._mission.strategy == "constant_ground_speed":
            limit = f"takes {fleet.name} past its max_airspeed, {number(fleet.max_airspeed, 2)} m/s"
        else:
            limit = f"is too much for {fleet.name} at {number(fleet.speed, 2)} m/s"
        return f"{wind} {limit}; add a calmer window, or a UAV that takes more wind"

    def _too_frail(self, index: int, eligible: Bools) -> str:
        if (resisting := eligible & self._resists[index]).any():
            column, fleet, window = self._least(self._energy[index] - self._usable, resisting)
            needed, usable = apart(self._energy[index, column] / 1000, fleet.usable_energy / 1000)
            return (
                f"{fleet.name} needs {needed} of {usable} kJ in the forecast for {window.name}, "
                f"but is not safe in every wind within {number(window.weather.uncertainty)} m/s "
                f"of it; use {_more_range(fleet)}, or a window with less wind or less uncertainty"
            )
        column, fleet, _ = self._least(-self._v_min[index], eligible & self._charged[index])
        best, required = apart(
            self._v_min[index, column], self._mission.required_resistance or 0, 2
        )
        return (
            f"even flown alone by {fleet.name}, it resists only {best} m/s of wind, and {required} "
            f"m/s is required; lower `require resistance`, or use {_more_range(fleet)}"
        )

    def _no_time(self, index: int, customer: Customer) -> str:
        in_range, overrun = self._in_range(index), self._overrun(index)
        fits = in_range & (overrun <= 0)
        if customer.hours is None or not fits.any():
            column, _, window = self._least(overrun, in_range)
            return (
                f"the round trip takes {self._seconds[index, column]:,} s in its best window, "
                f"{window.name}, which lasts {window.end - window.start:,} s; "
                f"lengthen the window by {overrun[column]:,} s"
            )
        opens, closes = customer.hours
        first, last = self._arrivals(index)
        miss = np.maximum(first - closes, opens - last)
        column, _, window = self._least(miss, fits)
        return (
            f"its hours are {opens:,} s to {closes:,} s, but in its best window, {window.name}, "
            f"a UAV can arrive only from {first[column]:,} s to {last[column]:,} s; "
            f"widen the hours or the window by {miss[column]:,} s"
        )


def _more_range(fleet: Fleet) -> str:
    return "a UAV of longer range" if fleet.measured else "a larger battery"


def _limited(cluster: Cluster | None) -> str:
    if cluster is None or cluster.window is None:
        return ""
    return f" (cluster {cluster.name} is limited to {cluster.window})"
