"""What one run has found so far: written by the thread that reads it, read by the caller."""

import math
import threading
import time

from uavdsl.errors import ToolchainError
from uavdsl.solvers.types import Outcome, Solution, Verdict

_KINDS = ("Bool", "Int", "Float", "Set")


class RunState:
    def __init__(self, solver_name: str) -> None:
        self._solver_name = solver_name
        self._started = time.monotonic()
        self._changed = threading.Condition()
        self._status = "UNKNOWN"
        self._statistics: dict[str, float] = {}
        self.solution: Solution | None = None
        self.finished = False
        self.error: Exception | None = None

    def report(self, status: str, solution: Solution | None, statistics: dict[str, float]) -> None:
        with self._changed:
            self._status = status
            self._statistics.update(statistics)
            self.solution = solution or self.solution
            self._changed.notify()

    def finish(self, error: Exception | None = None) -> None:
        with self._changed:
            self.error = error
            self.finished = True
            self._changed.notify()

    def wait(self, seen: Solution | None) -> None:
        """Returns when there is news. The timeout lets Ctrl-C through on Windows."""
        with self._changed:
            self._changed.wait_for(lambda: self.finished or self.solution is not seen, 0.1)

    def outcome(self, *, killed: bool) -> Outcome:
        statistics = self._statistics
        verdict = self._verdict()
        seconds = time.monotonic() - self._started
        flatten_seconds = min(statistics.get("flatTime", 0.0), seconds)
        return Outcome(
            verdict,
            self.solution,
            bound=self._bound(verdict),
            flatten_seconds=flatten_seconds,
            solve_seconds=seconds - flatten_seconds,
            variables=sum(int(statistics.get(f"flat{k}Vars", 0)) for k in _KINDS),
            constraints=sum(int(statistics.get(f"flat{k}Constraints", 0)) for k in _KINDS),
            statistics=dict(statistics),
            killed=killed,
        )

    def _verdict(self) -> Verdict:
        if self.solution is not None:
            proven = self._status == "OPTIMAL_SOLUTION" and self.solution.objective is not None
            return Verdict.OPTIMAL if proven else Verdict.FEASIBLE
        if self._status == "UNSATISFIABLE":
            return Verdict.INFEASIBLE
        if self._status == "UNKNOWN":
            return Verdict.UNKNOWN
        raise ToolchainError(f"{self._solver_name} gave no solution, and the status {self._status}")

    def _bound(self, verdict: Verdict) -> float | None:
        if self.solution is not None and verdict is Verdict.OPTIMAL:
            return self.solution.objective
        bound = self._statistics.get("objectiveBound", math.inf)
        # MIP solvers write a huge number when they have no bound.
        return bound if abs(bound) < 1e19 and verdict is not Verdict.INFEASIBLE else None
