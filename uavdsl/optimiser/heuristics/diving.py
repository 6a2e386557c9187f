"""Diving: fixes the master's surest columns, prices and solves again, until a plan is left."""

from dataclasses import replace

import numpy as np

from uavdsl.arrays import Bools, Floats
from uavdsl.optimiser.column_generation import price
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.heuristics.construction import fill
from uavdsl.optimiser.master import RestrictedMaster
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.optimiser.timetable import Timetable

_WHOLE = 0.999
_SPARE_REFUSALS = 12


def dive(
    master: RestrictedMaster,
    until: float,
    random: np.random.Generator,
    *,
    noise: float = 0,
    pace: float = 0,
    cutoff: float = np.inf,
    repricing: bool = True,
) -> Timetable | None:
    """Each step fixes the whole columns and, at `pace`, that share of the fractional ones.

    It gives up once the objective passes `cutoff`. The master is left free, but not solved.
    """
    subproblem = master.subproblem
    plan = subproblem.kept.without()
    fixed, refused = np.zeros(0), np.zeros(0)
    try:
        while master.solve(until) and refused.sum() < _SPARE_REFUSALS + fixed.sum():
            if master.value > cutoff:
                return None
            columns = master.columns
            fixed, refused = _grown(fixed, len(columns)), _grown(refused, len(columns))
            share = master.shares - fixed
            flown = np.flatnonzero(share > 1e-6)
            if not len(flown):
                break
            sureness = share[flown] + noise * random.random(len(flown))
            sureness = np.where(share[flown] > _WHOLE, 2, sureness)
            sureness -= _too_empty(subproblem, columns.take(flown), share[flown])
            fractional = 1 + int(pace * share[share <= _WHOLE].sum())
            for index in flown[np.argsort(-sureness, kind="stable")].tolist():
                column = columns.column(index)
                if plan.wants(column):
                    (fixed if plan.insert(column, subproblem.constraints) else refused)[index] += 1
                fractional -= share[index] <= _WHOLE
                if fractional <= 0:
                    break
            too_much = columns.amounts > plan.missing[columns.stops] + subproblem.instance.crumb
            master.fix(fixed, too_much.any(axis=1) | (refused > 0))
            if repricing:
                _reprice(master, plan, fixed, until)
    finally:
        master.fix(np.zeros(len(master.columns)), np.zeros(len(master.columns), dtype=bool))
    fill(subproblem, plan, until)
    return plan


def dive_on_routes(
    master: RestrictedMaster, until: float, random: np.random.Generator, noise: float
) -> Columns:
    """Routes for whole deliveries, in the order of their take-offs. They may not all fit a plan.

    A route is fixed by barring every other that calls at its customers, so that its take-off stays
    free. The master is left free, but not solved.
    """
    subproblem, taken = master.subproblem, np.zeros(len(master.subproblem.local), dtype=bool)
    fixed, pace = Columns.listed(), min(len(subproblem.nodes) / 2000, 0.2)

    def bar() -> None:
        columns = master.columns
        barred = taken[columns.stops].any(axis=1) & ~np.isin(columns.keys, fixed.keys)
        master.fix(np.zeros(len(columns)), barred)

    def fix(routes: Columns, share: Floats, fractional: float) -> Columns:
        sureness = np.where(share > _WHOLE, 2, share + noise * random.random(len(share)))
        chosen = []
        for index in np.argsort(-sureness, kind="stable").tolist():
            if (
                fractional > 0
                and not taken[stops := routes.stops[index, : routes.sizes[index]]].any()
            ):
                taken[stops], fractional = True, fractional - (share[index] <= _WHOLE)
                chosen.append(index)
        return Columns.join([fixed, routes.take(np.array(chosen, dtype=np.int64))])

    try:
        while True:
            solved = master.solve(until)
            flown = np.flatnonzero(master.shares > 1e-6)
            _, first, route = np.unique(master.columns.keys[flown], True, True)
            routes = master.columns.take(flown[first])
            share = np.bincount(route, master.shares[flown]).astype(float)
            loose = np.flatnonzero(~taken[routes.stops].any(axis=1))
            some = 1 + int(pace * share[loose].sum(where=share[loose] <= _WHOLE))
            fixed = fix(routes.take(loose), share[loose], some if solved else np.inf)
            if not (solved and len(loose)):
                break
            bar()
            if master.solve(until):
                master.add(fixed)
                price(master, master.duals(), subproblem.demand * ~taken[subproblem.nodes], until)
    finally:
        master.fix(np.zeros(len(master.columns)), np.zeros(len(master.columns), dtype=bool))
    mean = np.bincount(route, master.shares[flown] * master.delays[flown]) / share
    delays = dict(zip(fixed.keys.tolist(), fixed.earliest.tolist(), strict=True))
    delays.update(zip(routes.keys.tolist(), mean.tolist(), strict=True))
    return fixed.take(np.argsort([delays[key] for key in fixed.keys.tolist()], kind="stable"))


def _too_empty(subproblem: Subproblem, columns: Columns, share: Floats) -> Bools:
    """The columns that waste more payload than all together may, without a further sortie."""
    payload = subproblem.payload[subproblem.slot[columns.shift]]
    waste = payload - subproblem.instance.physics.cargo(columns).max(axis=1)
    spare = share @ waste + (np.ceil(share.sum() - 1e-6) - share.sum()) * payload.max()
    return np.asarray(waste > spare * (1 + 1e-6) + subproblem.instance.crumb)


def _reprice(master: RestrictedMaster, plan: Timetable, fixed: Floats, until: float) -> None:
    subproblem = master.subproblem
    wanted = np.minimum(subproblem.demand, plan.missing[subproblem.nodes])
    flying = np.bincount(subproblem.slot[master.columns.shift], fixed, len(subproblem.shifts))
    full = np.where(flying < subproblem.quotas.shift[subproblem.shifts], 0, np.inf)[:, None]
    for _ in range(2):
        if not (wanted.any() and master.solve(until)):
            return
        duals = master.duals()
        if not price(master, replace(duals, launch=duals.launch + full), wanted, until):
            return


def _grown(values: Floats, size: int) -> Floats:
    return np.append(values, np.zeros(size - len(values)))
