"""The rows of the master problem: set partitioning with side constraints.

They leave out separation, and count a UAV's time only bucket by bucket, so every plan keeps them.
"""

import math

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.mission import Goal
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.cuts import Cuts
from uavdsl.optimiser.duals import DualBound, Duals
from uavdsl.optimiser.goals import SHORTFALLS, SUMS
from uavdsl.optimiser.subproblem import Subproblem

Entries = tuple[Ints, Ints, Floats]
"""Of a sparse matrix: column, row and value."""

_PENALTY = 50.0
"""For leaving out the least of the customers, in typical sorties."""
_WIDEST_PENALTIES = 1e5
_SORTIE_PENALTY = 5.0
_FREE = 1e9


class MasterRows:
    """The constraints of the master, but for the cuts.

    Each customer's shares add up to 1. The other rows are upper limits: the quotas, UAV time, the
    caps on sums and shortfalls, and the least number of sorties. Artificial variables keep the
    program feasible at a penalty; they guide the duals, and play no part in a bound.
    """

    def __init__(self, subproblem: Subproblem, objective: Goal) -> None:
        self._subproblem, self._objective = subproblem, objective
        instance, constraints = subproblem.instance, subproblem.constraints
        demand, quotas = subproblem.demand, subproblem.quotas
        wanted = demand > 0
        self._per_kg = np.divide(1, demand, out=np.zeros(len(wanted)), where=wanted)
        goals = SHORTFALLS if Goal.ORDERS in instance.mission.goals else (Goal.SATISFACTION,)
        customers = max(np.count_nonzero(wanted), 1)
        units = {goal: float(subproblem.worths[goal].sum() / customers) or 1.0 for goal in goals}
        self._worths = {goal: subproblem.worths[goal] / unit for goal, unit in units.items()}
        self.unit = units.get(objective) or subproblem.scale
        allowed = {g: math.inf if g is objective else subproblem.allowance(g) for g in goals}
        least_missed = (
            np.full(len(instance.demand), instance.crumb) if instance.step else instance.demand
        )
        self._optional, self._least_sorties = wanted, int(constraints.least_sorties)
        for goal, most in allowed.items():
            self._optional = self._optional & (
                instance.shortfall(goal, least_missed)[subproblem.nodes] <= most
            )
            by_demand = _least_sorties(subproblem, subproblem.worths[goal], most)
            self._least_sorties = max(self._least_sorties, by_demand)
        self._sum_units = {g: max(constraints.cap(g) / 100, 1e-9) for g in subproblem.capped_sums}
        self._least_worths = {
            goal: max(worth[wanted].min(initial=1), worth.max() / _WIDEST_PENALTIES)
            for goal, worth in self._worths.items()
        }

        sites, site_number = np.unique(instance.shift_site[subproblem.shifts], return_inverse=True)
        periods, period_number = np.unique(
            instance.whole_window[subproblem.period], return_inverse=True
        )
        by_cluster = quotas.cluster[periods]
        tight = (by_cluster < quotas.period[periods, None]) & (by_cluster > 0)
        capped = self._optional.any() and not constraints.serve_most
        groups = {
            "customer": wanted * 1.0,
            "shift": quotas.shift[subproblem.shifts],
            "site": quotas.site[sites],
            "cluster": by_cluster[tight],
            "time": subproblem.uav_time.limits if instance.timed else np.zeros(0),
            "sum": np.array([subproblem.allowance(g) / x for g, x in self._sum_units.items()]),
            "least": np.array([-self._least_sorties]),
            "shortfall": np.array([allowed[g] / units[g] if capped else _FREE for g in goals]),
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
        lower = np.where(np.arange(len(self)) < len(self._per_kg), self._limits, -np.inf)
        return lower, np.where(self._limits < _FREE, self._limits, np.inf)

    def artificials(self) -> tuple[Floats, Entries]:
        """Costs and entries: the share of each customer that is missed, then each excess."""
        rows, missed = self._rows, self._miss_costs()
        node = np.arange(len(missed))
        elastic = np.concatenate([rows["sum"], rows["least"], rows["shortfall"]])
        over_a_sum = np.full(len(rows["sum"]), 100 * missed.max(initial=_PENALTY))
        over_the_rest = [
            _SORTIE_PENALTY,
            *(_PENALTY / least for least in self._least_worths.values()),
        ]
        return np.concatenate([missed, over_a_sum, over_the_rest]), (
            np.concatenate(
                [node, *(node for _ in self._worths), len(node) + np.arange(len(elastic))]
            ),
            np.concatenate([node, rows["shortfall"].repeat(len(node)), elastic]),
            np.concatenate([np.ones(len(node)), *self._worths.values(), -np.ones(len(elastic))]),
        )

    def entries(self, columns: Columns, cuts: Cuts) -> Entries:
        """Of some columns, at their earliest take-offs. The cuts follow the other rows."""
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
        if subproblem.instance.timed:
            busy, bucket, share = subproblem.uav_time.entries(columns)
            blocks.append((busy, self._rows["time"][bucket], share))
        for goal, number in self._sum_rows.items():
            shares = subproblem.instance.cost(columns, goal) / self._sum_units[goal]
            blocks.append((each, np.full_like(each, number), shares))
        column, row, value = (np.concatenate(p, axis=None) for p in zip(*blocks, strict=True))
        return column, row, value

    def value_of(self, columns: Columns) -> float:
        """The objective that a plan of these columns would have."""
        subproblem = self._subproblem
        stops = subproblem.local[columns.stops].ravel()
        shares = columns.amounts.ravel() * self._per_kg[stops]
        missed = (subproblem.demand > 0) - np.bincount(stops, shares, len(self._per_kg))
        cost = subproblem.instance.cost(columns, self._objective).sum()
        return float(cost / self.unit + self._miss_costs() @ missed)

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

        shortfalls = zip(self._worths.items(), price[rows["shortfall"]], strict=True)
        lost = sum(((goal is objective) + dual) * worth for (goal, worth), dual in shortfalls)
        missing = np.where(self._optional, lost - earned, 0)
        value = earned.sum() - price @ self._limits - of_cuts @ cuts.limit
        return DualBound(
            objective=objective,
            unit=self.unit,
            value=float(value + np.minimum(missing, 0).sum()),
            duals=Duals(
                subproblem,
                weights,
                earned * self._per_kg,
                launch,
                cuts,
                of_cuts,
                price[rows["time"]],
            ),
            missing=np.maximum(missing, 0) * self._per_kg,
            spare=price[rows["shift"]],
            least_sorties=self._least_sorties,
            extra_sortie=float(price[rows["least"]][0]),
        )

    def _miss_costs(self) -> Floats:
        if self._objective in self._worths:
            return self._worths[self._objective]
        leading = self._subproblem.constraints.leading
        penalties = _PENALTY * np.maximum(self._worths[leading] / self._least_worths[leading], 1)
        return np.asarray(penalties * (self._subproblem.constraints.serve_most | ~self._optional))


def _least_sorties(subproblem: Subproblem, worth: Floats, allowed: float) -> int:
    """By mass and by number of stops, when the least worthy customers are the ones left out."""
    wanted = np.flatnonzero(subproblem.demand)
    if not len(wanted) or allowed >= worth.sum():
        return 0
    spared = np.searchsorted(np.cumsum(np.sort(worth[wanted])), allowed, "right")
    sorties = (len(wanted) - spared) / max(subproblem.most_stops.max(), 1)
    pickup = subproblem.pickup * (subproblem.demand > 0)
    for mass in (subproblem.demand - pickup, pickup):
        order = np.flatnonzero(mass > 0)
        order = order[np.argsort(worth[order] / mass[order])]
        lost = np.interp(allowed, np.cumsum([0, *worth[order]]), np.cumsum([0, *mass[order]]))
        sorties = max(sorties, (mass.sum() - lost) / subproblem.payload.max())
    return math.ceil(sorties - 1e-9)
