"""One solver, and the watchdog that holds each call to its time limit."""

import functools
import math
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from uavdsl.cancelling import now
from uavdsl.errors import ToolchainError
from uavdsl.resources import MZN_DIR
from uavdsl.solvers.catalog import Offer
from uavdsl.solvers.source import output_names, without_output_items
from uavdsl.solvers.types import Enough, Outcome, Program, Solution, Verdict
from uavdsl.solvers.worker import Child, Message, Worker

_KINDS = ("Bool", "Int", "Float", "Set")
Pipeline = Callable[[Sequence[Child], list[str], Sequence[str]], Iterator[Message]]
"""Gets MiniZinc's JSON stream out of a solver's workers, for our arguments and the user's flags."""

_GRACE_SECONDS = 0.25
_MOST_LOADING_SHARE = 0.15
_LONGEST_SECONDS = 2e6  # MiniZinc counts milliseconds in 32 bits.
_LIBRARY = (MZN_DIR / "cpsat").absolute()
_USAGE_BANNER = "MiniZinc driver."  # MiniZinc 2.6 answers a bad flag with this, not with JSON.


class RunState:
    """What one run has found so far: written by the thread that reads it, read by the caller."""

    def __init__(self, solver_name: str) -> None:
        self._solver_name = solver_name
        self._started = time.monotonic()
        self._changed = threading.Condition()
        self._status = "UNKNOWN"
        self._statistics: dict[str, float] = {}
        self.solution: Solution | None = None
        self.delivered: Solution | None = None
        self.finished = False
        self.error: Exception | None = None

    def report(self, status: str, solution: Solution | None, statistics: dict[str, float]) -> None:
        with self._changed:
            self._status = status
            self._statistics.update(statistics)
            self.solution = solution or self.solution
            self._changed.notify()

    def report_bound(self, bound: float) -> None:
        with self._changed:
            self._statistics["objectiveBound"] = bound

    def finish(self, error: Exception | None = None) -> None:
        with self._changed:
            self.error = error
            self.finished = True
            self._changed.notify()

    def wait(self, seen: Solution | None) -> None:
        """Returns when there is news. The timeout lets Ctrl-C through on Windows."""
        with self._changed:
            self._changed.wait_for(lambda: self.finished or self.solution is not seen, 0.1)

    @property
    def bound(self) -> float | None:
        """The last that the solver has stated."""
        bound = self._statistics.get("objectiveBound", math.inf)
        # MIP solvers write a huge number when they have no bound.
        return bound if abs(bound) < 1e19 else None

    def outcome(self, *, killed: bool) -> Outcome:
        statistics = self._statistics
        verdict = self._verdict()
        seconds = time.monotonic() - self._started
        flatten_seconds = min(statistics.get("flatTime", 0.0), seconds)
        return Outcome(
            verdict,
            self.solution,
            bound=self._bound(verdict),
            flatten_seconds=flatten_seconds,
            solve_seconds=seconds - flatten_seconds,
            variables=sum(int(statistics.get(f"flat{k}Vars", 0)) for k in _KINDS),
            constraints=sum(int(statistics.get(f"flat{k}Constraints", 0)) for k in _KINDS),
            statistics=dict(statistics),
            killed=killed,
        )

    def _verdict(self) -> Verdict:
        if self.solution is not None:
            proven = self._status == "OPTIMAL_SOLUTION" and self.solution.objective is not None
            return Verdict.OPTIMAL if proven else Verdict.FEASIBLE
        if self._status == "UNSATISFIABLE":
            return Verdict.INFEASIBLE
        if self._status == "UNKNOWN":
            return Verdict.UNKNOWN
        raise ToolchainError(f"{self._solver_name} gave no solution, and the status {self._status}")

    def _bound(self, verdict: Verdict) -> float | None:
        if self.solution is not None and verdict is Verdict.OPTIMAL:
            return self.solution.objective
        return None if verdict is Verdict.INFEASIBLE else self.bound


def run_directly(
    children: Sequence[Child], args: list[str], flags: Sequence[str]
) -> Iterator[Message]:
    # The flags come last, so that one which lacks its value cannot take a file for it.
    try:
        yield from children[0].run({"args": [*args, *flags]})
    except ToolchainError as error:
        if flags and _USAGE_BANNER in str(error):
            raise ToolchainError(
                "MiniZinc rejects the flags; `minizinc --help SOLVER` lists those of a solver"
            ) from error
        raise


