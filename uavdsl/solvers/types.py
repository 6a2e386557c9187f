"""What goes into a solver, and what comes out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


@dataclass(frozen=True)
class Program:
    """The texts of a MiniZinc model and of its data file."""

    model: str
    data: str


@dataclass(frozen=True)
class NodeInfo:
    """A copy of Node.js."""

    version: str
    location: str
    """The path of its executable."""


@dataclass(frozen=True)
class SolverInfo:
    name: str
    version: str
    minizinc: str
    """The version of the MiniZinc that runs it, or that flattens for it."""
    runtime: str
    """Where the search runs: `native` or `wasm`."""
    location: str = "embedded"
    """Which MiniZinc that is: `embedded`, or the path of an installed one."""
    node: NodeInfo | None = None
    """What the embedded MiniZinc runs on."""


@dataclass(frozen=True)
class Solution:
    values: Mapping[str, Any]
    """The model's output variables, as MiniZinc's JSON gives them."""
    objective: int | None


class Verdict(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    solution: Solution | None = None
    bound: float | None = None
    """The solver's proven bound on the objective, if it gives one."""
    flatten_seconds: float = 0.0
    solve_seconds: float = 0.0
    variables: int = 0
    constraints: int = 0
    statistics: Mapping[str, float] = field(default_factory=dict)
    killed: bool = False
    """The solver was stopped by force: it overran its time limit, or had done enough."""


Enough = Callable[[float | None], bool]
"""Whether a solver may stop, given any bound that it has proven on the objective so far."""
