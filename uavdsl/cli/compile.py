"""`uavdsl compile`"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from uavdsl.cli import options, terminal
from uavdsl.cli.options import option, output_option
from uavdsl.cli.solving import with_settings
from uavdsl.errors import InputError

if TYPE_CHECKING:
    from uavdsl.planner.settings import Settings

# Of the time left, for the model: most of it if that is all, and little if a plan is to follow.
_SHARE_ALONE = 0.9
_SHARE_BEFORE_PLANNING = 0.1


@with_settings(without=["solver"])
def command(
    context: typer.Context,
    mission_path: options.MissionPath,
    output: Annotated[
        Path | None,
        output_option("DIR", "The folder for the two files. By default, build/MISSION."),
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
    from uavdsl.planner.compiling import DATA_FILE, MODEL_FILE, compile_with

    if solver is None and (report or figures or figure_formats):
        raise InputError("a report needs a plan: add --solver NAME, or --solver auto")
    if solver is not None:
        settings = replace(settings, solver=solver)
    folder = output or Path("build", mission_path.stem)
    with Job(mission_path, settings, context.obj, quiet=quiet, verbose=verbose) as job:
        job.will_write(folder / MODEL_FILE)
        job.will_write(folder / DATA_FILE)
        if solver:
            job.will_report(report, figures, figure_formats)
            job.warm_up()
        share = _SHARE_BEFORE_PLANNING if solver else _SHARE_ALONE
        with job.busy("writing the model"):
            compiled = compile_with(job.mission, settings, job.remaining() * share)
            model, data = compiled.write(folder)
        written = f"wrote {model} and {data}"
        if solver:
            if not quiet:
                terminal.say(written)
            job.plan(as_json=as_json)
        elif as_json:
            files = {"model": str(model), "data": str(data)}
            terminal.show_json(files | {"formulation": compiled.formulation})
        else:
            terminal.show_text(written)
