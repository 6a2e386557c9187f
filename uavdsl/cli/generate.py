"""`uavdsl generate`"""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from uavdsl.cli import terminal
from uavdsl.cli.options import output_option


def _option(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning)


def command(
    context: typer.Context,
    customers: Annotated[int, _option("N", "How many.")] = 12,
    seed: Annotated[int, _option("N", "The same seed gives the same mission.")] = 0,
    kind: Annotated[
        str | None,
        _option("NAME", "freight (default): three 30 kg orders a sortie; or light parcels."),
    ] = None,
    area: Annotated[
        str | None, _option("KM2", "Of the square around the base: 200, or 100 for parcels.")
    ] = None,
    layout: Annotated[str | None, _option("NAME", "uniform (default) or clustered.")] = None,
    demand: Annotated[str | None, _option("KG", "One figure, or a range such as 5..40.")] = None,
    priorities: Annotated[int | None, _option("N", "Draw each priority from 1 to N.")] = None,
    uavs: Annotated[int | None, _option("N", "By default, enough to serve everyone.")] = None,
    payload: Annotated[str | None, _option("KG", "90, or 10 for parcels.")] = None,
    battery: Annotated[
        str | None, _option("KJ", "8000, or 2200 for parcels; more if the area needs it.")
    ] = None,
    windows: Annotated[int | None, _option("N", "By default, enough to serve everyone.")] = None,
    window_length: Annotated[
        str | None, _option("SECONDS", "40min works too. By default, long enough.")
    ] = None,
    wind: Annotated[
        list[str] | None,
        _option("WIND", "As in '10 m/s from 160 deg'. Repeat it, and the windows take turns."),
    ] = None,
    strategy: Annotated[
        str | None, _option("NAME", "constant_airspeed (default) or constant_ground_speed.")
    ] = None,
    split: Annotated[str | None, _option("KG", "Let deliveries be split by this step.")] = None,
    crossings: Annotated[str | None, _option("NAME", "exclusive (default) or ignored.")] = None,
    goals: Annotated[
        str | None, _option("NAMES", "In order of rank, such as satisfaction,makespan.")
    ] = None,
    output: Annotated[Path | None, output_option("MISSION.uav", "Save it instead.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help='Print {"text": the mission}.')] = False,
) -> None:
    """Print a random mission. Figures may carry a unit, as in a mission."""
    from uavdsl.files import write_text
    from uavdsl.study.generator import PARAMETERS, generate, read_recipe

    chosen = context.params | {"wind": ", ".join(wind) if wind else None}
    given = {name: chosen[name] for name in PARAMETERS if chosen[name] is not None}
    recipe = read_recipe(given, _flag)
    words = [word for name, value in given.items() for word in (_flag(name), _one_line(value))]
    text = f"# uavdsl generate {shlex.join(words)}\n{generate(recipe)}"
    if output:
        write_text(output, text)
    if as_json:
        terminal.show_json({"text": text})
    elif not output:
        terminal.show_mission(text)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _one_line(value: object) -> str:
    return " ".join(str(value).split())
