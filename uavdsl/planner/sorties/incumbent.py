"""The best plan of a search, and the way by which its plans and bounds reach the run."""

import time

from uavdsl.mission import Goal, Strategy
from uavdsl.optimiser.duals import DualBound
from uavdsl.optimiser.goals import COSTS, SHORTFALLS, StageConstraints, Values
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.timetable import Timetable
from uavdsl.planner.run import Judge, Run
from uavdsl.planner.standing import ROUNDED, Bound, Standing
from uavdsl.tolerances import BOUND_NOISE

_PAUSE_PER_OFFER = 20
"""Verifying takes time, so offers are spaced by this many times what the last one took."""
_PAUSE_PER_TRIAL = 6


class Incumbent:
    """With no `run`, or on a restricted instance, it keeps what it proves to itself."""

    def __init__(self, instance: Instance, run: Run | None, judge: Judge | None = None) -> None:
        """Every plan that it takes is *lawful*: the `judge` finds it within the user's rules."""
        self.instance, self._run, self._judge = instance, run, judge
        self._unlawful: Timetable | None = None
        """The best that was turned away, or that there was no time to judge."""
        self._next_trial = 0.0
        self._proves = None if instance.restricted else run
        self.standing = (
            self._proves.standing
            if self._proves
            else Standing(instance.mission, instance.commitments)
        )
        self.plan = Timetable(instance)
        self.values: Values = self.plan.values()
        self.by_solver = False
        self.chosen_by_solver = False
        """Whether the solver picked these sorties, if perhaps not their times."""
        self._offered = False
        self._next_offer = 0.0

    @property
    def suffices(self) -> bool:
        """Whether it meets `require satisfaction`."""
        return self.instance.ranking.suffices(self.values)

    def constraints(self, goal: Goal) -> StageConstraints:
        """What a plan must keep to while it improves that goal."""
        goals = self.instance.mission.goals
        earlier = goals[: goals.index(goal)] if goal in goals and self.suffices else ()
        cost = next((g for g in (goal, *earlier[::-1], *goals) if g in COSTS), Goal.ENERGY)
        caps = self.instance.ranking.earlier(goal, self.values)
        if service := tuple(g for g in (*earlier, goal) if g in SHORTFALLS):
            return StageConstraints(cost, caps, serve_most=True, service=service)
        return StageConstraints(cost, caps, serve_most=False)

    def consider(
        self, plan: Timetable, *, chosen: bool = False, timed: bool = False, at_once: bool = False
    ) -> None:
        """Keeps the plan if it is better. `chosen` and `timed` say what the solver did.

        A heuristic's plan may have to wait to be judged, unless that is wanted `at_once`.
        """
        values = plan.values()
        order = self.standing.compare(values, self.values)
        wanted = order > 0 or (order == 0 and timed and not self.by_solver)
        if wanted and self._admits(plan, at_once=at_once or chosen or timed):
            self.plan, self.values, self.by_solver = plan, values, timed
            self.chosen_by_solver = chosen or (order == 0 and self.chosen_by_solver)
            self._offered = False
            if timed or time.monotonic() > self._next_offer:
                self.offer()
        self.chosen_by_solver |= chosen and order == 0

    def is_lawful(self, plan: Timetable) -> bool:
        """Whether it keeps the user's own rules, if there are any."""
        return self._judge is None or self._judge(plan.flights())

    def judge_waiting(self) -> None:
        """Takes a plan that there was no time to judge, if it is lawful."""
        if self._unlawful is not None:
            self.consider(self._unlawful, at_once=True)

    def take_unlawful(self) -> Timetable | None:
        """The best plan that was turned away since the last call, if it beats the best."""
        plan, self._unlawful = self._unlawful, None
        beats = plan is not None and self.standing.compare(plan.values(), self.values) > 0
        return plan if beats else None

    def _admits(self, plan: Timetable, *, at_once: bool) -> bool:
        if self._judge is None:
            return True
        if at_once or time.monotonic() > self._next_trial:
            began, lawful = time.monotonic(), self.is_lawful(plan)
            self._next_trial = began + _PAUSE_PER_TRIAL * (time.monotonic() - began)
            if lawful:
                return True
        old = self._unlawful
        if old is None or self.standing.compare(plan.values(), old.values()) > 0:
            self._unlawful = plan
        return False

    def prefer(self, plan: Timetable, *, by_solver: bool) -> None:
        """Ends with that plan, which is as good to within the resolution of proofs."""
        assert self._proves
        self.plan, self.values, self.by_solver, self._offered = plan, plan.values(), by_solver, True
        self._proves.prefer(plan.flights(), by_solver=by_solver)

    def loosen(self) -> None:
        """Spare time becomes margin, where the wind shifts times or only metres part the UAVs."""
        mission = self.instance.mission
        delicate = mission.strategy is Strategy.CONSTANT_AIRSPEED or mission.separation
        if delicate and not {Goal.MAKESPAN, Goal.WAITING} & set(mission.goals):
            self.plan, self._offered = self.plan.spread(), False

    def offer(self) -> None:
        """Has the plan verified, and held against the bounds, unless that has been done."""
        if not self._offered:
            began = time.monotonic()
            kept = self._run and self._run.offer(self.plan.flights(), by_solver=self.by_solver)
            if not self._proves:
                self.standing.record(self.values)
            # A plan that the run turns down may yet win a tie, once an earlier goal is settled.
            self._offered = bool(kept) or not self._proves
            self._next_offer = began + _PAUSE_PER_OFFER * (time.monotonic() - began)

    def claim(self, bound: Bound) -> None:
        """Hands in a bound."""
        if bound.value > 0:
            self.offer()
            (self._proves or self.standing).claim(bound)

    def claim_dual(self, bound: DualBound, step: float = 0) -> None:
        """Hands in a Lagrangian bound, with the constraints of the master that it came from."""
        constraints = bound.duals.subproblem.constraints
        caps, source = dict(constraints.caps), "column generation"
        if bound.objective in SHORTFALLS:
            caps.pop(bound.objective, None)  # A master that minimises it has no such row.
        self.claim(
            Bound(bound.objective, bound.least, source, caps, constraints.least_sorties, step)
        )

    def settle(self, goal: Goal) -> None:
        """Ends the search on a goal."""
        self.offer()
        if self._proves:
            self._proves.settle(goal)
        else:
            self.standing.settle(goal, self.values[goal])

    def bound(self, goal: Goal) -> float:
        """The best that applies to this plan."""
        if self.standing.bound(goal, self.values) >= self.values[goal]:
            self.offer()  # The plan may have passed the bound, and so refute it.
        return self.standing.bound(goal, self.values)

    def gap_is_closed(self, goal: Goal) -> bool:
        """Optimal, or as near to its bound as linear programs can tell."""
        near = self.bound(goal) >= self.values[goal] * (1 - BOUND_NOISE * (goal in ROUNDED))
        return near or self.standing.is_optimal(goal, self.values)

    def is_within_gap(self, goal: Goal) -> bool:
        """Whether it is as near to its bound as the user asks for."""
        return self._run is not None and self._run.is_within_gap(goal, self.values, self.standing)

    def is_final(self, goal: Goal) -> bool:
        """Whether it is within the user's gap; or else its gap is closed and, for a cost above 0,
        the solver has had the last word."""
        waits = goal in COSTS and self.values[goal] > 0 and not self.standing.is_settled(goal)
        return (not waits and self.gap_is_closed(goal)) or self.is_within_gap(goal)
