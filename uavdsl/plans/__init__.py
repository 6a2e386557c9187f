"""A plan, and its file format."""

from uavdsl.plans.plan import (
    INTERNAL_ERROR,
    GoalResult,
    Plan,
    SolverRun,
    Sortie,
    Status,
    Stop,
    Unserved,
    load_plan,
)

__all__ = [
    "INTERNAL_ERROR",
    "GoalResult",
    "Plan",
    "SolverRun",
    "Sortie",
    "Status",
    "Stop",
    "Unserved",
    "load_plan",
]
