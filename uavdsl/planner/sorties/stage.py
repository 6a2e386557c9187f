"""What the stage of any goal has: its caps, its time, and the solver."""

import math
import time
from abc import ABC, abstractmethod

from uavdsl.mission import Goal
from uavdsl.planner.sorties.closing import IntegerMaster, OpenNode
from uavdsl.planner.sorties.mending import mend
from uavdsl.planner.sorties.workspace import Workspace

SMALL = 20
"""Up to so many customers, the solver is quicker than neighbourhood search."""
LARGE = 150
"""Beyond this, a master for every cap, or a model that times a whole day, takes too long."""


class Stage(ABC):
    """The search on one goal, under the caps that the earlier ones leave."""

    def __init__(self, work: Workspace, goal: Goal) -> None:
        self._work, self._goal, self._incumbent = work, goal, work.incumbent
        self._constraints = work.incumbent.constraints(goal)
        self._integer = IntegerMaster(work, work.solver, goal) if work.solver else None
        self._latest = work.deadline

    @abstractmethod
    def run(self, share: float) -> None:
        """Takes at most that share of the time left."""

    @property
    def outgrown(self) -> bool:
        """Whether the best plan has left the stage's caps, as one that only ties in an earlier
        goal may. The stage's bounds then say nothing of it, and a new stage must follow."""
        return not self._work.instance.ranking.within(
            self._incumbent.values, self._constraints.caps
        )

    @property
    def _end(self) -> float:
        return min(self._latest, self._work.closing)

    @property
    def _solver_is_promising(self) -> bool:
        return self._work.size <= LARGE and self._integer is not None and self._integer.has_coped

    def _over(self) -> bool:
        return (
            self._incumbent.is_final(self._goal) or self.outgrown or time.monotonic() >= self._end
        )

    def _ask_solver(self, node: OpenNode | None, step: float, *, at_leisure: bool) -> None:
        mend(self._work, self._end)
        if self._integer and self._integer.can_prove_more and node and not self._over():
            if self._work.presolve and time.monotonic() + self._work.warming > self._end:
                # It would be stopped while it starts, and be cold again for its last step.
                if self._incumbent.gap_is_closed(self._goal):
                    self._latest = time.monotonic()
                return
            slots = max(self._integer.slots, 2 * self._solver_is_promising)
            until = math.inf if at_leisure else self._work.slot_end(slots)
            self._integer.attempt(node, step, min(until, self._end))
