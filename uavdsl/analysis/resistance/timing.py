"""At constant airspeed: how far the wind may stray from the forecast before the times go wrong.

Winds are tried on ever wider rings around the forecast.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from uavdsl.analysis.flights import Flown
from uavdsl.analysis.resistance.findings import Margin, TimingMargins
from uavdsl.analysis.resistance.meetings import Distance, Encounters
from uavdsl.analysis.resistance.schedule import Check, Schedule, Trouble, most_often
from uavdsl.arrays import Floats
from uavdsl.flight.sortie import Physics, routes_of
from uavdsl.flight.takeoffs import running_on
from uavdsl.flight.wind import NEVER, Winds, as_wind
from uavdsl.plans.clock import clock

_RING: Winds = np.exp(1j * np.radians(np.arange(0, 360, 2)))
_RING_SPACING = 0.25
_RESOLUTION = 0.002


class Margins:
    """The timing margins of a plan, window by window."""

    def __init__(self, physics: Physics, flown: Sequence[Flown]) -> None:
        self._physics, self._mission = physics, physics.mission
        self._aloft: dict[Flown, tuple[float, float]] = {}
        self._next_takeoff: dict[Flown, int] = {}
        if self._mission.has_turnaround:
            self._aloft = {each: self._longest_span(each) for each in flown}
            by_uav = sorted(flown, key=lambda x: (x.flight.fleet, x.sortie.uav, x.flight.takeoff))
            self._next_takeoff = {
                one: other.flight.takeoff
                for one, other in pairwise(by_uav)
                if (one.flight.fleet, one.sortie.uav) == (other.flight.fleet, other.sortie.uav)
            }

    def of(self, flown: Sequence[Flown]) -> TimingMargins:
        """For the sorties of one window."""
        schedule, neighbours = Schedule(self._physics, flown), self._neighbours(flown)
        traffic = Schedule(self._physics, flown, neighbours) if neighbours else schedule
        return TimingMargins(
            overrun=self._overrun(schedule),
            hours=self._hours(schedule),
            separation=self._separation(traffic),
            turnaround=self._turnaround(schedule),
        )

    def _overrun(self, schedule: Schedule) -> Margin | None:
        last = self._last_landings(schedule.flown)
        window = self._mission.windows[schedule.flown[0].flight.window]

        def what(sortie: int) -> str:
            if not self._mission.has_turnaround:
                return "lands after the window closes"
            end = "its window" if last[sortie] == window.end else "the last that it may run on into"
            return f"lands after {clock(last[sortie], self._mission)}, the end of {end}"

        return _margin(schedule, partial(_late_landing, schedule, last, what))

    def _last_landings(self, flown: Sequence[Flown]) -> Floats:
        flights, last = [each.flight for each in flown], np.zeros(len(flown))
        for fleet in {flight.fleet for flight in flights}:
            its = [n for n, flight in enumerate(flights) if flight.fleet == fleet]
            routes, for_ever = routes_of([flights[n] for n in its]), np.full(len(its), NEVER)
            run = running_on(self._physics, fleet, flights[0].window, routes, for_ever)
            planned = [self._mission.windows[flown[n].touched[-1]].end for n in its]
            last[its] = np.minimum(run.last_landing, np.where(run.undecided, planned, NEVER))
        return last

    def _turnaround(self, schedule: Schedule) -> Margin | None:
        again = np.array([self._next_takeoff.get(each, np.inf) for each in schedule.flown])
        if not np.isfinite(again).any():
            return None
        needed = [self._mission.fleets[x.flight.fleet].turnaround or 0 for x in schedule.flown]

        def what(sortie: int) -> str:
            takeoff = clock(int(again[sortie]), self._mission)
            return f"lands too late for its next take-off, at {takeoff}"

        return _margin(schedule, partial(_late_landing, schedule, again - needed, what))

    def _hours(self, schedule: Schedule) -> Margin | None:
        network, head = self._physics.network, schedule.head
        opens, due = network.opens[head], np.where(network.closes < NEVER, network.closes, np.inf)
        if not np.isfinite(due := due[head]).any():
            return None

        def missed(strays: Winds) -> Trouble:
            arrivals = schedule.arrivals(strays)
            if found := most_often((arrivals > due) | (arrivals < opens)):
                stray, leg = found
                when = "after" if arrivals[stray, leg] > due[leg] else "before"
                place = schedule.name(head[leg])
                return stray, f"{schedule.uav(leg)} reaches {place} {when} its hours"
            return None

        return _margin(schedule, missed)

    def _separation(self, schedule: Schedule) -> Margin | None:
        checks = [Encounters(schedule).lost] if len(schedule.flown) > 1 else []
        checks += [Distance(schedule).lost] if checks and self._physics.separation.metres else []
        margins = filter(None, (_margin(schedule, check) for check in checks))
        return min(margins, key=lambda margin: margin.speed, default=None)

    def _neighbours(self, flown: Sequence[Flown]) -> list[Flown]:
        """The sorties of other windows that could meet these while the batteries last."""
        if not self._aloft:
            return []
        starts, ends = zip(*(self._aloft[each] for each in flown), strict=True)
        first, last, window = min(starts), max(ends), flown[0].flight.window
        return [
            each
            for each, (start, end) in self._aloft.items()
            if each.flight.window != window and start <= last and first <= end
        ]

    def _longest_span(self, flown: Flown) -> tuple[float, float]:
        """From the take-off until, in any wind that it survives, it is in nobody's way."""
        flight, log = flown.flight, self._physics.log(flown.flight)
        legs = self._physics.legs(flight.fleet, flight.window)
        cruise = legs.fleet.usable_energy / float(legs.power.cruise(legs.fleet.speed, 0.0))
        rest = legs.overhead(log.tail, log.head) + self._physics.network.stop_time[log.head] + 1
        return flight.takeoff, max(flight.takeoff + cruise, log.arrivals[-1]) + rest.sum()


def _late_landing(
    schedule: Schedule, last: Floats, what: Callable[[int], str], strays: Winds
) -> Trouble:
    """Whether a sortie lands after its `last` second."""
    lands = schedule.physics.network.is_base[schedule.head]
    if found := most_often((schedule.arrivals(strays) > last[schedule.sortie]) & lands):
        stray, leg = found
        return stray, f"{schedule.uav(leg)} {what(schedule.sortie[leg])}"
    return None


def _margin(schedule: Schedule, check: Check) -> Margin | None:
    def trouble(radius: float) -> tuple[complex, str] | None:
        strays: Winds = radius * _RING
        found = check(strays)
        return found and (schedule.forecast + complex(strays[found[0]]), found[1])

    # No round trip can be flown in a wind as fast as the UAV.
    slowest = float(schedule.speed[schedule.own].min())
    widest = max(slowest - abs(schedule.forecast), 0) + _RESOLUTION
    safe = radius = 0.0
    while not (found := trouble(radius)):
        if radius == widest:
            return None
        safe, radius = radius, min(radius + _RING_SPACING, widest)
    while radius - safe > _RESOLUTION:
        middle = (safe + radius) / 2
        if nearer := trouble(middle):
            radius, found = middle, nearer
        else:
            safe = middle
    return Margin(speed=round(safe, 3), wind=as_wind(found[0]), what=found[1])
