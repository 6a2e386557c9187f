"""A quick plan: round after round, inserts the sorties that save most against single trips."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from uavdsl.cancelling import now
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.duals import Duals
from uavdsl.optimiser.goals import StageConstraints, exceeds
from uavdsl.optimiser.heuristics.annealing import Annealing, anneals
from uavdsl.optimiser.heuristics.routing import Routing
from uavdsl.optimiser.pricing import beam_search
from uavdsl.optimiser.quotas import Quotas
from uavdsl.optimiser.subproblem import MOST_LEGS, Subproblem
from uavdsl.optimiser.timetable import Timetable

_NEARLY_BEST = 0.6
"""The share of a round's best gain that a sortie needs to be inserted in the same round."""
_REFUSALS = 40
_CUSTOMERS_IN_A_SECTOR = 200
_SHIFTS_AT_ONCE = 24
_ITERATIONS_PER_CUSTOMER = 15
_ITERATIONS_TO_ROUTE = 4
_ANNEALING_SHARE = 0.3
_LONGEST_ANNEALING = 3.0


def completed(plan: Timetable, constraints: StageConstraints, until: float) -> Timetable:
    """A copy that serves whom it can with the UAVs that are left."""
    instance, customers = plan.instance, np.flatnonzero(plan.missing)
    end = now() + min(_ANNEALING_SHARE * (until - now()), _LONGEST_ANNEALING)
    if anneals(instance):
        search = Annealing(instance, plan, constraints, seed=0)
        search.cool(_ITERATIONS_PER_CUSTOMER * len(plan.missing), end, lambda: False)
        found = search.best()
        plan = found if constraints.prefers(found.values(), plan.values()) else plan
        until = min(until, now() + _LONGEST_ANNEALING / 4)
    elif instance.tabulated and len(customers) > _CUSTOMERS_IN_A_SECTOR:
        routing = Routing(plan, Columns.listed(), customers, constraints, seed=0)
        routing.cool(_ITERATIONS_TO_ROUTE * len(customers), end, lambda: False)
        plan = routing.best()
    return filled(plan, constraints, until)


def filled(plan: Timetable, constraints: StageConstraints, until: float) -> Timetable:
    """The same, but it only adds sorties, sector by sector."""
    plan = plan.without()
    for _ in range(2):
        shares = []
        for subproblem, share in _sectors(plan, constraints):
            fill(subproblem, plan, until, share)
            shares.append(share)
            if now() > until:
                return plan
        if min(shares, default=1) == 1:
            break
    return plan


def fill(subproblem: Subproblem, plan: Timetable, until: float, share: float = 1) -> None:
    """Adds sorties to `plan`, with at most that share of the UAVs that each shift has left."""
    instance, constraints = subproblem.instance, subproblem.constraints
    left = np.ceil(share * Quotas(instance, constraints, plan.columns()).shift[subproblem.shifts])
    duals = Duals.savings(subproblem)
    refused = np.zeros(len(subproblem.shifts))
    tried = Columns.listed().keys
    while left.any() and now() < until and not _enough(subproblem, plan):
        wanted = np.minimum(subproblem.demand, plan.missing[subproblem.nodes])
        launch = np.where(left > 0, 0, np.inf)[:, None] + duals.launch
        columns = beam_search(
            replace(duals, launch=launch), wanted, width=3, neighbours=6, until=until, below=np.inf
        )
        columns = columns.take(~np.isin(columns.keys, tried))
        if not len(columns):
            return
        gain, slot = -duals.reduced_costs(columns), subproblem.slot[columns.shift]
        queue, least_gain = np.argsort(-gain, kind="stable"), -np.inf
        while len(queue) and gain[queue[0]] >= least_gain and not _enough(subproblem, plan):
            best, queue = queue[0], queue[1:]
            if plan.insert(columns.column(best), constraints):
                left[slot[best]] -= 1
                refused[slot[best]] = 0
                least_gain = max(least_gain, min(gain[best], gain[best] * _NEARLY_BEST))
                fits = columns.amounts[queue] <= plan.missing[columns.stops[queue]] + instance.crumb
                queue = queue[fits.all(axis=1)]
            else:
                tried = np.append(tried, columns.keys[best])
                refused[slot[best]] += 1
                left[refused > _REFUSALS] = 0
                if refused[slot[best]] > _REFUSALS / 4:
                    # The window is crowded, so only a shorter sortie has a chance.
                    longer = columns.seconds[queue] > 0.95 * columns.seconds[best]
                    queue = queue[~longer | (slot[queue] != slot[best])]
            queue = queue[left[slot[queue]] > 0] if now() < until else queue[:0]


def _enough(subproblem: Subproblem, plan: Timetable) -> bool:
    if not plan.missing[subproblem.nodes[subproblem.demand > 0]].any():
        return True
    wanted, shortfall = subproblem.constraints.enough.items(), plan.instance.shortfall
    return not any(exceeds(shortfall(goal, plan.missing).sum(), most) for goal, most in wanted)


def _sectors(plan: Timetable, constraints: StageConstraints) -> Iterator[tuple[Subproblem, float]]:
    """The customers still to serve, swept by bearing from the bases, each lot with its share of
    the UAVs that are left. `plan` may grow in between."""
    instance, network = plan.instance, plan.instance.physics.network
    east, north = (network.positions - network.positions[network.bases].mean(axis=0)).T
    order = np.lexsort((np.arctan2(east, north), instance.cluster))
    order = order[plan.missing[order] > 0]
    worth = float(plan.missing @ instance.priority)
    for customers in np.array_split(order, math.ceil(len(order) / _CUSTOMERS_IN_A_SECTOR) or 1):
        own = float(plan.missing[customers] @ instance.priority[customers])
        share, worth = min(own / worth, 1) if worth > 0 else 1, worth - own
        shifts = np.flatnonzero(Quotas(instance, constraints, plan.columns()).shift > 0)
        winds = [instance.legs(shift).weather.wind.speed for shift in shifts.tolist()]
        calm_first = np.argsort(winds, kind="stable")
        at_once = max(_SHIFTS_AT_ONCE, MOST_LEGS // 20 // (len(customers) + 1) ** 2)
        for top in range(0, len(shifts), at_once):
            if plan.missing[customers].any():
                some = np.sort(shifts[calm_first[top : top + at_once]])
                subproblem = Subproblem(plan, constraints, customers, some)
                yield subproblem, share if len(shifts) <= at_once else 1
