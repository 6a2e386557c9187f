"""What came of trying each change, how much of it is proven, and which step to try next."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from uavdsl.analysis.explain.changes import Change, Lever
from uavdsl.mission import Goal
from uavdsl.plans import Plan

NOISE = 1e-7
"""Satisfactions that differ by less, in percent, are equal."""


class Effect(StrEnum):
    ENOUGH = "enough"
    PARTIAL = "partial"
    NONE = "none"
    """Proven, up to the largest step of the lever."""
    UNDECIDED = "undecided"


def counts_orders(plan: Plan) -> bool:
    """Whether the run's one goal was `orders`, rather than satisfaction."""
    return any(goal.name == Goal.ORDERS for goal in plan.goals)


def reached(plan: Plan) -> float:
    """In percent, of the run's one goal."""
    return (plan.goals[0].value if counts_orders(plan) else plan.satisfaction_percent) or 0.0


def ceiling(plan: Plan) -> float:
    """What no plan exceeds in the run's one goal."""
    bound = plan.goals[0].bound
    return 100.0 if bound is None else bound


@dataclass(frozen=True)
class Finding:
    lever: Lever
    effect: Effect
    change: Change
    """The smallest that was seen to do the most; if none helps, the largest."""
    plan: Plan | None = None
    smallest: bool = False
    """Whether the step below is proven to do less."""
    serves: tuple[str, ...] = ()
    """The customers that were left out, and that `plan` serves in full."""

    def to_dict(self, *, orders: bool = False) -> dict[str, Any]:
        return {
            "kind": self.lever.kind,
            "effect": self.effect.value,
            "summary": self.change.summary,
            "line": self.change.line,
            "where": self.lever.where or None,
            "smallest_proven": self.smallest,
            "satisfaction_percent": self.plan and self.plan.satisfaction_percent,
            **({"orders_percent": self.plan and reached(self.plan)} if orders else {}),
            "serves": list(self.serves),
            "plan": self.plan and self.plan.to_dict(),
        }


@dataclass(frozen=True)
class Explanation:
    plan: Plan
    """The plan that serves the most of the mission as it stands."""
    target: float
    """The required satisfaction if that is not met, and else 100 %."""
    findings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        plan, orders = self.plan, counts_orders(self.plan)
        of_orders = {
            "orders_percent": reached(plan) if plan.found else None,
            "orders_bound_percent": ceiling(plan),
        }
        return {
            "mission": plan.mission,
            "satisfaction_percent": plan.satisfaction_percent if plan.found else None,
            "satisfaction_bound_percent": 100.0 if orders else ceiling(plan),
            **(of_orders if orders else {}),
            "target_percent": self.target,
            "unserved": plan.to_dict()["unserved"],
            "changes": [finding.to_dict(orders=orders) for finding in self.findings],
            "notes": list(self.notes),
        }


class Ladder:
    """Bisects one lever for the smallest step that does as much as its largest.

    Try `next_change` and `record` its plan while there are `probes_left`.
    """

    def __init__(self, lever: Lever, present: Plan, target: float) -> None:
        self.lever = lever
        self._present = present
        self._target = target
        self._plans: dict[int, Plan] = {}
        self._top = len(lever.rungs) - 1

    def probes_left(self) -> int:
        best = self._best()
        if best is not None:
            return (best - self._failed_below(best) - 1).bit_length()
        if not self._plans:
            return 1 + self._top.bit_length()
        # The largest step can be too hard to plan in the time, where a modest one is not.
        return int(len(self._plans) == 1 and self._top > 0 and not self._useless())

    def next_change(self) -> Change:
        return self.lever.rungs[self._next_rung()]

    def record(self, plan: Plan) -> None:
        self._plans[self._next_rung()] = plan

    def finding(self) -> Finding:
        best = self._best()
        if best is None:
            effect = Effect.NONE if self._useless() else Effect.UNDECIDED
            return Finding(self.lever, effect, self.lever.rungs[-1])
        plan, gain = self._plans[best], self._gain(best)
        below = self._plans.get(best - 1) if best else self._present
        lacking = {entry.node for entry in plan.unserved}
        return Finding(
            self.lever,
            Effect.ENOUGH if gain >= self._target - NOISE else Effect.PARTIAL,
            self.lever.rungs[best],
            plan,
            smallest=below is not None and ceiling(below) < gain - NOISE,
            serves=tuple(e.node for e in self._present.unserved if e.node not in lacking),
        )

    def _next_rung(self) -> int:
        best = self._best()
        if best is None:
            return self._top // 8 if self._plans else self._top
        # The geometric middle, as small steps are the likelier answers.
        low = self._failed_below(best)
        return max(math.isqrt((low + 1) * best), low + 1)

    def _gain(self, rung: int) -> float:
        return min(reached(self._plans[rung]), self._target)

    def _best(self) -> int | None:
        most = max(map(self._gain, self._plans), default=0)
        if most <= reached(self._present) + NOISE:
            return None
        return min(rung for rung in self._plans if self._gain(rung) >= most - NOISE)

    def _failed_below(self, best: int) -> int:
        return max((rung for rung in self._plans if rung < best), default=-1)

    def _useless(self) -> bool:
        top = self._plans.get(self._top)
        return top is not None and ceiling(top) <= reached(self._present) + NOISE
