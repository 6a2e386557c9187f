"""The commands that make or check a mission's text: `new`, `check`, `lsp`, `generate`, `import`."""

import shlex
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from uavdsl.cli import options, terminal
from uavdsl.cli.options import option, output_option
from uavdsl.cli.terminal import ExitStatus
from uavdsl.errors import blaming

if TYPE_CHECKING:
    from uavdsl.language import Analysis
    from uavdsl.mission import Fleet

_DIAGNOSTIC_KEYS = ("severity", "file", "line", "column", "length", "message", "hint")


def new(
    path: Annotated[
        Path, typer.Argument(metavar="MISSION.uav", readable=False, help="The file to create.")
    ],
    as_json: options.Json = False,
) -> None:
    """Write a short mission to start from. It never overwrites a file."""
    from importlib.resources import files

    from uavdsl.files import create_text

    create_text(path, (files("uavdsl.editor") / "starter.uav").read_text(encoding="utf-8"))
    if as_json:
        terminal.show_json({"file": str(path)})
    else:
        terminal.show_text(f"wrote {path}; edit it, then run: uavdsl plan {shlex.quote(str(path))}")


def check(mission_path: options.MissionPath, as_json: options.Json = False) -> None:
    """Report every error and warning in a mission, and what its measured fleets can do."""
    from uavdsl.language import analyse_file

    analysis = analyse_file(mission_path)
    if analysis.diagnostics:
        terminal.say("\n".join(map(str, analysis.diagnostics)))
    if as_json:
        terminal.show_json(_document(analysis))
    else:
        for fleet in _measured(analysis):
            from uavdsl.editor.reach import describe_fleet

            terminal.show_text("\n".join([*filter(None, describe_fleet(fleet, None)), ""]))
        terminal.show_text(f"{mission_path}: {_summary(analysis)}")
    if analysis.mission is None:
        raise typer.Exit(ExitStatus.BAD_INPUT)


def _measured(analysis: "Analysis") -> list["Fleet"]:
    return [f for f in analysis.mission.fleets if f.measured] if analysis.mission else []


def _performance(fleet: "Fleet") -> dict[str, Any]:
    from uavdsl.editor.reach import Performance

    empty, full = (Performance.of(fleet, cargo)._asdict() for cargo in (0.0, fleet.payload))
    return {"name": fleet.name, "empty": empty, "full": full}


def _document(analysis: "Analysis") -> dict[str, Any]:
    fleets = list(map(_performance, _measured(analysis)))
    return {
        "valid": analysis.mission is not None,
        "mission": analysis.mission and analysis.mission.name,
        "diagnostics": [
            {key: getattr(diagnostic, key) for key in _DIAGNOSTIC_KEYS}
            for diagnostic in analysis.diagnostics
        ],
        **({"measured_fleets": fleets} if fleets else {}),
    }


def _summary(analysis: "Analysis") -> str:
    from uavdsl.plans.figures import counted

    warnings = [counted(len(analysis.warnings), "warning")] if analysis.warnings else []
    if (mission := analysis.mission) is None:
        return ", ".join([counted(len(analysis.errors), "error"), *warnings])
    pickups = sum(customer.pickup > 0 for customer in mission.customers)
    sizes = [
        counted(len(mission.customers), "customer"),
        *([counted(pickups, "pick-up")] if pickups else []),
        *([counted(len(mission.bases), "base")] if mission.other_bases else []),
        counted(sum(fleet.count for fleet in mission.fleets), "UAV"),
        counted(len({window.name for window in mission.windows}), "flying window"),
    ]
    if zones := mission.airspace.zones:
        sizes.append(counted(len(zones), "no-fly zone"))
    return "ok, " + ", ".join(sizes + warnings)


def lsp(
    # Some clients add this flag unasked.
    _stdio: Annotated[bool, typer.Option("--stdio", hidden=True)] = False,
) -> None:
    """Run the language server for an editor, on standard input and output."""
    # There is nothing to save, and an orderly stop would wait for the thread that reads the input.
    for number in signal.valid_signals():
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    if sys.stdin.isatty():
        terminal.say("waiting for an editor to speak the Language Server Protocol; Ctrl-C ends it")
    from uavdsl.editor.server import serve

    if not serve():
        raise typer.Exit(1)  # As the protocol asks of an exit with no shutdown before it.


