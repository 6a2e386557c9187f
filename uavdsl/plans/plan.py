"""The result of planning. Fields are named after the keys of the plan file.

A figure is None when a plan from elsewhere does not state it.
"""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from enum import StrEnum
from typing import Any

from uavdsl.mission import Mission

FORMAT = "uavdsl-plan/1"
INTERNAL_ERROR = "Internal error:"
"""Begins a note which says that uavdsl contradicted itself. The plan is verified all the same."""


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True, kw_only=True)
class Stop:
    node: str
    arrival_s: float | None = None
    arrival_time: str | None = None
    delivered_kg: float


@dataclass(frozen=True, kw_only=True)
class Sortie:
    window: str
    fleet: str
    uav: int
    """Counts from 1 within its fleet."""
    takeoff_s: float
    """Like every time, a whole number in a valid plan."""
    landing_s: float | None = None
    takeoff_time: str | None = None
    landing_time: str | None = None
    energy_kj: float | None = None
    distance_m: float | None = None
    stops: tuple[Stop, ...]


@dataclass(frozen=True, kw_only=True)
class Unserved:
    node: str
    missing_kg: float | None = None
    reason: str | None = None
    message: str | None = None


@dataclass(frozen=True, kw_only=True)
class GoalResult:
    """In percent, kJ, metres, seconds, m/s or as a count."""

    name: str
    value: float | None = None
    bound: float | None = None
    """No plan that is as good in the earlier goals beats this."""

    @property
    def gap(self) -> float | None:
        """How far the value may be from the best, as a share of the larger of the two."""
        if self.value is None or self.bound is None:
            return None
        return abs(self.value - self.bound) / (max(abs(self.value), abs(self.bound)) or 1)


@dataclass(frozen=True, kw_only=True)
class SolverRun:
    name: str | None = None
    version: str | None = None
    minizinc: str | None = None
    formulation: str | None = None
    seconds: float | None = None
    statistics: Mapping[str, Any] = field(default_factory=dict, repr=False, hash=False)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """All the sorties of a mission, with what is known of their quality."""

    mission: str | None = None
    status: Status | None = None
    satisfaction_percent: float | None = None
    energy_kj: float | None = None
    distance_m: float | None = None
    flight_time_s: float | None = None
    makespan_s: float | None = None
    v_min: float | None = None
    """In m/s: every sortie survives any weaker wind, from every direction."""
    start: str | None = None
    """The clock time of second 0, in ISO 8601, if the mission has one. So is each `…_time`."""
    goals: tuple[GoalResult, ...] = ()
    solver: SolverRun | None = None
    sorties: tuple[Sortie, ...]
    unserved: tuple[Unserved, ...] = ()
    notes: tuple[str, ...] = ()
    _lists_unserved: bool = field(default=True, repr=False)
    """False for a file with no `unserved` key, which does not claim that all are served."""
    _mission: Mission | None = field(default=None, repr=False, compare=False)

    @property
    def found(self) -> bool:
        """Whether there is a plan to fly: false for `infeasible` and `unknown`."""
        return self.status not in (Status.INFEASIBLE, Status.UNKNOWN)

    def to_dict(self) -> dict[str, Any]:
        """The plan file as plain dicts and lists."""
        document = {"format": FORMAT, **_plain(self)}
        if not self._lists_unserved:
            del document["unserved"]
        return document

    def to_json(self) -> str:
        """The text of the plan file."""
        return json.dumps(self.to_dict(), indent=2, ensure_ascii=False, allow_nan=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the plan file, whole or not at all."""
        from uavdsl.files import write_text

        write_text(path, self.to_json() + "\n")

    @staticmethod
    def from_json(text: str | bytes) -> "Plan":
        """Reads the text of a plan file. Raises InputError if it is not one."""
        from uavdsl.plans.reading import parse_plan

        return parse_plan(text, "plan")

    def __str__(self) -> str:
        from uavdsl.output.plan_view import plan_view
        from uavdsl.output.text import to_text

        return to_text(plan_view(self, self._mission))

    def _repr_html_(self) -> str | None:
        """Jupyter shows this. With None it falls back on the text."""
        if self._mission is None:
            return None
        from uavdsl.output.report import notebook_html

        return notebook_html(self._mission, self)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Status):
        return value.value
    if not is_dataclass(value):
        return value
    entries = ((entry.name, getattr(value, entry.name)) for entry in fields(value))
    keeps_null = isinstance(value, GoalResult)
    return {
        key: _plain(item)
        for key, item in entries
        if not key.startswith("_") and (item is not None or keeps_null)
    }
