"""The commands that find a plan, or prepare to: `plan`, `replan`, `compile` and `solvers`."""

from dataclasses import asdict, replace
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from uavdsl.cli import options, terminal
from uavdsl.cli.options import option, output_option, with_settings
from uavdsl.errors import InputError, blaming

if TYPE_CHECKING:
    from uavdsl.planner.settings import Settings

# Of the time left, for the model: most of it if that is all, and little if a plan is to follow.
_SHARE_ALONE = 0.9
_SHARE_BEFORE_PLANNING = 0.1


@with_settings()
def plan(
    context: typer.Context,
    mission_path: options.MissionPath,
    output: Annotated[Path | None, output_option("PLAN.json", "Save the plan file too.")] = None,
    report: options.Report = None,
    figures: options.Figures = None,
    figure_formats: options.FigureFormats = None,
    *,
    settings: "Settings",
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Compile, solve, verify and print the plan."""
    from uavdsl.cli.job import Job

    with Job(mission_path, settings, context.obj, quiet=quiet, verbose=verbose) as job:
        if output:
            job.will_write(output, lambda plan: plan.save(output))
        job.will_report(report, figures, figure_formats)
        job.plan(as_json=as_json)


@with_settings()
def replan(
    context: typer.Context,
    mission_path: options.MissionPath,
    plan_path: Annotated[
        Path, typer.Argument(metavar="PLAN.json", readable=False, help="The plan being flown.")
    ],
    at: Annotated[str, option("--at", "TIME", "Now: a clock time, 11:00, or a duration, 90min.")],
    lost: Annotated[
        list[str] | None, option("--lost", "UAV", 'One that flies no more: "hexa 2". May repeat.')
    ] = None,
    failed: Annotated[
        list[str] | None, option("--failed", "CUSTOMER", "One to be served again. May repeat.")
    ] = None,
    output: Annotated[Path | None, output_option("NEW.json", "Save the new plan too.")] = None,
    report: options.Report = None,
    figures: options.Figures = None,
    figure_formats: options.FigureFormats = None,
    *,
    settings: "Settings",
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Plan the rest of the day anew, around the sorties that have taken off."""
    from uavdsl.cli.job import Job

    with Job(mission_path, settings, context.obj, quiet=quiet, verbose=verbose) as job:
        job.will_replan(plan_path, at, lost or (), failed or ())
        if output:
            job.will_write(output, lambda plan: plan.save(output))
        job.will_report(report, figures, figure_formats)
        job.plan(as_json=as_json)


@with_settings(without=["solver", "gap"])
def compile(
    context: typer.Context,
    mission_path: options.MissionPath,
    more_paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[MORE.uav]...",
            readable=False,
            help="With --formulation successor: more missions, for a benchmark set.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        output_option("DIR", "The folder for the files. By default, build/MISSION, or build/set."),
    ] = None,
    solver: Annotated[
        str | None, option("--solver", "NAME", f"Then plan on {options.SOLVER_NAMES}.")
    ] = None,
    report: options.Report = None,
    figures: options.Figures = None,
    figure_formats: options.FigureFormats = None,
    *,
    settings: "Settings",
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Write model.mzn and data.dzn, which stock MiniZinc solves alone."""
    from uavdsl.cli.job import Job
    from uavdsl.planner.planning import (
        CHECKER_FILE,
        DATA_FILE,
        MODEL_FILE,
        checker_of,
        compile_with,
    )

    if more_paths:
        if solver is not None or report or figures or figure_formats:
            raise InputError("--solver and reports take one mission; `uavdsl compare` runs many")
        paths, folder = [mission_path, *more_paths], output or Path("build", "set")
        _compile_set(
            paths, folder, settings, context.obj + settings.time_limit, as_json=as_json, quiet=quiet
        )
        return
    if solver is None and (report or figures or figure_formats):
        raise InputError("a report needs a plan: add --solver NAME, or --solver auto")
    if solver is not None:
        settings = replace(settings, solver=solver)
    folder = output or Path("build", mission_path.stem)
    with Job(mission_path, settings, context.obj, quiet=quiet, verbose=verbose) as job:
        files = {"model": folder / MODEL_FILE, "data": folder / DATA_FILE}
        files |= {"checker": folder / CHECKER_FILE} if checker_of(job.mission, settings) else {}
        for path in files.values():
            job.will_write(path)
        if solver:
            job.will_report(report, figures, figure_formats)
            job.warm_up()
        share = _SHARE_BEFORE_PLANNING if solver else _SHARE_ALONE
        with job.busy("writing the model"):
            compiled = compile_with(job.mission, settings, job.limit.end, share)
            compiled.write(folder)
        *others, last = map(str, files.values())
        written = f"wrote {', '.join(others)} and {last}"
        if solver:
            if not quiet:
                terminal.say(written)
            job.plan(as_json=as_json)
        elif as_json:
            names = {kind: str(path) for kind, path in files.items()}
            terminal.show_json(names | {"formulation": compiled.formulation})
        else:
            terminal.show_text(written)


def _compile_set(
    paths: list[Path],
    folder: Path,
    settings: "Settings",
    deadline: float,
    *,
    as_json: bool,
    quiet: bool,
) -> None:
    """Nothing is written unless every mission compiles."""
    from uavdsl.files import check_writable
    from uavdsl.planner.planning import CHECKER_FILE, MODEL_FILE, compile_with, write_set

    if settings.formulation != "successor":
        raise InputError(
            f"the {settings.chosen_formulation} formulation writes another model for each mission, "
            "so it takes one at a time; a benchmark set needs --formulation successor"
        )
    # Some file systems do not tell capitals apart.
    for one, other in combinations(paths, 2):
        if one.stem.casefold() == other.stem.casefold():
            raise InputError(f"{one} and {other} would both be {one.stem}.dzn; rename one")
    read = {path: options.read_mission(path, quiet=quiet) for path in paths}
    model, checker = folder / MODEL_FILE, folder / CHECKER_FILE
    data = {path: folder / f"{path.stem}.dzn" for path in paths}
    inputs = [source for each in read.values() for source in each.inputs]
    for target in (model, checker, *data.values()):
        check_writable(target, inputs)
    instances = {}
    for path, (mission, _) in read.items():
        if mission.rules:
            raise InputError(
                f"{path}: `include` changes the model, which a benchmark set must share; "
                "compile this mission alone"
            )
        with blaming(str(path)):
            instances[data[path].name] = compile_with(mission, settings, deadline)
    write_set(folder, instances)
    if as_json:
        files = {"model": str(model), "data": [*map(str, data.values())], "checker": str(checker)}
        terminal.show_json(files | {"formulation": settings.formulation})
    else:
        terminal.show_text(f"wrote {model}, {checker} and {len(data)} data files")


def solvers(minizinc: options.MiniZinc = None, as_json: options.Json = False) -> None:
    """List the solvers, their versions, and which MiniZinc runs each."""
    from uavdsl.output.text import plain, table
    from uavdsl.solvers import Toolchain, nodejs

    with Toolchain(minizinc) as toolchain:
        solvers = toolchain.available()
    if as_json:
        terminal.show_json({"solvers": list(map(asdict, solvers))})
        return
    columns = ("Solver", "Version", "Runs as", "MiniZinc", "Location")
    listing = table(*columns, left=columns)
    for info in solvers:
        cells = (info.name, info.version, info.runtime, info.minizinc, info.location)
        listing.add_row(*map(plain, cells))
    terminal.show(listing)
    if node := next((info.node for info in solvers if info.node), None):
        terminal.show_text(f"The embedded MiniZinc runs on Node.js {node.version}: {node.location}")
        for fault in nodejs.passed_over():
            terminal.show_text(f"Passed over: {fault}")
