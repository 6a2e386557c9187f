"""Progress on standard error: a search's stage, best plan and gap, or a study's finished runs."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from itertools import count
from typing import TYPE_CHECKING, Self

from uavdsl.cli import terminal
from uavdsl.planner.progress import Progress
from uavdsl.plans import GoalResult
from uavdsl.plans.figures import gap_figure, goal_figure

if TYPE_CHECKING:
    from uavdsl.study.records import Entry, Result

_SECONDS_BETWEEN_LINES = 1.0


class ProgressDisplay:
    """One live line on a terminal. Elsewhere a log, of about a line a second at most."""

    def __init__(self, stage: str, started: float, *, quiet: bool, verbose: bool) -> None:
        self._started = started
        self._verbose = verbose
        self._live = not quiet and not verbose and sys.stderr.isatty()
        self._logs = not quiet and not self._live
        self._text = stage
        self._logged = ""
        self._has_plan = False
        self._lock = threading.Lock()
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        if self._live:
            self._start_live_line()
        elif self._logs:
            self._start_log()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # The terminal may be gone.
            self._cleanup.close()

    def update(self, progress: Progress) -> None:
        best = [_standing(goal) for goal in progress.goals if goal.value is not None]
        self._text = progress.stage + (": " if best else "") + ", ".join(best)
        first_plan = bool(best) and not self._has_plan
        self._has_plan = bool(best)
        if self._logs and (self._verbose or first_plan):
            self._log()

    def _line(self) -> str:
        return f"{time.monotonic() - self._started:5.1f} s  {self._text}"

    def _log(self) -> None:
        with self._lock:
            if self._logged != self._text:
                self._logged = self._text
                terminal.say(self._line())

    def _start_log(self) -> None:
        finished = threading.Event()

        def keep_logging() -> None:
            while not finished.wait(_SECONDS_BETWEEN_LINES):
                self._log()

        logger = threading.Thread(target=keep_logging, daemon=True)
        logger.start()
        self._cleanup.callback(logger.join)
        self._cleanup.callback(finished.set)

    def _start_live_line(self) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner

        from uavdsl.output.text import plain

        spinner = Spinner("dots", style="cyan")

        def line() -> Spinner:
            spinner.update(text=plain(self._line()))
            return spinner

        console = Console(stderr=True)
        live = Live(console=console, get_renderable=line, transient=True, refresh_per_second=8)
        self._cleanup.enter_context(live)


def _standing(goal: GoalResult) -> str:
    text = f"{goal.name.replace('_', ' ')} {goal_figure(goal.name, goal.value or 0)}"
    return f"{text} ({gap_figure(goal.gap)})" if goal.gap else text


@contextmanager
def study_progress(
    total: int, say: Callable[[str], None], *, live: bool
) -> Iterator[Callable[["Entry", "Result"], None]]:
    """A line for each finished run, above a bar if standard error is a terminal."""
    from rich import progress
    from rich.console import Console

    from uavdsl.output.text import plain

    live = live and sys.stderr.isatty()
    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn())
    numbers = count(1)
    bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
    task = bar.add_task("", total=total)

    def on_result(entry: "Entry", result: "Result") -> None:
        line = (
            f"[{next(numbers):{len(str(total))}}/{total}] {entry.label}: "
            f"{result.status} in {result.seconds:.1f} s"
        )
        bar.advance(task)
        if live:
            bar.console.print(plain(line))
        else:
            say(line)

    with bar if live else nullcontext():
        yield on_result