def _option(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning)


def generate(
    context: typer.Context,
    customers: Annotated[int, _option("N", "How many.")] = 12,
    seed: Annotated[int, _option("N", "The same seed gives the same mission.")] = 0,
    kind: Annotated[
        str | None,
        _option("NAME", "freight (default), light parcels, or a working day with deadlines."),
    ] = None,
    area: Annotated[
        str | None,
        _option("KM2", "Of the square around the base: 200; 100 for parcels, 144 for a day."),
    ] = None,
    layout: Annotated[str | None, _option("NAME", "uniform (default) or clustered.")] = None,
    demand: Annotated[str | None, _option("KG", "One figure, or a range such as 5..40.")] = None,
    priorities: Annotated[int | None, _option("N", "Draw each priority from 1 to N.")] = None,
    uavs: Annotated[int | None, _option("N", "By default, enough to serve everyone.")] = None,
    payload: Annotated[str | None, _option("KG", "90; 10 for parcels, 5 for a day.")] = None,
    battery: Annotated[
        str | None,
        _option("KJ", "8000; 2200 for parcels, 3600 for a day; more if the area needs it."),
    ] = None,
    windows: Annotated[
        int | None, _option("N", "By default, enough to serve everyone; 10 for a day.")
    ] = None,
    window_length: Annotated[
        str | None, _option("SECONDS", "40min works too. By default, long enough; 1h for a day.")
    ] = None,
    wind: Annotated[
        list[str] | None,
        _option("WIND", "As in '10 m/s from 160 deg'. Repeat it, and the windows take turns."),
    ] = None,
    strategy: Annotated[
        str | None,
        _option("NAME", "constant_airspeed (default), or constant_ground_speed as for a day."),
    ] = None,
    split: Annotated[str | None, _option("KG", "Let deliveries be split by this step.")] = None,
    crossings: Annotated[
        str | None,
        _option("NAME", "exclusive (default) or ignored. A day has a separation instead."),
    ] = None,
    goals: Annotated[
        str | None, _option("NAMES", "In order of rank, such as satisfaction,makespan.")
    ] = None,
    output: Annotated[Path | None, output_option("MISSION.uav", "Save it instead.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help='Print {"text": the mission}.')] = False,
) -> None:
    """Print a random mission. Figures may carry a unit, as in a mission."""
    from uavdsl.study import generator

    chosen = context.params | {"wind": ", ".join(wind) if wind else None}
    given = {name: chosen[name] for name in generator.PARAMETERS if chosen[name] is not None}
    recipe = generator.read_recipe(given, _flag)
    words = [word for name, value in given.items() for word in (_flag(name), _one_line(value))]
    text = f"# uavdsl generate {shlex.join(words)}\n{generator.generate(recipe)}"
    _give_mission(text, output, as_json)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _one_line(value: object) -> str:
    return " ".join(str(value).split())


def import_(
    path: Annotated[
        Path, typer.Argument(metavar="FILE.vrp", readable=False, help="A VRPLIB or Solomon file.")
    ],
    output: Annotated[Path | None, output_option("MISSION.uav", "Save it, not print it.")] = None,
    vehicles: Annotated[
        int | None, option("--vehicles", "N", "Limit the fleet. By default, VEHICLES does.", min=1)
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Print a capacitated VRPLIB instance, or a Solomon one, as a mission."""
    from uavdsl.files import check_writable
    from uavdsl.study.importing import mission_text, read_instance

    if output:
        check_writable(output, [path])
    instance = read_instance(path)
    with blaming(str(path)):
        text = mission_text(instance, vehicles)
    _give_mission(text, output, as_json, mission=instance.name)


def _give_mission(text: str, output: Path | None, as_json: bool, **facts: str) -> None:
    from uavdsl.files import write_text

    if output:
        write_text(output, text)
    if as_json:
        terminal.show_json(facts | {"text": text})
    elif not output:
        terminal.show_mission(text)
