"""Ways to cut a mission into parts."""

import math
from collections.abc import Iterator

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.compiler.sorties.tables.instance import Instance
from uavdsl.compiler.sorties.tables.part import MOST_LEGS, Part, Quotas
from uavdsl.compiler.sorties.tables.table import Table
from uavdsl.compiler.sorties.tables.terms import Terms
from uavdsl.compiler.sorties.tables.timetable import Timetable

_SECTOR = 200
_SHIFTS_IN_A_PART = 12
_MOST_CUSTOMERS_AT_ONCE = 1500


def whole(instance: Instance, terms: Terms, like: Part | None = None) -> Part | None:
    """The entire mission, unless its tables would be too large. It may share those of `like`."""
    customers = np.flatnonzero(instance.demand)
    weathers = {window.weather for window in instance.mission.windows}
    legs = len(weathers) * len(instance.count) * len(customers) ** 2
    by_shift = len(instance.shift_fleet) * len(customers) * 100
    if max(legs, by_shift) > MOST_LEGS or len(customers) > _MOST_CUSTOMERS_AT_ONCE:
        return None
    return Part(Timetable(instance), terms, customers, like=like)


def sectors(plan: Timetable, terms: Terms) -> Iterator[tuple[Part, float]]:
    """Automatic clusters of the customers still to serve, by bearing from the base.

    Each comes with its share of the UAVs that are left. `plan` may grow in between.
    """
    instance = plan.instance
    east, north = (instance.physics.network.positions - instance.physics.network.positions[0]).T
    order = np.lexsort((np.arctan2(east, north), instance.cluster))
    order = order[plan.missing[order] > 0]
    worth = float(plan.missing @ instance.priority)
    for customers in np.array_split(order, math.ceil(len(order) / _SECTOR) or 1):
        own = float(plan.missing[customers] @ instance.priority[customers])
        share, worth = min(own / worth, 1) if worth > 0 else 1, worth - own
        shifts = np.flatnonzero(Quotas(instance, terms, plan.table()).shift > 0)
        winds = [instance.legs(shift).weather.wind.speed for shift in shifts.tolist()]
        calm_first = np.argsort(winds, kind="stable")
        at_once = max(2 * _SHIFTS_IN_A_PART, MOST_LEGS // 20 // (len(customers) + 1) ** 2)
        for top in range(0, len(shifts), at_once):
            if plan.missing[customers].any():
                some = np.sort(shifts[calm_first[top : top + at_once]])
                yield Part(plan, terms, customers, some), share if len(shifts) <= at_once else 1


def nearby(
    plan: Timetable, terms: Terms, hopeful: Bools, size: int, random: np.random.Generator
) -> tuple[Part, Table]:
    """Frees the sorties around a place or two, with about `size` customers, and gives them too.

    `hopeful` marks the nodes that are worth serving if they are not served yet.
    """
    instance = plan.instance
    bookings, table = list(plan), plan.table()
    waiting = np.flatnonzero((plan.missing > 0) & hopeful)
    distance = _distances(instance, waiting, random)
    closeness = np.where(table.stops > 0, distance[table.stops], np.inf).min(axis=1)
    order = np.argsort(closeness * random.uniform(1, 1.4, len(table)))
    freed = order[: max(np.searchsorted(np.cumsum(table.sizes[order]), size) + 1, 2)]
    appeal = distance[waiting] / instance.priority[waiting] * random.uniform(1, 2, len(waiting))
    customers = np.union1d(table.stops[freed], waiting[np.argsort(appeal)[:size]])
    kept = plan.without([bookings[row] for row in freed.tolist()])
    shifts = np.flatnonzero(Quotas(instance, terms, kept.table()).shift > 0)
    if len(shifts) > _SHIFTS_IN_A_PART:
        others = random.choice(shifts, _SHIFTS_IN_A_PART // 2, replace=False)
        shifts = np.union1d(table.shift[freed], others)
    return Part(kept, terms, customers, shifts), table.take(freed)


def _distances(instance: Instance, waiting: Ints, random: np.random.Generator) -> Floats:
    """From each node to the nearest seed. Two seeds let distant sorties trade their windows."""
    seeds = random.choice(np.flatnonzero(instance.demand), 2 if random.random() < 0.25 else 1)
    if len(waiting) and random.random() < 0.5:
        seeds[0] = random.choice(waiting)
    positions = instance.physics.network.positions * 1.0
    offsets = positions[:, None] - positions[seeds]
    distance = np.linalg.norm(offsets, axis=2)
    if random.random() < 0.5:
        # Customers on the way to a seed are cheap to share a sortie with.
        out = np.linalg.norm(positions - positions[0], axis=1)
        distance -= 0.7 * np.abs(out[:, None] - out[seeds])
    return np.asarray(distance.min(axis=1) + 1)
