"""A plan under construction, which gives each new sortie the earliest take-off that is free."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.compiler.sorties.tables.instance import Instance
from uavdsl.compiler.sorties.tables.table import Route, Table
from uavdsl.compiler.sorties.tables.terms import SUMS, Terms, Values, exceeds
from uavdsl.compiler.sorties.tables.traffic import Traffic
from uavdsl.flight.sortie import Flight
from uavdsl.mission import Goal

_WINDOWS_TRIED = 4


class Booking(NamedTuple):
    route: Route
    window: int
    delay: int
    """Of the take-off, in seconds after the window opens."""


class Timetable:
    """Always valid, except that it may fall short of `require satisfaction`."""

    def __init__(self, instance: Instance, bookings: Iterable[Booking] = ()) -> None:
        self.instance = instance
        self.missing: Floats = instance.demand.copy()
        """Kilograms, by node."""
        self._traffic: dict[int, Traffic] = {}
        self._launches: Counter[tuple[int, int]] = Counter()
        self._sums = np.zeros(len(SUMS))
        self._table: Table | None = None
        by_window: dict[int, list[Booking]] = {}
        for booking in bookings:
            by_window.setdefault(booking.window, []).append(booking)
            self._count(booking.route, booking.window, 1)
        for window, group in by_window.items():
            routes, _, delays = zip(*group, strict=True)
            self._traffic[window] = Traffic(instance, routes, delays)

    def __iter__(self) -> Iterator[Booking]:
        for window, traffic in sorted(self._traffic.items()):
            for route, delay in zip(traffic.routes, traffic.delays, strict=True):
                yield Booking(route, window, delay)

    def __len__(self) -> int:
        return self._launches.total()

    def table(self) -> Table:
        if self._table is None:
            self._table = Table.of([booking.route for booking in self])
        return self._table

    def flights(self) -> list[Flight]:
        windows, fleet_of = self.instance.mission.windows, self.instance.shift_fleet
        return [
            Flight(w, int(fleet_of[r.shift]), windows[w].start + delay, r.stops, r.amounts)
            for r, w, delay in self
        ]

    def values(self) -> Values:
        windows = self.instance.mission.windows
        landings = (windows[w].start + t.last_landing for w, t in self._traffic.items() if t.routes)
        sums = np.where(len(self), self._sums, 0).tolist()
        return {
            **dict(zip(SUMS, sums, strict=True)),
            Goal.SATISFACTION: float(self.missing @ self.instance.priority),
            Goal.MAKESPAN: max(landings, default=0),
            Goal.UAVS: self.peaks().total(),
            Goal.RESISTANCE: max((t.frailty for t in self._traffic.values()), default=0),
        }

    def peaks(self) -> Counter[int]:
        """The most UAVs of each fleet that fly in any one window."""
        peaks: Counter[int] = Counter()
        for (_, fleet), count in self._launches.items():
            peaks[fleet] = max(peaks[fleet], count)
        return peaks

    def without(self, bookings: Collection[Booking] = ()) -> "Timetable":
        """A copy that shares the windows that do not change."""
        copy = Timetable(self.instance)
        copy.missing, copy._sums = self.missing.copy(), self._sums.copy()
        copy._traffic, copy._launches = dict(self._traffic), self._launches.copy()
        leaving: dict[int, list[tuple[Route, int]]] = {}
        for route, window, delay in bookings:
            leaving.setdefault(window, []).append((route, delay))
            copy._count(route, window, -1)
        for window, gone in leaving.items():
            copy._traffic[window] = self._traffic[window].without(gone)
        return copy

    def book(self, route: Route, terms: Terms) -> bool:
        """Adds the sortie if there is demand, a UAV and a time for it. Other take-offs may move."""
        instance = self.instance
        if not (self.wants(route) and self._affords(route, terms)):
            return False
        period = int(instance.shift_period[route.shift])
        windows = [w for w in instance.periods[period] if self._has_uav(route, w, terms)]
        windows.sort(key=lambda window: len(self._in(window).routes))
        closes = min(instance.length[period], terms.cap(Goal.MAKESPAN) - instance.start[period])
        for fit in (Traffic.joined_by, Traffic.rearranged_for):
            for window in windows[:_WINDOWS_TRIED]:
                if traffic := fit(self._in(window), route, int(closes)):
                    self._traffic[window] = traffic
                    self._count(route, window, 1)
                    return True
        return False

    def trimmed(self, terms: Terms, random: np.random.Generator) -> "Timetable":
        """A copy without the sorties that break a cap, the least worthy first."""
        instance = self.instance
        table, bookings = self.table(), list(self)
        opens = instance.start[instance.shift_period[table.shift]]
        landing = opens + table.seconds + np.array([booking.delay for booking in bookings])
        cap = terms.cap(Goal.RESISTANCE)
        fine = instance.robustness.admits(table.shift, table.stops, table.amounts, cap)
        fine &= landing <= terms.cap(Goal.MAKESPAN)
        plan = self.without([bookings[row] for row in np.flatnonzero(~fine)])
        bookings = sorted(
            plan, key=lambda b: instance.priority[list(b.route.stops)] @ b.route.amounts
        )
        surplus = int(max(len(plan) - terms.cap(Goal.SORTIES), 0))
        plan, bookings = plan.without(bookings[:surplus]), bookings[surplus:]
        while (peaks := plan.peaks()).total() > terms.cap(Goal.UAVS):
            fleet = int(random.choice(list(peaks.elements())))
            crowded = {
                b.window: b
                for b in reversed(bookings)
                if instance.shift_fleet[b.route.shift] == fleet
                and plan._launches[b.window, fleet] == peaks[fleet]
            }
            for booking in crowded.values():
                bookings.remove(booking)
            plan = plan.without(crowded.values())
        return plan

    def compacted(self) -> "Timetable":
        """The same sorties, none of them later than it need be."""
        return self._retimed(Traffic.compacted)

    def spread(self) -> "Timetable":
        """The same sorties, further apart than the rules ask where a window has the room."""
        return self._retimed(Traffic.spread)

    def _retimed(self, retime: Callable[[Traffic], Traffic]) -> "Timetable":
        copy = self.without()
        copy._traffic = {window: retime(traffic) for window, traffic in self._traffic.items()}
        return copy

    def _in(self, window: int) -> Traffic:
        return self._traffic.get(window) or Traffic(self.instance, (), ())

    def wants(self, route: Route) -> bool:
        """Whether its customers still lack what it delivers."""
        parcels = zip(route.stops, route.amounts, strict=True)
        return all(mass <= self.missing[node] + self.instance.crumb for node, mass in parcels)

    def _affords(self, route: Route, terms: Terms) -> bool:
        totals = zip(SUMS, self._sums + _sums(route), strict=True)
        return not any(exceeds(total, terms.cap(goal)) for goal, total in totals)

    def _has_uav(self, route: Route, window: int, terms: Terms) -> bool:
        instance = self.instance
        fleet = int(instance.shift_fleet[route.shift])
        flying = self._launches[window, fleet]
        if flying >= instance.count[fleet]:
            return False
        if Goal.UAVS in terms.caps:
            peaks = self.peaks()
            if flying >= peaks[fleet] and peaks.total() >= terms.caps[Goal.UAVS]:
                return False
        cluster = instance.cluster[route.stops[0]]
        others = self._in(window).routes if cluster else ()
        same = sum(instance.cluster[other.stops[0]] == cluster for other in others)
        return bool(same < instance.cluster_uavs[cluster])

    def _count(self, route: Route, window: int, sign: int) -> None:
        self._table = None
        stops = list(route.stops)
        left = self.missing[stops] - sign * np.array(route.amounts)
        self.missing[stops] = np.where(left > self.instance.crumb, left, 0)
        self._launches[window, int(self.instance.shift_fleet[route.shift])] += sign
        self._sums += sign * _sums(route)


def _sums(route: Route) -> Floats:
    return np.array([route.energy, route.metres, route.seconds, 1])
