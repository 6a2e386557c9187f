"""Labels: partial sorties, grown backwards from the landing, where the cargo is already known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints, Records
from uavdsl.flight.routes import Routes, cargo_before
from uavdsl.optimiser.columns import Keys, delivery_keys
from uavdsl.optimiser.duals import Duals


@dataclass(frozen=True)
class Labels(Records):
    """The ends of sorties, each from the arrival at `node` to the landing.

    All have the same number of stops, and nodes are local. Paths are elementary.
    """

    slot: Ints
    node: Ints
    stops: Ints
    amounts: Floats
    cargo: Floats
    """On the leg into `node`."""
    energy: Floats
    metres: Floats
    seconds: Ints
    cost: Floats
    """The reduced cost so far. It leaves out some of the cuts, so it is never too high."""
    first: Ints
    """With `last`, the seconds after the window opens between which the UAV may reach `node`."""
    last: Ints
    cut_states: Keys
    """Masks of the subset-row cuts of which it calls at an odd number of customers."""

    @staticmethod
    def landings(duals: Duals) -> "Labels":
        """A label with no stops for each slot."""
        subproblem = duals.subproblem
        slot, base = np.arange(len(subproblem.shifts)), subproblem.legs.base
        zeros, naught = np.zeros_like(slot), np.zeros(len(slot))
        stops, amounts = np.zeros((len(slot), 0), dtype=np.int64), np.zeros((len(slot), 0))
        sums, masks = (naught, naught, naught, zeros, naught), duals.subset_rows.masks[base]
        return Labels(slot, base, stops, amounts, *sums, zeros, subproblem.span, masks)

    @property
    def routes(self) -> Routes:
        """As if each were flown as it is."""
        return Routes.unpadded(self.stops, self.amounts)

    def extended(self, duals: Duals, parent: Ints, node: Ints, amount: Floats) -> "Labels":
        """Puts a stop before each parent.

        A result is dropped only if even the shortest path from the base would break its battery
        or its hours. The caller sees to the payload.
        """
        subproblem, legs = duals.subproblem, duals.subproblem.legs
        if self.stops.shape[1] > 1:
            fresh = (self.stops[parent, 1:] != node[:, None]).all(axis=1)
            parent, node, amount = parent[fresh], node[fresh], amount[fresh]
        slot, after, cargo = self.slot[parent], self.node[parent], self.cargo[parent]
        seconds, joules = legs.fly(slot, node, after, cargo)
        cargo, metres = cargo_before(cargo, amount), legs.metres[after, node]
        seconds += subproblem.instance.mission.stop_time
        joules += legs.stop_energy(slot, cargo)
        cost = self.cost[parent] + duals.of_flight(seconds, joules, metres)
        cost -= duals.delivery[node] * amount
        if not self.stops.shape[1]:
            cost += duals.launch[slot, subproblem.cluster[node]]
        energy = self.energy[parent] + joules
        first, last = np.maximum(self.first[parent] - seconds, 0), self.last[parent] - seconds
        if subproblem.instance.has_hours:
            first = np.maximum(first, subproblem.opens[node] - subproblem.start[slot])
            last = np.minimum(last, subproblem.closes[node] - subproblem.start[slot])
        keep = np.flatnonzero(
            (np.maximum(first, legs.least_seconds[0][slot, node]) <= last)
            & (energy + legs.least_energy[0][slot, node] <= subproblem.battery[slot])
            & (cost < np.inf)
        )
        parent, node, amount = parent[keep], node[keep], amount[keep]
        states = self.cut_states[parent]
        return Labels(
            slot=slot[keep],
            node=node,
            stops=np.hstack([node[:, None], self.stops[parent]]),
            amounts=np.hstack([amount[:, None], self.amounts[parent]]),
            cargo=cargo[keep],
            energy=energy[keep],
            metres=self.metres[parent] + metres[keep],
            seconds=self.seconds[parent] + seconds[keep],
            cost=cost[keep] + duals.subset_rows.due(states, node),
            first=first[keep],
            last=last[keep],
            cut_states=states ^ duals.subset_rows.masks[node],
        )

    def completed_costs(self, duals: Duals) -> Floats:
        """The cost with the leg from the base; infinite where that makes no valid sortie."""
        subproblem, base = duals.subproblem, duals.subproblem.legs.base[self.slot]
        seconds, joules = subproblem.legs.fly(self.slot, base, self.node, self.cargo)
        on_time = np.maximum(self.first - seconds, 0) <= self.last - seconds
        valid = on_time & (self.energy + joules <= subproblem.battery[self.slot])
        leg = duals.of_flight(seconds, joules, subproblem.legs.metres[self.node, base])
        return np.where(valid, self.cost + leg, np.inf)

    def undominated(self, resources: Sequence[Floats | Ints]) -> Bools:
        """False where another order of the same deliveries, from the same node, is no worse."""
        keys = delivery_keys((self.slot << 24) + self.node, self.routes)
        return undominated(keys, self.cost, resources)


def undominated(keys: Keys, cost: Floats, resources: Sequence[Floats | Ints]) -> Bools:
    """False for most items that another with the same key equals or beats in every respect.

    An item is only ever dropped for one that is kept.
    """
    keep = np.ones(len(keys), dtype=bool)
    order = np.lexsort((cost, keys))
    for _ in range(3):
        leads = np.ones(len(order), dtype=bool)
        leads[1:] = keys[order[1:]] != keys[order[:-1]]
        leader = order[np.flatnonzero(leads)[np.cumsum(leads) - 1]]
        beaten = ~leads
        for resource in resources:
            beaten &= resource[leader] <= resource[order]
        keep[order[beaten]] = False
        order = order[~beaten & ~leads]
    return keep
