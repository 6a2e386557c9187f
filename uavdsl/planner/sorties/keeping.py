"""In a replanning: starts from what the crew was told, and returns to it where that is as good."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.flight.routes import Routes
from uavdsl.mission import Goal
from uavdsl.optimiser.columns import Column, Columns
from uavdsl.optimiser.goals import StageConstraints
from uavdsl.optimiser.heuristics.construction import filled
from uavdsl.optimiser.heuristics.retiming import retimed
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.timetable import Departure, Timetable
from uavdsl.optimiser.traffic import Traffic
from uavdsl.planner.sorties.workspace import Workspace, partway
from uavdsl.planner.standing import ROUNDED
from uavdsl.planner.told import Told
from uavdsl.plans import Sortie
from uavdsl.tolerances import BOUND_NOISE, COST_RESOLUTION

_FILLING_SHARE = 0.1
_LONGEST_FILLING = 0.75
_SECONDS_PER_SORTIE = 0.006
_MOST_SHARE = 0.15


def seconds_to_keep(told: Told, remaining: float) -> float:
    """What the search should leave for `Keeping.restore`."""
    return min(_SECONDS_PER_SORTIE * len(told.sorties), _MOST_SHARE * remaining)


class Keeping:
    """The *told* plan is the old one, less what can no longer fly, with sorties in its gaps."""

    def __init__(self, work: Workspace, told: Told) -> None:
        self._work, self._told, self._instance = work, told, work.instance
        self._constraints = work.incumbent.constraints(Goal.SATISFACTION)
        self._plan = Timetable.near(
            work.instance, _departures(work.instance, told.sorties), self._constraints
        )
        work.incumbent.consider(self._plan)

    def fill(self) -> None:
        """Serves whom it can without changing a route."""
        work = self._work
        if work.presolve:
            until = min(partway(_FILLING_SHARE, work.deadline), time.monotonic() + _LONGEST_FILLING)
            mended = filled(self._plan, self._constraints, until)
            if work.incumbent.standing.compare(mended.values(), self._plan.values()) > 0:
                self._plan = mended
                work.incumbent.consider(mended)

    def restore(self, until: float) -> None:
        """Replaces the best plan by one that is as good and nearer to the told one."""
        incumbent = self._work.incumbent
        incumbent.offer()
        best, as_good = incumbent.plan, self._as_good()
        run, near = (
            self._work.run,
            list(filter(incumbent.is_within_gap, self._instance.mission.goals)),
        )

        def will_do(other: Timetable) -> bool:
            values = other.values()
            stays_near = all(run and run.is_within_gap(goal, values) for goal in near)
            return as_good.met_by(values) and stays_near and incumbent.is_lawful(other)

        plan = self._plan if will_do(self._plan) else best
        for ours, theirs in sorted(_differences(plan, self._plan), key=self._loss):
            if time.monotonic() < until and _covers(theirs, ours):
                other = plan.without(_as_now(plan, ours))
                if all(other.insert(departure.column, as_good) for departure in theirs):
                    plan = other if will_do(other) else plan
        on_time = self._on_time(plan, as_good.cap(Goal.MAKESPAN))
        plan = on_time if will_do(on_time) else plan
        same_routes = Counter(d.column for d in plan) == Counter(d.column for d in best)
        incumbent.prefer(plan, by_solver=incumbent.by_solver and same_routes)

    def _as_good(self) -> StageConstraints:
        """A last goal that proofs hold only to COST_RESOLUTION may be so much worse."""
        incumbent, goals = self._work.incumbent, self._instance.mission.goals
        values, last = incumbent.values, goals[-1]
        caps = {Goal.SATISFACTION: values[Goal.SATISFACTION]}
        if incumbent.suffices:
            caps = self._instance.ranking.earlier(last, values) | {last: values[last]}
        if incumbent.suffices and last in ROUNDED:
            proven = incumbent.standing.is_optimal(last, values)
            least = incumbent.bound(last) if proven else values[last]
            caps[last] = max(values[last], least * (1 + COST_RESOLUTION - BOUND_NOISE))
        return replace(self._constraints, caps=caps)

    def _loss(self, difference: tuple[list[Departure], list[Departure]]) -> float:
        ours, theirs = (Columns.listed([d.column for d in side]) for side in difference)
        cost, goal = self._instance.cost, self._constraints.cost
        return float(cost(theirs, goal).sum() - cost(ours, goal).sum())

    def _on_time(self, plan: Timetable, closes: float) -> Timetable:
        wishes = dict(zip(plan, self._told.wishes(plan.flights()), strict=True))
        by_time = {(d.column, d.delay): wish for d, wish in wishes.items()}

        def retime(traffic: Traffic, uavs: Ints) -> Traffic:
            own = [by_time[each] for each in zip(traffic.columns, traffic.delays, strict=True)]
            return retimed(self._instance, traffic, own, closes, uavs)

        return plan.retimed(retime)


def _departures(instance: Instance, sorties: Sequence[Sortie]) -> list[Departure]:
    """Those that can still fly, with the orders as they are now. A lost UAV's come last."""
    mission, ready = instance.mission, instance.commitments.ready
    fleets = {fleet.name: number for number, fleet in enumerate(mission.fleets)}
    nodes = {c.name: n for n, c in enumerate(mission.customers, len(mission.bases)) if c.mass}
    rows = []
    for sortie in (sortie for sortie in sorties if sortie.fleet in fleets):
        calls = {nodes[s.node]: s.delivered_kg for s in sortie.stops if s.node in nodes}
        amounts = [_amount(instance, node, kilograms) for node, kilograms in calls.items()]
        later = (n for n, w in enumerate(mission.windows) if sortie.takeoff_s < w.end)
        window, fleet = next(later, len(mission.windows) - 1), fleets[sortie.fleet]
        if len(set(instance.cluster[list(calls)])) == 1:
            grounded = ready.get((fleet, sortie.uav - 1), 0) > sortie.takeoff_s
            rows.append((grounded, int(sortie.takeoff_s), window, fleet, tuple(calls), amounts))
    if not rows:
        return []
    _, takeoffs, windows, fleet_of, stops, kilograms = zip(*sorted(rows), strict=True)
    shift = np.array(windows) * len(fleets) + fleet_of
    columns = instance.flyable(shift, Routes.of(stops, kilograms), np.inf)
    return [Departure(column, windows[n], takeoffs[n]) for n, column in columns.items()]


