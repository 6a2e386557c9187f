"""Turns a job into a command, runs it in a process of its own, and judges what it prints."""

from dataclasses import dataclass, replace

import uavdsl
from benchmarks.judging import judged
from benchmarks.processes import Measurement, measure
from benchmarks.results import Result
from benchmarks.suites import JUDGED, Job
from uavdsl.cli.terminal import ExitStatus

_GRACE_SECONDS = 60


@dataclass(frozen=True)
class Conditions:
    machine: str
    seed: int
    minizinc: str
    most_mb: float


def run(suite: str, job: Job, conditions: Conditions) -> Result:
    runs = sorted((_once(job, conditions) for _ in range(job.repeats)), key=lambda m: m.seconds)
    median = runs[len(runs) // 2]
    result = Result(
        suite=suite,
        mission=job.mission.stem if job.mission else "",
        contestant=job.contestant,
        solver=job.solver,
        limit=job.limit,
        seed=conditions.seed,
        machine=conditions.machine,
        status="done",
        seconds=round(median.seconds, 3),
        peak_mb=round(max(measurement.peak_mb for measurement in runs), 1),
    )
    if job.reference:
        satisfaction, cost, kind = job.reference
        result = replace(
            result, reference=cost, reference_kind=kind, reference_satisfaction=satisfaction
        )
    for measurement in runs:
        if measurement.stopped or (measurement.exit_status and not measurement.output):
            return _failure(result, measurement)
    if job.mission and job.contestant in JUDGED:
        return judged(result, uavdsl.load(job.mission), uavdsl.Plan.from_json(median.output))
    return result


def _once(job: Job, conditions: Conditions) -> Measurement:
    measurement = measure(
        *_command(job, conditions),
        most_seconds=2 * (job.limit or 0) + _GRACE_SECONDS,
        most_mb=conditions.most_mb,
    )
    if job.contestant == "cold call" and not measurement.exit_status:
        return replace(measurement, seconds=float(measurement.output))
    return measurement


def _command(job: Job, conditions: Conditions) -> list[str]:
    mission, limit, seed = str(job.mission), str(job.limit), str(conditions.seed)
    match job.contestant:
        case "cold call":
            return ["benchmarks.cold_call"]
        case "--help":
            return ["uavdsl", "--help"]
        case "check" | "import":
            return ["uavdsl", job.contestant, mission]
        case "pyvrp":
            return ["benchmarks.peer", mission, limit, seed]
    command = ["plan", mission, "--formulation", job.contestant]
    return [
        *("uavdsl", *(["replan", mission, *job.replanning] if job.replanning else command)),
        *("--json", "--quiet", "--time-limit", limit, "--seed", seed, "--solver", job.solver),
        *("--minizinc", conditions.minizinc),
        *job.options,
    ]


def _failure(result: Result, measurement: Measurement) -> Result:
    refused = measurement.exit_status == ExitStatus.BAD_INPUT
    # The last line that is not indented is the cause, in a diagnostic and in a traceback alike.
    causes = [line for line in measurement.messages.splitlines() if line[:1].strip()]
    return replace(
        result,
        status=measurement.stopped or ("refused" if refused else "failed"),
        message=causes[-1].rpartition("error: ")[2] if causes else None,
    )
