"""The separation rules, as forbidden differences between the times at which two legs begin."""

from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Bools, Ints
from uavdsl.flight.conflicts import conflict
from uavdsl.flight.network import Network
from uavdsl.mission import Mission


class TimedLegs(NamedTuple):
    """Flat arrays. A leg whose tail is node 0 is a take-off."""

    tail: Ints
    head: Ints
    seconds: Ints

    def take(self, index: Ints | Bools) -> "TimedLegs":
        return TimedLegs(self.tail[index], self.head[index], self.seconds[index])


class Forbidden(NamedTuple):
    """In `pair`, the second leg's start less the first's must be ≤ `low` or ≥ `high`."""

    pair: Ints
    low: Ints
    high: Ints


def forbidden(mission: Mission, network: Network, first: TimedLegs, second: TimedLegs) -> Forbidden:
    """What rules 7 to 9 forbid for pairs of legs of two sorties in one window.

    A pair appears once for each rule that it falls under.
    """
    place = network.place
    lead = first.seconds - second.seconds
    interval = np.full_like(lead, mission.takeoff_interval)
    same_head = place[first.head] == place[second.head]
    rules = [
        ((first.tail == 0) & (second.tail == 0), -interval, interval),
        (same_head, lead - mission.stop_time, lead + mission.stop_time),
    ]
    if mission.exclusive_crossings:
        crossing = conflict(network, first.tail, first.head, second.tail, second.head)
        same_leg = same_head & (place[first.tail] == place[second.tail])
        rules.append((crossing, -second.seconds, first.seconds))
        rules.append((same_leg, np.minimum(lead, 0), np.maximum(lead, 0)))
    found = []
    for applies, low, high in rules:
        pair = np.flatnonzero(applies & (high - low > 1))
        found.append((pair, low[pair], high[pair]))
    return Forbidden._make(np.concatenate(column) for column in zip(*found, strict=True))
