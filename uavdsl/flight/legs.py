"""Duration and energy of legs, for one fleet in one weather."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.flight.network import Network
from uavdsl.flight.power import drag_power, hover_speed, lift_power, speeds
from uavdsl.mission import Fleet, Strategy, Weather

NEVER = 2**40
"""The duration of a leg that cannot be flown: longer than any window, yet safe to add up."""

_SLACK = 1e-9


class LegTerms(NamedTuple):
    """What a leg costs, as far as it does not depend on the cargo."""

    seconds: Ints
    drag_energy: Floats
    time: Floats
    airspeed: Floats
    """On a bent leg, the harmonic mean over time, which gives the same lift energy."""
    slowest: Floats


class _Totals(NamedTuple):
    """Over all the pieces that lead to a bend."""

    time: Floats
    drag: Floats
    pace: Floats
    """The sum of time over airspeed."""
    slowest: Floats


class Legs:
    """A leg that cannot be flown takes NEVER seconds and infinite energy."""

    def __init__(self, network: Network, strategy: Strategy, fleet: Fleet, weather: Weather):
        self.network = network
        self.strategy = strategy
        self.fleet = fleet
        self.weather = weather
        strongest = weather.wind.speed + weather.uncertainty
        self.grounded = fleet.max_wind is not None and strongest > fleet.max_wind + _SLACK
        self.airspeed_varies = not network.straight and strategy is Strategy.CONSTANT_GROUND_SPEED
        self._table: LegTerms | None = None

    def tabulate(self) -> None:
        """Trades memory, 40 bytes for each pair of nodes, for faster look-ups."""
        if self._table is None:
            nodes = np.arange(len(self.network.positions))
            self._table = self.terms(nodes[:, None], nodes[None, :])

    def seconds(self, tail: Ints, head: Ints) -> Ints:
        """The duration in the schedule: rounded up to a whole second."""
        if self._table is None:
            return self.terms(tail, head).seconds
        return self._table.seconds[tail, head]

    def energy(self, tail: Ints, head: Ints, cargo: Floats | float) -> Floats:
        """Joules, on the exact time. It never falls as the cargo grows."""
        return self.fly(tail, head, cargo)[1]

    def fly(self, tail: Ints, head: Ints, cargo: Floats | float) -> tuple[Ints, Floats]:
        """`seconds` and `energy` together."""
        if self._table is None:
            terms = self.terms(tail, head)
        else:
            index = tail * len(self.network.positions) + head
            needed = self._table if self.airspeed_varies else self._table[:4]
            taken = [column.take(index) for column in needed]
            terms = LegTerms._make([*taken, taken[-1]][:5])
        density = self.weather.air_density
        lift = lift_power(self.fleet, density, terms.airspeed, cargo)
        energy = np.asarray(terms.drag_energy + terms.time * lift)
        if self.airspeed_varies:
            # The mean airspeed does not stand for a piece that is flown at hover power.
            slow = (terms.slowest < hover_speed(self.fleet, density, cargo)) & np.isfinite(energy)
            if slow.any():
                tails, heads, loads = np.broadcast_arrays(tail, head, cargo)
                energy[slow] = self._energy_by_piece(tails[slow], heads[slow], loads[slow])
        return terms.seconds, energy

    def terms(self, tail: Ints, head: Ints) -> LegTerms:
        tail, head = np.broadcast_arrays(tail, head)
        shape = tail.shape
        tail, head = tail.ravel(), head.ravel()
        airspeed, time = self._fly_pieces(self.network.last_pieces(tail, head))
        drag = drag_power(self.fleet, self.weather.air_density, airspeed) * time
        slowest = airspeed
        if not self.network.straight:
            bend, before = self.network.last_bend(tail, head), self._up_to_bends
            last_time, time, drag = time, time + before.time[bend], drag + before.drag[bend]
            if self.airspeed_varies:
                slowest = np.minimum(airspeed, before.slowest[bend])
                pace = last_time / airspeed + before.pace[bend]
                np.divide(time, pace, out=airspeed, where=(pace > 0) & (time < NEVER))
        flyable = (time < NEVER) & self.network.connected(tail, head) & (not self.grounded)
        time = np.where(flyable, time, 0)
        seconds = np.where(flyable, np.ceil(time - 1e-6), NEVER).astype(np.int64)
        columns = (seconds, np.where(flyable, drag, np.inf), time, airspeed, slowest)
        return LegTerms._make(column.reshape(shape) for column in columns)

    @cached_property
    def _up_to_bends(self) -> _Totals:
        bends = self.network.bends
        assert bends is not None
        airspeed, time = self._fly_pieces(self.network.pieces_before_bends())
        drag = drag_power(self.fleet, self.weather.air_density, airspeed) * time
        sums = (bends.accumulate(values, np.add) for values in (time, drag, time / airspeed))
        slowest = bends.accumulate(np.where(time > 0, airspeed, np.inf), np.minimum)
        return _Totals._make([*sums, slowest])

    def _fly_pieces(self, metres: Floats) -> tuple[Floats, Floats]:
        """Each piece's airspeed, and its time, which is infinite if it cannot be flown."""
        east, north = metres.T
        length = np.hypot(east, north)
        divisor = np.where(length > 0, length, 1)
        wind_east, wind_north = self.weather.wind.vector
        along = (wind_east * east + wind_north * north) / divisor
        across = (wind_east * north - wind_north * east) / divisor
        airspeed, ground_speed = speeds(self.strategy, self.fleet.speed, along, across)
        flyable = ground_speed > 0
        if self.fleet.max_airspeed is not None:
            flyable &= airspeed <= self.fleet.max_airspeed + _SLACK
        time = np.divide(length, ground_speed, out=np.full_like(length, np.inf), where=flyable)
        time[length == 0] = 0
        return np.maximum(airspeed, _SLACK), time

    def _energy_by_piece(self, tail: Ints, head: Ints, cargo: Floats) -> Floats:
        pieces = self.network.segments(tail, head)
        leg, (airspeed, time) = pieces.leg, self._fly_pieces(pieces.metres)
        density = self.weather.air_density
        watts = lift_power(self.fleet, density, airspeed, cargo[leg])
        watts = watts + drag_power(self.fleet, density, airspeed)
        return np.bincount(leg, watts * time, len(tail)).astype(float)
