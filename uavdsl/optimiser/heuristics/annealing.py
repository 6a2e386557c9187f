"""Simulated annealing by `native/annealing.hpp`, for whole deliveries that are not `tabulated`."""

from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike

from uavdsl.arrays import Ints
from uavdsl.flight.roster import assign_uavs, uavs_needed
from uavdsl.flight.routes import Routes
from uavdsl.mission import Goal
from uavdsl.native import Kernel, Results
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.goals import COSTS, StageConstraints
from uavdsl.optimiser.heuristics.cooling import Cooling
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.timetable import Departure, Timetable
from uavdsl.tolerances import NOISE

_HOT, _COLD = 0.35, 0.006
"""Temperatures, in the cost of a typical order."""


def anneals(instance: Instance) -> bool:
    """Whether this is the search for the instance."""
    return not (instance.tabulated or instance.step)


class Annealing(Cooling):
    """Its plans keep every rule, as far as its estimates go."""

    def __init__(
        self,
        instance: Instance,
        start: Timetable | Columns,
        constraints: StageConstraints,
        seed: int,
    ) -> None:
        """Of columns, it takes in turn those that fit."""
        self._constraints = constraints
        windows, networks = instance.mission.windows, instance.physics.networks
        self._period: Ints = np.zeros(len(windows), dtype=np.int64)
        for period, alike in enumerate(instance.periods):
            self._period[list(alike)] = period
        losses, enough = np.zeros((2, len(instance.demand))), np.zeros(2)
        binding = {g: x for g, x in constraints.enough.items() if x < instance.ranking.grounded[g]}
        for rank, (goal, amount) in enumerate(binding.items()):
            typical = instance.ranking.grounded[goal] / np.count_nonzero(instance.demand)
            losses[rank] = instance.shortfall(goal, instance.demand) / typical
            enough[rank] = amount / typical
        charts = list(dict.fromkeys(networks))
        kernel = Kernel(
            "Annealing",
            instance.estimates.kernel,
            seed=seed,
            customers=np.flatnonzero(instance.demand),
            weights=[goal is constraints.cost for goal in COSTS],
            caps=[constraints.cap(goal) * (1 + NOISE) for goal in COSTS],
            eager=Goal.WAITING in (constraints.cost, *constraints.caps),
            losses=losses,
            enough=enough,
            last_landing=constraints.cap(Goal.MAKESPAN),
            most_sorties=constraints.cap(Goal.SORTIES),
            most_uavs=constraints.cap(Goal.UAVS),
            resistance=instance.robustness.radius(constraints.cap(Goal.RESISTANCE)),
            battery_share=1 - instance.estimates.error,
            cluster_room=instance.cluster_room[self._period].T,
            window_name=[instance.mission.window_number(each.name, 0) or 0 for each in windows],
            chart_holds=[[ours.holds(theirs) for theirs in charts] for ours in charts],
            **(_plan(start) if isinstance(start, Timetable) else _proposal(instance, start)),
        )
        super().__init__(instance, kernel, _HOT, _COLD)

    def best(self) -> Timetable:
        """The best plan so far, less any sortie that the exact physics do not bear out."""
        found = self._best
        window, takeoff, seconds = found.ints("window", "takeoff", "seconds")
        instance, starts = self._instance, [each.start for each in self._instance.mission.windows]
        delay = takeoff - np.array(starts)[window] * (not instance.by_clock)
        columns = instance.flyable(*self._routes(found), self._constraints.cap(Goal.RESISTANCE))
        valid = (
            Departure(column, int(window[n]), int(delay[n]))
            for n, column in columns.items()
            if column.seconds == seconds[n] and column.earliest <= delay[n] <= column.latest
        )
        return Timetable(instance, sorted(valid, key=lambda departure: departure.delay))

    def _routes(self, found: Results) -> tuple[Ints, Routes]:
        instance = self._instance
        fleet, window, sizes, nodes = found.ints("fleet", "window", "size", "node")
        shift = self._period[window] * len(instance.count) + fleet
        return shift, Routes.flat(nodes, instance.demand[nodes], sizes)


def _plan(plan: Timetable) -> dict[str, ArrayLike]:
    """In the order of the take-offs, on as few UAVs as can be, of which the engaged come first."""
    duties, flights = plan.duties(), plan.flights()
    uav = np.zeros(len(duties), dtype=np.int64)
    for fleet in {fleet for fleet, _ in duties}:
        own = {n: duty for n, (other, duty) in enumerate(duties) if other == fleet}
        engaged = plan.instance.commitments.duties(fleet)
        every = [*engaged, *own.values()]
        numbers = assign_uavs(every, uavs_needed(every))
        first_used = list(dict.fromkeys(numbers))
        uav[list(own)] = [first_used.index(number) for number in numbers[len(engaged) :]]
    window, takeoff = np.array([(f.window, f.takeoff) for f in flights]).reshape(-1, 2).T
    order = np.lexsort((takeoff, window))
    timing = {"window": window[order], "takeoff": takeoff[order], "uav": uav[order]}
    return _proposal(plan.instance, plan.columns().take(order)) | timing


def _proposal(instance: Instance, columns: Columns) -> dict[str, ArrayLike]:
    """A shift's columns are dealt out to the windows of its period."""
    windows = [cycle(instance.periods[period]) for period in instance.shift_period]
    return {
        "fleet": instance.shift_fleet[columns.shift],
        "window": [next(windows[shift]) for shift in columns.shift.tolist()],
        "size": columns.sizes,
        "stops": columns.stops[columns.called],
        "takeoff": (),
        "uav": (),
    }
