"""Rough bounds that need no pricing, for missions in which exact pricing is out of reach."""

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.compiler.sorties.tables.instance import Instance
from uavdsl.compiler.sorties.tables.part import Part, Quotas
from uavdsl.compiler.sorties.tables.table import Table
from uavdsl.compiler.sorties.tables.terms import Terms, exceeds
from uavdsl.mission import Goal

_MOST_SHIFTS = 500


def least_shortfall(instance: Instance, terms: Terms, part: Part | None) -> float:
    """If every UAV flew full, with the kilograms of the highest priority."""
    sorties = Quotas(instance, terms, Table.of([])).shift
    capacity = sorties @ instance.payload[instance.shift_fleet]
    order = np.argsort(-instance.priority)
    mass = _within_reach(instance, part)[order]
    carried = np.diff(np.minimum(np.cumsum(mass), capacity), prepend=0)
    lost = instance.demand[order] - np.where(carried < mass - instance.crumb, carried, mass)
    return float(lost @ instance.priority[order])


def least_cost(instance: Instance, terms: Terms, part: Part | None) -> float:
    """A sortie costs no less than the round trip to any of its customers, flown empty.

    So each kilogram costs at least its share of such a trip. It is 0 unless all must be served.
    """
    mass = _within_reach(instance, part)
    unavoidable = float((instance.demand - mass) @ instance.priority)
    if exceeds(terms.cap(Goal.SATISFACTION), unavoidable + 1e-11 * instance.total_worth):
        return 0.0
    per_kg = np.full(len(mass), np.inf)
    if part:
        trips = np.where(part.reachable, part.trips, np.inf)
        per_kg[part.nodes] = (trips / part.payload[:, None]).min(axis=0, initial=np.inf)
    elif instance.robustness.detours_never_help and len(instance.shift_fleet) <= _MOST_SHIFTS:
        for shift, fleet in enumerate(instance.shift_fleet.tolist()):
            trips = _direct_trips(instance, shift, terms.cost)
            per_kg = np.minimum(per_kg, trips / instance.payload[fleet])
    return float(mass @ np.where(np.isfinite(per_kg), per_kg, 0)) * (1 - 1e-9)


def _within_reach(instance: Instance, part: Part | None) -> Floats:
    """Kilograms by node."""
    if part:
        return np.bincount(part.nodes, part.demand, len(instance.demand)).astype(float)
    liftable = (instance.demand <= instance.payload.max()) | bool(instance.step)
    return np.asarray(instance.demand * liftable)


def _direct_trips(instance: Instance, shift: int, cost: Goal) -> Floats:
    legs, node = instance.legs(shift), np.arange(len(instance.demand))
    base = np.zeros_like(node)
    (out, there), (back, home) = legs.fly(base, node, 0.0), legs.fly(node, base, 0.0)
    others = {Goal.DISTANCE: 2 * legs.network.length(base, node), Goal.FLIGHT_TIME: out + back - 2}
    return np.where(np.isfinite(there + home), others.get(cost, there + home), np.inf)
