"""Simulated annealing by `native/routing.hpp`, for the missions that are `tabulated`. Its routes
get their take-offs afterwards."""

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.flight.routes import Routes
from uavdsl.mission import Goal
from uavdsl.native import Kernel, Results
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.goals import COSTS, StageConstraints
from uavdsl.optimiser.heuristics.cooling import Cooling
from uavdsl.optimiser.quotas import Quotas
from uavdsl.optimiser.timetable import Timetable

_HOT, _COLD = 1.0, 0.03
"""Temperatures, in the cost of a leg between two customers."""
_WIDEST_WORTHS = 1e3
_MOST_REFUSALS = 50


class Routing(Cooling):
    """It plans around the `kept` sorties, for some customers, and starts from some columns."""

    _PASSING_FROM = 0.6

    def __init__(
        self,
        kept: Timetable,
        start: Columns,
        customers: Ints,
        constraints: StageConstraints,
        seed: int,
    ) -> None:
        self._kept, self._constraints = kept, constraints
        instance, goal = kept.instance, constraints.leading
        quotas = Quotas(instance, constraints, kept.columns())
        flies = [not instance.legs(shift).grounded for shift in range(len(quotas.shift))]
        self._shifts: Ints = np.flatnonzero((quotas.shift > 0) & flies)
        start = start.take(np.isin(start.shift, self._shifts))
        fleet, window = np.array(instance.shifts)[self._shifts].reshape(-1, 2).T
        period, worth = instance.shift_period[self._shifts], instance.shortfall(goal, kept.missing)
        unit = max(worth[customers].min(initial=np.inf), worth.max() / _WIDEST_WORTHS)
        elsewhere = worth.sum() - worth[customers].sum()
        kernel = Kernel(
            "Routing",
            instance.estimates.kernel,
            seed=seed,
            customers=customers if len(fleet) else (),
            weights=[each is constraints.cost for each in COSTS],
            missing=kept.missing,
            crumb=instance.crumb,
            step=instance.step or 0,
            worth=worth / unit,
            in_part=goal is Goal.SATISFACTION,
            enough=max(constraints.enough.get(goal, 0) - elsewhere, 0) / unit,
            fleet=fleet,
            window=window,
            quota=quotas.shift[self._shifts],
            origin=instance.start[period],
            span=quotas.span[period],
            most_sorties=constraints.cap(Goal.SORTIES) - len(kept),
            cluster_room=quotas.cluster[instance.whole_window[period]].T.clip(max=10**9),
            window_name=instance.whole_window[period],
            resistance=instance.robustness.radius(constraints.cap(Goal.RESISTANCE)),
            battery_share=1 - instance.estimates.error,
            straight=instance.physics.network.tracks is None,
            shift=np.searchsorted(self._shifts, start.shift),
            size=start.sizes,
            stops=start.stops[start.called],
            amounts=start.amounts[start.called],
        )
        super().__init__(instance, kernel, _HOT, _COLD)

    def best(self) -> Timetable:
        """The best routes so far, less any that the exact physics or the traffic turn away."""
        plan, constraints, refused = self._kept.without(), self._constraints, 0
        shift, routes = self._routes(self._best)
        columns = self._instance.flyable(shift, routes, constraints.cap(Goal.RESISTANCE))
        for column in sorted(columns.values(), key=lambda each: each.latest - each.earliest):
            refused += not plan.insert(column, constraints, rearranging=refused < _MOST_REFUSALS)
        return plan

    def _routes(self, found: Results) -> tuple[Ints, Routes]:
        slot, sizes, nodes = found.ints("shift", "size", "node")
        amounts = found["amount"] if self._instance.step else self._instance.demand[nodes]
        return self._shifts[slot], Routes.flat(nodes, amounts, sizes)
