"""Improves the order of a sortie's stops on the exact physics, where heavy parcels pull early."""

import time
from functools import cache

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.compiler.sorties.tables.part import Part
from uavdsl.compiler.sorties.tables.table import Table

_LONGEST = 80


def reordered(part: Part, table: Table, until: float) -> Table:
    """Each row after the best reversal or move of a stop, again and again while that helps."""
    rows = [Table.of([])]
    for number in np.flatnonzero((table.sizes > 2) & (table.sizes <= _LONGEST)):
        row = table.take(np.array([number]))
        orders = _orders(int(table.sizes[number]))
        while time.monotonic() < until:
            slot = np.full(len(orders), part.slot[row.shift[0]])
            others = part.tabulate(slot, part.local[row.stops[0]][orders], row.amounts[0][orders])
            costs = others.cost(part.terms.cost)
            if not costs.min(initial=np.inf) < row.cost(part.terms.cost)[0] * (1 - 1e-9):
                break
            row = others.take(np.array([np.argmin(costs)]))
        rows.append(row)
    return Table.join(rows)


@cache
def _orders(size: int) -> Ints:
    """The permutations that reverse a stretch, or move one stop."""
    first, last = (ends[:, None] for ends in np.triu_indices(size, 1))
    place = np.arange(size)
    inside = (place >= first) & (place <= last)
    later, earlier = (first + (place - first + turn) % (last - first + 1) for turn in (1, -1))
    changed = np.stack([first + last - place, later, earlier])
    return np.asarray(np.unique(np.where(inside, changed, place).reshape(-1, size), axis=0))
