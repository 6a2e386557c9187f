"""The times of some sorties at constant airspeed, when the wind strays from the forecast.

Take-offs stay as planned, and every later time follows from the rules of the schedule.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from uavdsl.analysis.flights import Flown, sortie_name
from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.flight.separation import Moves
from uavdsl.flight.sortie import Physics
from uavdsl.flight.wind import NEVER, Winds, fly_straight, whole_seconds
from uavdsl.mission import Strategy

Trouble = tuple[int, str] | None
"""The number of a stray in which something goes wrong, and what does."""
Check = Callable[[Winds], Trouble]
"""It is given some strays: differences between the wind and the forecast."""


class Schedule:
    """The legs of one window's sorties, then of their `neighbours` from other windows, in a row.

    Event i is the start of leg i, and n + i its end.
    """

    def __init__(
        self, physics: Physics, flown: Sequence[Flown], neighbours: Sequence[Flown] = ()
    ) -> None:
        self.physics, mission = physics, physics.mission
        self.flown = [*flown, *sorted(neighbours, key=lambda each: each.flight.window)]
        flights = [each.flight for each in self.flown]
        legs, self.sortie = physics.timed_legs(flights)
        self.tail, self.head = legs.tail, legs.head
        self.own: Bools = self.sortie < len(flown)
        self.speed = np.array([fleet.speed for fleet in mission.fleets])[legs.fleet]
        self.overhead = np.zeros(len(legs))
        for fleet in {flight.fleet for flight in flights}:
            its = legs.fleet == fleet
            overhead = physics.legs(fleet, flights[0].window).overhead
            self.overhead[its] = overhead(self.tail[its], self.head[its])
        self._first = np.searchsorted(self.sortie, self.sortie)
        self._takeoff = np.array([flight.takeoff for flight in flights])[self.sortie]
        self._windows: list[tuple[Ints, complex]] = []
        """The legs of each window, and its forecast."""
        of_leg, metres = [], []
        for window, members in groupby(range(len(legs)), legs.window.__getitem__):
            its = np.fromiter(members, np.int64)
            self._windows.append((its, complex(*mission.windows[window].weather.wind.vector)))
            pieces = physics.networks[window].segments(self.tail[its], self.head[its])
            of_leg.append(its[pieces.leg])
            metres.append(pieces.metres)
        leg, self.forecast = np.concatenate(of_leg), self._windows[0][1]
        self._forecasts = np.concatenate([np.full(len(x), wind) for x, wind in self._windows])[leg]
        self._pieces = Strategy.CONSTANT_AIRSPEED, self.speed[leg], np.concatenate(metres)
        self._first_piece = np.searchsorted(leg, np.arange(len(legs)))
        self.legs = replace(legs, begins=self.times(np.zeros(1, complex))[0, : len(legs)])
        """As planned, timed from second 0."""

    def times(self, strays: Winds) -> Ints:
        """Shape (stray, event). A leg that cannot be flown takes NEVER seconds."""
        _, exact = fly_straight(*self._pieces, self._forecasts + strays[:, None])
        seconds = whole_seconds(np.add.reduceat(exact, self._first_piece, axis=1) + self.overhead)
        with_stop = seconds + self.physics.network.stop_time[self.head]
        before = np.cumsum(with_stop, axis=1) - with_stop
        starts = self._takeoff + before - before[:, self._first]
        return np.concatenate([starts, starts + seconds], axis=1)

    def arrivals(self, strays: Winds) -> Ints:
        """Shape (stray, leg)."""
        return self.times(strays)[:, len(self.head) :]

    def moves(self, strays: Winds, times: Ints) -> Moves:
        """By move and stray, given the `times` in those."""
        starts, ends = np.split(times, 2, axis=1)
        found = []
        for its, forecast in self._windows:
            begins = starts[:, its]
            legs = replace(self.legs.take(its), begins=begins, seconds=ends[:, its] - begins)
            moves = self.physics.separation.moves(legs, forecast + strays)
            found.append(Moves(its[moves.leg], moves.fields))
        return Moves(
            np.concatenate([each.leg for each in found]),
            np.concatenate([each.fields for each in found]),
        )

    def extremes(self, values: Floats, leg: Ints, times: Ints) -> tuple[Floats, Floats]:
        """Some times by stray, each of which belongs to a `leg`, at their earliest and latest.

        Our own stay as they are. Another window's wind strays in its own way, so a neighbour's
        are the least and the greatest over all the strays in which it can be flown.
        """
        own, flyable = self.own[leg], times[:, len(self.head) + leg] < NEVER / 2
        known = np.where(flyable, values, np.nan)
        return (
            np.where(own, values, np.fmin.reduce(known, axis=0)),
            np.where(own, values, np.fmax.reduce(known, axis=0)),
        )

    def flyable(self, times: Ints) -> Ints:
        """The strays in which all our own legs can be flown."""
        return np.flatnonzero(times[:, np.tile(self.own, 2)].max(axis=1) < NEVER / 2)

    def uav(self, leg: int) -> str:
        return sortie_name(self.flown[int(self.sortie[leg])].sortie, self.physics.mission)

    def name(self, node: int) -> str:
        return self.physics.mission.nodes[node].name


def most_often(wrong: Bools) -> tuple[int, int] | None:
    """The middle of the rows in which a column is wrong, and that column: the one most often so."""
    if not wrong.any():
        return None
    column = int(wrong.sum(axis=0).argmax())
    rows = np.flatnonzero(wrong[:, column])
    return int(rows[len(rows) // 2]), column
