"""The best plan so far, what has been proven, and the status that follows from the two."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from uavdsl.mission import Goal, Mission
from uavdsl.planner.decoding import Candidate, as_stated
from uavdsl.plans import GoalResult, Status
from uavdsl.tolerances import COST_RESOLUTION, WIND_RESOLUTION

_NOISE = 1e-11
_PERCENT_NOISE = 1e-9
_RESOLUTION = {Goal.ENERGY: COST_RESOLUTION, Goal.DISTANCE: COST_RESOLUTION}
_COUNTED = (Goal.FLIGHT_TIME, Goal.MAKESPAN, Goal.SORTIES, Goal.UAVS)


class _Proof(NamedTuple):
    """No plan that is at least as good as `given` in each of those goals beats `value`."""

    value: float
    given: Mapping[Goal, float]
    settles: bool


class Standing:
    def __init__(self, mission: Mission) -> None:
        self._goals = mission.goals
        self._required = mission.required_satisfaction or 0.0
        self._proofs: dict[Goal, list[_Proof]] = {goal: [] for goal in Goal}
        self.leader: Candidate | None = None
        """The best plan, or else the one that comes closest to the required satisfaction."""

    @property
    def best(self) -> Candidate | None:
        return self.leader if self.leader and self._suffices(self.leader) else None

    def compare(self, candidate: Candidate) -> int:
        """1 if the candidate is better than the leader, 0 on a tie, and -1 if it is worse."""
        if self.leader is None:
            return 1
        new, old = candidate.values, self.leader.values
        if not (self._suffices(candidate) and self._suffices(self.leader)):
            return _order(Goal.SATISFACTION, new[Goal.SATISFACTION], old[Goal.SATISFACTION])
        # A later goal is optimised among plans that the model cannot tell apart in an earlier one.
        coarse = (
            0 if self._settled_at(goal, new[goal]) else _order(goal, new[goal], old[goal])
            for goal in self._goals
        )
        exact = (_order(goal, new[goal], old[goal]) for goal in self._goals)
        return next(filter(None, coarse), 0) or next(filter(None, exact), 0)

    def prove(self, goal: Goal, value: float, *, settles: bool = False) -> None:
        given = self._conditions(goal)
        if given is None or math.isnan(value):
            return
        if goal in _COUNTED and math.isfinite(value):
            value = math.ceil(value - 1e-6)
        self._proofs[goal].append(_Proof(value, given, settles))

    def settle(self, goal: Goal) -> None:
        plan = self.leader if goal is Goal.SATISFACTION else self.best
        if plan:
            self.prove(goal, plan.values[goal], settles=True)

    def bound(self, goal: Goal) -> float | None:
        """The tightest bound that applies to the leader, and that the leader does not refute."""
        plan = self.leader if goal is Goal.SATISFACTION else self.best
        bounds = [p.value for p in self._proofs[goal] if self._applies(p) and p.value < math.inf]
        if goal is Goal.SATISFACTION:
            bounds.append(100.0)
        if plan:
            value = plan.values[goal]
            at_floor = value == 0 and not goal.maximized
            met = any(_order(goal, value, bound) == 0 for bound in bounds)
            if met or at_floor or self._settled_at(goal, value):
                return value
            bounds = [bound for bound in bounds if _order(goal, value, bound) < 0]
        tightest = (min if goal.maximized else max)(bounds, default=None)
        return None if tightest is None else max(tightest, 0)

    def status(self) -> Status:
        if best := self.best:
            proven = all(self.bound(goal) == best.values[goal] for goal in self._goals)
            return Status.OPTIMAL if proven else Status.FEASIBLE
        ceiling = self.bound(Goal.SATISFACTION)
        out_of_reach = ceiling is not None and ceiling < self._required - _PERCENT_NOISE
        return Status.INFEASIBLE if out_of_reach else Status.UNKNOWN

    def results(self) -> tuple[GoalResult, ...]:
        best = self.best
        bounds = {goal: self.bound(goal) for goal in self._goals}
        values = dict(best.values) if best else {}
        if best and not best.flights:
            values.pop(Goal.RESISTANCE, None)  # With nothing in the air, it only serves to rank.
        return tuple(
            GoalResult(
                name=goal.value,
                value=as_stated(goal, values[goal]) if goal in values else None,
                bound=None if bound is None else as_stated(goal, bound),
            )
            for goal, bound in bounds.items()
        )

    def _suffices(self, candidate: Candidate) -> bool:
        return candidate.values[Goal.SATISFACTION] >= self._required - _PERCENT_NOISE

    def _conditions(self, goal: Goal) -> dict[Goal, float] | None:
        """What a proof made now takes for granted; None if there is nothing to refer to."""
        earlier = self._goals[: self._goals.index(goal)] if goal in self._goals else ()
        if best := self.best:
            return {other: best.values[other] for other in earlier}
        return {} if goal is Goal.SATISFACTION or not earlier else None

    def _applies(self, proof: _Proof) -> bool:
        best = self.best
        return all(
            best is not None
            and (
                _order(goal, best.values[goal], value) >= 0
                or self._settled_at(goal, best.values[goal])
            )
            for goal, value in proof.given.items()
        )

    def _settled_at(self, goal: Goal, value: float) -> bool:
        resolution = _RESOLUTION.get(goal, _NOISE)
        margin = WIND_RESOLUTION + _NOISE if goal is Goal.RESISTANCE else 0
        return any(
            proof.settles
            and math.isclose(value, proof.value, rel_tol=resolution, abs_tol=margin)
            and self._applies(proof)
            for proof in self._proofs[goal]
        )


def _order(goal: Goal, first: float, second: float) -> int:
    """1 if the first value is the better one, -1 if the second is, and 0 if it is only noise."""
    if math.isclose(first, second, rel_tol=_NOISE, abs_tol=_NOISE):
        return 0
    return 1 if (first > second) == goal.maximized else -1
