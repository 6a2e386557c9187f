"""`uavdsl report`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from uavdsl.cli import options, terminal
from uavdsl.cli.inputs import read_mission, read_plan
from uavdsl.cli.options import output_option
from uavdsl.cli.status import ExitStatus


def command(
    mission_path: options.MissionPath,
    plan_path: options.PlanPath,
    output: Annotated[
        Path | None,
        output_option("R.html", "The page. With neither this nor --figures, PLAN.html."),
    ] = None,
    figures: options.Figures = None,
    figure_formats: options.FigureFormats = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Write a plan as one HTML page: maps, flight sheets and resistance to wind."""
    from uavdsl.files import check_writable
    from uavdsl.output.report.writing import ReportFiles

    files = ReportFiles(output, figures, figure_formats)
    mission, inputs = read_mission(mission_path, quiet=quiet)
    plan = read_plan(plan_path, mission)
    if output is None and figures is None:
        files.page = plan_path.with_suffix(".html")
    for path in files.prepare(mission_path, (*inputs, plan_path)):
        check_writable(path, (*inputs, plan_path))
    written = files.write(mission, plan)
    valid = plan.found and not written.breaches
    if as_json:
        terminal.show_json(
            {
                "valid": valid,
                "breaches": list(map(asdict, written.breaches)),
                "report": written.page and str(written.page),
                "figures": list(map(str, written.figures)),
            }
        )
    else:
        terminal.show_text(str(written))
    if written.breaches:
        terminal.say("\n".join([*map(str, written.breaches), f"{plan_path}: not valid"]))
    elif not valid:
        terminal.say(f"{plan_path}: no plan to fly; its status is {plan.status}")
    if not valid:
        raise typer.Exit(ExitStatus.NO_VALID_PLAN)