def run_through_bridge(
    children: Sequence[Child], args: list[str], flags: Sequence[str]
) -> Iterator[Message]:
    """Makes CP-SAT look like any other MiniZinc solver: flatten, then hand over to the bridge.

    `args` is a MiniZinc command line that ends with a model and its data. Of the `flags`, CP-SAT
    gets `--params`, as its own FlatZinc program does, and MiniZinc the others.
    """
    minizinc, bridge = children
    parameters, flags = _split_parameters(flags)

    def option(flag: str) -> int:
        return int(args[args.index(flag) + 1])

    deadline = time.monotonic() + option("--time-limit") / 1000
    model, data = map(Path, args[-2:])
    outputs, flat = model.with_name("outputs.mzn"), model.with_name("flat.json")
    outputs.write_text(_output_constraints(model.read_text(encoding="utf-8")), encoding="utf-8")
    flatten = ["--solver", _LIBRARY / "cpsat.msc", "-I", _LIBRARY, "--statistics", "--compile"]
    flatten += ["--no-output-ozn", "--fzn", flat, model, outputs, data, *flags]
    yield from minizinc.run({"args": list(map(str, flatten))})
    bridge.wait_until_ready()
    yield from bridge.run(
        {
            "path": str(flat),
            "seconds": deadline - time.monotonic(),
            "seed": option("--random-seed"),
            "threads": option("--parallel"),
            "free_search": "--free-search" in args,
            "parameters": parameters,
        }
    )


def _split_parameters(flags: Sequence[str]) -> tuple[list[str], list[str]]:
    """The value of each `--params`, and the other flags."""
    parameters, others = [], []
    for flag in (rest := iter(flags)):
        if flag == "--params" and (value := next(rest, None)) is not None:
            parameters.append(value)
        else:
            others.append(flag)
    return parameters, others


def _output_constraints(model: str) -> str:
    calls = (f'constraint cpsat_output("{name}", {name});\n' for name in output_names(model))
    return 'include "cpsat_output.mzn";\n' + "".join(calls)


