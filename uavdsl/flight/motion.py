"""Where UAVs are at every moment, and which differences of time bring two within a distance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints, Records, ranks_within
from uavdsl.flight.network import Network
from uavdsl.flight.phases import Phases
from uavdsl.flight.wind import Winds, fly_straight
from uavdsl.mission import Mission

Positions = Winds
"""East + north·i, in metres."""


@dataclass(frozen=True)
class TimedLegs(Records):
    """Legs, each of which `begins` so many seconds after a reference time, such as a take-off."""

    fleet: Ints
    window: Ints
    tail: Ints
    head: Ints
    seconds: Ints
    begins: Ints


@dataclass(frozen=True)
class Moves(Records):
    """Straight and even movements, some of which stay in one place, in the order of their legs.

    The times may have further axes, as may the positions if they broadcast with them.
    """

    leg: Ints
    start: Positions
    step: Positions
    begins: Floats
    lasts: Floats

    def pairs(
        self, legs: Ints, others: "Moves", other_legs: Ints, metres: float
    ) -> tuple[Ints, Ints]:
        """For pairs of legs, the pairs of their moves whose boxes come that close."""
        close = _boxes_meet(self._leg_boxes[:, legs], others._leg_boxes[:, other_legs], metres)
        pair, ours = self._of(np.flatnonzero(close), legs)
        close = _boxes_meet(self._boxes[:, ours], others._leg_boxes[:, other_legs[pair]], metres)
        kept, theirs = others._of(np.flatnonzero(close), other_legs[pair])
        ours = ours[kept]
        close = _boxes_meet(self._boxes[:, ours], others._boxes[:, theirs], metres)
        return ours[close], theirs[close]

    def _of(self, places: Ints, legs: Ints) -> tuple[Ints, Ints]:
        """Each of those places in `legs`, repeated for each move of its leg; and the moves."""
        first, sizes = self._first[legs[places]], np.diff(self._first)[legs[places]]
        return np.repeat(places, sizes), np.repeat(first, sizes) + ranks_within(sizes)

    @cached_property
    def _first(self) -> Ints:
        return np.searchsorted(self.leg, np.arange(self.leg[-1] + 2))

    @cached_property
    def _boxes(self) -> Floats:
        """By move: the least east, north, west and south."""
        ends = np.stack([self.start, self.start + self.step])
        return np.asarray(np.stack([ends.real, ends.imag, -ends.real, -ends.imag]).min(axis=1))

    @cached_property
    def _leg_boxes(self) -> Floats:
        return np.minimum.reduceat(self._boxes, self._first[:-1], axis=1)


def _boxes_meet(ours: Floats, theirs: Floats, metres: float) -> Bools:
    return np.asarray((ours + theirs[[2, 3, 0, 1]]).max(axis=0) <= metres)


class Motion:
    """Cuts legs into moves: the climb, each straight piece, and the descent with the stop."""

    def __init__(self, mission: Mission, network: Network) -> None:
        self._mission, self._network = mission, network
        self._phases = np.array([Phases.of(fleet) for fleet in mission.fleets]).T
        self._speed = np.array([fleet.speed for fleet in mission.fleets])
        self._wind = np.array([complex(*each.weather.wind.vector) for each in mission.windows])

    def moves(self, legs: TimedLegs, winds: Winds | None = None) -> Moves:
        """In the forecast or, if `seconds` and `begins` are by leg and wind, in those winds."""
        network, count = self._network, len(legs)
        each = slice(None) if winds is None else (slice(None), None)
        place, pieces = network.place, network.segments(legs.tail, legs.head)
        ends = place[legs.tail], place[legs.head], place[network.base_of[legs.fleet]]
        climb, descent = Phases(*self._phases[:, legs.fleet]).vertical(*ends)
        stay = descent + self._mission.stop_time * ~network.is_base[legs.head]
        cruise = (legs.seconds - (climb + descent)[each])[pieces.leg]
        begins, lasts = (legs.begins + climb[each])[pieces.leg], cruise
        if len(pieces.leg) > count:
            wind = self._wind[legs.window[pieces.leg]] if winds is None else winds[:, None]
            speed = self._speed[legs.fleet[pieces.leg]]
            exact = fly_straight(self._mission.strategy, speed, pieces.metres, wind)[1].T
            first = np.searchsorted(pieces.leg, np.arange(count))
            whole = np.add.reduceat(exact, first)[pieces.leg]
            share = np.divide(exact, whole, out=np.ones_like(exact), where=whole > 0)
            before = np.cumsum(share, axis=0) - share
            begins, lasts = begins + cruise * (before - before[first][pieces.leg]), cruise * share

        tail, head = (_positions(network.positions[nodes]) for nodes in (legs.tail, legs.head))
        start, leg, still = _positions(pieces.start), np.arange(count), np.zeros(count, complex)
        zero, arrives = np.zeros(legs.seconds.shape), legs.begins + legs.seconds
        moves = Moves(
            np.concatenate([leg, pieces.leg, leg]),
            np.concatenate([tail, start, head]),
            np.concatenate([still, _positions(pieces.end) - start, still]),
            np.concatenate([legs.begins, begins, arrives - descent[each]]),
            np.concatenate([zero + climb[each], lasts, zero + stay[each]]),
        )
        real = np.flatnonzero(np.concatenate([climb > 0, np.ones(len(start), bool), stay > 0]))
        return moves.take(real[np.argsort(moves.leg[real], kind="stable")])


def _positions(millimetres: Ints) -> Positions:
    return (millimetres / 1000).view(np.complex128).ravel()


def meeting_delays(ours: Moves, theirs: Moves, metres: float) -> tuple[Floats, Floats]:
    """Pair by pair, the least and the greatest delay of their move that brings it so close to ours.

    Every delay between does too, and if none does, the least is infinite. With s and r for the
    shares done of the two moves, the points that are close fill an ellipse within the unit square.
    The delay is linear in s and r, so it is extreme on a side of the square, or on a tangent.
    """
    offset, u, v = ours.start - theirs.start, ours.step, theirs.step
    corner = np.stack([offset, offset - v, offset, offset + u])
    side = np.stack([u, u, -v, -v])
    length = np.abs(side)
    turned = corner * np.where(length > 0, side.conj(), 1) / np.where(length > 0, length, 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        half = np.sqrt(metres**2 - turned.imag**2)
        enters = np.maximum((-half - turned.real) / length, 0)
        leaves = np.minimum((half - turned.real) / length, 1)

        velocity, area = u * theirs.lasts - v * ours.lasts, _cross(u, v)
        normal = 1j * metres * velocity / np.abs(velocity)
        touch = np.stack([normal - offset, -normal - offset])
        s, r = _cross(touch, v) / area, _cross(touch, u) / area
        inside = (np.abs(s - 0.5) <= 0.5) & (np.abs(r - 0.5) <= 0.5)
        on_tangents = np.where(inside, s * ours.lasts - r * theirs.lasts, np.nan)

    a, b = np.broadcast_arrays(ours.lasts, -theirs.lasts)
    at_corner, along = np.stack([0 * a, b, 0 * a, a]), np.stack([a, a, b, b])
    ends = np.where(enters <= leaves, np.stack([enters, leaves]), np.nan)
    delays = np.concatenate([*(at_corner + along * ends), on_tangents])
    lead = ours.begins - theirs.begins
    least, most = np.fmin.reduce(delays, initial=np.inf), np.fmax.reduce(delays, initial=-np.inf)
    return lead + least, lead + most


def _cross(first: Positions, second: Positions) -> Floats:
    return np.asarray(first.real * second.imag - first.imag * second.real)
