"""The set-partitioning side of a model: the integer master over its candidates."""

import math
from typing import Any

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.compiler.integers import MAX_SUM, MAX_VARIABLE
from uavdsl.compiler.rendering import index_sets
from uavdsl.compiler.sorties.candidates import Candidates
from uavdsl.compiler.sorties.objective import VARIABLES, Aim, Deliveries, Objective
from uavdsl.optimiser.duals import DualBound

_STEPS_ACROSS_THE_GAP = 1000


class Choice:
    """The data of `choice.mzn.j2` and `goals.mzn.j2`."""

    def __init__(self, candidates: Candidates, aim: Aim) -> None:
        self._candidates, self._bound = candidates, aim.bound
        self._subproblem, self._columns = candidates.subproblem, candidates.columns
        self._stops = self._subproblem.local[self._columns.stops]
        self._deliveries = deliveries = Deliveries(self._subproblem)
        self._pieces = deliveries.pieces(self._stops, self._columns.amounts)
        self.objective = Objective(candidates, deliveries, aim)
        self.holds_every_plan = candidates.complete and deliveries.exact
        """Of those that its columns could make. If not, the model proves nothing."""

    @property
    def fits(self) -> bool:
        """False if the steps of split deliveries are too fine for the solvers' integers."""
        offered = np.bincount(self._stops.ravel(), self._pieces.ravel(), 1).max()
        sizes = (offered, self._deliveries.demand.max(), *self.objective.ceilings.values())
        return bool(max(sizes) < MAX_VARIABLE)

    def data_and_context(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The numbers, and what decides which constraints the template writes."""
        bound, objective = self._bound, self.objective
        data = self._customers() | self._quotas() | objective.data()
        proof = self._proof(bound, len(data["quota"])) if bound else {}
        return data | proof, {
            "variables": [VARIABLES[goal] for goal in objective.scales],
            "objective": {VARIABLES[goal]: weight for goal, weight in objective.weights.items()},
            "priced": VARIABLES[bound.objective] if bound and proof else None,
        }

    def _customers(self) -> dict[str, Any]:
        called, bases = self._columns.called, self._subproblem.bases
        demand = self._deliveries.demand[bases:]
        serving = index_sets(self._stops[called] - bases, called.nonzero()[0], len(demand))
        data = {"serving": serving, "demand": demand}
        if self._subproblem.instance.step:
            owner = self._candidates.owner
            variants = index_sets(owner, np.arange(len(owner)), 0)
            data |= {"amount": self._pieces, "variants": [v for v in variants if len(v) > 1]}
        return data

    def _quotas(self) -> dict[str, Any]:
        """One for each shift, then the cuts, then any site or cluster that could be too full."""
        subproblem, columns, quotas = self._subproblem, self._columns, self._subproblem.quotas
        instance, shifts, each = subproblem.instance, subproblem.shifts, np.arange(len(columns))
        members = index_sets(subproblem.slot[columns.shift], each, len(shifts))
        limits = quotas.shift[shifts].tolist()
        if self._bound:
            cuts = self._bound.duals.cuts
            column, cut = cuts.hits(subproblem, columns)
            members += index_sets(cut, column, len(cuts))
            limits += cuts.limit.tolist()
        clusters, period = quotas.cluster.shape[1], instance.shift_period[columns.shift]
        cluster = instance.whole_window[period] * clusters + instance.cluster[columns.stops[:, 0]]
        by_fleets = np.bincount(instance.shift_site[shifts], quotas.shift[shifts], len(quotas.site))
        for group, limit, implied in (
            (instance.shift_site[columns.shift], quotas.site, by_fleets),
            (cluster, quotas.cluster.ravel(), np.repeat(quotas.period, clusters)),
        ):
            offered = np.bincount(group, minlength=len(limit))
            for number in np.flatnonzero(np.minimum(offered, implied) > limit).tolist():
                members.append(set((each[group == number] + 1).tolist()))
                limits.append(int(limit[number]))
        return {"quota_sorties": members, "quota": limits}

    def _proof(self, bound: DualBound, quotas: int) -> dict[str, Any]:
        """The invariant of the dual bound in integers, each term rounded down so that it holds."""
        if bound.value == -math.inf or not self.holds_every_plan:
            return {}
        subproblem, duals, deliveries = self._subproblem, bound.duals, self._deliveries
        ceiling = self.objective.ceilings[bound.objective]
        per_unit = bound.unit / self.objective.scales[bound.objective].unit
        gap = max(ceiling - bound.value * per_unit, 0) + 1
        spare = subproblem.quotas.shift[subproblem.shifts] @ (bound.spare > 0)
        spare += duals.cuts.limit.sum()
        terms = len(self._columns) + deliveries.demand.sum() + spare + subproblem.most_sorties
        finest = min(MAX_VARIABLE / (ceiling + gap), 0.7 * MAX_SUM / (gap * terms))
        fineness = int(min(_STEPS_ACROSS_THE_GAP / gap + 1, finest))
        if fineness < 1:
            return {}

        def rounded(prices: Floats | float) -> Ints:
            scaled = np.floor(np.asarray(prices) * per_unit * fineness - 1e-3)
            return np.asarray(scaled.clip(0, math.ceil(gap * fineness)), dtype=np.int64)

        spare_prices = rounded(np.append(bound.spare, duals.of_cuts))
        return {
            "fineness": fineness,
            "relaxed_optimum": math.floor(bound.value * per_unit * fineness - 1e-3),
            "reduced_cost": rounded(duals.reduced_costs(self._columns)),
            "missing_price": rounded(bound.missing * deliveries.piece)[subproblem.bases :],
            "spare_price": np.pad(spare_prices, (0, quotas - len(spare_prices))),
            "least_sorties": bound.least_sorties,
            "extra_sortie_price": int(rounded(bound.extra_sortie)),
        }
