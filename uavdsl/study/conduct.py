"""Takes a study through its folder: finds what is missing, runs it, and saves each result."""

import time
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from typing import Protocol

from uavdsl.study.checks import cross_checked, verified
from uavdsl.study.design import Study, Task
from uavdsl.study.folder import Folder
from uavdsl.study.records import Entry, Result, RunFailure
from uavdsl.study.reporting.outputs import write_outputs
from uavdsl.study.reporting.spreadsheet import write_csv
from uavdsl.study.reporting.summary import Summary

_RETRIED = (RunFailure.CRASHED, RunFailure.TIMEOUT, RunFailure.OUT_OF_MEMORY)
_MOST_SHARE_FOR_CSV = 0.02


class StudyRunner(Protocol):
    def check(self, tasks: Mapping[str, Task]) -> None:
        """Raises if the tasks cannot be run here."""

    def run(self, tasks: Mapping[str, Task]) -> Generator[tuple[str, Result], None, None]:
        """Yields each result as it comes. Closing it abandons the rest."""


class Conductor:
    def __init__(
        self, study: Study, folder: Folder, warn: Callable[[str], None], *, retry: bool = False
    ) -> None:
        self._study = study
        self._folder = folder
        self._results = {
            run: verified(study.tasks[run].mission, result)
            for run, result in folder.results(study.entries, warn).items()
        }
        self.missing = {
            run: task
            for run, task in study.tasks.items()
            if run not in self._results or (retry and self._results[run].status in _RETRIED)
        }

    def run(self, runner: StudyRunner, on_result: Callable[[Entry, Result], None]) -> None:
        entries = {entry.run: entry for entry in self._study.entries}
        next_csv = 0.0
        with closing(runner.run(self.missing)) as arrivals:
            for run, arrival in arrivals:
                result = verified(self.missing[run].mission, arrival)
                self._folder.save(run, result)
                self._results[run] = result
                # results.csv keeps up, unless it is so long that writing it would load the machine.
                if (began := time.monotonic()) >= next_csv:
                    spent = time.thread_time()
                    write_csv(self._folder, cross_checked(self._study.entries, self._results))
                    next_csv = began + (time.thread_time() - spent) / _MOST_SHARE_FOR_CSV
                on_result(entries[run], result)

    def report(self) -> Summary:
        """Writes the outputs for the runs that have finished."""
        summary = Summary(self._study.name, self._study.entries, self._results)
        write_outputs(self._folder, summary)
        return summary
