"""What the commands that plan share: a mission, a warm solver, one clock, and the way out."""

import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NoReturn, Self

import typer

from uavdsl.cli import interrupts, terminal
from uavdsl.cli.options import read_mission
from uavdsl.cli.progress import ProgressDisplay
from uavdsl.cli.terminal import ExitStatus
from uavdsl.errors import InputError
from uavdsl.files import check_writable
from uavdsl.output.cautions import near_miss
from uavdsl.planner.planning import open_toolchain, plan_on, start_solver
from uavdsl.planner.progress import Interrupted, SearchError
from uavdsl.planner.replanning.request import Request, request_of
from uavdsl.planner.settings import Settings
from uavdsl.planner.time_limit import TimeLimit, route_by
from uavdsl.plans import WARNING, Plan, load_plan

_MOST_SHARE_FOR_A_REPORT = 0.4
_LONGEST_REPORT_AFTER_A_SIGNAL = 3.0


class Job:
    """Entering reads the mission. The time limit counts from `started`, a monotonic time."""

    def __init__(
        self, path: Path, settings: Settings, started: float, *, quiet: bool, verbose: bool
    ) -> None:
        self._path = path
        self._settings = settings
        self._started = started
        self.limit = TimeLimit(started, settings.time_limit)
        self._quiet = quiet
        self._verbose = verbose and not quiet
        self._toolchain = open_toolchain(settings)
        self._outputs: list[Path] = []
        self._writers: list[Callable[[Plan], None]] = []
        self._draw_report: Callable[[Plan], None] | None = None
        self._report_seconds = 0.0
        self._request: Request | None = None

    def __enter__(self) -> Self:
        try:
            if self._settings.solver != "auto":
                self._toolchain.solver(self._settings.solver)  # Warms up while the parser loads.
            self.mission, self._inputs = read_mission(self._path, quiet=self._quiet)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        interrupts.hold()
        self._toolchain.close()

    def warm_up(self) -> None:
        start_solver(self._toolchain, self.mission, self._settings)

    def will_replan(self, path: Path, at: str, lost: Iterable[str], failed: Iterable[str]) -> None:
        """The old plan becomes an input, which no output may replace."""
        places = str(path), "--at", "--lost", "--failed"
        self._request = request_of(self.mission, load_plan(path), at, lost, failed, places)
        self._inputs += (path,)

    def will_write(self, path: Path, write: Callable[[Plan], None] | None = None) -> None:
        """Refuses a bad path now, before any work. `write` is called with the final plan."""
        check_writable(path, self._inputs)
        if path.resolve() in self._outputs:
            raise InputError(f"cannot write {path}: it is named for two outputs")
        self._outputs.append(path.resolve())
        if write:
            self._writers.append(write)

    def will_report(self, page: Path | None, folder: Path | None, kinds: list[str] | None) -> None:
        """Takes the time that the report will need from the search."""
        if not (page or folder or kinds):
            return
        from uavdsl.output.report import expected_seconds
        from uavdsl.output.report.allowance import Allowance
        from uavdsl.output.report.writing import ReportFiles

        files = ReportFiles(page, folder, kinds)
        for path in files.prepare(self._path, self._inputs):
            self.will_write(path)

        needed = expected_seconds(self.mission, page=bool(page), formats=len(files.formats))

        def draw(plan: Plan) -> None:
            if interrupts.received() and needed > _LONGEST_REPORT_AFTER_A_SIGNAL:
                terminal.say("the report is left out; `uavdsl report` draws it from a saved plan")
                return
            allowance = Allowance(self.limit.overtime_end)
            with interrupts.allowed(), self.busy("drawing the report"):
                written = files.write(self.mission, plan, allowance)
            if not self._quiet:
                terminal.say(str(written))
                if allowance.left_out:
                    terminal.say(f"warning: {allowance.notice()}")

        self._draw_report, self._report_seconds = draw, needed

    def busy(self, stage: str) -> ProgressDisplay:
        return ProgressDisplay(stage, self._started, quiet=self._quiet, verbose=self._verbose)

    def plan(self, *, as_json: bool) -> None:
        """Searches, then saves and prints the result, and exits with its status."""
        failure = None
        with self.busy("starting") as display:
            try:
                plan = plan_on(
                    self._toolchain,
                    self.mission,
                    self._less_the_report(),
                    started=self._started,
                    on_progress=display.update,
                    request=self._request,
                )
            except Interrupted as interruption:
                plan = interruption.plan
                if not plan.sorties:
                    # An earlier run's files are worth more than an empty plan.
                    self._writers, self._draw_report = [], None
            except SearchError as error:
                plan, failure = error.plan, error
            interrupts.hold()
        try:
            for write in self._writers:
                write(plan)
        finally:
            # If the disk is full, the screen still has the plan.
            self._show(plan, as_json)
        if self._draw_report:
            self._draw_report(plan)
        leave(found=plan.found, failure=failure)

    def _less_the_report(self) -> Settings:
        """The report gets its share only of what routing leaves, which any plan needs."""
        if not self._report_seconds:
            return self._settings
        self.warm_up()
        route_by(self.mission, self.limit.end)
        left = max(self.limit.end - time.monotonic(), 0)
        kept = min(self._report_seconds, left * _MOST_SHARE_FOR_A_REPORT)
        return replace(self._settings, time_limit=self.limit.seconds - kept)

    def _show(self, plan: Plan, as_json: bool) -> None:
        if self._verbose and plan.solver:
            for name, value in plan.solver.statistics.items():
                if not isinstance(value, list):
                    terminal.say(f"{name}: {value}")
        if as_json:
            if plan.notes and not (self._quiet and plan.found):
                terminal.say("\n".join(plan.notes))
            else:
                terminal.say_internal_errors(plan.notes)
            terminal.show_json(plan.to_dict())
        else:
            from uavdsl.output.plan_view import plan_view

            terminal.show(plan_view(plan, self.mission))
            warnings = [note for note in plan.notes if note.startswith(WARNING)]
            if warnings and not (self._quiet or sys.stdout.isatty()):
                terminal.say("\n".join(warnings))
        if not self._quiet and (warning := near_miss(plan, self.mission)):
            terminal.say(f"warning: {warning}")


def leave(*, found: bool, failure: Exception | None) -> NoReturn:
    """Ends a command that has printed and saved whatever its search found."""
    if interrupts.received():
        raise typer.Exit(ExitStatus.INTERRUPTED)
    if failure:
        raise failure
    raise typer.Exit(ExitStatus.DONE if found else ExitStatus.NO_VALID_PLAN)
