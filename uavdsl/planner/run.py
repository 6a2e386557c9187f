"""One planning run, as a formulation sees it: the clock, the solver and the best plan."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from uavdsl.cancelling import Cancelled, OutOfTime, giving_up_at
from uavdsl.errors import MissionError, ToolchainError
from uavdsl.flight.commitments import NO_COMMITMENTS, Commitments
from uavdsl.flight.sortie import Flight, Physics
from uavdsl.mission import Goal, Mission
from uavdsl.optimiser.goals import SHORTFALLS, Values, resistance_of
from uavdsl.planner.decoding import Candidate, Decoder
from uavdsl.planner.notes import outcome_notes
from uavdsl.planner.progress import Interrupted, Progress, SearchError
from uavdsl.planner.replanning.situation import Situation
from uavdsl.planner.replanning.warnings import warning_notes
from uavdsl.planner.settings import Settings
from uavdsl.planner.standing import Bound, Standing
from uavdsl.planner.statistics import Statistics, solver_run
from uavdsl.planner.time_limit import TimeLimit, with_a_try
from uavdsl.planner.unserved import explain_unserved
from uavdsl.plans import GoalResult, Plan, SolverRun, Sortie, Status
from uavdsl.solvers import Solver
from uavdsl.solvers.types import Enough, Outcome, Program, Solution, SolverInfo, Verdict
from uavdsl.verifier import Verifier

STAGE_SHARE = 0.6
"""Of the time left, for a goal that is not the last."""

# Kept back from the search to stop the solver, verify and print.
_CLOSING_SECONDS = 0.2
_CLOSING_SECONDS_PER_CUSTOMER = 0.0008
_CLOSING_SECONDS_PER_PAIRING = 0.0001
_MOST_CLOSING_SHARE = 0.3
_VERIFICATIONS_TO_CLOSE = 3
"""Checking, tracing and printing the result take as long as so many checks of a plan."""
_VERIFICATIONS_AFTER_SOLVING = _VERIFICATIONS_TO_CLOSE + 2
_BREACHES_SHOWN = 5
_FAIR_SECONDS = 3.0
"""A solver that is stopped sooner than this may only have been starting, or flattening."""

Judge = Callable[[Sequence[Flight]], bool]
"""Whether a plan that is otherwise valid keeps the user's own rules."""


class RejectedPlanError(ToolchainError):
    """A model let an invalid plan through, so none of its proofs can be trusted either."""


def held_to_rules(
    verifier: Verifier, commitments: Commitments, flown: tuple[Sortie, ...]
) -> Commitments:
    """Notes whether the user's own rules forbid flying no more. Raises MissionError for a fault."""
    verifier.examine_rules()
    return replace(commitments, must_fly=not verifier.keeps_rules(Plan(sorties=flown)))


def judge_of(
    mission: Mission, verifier: Verifier, decoder: Decoder, situation: Situation | None = None
) -> Judge | None:
    """None if the mission has no rules of the user's own."""

    def judge(flights: Sequence[Flight]) -> bool:
        plan = decoder.plan(decoder.candidate(flights, by_solver=False))
        return verifier.keeps_rules(situation.whole(plan) if situation else plan)

    return judge if mission.rules else None


