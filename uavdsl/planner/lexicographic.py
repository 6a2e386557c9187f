"""Lexicographic optimisation on one model of the whole mission: a stage for each goal.

Proofs come from a lenient model, which holds every valid plan. If its best solution turns out to
owe something to the leniency, the stage is run again on a strict model, for the plan alone.
"""

import math
from collections.abc import Callable, Mapping
from typing import Protocol

from uavdsl.compiler.amounts import Masses, Worth
from uavdsl.compiler.integers import Scale
from uavdsl.errors import ToolchainError
from uavdsl.flight.sortie import Flight, routes_of
from uavdsl.flight.takeoffs import running_on
from uavdsl.mission import Goal, Mission
from uavdsl.planner.run import STAGE_SHARE, Run
from uavdsl.planner.standing import Bound
from uavdsl.solvers.types import Outcome, Program, Solution, Verdict
from uavdsl.tolerances import BATTERY_NOISE, NOISE


class WholeModel(Protocol):
    """What the stages need of a model. Every goal is a cost in whole units, rounded up."""

    mission: Mission
    masses: Masses
    worth: Worth
    allowed_shortfall: int
    scales: dict[Goal, Scale]
    """Of the goals, other than satisfaction, that are not counted in their own whole units."""
    worst: dict[Goal, int]
    """No plan is worse."""

    def program(
        self, weights: Mapping[Goal, int], worst: Mapping[Goal, int], *, lenient: bool
    ) -> Program:
        """Minimises the weighted goals, among the plans that are no worse than `worst`."""

    def costs(self, solution: Solution) -> dict[Goal, int]:
        """A solution's value in satisfaction and in each of the mission's goals."""

    def flights(self, solution: Solution) -> list[Flight]:
        """The plan that a solution stands for."""


