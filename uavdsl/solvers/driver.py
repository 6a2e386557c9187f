"""Connects the `minizinc` Python API to a warm worker. Slow to import."""

import asyncio
import contextlib
import json
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from importlib import import_module
from pathlib import Path
from typing import Any

from uavdsl.errors import ToolchainError
from uavdsl.solvers.catalog import Offer, default_is_broken
from uavdsl.solvers.types import Solution
from uavdsl.solvers.worker import Message


def _import_api() -> None:
    """On import the API runs the MiniZinc on the search path, and fails or hangs along with it."""
    warnings.filterwarnings("ignore", "(The )?MiniZinc (was not|version) found", RuntimeWarning)
    if not default_is_broken():
        with contextlib.suppress(Exception):
            import_module("minizinc")
            return
        for half_loaded in [name for name in list(sys.modules) if name.startswith("minizinc.")]:
            del sys.modules[half_loaded]
    hidden = {"PATH": os.environ.pop("PATH")} if "PATH" in os.environ else {}
    try:
        import_module("minizinc")
    finally:
        os.environ.update(hidden)


_import_api()
import minizinc  # noqa: E402

Run = Callable[[list[str]], Iterator[Message]]
"""Runs MiniZinc with some arguments, and yields its JSON stream."""


class _Process:
    """What the API expects of a process, fed from a worker's replies."""

    def __init__(self, messages: Iterator[Message]) -> None:
        self.stdout = asyncio.StreamReader(limit=2**30)
        self.stderr = asyncio.StreamReader()
        self.stderr.feed_eof()
        self._feeding = asyncio.create_task(self._feed(messages))

    async def _feed(self, messages: Iterator[Message]) -> None:
        try:
            # Waiting here holds up no one, for the loop serves this run alone.
            for message in messages:
                self.stdout.feed_data(json.dumps(message).encode() + b"\n")
                await asyncio.sleep(0)
        finally:
            self.stdout.feed_eof()

    async def wait(self) -> int:
        with contextlib.suppress(asyncio.CancelledError):
            await self._feeding
        return 0

    def terminate(self) -> None:
        self._feeding.cancel()


class _Driver(minizinc.Driver):  # type: ignore[misc]
    def __init__(self, run: Run) -> None:
        self._start = run

    async def _create_process(self, args: Sequence[str | Path], solver: str | None = None) -> Any:
        return _Process(self._start(["--solver", str(solver), *map(str, args)]))


class _UnanalysedInstance(minizinc.Instance):  # type: ignore[misc]
    def analyse(self) -> None:
        """Saves a run of MiniZinc: solutions are plain mappings, so no interface is needed."""
        self.output_type = _solution
        self._has_output_item_cache = False
        self._method_cache = minizinc.Method.SATISFY  # Read only when enumerating solutions.

    def _parse_stream_obj(self, obj: Message, statistics: dict[str, Any]) -> Any:
        if obj["type"] == "solution":
            # The API would confuse the objective with a variable named `objective`.
            obj["output"]["json"] = {"values": obj["output"]["json"]}
            obj.setdefault("time", 0)
        elif obj["type"] == "status" and minizinc.Status.from_str(obj["status"]) is None:
            raise ValueError(f"unknown status {obj['status']}")
        return super()._parse_stream_obj(obj, statistics)


def _solution(values: dict[str, Any]) -> Solution:
    objective = values.pop("_objective", None)
    return Solution(values, objective)


def stream_results(
    run: Run,
    offer: Offer,
    files: Sequence[Path],
    report: Callable[[str, Solution | None, dict[str, float]], None],
    report_bound: Callable[[float], None],
    *,
    seconds: float,
    seed: int,
    threads: int,
    free_search: bool,
) -> None:
    """Solves on a new event loop, and reports each status, solution and batch of statistics."""
    flags = offer.flags
    solver = minizinc.Solver(offer.info.name, offer.info.version, offer.id, stdFlags=list(flags))
    solver._identifier = offer.id
    failures: list[Exception] = []

    def run_to_the_end(args: list[str]) -> Iterator[Message]:
        # The API hands over the last statistics only if the stream ends quietly.
        try:
            for message in run(args):
                # It would hold a bound back until the next solution.
                if "objectiveBound" in (figures := _numbers(message.get("statistics", {}))):
                    report_bound(figures["objectiveBound"])
                yield message
        except Exception as error:
            failures.append(error)

    instance = _UnanalysedInstance(solver, driver=_Driver(run_to_the_end))
    for file in files:
        instance.add_file(file, parse_data=False)

    async def consume() -> None:
        async for result in instance.solutions(
            time_limit=timedelta(seconds=seconds),
            intermediate_solutions=bool(flags & {"-i", "-a"}),
            random_seed=seed if "-r" in flags else None,
            processes=threads if "-p" in flags else None,
            free_search=free_search and "-f" in flags,
        ):
            report(result.status.name, result.solution, _numbers(result.statistics))

    try:
        asyncio.run(consume())
    except minizinc.MiniZincError as error:
        raise ToolchainError(f"{offer.info.name} reported an error") from error
    if failures:
        raise failures[0]


def _numbers(statistics: dict[str, Any]) -> dict[str, float]:
    return {
        name: value.total_seconds() if isinstance(value, timedelta) else value
        for name, value in statistics.items()
        if isinstance(value, timedelta | int | float)
    }
