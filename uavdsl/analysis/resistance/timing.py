"""At constant airspeed: how far the wind may stray from the forecast before the times go wrong.

Take-offs stay as planned, and every later time follows from the rules of the schedule. Winds are
tried on ever wider rings around the forecast.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from uavdsl.analysis.flights import uav_name
from uavdsl.analysis.resistance.findings import Margin, TimingMargins
from uavdsl.arrays import Bools, Ints, Records
from uavdsl.flight.motion import meeting_delays
from uavdsl.flight.sortie import Flight, Physics
from uavdsl.flight.wind import NEVER, Winds, as_wind, fly_straight, whole_seconds
from uavdsl.mission import Strategy
from uavdsl.plans import Sortie
from uavdsl.plans.figures import number
from uavdsl.tolerances import MOMENT

_RING = np.exp(1j * np.radians(np.arange(0, 360, 2)))
_RING_SPACING = 0.25
_RESOLUTION = 0.002
_PAIRS_AT_ONCE = 20_000

_LOST = {
    "arrival": "{both} reach {place} less than {gap:,} s apart",
    "crossing": "{both} are in the air together on {first} and {second}",
    "overtaking": "{both} pass each other on {first}",
}
"""By rule. The wind moves no take-off."""

_Check = Callable[[Winds], tuple[int, str] | None]
"""From some winds to one in which something goes wrong, and what does."""


def timing_margins(physics: Physics, flown: Sequence[tuple[Sortie, Flight]]) -> TimingMargins:
    """For the sorties of one window."""
    events = _Events(physics, flown)
    checks = [_Separation(events).lost] if len(flown) > 1 else []
    checks += [_Distance(events).lost] if checks and physics.separation.metres else []
    margins = filter(None, (_margin(events, check) for check in checks))
    return TimingMargins(
        overrun=_margin(events, events.overrun),
        hours=_margin(events, events.missed_hours) if np.isfinite(events.due).any() else None,
        separation=min(margins, key=lambda margin: margin.speed, default=None),
    )


class _Events:
    """All the legs of a window, in a row. Event i is the start of leg i, and n + i its end."""

    def __init__(self, physics: Physics, flown: Sequence[tuple[Sortie, Flight]]) -> None:
        self.physics, mission = physics, physics.mission
        flights = [flight for _, flight in flown]
        self._window = mission.windows[flights[0].window]
        self._uavs = [uav_name(sortie) for sortie, _ in flown]
        self.forecast = complex(*self._window.weather.wind.vector)
        self.legs, self.sortie = physics.timed_legs(flights)
        self.tail, self.head = self.legs.tail, self.legs.head
        self._lands = physics.network.is_base[self.head]
        self.speed = np.array([mission.fleets[f.fleet].speed for f in flights])[self.sortie]
        self.overhead = np.zeros(len(self.tail))
        for fleet in {flight.fleet for flight in flights}:
            own = self.legs.fleet == fleet
            legs = physics.legs(fleet, flights[0].window)
            self.overhead[own] = legs.overhead(self.tail[own], self.head[own])
        self._first = np.searchsorted(self.sortie, self.sortie)
        self._takeoff = np.array([flight.takeoff for flight in flights])[self.sortie]
        nodes = mission.nodes
        hours = [getattr(nodes[node], "hours", None) for node in self.head]
        self._opens, self.due = np.array([span or (-np.inf, np.inf) for span in hours]).T
        pieces = physics.network.segments(self.tail, self.head)
        self._pieces = Strategy.CONSTANT_AIRSPEED, self.speed[pieces.leg], pieces.metres
        self._first_piece = np.searchsorted(pieces.leg, np.arange(len(self.tail)))
        self.planned = self.times(np.array([self.forecast]))[0]

    def times(self, winds: Winds) -> Ints:
        """Shape (wind, event). A leg that cannot be flown takes NEVER seconds."""
        _, exact = fly_straight(*self._pieces, winds[:, None])
        seconds = whole_seconds(np.add.reduceat(exact, self._first_piece, axis=1) + self.overhead)
        with_stop = seconds + self.physics.mission.stop_time
        before = np.cumsum(with_stop, axis=1) - with_stop
        starts = self._takeoff + before - before[:, self._first]
        return np.concatenate([starts, starts + seconds], axis=1)

    def overrun(self, winds: Winds) -> tuple[int, str] | None:
        if found := _first(
            (self.times(winds)[:, len(self.head) :] > self._window.end) & self._lands
        ):
            return found[0], f"{self.uav(found[1])} lands after the window closes"
        return None

    def missed_hours(self, winds: Winds) -> tuple[int, str] | None:
        arrivals = self.times(winds)[:, len(self.head) :]
        if found := _first((arrivals > self.due) | (arrivals < self._opens)):
            wind, leg = found
            when = "after" if arrivals[wind, leg] > self.due[leg] else "before"
            return wind, f"{self.uav(leg)} reaches {self.name(self.head[leg])} {when} its hours"
        return None

    def uav(self, leg: int) -> str:
        return self._uavs[int(self.sortie[leg])]

    def name(self, node: int) -> str:
        return self.physics.mission.nodes[node].name


@dataclass(frozen=True)
class _Orders(Records):
    """Events that must stay at least `gap` seconds apart, in the order that the plan has them."""

    earlier: Ints
    later: Ints
    gap: Ints
    rule: Ints


class _Separation:
    """Times move with the wind, so two sorties cannot swap their order without meeting."""

    def __init__(self, events: _Events) -> None:
        self._events = events
        ours, theirs = np.nonzero(events.sortie[:, None] < events.sortie)
        found = [
            orders
            for first in range(0, len(ours), _PAIRS_AT_ONCE)
            for pairs in [slice(first, first + _PAIRS_AT_ONCE)]
            for orders in self._orders_of(ours[pairs], theirs[pairs])
        ]
        self._orders = _Orders.join([_Orders(*np.zeros((4, 0), dtype=np.int64)), *found])

    def lost(self, winds: Winds) -> tuple[int, str] | None:
        times = self._events.times(winds)
        earlier, later, gap = self._orders.earlier, self._orders.later, self._orders.gap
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
        events, count = self._events, len(self._events.head)
        pairs = events.legs.take(ours), events.legs.take(theirs)
        for rule, applies in events.physics.separation.encounters(*pairs):
            if rule.name == "overtaking":
                # Alike in these, two UAVs on a leg take equally long in every wind.
                unlike = [each[ours] != each[theirs] for each in (events.speed, events.overhead)]
                applies &= (unlike[0] | unlike[1]) & (pairs[0].seconds > 0)
            if rule.name not in _LOST:
                continue
            one, other = ours[applies], theirs[applies]
            seconds = events.planned[count:] - events.planned[:count]
            ahead = events.planned[other] - events.planned[one]
            leads = ahead - rule.least_lead(seconds[one], seconds[other]) >= (
                -ahead - rule.least_lead(seconds[other], seconds[one])
            )
            leader, follower = np.where(leads, (one, other), (other, one))
            gap, kind = np.full((2, len(one)), [[rule.gap], [list(_LOST).index(rule.name)]])
            for own, others in rule.orders:
                yield _Orders(own * count + leader, others * count + follower, gap, kind)

    def _describe(self, index: int) -> str:
        events, orders = self._events, self._orders
        legs = [int(event[index]) % len(events.head) for event in (orders.earlier, orders.later)]
        both = " and ".join(map(events.uav, legs))
        first, second = (
            f"{events.name(events.tail[leg])} → {events.name(events.head[leg])}" for leg in legs
        )
        place, gap = events.name(events.head[legs[0]]), orders.gap[index]
        wording = list(_LOST.values())[int(orders.rule[index])]
        return wording.format(both=both, first=first, second=second, place=place, gap=gap)


class _Distance:
    """The rule of `separation`. Of two moves that pass near each other, one stays the earlier."""

    def __init__(self, events: _Events) -> None:
        self._events, separation = events, events.physics.separation
        self._motion, self._metres = separation.motion, separation.metres
        moves = self._motion.moves(replace(events.legs, begins=events.planned[: len(events.head)]))
        ours, theirs = np.nonzero(events.sortie[:, None] < events.sortie)
        found = [np.zeros((2, 0), dtype=np.int64)]
        for first in range(0, len(ours), _PAIRS_AT_ONCE):
            some = slice(first, first + _PAIRS_AT_ONCE)
            one, other = moves.pairs(ours[some], moves, theirs[some], self._metres)
            least, most = meeting_delays(moves.take(one), moves.take(other), self._metres)
            found.append(np.where(-most > least, (one, other), (other, one))[:, least <= most])
        self._earlier, self._later = np.hstack(found)

    def lost(self, winds: Winds) -> tuple[int, str] | None:
        events, times = self._events, self._events.times(winds)
        if not len(flyable := np.flatnonzero(times.max(axis=1) < NEVER / 2)):
            return None
        starts, ends = np.split(times[flyable].T, 2)
        legs = replace(events.legs, begins=starts, seconds=ends - starts)
        moves = self._motion.moves(legs, winds[flyable])
        moves = replace(moves, start=moves.start[:, None], step=moves.step[:, None])
        begins, ends = moves.begins.min(axis=1), (moves.begins + moves.lasts).max(axis=1)
        close = np.flatnonzero(ends[self._earlier] >= begins[self._later] - MOMENT)
        for first in range(0, len(close), size := _PAIRS_AT_ONCE // len(flyable)):
            some = close[first : first + size]
            one, other = moves.take(self._earlier[some]), moves.take(self._later[some])
            if found := _first(meeting_delays(one, other, self._metres)[1].T >= -MOMENT):
                both = " and ".join(events.uav(each.leg[found[1]]) for each in (one, other))
                metres = number(events.physics.mission.separation or 0, 1)
                return int(flyable[found[0]]), f"{both} come closer than {metres} m"
        return None


def _first(wrong: Bools) -> tuple[int, int] | None:
    """The column that is wrong most often, and the middle of the rows in which it is."""
    if not wrong.any():
        return None
    column = int(wrong.sum(axis=0).argmax())
    rows = np.flatnonzero(wrong[:, column])
    return int(rows[len(rows) // 2]), column


def _margin(events: _Events, check: _Check) -> Margin | None:
    def trouble(radius: float) -> tuple[complex, str] | None:
        winds = events.forecast + radius * _RING
        found = check(winds)
        return found and (complex(winds[found[0]]), found[1])

    # No round trip can be flown in a wind as fast as the UAV.
    widest = max(float(events.speed.min()) - abs(events.forecast), 0) + _RESOLUTION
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
