"""The timing side of a model: visits, the legs between them, and the pairs of legs that clash.

Many sorties share a leg, so there are far fewer pairs of legs than pairs of sorties.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.compiler.sorties.tables.instance import Instance
from uavdsl.compiler.sorties.tables.table import Columns, Table
from uavdsl.flight.separation import TimedLegs, forbidden

_PAIRS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Clashes(Columns):
    """The anchor of leg `second`, less that of leg `first`, must be ≤ `low` or ≥ `high`."""

    first: Ints
    second: Ints
    low: Ints
    high: Ints


class Visits:
    """A visit is a call at a customer in a lane, which is a set of interchangeable windows.

    Rows with the same `owner` share their visits, and no two flown sorties may share one.
    Visits count from 1, and 0 is the base. A leg is timed by its anchor: the arrival at its head
    or, on the way home, at its tail.
    """

    def __init__(self, instance: Instance, table: Table, lane: Ints, owner: Ints) -> None:
        self._instance = instance
        row, place = table.stops.nonzero()
        calls = np.stack([lane[row], owner[row], table.stops[row, place]], axis=1)
        distinct, number = np.unique(calls, axis=0, return_inverse=True)
        self.lane: Ints = np.append(0, distinct[:, 0])
        self.node: Ints = np.append(0, distinct[:, 2])
        self.of_stop: Ints = np.zeros_like(table.stops)
        self.of_stop[row, place] = number.ravel() + 1

        stop_time = instance.mission.stop_time
        path = np.pad(self.of_stop, ((0, 0), (1, 1)))
        flown = np.flatnonzero(path[:, :-1] | path[:, 1:])
        self.row: Ints = flown // table.legs.shape[1]
        place = flown % table.legs.shape[1]
        tail, head = path[self.row, place], path[self.row, place + 1]
        ends = (np.cumsum(table.legs + stop_time, axis=1) - stop_time)[self.row, place]
        seconds = table.legs[self.row, place]
        self.anchored: Ints = np.where(head > 0, ends, ends - seconds - stop_time)
        """With `row` and `leg`, for each leg of each row: its anchor's time after take-off."""
        keys = np.stack([tail, head, table.shift[self.row], seconds], axis=1)
        legs, number = np.unique(keys, axis=0, return_inverse=True)
        self.leg: Ints = number.ravel()
        self.tail: Ints = legs[:, 0]
        self.head: Ints = legs[:, 1]
        self.shift: Ints = legs[:, 2]
        self.seconds: Ints = legs[:, 3]
        self.anchor: Ints = np.where(self.head > 0, self.head, self.tail)
        self.earliest: Ints = np.full(len(legs), 2**62)
        self.latest: Ints = np.zeros(len(legs), dtype=np.int64)
        np.minimum.at(self.earliest, self.leg, table.earliest[self.row] + self.anchored)
        np.maximum.at(self.latest, self.leg, table.latest[self.row] + self.anchored)

    def legs_of(self, rows: Ints) -> Ints:
        return np.unique(self.leg[np.isin(self.row, rows)])

    def clashes(self, legs: Ints, most: float = np.inf) -> Clashes | None:
        """Among those legs, numbered by their place in `legs`; None if there are too many."""
        physics = self._instance.physics
        tail, head, seconds = self.tail[legs], self.head[legs], self.seconds[legs]
        timed = TimedLegs(self.node[tail], self.node[head], seconds)
        begins = np.where(head > 0, -seconds, physics.mission.stop_time)
        earliest, latest = self.earliest[legs], self.latest[legs]
        found = [Clashes(*np.zeros((4, 0), dtype=np.int64))]
        for first, second in _pairs(self.lane[self.anchor[legs]]):
            # Legs that share a visit belong to one sortie, or are never both flown.
            apart = np.ones(len(first), dtype=bool)
            for visit in (tail[first], head[first]):
                apart &= (visit == 0) | ((visit != tail[second]) & (visit != head[second]))
            first, second = first[apart], second[apart]
            pair, low, high = forbidden(
                physics.mission, physics.network, timed.take(first), timed.take(second)
            )
            first, second = first[pair], second[pair]
            low, high = (limit + begins[first] - begins[second] for limit in (low, high))
            real = (latest[second] - earliest[first] > low) & (
                earliest[second] - latest[first] < high
            )
            found.append(Clashes(first, second, low, high).take(real))
            if sum(map(len, found)) > most:
                return None
        return Clashes.join(found)


def _pairs(lane: Ints) -> Iterator[tuple[Ints, Ints]]:
    for each in np.unique(lane).tolist():
        legs = np.flatnonzero(lane == each)
        step = max(_PAIRS_AT_ONCE // len(legs), 1)
        for top in range(0, len(legs), step):
            first, second = np.nonzero(legs[top : top + step, None] < legs)
            yield legs[first + top], legs[second]
