"""Rounds a relaxation into a plan: books its surest sorties, solves again, and repeats."""

from dataclasses import replace

import numpy as np

from uavdsl.arrays import Bools, Floats
from uavdsl.compiler.sorties.heuristics.greedy import fill
from uavdsl.compiler.sorties.pricing.generation import price_in
from uavdsl.compiler.sorties.pricing.relaxation import Relaxation
from uavdsl.compiler.sorties.tables.part import Part
from uavdsl.compiler.sorties.tables.table import Table
from uavdsl.compiler.sorties.tables.timetable import Timetable

_WHOLE = 0.999
_SPARE_REFUSALS = 12


def dive(
    relaxation: Relaxation,
    until: float,
    random: np.random.Generator,
    *,
    noise: float = 0,
    pace: float = 0,
    cutoff: float = np.inf,
    repricing: bool = True,
) -> Timetable | None:
    """Each step books the whole sorties and, at `pace`, that share of the fractional ones.

    Gives up once the objective passes `cutoff`. The relaxation is left free, but not solved.
    """
    part = relaxation.part
    plan = part.kept.without()
    booked, refused = np.zeros(0), np.zeros(0)
    try:
        while relaxation.solve(until) and refused.sum() < _SPARE_REFUSALS + booked.sum():
            if relaxation.objective > cutoff:
                return None
            table = relaxation.table
            booked, refused = _grown(booked, len(table)), _grown(refused, len(table))
            share = relaxation.shares - booked
            rows = np.flatnonzero(share > 1e-6)
            if not len(rows):
                break
            sureness = share[rows] + noise * random.random(len(rows))
            sureness = np.where(share[rows] > _WHOLE, 2, sureness)
            sureness -= _too_empty(part, table.take(rows), share[rows])
            fractional = 1 + int(pace * share[share <= _WHOLE].sum())
            for row in rows[np.argsort(-sureness, kind="stable")].tolist():
                route = table.route(row)
                if plan.wants(route):
                    (booked if plan.book(route, part.terms) else refused)[row] += 1
                fractional -= share[row] <= _WHOLE
                if fractional <= 0:
                    break
            too_much = (table.amounts > plan.missing[table.stops] + part.instance.crumb).any(axis=1)
            relaxation.restrict(booked, too_much | (refused > 0))
            if repricing:
                _reprice(relaxation, plan, booked, until)
    finally:
        size = len(relaxation.table)
        relaxation.restrict(np.zeros(size), np.zeros(size, dtype=bool))
    fill(part, plan, until)
    return plan


def _too_empty(part: Part, table: Table, share: Floats) -> Bools:
    """The rows that waste more payload than all together may, without a further sortie."""
    payload = part.payload[part.slot[table.shift]]
    waste = payload - table.amounts.sum(axis=1)
    spare = share @ waste + (np.ceil(share.sum() - 1e-6) - share.sum()) * payload.max()
    return np.asarray(waste > spare * (1 + 1e-6) + part.instance.crumb)


def _reprice(relaxation: Relaxation, plan: Timetable, booked: Floats, until: float) -> None:
    part = relaxation.part
    wanted = np.minimum(part.demand, plan.missing[part.nodes])
    flying = np.bincount(part.slot[relaxation.table.shift], booked, len(part.shifts))
    full = np.where(flying < part.quotas.shift[part.shifts], 0, np.inf)[:, None]
    for _ in range(2):
        if not (wanted.any() and relaxation.solve(until)):
            return
        prices = relaxation.duals().prices
        if not price_in(relaxation, replace(prices, launch=prices.launch + full), wanted, until):
            return


def _grown(values: Floats, size: int) -> Floats:
    return np.append(values, np.zeros(size - len(values)))