def _amount(instance: Instance, node: int, told: float) -> float:
    """The whole order, unless that is a part which a split allows."""
    demand, step = float(instance.demand[node]), instance.step
    if step and instance.crumb < told < demand:
        for part in (step * round(told / step), demand - step * round((demand - told) / step)):
            if abs(part - told) <= instance.crumb:
                return part
    return demand


def _differences(
    ours: Timetable, theirs: Timetable
) -> Iterator[tuple[list[Departure], list[Departure]]]:
    """The sorties that only one plan has, in groups that share no customer with another group."""
    common = Counter(d.column for d in ours) & Counter(d.column for d in theirs)
    groups: list[tuple[set[int], tuple[list[Departure], list[Departure]]]] = []
    for side, plan in enumerate((ours, theirs)):
        shared: Counter[Column] = common.copy()
        for departure in plan:
            shared[departure.column] -= 1
            if shared[departure.column] >= 0:
                continue
            customers = set(departure.column.stops)
            sides: tuple[list[Departure], list[Departure]] = ([], [])
            sides[side].append(departure)
            for other in [group for group in groups if not customers.isdisjoint(group[0])]:
                groups.remove(other)
                customers |= other[0]
                sides = sides[0] + other[1][0], sides[1] + other[1][1]
            groups.append((customers, sides))
    return (sides for _, sides in groups if sides[1])


def _as_now(plan: Timetable, departures: Sequence[Departure]) -> list[Departure]:
    """Those sorties at their present times, which inserting others may have moved."""
    wanted, found = Counter(departure.column for departure in departures), []
    for departure in plan:
        if wanted[departure.column]:
            wanted[departure.column] -= 1
            found.append(departure)
    return found


def _covers(theirs: Sequence[Departure], ours: Sequence[Departure]) -> bool:
    """Whether they call on as many customers, which spares most hopeless tries."""
    counts = [len({node for d in side for node in d.column.stops}) for side in (theirs, ours)]
    return counts[0] >= counts[1]
