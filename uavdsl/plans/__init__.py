"""A plan, and its file format."""

from uavdsl.plans.plan import (
    INTERNAL_ERROR,
    Encounter,
    GoalResult,
    Plan,
    SolverRun,
    Sortie,
    Status,
    Stop,
    Unserved,
    WindLimit,
    load_plan,
)

__all__ = [
    "INTERNAL_ERROR",
    "Encounter",
    "GoalResult",
    "Plan",
    "SolverRun",
    "Sortie",
    "Status",
    "Stop",
    "Unserved",
    "WindLimit",
    "load_plan",
]
