"""A plan under construction, which gives each new sortie the earliest take-off that is free."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.flight.roster import Roster
from uavdsl.flight.sortie import Flight
from uavdsl.flight.survival import Survival
from uavdsl.mission import Goal
from uavdsl.optimiser.columns import Column, Columns
from uavdsl.optimiser.goals import SUMS, StageConstraints, Values, exceeds
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.traffic import Traffic

_WINDOWS_TRIED = 4


class Departure(NamedTuple):
    """A column with its window and its take-off."""

    column: Column
    window: int
    delay: int
    """In seconds after the window opens."""


class Timetable:
    """A plan that is always valid, except that it may fall short of `require satisfaction`."""

    def __init__(self, instance: Instance, departures: Iterable[Departure] = ()) -> None:
        self.instance = instance
        self.missing: Floats = instance.demand.copy()
        """Kilograms, by node."""
        self._traffic: dict[int, Traffic] = {}
        self._roster = Roster(instance.mission)
        self._sums = np.zeros(len(SUMS))
        self._columns: Columns | None = None
        by_window: dict[int, list[Departure]] = {}
        for departure in departures:
            by_window.setdefault(departure.window, []).append(departure)
            self._count(departure.column, departure.window, 1)
        for window, group in by_window.items():
            columns, _, delays = zip(*group, strict=True)
            self._traffic[window] = Traffic(instance, columns, delays)

    def __iter__(self) -> Iterator[Departure]:
        for window, traffic in sorted(self._traffic.items()):
            for column, delay in zip(traffic.columns, traffic.delays, strict=True):
                yield Departure(column, window, delay)

    def __len__(self) -> int:
        return int(self._sums[SUMS.index(Goal.SORTIES)])

    def columns(self) -> Columns:
        """In the order of iteration."""
        if self._columns is None:
            self._columns = Columns.listed([departure.column for departure in self])
        return self._columns

    def flights(self) -> list[Flight]:
        """The plan in the mission's own terms."""
        windows = self.instance.mission.windows
        return [
            Flight(w, self._fleet(c), windows[w].start + delay, c.stops, c.amounts)
            for c, w, delay in self
        ]

    def values(self) -> Values:
        """Every goal, as a cost."""
        windows = self.instance.mission.windows
        landings = (
            windows[w].start + t.last_landing for w, t in self._traffic.items() if t.columns
        )
        return {
            **dict(zip(SUMS, np.where(len(self), self._sums, 0).tolist(), strict=True)),
            Goal.SATISFACTION: float(self.missing @ self.instance.priority),
            Goal.MAKESPAN: max(landings, default=0),
            Goal.UAVS: self._roster.needed().total(),
            Goal.RESISTANCE: max((t.frailty for t in self._traffic.values()), default=0),
        }

    def wants(self, column: Column) -> bool:
        """Whether its customers still lack what it delivers."""
        parcels = zip(column.stops, column.amounts, strict=True)
        return all(mass <= self.missing[node] + self.instance.crumb for node, mass in parcels)

    def insert(self, column: Column, constraints: StageConstraints) -> bool:
        """Adds the sortie if there is demand, a UAV and a time for it. Other take-offs may move."""
        instance, totals = self.instance, zip(SUMS, self._sums + _sums(column), strict=True)
        if not self.wants(column) or any(exceeds(x, constraints.cap(goal)) for goal, x in totals):
            return False
        period = int(instance.shift_period[column.shift])
        windows = [w for w in instance.periods[period] if self._has_uav(column, w, constraints)]
        windows.sort(key=lambda window: len(self._in(window).columns))
        last_landing = constraints.cap(Goal.MAKESPAN) - instance.start[period]
        closes = int(min(instance.length[period], last_landing))
        for fit in (Traffic.joined_by, Traffic.rearranged_for):
            for window in windows[:_WINDOWS_TRIED]:
                if traffic := fit(self._in(window), column, closes):
                    self._traffic[window] = traffic
                    self._count(column, window, 1)
                    return True
        return False

    def without(self, departures: Collection[Departure] = ()) -> "Timetable":
        """A copy, less those sorties. It shares the windows that do not change."""
        copy = Timetable(self.instance)
        copy.missing, copy._sums = self.missing.copy(), self._sums.copy()
        copy._traffic, copy._roster = dict(self._traffic), self._roster.copy()
        leaving: dict[int, list[tuple[Column, int]]] = {}
        for column, window, delay in departures:
            leaving.setdefault(window, []).append((column, delay))
            copy._count(column, window, -1)
        for window, gone in leaving.items():
            copy._traffic[window] = self._traffic[window].without(gone)
        return copy

    def trimmed(self, constraints: StageConstraints, random: np.random.Generator) -> "Timetable":
        """A copy without the sorties that break a cap, the least worthy first."""
        instance, columns, departures = self.instance, self.columns(), list(self)
        opens = instance.start[instance.shift_period[columns.shift]]
        landing = opens + columns.seconds + np.array([each.delay for each in departures])
        cap = constraints.cap(Goal.RESISTANCE)
        fine = instance.robustness.survival(columns.shift, columns, cap) == Survival.SAFE
        fine &= landing <= constraints.cap(Goal.MAKESPAN)
        plan = self.without([departures[index] for index in np.flatnonzero(~fine)])
        departures = sorted(
            plan, key=lambda d: instance.priority[list(d.column.stops)] @ d.column.amounts
        )
        surplus = int(max(len(plan) - constraints.cap(Goal.SORTIES), 0))
        plan, departures = plan.without(departures[:surplus]), departures[surplus:]
        while (needed := plan._roster.needed()).total() > constraints.cap(Goal.UAVS):
            fleet = int(random.choice(list(needed.elements())))
            crowded = {
                d.window: d
                for d in reversed(departures)
                if self._fleet(d.column) == fleet and plan._roster.is_busiest(fleet, d.window)
            }
            for departure in crowded.values():
                departures.remove(departure)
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

    def _fleet(self, column: Column) -> int:
        return int(self.instance.shift_fleet[column.shift])

    def _has_uav(self, column: Column, window: int, constraints: StageConstraints) -> bool:
        if not self._roster.is_free(self._fleet(column), window, constraints.cap(Goal.UAVS)):
            return False
        instance = self.instance
        cluster = instance.cluster[column.stops[0]]
        others = self._in(window).columns if cluster else ()
        same = sum(instance.cluster[other.stops[0]] == cluster for other in others)
        return bool(same < instance.cluster_uavs[cluster])

    def _count(self, column: Column, window: int, sign: int) -> None:
        self._columns = None
        stops = list(column.stops)
        left = self.missing[stops] - sign * np.array(column.amounts)
        self.missing[stops] = np.where(left > self.instance.crumb, left, 0)
        (self._roster.take if sign > 0 else self._roster.release)(self._fleet(column), window)
        self._sums += sign * _sums(column)


def _sums(column: Column) -> Floats:
    return np.array([column.energy, column.metres, column.seconds, 1])
