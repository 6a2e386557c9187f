"""The `successor` formulation: the solver alone, on a compact routing model or on the user's."""

import math
from collections.abc import Mapping
from pathlib import Path

from uavdsl.compiler.successor.decisions import DecisionError
from uavdsl.compiler.successor.model import SuccessorModel
from uavdsl.errors import InputError, ToolchainError
from uavdsl.flight.sortie import Physics
from uavdsl.mission import Goal
from uavdsl.planner.lexicographic import Stages
from uavdsl.planner.run import RejectedPlanError, Run
from uavdsl.planner.settings import Settings
from uavdsl.solvers.types import Outcome, Program, Solution, Verdict
from uavdsl.tolerances import COST_RESOLUTION

# Far finer than promised, so that plans which differ only by rounding are rare.
_RESOLUTION = 2e-5
# Of a stage's time: for a first try at a proof, and then for neighbourhood search.
_FIRST_TRY_SHARE = 0.15
_NEIGHBOURHOOD_SHARE = 0.6


def solve(run: Run) -> None:
    """Optimises the goals one after another."""
    run.announce("tabulating the legs")
    if run.settings.model is not None:
        _UsersStages(run, Path(run.settings.model)).solve()
        return
    model = SuccessorModel(run.physics, _RESOLUTION)
    if run.solver_info.name == "gecode" and run.solver_info.location != "embedded":
        _NeighbourhoodStages(run, model, free_search=False).solve()
    else:
        Stages(run, model, free_search=False).solve()


def standalone(physics: Physics, settings: Settings, seconds: float) -> Program:
    """The model that `compile` writes. It needs no search."""
    return SuccessorModel(physics, COST_RESOLUTION).standalone()


class _NeighbourhoodStages(Stages):
    """For a solver that follows `relax_and_reconstruct`.

    That search is incomplete, so only its plans count, and it runs between two that are complete.
    """

    _model: SuccessorModel

    def _solve(
        self, goal: Goal, worst: Mapping[Goal, int], share: float, *, lenient: bool
    ) -> Outcome:
        run, ends = self._run, self._run.remaining() * (1 - share)
        outcome = super()._solve(goal, worst, share * _FIRST_TRY_SHARE, lenient=lenient)
        if outcome.verdict in (Verdict.OPTIMAL, Verdict.INFEASIBLE) or self._is_within_gap(goal):
            return outcome
        program = self._model.program({goal: 1}, worst, neighbourhood_search=True)
        self._call(goal, program, (run.remaining() - ends) * _NEIGHBOURHOOD_SHARE, proves=False)
        if self._is_within_gap(goal):
            return outcome
        if run.best:
            worst = {**worst, goal: self._cap(goal, lenient=lenient)}
        program = self._model.program({goal: 1}, worst, lenient=lenient)
        return self._call(goal, program, run.remaining() - ends, proves=lenient)


class _UsersStages(Stages):
    """Runs the user's model on our data. Its plans are verified, and its claims are ignored."""

    def __init__(self, run: Run, path: Path) -> None:
        self._path = path
        try:
            text = path.read_text(encoding="utf-8-sig")
        except (OSError, UnicodeError) as error:
            cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
            raise InputError(f"cannot read the model {path}: {cause}") from None
        super().__init__(run, SuccessorModel(run.physics, _RESOLUTION, text), free_search=False)
        run.doubts.append(f"The model is {path}, so nothing that the solver claims is a proof.")

    def _stage(self, goal: Goal, share: float, *, required: bool = True) -> Mapping[Goal, float]:
        if required:
            self._solve(goal, self._worst(goal, required, lenient=False), share, lenient=False)
        return {}

    def _call(self, goal: Goal, program: Program, seconds: float, *, proves: bool) -> Outcome:
        try:
            return super()._call(goal, program, seconds, proves=False)
        except RejectedPlanError:
            raise
        except ToolchainError as error:
            raise ToolchainError(f"with the model {self._path}, {error}") from error

    def _consider(self, solution: Solution) -> None:
        run = self._run
        try:
            flights = self._model.flights(solution)
            if not all(math.isfinite(run.physics.log(flight).energy) for flight in flights):
                raise DecisionError("it has a leg that cannot be flown")
            run.offer(flights)
        except DecisionError as error:
            raise self._blamed(f"gave no plan: {error}") from None
        except RejectedPlanError as error:
            breaches = str(error).partition("\n")[2]
            raise self._blamed(f"gave a plan that the verifier rejects:\n{breaches}") from None
        if not run.best:
            raise self._blamed("gave a plan with less than the required satisfaction")
        self._rounded = {goal: self._most_counted(goal) for goal in self._model.worst}

    def _blamed(self, fault: str) -> RejectedPlanError:
        return RejectedPlanError(f"the model {self._path} {fault}")
