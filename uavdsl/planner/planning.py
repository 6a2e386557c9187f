"""The ways in: from a mission and its options to a verified plan, or to a written model."""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

from uavdsl.cancelling import Event, cancellable
from uavdsl.errors import InputError
from uavdsl.files import make_folder, write_text
from uavdsl.language.moments import Moment
from uavdsl.mission import Mission
from uavdsl.planner.progress import Progress
from uavdsl.planner.replanning.request import Request, request_of
from uavdsl.planner.settings import DEFAULT_TIME_LIMIT, Settings, read_gap, require_mission
from uavdsl.planner.time_limit import NO_TIME_TO_ROUTE, route_by
from uavdsl.plans import GoalResult, Plan, Status
from uavdsl.resources import MZN_DIR
from uavdsl.solvers import Solver, Toolchain

_MOST_CUSTOMERS_FOR_CHUFFED = 15
_MOST_CUSTOMERS_SOLVED_AT_ONCE = 40
"""With more, the heuristics work for seconds before the solver is called."""
MODEL_FILE = "model.mzn"
DATA_FILE = "data.dzn"
CHECKER_FILE = "model.mzc.mzn"


def plan(
    mission: Mission,
    *,
    solver: str = "auto",
    formulation: str = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float | str = 0.0,
    seed: int = 0,
    threads: int | None = None,
    minizinc: str | os.PathLike[str] | None = None,
    presolve: bool = True,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: Event | None = None,
) -> Plan:
    """The best plan found within `time_limit` seconds, or until `cancel` is set; it is verified.

    It ends sooner once every goal is proven within `gap`: a share such as 0.01, or a text, `1%`.

    If there is no plan, the `status` is `infeasible` or `unknown`. Raises InputError for a bad
    option, ToolchainError if the solver fails, and Interrupted on Ctrl-C. Those two carry the
    best plan so far, if there is one, as `plan`.
    """
    settings = Settings(
        solver=solver,
        formulation=formulation,
        time_limit=time_limit,
        gap=read_gap(gap),
        seed=seed,
        threads=threads,
        minizinc=minizinc,
        presolve=presolve,
    )
    mission = require_mission(mission)
    return _search(mission, settings, on_progress, cancel)


def replan(
    mission: Mission,
    plan: Plan,
    *,
    at: Moment,
    lost: Iterable[str] = (),
    failed: Iterable[str] = (),
    solver: str = "auto",
    formulation: str = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float | str = 0.0,
    seed: int = 0,
    threads: int | None = None,
    minizinc: str | os.PathLike[str] | None = None,
    presolve: bool = True,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: Event | None = None,
) -> Plan:
    """Plans the mission as it is now, around the sorties of `plan` that took off before `at`.

    That is seconds from the start, a text such as `11:00`, or a time of `datetime`. UAVs that are
    `lost`, such as `hexa 2`, fly no more. Customers whose stops `failed` are served again. The
    rest is as for `plan`.
    """
    settings = Settings(
        solver=solver,
        formulation=formulation,
        time_limit=time_limit,
        gap=read_gap(gap),
        seed=seed,
        threads=threads,
        minizinc=minizinc,
        presolve=presolve,
    )
    mission = require_mission(mission)
    request = request_of(mission, plan, at, lost, failed)
    return _search(mission, settings, on_progress, cancel, request)


def _search(
    mission: Mission,
    settings: Settings,
    on_progress: Callable[[Progress], None] | None,
    cancel: Event | None,
    request: Request | None = None,
) -> Plan:
    if not (on_progress is None or callable(on_progress)):
        raise InputError(f"on_progress must be a function, not {on_progress!r}")
    if not isinstance(cancel, Event | None):
        raise InputError(f"cancel must be a threading.Event, not {cancel!r}")
    with open_toolchain(settings) as toolchain, cancellable(cancel):
        return plan_on(toolchain, mission, settings, on_progress=on_progress, request=request)


def open_toolchain(settings: Settings) -> Toolchain:
    """The MiniZinc that the settings name. The caller closes it."""
    return Toolchain(settings.chosen_minizinc)


def plan_on(
    toolchain: Toolchain,
    mission: Mission,
    settings: Settings,
    *,
    started: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    request: Request | None = None,
) -> Plan:
    """`plan` or `replan` on a toolchain that may be warm. The limit counts from `started`."""
    if request and settings.chosen_formulation != "sorties":
        raise InputError(
            f"the {settings.formulation} formulation cannot plan around flown sorties; use sorties"
        )
    started = time.monotonic() if started is None else started
    solver = start_solver(toolchain, mission, settings)
    if len(mission.customers) > _MOST_CUSTOMERS_SOLVED_AT_ONCE and settings.chosen_threads > 1:
        solver.rehearse()
    # Imported only now, so that numpy and the compiler load while the solver warms up.
    from uavdsl.planner.replanning.situation import Situation
    from uavdsl.planner.run import Run

    if not route_by(mission, started + float(settings.time_limit)):
        return _unrouted(mission, settings, solver, started)
    situation = Situation(mission, request) if request else None
    run = Run(mission, settings, solver, started, on_progress, situation)
    return run.complete(formulation_of(settings).solve)


