"""Holds each run's claims against every valid plan that any run found for its mission."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from uavdsl.mission import Goal, Mission
from uavdsl.plans import INTERNAL_ERROR, GoalResult, Status
from uavdsl.plans.figures import apart
from uavdsl.study.records import Entry, Result, ResultRow, RunFailure
from uavdsl.tolerances import COST_RESOLUTION, WIND_RESOLUTION
from uavdsl.verifier import verify

_RESOLUTION: dict[str, float] = {Goal.ENERGY: COST_RESOLUTION, Goal.DISTANCE: COST_RESOLUTION}
_ROUNDING = 0.0015
"""What the digits of a plan file can hide."""
_SLACK: dict[str, float] = {Goal.SATISFACTION: 1e-6, Goal.RESISTANCE: WIND_RESOLUTION + _ROUNDING}


def verified(mission: Mission, result: Result) -> Result:
    """With the verifier's own findings, whatever the run's machine said."""
    if not (plan := result.found):
        return result
    return replace(result, breaches=[str(breach) for breach in verify(mission, plan)])


def cross_checked(entries: Sequence[Entry], results: Mapping[str, Result]) -> list[ResultRow]:
    rows = [ResultRow(entry, results[entry.run]) for entry in entries if entry.run in results]
    witnesses: dict[str, list[ResultRow]] = defaultdict(list)
    for row in rows:
        if row.result.has_valid_plan:
            witnesses[row.entry.mission_fingerprint].append(row)
    return [
        replace(row, flags=tuple(_flags(row.result, witnesses[row.entry.mission_fingerprint])))
        for row in rows
    ]


def beats(goal: str, value: float, other: float) -> bool:
    """Whether the first value is better by more than the resolution of the models."""
    slack = _SLACK.get(goal, _ROUNDING) + _RESOLUTION.get(goal, 0) * max(value, other)
    return _gain(goal, value, other) > slack


def _gain(goal: str, value: float, other: float) -> float:
    maximized = any(known == goal and known.maximized for known in Goal)
    return value - other if maximized else other - value


def _flags(result: Result, witnesses: Sequence[ResultRow]) -> Iterator[str]:
    if result.breaches:
        yield f"invalid plan: {result.breaches[0]}"
    elif result.status == RunFailure.INVALID:
        yield "invalid plan: the verifier rejected it during the run"
    notes = result.plan.notes if result.plan else ()
    yield from (" ".join(note.split()) for note in notes if note.startswith(INTERNAL_ERROR))
    refutations = (_refutation(result, witness) for witness in witnesses)
    if refutation := next(filter(None, refutations), None):
        yield refutation


def _refutation(result: Result, witness: ResultRow) -> str | None:
    who = witness.entry.contestant
    if result.status == Status.INFEASIBLE:
        return f"false infeasible: {who} found a valid plan"
    optimal = result.status == Status.OPTIMAL
    for own, other in zip(result.goals, witness.result.goals, strict=False):
        claim = own.value if optimal else own.bound
        if claim is not None and other.value is not None and beats(own.name, other.value, claim):
            found, claimed = apart(other.value, claim)
            kind = "optimal" if optimal else "bound"
            return f"false {kind}: {own.name} {claimed}, but {who} found a valid plan with {found}"
        # A later bound speaks only of plans that are as good in this goal.
        if not _as_good(other, own):
            break
    return None


def _as_good(goal: GoalResult, other: GoalResult) -> bool:
    if goal.value is None or other.value is None:
        return False
    return _gain(goal.name, goal.value, other.value) >= 0
