"""Sorties with their routes and loads fixed, to be flown in any wind.

A wind is a complex number, east + north·i. `rows` picks n sorties, and an array of winds of shape
(k, n) gives each of them k winds.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uavdsl.arrays import Floats, Ints, ranks_within
from uavdsl.flight.power import drag_power, hover_speed, power
from uavdsl.flight.sortie import Flight, Physics
from uavdsl.mission import Strategy, Wind

Winds = NDArray[np.complexfloating[Any, Any]]

_NOISE = 1e-9


def blowing_from(bearings: Floats) -> Winds:
    """Winds of 1 m/s from compass bearings, in degrees."""
    return np.asarray(-1j * np.exp(-1j * np.radians(bearings)))


def as_wind(vector: complex) -> Wind:
    return Wind(abs(vector), math.degrees(math.atan2(-vector.real, -vector.imag)) % 360)


def padded(flights: Sequence[Flight]) -> tuple[Ints, Floats]:
    """The stops and the amounts of flights, a row each."""
    shape = (len(flights), max(len(flight.stops) for flight in flights))
    stops, amounts = np.zeros(shape, dtype=np.int64), np.zeros(shape)
    for row, flight in enumerate(flights):
        stops[row, : len(flight.stops)] = flight.stops
        amounts[row, : len(flight.stops)] = flight.amounts
    return stops, amounts


class Tracks:
    """The straight pieces of sorties of one fleet in one window, as arrays (piece, 1, sortie).

    A sortie is padded with its first piece, flown for 0 m, so that padding needs no mask.
    """

    def __init__(self, physics: Physics, fleet: int, window: int, stops: Ints, amounts: Floats):
        self.fleet = physics.mission.fleets[fleet]
        self.holds_airspeed = physics.mission.strategy is Strategy.CONSTANT_AIRSPEED
        self._density = physics.mission.windows[window].weather.air_density
        count, legs = len(stops), stops.shape[1] + 1
        path = np.zeros((count, legs + 1), dtype=np.int64)
        path[:, 1:-1] = stops
        cargo = np.zeros((count, legs))
        cargo[:, :-1] = np.cumsum((amounts * (stops > 0))[:, ::-1], axis=1)[:, ::-1]
        tail, head = path[:, :-1].ravel(), path[:, 1:].ravel()
        pieces = physics.network.segments(tail, head)
        steps = pieces.metres.view(np.complex128).ravel()
        moves = np.flatnonzero(steps)
        sortie = pieces.leg[moves] // legs
        sizes = np.bincount(sortie, minlength=count)
        place = ranks_within(sizes), 0, sortie
        shape = (sizes.max(initial=1), 1, count)
        step, load = np.zeros(shape, dtype=np.complex128), np.zeros(shape)
        step[place], load[place] = steps[moves], cargo.ravel()[pieces.leg[moves]]

        self.metres: Floats = np.abs(step)
        self.moves = sizes > 0
        step = np.where(self.metres > 0, step, np.where(self.moves, step[0], 1))
        heading = step / np.abs(step)
        self._east, self._north = heading.real.copy(), heading.imag.copy()
        self._cargo = load
        connected = physics.network.connected(tail, head).reshape(count, legs).all(axis=1)
        self._stop_energy = np.where(connected, self.fleet.stop_energy * (stops > 0).sum(1), np.inf)
        self._top_airspeed = (self.fleet.max_airspeed or np.inf) + _NOISE

    def __len__(self) -> int:
        return len(self.moves)

    def energy(self, rows: Ints, winds: Winds) -> Floats:
        """Joules, shape (k, n); infinite in a wind in which some leg cannot be flown."""
        along, across = self._components(rows, winds)
        if self.holds_airspeed:
            return self._at_airspeed(rows, along, across, self.fleet.speed)
        airspeed = np.sqrt((self.fleet.speed - along) ** 2 + across**2)
        return self._at_ground_speed(rows, airspeed, np.maximum(airspeed, self._hover(rows)))

    def ceiling(self, rows: Ints, winds: Winds, anchor: Winds) -> Floats:
        """A convex function of the wind, never below `energy`, and equal to it at `anchor` (n).

        So no wind inside a polygon costs more than the greatest ceiling of its corners. At constant
        airspeed the energy itself is convex. At constant ground speed only lift is not: it falls
        with the airspeed, for which the part along the anchor's air velocity stands in.
        """
        if self.holds_airspeed:
            return self.energy(rows, winds)
        along, across = self._components(rows, winds)
        anchor_along, anchor_across = self._components(rows, anchor[None])
        ahead, anchor_ahead = self.fleet.speed - along, self.fleet.speed - anchor_along
        hover = self._hover(rows)
        anchor_speed = np.maximum(np.sqrt(anchor_ahead**2 + anchor_across**2), hover)
        projected = (ahead * anchor_ahead + across * anchor_across) / anchor_speed
        lifting = np.where(anchor_speed > hover, np.maximum(projected, 0), hover)
        return self._at_ground_speed(rows, np.sqrt(ahead**2 + across**2), lifting)

    def worst_case(self, rows: Ints, centre: complex, radius: Floats) -> Floats:
        """Joules, shape (n), if each piece met the wind within `radius` that is worst for it."""
        along, across = self._components(rows, np.full((1, 1), centre))
        if self.holds_airspeed:
            spare = self.fleet.speed - radius
            joules = self._at_airspeed(rows, along, across, spare)[0]
            return np.where((spare > abs(centre)) | ~self.moves[rows], joules, np.inf)
        airspeed = np.sqrt((self.fleet.speed - along) ** 2 + across**2)
        slowest = np.maximum(airspeed - radius, self._hover(rows))
        return np.asarray(self._at_ground_speed(rows, airspeed + radius, slowest)[0])

    def _components(self, rows: Ints, winds: Winds) -> tuple[Floats, Floats]:
        east, north = self._east.take(rows, 2), self._north.take(rows, 2)
        wind_east, wind_north = winds.real.copy(), winds.imag.copy()
        return wind_east * east + wind_north * north, wind_east * north - wind_north * east

    def _hover(self, rows: Ints) -> Floats:
        return hover_speed(self.fleet, self._density, self._cargo.take(rows, 2))

    def _at_airspeed(
        self, rows: Ints, along: Floats, across: Floats, airspeed: Floats | float
    ) -> Floats:
        watts = power(self.fleet, self._density, self.fleet.speed, self._cargo.take(rows, 2))
        with np.errstate(invalid="ignore", divide="ignore"):
            ground_speed = along + np.sqrt(airspeed**2 - across**2)
            joules = (watts * self.metres.take(rows, 2) / ground_speed).sum(axis=0)
        flyable = (ground_speed.min(axis=0) > 0) & (self.fleet.speed <= self._top_airspeed)
        return self._total(rows, np.where(flyable, joules, np.inf))

    def _at_ground_speed(self, rows: Ints, airspeed: Floats, lifting: Floats) -> Floats:
        """Drag is taken at `airspeed`, and lift at the airspeed `lifting`."""
        lift = self._density * self.fleet.width**2 * self._hover(rows) ** 4
        watts = drag_power(self.fleet, self._density, airspeed) + lift / (lifting + 1e-100)
        joules = (watts * self.metres.take(rows, 2)).sum(axis=0) / self.fleet.speed
        flyable = airspeed.max(axis=0) <= self._top_airspeed
        return self._total(rows, np.where(flyable, joules, np.inf))

    def _total(self, rows: Ints, joules: Floats) -> Floats:
        return np.asarray(np.where(self.moves[rows], joules, 0) + self._stop_energy[rows])