class Solver:
    """Made by `Toolchain.solver`."""

    def __init__(
        self,
        offer: Offer,
        workers: Sequence[Worker],
        pipeline: Pipeline,
        scratch: Path,
        turn: threading.Lock,
        owner: object,
    ) -> None:
        self.info = offer.info
        self._offer = offer
        self._workers = workers
        self._pipeline = pipeline
        self._scratch = scratch
        self._turn = turn
        self._owner = owner  # A toolchain that nothing refers to closes itself.
        self._loading_seconds = 0.0

    @property
    def is_warm(self) -> bool:
        """Whether its processes have seen a call through, so that the next has none to start."""
        return all(worker.is_warm for worker in self._workers)

    def rehearse(self) -> None:
        """Has a cold embedded MiniZinc compile itself in the background, before any next call."""
        if not self._offer.executable and self._turn.acquire(blocking=False):
            try:
                if not (child := self._workers[0].start()).was_asked:
                    child.send({"rehearse": True})
            finally:
                self._turn.release()

    @property
    def has_free_search(self) -> bool:
        """One that has none follows the model's search, whatever `solve` is told."""
        return "-f" in self._offer.flags

    def solve(
        self,
        program: Program,
        *,
        seconds: float,
        seed: int = 0,
        threads: int = 1,
        free_search: bool = False,
        flags: Sequence[str] = (),
        on_solution: Callable[[Solution], None] | None = None,
        enough: Enough | None = None,
    ) -> Outcome:
        """Returns the best solution found within `seconds` of wall-clock time.

        `flags` are further arguments for MiniZinc, which hands the solver its own.
        `on_solution` is called on this thread. If it falls behind, it skips to the newest solution.
        `enough` is asked after it, and whenever the bound has moved.
        """
        if seconds <= 0:
            return Outcome(Verdict.UNKNOWN)
        seconds = min(seconds, _LONGEST_SECONDS)
        deadline = time.monotonic() + seconds
        if not self._turn.acquire(timeout=seconds):
            return Outcome(Verdict.UNKNOWN)
        try:
            with tempfile.TemporaryDirectory(dir=self._scratch) as folder:
                # Chuffed takes the seed 0 to mean the clock.
                seed = seed % (2**31 - 1) + 1
                options = {"seed": seed, "threads": threads, "free_search": free_search}
                files = _write(program, Path(folder))
                return self._watch(files, flags, deadline, options, on_solution, enough)
        finally:
            self._turn.release()

    def _watch(
        self,
        files: Sequence[Path],
        flags: Sequence[str],
        deadline: float,
        options: dict[str, Any],
        on_solution: Callable[[Solution], None] | None,
        enough: Enough | None,
    ) -> Outcome:
        progress = RunState(self.info.name)
        children = [worker.start() for worker in self._workers]
        expired = threading.Event()

        def kill() -> None:
            for child in children:
                child.kill()

        def expire() -> None:
            expired.set()
            kill()

        def read() -> None:
            error = None
            try:
                self._stream(children, files, flags, deadline, options, progress)
            except Exception as caught:
                error = None if expired.is_set() else caught
            watchdog.cancel()
            progress.finish(error)

        watchdog = threading.Timer(deadline + _GRACE_SECONDS - time.monotonic(), expire)
        reader = threading.Thread(target=read, daemon=True)
        try:
            watchdog.start()
            reader.start()
            if _deliver(progress, on_solution, enough):
                # One that is about to end by itself keeps its proof, and stays warm.
                reader.join(_GRACE_SECONDS)
                if not progress.finished:
                    expire()
                _deliver(progress, on_solution, None)
        except BaseException:
            watchdog.cancel()
            kill()
            raise
        finally:
            for thread in filter(threading.Thread.is_alive, (reader, watchdog)):
                thread.join()
        if expired.is_set():
            # Ready for the next call, and there to tidy up should this process be killed.
            for worker in self._workers:
                worker.start()
        outcome = progress.outcome(killed=expired.is_set())
        if self._offer.starts_clock_late and "solveTime" in outcome.statistics:
            self._loading_seconds = max(outcome.solve_seconds - outcome.statistics["solveTime"], 0)
        return outcome

    def _stream(
        self,
        children: Sequence[Child],
        files: Sequence[Path],
        flags: Sequence[str],
        deadline: float,
        options: dict[str, Any],
        progress: RunState,
    ) -> None:
        from uavdsl.solvers.driver import stream_results

        children[0].wait_until_ready()
        seconds = max(deadline - time.monotonic(), 0.001)
        # A solver that is late gets stopped, and its counters are lost.
        seconds -= min(self._loading_seconds, seconds * _MOST_LOADING_SHARE)
        run = functools.partial(self._answered, children, flags)
        try:
            stream_results(
                run,
                self._offer,
                files,
                progress.report,
                progress.report_bound,
                seconds=seconds,
                **options,
            )
        except (LookupError, TypeError, AttributeError, ValueError) as error:
            raise ToolchainError(f"{self.info.name} wrote unreadable output: {error!r}") from error

    def _answered(
        self, children: Sequence[Child], flags: Sequence[str], args: list[str]
    ) -> Iterator[Message]:
        answered = False
        for message in self._pipeline(children, args, flags):
            answered = answered or message["type"] in ("solution", "status")
            yield message
        if not answered:
            raise ToolchainError(f"{self.info.name} ended without an answer")


def _write(program: Program, folder: Path) -> list[Path]:
    model = without_output_items(program.model)
    texts = {folder / "model.mzn": model, folder / "data.dzn": program.data}
    try:
        for path, text in texts.items():
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise ToolchainError(f"the model could not be written to {folder}: {error}") from error
    return list(texts)


def _deliver(
    progress: RunState, on_solution: Callable[[Solution], None] | None, enough: Enough | None
) -> bool:
    """True if it left off because the solver has done enough."""
    seen, asked = progress.delivered, None
    finished = False
    while not finished:
        now()  # The search may be cancelled.
        progress.wait(seen)
        finished = progress.finished
        if (newest := progress.solution) is not None and newest is not seen:
            seen = progress.delivered = newest
            if on_solution is not None:
                on_solution(newest)
        news = seen, progress.bound
        if enough and not finished and news != asked and enough(news[1]):
            return True
        asked = news
    if progress.error is not None:
        raise progress.error
    return False
