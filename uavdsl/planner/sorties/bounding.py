"""The dual side of a stage: exact pricing and cuts at the root, and one level of branching."""

import time
from dataclasses import replace

from uavdsl.mission import Goal
from uavdsl.optimiser.column_generation import branches, cut_and_price, generate, lagrangian_bound
from uavdsl.optimiser.duals import DualBound
from uavdsl.optimiser.goals import COSTS, StageConstraints
from uavdsl.optimiser.master import RestrictedMaster
from uavdsl.planner.sorties.closing import OpenNode
from uavdsl.planner.sorties.workspace import Workspace, partway
from uavdsl.planner.standing import Bound
from uavdsl.tolerances import BOUND_NOISE


class RootNode:
    """Raises the bound on one goal, and claims it under the constraints of its master."""

    def __init__(self, work: Workspace, goal: Goal, step: float) -> None:
        """Two plans differ in the goal by a multiple of `step`, unless that is 0."""
        self._work, self._goal, self._step, self._incumbent = work, goal, step, work.incumbent
        self._master: RestrictedMaster | None = None
        self._bound: DualBound | None = None
        self._branches: list[DualBound] = []
        self._provable = True

    @property
    def converged(self) -> bool:
        """Whether exact pricing has come to an end."""
        return self._bound is not None and self._bound.converged

    def tighten(self, diving: RestrictedMaster, until: float, *, cutting: bool) -> None:
        """Bounds the goal on the master that the heuristics dive in, or on one like it."""
        master = self._fit_for_proofs(diving)
        if self._bound is None:
            # Cuts make exact pricing harder, so a bound without them comes first.
            generate(master, partway(0.5, until))
            self._bound = self._price_exactly(master, partway(0.7, until))
        elif not cutting and not master.subproblem.instance.tabulated:
            self._bound = max(
                self._price_exactly(master, until), self._bound, key=lambda x: x.merit
            )
        if cutting and (self._cut(master, partway(0.5, until)) or not self._bound.converged):
            bounds = self._price_exactly(master, until), self._bound
            self._bound = max(bounds, key=lambda bound: bound.merit)
        self._work.dual_bounds[self._goal] = self._bound

    def branch(self, until: float) -> list[RestrictedMaster]:
        """Bounds both branches on the number of sorties, once, and gives their masters."""
        root, masters = self._master, []
        if self._branches or not (root and self._provable and self._goal in COSTS):
            return []
        for share, constraints in zip((0.5, 1), branches(root), strict=False):
            master, end = self._master_for(constraints, root), partway(share, until)
            master.add(master.subproblem.adopt(root.columns))
            self._cut(master, partway(0.5, end))
            self._branches.append(lagrangian_bound(master, end))
            self._incumbent.claim_dual(self._branches[-1])
            masters.append(master)
        if masters:
            least = min(bound.least for bound in self._branches)
            caps = root.subproblem.constraints.caps
            self._incumbent.claim(Bound(self._goal, least, "branching", caps))
        return masters

    def open_node(self) -> OpenNode | None:
        """The lower branch if the other holds no better plan, and otherwise the root."""
        if (root := self._bound) is None:
            return None
        caps = root.duals.subproblem.constraints.caps
        if self._branches:
            lower, upper = sorted(self._branches, key=lambda bound: bound.least)
            best = self._incumbent.values[self._goal]
            if upper.least >= best * (1 - BOUND_NOISE / 10) and lower.merit > root.merit:
                return OpenNode(lower.duals.subproblem, lower, caps, upper.least)
        return OpenNode(root.duals.subproblem, root, caps)

    def _cut(self, master: RestrictedMaster, until: float) -> bool:
        return cut_and_price(master, self._incumbent.values[self._goal] - self._step * 0.999, until)

    def _price_exactly(self, master: RestrictedMaster, until: float) -> DualBound:
        bound = lagrangian_bound(master, until if self._provable else 0)
        # A first try that only ran out of time gets another chance, as does any by `native`.
        self._provable = bound.converged or (self._bound is None and time.monotonic() > until)
        self._provable |= not master.subproblem.instance.tabulated
        self._incumbent.claim_dual(bound, self._step)
        return bound

    def _fit_for_proofs(self, diving: RestrictedMaster) -> RestrictedMaster:
        """The heuristics' master will do, unless it blends a shortfall with the cost."""
        subproblem = diving.subproblem
        worths = subproblem.worths.items()
        all_served = any(subproblem.allowance(goal) < 1e-9 * worth.sum() for goal, worth in worths)
        constraints = replace(self._incumbent.constraints(self._goal), serve_most=False)
        if self._goal is diving.objective and (all_served or not subproblem.constraints.serve_most):
            self._master = diving
        elif self._master is None or self._master.subproblem.constraints != constraints:
            self._master = self._master_for(constraints, diving)
            self._bound, self._branches = None, []
        return self._master

    def _master_for(
        self, constraints: StageConstraints, like: RestrictedMaster
    ) -> RestrictedMaster:
        return self._work.master(self._work.whole(constraints) or like.subproblem, self._goal)
