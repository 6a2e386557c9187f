"""Dual prices: what a sortie costs once the customers that it serves have paid for it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.compiler.sorties.pricing.cuts import Cuts, TrioTolls
from uavdsl.compiler.sorties.tables.part import Part
from uavdsl.compiler.sorties.tables.table import Table
from uavdsl.compiler.sorties.tables.terms import COSTS, Values
from uavdsl.mission import Goal


@dataclass(frozen=True)
class Prices:
    part: Part
    weights: Values
    """Of each of COSTS."""
    prize: Floats
    """By local node, for each kilogram."""
    launch: Floats
    """By slot and cluster, for each sortie; infinite where none may fly."""
    cuts: Cuts = field(default_factory=Cuts.none)
    cut_prices: Floats = field(default_factory=lambda: np.zeros(0))

    @staticmethod
    def savings(part: Part) -> "Prices":
        """A guess that needs no relaxation: a customer pays for a trip of its own, and more for
        its priority."""
        wanted = part.demand > 0
        load = np.where(wanted, np.minimum(part.demand, part.payload.max(initial=0)), 1)
        typical_worth = (part.priority * load)[wanted].sum() / max(wanted.sum(), 1) or 1
        prize = part.round_trips / part.scale / load + part.priority / typical_worth
        weights = {goal: (goal is part.terms.cost) / part.scale for goal in COSTS}
        return Prices(part, weights, prize, np.zeros(part.quotas.cluster[part.period].shape))

    @cached_property
    def tolls(self) -> TrioTolls:
        return TrioTolls(self.cuts, self.cut_prices, len(self.part.nodes))

    def reduced_costs(self, table: Table) -> Floats:
        part = self.part
        stops = part.local[table.stops]
        cost = self.launch[part.slot[table.shift], part.cluster[stops[:, 0]]]
        cost = cost - (self.prize[stops] * table.amounts).sum(axis=1)
        for goal, weight in self.weights.items():
            cost += weight * table.cost(goal)
        if len(self.cuts):
            row, cut = self.cuts.hits(part, table)
            cost += np.bincount(row, self.cut_prices[cut], len(table))
        return np.asarray(cost)

    def cheapest(self, table: Table, rows: int) -> Table:
        """The best of the rows, made elsewhere, that the part could fly."""
        table = self.part.holds(table)
        return table.take(np.argsort(self.reduced_costs(table), kind="stable")[:rows])

    def of_flight(
        self, seconds: Ints | Floats | int, energy: Floats, metres: Floats | float
    ) -> Floats:
        """Infinite if the energy is."""
        # The tiny weight keeps a leg that cannot be flown at infinity.
        cost = (self.weights[Goal.ENERGY] or 1e-300) * energy
        if self.weights[Goal.DISTANCE]:
            cost = cost + self.weights[Goal.DISTANCE] * metres
        if self.weights[Goal.FLIGHT_TIME]:
            cost = cost + self.weights[Goal.FLIGHT_TIME] * seconds
        return np.asarray(cost)
