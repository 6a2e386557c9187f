"""The restricted master problem: a linear program over the columns found so far, on HiGHS.

It is a set-partitioning model with side constraints. It ignores take-off times, so every plan is
one of its solutions.
"""

import math
import time
from typing import Any

import highspy
import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.mission import Goal
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.cuts import Cuts
from uavdsl.optimiser.duals import DualBound, Duals
from uavdsl.optimiser.goals import SUMS
from uavdsl.optimiser.subproblem import Subproblem

_Entries = tuple[Ints, Ints, Floats]
"""Of a sparse matrix: column, row and value."""

_PENALTY = 50.0
"""For leaving out the least of the customers, in typical sorties."""
_WIDEST_PENALTIES = 1e5
_SORTIE_PENALTY = 5.0
_FREE = 1e9
# Strategy 0 takes the primal simplex after new columns, and the dual one after new rows.
_OPTIONS: dict[str, Any] = {"output_flag": False, "presolve": "off", "simplex_strategy": 0}


class MasterRows:
    """The constraints of the master, but for the cuts.

    Each customer's shares add up to 1. The other rows are upper limits: the quotas, the caps on
    sums and on the shortfall, and the least number of sorties. Artificial variables keep the
    program feasible at a penalty; they guide the duals, and play no part in a bound.
    """

    def __init__(self, subproblem: Subproblem, objective: Goal) -> None:
        self._subproblem, self._objective = subproblem, objective
        instance, constraints = subproblem.instance, subproblem.constraints
        demand, quotas = subproblem.demand, subproblem.quotas
        wanted, by_shortfall = demand > 0, objective is Goal.SATISFACTION
        self._per_kg = np.divide(1, demand, out=np.zeros(len(wanted)), where=wanted)
        worth_unit = float(subproblem.worth.sum() / max(np.count_nonzero(wanted), 1)) or 1.0
        self._worth = subproblem.worth / worth_unit
        self.unit = worth_unit if by_shortfall else subproblem.scale
        allowed = math.inf if by_shortfall else subproblem.allowance(Goal.SATISFACTION)
        least_loss = subproblem.priority * (instance.crumb if instance.step else demand)
        self._optional = wanted & (least_loss <= allowed)
        by_demand = _least_sorties(subproblem, allowed)
        self._least_sorties = max(by_demand, int(constraints.least_sorties))
        self._sum_units = {g: max(constraints.cap(g) / 100, 1e-9) for g in subproblem.capped_sums}
        self._least_worth = max(
            self._worth[wanted].min(initial=1), self._worth.max() / _WIDEST_PENALTIES
        )

        sites, site_number = np.unique(instance.shift_site[subproblem.shifts], return_inverse=True)
        periods, period_number = np.unique(subproblem.period, return_inverse=True)
        by_cluster = quotas.cluster[periods]
        tight = (by_cluster < quotas.period[periods, None]) & (by_cluster > 0)
        capped = self._optional.any() and not constraints.serve_most
        groups = {
            "customer": wanted * 1.0,
            "shift": quotas.shift[subproblem.shifts],
            "site": quotas.site[sites],
            "cluster": by_cluster[tight],
            "sum": np.array([subproblem.allowance(g) / x for g, x in self._sum_units.items()]),
            "least": np.array([-self._least_sorties]),
            "shortfall": np.array([allowed / worth_unit if capped else _FREE]),
        }
        self._limits = np.minimum(np.concatenate(list(groups.values())), _FREE)
        ends = np.cumsum([len(group) for group in groups.values()])[:-1]
        self._rows = dict(zip(groups, np.split(np.arange(len(self)), ends), strict=True))
        self._sum_rows = dict(zip(self._sum_units, self._rows["sum"].tolist(), strict=True))
        self._site_row = self._rows["site"][site_number]
        cluster_row = np.zeros(tight.shape, dtype=np.int64)
        cluster_row[tight] = self._rows["cluster"]
        self._cluster_row, self._cluster_has_row = cluster_row[period_number], tight[period_number]

    def __len__(self) -> int:
        return len(self._limits)

    def bounds(self) -> tuple[Floats, Floats]:
        """The lower and the upper one of each row."""
        lower = np.where(np.arange(len(self)) < len(self._worth), self._limits, -np.inf)
        return lower, np.where(self._limits < _FREE, self._limits, np.inf)

    def artificials(self) -> tuple[Floats, _Entries]:
        """Costs and entries: the share of each customer that is missed, then each excess."""
        rows, missed = self._rows, self._miss_costs()
        node = np.arange(len(missed))
        elastic = np.concatenate([rows["sum"], rows["least"], rows["shortfall"]])
        over_a_sum = np.full(len(rows["sum"]), 100 * missed.max(initial=_PENALTY))
        over_the_rest = [_SORTIE_PENALTY, _PENALTY / self._least_worth]
        return np.concatenate([missed, over_a_sum, over_the_rest]), (
            np.concatenate([node, node, len(node) + np.arange(len(elastic))]),
            np.concatenate([node, np.full_like(node, rows["shortfall"][0]), elastic]),
            np.concatenate([np.ones(len(node)), self._worth, -np.ones(len(elastic))]),
        )

    def entries(self, columns: Columns, cuts: Cuts) -> _Entries:
        """The coefficients of some columns. The cuts follow the other rows."""
        subproblem = self._subproblem
        slot, stops = subproblem.slot[columns.shift], subproblem.local[columns.stops]
        each, ones = np.arange(len(columns)), np.ones(len(columns))
        cluster = slot, subproblem.cluster[stops[:, 0]]
        hit, cut = cuts.hits(subproblem, columns)
        blocks = [
            (np.repeat(each, stops.shape[1]), stops, columns.amounts * self._per_kg[stops]),
            (each, self._rows["shift"][slot], ones),
            (each, self._site_row[slot], ones),
            (each, self._cluster_row[cluster], ones * self._cluster_has_row[cluster]),
            (each, np.repeat(self._rows["least"], len(columns)), -ones),
            (hit, cut + len(self), np.ones(len(hit))),
        ]
        for goal, number in self._sum_rows.items():
            shares = columns.cost(goal) / self._sum_units[goal]
            blocks.append((each, np.full_like(each, number), shares))
        column, row, value = (np.concatenate(p, axis=None) for p in zip(*blocks, strict=True))
        return column, row, value

    def value_of(self, columns: Columns) -> float:
        """The objective that a plan of these columns would have."""
        subproblem = self._subproblem
        stops = subproblem.local[columns.stops].ravel()
        shares = columns.amounts.ravel() * self._per_kg[stops]
        missed = (subproblem.demand > 0) - np.bincount(stops, shares, len(self._per_kg))
        return float(columns.cost(self._objective).sum() / self.unit + self._miss_costs() @ missed)

    def dual_bound(self, values: Floats, cuts: Cuts) -> DualBound:
        """From any dual values of the rows and cuts, optimal or not, by weak duality.

        It holds only if no column at all has a negative reduced cost.
        """
        subproblem, rows, objective = self._subproblem, self._rows, self._objective
        earned = values[: len(subproblem.nodes)] * (subproblem.demand > 0)
        price, of_cuts = np.split(np.maximum(-values, 0), [len(self)])
        price[: len(subproblem.nodes)] = price[self._limits >= _FREE] = 0
        cuts, of_cuts = cuts.take(of_cuts > 1e-9), of_cuts[of_cuts > 1e-9]

        weights = {goal: (goal is objective) / self.unit for goal in SUMS}
        for goal, row in self._sum_rows.items():
            weights[goal] += price[row] / self._sum_units[goal]
        launch = price[rows["shift"]] + price[self._site_row] - price[rows["least"]]
        by_cluster = price[self._cluster_row] * self._cluster_has_row
        launch = (launch + weights.pop(Goal.SORTIES))[:, None] + by_cluster

        lost = (objective is Goal.SATISFACTION) + price[rows["shortfall"]]
        missing = np.where(self._optional, lost * self._worth - earned, 0)
        value = earned.sum() - price @ self._limits - of_cuts @ cuts.limit
        return DualBound(
            objective=objective,
            unit=self.unit,
            value=float(value + np.minimum(missing, 0).sum()),
            duals=Duals(subproblem, weights, earned * self._per_kg, launch, cuts, of_cuts),
            missing=np.maximum(missing, 0) * self._per_kg,
            spare=price[rows["shift"]],
            least_sorties=self._least_sorties,
            extra_sortie=float(price[rows["least"]][0]),
        )

    def _miss_costs(self) -> Floats:
        if self._objective is Goal.SATISFACTION:
            return self._worth
        penalties = _PENALTY * np.maximum(self._worth / self._least_worth, 1)
        return np.asarray(penalties * (self._subproblem.constraints.serve_most | ~self._optional))


