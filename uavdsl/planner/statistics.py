"""The record of a run that a solver study needs: `solver.statistics` in the plan file."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

from uavdsl.planner.settings import Settings
from uavdsl.plans import GoalResult, SolverRun
from uavdsl.solvers.types import Outcome, SolverInfo, Verdict

_PEAKS = ("peak", "max")
_NOT_ADDITIVE = ("objective", "bound", "seed")


@dataclass
class Statistics:
    """Times named `…_s` count from the start of the run; those named `…_seconds` are durations."""

    first_plan_s: float | None = None
    best_plan_s: float | None = None
    proof_s: float | None = None
    tabulate_seconds: float = 0.0
    flatten_seconds: float = 0.0
    solve_seconds: float = 0.0
    verify_seconds: float = 0.0
    solver_calls: int = 0
    stopped_calls: int = 0
    answered: bool = False
    """Whether any call gave a solution, or a proof that there is none."""
    variables: int = 0
    constraints: int = 0
    search: dict[str, float] = field(default_factory=dict)
    before_solver: list[dict[str, Any]] | None = None
    trace: list[dict[str, Any]] = field(default_factory=list)

    def improved(self, seconds: float, goals: tuple[GoalResult, ...], by_solver: bool) -> None:
        """Notes a better plan."""
        values = {goal.name: goal.value for goal in goals}
        self.trace.append({"seconds": round(seconds, 3), "by_solver": by_solver, "values": values})
        self.best_plan_s = seconds
        self.answered |= by_solver  # The call may yet fail, and give no outcome.
        if self.first_plan_s is None:
            self.first_plan_s = seconds

    def before_call(self, goals: tuple[GoalResult, ...]) -> None:
        """Notes how things stand, if the solver has not been called yet."""
        if self.before_solver is None:
            self.before_solver = [asdict(goal) for goal in goals]

    def solved(self, outcome: Outcome) -> None:
        """Adds the figures of one call."""
        self.answered |= outcome.verdict is not Verdict.UNKNOWN
        self.stopped_calls += outcome.killed
        self.flatten_seconds += outcome.flatten_seconds
        self.solve_seconds += outcome.solve_seconds
        self.variables = max(self.variables, outcome.variables)
        self.constraints = max(self.constraints, outcome.constraints)
        for name, value in outcome.statistics.items():
            if not math.isfinite(value) or any(word in name.lower() for word in _NOT_ADDITIVE):
                continue
            so_far = self.search.get(name, 0)
            is_peak = name.lower().startswith(_PEAKS)
            self.search[name] = max(so_far, value) if is_peak else round(so_far + value, 6)

    def as_json(self) -> dict[str, Any]:
        """As the plan file has them."""
        return {
            name: round(value, 3) if isinstance(value, float) else value
            for name, value in asdict(self).items()
        }


def solver_run(
    info: SolverInfo, settings: Settings, statistics: Statistics, *, by_solver: bool
) -> SolverRun:
    """The plan's `solver`, but for its seconds."""
    return SolverRun(
        name=info.name,
        version=info.version,
        minizinc=info.minizinc,
        formulation=settings.chosen_formulation,
        statistics={
            "runtime": info.runtime,
            **({"node": asdict(info.node)} if info.node else {}),
            "seed": int(settings.seed),
            "threads": settings.chosen_threads,
            "presolve": settings.presolve,
            "time_limit_seconds": float(settings.time_limit),
            **({"gap": settings.gap} if settings.gap else {}),
            "by_solver": by_solver,
            **statistics.as_json(),
        },
    )
