"""A mission as arrays, with interchangeable windows gathered into periods."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.flight.legs import Legs
from uavdsl.flight.roster import busy_seconds
from uavdsl.flight.routes import Routes, arrival_times
from uavdsl.flight.sortie import Physics
from uavdsl.flight.survival import Survival
from uavdsl.flight.takeoffs import allowed_by_customers, running_on
from uavdsl.mission import Goal
from uavdsl.mzn_text import calls_on_strings
from uavdsl.optimiser.columns import Column, Columns
from uavdsl.optimiser.estimates import Estimates
from uavdsl.optimiser.goals import Ranking
from uavdsl.optimiser.robustness import Robustness
from uavdsl.tolerances import BATTERY_NOISE

_UNLIMITED = 10**9


class Instance:
    """The data of the optimisation, by node, fleet, period, shift and site.

    A *period* is a set of windows that no plan can tell apart. A *shift* is a fleet in a period,
    and a *site* is a base in a period. Times of sorties count from the `start` of their period.
    """

    def __init__(self, physics: Physics, *, may_split: bool = True) -> None:
        self.physics, self.mission = physics, physics.mission
        mission, network = physics.mission, physics.network
        customers, fleets = mission.customers, mission.fleets
        self.commitments = commitments = physics.commitments
        self.ranking = Ranking(mission, commitments)
        bases = len(mission.nodes) - len(customers)
        self.demand: Floats = np.array([0.0] * bases + [c.mass for c in customers])
        """The kilograms of each order, delivered and collected."""
        self.delivered: Floats = np.array([0.0] * bases + [c.demand for c in customers])
        self.priority: Floats = np.array([0.0] * bases + [c.priority for c in customers])
        self.has_hours = any(c.hours or c.release for c in customers)
        self.timed = mission.has_turnaround or Goal.WAITING in mission.goals
        """Whether a column's take-off changes what it costs the master."""
        self.by_clock = self.timed or bool(network.release.any()) or commitments.at is not None
        """Whether all times count from second 0, and a model has variables for the take-offs."""
        self.by_clock |= mission.has_timed_rules
        alike = (network.stop_time == mission.stop_time).all() and len(set(physics.networks)) == 1
        self.tabulated = alike and not (self.by_clock or physics.has_pickups)
        """Whether `LegTables` and `Labels` can describe it. If not, `native` prices its sorties."""
        parcels = [mission.split_step or np.inf, *self.demand[self.demand > 0]]
        self.crumb = min(1e-7, min(parcels) / 10_000)
        """Kilograms that are only the noise of floating point."""
        splits = mission.split_step is not None and mission.split_step < self.demand.max()
        self.step = mission.split_step if splits and may_split else None
        self.restricted = bool(splits) and not may_split
        """Whether it has fewer plans than its mission, so that it proves nothing about that."""

        self.periods = _periods(physics, self.by_clock or self.has_hours)
        first = [mission.windows[windows[0]] for windows in self.periods]
        opens, ends = np.array([(window.start, window.end) for window in first], dtype=np.int64).T
        self.start: Ints = opens * (not self.by_clock)
        self.first_takeoff: Ints = np.maximum(opens, commitments.at or 0) - self.start
        self.last_takeoff: Ints = ends - mission.has_turnaround - self.start
        last = [max(physics.last_window(f, p[0]) for f in range(len(fleets))) for p in self.periods]
        self.length: Ints = np.array([mission.windows[w].end for w in last]) - self.start
        """The last second for a landing."""
        names: dict[str, int] = {}
        self.whole_window: Ints = np.array(
            [names.setdefault(w.name, n) for n, w in enumerate(first)]
        )
        """By period: the first piece of its window, which stands for all in a cluster's quota."""
        self.repeats: Ints = np.array([len(windows) for windows in self.periods], dtype=np.int64)
        self.site_period: Ints = np.repeat(np.arange(len(first)), len(network.bases))

        self.count: Ints = np.array([fleet.count for fleet in fleets], dtype=np.int64)
        self.payload: Floats = np.array([fleet.payload for fleet in fleets]) + self.crumb
        self.turnaround: Ints = np.array([fleet.turnaround or 0 for fleet in fleets])
        self.battery: Floats = np.array([f.usable_energy * (1 + BATTERY_NOISE) for f in fleets])

        self.shifts = [(fleet, p[0]) for p in self.periods for fleet in range(len(fleets))]
        """The fleet of each, and the first of its windows."""
        self.shift_period, self.shift_fleet = np.divmod(np.arange(len(self.shifts)), len(fleets))
        self.shift_base: Ints = network.base_of[self.shift_fleet]
        base_number = np.searchsorted(network.bases, self.shift_base)
        self.shift_site: Ints = self.shift_period * len(network.bases) + base_number
        self.fleet_first: Ints = np.array(commitments.first_takeoffs(mission), dtype=np.int64)
        """By fleet: none of its UAVs takes off earlier."""
        limits = self.last_takeoff if mission.has_turnaround else opens
        self.shift_taken: Ints = np.array(
            [
                sum(end > limit for _, end in commitments.duties(fleet))
                for limit in limits.tolist()
                for fleet in range(len(fleets))
            ]
        )
        """By shift: the UAVs that are not free in time for it."""
        self.robustness = Robustness(physics, self.shifts)

        home = {name: n for n, group in enumerate(mission.clusters, 1) for name in group.customers}
        self.cluster: Ints = np.array([0] * bases + [home.get(c.name, 0) for c in customers])
        """The customers in no cluster make cluster 0."""
        caps = [None, *(group.uavs for group in mission.clusters)]
        self.cluster_uavs: Ints = np.array([_UNLIMITED if cap is None else cap for cap in caps])
        pins = [None, *(group.window for group in mission.clusters)]
        flies = np.array([[pin in (None, window.name) for pin in pins] for window in first])
        self.cluster_room: Ints = self.cluster_uavs * flies
        """By period and cluster: the most sorties in a window."""
        for name, cluster in commitments.cluster_sorties:
            self.cluster_room[[window.name == name for window in first], cluster] -= 1
        self.cluster_room = self.cluster_room.clip(0)

    def legs(self, shift: int) -> Legs:
        """The legs of the shift's fleet in its weather."""
        return self.physics.legs(*self.shifts[shift])

    @cached_property
    def ruled(self) -> Bools:
        """By node: whether the user's own rules seem to speak of it. Only heuristics ask."""
        texts = [file.text for file in self.mission.rules]
        named = {call[1] for text in texts for call in calls_on_strings(text, ["customer"])}
        everyone = not named or any("CUSTOMER" in text for text in texts)
        ruled = np.array([everyone or node.name in named for node in self.mission.nodes])
        return np.asarray(ruled & ~self.physics.network.is_base)

    def any_ruled(self, nodes: Sequence[int]) -> bool:
        """As of the stops of one sortie."""
        return bool(self.ruled[list(nodes)].any())

    @cached_property
    def estimates(self) -> Estimates:
        """For a mission that is not `tabulated`."""
        return Estimates(self.physics, self.payload, self.battery, self.cluster)

    def fly(self, shift: Ints, routes: Routes) -> tuple[Ints, Floats, Floats]:
        """With no tables: the seconds of each route's legs, its joules, and its metres."""
        seconds = np.zeros((len(routes), routes.stops.shape[1] + 1), dtype=np.int64)
        energy, metres = np.zeros((2, len(routes)))
        for each in np.unique(shift).tolist():
            legs, own = self.legs(each), np.flatnonzero(shift == each)
            some = routes.take(own)
            path, cargo = some.legs(legs.base), self.physics.cargo(some)
            leg_seconds, joules = legs.fly(*path, cargo)
            at_stops = legs.stop_energy(cargo[:, :-1], some.stops) * some.called
            seconds[own] = leg_seconds * some.flown
            energy[own] = joules.sum(axis=1, where=some.flown) + at_stops.sum(axis=1)
            metres[own] = legs.network.length(*path).sum(axis=1)
        return seconds, energy, metres

    def columns(
        self, shift: Ints, routes: Routes, leg_seconds: Ints, energy: Floats, metres: Floats
    ) -> Columns:
        """With the take-offs that their windows and customers allow, before `weathered`."""
        period, stop_time = self.shift_period[shift], self.physics.network.stop_time
        seconds = leg_seconds.sum(axis=1) + (stop_time[routes.stops] * routes.called).sum(axis=1)
        earliest = np.maximum(self.first_takeoff[period], self.fleet_first[self.shift_fleet[shift]])
        latest = np.minimum(self.last_takeoff[period], self.length[period] - seconds)
        if self.has_hours:
            first, last = (
                allowed_by_customers(self.physics, routes, leg_seconds) - self.start[period]
            )
            earliest, latest = np.maximum(earliest, first), np.minimum(latest, last)
        figures = shift, leg_seconds, energy, metres, seconds, earliest, latest
        return Columns(routes.stops, routes.amounts, routes.sizes, *figures)

    def weathered(self, columns: Columns, frailty: float) -> tuple[Columns, Ints]:
        """Those that keep a take-off once they run on no further than they may; and the `Survival`
        of each in the winds that it must stand."""
        if not self.mission.has_turnaround:
            return columns, self.robustness.survival(columns.shift, columns, frailty)
        latest, undecided = columns.latest.copy(), np.zeros(len(columns), dtype=bool)
        for shift in np.unique(columns.shift).tolist():
            own = np.flatnonzero(columns.shift == shift)
            seconds, routes = columns.seconds[own], columns.take(own)
            fleet, window = self.shifts[shift]
            found = running_on(self.physics, fleet, window, routes, latest[own] + seconds)
            latest[own] = np.minimum(latest[own], found.last_landing - seconds)
            undecided[own] = found.undecided
        self.robustness.undecided |= bool(undecided.any())
        kept = columns.earliest <= latest
        columns = replace(columns, latest=latest).take(kept)
        at_best = np.where(undecided[kept], Survival.UNDECIDED, Survival.SAFE)
        return columns, np.minimum(
            self.robustness.survival(columns.shift, columns, frailty), at_best
        )

    def flyable(self, shift: Ints, routes: Routes, frailty: float) -> dict[int, Column]:
        """By their rows, the columns of those routes that are proven to keep the rules alone."""
        columns, fleet = (
            self.columns(shift, routes, *self.fly(shift, routes)),
            self.shift_fleet[shift],
        )
        fits = self.physics.cargo(routes).max(axis=1, initial=0) <= self.payload[fleet]
        fits &= (columns.energy <= self.battery[fleet]) & (columns.earliest <= columns.latest)
        kept, survival = self.weathered(columns.take(fits), frailty)
        safe = {key: n for n, key in enumerate(kept.keys.tolist()) if survival[n] == Survival.SAFE}
        keys = enumerate(columns.keys.tolist())
        return {row: kept.column(safe[key]) for row, key in keys if key in safe}

    def shortfall(self, goal: Goal, missing: Floats) -> Floats:
        """By node: what it adds to one of SHORTFALLS that so many kilograms are missing."""
        return np.asarray(self.priority * (missing > 0 if goal is Goal.ORDERS else missing))

    def cost(self, columns: Columns, goal: Goal) -> Floats:
        """What each adds to a goal that is a sum, at its earliest take-off; 0 for any other."""
        if goal is not Goal.WAITING:
            return columns.cost(goal)
        network, stops = self.physics.network, columns.stops
        arrivals = arrival_times(columns.leg_seconds[:, :-1], network.stop_time[stops])
        waits = columns.earliest[:, None] + arrivals - network.release[stops]
        return np.asarray((waits * self.priority[stops]).sum(axis=1, where=columns.called))

    def urgency(self, columns: Columns) -> Floats:
        """What each second of delay adds to the waiting."""
        return np.asarray(self.priority[columns.stops].sum(axis=1, where=columns.called))

    def busy(self, columns: Columns) -> Ints:
        """With `turnaround`: how long each keeps its UAV."""
        return busy_seconds(columns.seconds, self.turnaround[self.shift_fleet[columns.shift]])


def _periods(physics: Physics, clock_matters: bool) -> tuple[tuple[int, ...], ...]:
    mission = physics.mission
    pinned = {cluster.window for cluster in mission.clusters}
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for number, window in enumerate(mission.windows):
        unique = clock_matters or Goal.MAKESPAN in mission.goals or window.name in pinned
        looks = window.weather, window.end - window.start, physics.networks[number]
        alike[number if unique else looks].append(number)
    return tuple(map(tuple, alike.values()))