class RestrictedMaster:
    """Minimises `objective`, which is the shortfall or the subproblem's cost."""

    def __init__(self, subproblem: Subproblem, objective: Goal) -> None:
        self.subproblem, self.objective = subproblem, objective
        self.rows = rows = MasterRows(subproblem, objective)
        self.columns, self.cuts = Columns.listed(), Cuts.none()
        self.shares: Floats = np.zeros(0)
        """How often each column is flown in the last solution."""
        self.value = math.inf
        self._dual_values: Floats = np.zeros(len(rows))
        self._highs: Any = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        none = np.zeros(0, dtype=np.int32)
        self._highs.addRows(len(rows), *rows.bounds(), 0, none, none, np.zeros(0))
        self._add_variables(*rows.artificials())
        self._artificials: int = self._highs.getNumCol()

    def add(self, columns: Columns) -> int:
        """Adds the columns that are new, and returns their number."""
        columns = columns.distinct()
        columns = columns.take(~np.isin(columns.keys, self.columns.keys))
        if len(columns):
            costs = columns.cost(self.objective) / self.rows.unit
            self._add_variables(costs, self.rows.entries(columns, self.cuts))
            self.columns = Columns.join([self.columns, columns])
            self.shares = np.append(self.shares, np.zeros(len(columns)))
        return len(columns)

    def add_cuts(self, cuts: Cuts) -> None:
        """Adds a row for each."""
        column, cut = cuts.hits(self.subproblem, self.columns)
        order = np.argsort(cut, kind="stable")
        starts = np.searchsorted(cut[order], np.arange(len(cuts)))
        bounds = np.full(len(cuts), -np.inf), cuts.limit * 1.0
        entries = starts, column[order] + self._artificials, np.ones(len(cut))
        self._highs.addRows(len(cuts), *bounds, len(cut), *entries)
        self.cuts = Cuts.join([self.cuts, cuts])
        self._dual_values = np.append(self._dual_values, np.zeros(len(cuts)))

    def drop_idle(self, most_columns: int) -> None:
        """Forgets the cuts that are slack, and the dearest columns beyond a number."""
        flown = self.shares > 0
        column, cut = self.cuts.hits(self.subproblem, self.columns.take(flown))
        idle = np.bincount(cut, self.shares[flown][column], len(self.cuts)) < self.cuts.limit - 0.01
        rows = np.flatnonzero(idle) + len(self.rows)
        self._highs.deleteRows(len(rows), rows)
        self.cuts, self._dual_values = self.cuts.take(~idle), np.delete(self._dual_values, rows)
        if len(self.columns) > most_columns:
            costs = self.duals().reduced_costs(self.columns)
            dear = costs > max(np.sort(costs)[most_columns * 2 // 3], 1e-6)
            self._highs.deleteCols(np.count_nonzero(dear), np.flatnonzero(dear) + self._artificials)
            self.columns, self.shares = self.columns.take(~dear), self.shares[~dear]

    def fix(self, least: Floats, barred: Bools) -> None:
        """Each column is flown at least so often, and a barred one no more."""
        variables = np.arange(len(least)) + self._artificials
        self._highs.changeColsBounds(len(least), variables, least, np.where(barred, least, np.inf))

    def solve(self, until: float) -> bool:
        """False if it was not solved in time; the last solution then stands."""
        highs = self._highs
        if (seconds := until - time.monotonic()) <= 0:
            return False
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        solution = highs.getSolution()
        self.shares = np.array(solution.col_value)[self._artificials :]
        self._dual_values = np.array(solution.row_dual)
        self.value = highs.getObjectiveValue()
        return True

    def restricted_bound(self) -> DualBound:
        """What the last duals would prove if there were no better columns. It is no proof."""
        return self.rows.dual_bound(self._dual_values, self.cuts)

    def duals(self) -> Duals:
        """Those of the last solution."""
        return self.restricted_bound().duals

    def cheapest(self, count: int) -> Columns:
        """Its own columns with the lowest reduced costs."""
        costs = self.duals().reduced_costs(self.columns)
        return self.columns.take(np.argsort(costs - self.shares, kind="stable")[:count])

    def _add_variables(self, costs: Floats, entries: _Entries) -> None:
        column, row, value = entries
        order = np.argsort(column, kind="stable")
        order = order[value[order] != 0]
        starts = np.searchsorted(column[order], np.arange(len(costs)))
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        matrix = len(order), starts, row[order], value[order]
        self._highs.addCols(len(costs), costs, *bounds, *matrix)


def _least_sorties(subproblem: Subproblem, allowed_shortfall: float) -> int:
    """By mass and by number of stops, when the least worthy customers are the ones left out."""
    demand, worth, wanted = subproblem.demand, subproblem.worth, np.flatnonzero(subproblem.demand)
    if not len(wanted) or allowed_shortfall >= worth.sum():
        return 0
    order = wanted[np.argsort(subproblem.priority[wanted])]
    lost = np.cumsum([0, *worth[order]]), np.cumsum([0, *demand[order]])
    mass = demand.sum() - np.interp(allowed_shortfall, *lost)
    spared = np.searchsorted(np.cumsum(np.sort(worth[wanted])), allowed_shortfall, "right")
    by_stops = (len(wanted) - spared) / max(subproblem.most_stops.max(), 1)
    return math.ceil(max(mass / subproblem.payload.max(), by_stops) - 1e-9)
