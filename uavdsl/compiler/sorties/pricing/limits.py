"""The constraints of the linear relaxation, and what their dual values prove."""

import math
from dataclasses import dataclass

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.compiler.sorties.pricing.cuts import Cuts
from uavdsl.compiler.sorties.pricing.prices import Prices
from uavdsl.compiler.sorties.tables.part import Part
from uavdsl.compiler.sorties.tables.table import Table
from uavdsl.compiler.sorties.tables.terms import COSTS
from uavdsl.mission import Goal

Entries = tuple[Ints, Ints, Floats]
"""Of a sparse matrix: column, row and value."""

_PENALTY = 50.0
"""For leaving out the least of the customers, in typical sorties."""
_WIDEST_PENALTIES = 1e5
_SORTIE_PENALTY = 5.0
_FREE = 1e9


@dataclass(frozen=True)
class Duals:
    """A plan that keeps the caps costs `floor`, plus its sorties' reduced costs, plus the price of
    whatever it leaves unused. All are in units of `unit`."""

    lead: Goal
    unit: float
    floor: float
    prices: Prices
    missing: Floats
    """By local node, for each kilogram."""
    shift: Floats
    """By slot, for each sortie short of the quota."""
    least_sorties: int
    extra_sortie: float
    exact: bool = False
    """Whether it is known that no sortie has a negative reduced cost, to speak of."""


