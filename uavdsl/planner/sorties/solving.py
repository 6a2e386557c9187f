"""Hands models to the solver, and turns its answers into plans."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.compiler.sorties.candidates import Candidates
from uavdsl.compiler.sorties.model import SortieModel
from uavdsl.optimiser.goals import SUMS, StageConstraints
from uavdsl.optimiser.timetable import Departure, Timetable
from uavdsl.planner.run import Run
from uavdsl.planner.sorties.incumbent import Incumbent
from uavdsl.solvers.types import Enough, Outcome, Solution

_SORTIES_TIMED_FREELY = 60
_LEEWAY = 90
"""In a larger plan a take-off moves by at most so many seconds, which leaves far fewer clashes."""
_LEEWAY_IN_HASTE = 10
_SORTIES_TIMED_AT_ONCE = 400
_LEAST_SECONDS_PER_SORTIE = 0.0015
_MOST_CLASHES_TO_SCHEDULE = 150_000


class Answer(NamedTuple):
    """What came of a model that chooses."""

    outcome: Outcome
    plan: Timetable | None
    """The last solution, if it has or could be given take-off times."""
    clashing: Ints
    """The candidates of the solutions that could not."""


class SolverCalls:
    """Every solution that makes a plan goes to the incumbent. No bound is claimed here."""

    def __init__(self, run: Run, incumbent: Incumbent) -> None:
        self._run, self._incumbent = run, incumbent
        self.seconds = 0.0
        """Spent waiting for the solver."""

    def choose(self, model: SortieModel, seconds: float, enough: Enough | None = None) -> Answer:
        """Lets the solver choose among the model's candidates."""
        plans: list[Timetable | None] = [None]
        clashing = [np.zeros(0, dtype=np.int64)]

        def take(solution: Solution) -> None:
            plan = timed = model.timetable(solution)
            if timed is None:
                plan = _inserted(model, solution)
                plan = plan if plan is not None and self._incumbent.is_lawful(plan) else None
            if plan is None:
                clashing.append(model.chosen(solution))
            else:
                self._incumbent.consider(plan.compacted(), chosen=True, timed=timed is not None)
            plans.append(plan)

        self._incumbent.offer()
        outcome = self._solve(model, seconds, take, enough)
        return Answer(outcome, plans[-1], np.unique(np.concatenate(clashing)))

    def schedule_choice(self, candidates: Candidates, chosen: Ints, seconds: float) -> None:
        """Lets the solver time a choice that it has made."""
        instance, constraints = self._incumbent.instance, candidates.subproblem.constraints
        columns = map(candidates.columns.column, chosen.tolist())
        untimed = [
            Departure(c, instance.periods[instance.shift_period[c.shift]][0], 0) for c in columns
        ]
        plan = self._schedule(untimed, constraints, time.monotonic() + seconds, pinned=False)
        if plan is not None:
            self._incumbent.consider(plan.compacted(), chosen=True, timed=True)

    def schedule_incumbent(
        self, constraints: StageConstraints, until: float, *, in_haste: bool
    ) -> None:
        """Lets the solver time the best plan, a few windows at a time."""
        plan, timed = self._incumbent.plan, []
        if time.monotonic() + _LEAST_SECONDS_PER_SORTIE * len(plan) > until:
            return
        columns = {departure.column[:3]: departure.column for departure in plan}
        leeway = _LEEWAY if len(plan) > _SORTIES_TIMED_FREELY else math.inf
        near = [_near(departure, _LEEWAY_IN_HASTE if in_haste else leeway) for departure in plan]
        mission = plan.instance.mission
        as_one = mission.has_turnaround or mission.has_timed_rules
        for departures in [near] if as_one else _batches(near):
            result = self._schedule(departures, constraints, until, pinned=True)
            if result is None:
                return
            timed += [each._replace(column=columns[each.column[:3]]) for each in result]
        self._incumbent.consider(Timetable(plan.instance, timed).compacted(), timed=True)

    def _solve(
        self,
        model: SortieModel,
        seconds: float,
        take: Callable[[Solution], None],
        enough: Enough | None = None,
    ) -> Outcome:
        program, began = model.program(), time.monotonic()
        outcome = self._run.solve(program, seconds, take, enough=enough)
        self.seconds += time.monotonic() - began
        return outcome

    def _schedule(
        self,
        sorties: Sequence[Departure],
        constraints: StageConstraints,
        until: float,
        pinned: bool,
    ) -> Timetable | None:
        instance, most = self._incumbent.instance, _MOST_CLASHES_TO_SCHEDULE
        if time.monotonic() >= until:
            return None
        model = SortieModel.of_times(instance, constraints, sorties, most, pinned=pinned)
        if model is None:
            return None
        outcome = self._solve(model, until - time.monotonic(), lambda _: None)
        return None if outcome.solution is None else model.timetable(outcome.solution)


def _inserted(model: SortieModel, solution: Solution) -> Timetable | None:
    """Those of the start plan keep their times at first, and the others are fitted in.

    If the solver has given take-offs, all are fitted in by their order.
    """
    candidates, chosen = model.candidates, model.chosen(solution)
    subproblem, start, columns = candidates.subproblem, candidates.start, candidates.columns
    caps = {goal: cap for goal, cap in subproblem.constraints.caps.items() if goal not in SUMS}
    constraints = replace(subproblem.constraints, caps=caps)
    if subproblem.instance.mission.has_timed_rules:
        plan = Timetable.near(subproblem.instance, _ruled_first(model, solution), constraints)
        return plan if len(plan) == len(chosen) + len(subproblem.kept) else None
    order, kept = columns.latest - columns.earliest, len(start)
    if subproblem.instance.timed and not len(subproblem.kept):
        order, kept = model.schedule.takeoffs(solution), 0
    staying = [start[index] for index in chosen if index < kept]
    plan = Timetable(subproblem.instance, [*subproblem.kept, *staying])
    new = chosen[chosen >= kept]
    new = new[np.argsort(order[new], kind="stable")]
    fits = (plan.insert(columns.column(index), constraints) for index in new.tolist())
    return plan if all(fits) else None


def _ruled_first(model: SortieModel, solution: Solution) -> list[Departure]:
    """At the solver's take-offs, if the rules speak of them or a UAV depends on them."""
    candidates, takeoffs = model.candidates, model.schedule.takeoffs(solution).tolist()
    instance, kept = candidates.subproblem.instance, candidates.subproblem.kept
    rows = [(True, departure.delay, departure) for departure in kept]
    for index in model.chosen(solution).tolist():
        column = candidates.columns.column(index)
        ruled = instance.any_ruled(column.stops)
        as_before = index < len(candidates.start) and not (
            ruled or (instance.timed and not len(kept))
        )
        delay = candidates.start[index].delay if as_before else takeoffs[index]
        rows.append((not ruled, delay, Departure(column, instance.shifts[column.shift][1], delay)))
    return [departure for *_, departure in sorted(rows)]


def _near(departure: Departure, leeway: float) -> Departure:
    column, _, delay = departure
    earliest, latest = max(column.earliest, delay - leeway), min(column.latest, delay + leeway)
    return departure._replace(column=column._replace(earliest=int(earliest), latest=int(latest)))


def _batches(departures: Sequence[Departure]) -> list[list[Departure]]:
    batches: list[list[Departure]] = []
    for departure in departures:
        full = batches and len(batches[-1]) >= _SORTIES_TIMED_AT_ONCE
        if not batches or (full and batches[-1][-1].window != departure.window):
            batches.append([])
        batches[-1].append(departure)
    return batches
