"""At constant airspeed: how far the wind may stray from the forecast before the times go wrong.

Take-offs stay as planned, and every later time follows from the rules of the schedule. Winds are
tried on ever wider rings around the forecast.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from uavdsl.analysis.flights import uav_name
from uavdsl.analysis.resistance.findings import Margin, Timing
from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.flight.conflicts import conflict
from uavdsl.flight.legs import NEVER
from uavdsl.flight.power import speeds
from uavdsl.flight.sortie import Flight, Physics
from uavdsl.flight.tracks import Winds, as_wind
from uavdsl.mission import Strategy
from uavdsl.plans import Sortie

_RING = np.exp(1j * np.radians(np.arange(0, 360, 2)))
_RING_SPACING = 0.25
_RESOLUTION = 0.002
_PAIRS_AT_ONCE = 20_000

_Check = Callable[[Floats], tuple[int, str] | None]
"""From times (wind, event) to a wind in which something goes wrong, and what does."""


def timing_margins(physics: Physics, flown: Sequence[tuple[Sortie, Flight]]) -> Timing:
    """For the sorties of one window."""
    schedule = _Schedule(physics, flown)
    return Timing(
        overrun=_margin(schedule, schedule.overrun),
        hours=_margin(schedule, schedule.missed_hours) if np.isfinite(schedule.due).any() else None,
        separation=_margin(schedule, _Separation(schedule).lost) if len(flown) > 1 else None,
    )


class _Schedule:
    """All the legs of a window, in a row. Event i is the start of leg i, and n + i its end."""

    def __init__(self, physics: Physics, flown: Sequence[tuple[Sortie, Flight]]) -> None:
        self.physics, mission = physics, physics.mission
        flights = [flight for _, flight in flown]
        self._window = mission.windows[flights[0].window]
        self._uavs = [uav_name(sortie) for sortie, _ in flown]
        self.forecast = complex(*self._window.weather.wind.vector)
        self.tail = np.array([node for flight in flights for node in (0, *flight.stops)])
        self.head = np.array([node for flight in flights for node in (*flight.stops, 0)])
        self.sortie = np.cumsum(self.tail == 0) - 1
        self.speed = np.array([mission.fleets[f.fleet].speed for f in flights])[self.sortie]
        self._first = np.flatnonzero(self.tail == 0)[self.sortie]
        self._takeoff = np.array([flight.takeoff for flight in flights])[self.sortie]
        hours = [mission.customers[node - 1].hours if node else None for node in self.head]
        self._opens, self.due = np.array([span or (-np.inf, np.inf) for span in hours]).T
        pieces = physics.network.segments(self.tail, self.head)
        steps = pieces.metres @ np.array([1, 1j])
        self._metres = np.abs(steps)
        self._heading = steps / np.maximum(self._metres, 1e-9)
        self._piece_speed = self.speed[pieces.leg]
        self._first_piece = np.searchsorted(pieces.leg, np.arange(len(self.tail)))
        self.planned = self.times(np.array([self.forecast]))[0]

    def times(self, winds: Winds) -> Floats:
        """Shape (wind, event). A leg that cannot be flown takes NEVER seconds."""
        wind = winds[:, None] * self._heading.conj() / self._piece_speed
        pace = speeds(Strategy.CONSTANT_AIRSPEED, 1, wind.real, wind.imag)[1] * self._piece_speed
        exact = np.add.reduceat(self._metres / np.maximum(pace, 1e-30), self._first_piece, axis=1)
        seconds = np.minimum(np.ceil(exact - 1e-6), NEVER)
        with_stop = seconds + self.physics.mission.stop_time
        before = np.cumsum(with_stop, axis=1) - with_stop
        starts = self._takeoff + before - before[:, self._first]
        return np.concatenate([starts, starts + seconds], axis=1)

    def overrun(self, times: Floats) -> tuple[int, str] | None:
        if found := _first((times[:, len(self.head) :] > self._window.end) & (self.head == 0)):
            return found[0], f"{self.uav(found[1])} lands after the window closes"
        return None

    def missed_hours(self, times: Floats) -> tuple[int, str] | None:
        arrivals = times[:, len(self.head) :]
        if found := _first((arrivals > self.due) | (arrivals < self._opens)):
            wind, leg = found
            when = "after" if arrivals[wind, leg] > self.due[leg] else "before"
            return wind, f"{self.uav(leg)} reaches {self.name(self.head[leg])} {when} its hours"
        return None

    def uav(self, leg: int) -> str:
        return self._uavs[int(self.sortie[leg])]

    def name(self, node: int) -> str:
        return self.physics.mission.nodes[node].name


class _Orders(NamedTuple):
    """Events that must stay at least `gap` seconds apart, in the order that the plan has them."""

    earlier: Ints
    later: Ints
    gap: Ints
    rule: Ints


class _Separation:
    """Times move with the wind, so two sorties cannot swap their order without meeting."""

    _ARRIVAL, _CROSSING, _OVERTAKING = range(3)

    def __init__(self, schedule: _Schedule) -> None:
        self._schedule = schedule
        ours, theirs = np.nonzero(schedule.sortie[:, None] < schedule.sortie)
        found = [
            orders
            for first in range(0, len(ours), _PAIRS_AT_ONCE)
            for pairs in [slice(first, first + _PAIRS_AT_ONCE)]
            for orders in self._orders_of(ours[pairs], theirs[pairs])
        ]
        self._orders = _Orders._make(np.concatenate(part) for part in zip(*found, strict=True))

    def lost(self, times: Floats) -> tuple[int, str] | None:
        earlier, later, gap, _ = self._orders
        flyable = np.flatnonzero(times.max(axis=1) < NEVER / 2)
        if not len(flyable):
            return None
        times = times[flyable]
        close = np.flatnonzero(times.min(axis=0)[later] - times.max(axis=0)[earlier] < gap)
        for first in range(0, len(close), _PAIRS_AT_ONCE):
            some = close[first : first + _PAIRS_AT_ONCE]
            if found := _first(times[:, later[some]] - times[:, earlier[some]] < gap[some]):
                return int(flyable[found[0]]), self._describe(int(some[found[1]]))
        return None

    def _orders_of(self, ours: Ints, theirs: Ints) -> Iterator[_Orders]:
        schedule, physics = self._schedule, self._schedule.physics
        mission, place = physics.mission, physics.network.place
        tail, head, planned, ends = (
            schedule.tail,
            schedule.head,
            schedule.planned,
            len(schedule.head),
        )
        swap = planned[ours] + planned[ends + ours] > planned[theirs] + planned[ends + theirs]
        ours, theirs = np.where(swap, theirs, ours), np.where(swap, ours, theirs)

        def orders(rule: int, among: Bools, earlier: Ints, later: Ints, gap: int = 0) -> _Orders:
            ones = np.ones(among.sum(), dtype=np.int64)
            return _Orders(earlier[among], later[among], gap * ones, rule * ones)

        same_head = place[head[ours]] == place[head[theirs]]
        swap = planned[ends + ours] > planned[ends + theirs]
        arrivals = ends + np.where(swap, theirs, ours), ends + np.where(swap, ours, theirs)
        yield orders(
            self._ARRIVAL, same_head & (mission.stop_time > 0), *arrivals, mission.stop_time
        )
        if mission.exclusive_crossings:
            cross = conflict(physics.network, tail[ours], head[ours], tail[theirs], head[theirs])
            yield orders(self._CROSSING, cross, ends + ours, theirs)
            same_leg = same_head & (place[tail[ours]] == place[tail[theirs]])
            moving = place[tail[ours]] != place[head[ours]]
            may_pass = same_leg & moving & (schedule.speed[ours] != schedule.speed[theirs])
            yield orders(self._OVERTAKING, may_pass, ours, theirs)
            yield orders(self._OVERTAKING, may_pass, ends + ours, ends + theirs)

    def _describe(self, index: int) -> str:
        schedule, orders = self._schedule, self._orders
        legs = [int(event[index]) % len(schedule.head) for event in (orders.earlier, orders.later)]
        both = " and ".join(map(schedule.uav, legs))
        first, second = (
            f"{schedule.name(schedule.tail[leg])} → {schedule.name(schedule.head[leg])}"
            for leg in legs
        )
        if orders.rule[index] == self._ARRIVAL:
            place = schedule.name(schedule.head[legs[0]])
            return f"{both} reach {place} less than {orders.gap[index]:,} s apart"
        if orders.rule[index] == self._CROSSING:
            return f"{both} are in the air together on {first} and {second}"
        return f"{both} pass each other on {first}"


def _first(wrong: Bools) -> tuple[int, int] | None:
    """The column that is wrong most often, and the middle of the rows in which it is."""
    if not wrong.any():
        return None
    column = int(wrong.sum(axis=0).argmax())
    rows = np.flatnonzero(wrong[:, column])
    return int(rows[len(rows) // 2]), column


def _margin(schedule: _Schedule, check: _Check) -> Margin | None:
    def trouble(radius: float) -> tuple[complex, str] | None:
        winds = schedule.forecast + radius * _RING
        found = check(schedule.times(winds))
        return found and (complex(winds[found[0]]), found[1])

    # No round trip can be flown in a wind as fast as the UAV.
    widest = max(float(schedule.speed.min()) - abs(schedule.forecast), 0) + _RESOLUTION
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
