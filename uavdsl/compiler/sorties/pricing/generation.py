"""Column generation: prices sorties into a relaxation, cuts it, and proves bounds from it."""

import math
import time
from dataclasses import replace

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.compiler.sorties.pricing.beam import beam_search, best_in_groups
from uavdsl.compiler.sorties.pricing.cuts import Cuts, broken_crowds, broken_trios
from uavdsl.compiler.sorties.pricing.limits import Duals
from uavdsl.compiler.sorties.pricing.listing import list_sorties
from uavdsl.compiler.sorties.pricing.prices import Prices
from uavdsl.compiler.sorties.pricing.relaxation import Relaxation
from uavdsl.compiler.sorties.tables.table import Table

_GAIN = 1e-6
"""The least fall in reduced cost that is worth a column."""
_EXACT = 1e-3
_LABELS = 200_000
_ROUNDS_WATCHED = 6


def price_in(
    relaxation: Relaxation, prices: Prices, wanted: Floats, until: float, effort: int = 1
) -> int:
    """Adds what a beam search finds, and returns how many rows that is."""
    part = relaxation.part
    found = beam_search(
        prices, wanted, width=4 * effort, neighbours=3 + 3 * effort, until=until, below=-_GAIN
    )
    costs = prices.reduced_costs(found)
    found, costs = found.take(costs < -_GAIN), costs[costs < -_GAIN]
    each = max(1, 100 // len(part.nodes))
    return relaxation.add(found.take(best_in_groups(found.stops[:, 0], costs, each)))


def generate(relaxation: Relaxation, until: float, *, efforts: tuple[int, ...] = (1, 3)) -> bool:
    """Until the beam finds no more, or gains next to nothing. False if time ran out first."""
    part = relaxation.part
    history: list[float] = []
    for effort in efforts:
        while True:
            if not relaxation.solve(until):
                return False
            history.append(relaxation.objective)
            # At first the objective may rest on a degenerate start, which is no tailing off.
            gain = history[-_ROUNDS_WATCHED:][0] - history[-1]
            if gain < 1e-5 * abs(history[-1]) < history[0] - history[-1]:
                history.clear()
                break
            relaxation.drop_idle(1500 + 6 * len(part.nodes))
            if not price_in(relaxation, relaxation.duals().prices, part.demand, until, effort):
                break
    return True


def cut(relaxation: Relaxation, *, trios: bool = True) -> int:
    """Adds the cuts that the last solution breaks, and returns how many."""
    flown = relaxation.shares > 1e-6
    solution = relaxation.part, relaxation.table.take(flown), relaxation.shares[flown]
    cuts = Cuts.join([broken_crowds(*solution), broken_trios(*solution) if trios else Cuts.none()])
    if len(cuts):
        relaxation.add_cuts(cuts)
    return len(cuts)


def prove(relaxation: Relaxation, until: float) -> Duals:
    """Duals whose floor holds for all sorties, not just the relaxation's; it may be -infinity."""
    part, best = relaxation.part, replace(relaxation.duals(), floor=-math.inf)
    while relaxation.solve(until):
        duals = relaxation.duals()
        rows = 200 + 3 * len(part.nodes)
        listing = list_sorties(
            duals.prices, -_GAIN / 100, rows=rows, labels=_LABELS, every_order=False, until=until
        )
        least = min(listing.reach, listing.reduced_costs.min(initial=0))
        if math.isinf(least):
            break
        floor = duals.floor + least * part.most_sorties
        if floor > best.floor:
            best = replace(duals, floor=floor, exact=least > -_EXACT)
        if not relaxation.add(listing.table) or time.monotonic() > until:
            break
        generate(relaxation, until, efforts=(2,))
    return best


def cheapest(relaxation: Relaxation, rows: int) -> Table:
    """The relaxation's own rows with the lowest reduced costs."""
    costs = relaxation.duals().prices.reduced_costs(relaxation.table)
    return relaxation.table.take(np.argsort(costs - relaxation.shares, kind="stable")[:rows])
