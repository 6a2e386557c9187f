"""Compares the planner with brute force on many seeded missions. Exits with 1 if they disagree.

    python -m tests.properties.sweep --missions 10000 --first 0 --jobs 2
    python -m tests.properties.sweep --seed 17

Ctrl-C or SIGTERM ends it early, with the counts so far. An installed MiniZinc runs the solvers
that it has, at half the cost; UAVDSL_MINIZINC=embedded gives those of the test suite.
"""

import argparse
import multiprocessing
import os
import signal
import sys
import time
import traceback
from collections import Counter, defaultdict
from multiprocessing.connection import wait
from typing import NamedTuple

from tests.properties.trials import DAY_KINDS, KINDS, kind_of, run, trial_of
from uavdsl.solvers import Toolchain

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
GRACE_SECONDS = 15
PROGRESS_EVERY = 500
SEEDS_SHOWN = 20


class Result(NamedTuple):
    seed: int
    kind: str
    solver: str
    method: str
    outcome: str
    """The status where all agrees, or else the gravest fault."""
    agrees: bool
    report: str


def main(arguments=None):
    options = parse_options(arguments)
    alone = options.seed is not None
    seeds = [options.seed] if alone else range(options.first, options.first + options.missions)
    seeds = [seed for seed in seeds if not options.kind or kind_of(seed) in options.kind]
    began, results = time.monotonic(), []
    for result in sweep(seeds, min(options.jobs, len(seeds))):
        results.append(result)
        if alone or not result.agrees:
            print(result.report, flush=True)
        if len(results) % PROGRESS_EVERY == 0:
            print(headline(results, len(seeds), began), file=sys.stderr, flush=True)
    print(*summary(results), headline(results, len(seeds), began), sep="\n")
    spent = sum(os.times()[:4]) / max(len(results), 1)
    print(f"{spent:.2f} s of processor time a mission, with the solvers and brute force")
    return 0 if len(results) == len(seeds) and all(result.agrees for result in results) else 1


def parse_options(arguments):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--missions", type=int, default=200, help="how many seeds")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes")
    parser.add_argument("--seed", type=int, help="run this seed alone, and show its mission")
    parser.add_argument(
        "--kind", action="append", choices=KINDS + DAY_KINDS, help="skip other kinds' seeds"
    )
    return parser.parse_args(arguments)


def sweep(seeds, jobs):
    """Yields results as they come, until the seeds run out or a signal arrives."""
    # Otherwise each worker's numpy starts a thread for every core.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    waiting, stopped = iter(seeds), []
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: stopped.append(time.monotonic()))
    workers = [Worker(next(waiting)) for _ in range(jobs)]
    while busy := {worker.pipe: worker for worker in workers if worker.seed is not None}:
        if stopped and time.monotonic() > stopped[0] + GRACE_SECONDS:
            break
        for worker in map(busy.get, wait(list(busy), timeout=1)):
            yield worker.result()
            worker.assign(None if stopped else next(waiting, None))
    for worker in workers:
        worker.close()


class Worker:
    """A process with a warm toolchain. It is started anew if a mission kills it."""

    def __init__(self, seed):
        self._start()
        self.assign(seed)

    def _start(self):
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=serve, args=(theirs,))
        self._process.start()
        theirs.close()

    def assign(self, seed):
        self.seed = seed
        self.pipe.send(seed)

    def result(self):
        try:
            return self.pipe.recv()
        except (EOFError, ConnectionError):
            self._process.join()
            failure = broken(self.seed, "worker died", f"exit status {self._process.exitcode}")
            self._start()
            return failure

    def close(self):
        if self.seed is not None:
            print(f"seed {self.seed} was still running", flush=True)
            self._process.kill()
        self._process.join()


def serve(pipe):
    # The parent decides when to stop. Unlike SIG_IGN, a handler does not pass to the solvers.
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: None)
    with Toolchain() as toolchain:
        for seed in iter(pipe.recv, None):
            try:
                result = result_of(toolchain, seed)
            except Exception:
                result = broken(seed, "test broke", traceback.format_exc())
            pipe.send(result)


def result_of(toolchain, seed):
    trial = trial_of(seed)
    status, faults = run(toolchain, trial)
    outcome = faults[0].name if faults else status
    lines = [f"seed {seed}: {fault.name}: {fault.detail}" for fault in faults]
    report = "\n".join([*(lines or [f"seed {seed}: agrees: {status}"]), str(trial)])
    solver = trial.settings.solver
    return Result(seed, trial.kind, solver, trial.method, outcome, not faults, report)


def broken(seed, outcome, detail):
    report = f"seed {seed}: {outcome}: {detail}"
    return Result(seed, kind_of(seed), "?", "?", outcome, False, report)


def headline(results, planned, began):
    disagreements = sum(not result.agrees for result in results)
    seconds = time.monotonic() - began
    return f"{len(results)} of {planned} missions in {seconds:.0f} s; {disagreements} disagree"


def summary(results):
    for heading in ("kind", "solver", "method"):
        yield f"by {heading}"
        for name, group in grouped(results, heading):
            outcomes = Counter(result.outcome for result in group).most_common()
            counts = ", ".join(f"{count} {outcome}" for outcome, count in outcomes)
            yield f"  {name:22}{len(group):6}  {counts}"
    yield "by outcome"
    for outcome, group in grouped(results, "outcome"):
        seeds = sorted(result.seed for result in group if not result.agrees)
        shown = " ".join(map(str, seeds[:SEEDS_SHOWN])) + " …" * (len(seeds) > SEEDS_SHOWN)
        yield f"  {outcome:22}{len(group):6}" + (f"  seeds {shown}" if seeds else "")


def grouped(results, field):
    groups = defaultdict(list)
    for result in results:
        groups[getattr(result, field)].append(result)
    return sorted(groups.items())


if __name__ == "__main__":
    sys.exit(main())