class Run:
    """A formulation runs the solver through this, offers plans to it and claims bounds.

    `started` is the `time.monotonic()` from which the time limit counts.
    """

    def __init__(
        self,
        mission: Mission,
        settings: Settings,
        solver: Solver,
        started: float,
        on_progress: Callable[[Progress], None] | None = None,
        situation: Situation | None = None,
    ) -> None:
        self._created = time.monotonic()
        self._verifier = Verifier(mission, settings.chosen_minizinc)
        self.situation = situation
        """In a replanning. The physics and the standing are then those of the rest of the day."""
        commitments = situation.commitments if situation else NO_COMMITMENTS
        flown = tuple(trip.sortie for trip in situation.trips) if situation else ()
        commitments = held_to_rules(self._verifier, commitments, flown)
        rest = situation.rest if situation else mission, commitments
        self.physics = Physics(*rest)
        self.settings = settings
        self.standing = Standing(*rest)
        self.doubts: list[str] = []
        """Notes on what may stand in the way of a proof, to be shown if there is none."""
        self._solver = solver
        self._started = started
        self._on_progress = on_progress
        self._decoder = Decoder(self.physics, situation.told if situation else None)
        self.judge = judge_of(mission, self._verifier, self._decoder, situation)
        self._leader: Candidate | None = None
        self._conceded = False
        """Whether a plan that is better by a trifle was given up."""
        self._stage = "starting"
        self._solver_found_plan = False
        self._last_call_killed = False
        self._silent_seconds = 0.0
        """Of the latest calls in a row that were stopped by force with nothing to show."""
        self._callers_error: Exception | None = None
        self._seconds_in_solver = 0.0
        self._in_solver = False
        self._statistics = Statistics()
        self._limit = limit = TimeLimit(started, float(settings.time_limit))
        self._verifying = 0.0
        """Seconds that the last verification took."""
        closing = _CLOSING_SECONDS + _CLOSING_SECONDS_PER_CUSTOMER * len(mission.customers)
        closing += _CLOSING_SECONDS_PER_PAIRING * len(mission.fleets) * len(mission.windows)
        self._deadline = limit.end - min(closing, limit.seconds * _MOST_CLOSING_SHARE)
        self._closing = closing

    @property
    def solver_info(self) -> SolverInfo:
        """Of the solver that the user named."""
        return self._solver.info

    @property
    def solver_is_warm(self) -> bool:
        """If not, its next call takes longer."""
        return self._solver.is_warm

    @property
    def best(self) -> Candidate | None:
        """The best plan offered, unless it falls short of `require satisfaction`."""
        leader = self._leader
        return leader if leader and self.standing.ranking.suffices(leader.values) else None

    def complete(self, search: Callable[["Run"], None]) -> Plan:
        """Lets a formulation search, and gives the verified result."""
        try:
            return self._conclude(search)
        except KeyboardInterrupt:
            raise Interrupted(self._result("The search was interrupted.")) from None
        finally:
            self._verifier.close()

    def _conclude(self, search: Callable[["Run"], None]) -> Plan:
        try:
            with giving_up_at(with_a_try(self._limit.overtime_end)), suppress(OutOfTime):
                search(self)
        except Cancelled:
            return self._result("The search was cancelled.")
        except MemoryError:
            if not self.best:
                raise
        except Exception as error:
            foreign = error is self._callers_error or isinstance(
                error, RejectedPlanError | MissionError
            )
            if foreign or not self.best:
                raise
            return self._after_failure(error)
        else:
            return self._after_search()
        # Outside the handler, whose traceback would keep the search's tables alive.
        return self._result("This is the best plan found before the memory ran out.")

    def _after_failure(self, error: Exception) -> Plan:
        """A start plan is kept, but must not hide a solver that never worked."""
        in_solver = isinstance(error, ToolchainError)
        cause = str(error) if in_solver else f"{type(error).__name__}: {error}"
        failed = "the solver failed" if in_solver else "the search failed"
        plan = self._result(f"This is the best plan found before {failed}: {cause}")
        if in_solver and self._solver_found_plan:
            return plan
        raise SearchError(cause if in_solver else f"{failed}: {cause}", plan) from error

    def _after_search(self) -> Plan:
        name, status = self._solver.info.name, self._status()
        # The embedded MiniZinc cannot stop while it flattens, so its silence is only a time-out.
        hangs = self._solver.info.location != "embedded" and self._silent_seconds >= _FAIR_SECONDS
        if status is Status.UNKNOWN and hangs:
            raise ToolchainError(
                f"{name} gave no answer in {self._silent_seconds:.0f} s, ignored its time limit "
                "and was stopped; it hangs, or this model needs a longer time limit"
            )
        by_solver = self.best is not None and self.best.by_solver
        needless = status is Status.INFEASIBLE or (status is Status.OPTIMAL and by_solver)
        if self._last_call_killed and not needless:
            return self._result(f"The solver, {name}, overran its time and was stopped.")
        return self._result()

    def remaining(self) -> float:
        """Seconds left for the search."""
        return max(self._deadline - time.monotonic(), 0.0)

    @property
    def overtime(self) -> float:
        """Seconds beyond `remaining` that the solver's last step may take."""
        closing = max(self._closing, _VERIFICATIONS_AFTER_SOLVING * self._verifying)
        return max(self._limit.overtime_end - closing - self._deadline, 0)

    def go_into_overtime(self) -> None:
        """Lets the solver work for the `overtime` too."""
        self._deadline += self.overtime

    def is_within_gap(self, goal: Goal, values: Values, standing: Standing | None = None) -> bool:
        """Whether such a plan would state a gap in the goal that the user's `gap` allows."""
        standing = standing or self.standing
        if not (self.settings.gap and standing.ranking.suffices(values)):
            return False
        least, stated = standing.bound(goal, values), self._decoder.stated
        value, bound = stated(goal, values[goal]), stated(goal, least)
        if goal is Goal.RESISTANCE:
            value, bound = round(resistance_of(value), 3), round(resistance_of(least - 1), 3)
        gap = GoalResult(name=goal.value, value=value, bound=bound).gap
        return bool(least or goal in SHORTFALLS) and gap is not None and gap <= self.settings.gap

    @property
    def is_good_enough(self) -> bool:
        """Whether there is a `gap`, and the best plan is stated to be within it in every goal."""
        gaps, most = (goal.gap for goal in self._goals()), self.settings.gap
        return bool(most and self.best) and all(gap is not None and gap <= most for gap in gaps)

    def pursue_gap(self, stages: Callable[[], None], spare: Callable[[], float]) -> None:
        """Runs the stages. With a `gap`, it does so again while there are seconds to `spare`.

        The last goal may come within the gap while an earlier one has run out of its share of the
        time, or has lost its gap to a plan that is better in a goal before it.
        """
        while True:
            goals, seconds = self._goals(), spare()
            stages()
            exhausted = self._goals() == goals and spare() > seconds / 2
            if not (self.settings.gap and self.best) or self.is_good_enough:
                return
            if exhausted or spare() <= 0:
                return

    def announce(self, stage: str) -> None:
        """Says in a few words what is going on."""
        self._stage = stage
        self._report()

    def announce_goal(self, goal: Goal) -> None:
        """Says that this goal is being optimised."""
        self.announce(
            f"{'maximising' if goal.maximized else 'minimising'} {goal.replace('_', ' ')}"
        )

    def solve(
        self,
        program: Program,
        seconds: float,
        on_solution: Callable[[Solution], None],
        *,
        free_search: bool = True,
        enough: Enough | None = None,
    ) -> Outcome:
        """Runs the solver that the user named. The settings may overrule `free_search`.

        `enough` is asked only if there is a `gap`.
        """
        if self.settings.free_search is not None:
            free_search = self.settings.free_search
        seconds = min(seconds, self.remaining())
        if seconds <= 0:
            return Outcome(Verdict.UNKNOWN)
        self._statistics.before_call(self._goals())
        self._statistics.solver_calls += 1
        self._in_solver, called = True, time.monotonic()
        try:
            outcome = self._solver.solve(
                program,
                seconds=seconds,
                seed=int(self.settings.seed),
                threads=self.settings.chosen_threads,
                free_search=free_search,
                flags=self.settings.flags,
                on_solution=on_solution,
                enough=enough if self.settings.gap else None,
            )
        finally:
            self._in_solver = False
            self._seconds_in_solver += time.monotonic() - called
        self._statistics.solved(outcome)
        self._last_call_killed = outcome.killed and time.monotonic() >= called + seconds
        silent = self._last_call_killed and outcome.solution is None
        self._silent_seconds = self._silent_seconds + seconds if silent else 0.0
        return outcome

    def offer(self, flights: Sequence[Flight], *, by_solver: bool = True) -> bool:
        """Hands in a plan. Unless the best so far is better, it is verified and kept: then True.

        A plan that only falls short of `require satisfaction` may be offered: it shows what can be
        reached. Any other breach raises RejectedPlanError.
        """
        leader, began = self._leader, time.monotonic()
        candidate = self._decoder.candidate(flights, by_solver=by_solver)
        order = self.standing.compare(candidate.values, leader.values) if leader else 1
        if kept := order > 0 or (order == 0 and (by_solver or not (leader and leader.by_solver))):
            self._lead_with(candidate)
        self._solver_found_plan |= by_solver
        spent = time.monotonic() - began
        self._statistics.verify_seconds += spent
        self._seconds_in_solver -= spent * self._in_solver
        if order > 0:
            if self.best:
                self._statistics.improved(self._elapsed(), self._goals(), by_solver)
            self._report()
        return kept

    def prefer(self, flights: Sequence[Flight], *, by_solver: bool) -> None:
        """Makes a plan the result, though the best may lead by less than COST_RESOLUTION."""
        standing, best = self.standing, self.standing.leader
        self._lead_with(self._decoder.candidate(flights, by_solver=by_solver))
        self._conceded = standing.ranking.compare(standing.leader, best) < 0
        if self._conceded and standing.is_optimal(last := standing.ranking.goals[-1], best):
            self.settle(last)

    def _lead_with(self, candidate: Candidate) -> None:
        began = time.monotonic()
        self._verify(self._plan(candidate), tolerated="satisfaction")
        self._verifying = time.monotonic() - began
        self._leader = candidate
        self.standing.record(candidate.values)

    def _plan(self, candidate: Candidate) -> Plan:
        plan = self._decoder.plan(candidate)
        return self.situation.whole(plan) if self.situation else plan

    def claim(self, bound: Bound) -> None:
        """Hands in a bound. One on satisfaction counts even if that is no goal."""
        self.standing.claim(bound)
        self._report()

    def settle(self, goal: Goal) -> None:
        """Ends the search on a goal, with the best plan offered."""
        self.standing.settle(goal, self.standing.leader[goal])
        self._report()

    def _status(self) -> Status:
        return self.standing.status(found=self.best is not None)

    def _goals(self) -> tuple[GoalResult, ...]:
        return tuple(map(self._goal, self.standing.ranking.goals))

    def _goal(self, goal: Goal) -> GoalResult:
        standing, best, stated = self.standing, self.best, self._decoder.stated
        least = standing.bound(goal, standing.leader)
        value, bound = stated(goal, standing.leader[goal]), stated(goal, least)
        if goal is Goal.RESISTANCE and best:
            value, bound = (
                self._decoder.resistance(best.flights),
                round(resistance_of(least - 1), 3),
            )
        optimal = standing.is_optimal(goal, standing.leader)
        bounded = goal in SHORTFALLS or (best and (least or optimal))
        # With nothing in the air, resistance only serves to rank.
        measured = best and (best.flights or goal is not Goal.RESISTANCE)
        return GoalResult(
            name=goal.value,
            value=value if measured else None,
            bound=(value if optimal and not self._conceded else bound) if bounded else None,
        )

    def _elapsed(self) -> float:
        return time.monotonic() - self._started

    def _report(self) -> None:
        if self._status() not in (Status.OPTIMAL, Status.INFEASIBLE):
            self._statistics.proof_s = None
        elif self._statistics.proof_s is None:
            self._statistics.proof_s = self._elapsed()
        if self._on_progress:
            progress = Progress(self._stage, self._elapsed(), self._goals())
            try:
                self._on_progress(progress)
            except Exception as error:
                self._callers_error = error
                raise

    def _verify(self, plan: Plan, tolerated: str | None) -> None:
        grounded = all(sortie.flown for sortie in plan.sorties)
        excused = (tolerated, "rules" if tolerated and grounded else None)
        breaches = [breach for breach in self._verifier.check(plan) if breach.rule not in excused]
        if breaches:
            listed = "".join(f"\n  {breach}" for breach in breaches[:_BREACHES_SHOWN])
            raise RejectedPlanError(
                f"the verifier rejected a plan of the {self.settings.chosen_formulation} "
                f"formulation; this is a fault in uavdsl, not in the mission:{listed}"
            )

    def _result(self, *notes: str) -> Plan:
        standing, status, solver = self.standing, self._status(), self._solver_run()
        grounded = self._decoder.candidate((), by_solver=False)
        chosen = self.best or grounded
        notes += (standing.fault,) if standing.fault else ()
        notes += outcome_notes(self.physics, standing, self._leader, status)
        notes += tuple(self.doubts) if status in (Status.FEASIBLE, Status.UNKNOWN) else ()
        plan = replace(
            self._plan(chosen),
            v_min=self._decoder.resistance(chosen.flights) if chosen.flights else None,
            wind_to_fly_by=self._decoder.wind_to_fly_by(chosen.flights),
            status=status,
            goals=self._goals(),
            notes=notes,
        )
        until = with_a_try(self._limit.overtime_end - _VERIFICATIONS_TO_CLOSE * self._verifying)
        unserved = explain_unserved(self.physics, standing, self._leader, grounded.missing, until)
        plan = replace(plan, unserved=unserved, _lists_unserved=True)
        self._verify(plan, tolerated=None if plan.found else "satisfaction")
        plan = self._verifier.with_tracks(self._verifier.with_closest_approach(plan))
        if self.situation:
            plan = replace(plan, notes=(*plan.notes, *warning_notes(self.situation, plan)))
        return replace(plan, solver=replace(solver, seconds=round(self._elapsed(), 3)))

    def _solver_run(self) -> SolverRun:
        statistics, best = self._statistics, self.best
        statistics.before_call(self._goals())
        busy = time.monotonic() - self._created
        statistics.tabulate_seconds = busy - self._seconds_in_solver - statistics.verify_seconds
        by_solver = best is not None and best.by_solver
        return solver_run(self.solver_info, self.settings, statistics, by_solver=by_solver)