class Limits:
    """Each customer's shares add up to 1, and every other row is an upper limit.

    Any limit that could make the program infeasible may be passed at a penalty.
    """

    def __init__(self, part: Part, lead: Goal) -> None:
        self._part, self._lead = part, lead
        wanted, quotas = part.demand > 0, part.quotas
        self._per_kg = np.divide(1, part.demand, out=np.zeros(len(wanted)), where=wanted)
        worth_unit = float(part.worth.sum() / max(np.count_nonzero(wanted), 1)) or 1.0
        self._worth = part.worth / worth_unit
        self.unit = worth_unit if lead is Goal.SATISFACTION else part.scale
        allowed = math.inf if lead is Goal.SATISFACTION else part.allowance(Goal.SATISFACTION)
        least_loss = part.priority * (part.instance.crumb if part.instance.step else part.demand)
        self._optional = wanted & (least_loss <= allowed)
        self._least_sorties = max(_least_sorties(part, allowed), int(part.terms.least_sorties))
        self._sum_units = {goal: max(part.terms.cap(goal) / 100, 1e-9) for goal in part.capped_sums}
        self._least_worth = max(
            self._worth[wanted].min(initial=1), self._worth.max() / _WIDEST_PENALTIES
        )

        periods, period_number = np.unique(part.period, return_inverse=True)
        by_cluster = quotas.cluster[periods]
        tight = (by_cluster < quotas.period[periods, None]) & (by_cluster > 0)
        capped = self._optional.any() and not part.terms.serve_most
        groups = {
            "customer": wanted * 1.0,
            "shift": quotas.shift[part.shifts],
            "period": quotas.period[periods],
            "cluster": by_cluster[tight],
            "sum": np.array([part.allowance(g) / unit for g, unit in self._sum_units.items()]),
            "least": np.array([-self._least_sorties]),
            "shortfall": np.array([allowed / worth_unit if capped else _FREE]),
        }
        self._limits = np.minimum(np.concatenate(list(groups.values())), _FREE)
        ends = np.cumsum([len(group) for group in groups.values()])[:-1]
        self._rows = dict(zip(groups, np.split(np.arange(len(self)), ends), strict=True))
        self._sum_rows = dict(zip(self._sum_units, self._rows["sum"].tolist(), strict=True))
        self._period_row = self._rows["period"][period_number]
        cluster_row = np.zeros(tight.shape, dtype=np.int64)
        cluster_row[tight] = self._rows["cluster"]
        self._cluster_row = cluster_row[period_number]

    def __len__(self) -> int:
        return len(self._limits)

    def bounds(self) -> tuple[Floats, Floats]:
        lower = np.where(np.arange(len(self)) < len(self._worth), self._limits, -np.inf)
        return lower, np.where(self._limits < _FREE, self._limits, np.inf)

    def slacks(self) -> tuple[Floats, Entries]:
        """Costs and entries: the share of each customer that is missed, then each excess."""
        rows, missed = self._rows, self._miss_costs()
        node = np.arange(len(missed))
        elastic = np.concatenate([rows["sum"], rows["least"], rows["shortfall"]])
        over_a_sum = np.full(len(rows["sum"]), 100 * missed.max(initial=_PENALTY))
        costs = np.concatenate(
            [missed, over_a_sum, [_SORTIE_PENALTY, _PENALTY / self._least_worth]]
        )
        return costs, (
            np.concatenate([node, node, len(node) + np.arange(len(elastic))]),
            np.concatenate([node, np.full_like(node, rows["shortfall"][0]), elastic]),
            np.concatenate([np.ones(len(node)), self._worth, -np.ones(len(elastic))]),
        )

    def entries(self, table: Table, cuts: Cuts) -> Entries:
        """The cuts follow the other rows."""
        part = self._part
        slot, stops = part.slot[table.shift], part.local[table.stops]
        each, ones = np.arange(len(table)), np.ones(len(table))
        cluster = self._cluster_row[slot, part.cluster[stops[:, 0]]]
        hit, cut = cuts.hits(part, table)
        blocks = [
            (np.repeat(each, stops.shape[1]), stops, table.amounts * self._per_kg[stops]),
            (each, self._rows["shift"][slot], ones),
            (each, self._period_row[slot], ones),
            (each, cluster, ones * (cluster > 0)),
            (each, np.repeat(self._rows["least"], len(table)), -ones),
            (hit, cut + len(self), np.ones(len(hit))),
        ]
        for goal, number in self._sum_rows.items():
            blocks.append(
                (each, np.full_like(each, number), table.cost(goal) / self._sum_units[goal])
            )
        column, row, value = (np.concatenate(p, axis=None) for p in zip(*blocks, strict=True))
        return column, row, value

    def value_of(self, table: Table) -> float:
        """The objective that a plan of these rows would have."""
        stops = self._part.local[table.stops].ravel()
        served = np.bincount(stops, table.amounts.ravel() * self._per_kg[stops], len(self._per_kg))
        penalty = self._miss_costs() @ ((self._part.demand > 0) - served)
        return float(table.cost(self._lead).sum() / self.unit + penalty)

    def duals(self, values: Floats, cuts: Cuts) -> Duals:
        """From any dual values, optimal or not. The floor holds if no reduced cost is negative."""
        part, rows, lead = self._part, self._rows, self._lead
        earned = values[: len(part.nodes)] * (part.demand > 0)
        price, cut_prices = np.split(np.maximum(-values, 0), [len(self)])
        price[: len(part.nodes)] = price[self._limits >= _FREE] = 0
        cuts, cut_prices = cuts.take(cut_prices > 1e-9), cut_prices[cut_prices > 1e-9]

        weights = {goal: (goal is lead) / self.unit for goal in (*COSTS, Goal.SORTIES)}
        for goal, row in self._sum_rows.items():
            weights[goal] += price[row] / self._sum_units[goal]
        launch = price[rows["shift"]] + price[self._period_row] - price[rows["least"]]
        launch = (launch + weights.pop(Goal.SORTIES))[:, None] + price[self._cluster_row]

        lost = (lead is Goal.SATISFACTION) + price[rows["shortfall"]]
        missing = np.where(self._optional, lost * self._worth - earned, 0)
        floor = earned.sum() - price @ self._limits - cut_prices @ cuts.limit
        return Duals(
            lead=lead,
            unit=self.unit,
            floor=float(floor + np.minimum(missing, 0).sum()),
            prices=Prices(part, weights, earned * self._per_kg, launch, cuts, cut_prices),
            missing=np.maximum(missing, 0) * self._per_kg,
            shift=price[rows["shift"]],
            least_sorties=self._least_sorties,
            extra_sortie=float(price[rows["least"]][0]),
        )

    def _miss_costs(self) -> Floats:
        if self._lead is Goal.SATISFACTION:
            return self._worth
        penalties = _PENALTY * np.maximum(self._worth / self._least_worth, 1)
        return np.asarray(penalties * (self._part.terms.serve_most | ~self._optional))


def _least_sorties(part: Part, allowed_shortfall: float) -> int:
    """By mass and by number of stops, when the least worthy customers are the ones left out."""
    wanted = np.flatnonzero(part.demand)
    if not len(wanted) or allowed_shortfall >= part.worth.sum():
        return 0
    order = wanted[np.argsort(part.priority[wanted])]
    lost = np.cumsum([0, *part.worth[order]]), np.cumsum([0, *part.demand[order]])
    mass = part.demand.sum() - np.interp(allowed_shortfall, *lost)
    spared = np.searchsorted(np.cumsum(np.sort(part.worth[wanted])), allowed_shortfall, "right")
    by_stops = (len(wanted) - spared) / max(part.most_stops.max(), 1)
    return math.ceil(max(mass / part.payload.max(), by_stops) - 1e-9)
