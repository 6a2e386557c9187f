"""Sorties with their routes and loads fixed, to be flown in any wind."""

import numpy as np

from uavdsl.arrays import Floats, Ints, ranks_within
from uavdsl.flight.routes import Routes
from uavdsl.flight.sortie import Physics
from uavdsl.flight.wind import Winds, airspeed_for, components, ground_speed_at
from uavdsl.mission import Strategy, Weather
from uavdsl.tolerances import SPEED_NOISE


class Exposures:
    """The straight pieces of sorties of one fleet in one window, as arrays (piece, 1, sortie).

    `rows` picks n sorties, and an array of winds of shape (k, n) gives each of them k winds.
    A sortie is padded with its first piece, flown for 0 m, which changes no sum and no maximum.
    """

    def __init__(
        self, physics: Physics, fleet: int, window: int, routes: Routes, air: Weather | None = None
    ) -> None:
        """They keep the window's tracks, even in the `air` of another."""
        legs = physics.legs(fleet, window, air)
        network = legs.network
        self.fleet, self._power = legs.fleet, legs.power
        self._holds_airspeed = physics.mission.strategy is Strategy.CONSTANT_AIRSPEED
        self.top_airspeed = (self.fleet.max_airspeed or np.inf) + SPEED_NOISE
        (tail, head), cargo = routes.legs(legs.base), physics.cargo(routes)
        pieces = network.segments(tail.ravel(), head.ravel())
        steps = pieces.metres.view(np.complex128).ravel()
        moves = np.flatnonzero(steps)
        sortie = pieces.leg[moves] // tail.shape[1]
        sizes = np.bincount(sortie, minlength=len(routes))
        place, shape = (ranks_within(sizes), 0, sortie), (sizes.max(initial=1), 1, len(routes))
        step, self._cargo = np.zeros(shape, dtype=np.complex128), np.zeros(shape)
        step[place], self._cargo[place] = steps[moves], cargo.ravel()[pieces.leg[moves]]

        self.metres: Floats = np.abs(step)
        """At constant ground speed, with the metres that the time of accelerating stands for."""
        self._moves = sizes > 0
        step = np.where(self.metres > 0, step, np.where(self._moves, step[0], 1))
        heading = step / np.abs(step)
        self._east, self._north = heading.real.copy(), heading.imag.copy()
        fixed = (legs.stop_energy(cargo[:, :-1], routes.stops) * routes.called).sum(axis=1)
        if self.fleet.measured:
            fixed += (legs.vertical(tail, head) * self._power.cruise(0, cargo)).sum(axis=1)
            length, lost = network.length(tail, head), legs.phases.acceleration
            if self._holds_airspeed:
                fixed += lost * (self._power.cruise(self.fleet.speed, cargo) * (length > 0)).sum(
                    axis=1
                )
            else:
                self.metres[place] *= (
                    1 + lost * self.fleet.speed / length.ravel()[pieces.leg[moves]]
                )
        connected = (network.connected(tail, head) | ~routes.flown).all(axis=1)
        self._fixed_energy = np.where(connected, fixed, np.inf)
        """What no wind changes."""

    def __len__(self) -> int:
        return len(self._moves)

    def energy(self, rows: Ints, winds: Winds) -> Floats:
        """Joules, shape (k, n); infinite in a wind in which some leg cannot be flown."""
        along, across = self._components(rows, winds)
        if self._holds_airspeed:
            return self._at_airspeed(rows, ground_speed_at(self.fleet.speed, along, across))
        airspeed = airspeed_for(self.fleet.speed, along, across)
        watts = self._power.cruise(airspeed, self._cargo.take(rows, 2))
        return self._at_ground_speed(rows, watts, airspeed)

    def ceiling(self, rows: Ints, winds: Winds, anchor: Winds, *, capped: bool = True) -> Floats:
        """A convex function of the wind, never below `energy`, and equal to it at `anchor` (n).

        So no wind inside a polygon costs more than the greatest ceiling of its corners. At constant
        airspeed the energy itself is convex. Unless `capped`, a wind may ask for any airspeed.
        """
        if self._holds_airspeed:
            return self.energy(rows, winds)
        speed, cargo = self.fleet.speed, self._cargo.take(rows, 2)
        (along, across), at_anchor = self._components(rows, winds), self._components(rows, anchor)
        airspeed = airspeed_for(speed, along, across)
        product = (speed - along) * (speed - at_anchor[0]) + across * at_anchor[1]
        watts = self._power.ceiling(airspeed, airspeed_for(speed, *at_anchor), product, cargo)
        return self._at_ground_speed(rows, watts, airspeed if capped else None)

    def worst_case(self, rows: Ints, centre: complex, radius: Floats) -> Floats:
        """Joules, shape (n), if each piece met the wind within `radius` that is worst for it.

        A wind may ask for any airspeed.
        """
        along, across = self._components(rows, centre)
        if self._holds_airspeed:
            spare = self.fleet.speed - radius
            ground_speed = ground_speed_at(spare, along, across) * (spare > abs(centre))
            return np.asarray(self._at_airspeed(rows, ground_speed)[0])
        airspeed = airspeed_for(self.fleet.speed, along, across)
        lift = self._power.lift(np.maximum(airspeed - radius, 0), self._cargo.take(rows, 2))
        return np.asarray(
            self._at_ground_speed(rows, self._power.drag(airspeed + radius) + lift)[0]
        )

    def headroom(self, rows: Ints, centre: complex) -> tuple[Floats, Winds]:
        """How far the wind may stray from `centre` before some piece needs more than
        `max_airspeed`, and in which direction. Both are exact, and of shape (n)."""
        if self._holds_airspeed or self.fleet.max_airspeed is None:
            return np.full(len(rows), np.inf), np.ones(len(rows), dtype=np.complex128)
        air = self.fleet.speed * (self._east[:, 0, rows] + 1j * self._north[:, 0, rows]) - centre
        fastest = air[np.abs(air).argmax(axis=0), np.arange(len(rows))]
        room = np.where(self._moves[rows], self.top_airspeed - np.abs(fastest), np.inf)
        return room, -np.exp(1j * np.angle(fastest))

    def _components(self, rows: Ints, winds: Winds | complex) -> tuple[Floats, Floats]:
        return components(self._east.take(rows, 2), self._north.take(rows, 2), winds)

    def _at_airspeed(self, rows: Ints, ground_speed: Floats) -> Floats:
        watts = self._power.cruise(self.fleet.speed, self._cargo.take(rows, 2))
        with np.errstate(invalid="ignore", divide="ignore"):
            joules = (watts * self.metres.take(rows, 2) / ground_speed).sum(axis=0)
        flyable = (ground_speed.min(axis=0) > 0) & (self.fleet.speed <= self.top_airspeed)
        return self._total(rows, np.where(flyable, joules, np.inf))

    def _at_ground_speed(self, rows: Ints, watts: Floats, airspeed: Floats | None = None) -> Floats:
        joules = (watts * self.metres.take(rows, 2)).sum(axis=0) / self.fleet.speed
        if airspeed is not None:
            joules = np.where(airspeed.max(axis=0) <= self.top_airspeed, joules, np.inf)
        return self._total(rows, joules)

    def _total(self, rows: Ints, joules: Floats) -> Floats:
        return np.asarray(np.where(self._moves[rows], joules, 0) + self._fixed_energy[rows])
