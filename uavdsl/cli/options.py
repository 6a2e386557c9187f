"""The arguments and options that several commands share."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from uavdsl.errors import blaming

SOLVER_NAMES = "auto, chuffed, gecode, cp-sat, highs, cbc, or the id of an installed solver"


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
Formulation = Annotated[str, option("--formulation", "NAME", "auto, sorties or paper.")]
TimeLimit = Annotated[
    str, option("--time-limit", "SECONDS", "For the whole command; 2min works too.")
]
Seed = Annotated[int, option("--seed", "N", "For the random choices.")]
Threads = Annotated[
    int | None, option("--threads", "N", "The most to use. By default, one for each core.")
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
