"""Lists every sortie whose reduced cost is below a threshold, or says how far it got."""

import time
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.compiler.sorties.pricing.completion import Completion, Loads
from uavdsl.compiler.sorties.pricing.labels import Labels, undominated
from uavdsl.compiler.sorties.pricing.menus import full_menu
from uavdsl.compiler.sorties.pricing.prices import Prices
from uavdsl.compiler.sorties.tables.table import Table, delivery_keys
from uavdsl.mission import Goal

_BLOCK = 1_000_000
_ROWS_AT_ONCE = 5_000
_MOST_TESTED = 50_000


class Listing(NamedTuple):
    table: Table
    reduced_costs: Floats
    """In rising order."""
    reach: float
    """No sortie with a lower reduced cost is left out."""


def list_sorties(
    prices: Prices, threshold: float, *, rows: int, labels: int, every_order: bool, until: float
) -> Listing:
    """Keeps at most so many rows, and so many labels of each length.

    Without `every_order`, an order of stops is left out if another is as good in every goal. That
    loses no choice of sorties, but it may lose the only one that can be given take-off times.
    """
    part = prices.part
    if not part.demand.any():
        return Listing(Table.of([]), np.zeros(0), np.inf)
    menu = full_menu(part)
    if menu is None or not (loads := Loads(part, menu)).fits:
        return Listing(Table.of([]), np.zeros(0), -np.inf)
    return _Lister(prices, menu, loads, threshold, rows, labels, every_order, until).run()


class _Lister:
    def __init__(
        self,
        prices: Prices,
        menu: Floats,
        loads: Loads,
        threshold: float,
        rows: int,
        labels: int,
        every_order: bool,
        until: float,
    ) -> None:
        self._prices, self._menu, self._loads = prices, menu, loads
        self._completion = Completion(prices, menu, loads)
        self._threshold = self._reach = threshold
        self._most_rows, self._most_labels = rows, labels
        self._every_order, self._until = every_order, until
        self._table, self._costs = Table.of([]), np.zeros(0)

    def run(self) -> Listing:
        labels = self._grown(Labels.landings(self._prices))
        while len(labels):
            labels = self._grown(labels)
        return Listing(self._table, self._costs, min(self._reach, self._threshold))

    def _grown(self, labels: Labels) -> Labels:
        """Collects the sorties with one stop more, and gives their labels if they can grow."""
        part, menu = self._prices.part, self._menu
        if labels.stops.shape[1]:
            labels = labels.take(np.argsort(self._bounds(labels)))
        bounds, levels = self._bounds(labels), self._levels(labels)
        launch = self._prices.launch.min(axis=1)[labels.slot] * (not labels.stops.shape[1])
        growing = labels.take(slice(0))
        step = max(_BLOCK // menu.size // 4, 1)
        for top in range(0, len(labels), step):
            rows = slice(top, top + step)
            if time.monotonic() > self._until:
                self._reach = min(self._reach, (bounds + launch)[top:].min())
                break
            block = labels.take(rows)
            through = self._completion.through[levels[rows], block.slot, block.node]
            within = through < (self._threshold - block.cost - launch[rows])[:, None, None]
            parent, node, choice = np.nonzero(within)
            amount = menu[node, choice]
            fits = block.cargo[parent] + amount <= part.payload[block.slot[parent]]
            longer = block.extended(self._prices, parent[fits], node[fits], amount[fits])
            self._collect(longer.launched(self._prices))
            roomy = longer.cargo + menu.min() <= part.payload[longer.slot]
            roomy &= self._levels(longer) < self._loads.top[longer.slot]
            longer = longer.take(roomy)
            growing = Labels.join([growing, longer.take(self._bounds(longer) < self._threshold)])
            if len(growing) > 2 * self._most_labels:
                growing = self._thinned(growing)
        return self._thinned(growing)

    def _levels(self, labels: Labels) -> Ints:
        return np.asarray(self._loads.levels(labels.amounts).sum(axis=1))

    def _bounds(self, labels: Labels) -> Floats:
        least = self._completion.least[self._levels(labels), labels.slot, labels.node]
        return np.asarray(labels.cost + least)

    def _thinned(self, labels: Labels) -> Labels:
        part = self._prices.part
        if part.tests_wind:
            if part.instance.robustness.detours_never_help and len(labels) < _MOST_TESTED:
                labels = labels.take(labels.sturdy(part))
        elif not self._every_order and labels.stops.shape[1] > 2:
            measures: list[Floats | Ints] = [
                labels.energy,
                labels.seconds,
                labels.first,
                -labels.last,
            ]
            by_distance = Goal.DISTANCE in part.instance.mission.goals
            labels = labels.take(labels.undominated(measures + [labels.metres] * by_distance))
        if len(labels) > self._most_labels:
            bounds = self._bounds(labels)
            order = np.argpartition(bounds, self._most_labels)
            self._reach = min(self._reach, bounds[order[self._most_labels]])
            labels = labels.take(order[: self._most_labels])
        return labels

    def _collect(self, sorties: Labels) -> None:
        """Cuts only add to a cost, so taking the cheapest first may spare work on the rest."""
        sorties = sorties.take(sorties.cost < self._threshold)
        order = np.argsort(sorties.cost)
        for top in range(0, len(order), _ROWS_AT_ONCE):
            block = order[top : top + _ROWS_AT_ONCE]
            if not len(block := block[sorties.cost[block] < self._threshold]):
                break
            if time.monotonic() > self._until:
                self._reach = min(self._reach, sorties.cost[block[0]])
                break
            table = sorties.take(block).table(self._prices.part)
            costs = self._prices.reduced_costs(table)
            cheap = costs < self._threshold
            self._keep(
                Table.join([self._table, table.take(cheap)]), np.append(self._costs, costs[cheap])
            )

    def _keep(self, table: Table, costs: Floats) -> None:
        order = np.argsort(costs, kind="stable")
        if not self._every_order:
            keys = delivery_keys(table.shift, table.stops, table.amounts)
            order = order[undominated(keys, costs, self._measures(table))[order]]
        if len(order) > self._most_rows:
            self._threshold = costs[order[self._most_rows]]
        self._table, self._costs = (
            table.take(order[: self._most_rows]),
            costs[order[: self._most_rows]],
        )

    def _measures(self, table: Table) -> list[Floats]:
        goals = self._prices.part.instance.mission.goals
        measures = [table.cost(goal) for goal in (*goals, self._prices.part.terms.cost)]
        if self._prices.cuts.has_crowds or Goal.MAKESPAN in goals:
            measures += [table.seconds * 1.0, table.seconds + table.earliest * 1.0]
        return measures
