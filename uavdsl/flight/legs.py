"""The duration and the energy of legs: for one fleet in one weather, and tabulated for many."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.cancelling import checkpoint
from uavdsl.flight.network import Network
from uavdsl.flight.phases import Phases
from uavdsl.flight.power import Number, PowerModel, PowerModels, power_model
from uavdsl.flight.wind import NEVER, fly_straight, whole_seconds
from uavdsl.mission import Fleet, Mission, Strategy, Weather
from uavdsl.tolerances import SPEED_NOISE


class _Profile(NamedTuple):
    """All that a leg's energy depends on, but for the cargo."""

    drag_energy: Floats
    time: Floats
    airspeed: Floats
    """On a bent leg, the harmonic mean over time."""
    slowest: Floats | None
    """The least airspeed of any piece; None if all the pieces of every leg have the same."""

    def energy(self, power: PowerModel, cargo: Number) -> Floats:
        """Joules. NaN where a piece is flown at hover power, for which the mean does not stand."""
        energy = self.drag_energy + self.time * power.lift(self.airspeed, cargo)
        if self.slowest is None:
            return np.asarray(energy)
        return np.where((self.slowest < power.hover_speed(cargo)) & (self.time > 0), np.nan, energy)


class Legs:
    """Every leg for one fleet in one weather. Nodes are given as arrays, which broadcast.

    A leg that cannot be flown takes NEVER seconds and infinite energy.
    """

    def __init__(
        self, network: Network, mission: Mission, fleet: Fleet, weather: Weather, base: int
    ) -> None:
        self.network, self.fleet, self.weather, self.base = network, fleet, weather, base
        self.power = power_model(fleet, weather.air_density)
        self.phases, self.stop_time = Phases.of(fleet), mission.stop_time
        strongest = weather.wind.speed + weather.uncertainty
        self.grounded = fleet.max_wind is not None and strongest > fleet.max_wind + SPEED_NOISE
        self._strategy = mission.strategy

    def fly(self, tail: Ints, head: Ints, cargo: Number) -> tuple[Ints, Floats]:
        """Whole seconds, and joules on the exact time. They never fall as the cargo grows."""
        seconds, profile = self._profile(tail, head)
        energy = profile.energy(self.power, cargo)
        if (slow := np.isnan(energy)).any():
            picked = (array[slow] for array in np.broadcast_arrays(tail, head, cargo))
            energy[slow] = self._energy_by_piece(*picked)
        return seconds, energy

    def stop_energy(self, cargo: Number, node: Ints | None = None) -> Floats:
        """The joules of a stop, given the cargo on arrival. By default it takes the usual time."""
        return self.power.stop(
            cargo, self.stop_time if node is None else self.network.stop_time[node]
        )

    def vertical(self, tail: Ints, head: Ints) -> Floats:
        """The seconds of the climb and the descent together."""
        place = self.network.place
        return np.asarray(np.add(*self.phases.vertical(place[tail], place[head], place[self.base])))

    def overhead(self, tail: Ints, head: Ints) -> Floats:
        """The seconds that all the phases add to the steady flight, in any wind."""
        moves = self.network.place[tail] != self.network.place[head]
        return np.asarray(self.vertical(tail, head) + self.phases.acceleration * moves)

    def _profile(self, tail: Ints, head: Ints) -> tuple[Ints, _Profile]:
        tail, head = np.broadcast_arrays(tail, head)
        shape, tail, head = tail.shape, tail.ravel(), head.ravel()
        airspeed, time = self._fly_pieces(self.network.last_pieces(tail, head))
        drag, slowest = self.power.drag(airspeed) * time, None
        if not self.network.straight:
            bend = self.network.last_bend(tail, head)
            time_before, drag_before, *varying = (each[bend] for each in self._up_to_bends)
            last, time, drag = time, time + time_before, drag + drag_before
            if varying:
                pace_before, slowest_before = varying
                pace = last / airspeed + pace_before
                slowest = np.minimum(airspeed, slowest_before).reshape(shape)
                np.divide(time, pace, out=airspeed, where=(pace > 0) & (time < NEVER))
        if self.fleet.measured:
            stretch = 1 + self.phases.acceleration / np.where(time > 0, time, np.inf)
            drag, time = drag * stretch, time * stretch + self.vertical(tail, head)
        flyable = (time < NEVER) & self.network.connected(tail, head) & (not self.grounded)
        seconds = whole_seconds(np.where(flyable, time, np.inf))
        drag, time = np.where(flyable, drag, np.inf), np.where(flyable, time, 0)
        profile = _Profile(
            drag.reshape(shape), time.reshape(shape), airspeed.reshape(shape), slowest
        )
        return seconds.reshape(shape), profile

    @cached_property
    def _up_to_bends(self) -> tuple[Floats, ...]:
        """Over the pieces that lead to each bend: time and drag; and if the airspeed varies,
        time ÷ airspeed and the least airspeed."""
        checkpoint()
        bends = self.network.bends
        assert bends is not None
        airspeed, time = self._fly_pieces(bends.pieces)
        terms: list[tuple[Floats, np.ufunc]] = [
            (time, np.add),
            (self.power.drag(airspeed) * time, np.add),
        ]
        if self._strategy is Strategy.CONSTANT_GROUND_SPEED:
            terms += [(time / airspeed, np.add), (np.where(time > 0, airspeed, np.inf), np.minimum)]
        return tuple(bends.accumulate(*term) for term in terms)

    def _fly_pieces(self, steps: Floats) -> tuple[Floats, Floats]:
        wind = complex(*self.weather.wind.vector)
        airspeed, time = fly_straight(self._strategy, self.fleet.speed, steps, wind)
        if self.fleet.max_airspeed is not None:
            time[(airspeed > self.fleet.max_airspeed + SPEED_NOISE) & (time > 0)] = np.inf
        return np.maximum(airspeed, SPEED_NOISE), np.minimum(time, NEVER)

    def _energy_by_piece(self, tail: Ints, head: Ints, cargo: Floats) -> Floats:
        pieces = self.network.segments(tail, head)
        airspeed, time = self._fly_pieces(pieces.metres)
        joules = self.power.cruise(airspeed, cargo[pieces.leg]) * time
        return np.bincount(pieces.leg, joules, len(tail)).astype(float)


