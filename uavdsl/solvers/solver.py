"""One solver, and the watchdog that holds each call to its time limit."""

import functools
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from uavdsl.errors import ToolchainError
from uavdsl.solvers.catalog import Offer
from uavdsl.solvers.progress import RunState
from uavdsl.solvers.source import without_output_items
from uavdsl.solvers.types import Outcome, Program, Solution, Verdict
from uavdsl.solvers.worker import Child, Message, Worker

Pipeline = Callable[[Sequence[Child], list[str]], Iterator[Message]]
"""Gets MiniZinc's JSON stream for some arguments out of a solver's workers."""

_GRACE_SECONDS = 0.25
_LONGEST_SECONDS = 2e6  # MiniZinc counts milliseconds in 32 bits.


def run_directly(children: Sequence[Child], args: list[str]) -> Iterator[Message]:
    return children[0].run({"args": args})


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

    def solve(
        self,
        program: Program,
        *,
        seconds: float,
        seed: int = 0,
        threads: int = 1,
        free_search: bool = False,
        on_solution: Callable[[Solution], None] | None = None,
    ) -> Outcome:
        """Returns the best solution found within `seconds` of wall-clock time.

        `on_solution` is called on this thread. If it falls behind, it skips to the newest solution.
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
                return self._watch(_write(program, Path(folder)), deadline, options, on_solution)
        finally:
            self._turn.release()

    def _watch(
        self,
        files: Sequence[Path],
        deadline: float,
        options: dict[str, Any],
        on_solution: Callable[[Solution], None] | None,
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
                self._stream(children, files, deadline, options, progress)
            except Exception as caught:
                error = None if expired.is_set() else caught
            watchdog.cancel()
            progress.finish(error)

        watchdog = threading.Timer(deadline + _GRACE_SECONDS - time.monotonic(), expire)
        reader = threading.Thread(target=read, daemon=True)
        try:
            watchdog.start()
            reader.start()
            _deliver(progress, on_solution)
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
        return progress.outcome(killed=expired.is_set())

    def _stream(
        self,
        children: Sequence[Child],
        files: Sequence[Path],
        deadline: float,
        options: dict[str, Any],
        progress: RunState,
    ) -> None:
        from uavdsl.solvers.driver import stream_results

        children[0].wait_until_ready()
        seconds = max(deadline - time.monotonic(), 0.001)
        run = functools.partial(self._answered, children)
        try:
            stream_results(run, self._offer, files, progress.report, seconds=seconds, **options)
        except (LookupError, TypeError, AttributeError, ValueError) as error:
            raise ToolchainError(f"{self.info.name} wrote unreadable output: {error!r}") from error

    def _answered(self, children: Sequence[Child], args: list[str]) -> Iterator[Message]:
        answered = False
        for message in self._pipeline(children, args):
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


def _deliver(progress: RunState, on_solution: Callable[[Solution], None] | None) -> None:
    seen = None
    finished = False
    while not finished:
        progress.wait(seen)
        finished = progress.finished
        if (newest := progress.solution) is not None and newest is not seen:
            seen = newest
            if on_solution is not None:
                on_solution(newest)
    if progress.error is not None:
        raise progress.error
