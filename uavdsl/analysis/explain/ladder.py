"""Bisects one lever for the smallest step that does as much as its largest."""

import math

from uavdsl.analysis.explain.findings import NOISE, Effect, Finding, ceiling, reached
from uavdsl.analysis.explain.levers import Change, Lever
from uavdsl.plans import Plan


class Ladder:
    """Try `next_change` and `record` its plan while there are `probes_left`."""

    def __init__(self, lever: Lever, present: Plan, target: float) -> None:
        self.lever = lever
        self._present = present
        self._target = target
        self._plans: dict[int, Plan] = {}
        self._top = len(lever.rungs) - 1

    def probes_left(self) -> int:
        best = self._best()
        if best is not None:
            return (best - self._failed_below(best) - 1).bit_length()
        if not self._plans:
            return 1 + self._top.bit_length()
        # The largest step can be too hard to plan in the time, where a modest one is not.
        return int(len(self._plans) == 1 and self._top > 0 and not self._useless())

    def next_change(self) -> Change:
        return self.lever.rungs[self._next_rung()]

    def record(self, plan: Plan) -> None:
        self._plans[self._next_rung()] = plan

    def finding(self) -> Finding:
        best = self._best()
        if best is None:
            effect = Effect.NONE if self._useless() else Effect.UNDECIDED
            return Finding(self.lever, effect, self.lever.rungs[-1])
        plan, gain = self._plans[best], self._gain(best)
        below = self._plans.get(best - 1) if best else self._present
        lacking = {entry.node for entry in plan.unserved}
        return Finding(
            self.lever,
            Effect.ENOUGH if gain >= self._target - NOISE else Effect.PARTIAL,
            self.lever.rungs[best],
            plan,
            smallest=below is not None and ceiling(below) < gain - NOISE,
            serves=tuple(e.node for e in self._present.unserved if e.node not in lacking),
        )

    def _next_rung(self) -> int:
        best = self._best()
        if best is None:
            return self._top // 8 if self._plans else self._top
        # The geometric middle, as small steps are the likelier answers.
        low = self._failed_below(best)
        return max(math.isqrt((low + 1) * best), low + 1)

    def _gain(self, rung: int) -> float:
        return min(reached(self._plans[rung]), self._target)

    def _best(self) -> int | None:
        most = max(map(self._gain, self._plans), default=0)
        if most <= reached(self._present) + NOISE:
            return None
        return min(rung for rung in self._plans if self._gain(rung) >= most - NOISE)

    def _failed_below(self, best: int) -> int:
        return max((rung for rung in self._plans if rung < best), default=-1)

    def _useless(self) -> bool:
        top = self._plans.get(self._top)
        return top is not None and ceiling(top) <= reached(self._present) + NOISE
