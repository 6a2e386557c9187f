"""A study as a list of runs, and what its folder holds of each.

A run is known by a fingerprint of all that decides its result. The fields of `Entry` and `Result`
are named after the keys of the folder's files.
"""

import hashlib
import json
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, get_origin, get_type_hints

from uavdsl.errors import InputError
from uavdsl.mission import Mission
from uavdsl.planner.settings import Settings
from uavdsl.plans import GoalResult, Plan, Status

COUNTERS = ("nodes", "failures", "restarts", "propagations")
"""The statistics of MiniZinc's solvers that a study tabulates."""
_PROOFS = (Status.OPTIMAL, Status.INFEASIBLE)


class RunFailure(StrEnum):
    """The statuses of a run that gave no plan file."""

    REFUSED = "refused"
    INVALID = "invalid"
    TIMEOUT = "timeout"
    OUT_OF_MEMORY = "out_of_memory"
    CRASHED = "crashed"


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A run that the study asks for."""

    run: str
    """The fingerprint of the mission and the settings, which names the result's file."""
    part: str
    mission: str
    mission_fingerprint: str
    parameters: dict[str, Any]
    solver: str
    formulation: str
    seed: int
    presolve: bool
    threads: int
    time_limit_seconds: float
    memory_limit_mb: float
    configuration: str = ""
    """Its name. A run of plain `solvers` has none."""
    flags: list[str] = field(default_factory=list)
    free_search: bool | None = None
    model: str = ""
    """The user's own file, as the study file names it."""
    gap: float = 0.0

    @property
    def contestant(self) -> str:
        name, presolve = self.configuration or self.solver, "" if self.presolve else ", no presolve"
        return f"{name} ({self.formulation}, seed {self.seed}{presolve})"

    def to_dict(self) -> dict[str, Any]:
        """A run of plain `solvers` has no keys of a configuration, and none has a `gap` of 0."""
        plain = (f.name for f in fields(self) if f.default is f.default_factory is MISSING)
        keys = {key: getattr(self, key) for key in (vars(self) if self.configuration else plain)}
        keys.pop("gap", None)
        return keys | ({"gap": self.gap} if self.gap else {})

    @property
    def label(self) -> str:
        return f"{self.mission}, {self.contestant}"


@dataclass(frozen=True, kw_only=True)
class Result:
    status: str
    message: str = ""
    seconds: float = 0.0
    """What the time limit counts: from the start of planning to the verified plan."""
    started: float = 0.0
    """Unix time."""
    process_seconds: float = 0.0
    cpu_seconds: float = 0.0
    other_load: float = 0.0
    """The mean number of cores that other processes kept busy meanwhile."""
    peak_memory_mb: float = 0.0
    machine: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    resistance: list[dict[str, Any]] = field(default_factory=list)
    breaches: list[str] = field(default_factory=list)
    plan: Plan | None = None

    @property
    def goals(self) -> tuple[GoalResult, ...]:
        return self.plan.goals if self.plan else ()

    @property
    def statistics(self) -> dict[str, Any]:
        return dict(self.plan.solver.statistics) if self.plan and self.plan.solver else {}

    @property
    def found(self) -> Plan | None:
        """The plan, if it is one to fly."""
        return self.plan if self.plan and self.plan.found else None

    @property
    def has_valid_plan(self) -> bool:
        return self.found is not None and not self.breaches

    @property
    def before_solver(self) -> tuple[int | None, float | None]:
        """How many goals were proven before the solver's first call, and the next one's gap."""
        if (stated := self.statistics.get("before_solver")) is None:
            return None, None
        gaps = [GoalResult(name=g["name"], value=g["value"], bound=g["bound"]).gap for g in stated]
        return next(((index, gap) for index, gap in enumerate(gaps) if gap != 0), (len(gaps), 0.0))

    @property
    def settled_before_solver(self) -> bool:
        """Whether the start plans and bounds left the solver nothing to find or prove."""
        uncalled = self.statistics.get("solver_calls") == 0
        return self.before_solver[0] == len(self.goals) or (uncalled and self.status in _PROOFS)

    @property
    def answered(self) -> bool | None:
        """Whether the solver gave a solution or a proof of its own. An old record may not tell."""
        statistics = self.statistics
        if "answered" in statistics:
            return bool(statistics["answered"])
        if self.plan is None or statistics.get("solver_calls") == 0:
            return False
        signs = (step["by_solver"] for step in self.trace)
        return any((statistics.get("by_solver"), self.counter("nSolutions"), *signs)) or None

    @property
    def trace(self) -> list[dict[str, Any]]:
        """Each improvement of the plan, in order."""
        return list(self.statistics.get("trace", ()))

    def counter(self, name: str) -> float | None:
        """One of the solver's own statistics, over all its calls. A stopped call gives none."""
        counters: dict[str, float] = self.statistics.get("search", {})
        return None if self.statistics.get("stopped_calls") else counters.get(name)

    def weakest(self, key: str) -> float | None:
        """The least `v_min` or `v_max` among the flying windows."""
        return min((window[key] for window in self.resistance), default=None)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"plan": self.plan and self.plan.to_dict()}

    @staticmethod
    def from_dict(document: Any) -> "Result":
        if isinstance(document, dict) and document.get("plan") is not None:
            document = document | {"plan": Plan.from_json(json.dumps(document["plan"]))}
        return build(Result, document)


