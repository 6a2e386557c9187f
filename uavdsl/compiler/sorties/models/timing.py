"""The data that times some legs of a model, and the take-offs that a solution gives them."""

from typing import Any, Self

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.compiler.sorties.models.candidates import Candidates
from uavdsl.compiler.sorties.models.visits import Clashes
from uavdsl.solvers.types import Solution


class Timing:
    """With legs left untimed a model is a relaxation: its bounds hold, but its plans may clash."""

    def __init__(self, candidates: Candidates, legs: Ints, clashes: Clashes) -> None:
        self.candidates, self._visits = candidates, candidates.visits
        self.legs, self.clashes = legs, clashes
        self.pooled = len(legs) > 0 and candidates.pooled
        self._windows = [window for lane in candidates.lanes for window in lane]
        self._first_window = np.cumsum([1, *map(len, candidates.lanes)])
        visits = self._visits
        self._timed = np.setdiff1d(np.append(visits.tail[legs], visits.head[legs]), 0)
        self._number = np.zeros(len(visits.node), dtype=np.int64)
        self._number[self._timed] = np.arange(len(self._timed)) + 1

    @classmethod
    def of(cls, candidates: Candidates, rows: Ints, most_clashes: float = np.inf) -> Self | None:
        """Times every leg of those rows, unless they clash too often."""
        legs = candidates.visits.legs_of(rows)
        clashes = candidates.visits.clashes(legs, most_clashes)
        return None if clashes is None else cls(candidates, legs, clashes)

    @classmethod
    def none(cls, candidates: Candidates) -> Self:
        empty = np.zeros(0, dtype=np.int64)
        return cls(candidates, empty, Clashes(empty, empty, empty, empty))

    def data(self) -> dict[str, Any]:
        visits, legs, number = self._visits, self.legs, self._number
        mission = self.candidates.part.instance.mission
        windows = [mission.windows[window] for window in self._windows]
        place = np.full(len(visits.tail), -1)
        place[legs] = np.arange(len(legs))
        timed = place[visits.leg] >= 0
        lane = visits.lane[self._timed]
        arrival, window = self._start()
        clashes = self._oriented(arrival)
        data = {
            "window_name": [each.name for each in windows],
            "window_start": [each.start for each in windows],
            "stop_time": mission.stop_time,
            "first_window": self._first_window[lane],
            "visit": number[visits.of_stop],
            "outbound": self.candidates.table.legs[:, 0],
            "duration": self.candidates.table.seconds,
            "tail": number[visits.tail[legs]],
            "head": number[visits.head[legs]],
            "seconds": visits.seconds[legs],
            "earliest": visits.earliest[legs],
            "latest": visits.latest[legs],
            "flying": index_sets(place[visits.leg[timed]], visits.row[timed], len(legs)),
            "clash": np.stack(
                [clashes.first + 1, clashes.second + 1, clashes.low, clashes.high], 1
            ),
            "start_arrival": arrival[self._timed],
        }
        if self.pooled:
            last = self._first_window[lane + 1] - 1
            data |= {"last_window": last, "start_window": window[self._timed], **self._launches()}
        return data

    def read(self, solution: Solution, rows: Ints) -> list[tuple[int, int, int]] | None:
        """Row, window and delay of each sortie; None if one has a leg that is not timed."""
        visits, candidates = self._visits, self.candidates
        if not np.isin(visits.legs_of(rows), self.legs).all():
            return None
        found = []
        for row in rows.tolist():
            visit = self._number[visits.of_stop[row, 0]] - 1
            window = candidates.lanes[candidates.lane[row]][0]
            if self.pooled:
                window = self._windows[solution.values["window"][visit] - 1]
            delay = solution.values["arrival"][visit] - int(candidates.table.legs[row, 0])
            found.append((row, window, delay))
        return found

    def _start(self) -> tuple[Ints, Ints]:
        """By visit: the arrival and the window in the start plan; -1 and any if it has none."""
        visits, start = self._visits, self.candidates.start
        arrival, window = np.full(len(visits.node), -1), self._first_window[visits.lane]
        calls = np.flatnonzero(visits.row < len(start))
        anchor, row = visits.anchor[visits.leg[calls]], visits.row[calls]
        delays = np.array([booking.delay for booking in start], dtype=np.int64)
        arrival[anchor] = delays[row] + visits.anchored[calls]
        if self.pooled:
            lanes = [self.candidates.lanes[lane] for lane in self.candidates.lane[: len(start)]]
            places = [lane.index(b.window) for lane, b in zip(lanes, start, strict=True)]
            window[anchor] += np.array(places, dtype=np.int64)[row]
        return arrival, window

    def _oriented(self, arrival: Ints) -> Clashes:
        """Turned so that the first way out of a clash is the start plan's, or the likelier one."""
        visits, clashes = self._visits, self.clashes
        time = arrival[visits.anchor[self.legs]]
        time = np.where(time < 0, (visits.earliest + visits.latest)[self.legs] / 2, time)
        turn = time[clashes.second] - time[clashes.first] > (clashes.low + clashes.high) / 2
        turned = (clashes.second, clashes.first, -clashes.high, -clashes.low)
        straight = (clashes.first, clashes.second, clashes.low, clashes.high)
        return Clashes(*np.where(turn, turned, straight))

    def _launches(self) -> dict[str, Any]:
        """The take-off legs of each fleet and cluster in each lane, and how many a window has."""
        visits, instance = self._visits, self.candidates.part.instance
        out = np.flatnonzero(visits.tail[self.legs] == 0)
        head = visits.head[self.legs[out]]
        fleet = instance.shift_fleet[visits.shift[self.legs[out]]]
        cluster = instance.cluster[visits.node[head]]
        members, limits, fleets = [], [], []
        for kind, most in ((fleet, instance.count), (cluster, instance.cluster_uavs)):
            for lane, number in sorted(set(zip(visits.lane[head], kind, strict=True))):
                legs = out[(visits.lane[head] == lane) & (kind == number)]
                if kind is fleet or len(legs) > most[number]:
                    members.append(set((legs + 1).tolist()))
                    limits.append(most[number])
                    fleets.append((number + 1) * (kind is fleet))
        return {"group_legs": members, "group_limit": limits, "group_fleet": fleets}


def index_sets(group: Ints, member: Ints, groups: int) -> list[set[int]]:
    """The members of each group, counted from 1 as MiniZinc does."""
    ends = np.cumsum(np.bincount(group, minlength=groups)).tolist()
    members = (member[np.argsort(group, kind="stable")] + 1).tolist()
    return [set(members[start:end]) for start, end in zip([0, *ends], ends, strict=False)]
