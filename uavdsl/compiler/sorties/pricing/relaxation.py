"""The linear relaxation of choosing sorties, over the rows that have been priced in so far."""

import math
import time
from typing import Any

import highspy
import numpy as np

from uavdsl.arrays import Bools, Floats
from uavdsl.compiler.sorties.pricing.cuts import Cuts
from uavdsl.compiler.sorties.pricing.limits import Duals, Entries, Limits
from uavdsl.compiler.sorties.tables.part import Part
from uavdsl.compiler.sorties.tables.table import Table
from uavdsl.mission import Goal

# Strategy 0 takes the primal simplex after new columns, and the dual one after new limits.
_OPTIONS: dict[str, Any] = {"output_flag": False, "presolve": "off", "simplex_strategy": 0}


class Relaxation:
    """Minimises `lead`, which is the shortfall or the part's cost, on HiGHS."""

    def __init__(self, part: Part, lead: Goal) -> None:
        self.part, self.lead = part, lead
        self.limits = limits = Limits(part, lead)
        self.table, self.cuts = Table.of([]), Cuts.none()
        self.shares: Floats = np.zeros(0)
        """How often each row of `table` is flown."""
        self.objective = math.inf
        self._dual_values: Floats = np.zeros(len(limits))
        self._highs: Any = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        none = np.zeros(0, dtype=np.int32)
        self._highs.addRows(len(limits), *limits.bounds(), 0, none, none, np.zeros(0))
        self._add_columns(*limits.slacks())
        self._slacks: int = self._highs.getNumCol()

    def add(self, table: Table) -> int:
        """Returns how many of the rows were new."""
        table = table.distinct()
        table = table.take(~np.isin(table.keys, self.table.keys))
        if len(table):
            costs = table.cost(self.lead) / self.limits.unit
            self._add_columns(costs, self.limits.entries(table, self.cuts))
            self.table = Table.join([self.table, table])
            self.shares = np.append(self.shares, np.zeros(len(table)))
        return len(table)

    def add_cuts(self, cuts: Cuts) -> None:
        column, cut = cuts.hits(self.part, self.table)
        order = np.argsort(cut, kind="stable")
        starts = np.searchsorted(cut[order], np.arange(len(cuts)))
        bounds = np.full(len(cuts), -np.inf), cuts.limit * 1.0
        entries = starts, column[order] + self._slacks, np.ones(len(cut))
        self._highs.addRows(len(cuts), *bounds, len(cut), *entries)
        self.cuts = Cuts.join([self.cuts, cuts])
        self._dual_values = np.append(self._dual_values, np.zeros(len(cuts)))

    def drop_idle(self, most_columns: int) -> None:
        """Forgets the cuts that are slack, and the dearest rows beyond a number."""
        flown = self.shares > 0
        row, cut = self.cuts.hits(self.part, self.table.take(flown))
        idle = np.bincount(cut, self.shares[flown][row], len(self.cuts)) < self.cuts.limit - 0.01
        rows = np.flatnonzero(idle) + len(self.limits)
        self._highs.deleteRows(len(rows), rows)
        self.cuts, self._dual_values = self.cuts.take(~idle), np.delete(self._dual_values, rows)
        if len(self.table) > most_columns:
            costs = self.duals().prices.reduced_costs(self.table)
            dear = costs > max(np.sort(costs)[most_columns * 2 // 3], 1e-6)
            self._highs.deleteCols(np.count_nonzero(dear), np.flatnonzero(dear) + self._slacks)
            self.table, self.shares = self.table.take(~dear), self.shares[~dear]

    def restrict(self, least: Floats, barred: Bools) -> None:
        """A barred row is flown no more than its least."""
        columns = np.arange(len(least)) + self._slacks
        self._highs.changeColsBounds(len(least), columns, least, np.where(barred, least, np.inf))

    def solve(self, until: float) -> bool:
        highs = self._highs
        if (seconds := until - time.monotonic()) <= 0:
            return False
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        solution = highs.getSolution()
        self.shares = np.array(solution.col_value)[self._slacks :]
        self._dual_values = np.array(solution.row_dual)
        self.objective = highs.getObjectiveValue()
        return True

    def duals(self) -> Duals:
        return self.limits.duals(self._dual_values, self.cuts)

    def _add_columns(self, costs: Floats, entries: Entries) -> None:
        column, row, value = entries
        order = np.argsort(column, kind="stable")
        order = order[value[order] != 0]
        starts = np.searchsorted(column[order], np.arange(len(costs)))
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        self._highs.addCols(
            len(costs), costs, *bounds, len(order), starts, row[order], value[order]
        )
