"""Runs on the workers of a Dask scheduler. Tasks and results travel as messages, not files."""

import logging
import uuid
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from uavdsl.errors import InputError, ToolchainError, UavdslError
from uavdsl.planner.settings import Settings
from uavdsl.study.records import Result, RunFailure, Task
from uavdsl.study.running import machine
from uavdsl.study.running.supervisor import check_solvers, supervise


class DaskRunner:
    def __init__(self, client: Any, say: Callable[[str], None]) -> None:
        self._client = client
        self._say = say

    def check(self, tasks: Mapping[str, Task]) -> None:
        settings = list({task.settings for task in tasks.values()})
        with _cluster_faults():
            if not self._client.nthreads():
                self._say("waiting for a worker to join the scheduler")
            version = machine.versions()["uavdsl"]
            self._client.submit(_check_worker, version, settings, pure=False).result()

    def run(self, tasks: Mapping[str, Task]) -> Generator[tuple[str, Result], None, None]:
        """The scheduler gives the run of a worker that dies to another."""
        from distributed import KilledWorker, as_completed

        batch = uuid.uuid4().hex
        with _cluster_faults():
            runs = {f"uavdsl-{batch}-{run}": run for run in tasks}
            futures = self._client.map(supervise, list(tasks.values()), key=list(runs))
            loop = self._client.loop
            for future in as_completed(futures, loop=loop):  # type: ignore[no-untyped-call]
                try:
                    result = future.result()
                except KilledWorker:
                    message = "every worker that took the run died"
                    result = Result(status=RunFailure.CRASHED.value, message=message)
                yield runs[future.key], result
                future.release()


@contextmanager
def connected(address: str, say: Callable[[str], None]) -> Iterator[DaskRunner]:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'uavdsl[cluster]'") from None
    try:
        get_address_host_port(address)
    except (ValueError, NotImplementedError):
        raise InputError("--scheduler: expected an address like tcp://127.0.0.1:8786") from None
    # Dask logs a lost connection with its traceback, and the error that follows says it plainly.
    logging.disable(logging.ERROR)
    try:
        client: Any = Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
    except OSError as error:
        raise ToolchainError(f"no Dask scheduler answers at {address}: {error}") from None
    try:
        yield DaskRunner(client, say)
    finally:
        client.close()


def _check_worker(version: str, settings: list[Settings]) -> None:
    if (own := machine.versions()["uavdsl"]) != version:
        raise ToolchainError(f"a worker has uavdsl {own}, and this machine has {version}")
    check_solvers(settings)


@contextmanager
def _cluster_faults() -> Iterator[None]:
    """A fault of the cluster is no result of a run, so it ends the study."""
    try:
        yield
    except UavdslError:
        raise
    except Exception as error:
        cause = "its scheduler is gone" if isinstance(error, CancelledError) else repr(error)
        raise ToolchainError(
            f"the cluster failed: {cause}\n  hint: the scheduler and each worker need the same "
            "uavdsl; finished runs are saved, and the same command does the rest"
        ) from None
