"""`uavdsl import`"""

from pathlib import Path
from typing import Annotated

import typer

from uavdsl.cli import options, terminal
from uavdsl.errors import InputError


def command(
    path: Annotated[
        Path, typer.Argument(metavar="FILE.vrp", readable=False, help="A VRPLIB instance.")
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="MISSION.uav", readable=False, help="Save it, not print it."
        ),
    ] = None,
    vehicles: Annotated[
        int | None,
        typer.Option(
            "--vehicles", metavar="N", min=1, help="Limit the fleet. By default, VEHICLES does."
        ),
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
    try:
        text = mission_text(instance, vehicles)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if output:
        write_text(output, text)
    if as_json:
        terminal.show_json({"mission": instance.name, "text": text})
    elif not output:
        terminal.show_mission(text)
