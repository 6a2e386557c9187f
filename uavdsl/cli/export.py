"""`uavdsl export`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from uavdsl.cli import options, terminal
from uavdsl.cli.inputs import read_mission, read_plan
from uavdsl.cli.options import output_option
from uavdsl.cli.status import ExitStatus
from uavdsl.output.export.formats import Format


def command(
    mission_path: options.MissionPath,
    plan_path: options.PlanPath,
    form: Annotated[Format, typer.Option("--format", case_sensitive=False, help="What to write.")],
    output: Annotated[
        Path,
        output_option(
            "PATH", "The file; for qgc and waypoints, a folder that gets one file for each sortie."
        ),
    ],
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Write a valid plan for an autopilot, a map or a spreadsheet."""
    from uavdsl.output.export.writing import Exported, export
    from uavdsl.verifier import verify

    mission, inputs = read_mission(mission_path, quiet=quiet)
    plan = read_plan(plan_path, mission)
    breaches = verify(mission, plan)
    valid = plan.found and not breaches
    done = Exported([], [], [])
    if valid:
        done = export(mission, plan, form, output, (*inputs, plan_path))
    else:
        cause = "it is not valid" if breaches else f"its status is {plan.status}"
        terminal.say("\n".join([*map(str, breaches), f"{plan_path}: not exported, as {cause}"]))
    if not quiet:
        for warning in done.warnings:
            terminal.say(f"warning: {warning}")
    if as_json:
        verdict = {"valid": valid, "breaches": list(map(asdict, breaches))}
        lists = {key: list(map(str, entries)) for key, entries in done._asdict().items()}
        terminal.show_json(verdict | lists)
    else:
        for path in done.removed:
            terminal.show_text(f"removed {path}, of an earlier export")
        for path in done.files:
            terminal.show_text(f"wrote {path}")
    if not valid:
        raise typer.Exit(ExitStatus.NO_VALID_PLAN)
