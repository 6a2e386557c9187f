"""Starts each run's process, holds it to its limits, and makes a result of whatever happens."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Generator, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path
from typing import Any

from uavdsl.errors import blaming
from uavdsl.planner.planning import open_toolchain
from uavdsl.planner.settings import Settings
from uavdsl.study.records import Result, RunFailure, Task
from uavdsl.study.running import child, machine

_SECONDS_BETWEEN_SAMPLES = 0.1
_GRACE_SECONDS = 15
_GRACE_SHARE = 0.1
"""A run stops itself at its limit. The grace covers starting Python, and vMIN and vMAX."""


def check_solvers(all_settings: Iterable[Settings]) -> None:
    """Raises InputError if this machine lacks a solver."""
    for settings in {(each.minizinc, each.solver): each for each in all_settings}.values():
        with open_toolchain(settings) as toolchain:
            with blaming("minizinc"):
                offered = settings.solver == "auto" or toolchain.offers(settings.solver)
            if not offered:
                with blaming("solvers"):
                    toolchain.solver(settings.solver)  # Raises, with the choices.


def supervise(task: Task, stop: threading.Event | None = None) -> Result:
    """Setting `stop` ends the run early, and its result then means nothing."""
    with tempfile.TemporaryDirectory(prefix="uavdsl-run-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / child.TASK_FILE).write_bytes(pickle.dumps(task))
        started = time.time()
        with _start(folder, task) as process:
            tree = machine.Tree(process.pid)
            try:
                breach = _watch(process, tree, task, stop or threading.Event())
            finally:
                tree.kill()
        known = _notes(folder)
        if "status" not in known:
            status, message = breach or (RunFailure.CRASHED, _last_words(process, folder))
            stage = f" (stage: {known['stage']})" if "stage" in known else ""
            known |= {"status": status, "message": message + stage}
        elif "plan" in known and "resistance" not in known:
            cause = breach[1] if breach else _last_words(process, folder)
            known["message"] = f"{known['message']} No vMIN and vMAX: {cause}".strip()
    usage = tree.usage()
    versions = machine.versions() | known.get("versions", {})
    facts = {"started": round(started, 3), "machine": machine.description(), "versions": versions}
    return Result.from_dict({"seconds": usage["process_seconds"]} | known | usage | facts)


def _start(folder: Path, task: Task) -> "subprocess.Popen[bytes]":
    threads = str(task.settings.chosen_threads)
    limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), threads)
    with (folder / "log").open("wb") as log:
        # In a session of its own, Ctrl-C reaches the study alone, and is not taken for a crash.
        return subprocess.Popen(
            [sys.executable, "-P", "-m", child.__name__, folder],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=os.environ | limits | {"TMPDIR": str(folder)},
            start_new_session=True,
        )


def _watch(
    process: "subprocess.Popen[bytes]", tree: machine.Tree, task: Task, stop: threading.Event
) -> tuple[RunFailure, str] | None:
    """Waits for the process to end, or gives the limit that it breaks."""
    limit = task.settings.time_limit
    while process.poll() is None and not stop.wait(_SECONDS_BETWEEN_SAMPLES):
        tree.sample()
        if tree.peak_mb > task.memory_limit_mb:
            return RunFailure.OUT_OF_MEMORY, f"it passed the limit of {task.memory_limit_mb:g} MB"
        if tree.seconds > limit + max(_GRACE_SECONDS, limit * _GRACE_SHARE):
            return RunFailure.TIMEOUT, f"it did not stop at the limit of {limit:g} s"
    return None


def _notes(folder: Path) -> dict[str, Any]:
    known: dict[str, Any] = {}
    # A killed run may have left no file, or half a line.
    with suppress(OSError, ValueError), (folder / child.NOTES_FILE).open("rb") as notes:
        for line in notes:
            known |= json.loads(line)
    return known


def _last_words(process: "subprocess.Popen[bytes]", folder: Path) -> str:
    code = process.returncode
    ending = f"was ended by signal {-code}" if code < 0 else f"ended with status {code}"
    said = (folder / "log").read_text(errors="replace").strip().splitlines()[-1:]
    return ": ".join([f"its process {ending}", *said])


class LocalRunner:
    """Runs on this machine, several at a time if asked."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs

    def check(self, tasks: Mapping[str, Task]) -> None:
        """Raises if the tasks cannot be run here."""
        check_solvers(task.settings for task in tasks.values())

    def run(self, tasks: Mapping[str, Task]) -> Generator[tuple[str, Result], None, None]:
        """Yields each result as it comes. Closing it abandons the rest."""
        stop = threading.Event()
        pool = ThreadPoolExecutor(self._jobs)
        try:
            futures = {pool.submit(supervise, task, stop): run for run, task in tasks.items()}
            for future in as_completed(futures):
                yield futures[future], future.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            stop.set()
            pool.shutdown()
