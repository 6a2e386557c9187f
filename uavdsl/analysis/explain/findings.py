"""What came of trying each change, and how much of it is proven."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from uavdsl.analysis.explain.levers import Change, Lever
from uavdsl.plans import Plan

NOISE = 1e-7
"""Satisfactions that differ by less, in percent, are equal."""


class Effect(StrEnum):
    ENOUGH = "enough"
    PARTIAL = "partial"
    NONE = "none"
    """Proven, up to the largest step of the lever."""
    UNDECIDED = "undecided"


def reached(plan: Plan) -> float:
    return plan.satisfaction_percent or 0.0


def ceiling(plan: Plan) -> float:
    """The satisfaction that no plan exceeds, from a run that had no other goal."""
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

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.lever.kind,
            "effect": self.effect.value,
            "summary": self.change.summary,
            "line": self.change.line,
            "where": self.lever.where or None,
            "smallest_proven": self.smallest,
            "satisfaction_percent": self.plan and reached(self.plan),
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
        return {
            "mission": self.plan.mission,
            "satisfaction_percent": reached(self.plan) if self.plan.found else None,
            "satisfaction_bound_percent": ceiling(self.plan),
            "target_percent": self.target,
            "unserved": self.plan.to_dict()["unserved"],
            "changes": [finding.to_dict() for finding in self.findings],
            "notes": list(self.notes),
        }