@dataclass(frozen=True)
class ResultRow:
    """A finished run, with what the cross-checks hold against it."""

    entry: Entry
    result: Result
    flags: tuple[str, ...] = ()
    best_known: tuple[GoalResult, ...] = ()
    """The goals of the best valid plan that any run has for this mission."""

    @property
    def scored(self) -> bool:
        """Whether it has a sound plan or proof, and its solver was not silent."""
        result = self.result
        sound = not self.flags and (result.has_valid_plan or result.status in _PROOFS)
        return sound and result.answered is not False

    @property
    def proven(self) -> bool:
        return self.scored and self.result.status in _PROOFS


_Record = TypeVar("_Record", Entry, Result)


def build(kind: type[_Record], document: Any) -> _Record:
    """Ignores unknown keys. Raises InputError if one is missing or of the wrong type."""
    if not isinstance(document, dict):
        raise InputError("expected a JSON object")
    known = {item.name: document[item.name] for item in fields(kind) if item.name in document}
    hints = get_type_hints(kind)
    for name, value in known.items():
        hint, origin = hints[name], get_origin(hints[name])
        expected = origin if origin in (dict, list) else (int | float) if hint is float else hint
        if not isinstance(value, expected):
            raise InputError(f"`{name}` has a value of the wrong type")
        if hint == list[str] and not all(isinstance(item, str) for item in known[name]):
            raise InputError(f"`{name}` has an item of the wrong type")
    try:
        return kind(**known)
    except TypeError as error:
        raise InputError(f"a key is missing: {str(error).rpartition(': ')[2]}") from None


@dataclass(frozen=True)
class Case:
    """A mission, under the name that the study gives it."""

    name: str
    mission: Mission
    parameters: dict[str, Any]
    text: str | None = None
    """Of a generated mission."""

    @cached_property
    def fingerprint(self) -> str:
        return _digest(self.mission)


@dataclass(frozen=True)
class Task:
    """All that a run needs, so that its machine needs no file."""

    mission: Mission
    settings: Settings
    memory_limit_mb: float
    model_text: str | None = None
    """What the file `settings.model` held when the study was read."""


@dataclass(frozen=True)
class Study:
    name: str
    entries: list[Entry]
    tasks: dict[str, Task]
    """By fingerprint: entries that ask for the same run share it."""
    generated: dict[str, str]
    """The text of each generated mission, by name."""
    inputs: list[Path]


def entry_for(part: str, configuration: str, case: Case, task: Task) -> Entry:
    settings = task.settings
    how: dict[str, Any] = {
        "mission_fingerprint": case.fingerprint,
        "solver": settings.solver,
        "formulation": settings.chosen_formulation,
        "seed": settings.seed,
        "presolve": settings.presolve,
        "threads": settings.chosen_threads,
        "time_limit_seconds": settings.time_limit,
        "memory_limit_mb": task.memory_limit_mb,
    }
    mission = case.mission
    parameters = case.parameters | {
        "customers": len(mission.customers),
        "uavs": sum(fleet.count for fleet in mission.fleets),
        "strategy": mission.strategy.value,
    }
    own = {
        "flags": settings.flags,
        "free_search": settings.free_search,
        "model": task.model_text,
        "gap": settings.gap or None,
    }
    # What is not set stays out, so that the runs of earlier releases keep their fingerprints.
    given = {key: value for key, value in own.items() if value not in (None, ())}
    return Entry(
        run=_digest(how | given | {"minizinc": settings.minizinc}),
        part=part,
        mission=case.name,
        parameters=parameters,
        configuration=configuration,
        flags=list(settings.flags),
        free_search=settings.free_search,
        model=str(settings.model or ""),
        gap=settings.gap,
        **how,
    )


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(_plain(value), sort_keys=True).encode()).hexdigest()[:16]


def _plain(value: Any) -> Any:
    """Leaves out fields at their defaults, so that a later version's fields change nothing."""
    if is_dataclass(value):
        own = ((item, getattr(value, item.name)) for item in fields(value) if item.compare)
        return {item.name: _plain(given) for item, given in own if given != item.default}
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    return value if isinstance(value, int | str | None) else str(value)
