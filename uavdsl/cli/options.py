"""The arguments and options that several commands share, and how their values are read."""

import functools
import inspect
import math
from collections.abc import Callable, Container
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from uavdsl.cli import terminal
from uavdsl.errors import MissionError, blaming

if TYPE_CHECKING:
    from uavdsl.mission import Mission
    from uavdsl.planner.settings import Settings

SOLVER_NAMES = "auto, chuffed, gecode, cp-sat, highs, cbc, or the id of an installed solver"
Command = Callable[..., None]


def option(flag: str, metavar: str, meaning: str, **more: Any) -> Any:
    return typer.Option(flag, metavar=metavar, help=meaning, **more)


def output_option(metavar: str, meaning: str) -> Any:
    return typer.Option("--output", "-o", metavar=metavar, readable=False, help=meaning)


MissionPath = Annotated[
    Path, typer.Argument(metavar="MISSION.uav", readable=False, help="The mission.")
]
PlanPath = Annotated[
    Path, typer.Argument(metavar="PLAN.json", readable=False, help="A plan file for the mission.")
]
Solver = Annotated[str, option("--solver", "NAME", f"{SOLVER_NAMES}.")]
Formulation = Annotated[str, option("--formulation", "NAME", "auto, sorties, paper or successor.")]
TimeLimit = Annotated[
    str, option("--time-limit", "SECONDS", "For the whole command; 2min works too.")
]
Gap = Annotated[
    str | None,
    option("--gap", "PERCENT%", "Stop once every goal is proven within this, such as 1%."),
]
Seed = Annotated[int, option("--seed", "N", "For the random choices.")]
Threads = Annotated[
    int | None, option("--threads", "N", "The most to use. By default, one for each core, up to 8.")
]
MiniZinc = Annotated[
    str | None,
    option("--minizinc", "PATH|embedded", "Which MiniZinc; also the variable UAVDSL_MINIZINC."),
]
NoPresolve = Annotated[
    bool,
    typer.Option("--no-presolve", help="No pruning and no start plan: the solver works alone."),
]
Report = Annotated[
    Path | None, option("--report", "R.html", "Write the report too.", readable=False)
]
Figures = Annotated[
    Path | None, option("--figures", "DIR", "Save each chart as a file.", readable=False)
]
FigureFormats = Annotated[
    list[str] | None,
    option("--figure-format", "svg|pdf|png", "Of --figures; may repeat. By default, svg."),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="No progress and no warnings.")]
Verbose = Annotated[
    bool, typer.Option("--verbose", "-v", help="Every step, and the statistics of the run.")
]


def seconds(time_limit: str) -> float:
    """The value of `--time-limit`."""
    with suppress(ValueError):
        if 0 < (plain := float(time_limit)) < math.inf:
            return plain
    from uavdsl.language import parse_duration

    with blaming("--time-limit"):
        return parse_duration(time_limit)


class MissionFile(NamedTuple):
    mission: "Mission"
    inputs: tuple[Path, ...]
    """The files that were read, which no output may replace."""


def read_mission(path: Path, *, quiet: bool = False) -> MissionFile:
    """Shows the warnings. Raises MissionError with the errors."""
    from uavdsl.language import analyse_file

    analysis = analyse_file(path)
    if analysis.mission is None:
        raise MissionError(analysis.errors if quiet else analysis.diagnostics)
    if analysis.warnings and not quiet:
        terminal.say("\n".join(map(str, analysis.warnings)))
    return MissionFile(analysis.mission, (path, *analysis.inputs))


def _settings(
    *,
    solver: Solver = "auto",
    formulation: Formulation = "auto",
    time_limit: TimeLimit = "60",
    gap: Gap = None,
    seed: Seed = 0,
    threads: Threads = None,
    minizinc: MiniZinc = None,
    no_presolve: NoPresolve = False,
) -> "Settings":
    from uavdsl.planner.settings import Settings, read_gap

    with blaming("--gap"):
        share = 0.0 if gap is None else read_gap(gap)
    return Settings(
        solver=solver,
        formulation=formulation,
        time_limit=seconds(time_limit),
        gap=share,
        seed=seed,
        threads=threads,
        minizinc=minizinc,
        presolve=not no_presolve,
    )


def with_settings(*, without: Container[str] = ()) -> Callable[[Command], Command]:
    """Shows Typer the options above in place of a command's keyword-only `settings`."""
    declared = inspect.signature(_settings).parameters
    shared = {name: each for name, each in declared.items() if name not in without}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            settings = _settings(**{name: given.pop(name) for name in shared})
            command(settings=settings, **given)

        shown: list[inspect.Parameter] = []
        for name, own in inspect.signature(command).parameters.items():
            shown += shared.values() if name == "settings" else [own]
        vars(run)["__signature__"] = inspect.Signature(shown)
        run.__annotations__ = {each.name: each.annotation for each in shown}
        return run

    return decorate
