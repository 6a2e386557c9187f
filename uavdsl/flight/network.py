"""The nodes of a mission as arrays, and the ground track of every leg."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from uavdsl.airspace.routing import tracks_of
from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.flight.wind import NEVER
from uavdsl.mission import Mission, Point

if TYPE_CHECKING:
    from uavdsl.airspace.tracks import Tracks


class Segments(NamedTuple):
    """Straight pieces of a list of legs, in flying order. Every leg has at least one."""

    leg: Ints
    start: Ints
    """Shape (pieces, 2), in millimetres; so is `end`."""
    end: Ints

    @property
    def metres(self) -> Floats:
        """East and north of each piece, shape (pieces, 2)."""
        return (self.end - self.start) / 1000


class Network:
    """The nodes of a mission, numbered as in `Mission.nodes`, and the tracks between them.

    Legs are named by arrays of node numbers, `tail` to `head`, which broadcast. A leg that is
    not `connected` is given as the straight line.
    """

    def __init__(self, mission: Mission, lifted: frozenset[int] = frozenset()) -> None:
        """The zones of those numbers are `lifted`."""
        self._mission, self._lifted = mission, lifted
        nodes, bases, customers = mission.nodes, mission.bases, mission.customers
        self.positions: Ints = np.array([node.position for node in nodes], dtype=np.int64)
        self.place: Ints = np.unique(self.positions, axis=0, return_inverse=True)[1].ravel()
        """One number for all the nodes that share a position, in the order of the positions."""
        homes = [bases.index(mission.base_of(fleet)) for fleet in mission.fleets]
        self.base_of: Ints = np.array(homes, dtype=np.int64)
        """By fleet."""
        self.bases: Ints = np.arange(len(bases))
        self.is_base: Bools = np.arange(len(nodes)) < len(bases)
        self.stop_time: Ints = np.array(list(map(mission.stop_time_at, nodes)), dtype=np.int64)
        """At a base it is only the gap between landings."""
        self.pickup: Floats = np.array([0.0] * len(bases) + [c.pickup for c in customers])
        times = [(0, 0, NEVER)] * len(bases) + [
            (c.release, *(c.hours or (0, NEVER))) for c in customers
        ]
        self.release, self.opens, self.closes = np.array(times, dtype=np.int64).T

    @cached_property
    def tracks(self) -> "Tracks | None":
        """None if every leg is a straight line that may be flown."""
        return tracks_of(self._mission, self._lifted)

    @cached_property
    def bends(self) -> "Tracks | None":
        """The tracks, if any has a bend."""
        return None if self.tracks is None or self.tracks.straight else self.tracks

    @property
    def straight(self) -> bool:
        """Whether every leg is a single segment."""
        return self.bends is None

    @property
    def obeys_triangle_inequality(self) -> bool:
        """Whether a base has a straight leg to every place that it can reach by way of others."""
        if self.tracks is None or not self.straight:
            return self.straight
        connected = self.tracks.connected
        return not any(connected[row][:, ~row].any() for row in connected[self.place[self.bases]])

    def holds(self, other: "Network") -> bool:
        """Whether every zone that counts in the other network counts here too."""
        return self._lifted <= other._lifted

    def keeps_out(self, tail: Ints, head: Ints, other: "Network") -> Bools:
        """Whether each of our legs stays out of the zones that count in the other network."""
        if self.holds(other):
            return np.ones(tail.shape, dtype=bool)
        from uavdsl.airspace.zones import Zones, hull, lines, stay_out

        legs, number = np.unique(
            np.stack([tail.ravel(), head.ravel()]), axis=1, return_inverse=True
        )
        pieces, zones = self.segments(*legs), self._mission.airspace.zones
        in_force = Zones([zone for n, zone in enumerate(zones) if n not in other._lifted])
        near = in_force.near(hull(np.concatenate([pieces.start, pieces.end])))
        entered = ~stay_out(lines(pieces.start, pieces.end), near)
        clear: Bools = np.bincount(pieces.leg, entered) == 0
        return clear[number.ravel()].reshape(tail.shape)

    def segments(self, tail: Ints, head: Ints) -> Segments:
        """The pieces of the legs in two flat arrays."""
        if self.bends is None:
            return Segments(np.arange(len(tail)), self.positions[tail], self.positions[head])
        bend = self.last_bend(tail, head)
        sizes = self.bends.depth[bend] + 1
        leg, last = np.repeat(np.arange(len(tail)), sizes), np.cumsum(sizes) - 1
        bends, piece = np.empty_like(leg), last
        while len(bend):
            bends[piece] = bend
            goes_on = self.bends.depth[bend] > 0
            bend, piece = self.bends.parent[bend[goes_on]], piece[goes_on] - 1
        start = self.bends.points[bends]
        end = np.roll(start, -1, axis=0)
        end[last] = self.positions[head]
        return Segments(leg, start, end)

    def last_bend(self, tail: Ints, head: Ints) -> Ints:
        """Where the last piece of each leg begins, as a number in `bends`."""
        assert self.bends is not None
        return self.bends.last_bend[self.place[tail], self.place[head]]

    def last_pieces(self, tail: Ints, head: Ints) -> Floats:
        """Metres east and north, along the last axis. A straight leg is its own last piece."""
        if self.bends is None:
            return (self.positions[head] - self.positions[tail]) / 1000
        return (self.positions[head] - self.bends.points[self.last_bend(tail, head)]) / 1000

    def connected(self, tail: Ints, head: Ints) -> Bools:
        """Whether the airspace leaves any way to fly the leg."""
        if self.tracks is None:
            return np.ones(np.broadcast(tail, head).shape, dtype=bool)
        return self.tracks.connected[self.place[tail], self.place[head]]

    def length(self, tail: Ints, head: Ints) -> Floats:
        """Metres."""
        last = self.last_pieces(tail, head)
        metres = np.hypot(last[..., 0], last[..., 1])
        if self.bends is not None:
            metres += self._metres_to_bends[self.last_bend(tail, head)]
        return np.asarray(metres)

    def polyline(self, tail: int, head: int) -> tuple[Point, ...]:
        """The corners of one leg, its ends included."""
        ends = Point(*self.positions[tail].tolist()), Point(*self.positions[head].tolist())
        return ends if self.bends is None else self.bends.track(*ends)

    @cached_property
    def _metres_to_bends(self) -> Floats:
        assert self.bends is not None
        return self.bends.accumulate(np.hypot(*self.bends.pieces.T), np.add)
