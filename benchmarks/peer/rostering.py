"""Take-off times for the trips of a working day, so that the plan is valid.

PyVRP knows nothing of separation, or of a battery for each trip. Its trips are placed one by one.
One that finds no room pushes its neighbours aside; failing that it is reversed, then split. What
is still left over is left out.
"""

import random
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from benchmarks.peer.routing import worth
from uavdsl.flight.roster import Duty, all_taken, duty
from uavdsl.flight.separation import TimedLegs
from uavdsl.flight.sortie import Flight, Physics, routes_of
from uavdsl.flight.takeoffs import allowed_by_customers, running_on

_TRIES = 30
_MOST_PUSHED = 12

Span = tuple[int, int]


class _Slot(NamedTuple):
    """A route in one window, with its first and last take-off there."""

    flight: Flight
    first: int
    last: int
    seconds: int


class _Placed(NamedTuple):
    slot: _Slot
    takeoff: int


def rostered(physics: Physics, trips: list[Flight]) -> list[Flight]:
    roster = _Roster(physics)
    ordered = (replace(trip, takeoff=0) for trip in sorted(trips, key=lambda trip: trip.takeoff))
    waiting = [trip for trip in ordered if not (roster.place(trip) or roster.force(trip))]
    while waiting:
        trip = waiting.pop(0)
        options = _rearranged(physics, trip)
        left = next((rest for part, rest in options if roster.force(part)), None)
        if left is None and len(trip.stops) > 1:
            left = [_part(trip, [n]) for n in range(len(trip.stops))]
        if left is None:
            roster.insert(trip)
        waiting += left or []
    return [replace(slot.flight, takeoff=takeoff) for slot, takeoff in roster.placed.values()]


def _part(trip: Flight, places: list[int]) -> Flight:
    stops, amounts = tuple(trip.stops[n] for n in places), tuple(trip.amounts[n] for n in places)
    return replace(trip, stops=stops, amounts=amounts)


def _rearranged(physics: Physics, trip: Flight) -> Iterator[tuple[Flight, list[Flight]]]:
    """The trip backwards, then without each stop from the least worth up; and what it leaves."""
    mission, places = physics.mission, list(range(len(trip.stops)))
    yield _part(trip, places[::-1]), []
    customers = [mission.customers[node - len(mission.bases)] for node in trip.stops]
    for gone in sorted(places, key=lambda n: worth(mission, customers[n])) if places[1:] else ():
        yield _part(trip, [n for n in places if n != gone]), [_part(trip, [gone])]


def _slots(physics: Physics, trip: Flight) -> list[_Slot]:
    mission, routes, slots = physics.mission, routes_of([trip]), []
    network, fleet = physics.network, mission.fleets[trip.fleet]
    if physics.cargo(routes).max() > fleet.payload + 1e-9:
        return []
    released, due = network.release[list(trip.stops)].max(), network.closes[list(trip.stops)].min()
    for number, window in enumerate(mission.windows):
        if window.end <= released or due < window.start:
            continue
        log = physics.log(flight := replace(trip, window=number))
        if not log.energy <= fleet.usable_energy:
            continue
        seconds, allowed = (
            int(log.arrivals[-1]),
            allowed_by_customers(physics, routes, log.seconds[None]),
        )
        first, last = max(allowed[0].item(), window.start), min(allowed[1].item(), window.end - 1)
        reach = running_on(physics, trip.fleet, number, routes, np.array([last + seconds]))
        if first <= (last := min(last, reach.last_landing.item() - seconds)):
            slots.append(_Slot(flight, first, last, seconds))
    return slots


