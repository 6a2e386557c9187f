"""Plans the mission, then each changed mission in turn, all on one clock."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from uavdsl.analysis.explain.findings import NOISE, Effect, Explanation, Ladder, ceiling, reached
from uavdsl.analysis.explain.levers import levers
from uavdsl.errors import ToolchainError
from uavdsl.mission import Goal, Mission
from uavdsl.planner.planning import plan_on
from uavdsl.planner.settings import Settings
from uavdsl.planner.time_limit import route_by
from uavdsl.plans import INTERNAL_ERROR, Plan
from uavdsl.plans.figures import number, percent
from uavdsl.solvers import Toolchain

_SHARE_OF_FIRST_PLAN = 0.3
_SHORTEST_PROBE_SECONDS = 0.3


def explain(
    toolchain: Toolchain,
    mission: Mission,
    text: str,
    settings: Settings,
    *,
    started: float | None = None,
    announce: Callable[[str], None] = lambda _: None,
) -> Explanation:
    """`text` is the mission's source. On Ctrl-C it gives what has been found so far."""
    deadline = (time.monotonic() if started is None else started) + settings.time_limit
    faults: list[str] = []

    def remaining() -> float:
        return deadline - time.monotonic()

    def probe(changed: Mission, seconds: float) -> Plan:
        most = replace(changed, goals=(_measure(mission),), required_satisfaction=None)
        limit = max(seconds, _SHORTEST_PROBE_SECONDS)
        plan = plan_on(toolchain, most, replace(settings, time_limit=limit))
        faults.extend(note for note in plan.notes if note.startswith(INTERNAL_ERROR))
        return plan

    announce("planning the mission as it stands")
    routed = route_by(mission, deadline)  # A probe's share of the time may be too little for it.
    present = probe(mission, remaining() * _SHARE_OF_FIRST_PLAN)
    if routed and not present.found:
        present = probe(mission, remaining())
    required = mission.required_satisfaction or 0
    target = required if reached(present) < required - NOISE else 100.0
    if not present.found:
        return Explanation(present, target, notes=tuple(dict.fromkeys((*present.notes, *faults))))

    notes = _notes(mission, present)
    kinds = levers(mission, present, text) if present.unserved else []
    ladders = [Ladder(lever, present, target) for lever in kinds]
    statistics = present.solver.statistics if present.solver else {}
    least = 3 * (statistics.get("first_plan_s") or 0)
    shortest = max(2 * statistics.get("verify_seconds", 0), _SHORTEST_PROBE_SECONDS)
    # In turns, so that every kind of change has an answer before any is refined.
    queue = list(ladders)
    try:
        while queue and remaining() > shortest:
            share = remaining() * _share(sum(ladder.probes_left() for ladder in queue))
            ladder = queue.pop(0)
            change = ladder.next_change()
            announce(f"trying {change.summary}")
            try:
                ladder.record(probe(change.mission, min(max(share, least), remaining())))
            except ToolchainError as error:
                tried = change.summary if "\n" in change.line else f"`{change.line}`"
                notes.append(f"Planning with {tried} failed: {error}")
                continue
            if ladder.probes_left():
                queue.append(ladder)
    except KeyboardInterrupt:
        notes.append("The search was interrupted.")
    order = list(Effect)
    findings = sorted((ladder.finding() for ladder in ladders), key=lambda f: order.index(f.effect))
    if not all(finding.smallest or finding.effect is Effect.NONE for finding in findings):
        notes.append("A longer time limit may find more, or smaller, changes.")
    return Explanation(present, target, tuple(findings), (*notes, *dict.fromkeys(faults)))


def _measure(mission: Mission) -> Goal:
    """What it means to serve more. A required satisfaction comes before any goal."""
    counts_orders = mission.goals[0] is Goal.ORDERS and not mission.required_satisfaction
    return Goal.ORDERS if counts_orders else Goal.SATISFACTION


def _share(probes: int) -> float:
    """Of the time that is left. Most probes end early, so one may take more than its even part."""
    return 1 / min(probes, 2 * math.sqrt(probes))


def _notes(mission: Mission, present: Plan) -> list[str]:
    notes = []
    most, required = reached(present), mission.required_satisfaction or 0
    if ceiling(present) > most + NOISE:
        notes.append(
            f"With no change, a longer search might reach up to {percent(ceiling(present))}."
        )
    if 0 < most < required - NOISE:
        floor = number(math.floor(most * 1000) / 1000)
        notes.append(f"With no other change, `require satisfaction >= {floor} %` can be met.")
    if mission.goals[0] is not _measure(mission) and most > required + NOISE:
        notes.append(
            f"As {mission.goals[0]} ranks first, a plan may serve less than {percent(most)}; "
            "put `maximize satisfaction` first to serve the most."
        )
    return notes