class LegTables:
    """Several `Legs` between some nodes, at 32 bytes a leg, to be looked up all at once.

    Nodes are numbered by their place in `nodes`, which begins with the network's bases, and a
    *slot* is a place in `by_slot`. Tables are by head, then tail, since pricing runs backwards.
    No leg can be flown that is `barred`, or that touches the base of another fleet. All slots
    have the same tracks, and all stops take the same time.
    """

    def __init__(self, network: Network, by_slot: Sequence[Legs], nodes: Ints, barred: Bools):
        numbers = {legs: number for number, legs in enumerate(dict.fromkeys(by_slot))}
        self._legs, self._nodes = list(numbers), nodes
        self._table_of = np.array([numbers[legs] for legs in by_slot], dtype=np.int64)
        self._power = PowerModels([legs.power for legs in self._legs])
        self._base = np.searchsorted(network.bases, [legs.base for legs in self._legs])
        self.base: Ints = self._base[self._table_of]
        """By slot."""
        self.metres: Floats = network.length(nodes[None, :], nodes[:, None])
        shape = (len(self._legs), len(nodes), len(nodes))
        self._seconds: Ints = np.empty(shape, dtype=np.int64)
        self._drag, self._time, self._airspeed = np.empty((3, *shape))
        self._slowest: Floats | None = None
        for number, legs in enumerate(self._legs):
            seconds, profile = legs._profile(nodes[None, :], nodes[:, None])
            foreign = network.is_base[nodes] & (nodes != legs.base)
            closed = barred | foreign | foreign[:, None]
            self._seconds[number] = np.where(closed, NEVER, seconds)
            self._drag[number] = np.where(closed, np.inf, profile.drag_energy)
            self._time[number], self._airspeed[number] = profile.time * ~closed, profile.airspeed
            if profile.slowest is not None:
                self._slowest = np.empty(shape) if self._slowest is None else self._slowest
                self._slowest[number] = profile.slowest

    def fly(self, slot: Ints, tail: Ints, head: Ints, cargo: Floats) -> tuple[Ints, Floats]:
        """As `Legs.fly`. All the arguments broadcast."""
        table, size = self._table_of[slot], len(self._nodes)
        index = (table * size + head) * size + tail
        slowest = None if self._slowest is None else self._slowest.take(index)
        arrays = self._drag.take(index), self._time.take(index), self._airspeed.take(index)
        profile = _Profile(*arrays, slowest)
        energy = self._power.evaluate(table, lambda power: profile.energy(power, cargo))
        if slowest is not None and (slow := np.isnan(energy)).any():
            picked = (array[slow] for array in np.broadcast_arrays(table, tail, head, cargo))
            energy[slow] = self._energy_by_piece(*picked)
        return self._seconds.take(index), energy

    def stop_energy(self, slot: Ints, cargo: Number) -> Floats:
        """The joules of a stop, given the cargo on arrival; it broadcasts with the arguments."""
        seconds = self._legs[0].stop_time if self._legs else 0
        return self._power.evaluate(self._table_of[slot], lambda power: power.stop(cargo, seconds))

    @cached_property
    def least_seconds(self) -> tuple[Floats, Floats]:
        """By slot and node: lower bounds on the way out from the base, and on the way back."""
        return self._shortest_paths(self._seconds)

    @cached_property
    def least_metres(self) -> tuple[Floats, Floats]:
        """The same for distance."""
        return self._shortest_paths(np.where(x < NEVER, self.metres, np.inf) for x in self._seconds)

    @cached_property
    def least_energy(self) -> tuple[Floats, Floats]:
        """The same for energy, with any cargo."""

        def empty(number: int) -> Floats:
            drag, slowest = (
                self._drag[number],
                None if self._slowest is None else self._slowest[number],
            )
            profile = _Profile(drag, self._time[number], self._airspeed[number], slowest)
            return np.asarray(np.fmax(profile.energy(self._legs[number].power, 0), drag))

        return self._shortest_paths(map(empty, range(len(self._legs))))

    def _shortest_paths(self, tables: Iterable[Floats | Ints]) -> tuple[Floats, Floats]:
        """By Bellman-Ford, since no triangle inequality holds: in wind, after rounding, or round
        a zone, a way by other customers can cost less than the direct leg."""
        found = np.empty((2, len(self._legs), len(self._nodes)))
        for number, table in enumerate(tables):
            for way, matrix in enumerate((table, table.T)):
                least = matrix[:, self._base[number]].astype(float)
                while ((better := (matrix + least).min(axis=1)) < least * (1 - 1e-12)).any():
                    least = np.minimum(least, better)
                found[way, number] = least * (1 - 1e-9)
        return found[0][self._table_of], found[1][self._table_of]

    def _energy_by_piece(self, table: Ints, tail: Ints, head: Ints, cargo: Floats) -> Floats:
        energy = np.empty(len(table))
        for number in np.unique(table).tolist():
            own = table == number
            ends = self._nodes[tail[own]], self._nodes[head[own]]
            energy[own] = self._legs[number]._energy_by_piece(*ends, cargo[own])
        return energy
