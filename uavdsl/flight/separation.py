"""The rules that keep two sorties of one window apart, as orders between the events of two legs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Bools, Ints, Records
from uavdsl.flight.conflicts import conflict
from uavdsl.flight.network import Network
from uavdsl.mission import Mission

START, END = 0, 1
"""The events of a leg, as shares of its duration."""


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
class TimedLegs(Records):
    """Legs, each of which `begins` so many seconds after a reference time, such as a take-off."""

    tail: Ints
    head: Ints
    seconds: Ints
    begins: Ints


@dataclass(frozen=True)
class Clashes(Records):
    """The reference time of leg `second`, less that of leg `first`, must be ≤ `low` or ≥ `high`."""

    first: Ints
    second: Ints
    low: Ints
    high: Ints


class Separation:
    """Rules 7 to 9 of one mission."""

    def __init__(self, mission: Mission, network: Network) -> None:
        self._network, self._exclusive = network, mission.exclusive_crossings
        self.takeoffs = Rule("takeoff", mission.takeoff_interval, ((START, START),))
        self._arrivals = Rule("arrival", mission.stop_time, ((END, END),))
        self._crossing = Rule("crossing", 0, ((END, START),))
        self._overtaking = Rule("overtaking", 0, ((START, START), (END, END)))
        self.spacing = max(self.takeoffs.gap, self._arrivals.gap)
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

        A pair appears once for each rule that forbids it some whole number of seconds.
        """
        found = [Clashes(*np.zeros((4, 0), dtype=np.int64))]
        for rule, applies in self.encounters(ours.take(first), theirs.take(second)):
            if applies.any():
                one, other = first[applies], second[applies]
                shift = ours.begins[one] - theirs.begins[other]
                high = shift + rule.least_lead(ours.seconds[one], theirs.seconds[other])
                low = shift - rule.least_lead(theirs.seconds[other], ours.seconds[one])
                found.append(Clashes(one, other, low, high))
        clashes = Clashes.join(found)
        return clashes.take(clashes.high - clashes.low > 1)
