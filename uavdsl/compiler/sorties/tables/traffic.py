"""The sorties of one window, and take-off times that keep them apart."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.compiler.sorties.tables.instance import Instance
from uavdsl.compiler.sorties.tables.table import Route, Table
from uavdsl.flight.separation import TimedLegs, forbidden

_MOST_LEGS_REARRANGED = 400
_ORDERS_TRIED = 6
_MARGINS = (60, 40, 20, 10, 5)

_Gaps = list[list[tuple[int, int, int]]]
"""For each sortie: another, and the open interval after that one's take-off that it must avoid."""


class _Flown(NamedTuple):
    legs: TimedLegs
    sortie: Ints
    begins: Ints
    """Seconds after the take-off."""


class Traffic:
    """Immutable. Delays are take-offs in seconds after the window opens."""

    def __init__(
        self,
        instance: Instance,
        routes: Sequence[Route],
        delays: Sequence[int],
        flown: _Flown | None = None,
    ) -> None:
        self._instance = instance
        self.routes, self.delays = tuple(routes), tuple(delays)
        self._known = flown

    @cached_property
    def last_landing(self) -> int:
        return max(d + route.seconds for route, d in zip(self.routes, self.delays, strict=True))

    @cached_property
    def frailty(self) -> float:
        robustness = self._instance.robustness
        return robustness.frailty(Table.of(self.routes)).max(initial=0) if robustness.ranked else 0

    def without(self, gone: Sequence[tuple[Route, int]]) -> "Traffic":
        staying = list(zip(self.routes, self.delays, strict=True))
        for entry in gone:
            staying.remove(entry)
        return Traffic(self._instance, [r for r, _ in staying], [delay for _, delay in staying])

    def joined_by(self, route: Route, closes: int) -> "Traffic | None":
        """With the new sortie in the first gap that lets it land by `closes`."""
        new = _legs_of([route], self._instance.mission.stop_time)
        old, delay = self._flown, route.earliest
        if self.routes:
            first, second = np.divmod(np.arange(len(old.sortie) * len(new.sortie)), len(new.sortie))
            pair, low, high = self._forbidden(old, first, new, second)
            taken = np.array(self.delays)[old.sortie[first[pair]]]
            spans = zip((low + taken).tolist(), (high + taken).tolist(), strict=True)
            delay = _first_free(delay, sorted(spans))
        if delay > _latest(route, closes):
            return None
        both = _Flown(
            TimedLegs(*map(np.concatenate, zip(old.legs, new.legs, strict=True))),
            np.concatenate([old.sortie, new.sortie + len(self.routes)]),
            np.concatenate([old.begins, new.begins]),
        )
        return Traffic(self._instance, (*self.routes, route), (*self.delays, delay), both)

    def rearranged_for(self, route: Route, closes: int) -> "Traffic | None":
        """Times every sortie afresh: the tightest first, then whichever did not fit."""
        routes = (*self.routes, route)
        latest = [_latest(each, closes) for each in routes]
        spacing = self._instance.spacing
        slack = sorted(closes - each.seconds for each in routes)
        if any(spare < rank * spacing for rank, spare in enumerate(slack)):
            return None
        gaps = Traffic(self._instance, routes, ())._gaps()
        if gaps is None:
            return None
        order = sorted(range(len(routes)), key=latest.__getitem__)
        for _ in range(_ORDERS_TRIED):
            delays: dict[int, int] = {}
            for sortie in order:
                delays[sortie] = _first_gap(routes[sortie], gaps[sortie], delays)
                if delays[sortie] > latest[sortie]:
                    rank = order.index(sortie)
                    order.insert(rank // 3, order.pop(rank))
                    break
            else:
                return Traffic(self._instance, routes, [delays[n] for n in range(len(routes))])
        return None

    def compacted(self) -> "Traffic":
        if (gaps := self._gaps()) is None:
            return self
        delays = dict(enumerate(self.delays))
        for sortie in sorted(delays, key=delays.__getitem__) * 2:
            delays[sortie] = _first_gap(self.routes[sortie], gaps[sortie], delays)
        return Traffic(self._instance, self.routes, list(delays.values()), self._known)

    def spread(self) -> "Traffic":
        """With the widest margin that fits, around every clash and before every deadline."""
        interval, gaps = self._instance.mission.takeoff_interval, self._gaps()
        if gaps is None:
            return self
        order = sorted(range(len(self.routes)), key=self.delays.__getitem__)
        for margin in _MARGINS:
            delays: dict[int, int] = {}
            for sortie in order:
                route = self.routes[sortie]
                # The wind cannot move a take-off, so their interval needs no margin.
                wider = [
                    (other, low, high)
                    if -low == high == interval
                    else (other, low - margin, high + margin)
                    for other, low, high in gaps[sortie]
                ]
                delays[sortie] = _first_gap(route, wider, delays)
                if delays[sortie] > max(route.latest - margin, self.delays[sortie]):
                    break
            else:
                return Traffic(self._instance, self.routes, [delays[n] for n in sorted(delays)])
        return self

    @property
    def _flown(self) -> _Flown:
        if self._known is None:
            self._known = _legs_of(self.routes, self._instance.mission.stop_time)
        return self._known

    def _gaps(self) -> _Gaps | None:
        flown = self._flown
        if len(flown.sortie) > _MOST_LEGS_REARRANGED:
            return None
        first, second = np.nonzero(flown.sortie[:, None] < flown.sortie)
        pair, low, high = self._forbidden(flown, first, flown, second)
        gaps: _Gaps = [[] for _ in self.routes]
        columns = (flown.sortie[first[pair]], flown.sortie[second[pair]], low, high)
        for one, other, after, before in zip(*(c.tolist() for c in columns), strict=True):
            gaps[other].append((one, after, before))
            gaps[one].append((other, -before, -after))
        return gaps

    def _forbidden(
        self, ours: _Flown, first: Ints, theirs: _Flown, second: Ints
    ) -> tuple[Ints, Ints, Ints]:
        """As differences between take-offs."""
        physics = self._instance.physics
        pair, low, high = forbidden(
            physics.mission, physics.network, ours.legs.take(first), theirs.legs.take(second)
        )
        lead = ours.begins[first[pair]] - theirs.begins[second[pair]]
        return pair, low + lead, high + lead


def _legs_of(routes: Sequence[Route], stop_time: int) -> _Flown:
    rows = []
    for number, route in enumerate(routes):
        begins = 0
        for tail, head, seconds in zip(
            (0, *route.stops), (*route.stops, 0), route.legs, strict=True
        ):
            rows.append((tail, head, seconds, number, begins))
            begins += seconds + stop_time
    columns = np.array(rows, dtype=np.int64).reshape(-1, 5).T
    return _Flown(TimedLegs(*columns[:3]), columns[3], columns[4])


def _latest(route: Route, closes: int) -> int:
    return min(route.latest, closes - route.seconds)


def _first_gap(route: Route, gaps: list[tuple[int, int, int]], delays: dict[int, int]) -> int:
    spans = [(delays[n] + low, delays[n] + high) for n, low, high in gaps if n in delays]
    return _first_free(route.earliest, sorted(spans))


def _first_free(time: int, sorted_spans: list[tuple[int, int]]) -> int:
    for low, high in sorted_spans:
        if low >= time:
            break
        time = max(time, high)
    return time
