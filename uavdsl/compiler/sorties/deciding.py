"""Hands models to the solver, and turns its answers into plans."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Ints
from uavdsl.compiler.search import Search
from uavdsl.compiler.sorties.incumbent import Incumbent
from uavdsl.compiler.sorties.models.candidates import Candidates
from uavdsl.compiler.sorties.models.model import Model, schedule_model
from uavdsl.compiler.sorties.tables.terms import SUMS, Terms
from uavdsl.compiler.sorties.tables.timetable import Booking, Timetable
from uavdsl.solvers.types import Outcome, Solution

_SORTIES_TIMED_FREELY = 60
_LEEWAY = 90
"""In a larger plan a take-off moves by at most so many seconds, which leaves far fewer clashes."""
_SORTIES_TIMED_AT_ONCE = 400
_MOST_CLASHES_TO_SCHEDULE = 150_000


class Answer(NamedTuple):
    outcome: Outcome
    plan: Timetable | None
    """The last solution, if it has or could be given take-off times."""
    clashing: Ints
    """The rows of the solutions that could not."""


class Decider:
    def __init__(self, search: Search, incumbent: Incumbent) -> None:
        self._search, self._incumbent = search, incumbent
        self.seconds = 0.0
        """Spent waiting for the solver."""
        self.warm = False

    def choose(self, model: Model, seconds: float) -> Answer:
        plans: list[Timetable | None] = [None]
        clashing = [np.zeros(0, dtype=np.int64)]

        def take(solution: Solution) -> None:
            plan = timed = model.timetable(solution)
            if timed is None:
                plan = _booked(model.candidates, model.chosen(solution))
            if plan is None:
                clashing.append(model.chosen(solution))
            else:
                self._incumbent.consider(plan.compacted(), chosen=True, timed=timed is not None)
            plans.append(plan)

        self._incumbent.offer()
        outcome = self._solve(model, seconds, take)
        return Answer(outcome, plans[-1], np.unique(np.concatenate(clashing)))

    def schedule_rows(self, candidates: Candidates, rows: Ints, seconds: float) -> None:
        """Lets the solver time a choice that it has made."""
        part, table = candidates.part, candidates.table.take(rows)
        instance = part.instance
        unknown = [
            Booking(table.route(row), instance.periods[instance.shift_period[shift]][0], 0)
            for row, shift in enumerate(table.shift.tolist())
        ]
        plan = self._schedule(unknown, part.terms, seconds, pinned=False)
        if plan is not None:
            self._incumbent.consider(plan.compacted(), chosen=True, timed=True)

    def schedule_incumbent(self, terms: Terms, until: float) -> None:
        """Lets the solver time the best plan, a few windows at a time."""
        plan, timed = self._incumbent.plan, []
        routes = {booking.route[:3]: booking.route for booking in plan}
        leeway = _LEEWAY if len(plan) > _SORTIES_TIMED_FREELY else math.inf
        for bookings in _batches([_near(booking, leeway) for booking in plan]):
            result = self._schedule(bookings, terms, until - time.monotonic(), pinned=True)
            if result is None:
                return
            timed += [b._replace(route=routes[b.route[:3]]) for b in result]
        self._incumbent.consider(Timetable(plan.instance, timed).compacted(), timed=True)

    def _solve(self, model: Model, seconds: float, take: Callable[[Solution], None]) -> Outcome:
        program, began = model.program(), time.monotonic()
        outcome = self._search.solve(program, seconds, take)
        self.seconds += time.monotonic() - began
        self.warm = not outcome.killed
        return outcome

    def _schedule(
        self, bookings: Sequence[Booking], terms: Terms, seconds: float, *, pinned: bool
    ) -> Timetable | None:
        instance = self._incumbent.instance
        model = schedule_model(instance, terms, bookings, _MOST_CLASHES_TO_SCHEDULE, pinned=pinned)
        if model is None or seconds <= 0:
            return None
        outcome = self._solve(model, seconds, lambda _: None)
        return None if outcome.solution is None else model.timetable(outcome.solution)


def _booked(candidates: Candidates, rows: Ints) -> Timetable | None:
    """The rows of the start plan keep their times at first, and the others are fitted in."""
    part, start = candidates.part, candidates.start
    plan = Timetable(part.instance, [start[row] for row in rows if row < len(start)])
    caps = {goal: cap for goal, cap in part.terms.caps.items() if goal not in SUMS}
    terms = replace(part.terms, caps=caps)
    rows = rows[rows >= len(start)]
    slack = (candidates.table.latest - candidates.table.earliest)[rows]
    routes = map(candidates.table.route, rows[np.argsort(slack, kind="stable")].tolist())
    return plan if all(plan.book(route, terms) for route in routes) else None


def _near(booking: Booking, leeway: float) -> Booking:
    route, _, delay = booking
    earliest, latest = max(route.earliest, delay - leeway), min(route.latest, delay + leeway)
    return booking._replace(route=route._replace(earliest=int(earliest), latest=int(latest)))


def _batches(bookings: Sequence[Booking]) -> list[list[Booking]]:
    batches: list[list[Booking]] = []
    for booking in bookings:
        full = batches and len(batches[-1]) >= _SORTIES_TIMED_AT_ONCE
        if not batches or (full and batches[-1][-1].window != booking.window):
            batches.append([])
        batches[-1].append(booking)
    return batches
