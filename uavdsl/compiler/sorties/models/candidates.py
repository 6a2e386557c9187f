"""The rows of a model, in the order in which a solver should try them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from uavdsl.arrays import Ints, ranks_within
from uavdsl.compiler.sorties.models.visits import Visits
from uavdsl.compiler.sorties.tables.part import Part
from uavdsl.compiler.sorties.tables.table import Table
from uavdsl.compiler.sorties.tables.timetable import Booking

_MOST_ROWS_WITH_COPIES = 60_000


class Candidates:
    """The sorties of the `start` plan come first, and the others follow customer by customer.

    With split deliveries a route may be flown several times, so it comes in several copies. If
    `pinned`, each row is tied to one window, which makes far fewer clashes but loses plans.
    """

    def __init__(
        self, part: Part, others: Table, start: Sequence[Booking] = (), *, pinned: bool = False
    ) -> None:
        self.part, self.start, self.offered = part, start, len(others)
        instance = part.instance
        self.complete = not pinned
        """Whether the rows allow every plan that their sorties could make."""
        first, others = Table.of([booking.route for booking in start]), _by_customer(others)
        table, copy = Table.join([first, others]), np.zeros(len(first) + len(others), np.uint64)
        if instance.step:
            copies = _copies_needed(part, others)
            if copies.sum() > _MOST_ROWS_WITH_COPIES:
                self.complete, copies = False, np.minimum(copies, 1)
            table = Table.join([first, others.take(np.repeat(np.arange(len(others)), copies))])
            copy = np.append(_copy_numbers(first), ranks_within(copies)).astype(np.uint64)
        distinct = np.sort(np.unique(table.keys + copy, return_index=True)[1])
        table, copy = table.take(distinct), copy[distinct]
        copy_of_route = np.unique(table.route_keys + copy, return_inverse=True)[1]
        self.owner: Ints = copy_of_route * bool(instance.step)
        """With split deliveries, a number for each copy of a route; only one row of it may fly."""
        period = instance.shift_period[table.shift]
        latest = np.minimum(table.latest, part.quotas.span[period] - table.seconds)
        self.table = replace(table, latest=np.minimum(latest, _horizon(part, table, start)))

        used, most = {booking.window for booking in start}, max(part.most_sorties, len(start))
        windows = {p: _some(instance.periods[p], used, most) for p in np.unique(period).tolist()}
        lanes = [windows[p] for p in period.tolist()]
        if pinned:
            lanes = [(b.window,) for b in start] + [lane[:1] for lane in lanes[len(start) :]]
        numbers = {lane: number for number, lane in enumerate(sorted(set(lanes)))}
        self.lanes = list(numbers)
        self.lane: Ints = np.array([numbers[lane] for lane in lanes], dtype=np.int64)
        spread = pinned and len(others) > 0 and instance.repeats.max() > 1
        self.pooled = spread or any(len(lane) > 1 for lane in self.lanes)
        """Whether the quota of a period is not enough to keep each of its windows within limits."""
        self.visits = Visits(instance, self.table, self.lane, self.owner)

    def __len__(self) -> int:
        return len(self.table)


def _horizon(part: Part, table: Table, start: Sequence[Booking]) -> int:
    """No take-off need be later than if all sorties flew one after another."""
    turn = table.seconds.max(initial=0) + part.instance.spacing
    queue = table.earliest.max(initial=0) + turn * max(part.most_sorties, len(start))
    return int(max([queue, *(booking.delay for booking in start)]))


def _some(windows: tuple[int, ...], used: set[int], most: int) -> tuple[int, ...]:
    """No plan needs more windows than it has sorties."""
    if len(windows) <= most:
        return windows
    return tuple(sorted({*windows[:most], *used.intersection(windows)}))


def _by_customer(table: Table) -> Table:
    """A customer with few sorties comes early, so that a wrong choice fails soon."""
    choices = np.bincount(table.stops.ravel(), minlength=1)
    rank = np.argsort(np.argsort(choices, kind="stable"))
    rank[0] = len(rank)
    return table.take(np.argsort(rank[table.stops].min(axis=1), kind="stable"))


def _copy_numbers(table: Table) -> Ints:
    seen: Counter[int] = Counter()
    copy = np.zeros(len(table), dtype=np.int64)
    for row in np.argsort(-table.amounts[:, 0], kind="stable").tolist():
        key = int(table.route_keys[row])
        copy[row] = seen[key]
        seen[key] += 1
    return copy


def _copies_needed(part: Part, table: Table) -> Ints:
    """Take the flights of a route by falling first amount: the n-th leaves at most 1/n there."""
    stops = part.local[table.stops]
    demand = part.demand[stops] + part.instance.crumb
    by_first = demand[:, 0] // table.amounts[:, 0]
    least = np.where(stops > 0, part.least_amount[stops], 1)
    by_any = np.where(stops > 0, 1 + (demand - table.amounts) // least, np.inf).min(axis=1)
    most = np.minimum(np.minimum(by_first, by_any), part.quotas.shift[table.shift])
    return np.asarray(most, dtype=np.int64)
