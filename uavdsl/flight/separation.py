"""The rules that keep two sorties of one window apart, as forbidden differences of time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Bools, Ints, Records
from uavdsl.flight.conflicts import conflict
from uavdsl.flight.motion import Motion, TimedLegs, meeting_delays
from uavdsl.flight.network import Network
from uavdsl.flight.phases import Phases
from uavdsl.mission import Mission, Strategy
from uavdsl.tolerances import MOMENT, SEPARATION_SLACK

START, END = 0, 1
"""The events of a leg, as shares of its duration."""
_BENT_PAIRS_AT_ONCE = 4096


class Rule(NamedTuple):
    """One of two legs must lead the other.

    It does if, in each of `orders`, its own event is `gap` seconds or more before the other's.
    """

    name: str
    gap: int
    orders: tuple[tuple[int, int], ...]

    def least_lead(self, leader: Ints, follower: Ints) -> Ints:
        """How long before the follower the leader must start, given the durations of the two."""
        leads = (own * leader + self.gap - other * follower for own, other in self.orders)
        return reduce(np.maximum, leads)


@dataclass(frozen=True)
class Clashes(Records):
    """The reference time of leg `second`, less that of leg `first`, must be ≤ `low` or ≥ `high`."""

    first: Ints
    second: Ints
    low: Ints
    high: Ints

    def merged(self) -> "Clashes":
        """With one row for those of a pair of legs that overlap."""
        if len(self) < 2:
            return self
        rows = self.take(np.lexsort((self.low, self.second, self.first)))
        new_pair = (np.diff(rows.first, prepend=-1) != 0) | (np.diff(rows.second, prepend=-1) != 0)
        # Each pair is lifted clear of the one before, so that one running maximum serves for all.
        lift = np.cumsum(new_pair) * (rows.high.max() - rows.low.min())
        reach = np.maximum.accumulate(rows.high + lift)
        starts = np.flatnonzero(np.append(True, (rows.low + lift)[1:] >= reach[:-1]))
        return replace(rows.take(starts), high=np.maximum.reduceat(rows.high, starts))


class Separation:
    """Rules 7 and 8 of one mission, and its rule for crossings or its `separation`."""

    def __init__(self, mission: Mission, network: Network) -> None:
        self._network, self._stop_time = network, mission.stop_time
        self._exclusive = mission.exclusive_crossings and not mission.separation
        self.metres = mission.separation - SEPARATION_SLACK if mission.separation else 0.0
        """UAVs must stay more than so far apart, unless it is 0."""
        self.motion = Motion(mission, network)
        self.takeoffs = Rule("takeoff", mission.takeoff_interval, ((START, START),))
        self._arrivals = Rule("arrival", mission.stop_time, ((END, END),))
        self._crossing = Rule("crossing", 0, ((END, START),))
        self._overtaking = Rule("overtaking", 0, ((START, START), (END, END)))
        leaving, returning = self._seconds_near_base(mission)
        self.occupancy = leaving + returning
        """No sortie keeps all the others from its base for fewer seconds than this."""
        clear = [math.ceil(x + MOMENT) for x in (leaving, returning)] if self.metres else []
        self.spacing: int = max(self.takeoffs.gap, self._arrivals.gap, *clear)
        """The seconds of a turn at a base. Of any n + 1 sorties that share a base and a window,
        one takes off n turns after it opens, or one lands n turns before it closes."""

    def encounters(self, first: TimedLegs, second: TimedLegs) -> Iterator[tuple[Rule, Bools]]:
        """Each rule in force, and which of the pairs of legs fall under it."""
        place, is_base = self._network.place, self._network.is_base
        same_head = place[first.head] == place[second.head]
        if self.takeoffs.gap:
            yield self.takeoffs, is_base[first.tail] & (first.tail == second.tail)
        if self._arrivals.gap:
            yield self._arrivals, same_head
        if self._exclusive:
            ends = first.tail, first.head, second.tail, second.head
            yield self._crossing, conflict(self._network, *ends)
            yield self._overtaking, same_head & (place[first.tail] == place[second.tail])

    def clashes(self, ours: TimedLegs, first: Ints, theirs: TimedLegs, second: Ints) -> Clashes:
        """What the rules forbid for the legs `ours[first]` and `theirs[second]`, pair by pair.

        A pair appears once for each interval of whole seconds that is forbidden.
        """
        found = [Clashes(*np.zeros((4, 0), dtype=np.int64))]
        for rule, applies in self.encounters(ours.take(first), theirs.take(second)):
            if applies.any():
                one, other = first[applies], second[applies]
                shift = ours.begins[one] - theirs.begins[other]
                high = shift + rule.least_lead(ours.seconds[one], theirs.seconds[other])
                low = shift - rule.least_lead(theirs.seconds[other], ours.seconds[one])
                found.append(Clashes(one, other, low, high))
        if self.metres:
            found.append(self.approaches(ours, first, theirs, second))
        clashes = Clashes.join(found)
        clashes = clashes.take(clashes.high - clashes.low > 1)
        return clashes.merged() if self.metres else clashes

    def approaches(self, ours: TimedLegs, first: Ints, theirs: TimedLegs, second: Ints) -> Clashes:
        """What `separation` alone forbids. A stop counts with the leg that leads to it."""
        found = [Clashes(*np.zeros((4, 0), dtype=np.int64))]
        if not len(first):
            return found[0]
        our_moves, their_moves = self.motion.moves(ours), self.motion.moves(theirs)
        size = len(first) if self._network.straight else _BENT_PAIRS_AT_ONCE
        for some in (slice(top, top + size) for top in range(0, len(first), size)):
            one, other = our_moves.pairs(first[some], their_moves, second[some], self.metres)
            least, most = meeting_delays(our_moves.take(one), their_moves.take(other), self.metres)
            meet = least < np.inf
            low, high = np.ceil(least[meet] - MOMENT) - 1, np.floor(most[meet] + MOMENT) + 1
            legs = our_moves.leg[one[meet]], their_moves.leg[other[meet]]
            found.append(Clashes(*legs, low.astype(np.int64), high.astype(np.int64)))
        clashes = Clashes.join(found)
        if self._stop_time:
            return clashes
        return self._half_open(clashes, ours.take(clashes.first), theirs.take(clashes.second))

    def _half_open(self, clashes: Clashes, first: TimedLegs, second: TimedLegs) -> Clashes:
        """Leaves a leg's first moment to the leg before it.

        If stops take no time, a sortie that calls twice at one place would clash with itself.
        """
        is_base, lead = self._network.is_base, first.begins - second.begins
        low = np.maximum(clashes.low, lead - second.seconds - is_base[first.tail])
        high = np.minimum(clashes.high, lead + first.seconds + is_base[second.tail])
        return replace(clashes, low=low, high=high)

    def _seconds_near_base(self, mission: Mission) -> tuple[float, float]:
        """Lower bounds on how long a UAV stays after its take-off, and before its landing, within
        half the separation of its base. No other UAV can be there meanwhile."""
        network, is_base = self._network, self._network.is_base
        if not self.metres or is_base.all():
            return 0.0, 0.0
        offsets = network.positions[~is_base, None] - network.positions[is_base]
        if not (nearest := float(np.hypot(*offsets.T).min()) / 1000):
            return 0.0, 0.0
        drifts = mission.strategy is Strategy.CONSTANT_AIRSPEED
        wind = max(window.weather.wind.speed for window in mission.windows) * drifts
        stays = []
        for fleet in mission.fleets:
            phases, level = Phases.of(fleet), min(self.metres / 2, nearest) / (fleet.speed + wind)
            stays.append((phases.climb_from_base + level, phases.descent_to_base + level))
        leaving, returning = np.maximum(np.array(stays).min(axis=0) - 1e-3, 0).tolist()
        return leaving, returning