def _unrouted(mission: Mission, settings: Settings, solver: Solver, started: float) -> Plan:
    """Without tracks nothing is known, not even of the sorties that are flown."""
    from uavdsl.planner.statistics import Statistics, solver_run

    record = solver_run(solver.info, settings, Statistics(), by_solver=False)
    return Plan(
        mission=mission.name,
        status=Status.UNKNOWN,
        sorties=(),
        satisfaction_percent=0.0,
        energy_kj=0.0,
        distance_m=0.0,
        flight_time_s=0,
        makespan_s=0,
        goals=tuple(GoalResult(name=goal.value) for goal in mission.goals),
        notes=(f"No plan was looked for: {NO_TIME_TO_ROUTE}.",),
        solver=replace(record, seconds=round(time.monotonic() - started, 3)),
        _mission=mission,
    )


def formulation_of(settings: Settings) -> ModuleType:
    """The module with the formulation's `solve` and `standalone`, which is loaded only now."""
    return import_module(f"uavdsl.planner.{settings.chosen_formulation}")


def start_solver(toolchain: Toolchain, mission: Mission, settings: Settings) -> Solver:
    """Returns at once; the solver warms up in the background."""
    name = auto_solver(mission, toolchain) if settings.solver == "auto" else settings.solver
    return toolchain.solver(name)


def auto_solver(mission: Mission, toolchain: Toolchain) -> str:
    """The most promising solver among those that the toolchain offers."""
    small = len(mission.customers) <= _MOST_CUSTOMERS_FOR_CHUFFED
    ranked = ("chuffed", "cp-sat") if small else ("cp-sat", "chuffed")
    return next(filter(toolchain.offers, (*ranked, "gecode", "highs", "cbc")), ranked[0])


@dataclass(frozen=True)
class CompiledModel:
    """The texts of a model and of its data, which stock MiniZinc solves without this package."""

    formulation: str
    model: str = field(repr=False)
    data: str = field(repr=False)
    checker: str | None = field(default=None, repr=False)
    """The text of a solution checker, if the formulation has one."""

    def write(self, folder: str | os.PathLike[str]) -> tuple[Path, Path]:
        """Writes `model.mzn` and `data.dzn`, making the folder if need be; gives their paths.

        Any checker goes beside them, as `model.mzc.mzn`.
        """
        write_set(folder, {DATA_FILE: self})
        return Path(folder, MODEL_FILE), Path(folder, DATA_FILE)


def write_set(folder: str | os.PathLike[str], instances: Mapping[str, CompiledModel]) -> None:
    """Writes the model and the checker that they all share, and each one's data by its name."""
    shared = next(iter(instances.values()))
    texts = {MODEL_FILE: shared.model} | {name: each.data for name, each in instances.items()}
    make_folder(folder)
    for name, text in (texts | ({CHECKER_FILE: shared.checker} if shared.checker else {})).items():
        write_text(Path(folder, name), text)
    if not shared.checker:
        _remove_our_checker(Path(folder, CHECKER_FILE))


def _remove_our_checker(path: Path) -> None:
    """That of an earlier model would pass solutions that break this one. The user's own stays."""
    with suppress(OSError):
        ours = (checker.read_bytes().splitlines()[0] for checker in MZN_DIR.glob("*.mzc.mzn"))
        if path.is_file() and path.read_bytes().startswith(tuple(ours)):
            path.unlink()


def compile(
    mission: Mission,
    *,
    formulation: str = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    presolve: bool = True,
) -> CompiledModel:
    """Builds the model. `time_limit` bounds the seconds spent on choosing its sorties."""
    settings = Settings(
        formulation=formulation,
        time_limit=time_limit,
        seed=seed,
        threads=threads,
        presolve=presolve,
    )
    mission = require_mission(mission)
    return compile_with(mission, settings, time.monotonic() + float(time_limit))


def compile_with(
    mission: Mission, settings: Settings, deadline: float, share: float = 1
) -> CompiledModel:
    """`compile` with options that have been checked. Routing may take until the deadline, and the
    model that share of what is then left."""
    from uavdsl.flight.sortie import Physics

    formulation = formulation_of(settings)
    if not route_by(mission, deadline):
        raise InputError(NO_TIME_TO_ROUTE)
    seconds = max(deadline - time.monotonic(), 0) * share
    program = formulation.standalone(Physics(mission), settings, seconds)
    checker = checker_of(mission, settings)
    return CompiledModel(settings.chosen_formulation, program.model, program.data, checker)


def checker_of(mission: Mission, settings: Settings) -> str | None:
    """The formulation's solution checker. Only one whose model is a plain file has one.

    It knows none of a mission's own rules, and would pass solutions that break them.
    """
    path = MZN_DIR / f"{settings.chosen_formulation}.mzc.mzn"
    return path.read_text(encoding="utf-8") if path.is_file() and not mission.rules else None
