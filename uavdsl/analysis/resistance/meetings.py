"""Whether two sorties break a rule of separation when the wind strays from the forecast.

Times move smoothly with the wind, so two sorties cannot swap their order without meeting.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uavdsl.analysis.resistance.schedule import Schedule, Trouble, most_often
from uavdsl.arrays import Floats, Ints, Records
from uavdsl.flight.separation import Moves, Rule
from uavdsl.flight.wind import Winds
from uavdsl.plans.figures import number
from uavdsl.tolerances import MOMENT

_PAIRS_AT_ONCE = 20_000
_START, _END = 0, 1

_EVENTS = {
    Rule.ARRIVAL: [(_END, _END)],
    Rule.CROSSING: [(_END, _START)],
    Rule.OVERTAKING: [(_START, _START), (_END, _END)],
}
"""Which event of the leading leg comes before which of the other. The wind moves no take-off."""
_LOST = {
    Rule.ARRIVAL: "{both} reach {place} less than {gap:,} s apart",
    Rule.CROSSING: "{both} are in the air together on {first} and {second}",
    Rule.OVERTAKING: "{both} pass each other on {first}",
}


@dataclass(frozen=True)
class _Orders(Records):
    """Events that must stay at least `gap` seconds apart, in the order that the plan has them."""

    earlier: Ints
    later: Ints
    gap: Ints
    rule: Ints


class Encounters:
    """The gap between arrivals, and the rule on crossings."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        found = [orders for pairs in _pairs(schedule) for orders in self._orders_of(*pairs)]
        self._orders = _Orders.join([_Orders(*np.zeros((4, 0), dtype=np.int64)), *found])

    def lost(self, strays: Winds) -> Trouble:
        schedule, times = self._schedule, self._schedule.times(strays)
        earlier, later, gap = self._orders.earlier, self._orders.later, self._orders.gap
        if not len(flyable := schedule.flyable(times)):
            return None
        leg = np.tile(np.arange(len(schedule.head)), 2)
        early, late = (x[flyable] for x in schedule.extremes(times.astype(float), leg, times))
        close = np.flatnonzero(early.min(axis=0)[later] - late.max(axis=0)[earlier] < gap)
        for first in range(0, len(close), _PAIRS_AT_ONCE):
            some = close[first : first + _PAIRS_AT_ONCE]
            if found := most_often(early[:, later[some]] - late[:, earlier[some]] < gap[some]):
                return int(flyable[found[0]]), self._describe(int(some[found[1]]))
        return None

    def _orders_of(self, ours: Ints, theirs: Ints) -> Iterator[_Orders]:
        schedule, legs = self._schedule, self._schedule.legs
        clashes, rules = schedule.physics.separation.encounters(legs, ours, legs, theirs)
        one, other = clashes.first, clashes.second
        # Alike in these, two UAVs on a leg take equally long in every wind.
        traits = np.stack([schedule.speed, schedule.overhead, legs.window])
        may_pass = (traits[:, one] != traits[:, other]).any(axis=0) & (legs.seconds[one] > 0)
        in_order = np.where(-clashes.high >= clashes.low, (one, other), (other, one))
        for rule, events in _EVENTS.items():
            leader, follower = in_order[:, (rules == rule) & (may_pass | (rule != Rule.OVERTAKING))]
            gap = schedule.physics.network.stop_time[legs.head[leader]] * (rule == Rule.ARRIVAL)
            for own, others in events:
                ends = own * len(legs) + leader, others * len(legs) + follower
                yield _Orders(*ends, gap, np.full(len(gap), rule))

    def _describe(self, index: int) -> str:
        schedule, orders, name = self._schedule, self._orders, self._schedule.name
        legs = [int(event[index]) % len(schedule.head) for event in (orders.earlier, orders.later)]
        both = " and ".join(map(schedule.uav, legs))
        first, second = (f"{name(schedule.tail[leg])} → {name(schedule.head[leg])}" for leg in legs)
        place, gap = name(schedule.head[legs[0]]), orders.gap[index]
        wording = _LOST[Rule(int(orders.rule[index]))]
        return wording.format(both=both, first=first, second=second, place=place, gap=gap)


class Distance:
    """The rule of `separation`. Of two moves that pass near each other, one stays the earlier."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._separation = schedule, schedule.physics.separation
        found = [self._separation.meetings(schedule.legs, *pairs) for pairs in _pairs(schedule)]
        self._earlier, self._later = np.hstack([np.zeros((2, 0), dtype=np.int64), *found])

    def lost(self, strays: Winds) -> Trouble:
        schedule, times = self._schedule, self._schedule.times(strays)
        if not len(flyable := schedule.flyable(times)):
            return None
        moves = schedule.moves(strays, times)
        begins, ends = (
            schedule.extremes(x.T, moves.leg, times) for x in (moves.begins, moves.ends)
        )
        early, late = (_retimed(moves, *span, flyable) for span in zip(begins, ends, strict=True))
        last, first = late.ends.max(axis=1), early.begins.min(axis=1)
        close = np.flatnonzero(last[self._earlier] >= first[self._later] - MOMENT)
        for top in range(0, len(close), size := _PAIRS_AT_ONCE // len(flyable)):
            some = close[top : top + size]
            one, other = late.take(self._earlier[some]), early.take(self._later[some])
            if found := most_often(self._separation.meeting_delays(one, other)[1].T >= -MOMENT):
                both = " and ".join(schedule.uav(each.leg[found[1]]) for each in (one, other))
                metres = number(schedule.physics.mission.separation or 0, 1)
                return int(flyable[found[0]]), f"{both} come closer than {metres} m"
        return None


def _retimed(moves: Moves, begins: Floats, ends: Floats, strays: Ints) -> Moves:
    fields = moves.fields[:, strays]
    fields[..., 4], fields[..., 5] = begins[strays].T, (ends - begins)[strays].T
    return Moves(moves.leg, fields)


def _pairs(schedule: Schedule) -> Iterator[tuple[Ints, Ints]]:
    """Batches of pairs of legs, of which the first is our own."""
    sortie = schedule.sortie
    pairs = sortie[schedule.own, None] < sortie
    if schedule.physics.mission.has_turnaround:
        # A UAV cannot meet itself: it misses its next take-off, which has its own margin.
        uavs = [(each.sortie.fleet, each.sortie.uav) for each in schedule.flown]
        uav = np.array([uavs.index(each) for each in uavs])[sortie]
        pairs &= uav[schedule.own, None] != uav
    ours, theirs = np.nonzero(pairs)
    for first in range(0, len(ours), _PAIRS_AT_ONCE):
        yield ours[first : first + _PAIRS_AT_ONCE], theirs[first : first + _PAIRS_AT_ONCE]
