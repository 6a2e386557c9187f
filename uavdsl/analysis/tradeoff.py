"""The front of energy against resistance, from many planning runs under one time limit.

The two ends come first: the least energy, and the most resistance. Then the widest stretch of
vMIN that is still unexplored is probed, for the least energy that resists that much.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from uavdsl.analysis.front import Front, FrontPoint
from uavdsl.errors import ToolchainError
from uavdsl.mission import Goal, Mission, Strategy
from uavdsl.planner.planning import plan_on, start_solver
from uavdsl.planner.progress import Interrupted, Progress, SearchError
from uavdsl.planner.settings import Settings
from uavdsl.planner.time_limit import route_by
from uavdsl.plans import Plan, Status
from uavdsl.plans.figures import counted
from uavdsl.solvers import Toolchain
from uavdsl.solvers.types import Program

_LEAST_ENERGY = (Goal.SATISFACTION, Goal.ENERGY)
_MOST_RESISTANCE = (Goal.SATISFACTION, Goal.RESISTANCE, Goal.ENERGY)
_STEP = 0.01
"""In m/s. Points that are closer than this count as one."""
_MISSES = 2
"""After this many, a gap is probably empty, which one probe at its low end can prove."""
_SHORTEST_RUN = 0.2
_PROBES_TO_SHARE = 3
_PROOFS = (Status.OPTIMAL, Status.INFEASIBLE)
_WARM_UP = Program("var 0..1: x;\nsolve satisfy;\n", "")
_MOST_SHARE_TO_WARM_UP = 0.25


class _Gap(NamedTuple):
    """Between these two vMIN there may be points."""

    low: float
    high: float
    misses: int = 0
    """How many probes in a row have found nothing below `high`."""


@dataclass
class _Series:
    front: Front
    mission: Mission
    gaps: list[_Gap] = field(default_factory=list)
    proven: bool = True


class Runner:
    """Plans one mission after another on one toolchain, each in a share of the time left."""

    def __init__(
        self,
        toolchain: Toolchain,
        settings: Settings,
        started: float,
        on_progress: Callable[[Progress], None] = lambda _: None,
    ) -> None:
        self._toolchain, self._settings, self._on_progress = toolchain, settings, on_progress
        self._deadline = started + settings.time_limit
        self._warm = False

    @property
    def has_time(self) -> bool:
        return self._remaining() > _SHORTEST_RUN

    def plan(self, mission: Mission, runs_left: int, stage: str) -> Plan:
        route_by(mission, self._deadline)  # A run's share of the time may be too little for it.
        if not self._warm:
            # A solver that overruns is restarted, so short runs on a cold one would all fail.
            solver = start_solver(self._toolchain, mission, self._settings)
            with suppress(ToolchainError):  # The run itself reports it, and keeps its start plan.
                solver.solve(_WARM_UP, seconds=self._remaining() * _MOST_SHARE_TO_WARM_UP)
        seconds = max(self._remaining() / runs_left, _SHORTEST_RUN)
        plan = plan_on(
            self._toolchain,
            mission,
            replace(self._settings, time_limit=seconds),
            on_progress=lambda now: self._on_progress(replace(now, stage=stage)),
        )
        self._warm = plan.status in _PROOFS
        return plan

    def _remaining(self) -> float:
        return self._deadline - time.monotonic()


class Tradeoff:
    """`fronts` holds what has been found, even if `search` is interrupted or fails."""

    def __init__(
        self, mission: Mission, fleet: int, sizes: Sequence[int] | None, most_points: int
    ) -> None:
        """With `sizes`, the fleet of that number gets each of them in turn as its `count`."""
        self._mission, self._fleet, self._most_points = mission, fleet, most_points
        counts: Sequence[int | None] = sizes or (None,)
        self._series = [
            _Series(Front(strategy, size), self._variant(strategy, size))
            for strategy in sorted(Strategy, key=lambda strategy: strategy != mission.strategy)
            for size in counts
        ]
        self.fronts = [series.front for series in self._series]

    def search(self, runner: Runner) -> None:
        self._find_ends(runner)
        while runner.has_time and (unfinished := self._unfinished()):
            series = min(unfinished, key=lambda series: len(series.front.points))
            runs_left = min(1 + sum(len(other.gaps) for other in unfinished), _PROBES_TO_SHARE)
            self._probe(runner, series, runs_left)

    def _find_ends(self, runner: Runner) -> None:
        count = len(self._series)
        probes = count if self._most_points > 2 else 0
        for done, series in enumerate(self._series):
            if runner.has_time or not done:
                runs_left = 2 * count - done + probes
                plan = self._run(runner, series, runs_left, "least energy", series.mission)
                series.front.status = plan.status or Status.UNKNOWN
                series.front.complete = series.proven and not series.front.points
        flying = [series for series in self._series if series.front.points]
        for done, series in enumerate(flying):
            if runner.has_time:
                mission = replace(series.mission, goals=_MOST_RESISTANCE)
                self._run(runner, series, len(flying) - done + probes, "most resistance", mission)
                points = series.front.points
                self._open(series, _Gap(points[0].v_min, points[-1].v_min))

    def _probe(self, runner: Runner, series: _Series, runs_left: int) -> None:
        gap = max(series.gaps, key=lambda gap: gap.high - gap.low)
        series.gaps.remove(gap)
        halfway = (gap.high - gap.low) / 2 if gap.misses < _MISSES else 0
        least = round(gap.low + max(_STEP, halfway), 3)
        mission = replace(series.mission, required_resistance=least)
        found = self._run(runner, series, runs_left, f"{least:.2f} m/s", mission).v_min or gap.high
        below = _Gap(gap.low, least, gap.misses + 1 if found >= gap.high else 0)
        self._open(series, below, _Gap(max(found, least), gap.high))

    def _run(
        self, runner: Runner, series: _Series, runs_left: int, aim: str, mission: Mission
    ) -> Plan:
        size = "" if series.front.uavs is None else f", {counted(series.front.uavs, 'UAV')}"
        try:
            plan = runner.plan(mission, runs_left, f"{mission.strategy}{size}, {aim}")
        except (Interrupted, SearchError) as early_end:
            self._keep(series, early_end.plan)
            raise
        self._keep(series, plan)
        return plan

    def _unfinished(self) -> list[_Series]:
        return [s for s in self._series if s.gaps and len(s.front.points) < self._most_points]

    def _open(self, series: _Series, *gaps: _Gap) -> None:
        series.gaps += [gap for gap in gaps if gap.high - gap.low > _STEP + 1e-6]
        series.front.complete = series.proven and not series.gaps

    def _variant(self, strategy: Strategy, size: int | None) -> Mission:
        fleets = list(self._mission.fleets)
        if size is not None:
            fleets[self._fleet] = replace(fleets[self._fleet], count=size)
        return replace(self._mission, strategy=strategy, fleets=tuple(fleets), goals=_LEAST_ENERGY)

    def _keep(self, series: _Series, plan: Plan) -> None:
        series.proven &= plan.status in _PROOFS
        series.front.notes += plan.notes
        if not plan.sorties:
            return
        notes = ["This plan is one point of a trade-off between energy and resistance."]
        if series.mission.strategy is not self._mission.strategy:
            notes.append(f"It holds only with `strategy {series.mission.strategy}` in the mission.")
        if series.mission.fleets != self._mission.fleets:
            fleet = series.mission.fleets[self._fleet]
            notes.append(f"It was planned with `count {fleet.count}` in the fleet {fleet.name}.")
        # What was proved is about other goals than the mission's own.
        kept = replace(plan, status=Status.FEASIBLE, goals=(), notes=(*notes, *plan.notes))
        series.front.add(FrontPoint(kept, proven=plan.status is Status.OPTIMAL))
        if series.front.status is Status.UNKNOWN:
            series.front.status = Status.FEASIBLE
