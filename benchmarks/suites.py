"""The named sets of runs."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import uavdsl
from benchmarks.processes import ROOT, measure
from benchmarks.references import Reference, expected, proven, published
from uavdsl.errors import InputError
from uavdsl.study.importing import mission_text, read_instance

_RIVALS = ("sorties", "paper", "pyvrp")
PLANNERS = (*_RIVALS, "successor")
JUDGED = (*PLANNERS, "replan")
_CASES = ROOT / "tests" / "cases"
_DAYS = _CASES / "day"
_QUICK_REPEATS = 5
_URGENT_ORDER = (
    b"\ncustomer Urgent at (2.5 km, 3.5 km) demand 2 kg priority 9 release 3 h by 200 min\n"
)


@dataclass(frozen=True)
class Job:
    contestant: str
    """A planner, or one of `replan`, `cold call`, `--help`, `check` and `import`."""
    mission: Path | None = None
    limit: float | None = None
    solver: str = "auto"
    reference: Reference | None = None
    repeats: int = 1
    """The run of median time is the one that counts."""
    replanning: tuple[str, ...] = ()
    """For `replan`: the old plan, and the options that say what has happened."""
    options: tuple[str, ...] = ()
    """Any more for the command."""


@dataclass(frozen=True)
class Folders:
    scratch: Path
    cvrplib: Path | None


def contest(
    path: Path,
    limit: float = 60,
    planners: tuple[str, ...] = _RIVALS,
    reference: Reference | None = None,
) -> Iterator[Job]:
    for planner in planners:
        yield Job(planner, path, limit, reference=reference or expected(path))


def _paper(_: Folders) -> Iterator[Job]:
    yield Job("cold call", repeats=_QUICK_REPEATS)
    for path in _cases("paper_airspeed", "paper_ground_speed"):
        for solver in ("chuffed", "gecode", "cp-sat"):
            yield Job("sorties", path, 60, solver, expected(path), _QUICK_REPEATS)
            yield Job("paper", path, 300, solver, expected(path))
        yield from contest(path, 5, ("pyvrp",))


def _successor(folders: Folders) -> Iterator[Job]:
    drawn = [_generated(folders, customers, seed) for customers in (12, 8) for seed in (1, 2, 3)]
    for path in (*_cases("paper_airspeed", "paper_ground_speed"), *drawn):
        reference = expected(path) or proven(path)
        for solver in ("chuffed", "gecode", "cp-sat"):
            yield Job("successor", path, 30, solver, reference, options=("--threads", "1"))


def _proofs(_: Folders) -> Iterator[Job]:
    for path in _cases("scale_25", "scarce_40", "scale_50"):
        yield from contest(path, 15)


def _scale(_: Folders) -> Iterator[Job]:
    for path in _cases("scale_100", "scale_300", "scale_1000", "parcels_200"):
        yield from contest(path)


def _split(folders: Folders) -> Iterator[Job]:
    yield from contest(_CASES / "split_fine.uav", 10, planners=("sorties",))
    for whole in _cases("scale_100", "parcels_200"):
        path = folders.scratch / f"{whole.stem}_split.uav"
        path.write_bytes(whole.read_bytes() + b"\ndeliveries split by 1 kg\n")
        known = expected(whole)
        reference = known._replace(kind=f"{known.kind}, whole") if known else None
        yield from contest(path, planners=("sorties",), reference=reference)


def _separation(folders: Folders) -> Iterator[Job]:
    for plain in _cases("scale_100", "scale_1000"):
        path = folders.scratch / f"{plain.stem}_apart.uav"
        path.write_bytes(plain.read_bytes() + b"\nseparation 100 m\n")
        yield from contest(plain, planners=("sorties",))
        yield from contest(path, planners=("sorties", "pyvrp"))


def _days(folders: Folders) -> Iterator[Job]:
    scarce = folders.scratch / "day_400_scarce.uav"
    text = (_DAYS / "day_400.uav").read_text(encoding="utf-8")
    scarce.write_text(re.sub(r"count \d+", "count 2", text), encoding="utf-8")
    for path in (*_listed(_DAYS / "peer.csv"), scarce):
        yield from contest(path, planners=("sorties", "pyvrp"))


def _day_proofs(_: Folders) -> Iterator[Job]:
    for path in _listed(_DAYS / "optima.csv"):
        for solver in ("chuffed", "gecode", "cp-sat"):
            yield Job("sorties", path, 60, solver, expected(path))


def _replanning(folders: Folders) -> Iterator[Job]:
    """Beside it, the two planners take the changed day from nothing, with all their UAVs."""
    morning, path = folders.scratch / "morning.json", folders.scratch / "day_400_urgent.uav"
    arguments = ("plan", str(_DAYS / "day_400.uav"), "--time-limit", "30", "-o", str(morning))
    _prepare(*arguments)
    path.write_bytes((_DAYS / "day_400.uav").read_bytes() + _URGENT_ORDER)
    for limit in (5, 30):
        yield Job(
            "replan", path, limit, replanning=(str(morning), "--at", "3h", "--lost", "west 2")
        )
        yield from contest(path, limit, planners=("sorties", "pyvrp"))


def _cvrplib(folders: Folders) -> Iterator[Job]:
    sources = sorted(folders.cvrplib.glob("*.vrp")) if folders.cvrplib else []
    if not sources:
        raise InputError("the cvrplib suite needs --cvrplib FOLDER, with .vrp and .sol files")
    for source in sources:
        try:
            text = mission_text(read_instance(source))
        except InputError:
            yield Job("import", source)  # Its refusal is the result.
            continue
        path = folders.scratch / f"{source.stem}.uav"
        path.write_text(text, encoding="utf-8")
        reference = published(source.with_suffix(".sol"), uavdsl.parse(text))
        yield from contest(path, planners=("sorties", "pyvrp"), reference=reference)


def _startup(_: Folders) -> Iterator[Job]:
    yield Job("--help", repeats=_QUICK_REPEATS)
    yield Job("check", _CASES / "paper_airspeed.uav", repeats=_QUICK_REPEATS)


def _reading(folders: Folders) -> Iterator[Job]:
    for customers in (500, 1000, 2000, 5000):
        yield Job("check", _generated(folders, customers), repeats=3)


def _largest(folders: Folders) -> Iterator[Job]:
    yield from contest(path := _generated(folders, 5000))
    yield from contest(path, 120, planners=("sorties",))


def _gap(folders: Folders) -> Iterator[Job]:
    for path in (*_cases("scale_1000"), _DAYS / "day_400.uav", _generated(folders, 5000)):
        yield Job("sorties", path, 60, reference=expected(path), options=("--gap", "1%"))


def _solvers(_: Folders) -> Iterator[Job]:
    for path in _cases("scale_100", "scale_1000", "parcels_200"):
        for solver in ("chuffed", "gecode"):
            yield Job("sorties", path, 60, solver, expected(path))


def _cases(*names: str) -> list[Path]:
    return [_CASES / f"{name}.uav" for name in names]


def _listed(table: Path) -> list[Path]:
    rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines())
    return [table.with_name(f"{row['mission']}.uav") for row in rows]


def _generated(folders: Folders, customers: int, seed: int = 1) -> Path:
    path = folders.scratch / f"generated_{customers}{f'_seed_{seed}' * (seed > 1)}.uav"
    text = _prepare("generate", "--customers", str(customers), "--seed", str(seed))
    path.write_text(text, encoding="utf-8")
    return path


def _prepare(*arguments: str) -> str:
    """Runs a command that is not measured, and gives its output."""
    run = measure("uavdsl", *arguments, most_seconds=300, most_mb=4096)
    if run.exit_status:
        raise InputError(f"uavdsl {' '.join(arguments)} failed: {run.messages}")
    return run.output


SUITES: dict[str, Callable[[Folders], Iterator[Job]]] = {
    "startup": _startup,
    "reading": _reading,
    "paper": _paper,
    "successor": _successor,
    "proofs": _proofs,
    "scale": _scale,
    "split": _split,
    "separation": _separation,
    "days": _days,
    "day_proofs": _day_proofs,
    "replanning": _replanning,
    "solvers": _solvers,
    "largest": _largest,
    "gap": _gap,
    "cvrplib": _cvrplib,
}
