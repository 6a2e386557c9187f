"""Lower bounds from the payload alone. They are rough, but need no pricing.

`whole` is the subproblem of the entire mission, or None if that is too large.
"""

import numpy as np

from uavdsl.arrays import Bools, Floats
from uavdsl.mission import Goal
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.goals import SHORTFALLS, StageConstraints
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.quotas import Quotas
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.tolerances import NOISE

_MOST_SHIFTS = 500


class Service:
    """What the caps on shortfalls ask of every plan. Arrays are by node."""

    def __init__(
        self, instance: Instance, constraints: StageConstraints, whole: Subproblem | None
    ) -> None:
        self.reached = reached = _within_reach(instance, whole)
        self.needed: Floats = np.zeros(len(reached))
        """The share of each order that cannot be spared."""
        caps = []
        for goal in SHORTFALLS:
            worth = instance.shortfall(goal, instance.demand)
            allowed = max(constraints.cap(goal) * (1 + NOISE) - worth[~reached].sum(), 0)
            spared = allowed / np.where(reached, worth, 1)
            partly = instance.step and goal is Goal.SATISFACTION
            self.needed = np.maximum(self.needed, 1 - spared if partly else spared < 1) * reached
            caps.append((worth, float(min(allowed, worth.sum()))))
        self.worth, self.allowed = min(caps, key=lambda cap: cap[1] / (cap[0].sum() or 1))
        """Under the tighter cap: the shares that are missed, by their worth, are at most that."""


def least_shortfall(
    instance: Instance, goal: Goal, constraints: StageConstraints, whole: Subproblem | None
) -> float:
    """The knapsack bound: as if every sortie left full, with the worthiest kilograms."""
    sorties = Quotas(instance, constraints, Columns.listed()).shift
    capacity = sorties @ instance.payload[instance.shift_fleet]
    worth, reached = instance.shortfall(goal, instance.demand), _within_reach(instance, whole)
    order = np.flatnonzero(reached * instance.delivered)
    order = order[np.argsort(-worth[order] / instance.delivered[order])]
    mass = instance.delivered[order]
    left = mass - np.diff(np.minimum(np.cumsum(mass), capacity), prepend=0)
    return float(
        worth[~reached].sum() + worth[order] @ np.where(left > instance.crumb, left / mass, 0)
    )


def least_cost(
    instance: Instance, goal: Goal, constraints: StageConstraints, whole: Subproblem | None
) -> float:
    """The radial bound, on the kilograms that the caps on shortfalls cannot spare.

    A sortie costs no less than the least trip to any of its customers. So each kilogram costs at
    least its share, by the payload, of such a trip.
    """
    mass = instance.delivered * Service(instance, constraints, whole).needed
    per_kg = np.full(len(mass), np.inf)
    if whole:
        shares = whole.least_trip / whole.payload[:, None]
        per_kg[whole.nodes] = shares.min(axis=0, initial=np.inf)
    elif goal is Goal.WAITING:
        return 0
    elif instance.physics.detours_never_help and len(instance.shift_fleet) <= _MOST_SHIFTS:
        for shift, fleet in enumerate(instance.shift_fleet.tolist()):
            trips = _direct_trips(instance, shift, goal)
            per_kg = np.minimum(per_kg, trips / instance.payload[fleet])
    return float(mass @ np.where(np.isfinite(per_kg), per_kg, 0)) * (1 - 1e-9)


def _within_reach(instance: Instance, whole: Subproblem | None) -> Bools:
    """By node."""
    if whole:
        return np.bincount(whole.nodes, whole.demand, len(instance.demand)) > 0
    heaviest = np.maximum(instance.delivered, instance.physics.network.pickup)
    return np.asarray(
        (instance.demand > 0) & ((heaviest <= instance.payload.max()) | bool(instance.step))
    )


def _direct_trips(instance: Instance, shift: int, cost: Goal) -> Floats:
    """Least trips only if detours never help. Rounding adds under a second to each direct leg."""
    legs, node = instance.legs(shift), np.arange(len(instance.demand))
    base = np.full_like(node, legs.base)
    (out, there), (back, home) = legs.fly(base, node, 0.0), legs.fly(node, base, 0.0)
    others = {Goal.DISTANCE: 2 * legs.network.length(base, node), Goal.FLIGHT_TIME: out + back - 2}
    return np.where(np.isfinite(there + home), others.get(cost, there + home), np.inf)
