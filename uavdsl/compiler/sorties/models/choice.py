"""The data that lets a model choose among its rows."""

import math
from typing import Any

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.compiler.integers import MAX_SUM, MAX_VARIABLE
from uavdsl.compiler.sorties.models.candidates import Candidates
from uavdsl.compiler.sorties.models.timing import index_sets
from uavdsl.compiler.sorties.models.totals import VARIABLES, Aim, Totals
from uavdsl.compiler.sorties.models.units import Deliveries
from uavdsl.compiler.sorties.pricing.limits import Duals

_STEPS_ACROSS_THE_GAP = 1000


class Choice:
    def __init__(self, candidates: Candidates, aim: Aim) -> None:
        self._candidates, self._duals = candidates, aim.duals
        self._part, self._table = candidates.part, candidates.table
        self.stops = self._part.local[self._table.stops]
        self._deliveries = deliveries = Deliveries(self._part)
        self._pieces = deliveries.pieces(self.stops, self._table.amounts)
        self.totals = Totals(candidates, deliveries, aim)
        self.holds_every_plan = candidates.complete and deliveries.exact
        """Of those that its rows could make."""

    @property
    def fits(self) -> bool:
        """False if the steps of split deliveries are too fine for the solvers' integers."""
        offered = np.bincount(self.stops.ravel(), self._pieces.ravel(), 1).max()
        sizes = (offered, self._deliveries.demand.max(), *self.totals.ceilings.values())
        return bool(max(sizes) < MAX_VARIABLE)

    def data_and_context(self) -> tuple[dict[str, Any], dict[str, Any]]:
        duals, data = self._duals, self._customers() | self._quotas() | self.totals.data()
        proof = self._proof(duals, len(data["quota"])) if duals else {}
        return data | proof, {
            "variables": [VARIABLES[goal] for goal in self.totals.scales],
            "objective": {VARIABLES[goal]: weight for goal, weight in self.totals.weights.items()},
            "priced": VARIABLES[duals.lead] if duals and proof else None,
        }

    def _customers(self) -> dict[str, Any]:
        row, place = np.nonzero(self.stops)
        data = {
            "serving": index_sets(self.stops[row, place] - 1, row, len(self._part.nodes) - 1),
            "demand": self._deliveries.demand[1:],
        }
        if self._part.instance.step:
            owner = self._candidates.owner
            variants = index_sets(owner, np.arange(len(owner)), 0)
            data |= {"amount": self._pieces, "variants": [v for v in variants if len(v) > 1]}
        return data

    def _quotas(self) -> dict[str, Any]:
        """One for each shift, then the cuts, then any period or cluster that could be too full."""
        part, table, quotas = self._part, self._table, self._part.quotas
        each = np.arange(len(table))
        members = index_sets(part.slot[table.shift], each, len(part.shifts))
        limits = quotas.shift[part.shifts].tolist()
        if self._duals:
            cuts = self._duals.prices.cuts
            row, cut = cuts.hits(part, table)
            members += index_sets(cut, row, len(cuts))
            limits += cuts.limit.tolist()
        period = part.instance.shift_period[table.shift]
        cluster = period * quotas.cluster.shape[1] + part.cluster[self.stops[:, 0]]
        by_fleets = np.bincount(part.period, quotas.shift[part.shifts], len(quotas.period))
        for group, limit, implied in (
            (period, quotas.period, by_fleets),
            (cluster, quotas.cluster.ravel(), np.repeat(quotas.period, quotas.cluster.shape[1])),
        ):
            rows = np.bincount(group, minlength=len(limit))
            for number in np.flatnonzero(np.minimum(rows, implied) > limit).tolist():
                members.append(set((each[group == number] + 1).tolist()))
                limits.append(int(limit[number]))
        return {"quota_sorties": members, "quota": limits}

    def _proof(self, duals: Duals, quotas: int) -> dict[str, Any]:
        """The relaxation's proof in integers, rounded so that it stays true."""
        if duals.floor == -math.inf or not self.holds_every_plan:
            return {}
        part, ceiling = self._part, self.totals.ceilings[duals.lead]
        per_unit = duals.unit / self.totals.scales[duals.lead].unit
        gap = max(ceiling - duals.floor * per_unit, 0) + 1
        spare = part.quotas.shift[part.shifts] @ (duals.shift > 0) + duals.prices.cuts.limit.sum()
        terms = len(self._table) + self._deliveries.demand.sum() + spare + part.most_sorties
        finest = min(MAX_VARIABLE / (ceiling + gap), 0.7 * MAX_SUM / (gap * terms))
        fineness = int(min(_STEPS_ACROSS_THE_GAP / gap + 1, finest))
        if fineness < 1:
            return {}

        def rounded(prices: Floats | float) -> Ints:
            scaled = np.floor(np.asarray(prices) * per_unit * fineness - 1e-3)
            return np.asarray(scaled.clip(0, math.ceil(gap * fineness)), dtype=np.int64)

        spare_prices = rounded(np.append(duals.shift, duals.prices.cut_prices))
        return {
            "fineness": fineness,
            "relaxed_optimum": math.floor(duals.floor * per_unit * fineness - 1e-3),
            "reduced_cost": rounded(duals.prices.reduced_costs(self._table)),
            "missing_price": rounded(duals.missing * self._deliveries.piece)[1:],
            "spare_price": np.pad(spare_prices, (0, quotas - len(spare_prices))),
            "least_sorties": duals.least_sorties,
            "extra_sortie_price": int(rounded(duals.extra_sortie)),
        }