class _Roster:
    """Trips that keep all the rules together."""

    def __init__(self, physics: Physics) -> None:
        self._physics, self._chance = physics, random.Random(0)
        self._slots = cache(partial(_slots, physics))
        self._legs = cache(lambda flight: physics.timed_legs([flight])[0].rows)
        self._clashes: dict[Flight, dict[Flight, list[Span]]] = {}
        mission = physics.mission
        gaps = mission.takeoff_interval, mission.stop_time, *(f.turnaround for f in mission.fleets)
        self._reach = 1 + max(gap or 0 for gap in gaps)
        """Sorties that are further apart in time have nothing to do with each other."""
        self.placed: dict[Flight, _Placed] = {}

    def place(self, trip: Flight) -> bool:
        """At its earliest take-off that disturbs no other."""
        for slot in self._slots(trip):
            takeoff = slot.first
            for low, high in sorted(self._barred(slot)):
                takeoff = high if low < takeoff < high else takeoff
            if takeoff <= slot.last:
                self.placed[trip] = _Placed(slot, takeoff)
                return True
        return False

    def force(self, trip: Flight, tries: int = _TRIES) -> bool:
        """Takes some neighbours out, and puts them back with the trip in another order."""
        if self.place(trip):
            return True
        chance, before = self._chance, self.placed
        for _ in range(tries if self._slots(trip) else 0):
            slot = chance.choice(self._slots(trip))
            moment = chance.randint(slot.first, slot.last)
            distance = {
                other: abs(placed.takeoff - moment)
                * (1 + (other.fleet != trip.fleet))
                * chance.uniform(0.3, 1)
                for other, placed in before.items()
            }
            pushed = sorted(before, key=distance.__getitem__)[: chance.randint(2, _MOST_PUSHED)]
            self.placed = {other: before[other] for other in before if other not in pushed}
            due = {
                each: self._slots(each)[-1].last + chance.gauss(0, slot.seconds)
                for each in (trip, *pushed)
            }
            if all(map(self.place, sorted(due, key=due.__getitem__))):
                return True
        self.placed = before
        return False

    def insert(self, lone: Flight) -> None:
        """Adds its one stop to the first trip that can take it, trying the nearest first."""
        network, [node] = self._physics.network, lone.stops
        opens, closes = network.release[node], network.closes[node]
        hosts = [
            t for t, (slot, time) in self.placed.items() if opens - slot.seconds <= time <= closes
        ]
        hosts.sort(key=lambda t: network.length(np.array(t.stops), np.array(node)).min())
        for host in hosts[:_MOST_PUSHED]:
            before = self.placed
            self.placed = {trip: before[trip] for trip in before if trip != host}
            joined = replace(
                host, stops=host.stops + lone.stops, amounts=host.amounts + lone.amounts
            )
            own = list(range(len(host.stops)))
            orders = ([*own[:at], len(own), *own[at:]] for at in range(len(own) + 1))
            if any(self.force(_part(joined, order), _TRIES // 10) for order in orders):
                return
            self.placed = before

    def _barred(self, slot: _Slot) -> Iterator[Span]:
        """The open spans of time in which it cannot take off."""
        mission, fleet = self._physics.mission, slot.flight.fleet
        earliest, latest = slot.first - self._reach, slot.last + slot.seconds + self._reach
        near = [p for p in self.placed.values() if earliest - p.slot.seconds < p.takeoff < latest]
        clashes = self._clashes_with(slot.flight, [other.flight for other, _ in near])
        for other, takeoff in near:
            yield from ((takeoff + low, takeoff + high) for low, high in clashes[other.flight])
        duties = [self._duty(*placed) for placed in near if placed.slot.flight.fleet == fleet]
        for start, end in all_taken(duties, mission.fleets[fleet].count):
            yield start - self._duty(slot, 0)[1], end

    def _duty(self, slot: _Slot, takeoff: int) -> Duty:
        flight = slot.flight
        return duty(self._physics.mission, flight.fleet, flight.window, takeoff, slot.seconds)

    def _clashes_with(self, flight: Flight, others: list[Flight]) -> dict[Flight, list[Span]]:
        """For each other, the open spans in which this take-off less that one must not lie."""
        known = self._clashes.setdefault(flight, {})
        if new := [other for other in others if other not in known]:
            rows = [self._legs(other) for other in new]
            owner = np.repeat(np.arange(len(new)), list(map(len, rows)))
            theirs, ours = TimedLegs(*np.concatenate(rows).T), TimedLegs(*self._legs(flight).T)
            first, second = np.indices((len(theirs), len(ours))).reshape(2, -1)
            found = self._physics.separation.clashes(theirs, first, ours, second)
            known.update((other, []) for other in new)
            for n, low, high in np.column_stack(
                [owner[found.first], found.low, found.high]
            ).tolist():
                known[new[n]].append((low, high))
        return known
