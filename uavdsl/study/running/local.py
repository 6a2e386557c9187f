"""Runs on this machine, several at a time if asked."""

import threading
from collections.abc import Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed

from uavdsl.study.design import Task
from uavdsl.study.records import Result
from uavdsl.study.running.supervisor import check_solvers, supervise


class LocalRunner:
    def __init__(self, jobs: int) -> None:
        self._jobs = jobs

    def check(self, tasks: Mapping[str, Task]) -> None:
        check_solvers(task.settings for task in tasks.values())

    def run(self, tasks: Mapping[str, Task]) -> Generator[tuple[str, Result], None, None]:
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
