"""Sorties grown backwards from the landing, where the cargo on each leg is already known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.compiler.sorties.pricing.prices import Prices
from uavdsl.compiler.sorties.tables.part import Part
from uavdsl.compiler.sorties.tables.table import Columns, Keys, Table, delivery_keys


@dataclass(frozen=True)
class Labels(Columns):
    """The ends of sorties, each from the arrival at `node` to the landing."""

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
    """Reduced, but for some of the cuts."""
    first: Ints
    """With `last`, the seconds after the window opens between which the UAV may reach `node`."""
    last: Ints
    trios: Keys
    """Masks of the trios of which it calls at an odd number of customers."""

    @staticmethod
    def landings(prices: Prices) -> "Labels":
        part = prices.part
        slot = np.arange(len(part.shifts))
        zeros, naught = np.zeros_like(slot), np.zeros(len(slot))
        stops, amounts = np.zeros((len(slot), 0), dtype=np.int64), np.zeros((len(slot), 0))
        sums = (naught, naught, naught, zeros, naught)
        return Labels(
            slot, zeros, stops, amounts, *sums, zeros, part.span, prices.tolls.masks[zeros]
        )

    def extended(self, prices: Prices, parent: Ints, node: Ints, amount: Floats) -> "Labels":
        """Puts a stop before each parent, and keeps the results that might still be flown."""
        part = prices.part
        if self.stops.shape[1] > 1:
            fresh = (self.stops[parent, 1:] != node[:, None]).all(axis=1)
            parent, node, amount = parent[fresh], node[fresh], amount[fresh]
        slot, after, cargo = self.slot[parent], self.node[parent], self.cargo[parent]
        seconds, joules = part.legs.fly(slot, node, after, cargo)
        seconds += part.instance.mission.stop_time
        joules += part.stop_energy[slot]
        metres = part.legs.metres[after, node]
        cost = self.cost[parent] + prices.of_flight(seconds, joules, metres)
        cost -= prices.prize[node] * amount
        if not self.stops.shape[1]:
            cost += prices.launch[slot, part.cluster[node]]
        energy = self.energy[parent] + joules
        first, last = np.maximum(self.first[parent] - seconds, 0), self.last[parent] - seconds
        if part.instance.has_hours:
            first = np.maximum(first, part.opens[node] - part.start[slot])
            last = np.minimum(last, part.closes[node] - part.start[slot])
        keep = np.flatnonzero(
            (np.maximum(first, part.legs.least_seconds[0][slot, node]) <= last)
            & (energy + part.legs.least_energy[0][slot, node] <= part.battery[slot])
            & (cost < np.inf)
        )
        parent, node, amount = parent[keep], node[keep], amount[keep]
        trios = self.trios[parent]
        return Labels(
            slot=slot[keep],
            node=node,
            stops=np.hstack([node[:, None], self.stops[parent]]),
            amounts=np.hstack([amount[:, None], self.amounts[parent]]),
            cargo=cargo[keep] + amount,
            energy=energy[keep],
            metres=self.metres[parent] + metres[keep],
            seconds=self.seconds[parent] + seconds[keep],
            cost=cost[keep] + prices.tolls.due(trios, node),
            first=first[keep],
            last=last[keep],
            trios=trios ^ prices.tolls.masks[node],
        )

    def launched(self, prices: Prices) -> "Labels":
        """With the leg from the base. The cost is infinite where that makes no valid sortie."""
        part, base = prices.part, np.zeros_like(self.node)
        seconds, joules = part.legs.fly(self.slot, base, self.node, self.cargo)
        metres, energy = part.legs.metres[self.node, 0], self.energy + joules
        first, last = np.maximum(self.first - seconds, 0), self.last - seconds
        valid = (first <= last) & (energy <= part.battery[self.slot])
        cost = np.where(valid, self.cost + prices.of_flight(seconds, joules, metres), np.inf)
        totals = {"metres": self.metres + metres, "seconds": self.seconds + seconds}
        return replace(self, node=base, energy=energy, cost=cost, first=first, last=last, **totals)

    def sturdy(self, part: Part) -> Bools:
        """Whether each stands the wind that it must, if it is flown as it is."""
        return part.sturdy(self.slot, self.stops, self.amounts)

    def table(self, part: Part) -> Table:
        return part.tabulate(self.slot, self.stops, self.amounts)

    def undominated(self, measures: Sequence[Floats | Ints]) -> Bools:
        """False where another order of the same deliveries is no worse in any measure."""
        keys = delivery_keys((self.slot << 24) + self.node, self.stops, self.amounts)
        return undominated(keys, self.cost, measures)


def undominated(keys: Keys, cost: Floats, measures: Sequence[Floats | Ints]) -> Bools:
    """False for most items that another with the same key equals or beats in every respect."""
    keep = np.ones(len(keys), dtype=bool)
    order = np.lexsort((cost, keys))
    for _ in range(3):
        leads = np.ones(len(order), dtype=bool)
        leads[1:] = keys[order[1:]] != keys[order[:-1]]
        leader = order[np.flatnonzero(leads)[np.cumsum(leads) - 1]]
        beaten = ~leads
        for measure in measures:
            beaten &= measure[leader] <= measure[order]
        keep[order[beaten]] = False
        order = order[~beaten & ~leads]
    return keep