class Stages:
    """Offers the solver's plans to the run, and claims what it proves."""

    def __init__(self, run: Run, model: WholeModel, *, free_search: bool = True) -> None:
        self._run, self._standing, self._model = run, run.standing, model
        self._free_search = free_search
        self._rounded: Mapping[Goal, int] = {}
        """The leader's values in the model."""
        self._claim: Callable[[int], bool] = lambda _: False
        """Takes a bound on the objective of the present stage's lenient model."""

    def solve(self) -> None:
        """Optimises the goals one after another."""
        self._run.pursue_gap(self._each_goal, self._run.remaining)

    def _each_goal(self) -> None:
        goals, ranking = self._model.mission.goals, self._standing.ranking
        for goal in goals:
            # A plan that only ties in an earlier goal lies outside what its stage has proven.
            while not self._is_within_gap(goal):
                caps = self._stage(goal, 1 if goal is goals[-1] else STAGE_SHARE)
                if not self._run.best or ranking.within(self._standing.leader, caps):
                    break
            if not self._run.best:
                self._stage(Goal.SATISFACTION, 1, required=False)
                return

    def _stage(self, goal: Goal, share: float, *, required: bool = True) -> Mapping[Goal, float]:
        """Optimises a goal, giving up nothing in the earlier ones. It returns those caps.

        Unless `required`, it drops `require satisfaction`, to find how much can be reached.
        """
        model, standing, ranking = self._model, self._standing, self._standing.ranking
        caps = {Goal.SATISFACTION: ranking.allowed_shortfall} if required else {}
        if self._run.best:
            caps = ranking.earlier(goal, standing.leader)
        worst = self._worst(goal, required, lenient=True)
        shortfall, everything = worst[Goal.SATISFACTION], model.worth.total
        earlier = model.mission.goals[: model.mission.goals.index(goal)] if required else ()
        counts_shortfall = Goal.SATISFACTION in (goal, *earlier) or shortfall < everything
        unit, slack = self._scale(goal)

        def claim(least: int, shortfall: int = shortfall) -> bool:
            if holds := self._holds_every_plan(shortfall if counts_shortfall else 0):
                self._run.claim(Bound(goal, (least - slack) * unit, "the solver", caps))
            return holds

        self._claim = claim
        outcome = self._solve(goal, worst, share, lenient=True)
        if outcome.verdict is Verdict.INFEASIBLE:
            if self._holds_every_plan(shortfall):
                value = (shortfall + 1) * model.worth.unit if not self._run.best else math.inf
                self._run.claim(Bound(Goal.SATISFACTION, value, "the solver"))
            may_rest = not self._run.physics.commitments.must_fly
            if self._run.best or (shortfall == everything and may_rest):
                raise ToolchainError("the solver called a model infeasible that has a solution")

        least = None if outcome.bound is None else _whole(outcome.bound)
        if optimum := outcome.verdict is Verdict.OPTIMAL and outcome.solution:
            least = model.costs(optimum)[goal]
            if self._rounded.get(goal, math.inf) > least:
                self._solve(goal, self._worst(goal, required, lenient=False), share, lenient=False)
            shortfall = least if goal is Goal.SATISFACTION else shortfall
        if least is not None and claim(least, shortfall):
            reached = self._rounded.get(goal, math.inf) <= least + slack
            if optimum and reached:
                self._run.settle(goal)
        return caps

    def _solve(
        self, goal: Goal, worst: Mapping[Goal, int], share: float, *, lenient: bool
    ) -> Outcome:
        if self._run.remaining() <= 0:
            return Outcome(Verdict.UNKNOWN)
        self._run.announce_goal(goal)
        program = self._model.program({goal: 1}, worst, lenient=lenient)
        return self._call(goal, program, self._run.remaining() * share, proves=lenient)

    def _call(self, goal: Goal, program: Program, seconds: float, *, proves: bool) -> Outcome:
        def enough(bound: float | None) -> bool:
            if proves and bound is not None:
                self._claim(_whole(bound))
            return self._is_within_gap(goal)

        return self._run.solve(
            program, seconds, self._consider, free_search=self._free_search, enough=enough
        )

    def _is_within_gap(self, goal: Goal) -> bool:
        best = self._run.best
        return best is not None and self._run.is_within_gap(goal, best.values)

    def _worst(self, goal: Goal, required: bool, *, lenient: bool) -> dict[Goal, int]:
        """The values that a plan as good as the best so far may have, up to that goal."""
        worst, goals = dict(self._model.worst), self._model.mission.goals
        if required:
            worst[Goal.SATISFACTION] = self._model.allowed_shortfall
        for each in goals[: goals.index(goal) + 1] if required and self._run.best else ():
            worst[each] = self._cap(each, lenient=lenient)
        return worst

    def _cap(self, goal: Goal, *, lenient: bool) -> int:
        forgiven = lenient and self._scale(goal).slack
        return self._most_counted(goal) if forgiven else self._rounded[goal]

    def _consider(self, solution: Solution) -> None:
        flights = self._model.flights(solution)
        if all(map(self._fits_battery, flights)) and self._run.offer(flights):
            self._rounded = self._model.costs(solution)

    def _fits_battery(self, flight: Flight) -> bool:
        """On the exact figures, in its own window and in any that it runs on into."""
        physics = self._run.physics
        log, usable = physics.log(flight), physics.mission.fleets[flight.fleet].usable_energy
        landing = log.arrivals[-1:]
        reach = running_on(physics, flight.fleet, flight.window, routes_of([flight]), landing)
        return log.energy <= usable * (1 + BATTERY_NOISE) and bool(landing <= reach.last_landing)

    def _scale(self, goal: Goal) -> Scale:
        if goal is Goal.SATISFACTION:
            return Scale(self._model.worth.unit)
        return self._model.scales.get(goal, Scale())

    def _most_counted(self, goal: Goal) -> int:
        """The most that the model counts for a plan that is truly as good as the leader."""
        unit, slack = self._scale(goal)
        return math.ceil(self._standing.leader[goal] / unit * (1 - NOISE)) + slack

    def _holds_every_plan(self, shortfall: int) -> bool:
        """Rounded masses lose plans. So do rounded priorities, unless nothing may be left out."""
        return self._model.masses.exact and (self._model.worth.exact or shortfall == 0)


def _whole(bound: float) -> int:
    return math.ceil(bound - 1e-6)
