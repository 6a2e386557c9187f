"""The goals of a model as integer variables, their ceilings, and the objective."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from uavdsl.compiler.integers import lexicographic_weights
from uavdsl.compiler.sorties.models.candidates import Candidates
from uavdsl.compiler.sorties.models.units import Deliveries, Scale, cost_scale
from uavdsl.compiler.sorties.pricing.limits import Duals
from uavdsl.compiler.sorties.tables.robustness import STEP
from uavdsl.compiler.sorties.tables.terms import COSTS, SUMS, Values
from uavdsl.mission import Goal
from uavdsl.tolerances import STRONGEST_WIND

VARIABLES = {
    Goal.SATISFACTION: "shortfall",
    Goal.ENERGY: "energy",
    Goal.DISTANCE: "distance",
    Goal.FLIGHT_TIME: "flight_time",
    Goal.SORTIES: "sortie_count",
    Goal.MAKESPAN: "makespan",
    Goal.UAVS: "uav_count",
    Goal.RESISTANCE: "frailty",
}


@dataclass(frozen=True)
class Aim:
    goals: Sequence[Goal]
    """To minimise, in order of rank, for as long as they fit one objective."""
    caps: Values
    duals: Duals | None = None
    resolution: float = 2e-5
    lenient: bool = True
    """Whether rounding may let in a plan just over a cap, rather than lose one just under it."""


class Totals:
    def __init__(self, candidates: Candidates, deliveries: Deliveries, aim: Aim) -> None:
        self._part, self._table = candidates.part, candidates.table
        self._start = self._table.take(slice(len(candidates.start)))
        self._deliveries = deliveries
        self.scales: dict[Goal, Scale] = {}
        self.ceilings: dict[Goal, int] = {}
        for goal in dict.fromkeys([*aim.goals, *aim.caps, Goal.SATISFACTION]):
            cap = aim.caps.get(goal, math.inf) * (1 + 1e-11) - self._spent(goal)
            scale, most, at_start = self._range(goal, cap, aim.resolution)
            slack = scale.slack if aim.lenient and cap >= scale.unit / 2 else 0
            self.scales[goal] = scale
            self.ceilings[goal] = int(max(min(cap / scale.unit + 1e-6 + slack, most), at_start))
        self.weights = lexicographic_weights({goal: self.ceilings[goal] for goal in aim.goals})

    def least(self, goal: Goal, objective: float) -> float:
        """What a bound on the objective proves about its only goal."""
        scale = self.scales[goal]
        return self._spent(goal) + (math.ceil(objective - 1e-6) - scale.slack) * scale.unit

    def data(self) -> dict[str, Any]:
        part, table, instance = self._part, self._table, self._part.instance
        point = self._deliveries.scale.unit
        data: dict[str, Any] = {
            **{f"max_{VARIABLES[goal]}": most for goal, most in self.ceilings.items()},
            "worth": self._deliveries.points[1:],
            "percent_per_point": 100 * point / (instance.total_worth or 1),
            "percent_within_reach": instance.satisfaction(self._spent(Goal.SATISFACTION)),
        }
        for goal, scale in self.scales.items():
            if goal in COSTS:
                data[f"sortie_{VARIABLES[goal]}"] = scale.of(table.cost(goal))
                data[f"{VARIABLES[goal]}_unit"] = float(scale.unit)
            elif goal is Goal.MAKESPAN:
                opens = instance.start[instance.shift_period[table.shift]]
                data["earliest_landing"] = opens + table.earliest + table.seconds
            elif goal is Goal.UAVS:
                data["fleet_size"] = instance.count
                data["shift_fleet"] = instance.shift_fleet[part.shifts] + 1
                data["shift_windows"] = instance.repeats[part.period]
            elif goal is Goal.RESISTANCE:
                data["sortie_frailty"] = instance.robustness.frailty(table).astype(np.int64)
        return data

    def _spent(self, goal: Goal) -> float:
        return self._part.spent[goal] if goal in (*SUMS, Goal.SATISFACTION) else 0

    def _range(self, goal: Goal, cap: float, resolution: float) -> tuple[Scale, float, int]:
        """The scale, the most that any choice comes to, and what the start plan does."""
        part, table, start = self._part, self._table, self._start
        if goal in SUMS:
            dearest = np.sort(table.cost(goal))[::-1][: part.most_sorties]
            scale = cost_scale(table, goal, part.most_sorties, min(cap, dearest.sum()), resolution)
            return scale, scale.of(dearest).sum(), scale.of(start.cost(goal)).sum()
        if goal is Goal.SATISFACTION:
            deliveries, stops = self._deliveries, part.local[start.stops]
            most = deliveries.points @ deliveries.demand
            served = deliveries.points[stops] * deliveries.pieces(stops, start.amounts)
            return deliveries.scale, int(most), most - served.sum() if len(start) else 0
        if goal is Goal.RESISTANCE:
            return Scale(1), STRONGEST_WIND / STEP, 0
        if goal is Goal.UAVS:
            return Scale(1), int(part.instance.count.sum()), 0
        return Scale(1), int((part.start + part.span).max(initial=0)), 0
