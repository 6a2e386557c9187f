"""`uavdsl plan`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from uavdsl.cli import options
from uavdsl.cli.options import output_option
from uavdsl.cli.solving import with_settings

if TYPE_CHECKING:
    from uavdsl.planner.settings import Settings


@with_settings()
def command(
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
