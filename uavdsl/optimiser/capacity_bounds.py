"""Lower bounds from the payload alone. They are rough, but need no pricing.

`whole` is the subproblem of the entire mission, or None if that is too large.
"""

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.mission import Goal
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.goals import StageConstraints
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.subproblem import Quotas, Subproblem
from uavdsl.tolerances import NOISE

_MOST_SHIFTS = 500


def least_shortfall(
    instance: Instance, constraints: StageConstraints, whole: Subproblem | None
) -> float:
    """The knapsack bound: as if every sortie flew full, with the highest priorities."""
    sorties = Quotas(instance, constraints, Columns.listed()).shift
    capacity = sorties @ instance.payload[instance.shift_fleet]
    order = np.argsort(-instance.priority)
    mass = _within_reach(instance, whole)[order]
    carried = np.diff(np.minimum(np.cumsum(mass), capacity), prepend=0)
    lost = instance.demand[order] - np.where(carried < mass - instance.crumb, carried, mass)
    return float(lost @ instance.priority[order])


def least_cost(
    instance: Instance, constraints: StageConstraints, whole: Subproblem | None
) -> float:
    """The radial bound, on the kilograms that the cap on the shortfall cannot spare.

    A sortie costs no less than the least trip to any of its customers. So each kilogram costs at
    least its share, by the payload, of such a trip.
    """
    mass = _within_reach(instance, whole)
    unavoidable = float((instance.demand - mass) @ instance.priority)
    allowed = max(constraints.cap(Goal.SATISFACTION) * (1 + NOISE) - unavoidable, 0)
    spared = allowed / np.where(mass > 0, instance.priority, 1)
    mass = np.maximum(mass - spared, 0) if instance.step else mass * (mass > spared)
    per_kg = np.full(len(mass), np.inf)
    if whole:
        shares = whole.least_trip / whole.payload[:, None]
        per_kg[whole.nodes] = shares.min(axis=0, initial=np.inf)
    elif instance.physics.detours_never_help and len(instance.shift_fleet) <= _MOST_SHIFTS:
        for shift, fleet in enumerate(instance.shift_fleet.tolist()):
            trips = _direct_trips(instance, shift, constraints.cost)
            per_kg = np.minimum(per_kg, trips / instance.payload[fleet])
    return float(mass @ np.where(np.isfinite(per_kg), per_kg, 0)) * (1 - 1e-9)


def _within_reach(instance: Instance, whole: Subproblem | None) -> Floats:
    """Kilograms by node."""
    if whole:
        return np.bincount(whole.nodes, whole.demand, len(instance.demand)).astype(float)
    liftable = (instance.demand <= instance.payload.max()) | bool(instance.step)
    return np.asarray(instance.demand * liftable)


def _direct_trips(instance: Instance, shift: int, cost: Goal) -> Floats:
    """Least trips only if detours never help. Rounding adds under a second to each direct leg."""
    legs, node = instance.legs(shift), np.arange(len(instance.demand))
    base = np.full_like(node, legs.base)
    (out, there), (back, home) = legs.fly(base, node, 0.0), legs.fly(node, base, 0.0)
    others = {Goal.DISTANCE: 2 * legs.network.length(base, node), Goal.FLIGHT_TIME: out + back - 2}
    return np.where(np.isfinite(there + home), others.get(cost, there + home), np.inf)
