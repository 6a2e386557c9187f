"""Optimises the goals one after another, and claims only what rounding cannot make false.

Proofs come from a lenient model, which holds every valid plan. If its best solution turns out to
owe something to the leniency, the stage is run again on a strict model, for the plan alone.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from uavdsl.compiler.paper.graph import BATTERY_TOLERANCE
from uavdsl.compiler.paper.model import VARIABLES, ArcModel
from uavdsl.compiler.search import Search
from uavdsl.errors import ToolchainError
from uavdsl.flight.sortie import Flight
from uavdsl.mission import Goal
from uavdsl.solvers.types import Outcome, Solution, Verdict
from uavdsl.tolerances import COST_RESOLUTION

# Far finer than promised, so that plans which differ only by rounding are rare.
_RESOLUTION = 1e-5
_TIME_SHARE = 0.6
"""Of the time left, for a stage that is not the last."""
_TIE = 1e-10


def solve(search: Search) -> None:
    search.announce("tabulating the arcs")
    _Stages(search).run()


@dataclass(frozen=True)
class _Candidate:
    flights: Sequence[Flight]
    within_battery: bool
    rounded: Mapping[Goal, int]
    exact: Mapping[Goal, float]
    """In the model's units too."""

    def is_worse(self, other: "_Candidate", goals: Sequence[Goal]) -> bool:
        for goal in goals:
            if not math.isclose(self.exact[goal], other.exact[goal], rel_tol=_TIE):
                return self.exact[goal] > other.exact[goal]
        return False


class _Stages:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._model = model = ArcModel(search.physics, _RESOLUTION)
        self._units = {Goal.ENERGY: model.energy.unit, Goal.DISTANCE: model.distance.unit}
        self._ranking = model.mission.goals
        self._allowed_shortfall = model.allowed_shortfall
        self._best: _Candidate | None = None

    def run(self) -> None:
        goals = self._ranking
        for rank, goal in enumerate(goals, 1):
            verdict = self._stage(goals[:rank], 1 if goal is goals[-1] else _TIME_SHARE)
            if self._best is None:
                self._find_reachable(verdict)
                return

    def _find_reachable(self, verdict: Verdict) -> None:
        """With no plan so far, drops `require` and looks for the most satisfaction."""
        if verdict is Verdict.INFEASIBLE and self._holds_every_plan(self._allowed_shortfall):
            self._bound(Goal.SATISFACTION, self._allowed_shortfall + 1)
        self._allowed_shortfall = self._model.worth.total
        self._ranking = (Goal.SATISFACTION,)
        self._stage(self._ranking, 1, may_settle=False)

    def _stage(self, goals: Sequence[Goal], share: float, *, may_settle: bool = True) -> Verdict:
        """Optimises the last of `goals`, giving up nothing in the others."""
        *earlier, goal = goals
        worst = self._worst(goals, lenient=True)
        outcome = self._solve(goal, worst, share, lenient=True)
        shortfall = worst[Goal.SATISFACTION]
        if outcome.verdict is Verdict.INFEASIBLE and (
            self._best or shortfall == self._model.worth.total
        ):
            raise ToolchainError("the solver called a model infeasible that has a known solution")

        least = None if outcome.bound is None else math.ceil(outcome.bound - 1e-6)
        reached = False
        if outcome.verdict is Verdict.OPTIMAL and outcome.solution:
            least = outcome.solution.values[VARIABLES[goal]]
            reached = self._keeps(outcome.solution, earlier)
            if not reached:
                again = self._solve(goal, self._worst(goals, lenient=False), share, lenient=False)
                reached = (
                    again.solution is not None
                    and self._keeps(again.solution, earlier)
                    and again.solution.values[VARIABLES[goal]] == least
                )
            if goal is Goal.SATISFACTION:
                shortfall = least
        counts_shortfall = Goal.SATISFACTION in goals or shortfall < self._model.worth.total
        if least is not None and self._holds_every_plan(shortfall if counts_shortfall else 0):
            if (
                reached
                and may_settle
                and (least == 0 or self._slack(goal) <= COST_RESOLUTION * least)
            ):
                self._search.settle(goal)
            else:
                self._bound(goal, least)
        return outcome.verdict

    def _solve(
        self, goal: Goal, worst: Mapping[Goal, int], share: float, *, lenient: bool
    ) -> Outcome:
        if self._search.remaining() <= 0:
            return Outcome(Verdict.UNKNOWN)
        verb = "maximising" if goal.maximized else "minimising"
        self._search.announce(f"{verb} {goal.replace('_', ' ')}")
        program = self._model.program({goal: 1}, worst, lenient=lenient)
        return self._search.solve(program, self._search.remaining() * share, self._consider)

    def _worst(self, goals: Sequence[Goal], *, lenient: bool) -> dict[Goal, int]:
        """The values that a plan as good as the best so far may have."""
        worst = self._model.worst | {Goal.SATISFACTION: self._allowed_shortfall}
        if self._best:
            for goal in goals:
                forgiving = math.ceil(self._best.exact[goal]) + self._slack(goal)
                worst[goal] = forgiving if lenient else self._best.rounded[goal]
        return worst

    def _consider(self, solution: Solution) -> None:
        candidate = self._read(solution)
        if candidate.within_battery:
            self._search.offer(candidate.flights)
            if self._best is None or not candidate.is_worse(self._best, self._ranking):
                self._best = candidate

    def _keeps(self, solution: Solution, goals: Sequence[Goal]) -> bool:
        """Whether it is a valid plan, and as good in `goals` as the best so far."""
        candidate = self._read(solution)
        return (
            candidate.within_battery
            and self._best is not None
            and not candidate.is_worse(self._best, goals)
        )

    def _read(self, solution: Solution) -> _Candidate:
        flights = self._model.flights(solution)
        logs = [self._search.physics.log(flight) for flight in flights]
        fleets = self._model.mission.fleets
        within_battery = all(
            log.energy <= fleets[flight.fleet].usable_energy * BATTERY_TOLERANCE
            for flight, log in zip(flights, logs, strict=True)
        )
        rounded = {goal: solution.values[VARIABLES[goal]] for goal in self._model.goals}
        exact = rounded | {
            Goal.ENERGY: sum(log.energy for log in logs) / self._units[Goal.ENERGY],
            Goal.DISTANCE: sum(log.metres.sum() for log in logs) / self._units[Goal.DISTANCE],
        }
        return _Candidate(flights, within_battery, rounded, exact)

    def _slack(self, goal: Goal) -> int:
        """The most that rounding adds to the goal's variable."""
        return self._model.max_legs if goal in self._units else 0

    def _holds_every_plan(self, shortfall: int) -> bool:
        """Rounded masses lose plans. So do rounded priorities, unless nothing may be left out."""
        return self._model.graph.masses.exact and (self._model.worth.exact or shortfall == 0)

    def _bound(self, goal: Goal, least: int) -> None:
        if goal is Goal.SATISFACTION:
            self._search.bound(goal, self._model.worth.satisfaction(max(0, least)))
        else:
            self._search.bound(goal, max(0, least - self._slack(goal)) * self._units.get(goal, 1))
