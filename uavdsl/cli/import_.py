"""`uavdsl import`"""

from pathlib import Path
from typing import Annotated

import typer

from uavdsl.cli import options, terminal
from uavdsl.cli.options import option, output_option
from uavdsl.errors import blaming


def command(
    path: Annotated[
        Path, typer.Argument(metavar="FILE.vrp", readable=False, help="A VRPLIB instance.")
    ],
    output: Annotated[Path | None, output_option("MISSION.uav", "Save it, not print it.")] = None,
    vehicles: Annotated[
        int | None, option("--vehicles", "N", "Limit the fleet. By default, VEHICLES does.", min=1)
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Print a capacitated VRPLIB instance as a mission."""
    from uavdsl.files import check_writable, write_text
    from uavdsl.study.importing.instance import read_instance
    from uavdsl.study.importing.mission_text import mission_text

    if output:
        check_writable(output, [path])
    instance = read_instance(path)
    with blaming(str(path)):
        text = mission_text(instance, vehicles)
    if output:
        write_text(output, text)
    if as_json:
        terminal.show_json({"mission": instance.name, "text": text})
    elif not output:
        terminal.show_mission(text)
