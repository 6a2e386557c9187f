"""The commands that plan many variants of a mission: `explain` and `tradeoff`."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from uavdsl.cli import interrupts, options, terminal
from uavdsl.cli.options import option, output_option, read_mission, with_settings
from uavdsl.errors import InputError, ToolchainError

if TYPE_CHECKING:
    from uavdsl.analysis.front import Front
    from uavdsl.mission import Mission
    from uavdsl.planner.settings import Settings

_DEFAULT_POINTS = 6
_MOST_POINTS = 100
_MOST_SIZES = 50
_SECONDS_FOR_A_CHART = 0.5


@with_settings(without=["formulation", "gap", "no_presolve"])
def explain(
    context: typer.Context,
    mission_path: options.MissionPath,
    *,
    settings: "Settings",
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Find which single changes would serve the customers left out."""
    from uavdsl.analysis.explain import explaining
    from uavdsl.analysis.explain.findings import Explanation
    from uavdsl.cli.job import leave
    from uavdsl.cli.progress import ProgressDisplay
    from uavdsl.language.text import read_text
    from uavdsl.output.explanation_view import explanation_text
    from uavdsl.planner.planning import open_toolchain
    from uavdsl.planner.progress import Interrupted, Progress, SearchError

    mission = read_mission(mission_path, quiet=quiet).mission
    failure = None
    with (
        open_toolchain(settings) as toolchain,
        ProgressDisplay("starting", context.obj, quiet=quiet, verbose=False) as display,
    ):
        try:
            explanation = explaining.explain(
                toolchain,
                mission,
                read_text(mission_path),
                settings,
                started=context.obj,
                announce=lambda stage: display.update(Progress(stage, 0, ())),
            )
        except (Interrupted, SearchError) as early_end:
            explanation = Explanation(early_end.plan, 100.0, notes=early_end.plan.notes)
            failure = early_end if isinstance(early_end, SearchError) else None
        interrupts.hold()
    if as_json:
        terminal.say_internal_errors(explanation.notes)
        terminal.show_json(explanation.to_dict())
    else:
        terminal.show_text(explanation_text(explanation))
    leave(found=explanation.plan.found, failure=failure)


@with_settings(without=["formulation", "gap", "no_presolve"])
def tradeoff(
    context: typer.Context,
    mission_path: options.MissionPath,
    uavs: Annotated[
        str | None, option("--uavs", "A..B", "Try each size of fleet, such as 2..6.")
    ] = None,
    fleet: Annotated[
        str | None, option("--fleet", "NAME", "The fleet that --uavs changes.")
    ] = None,
    points: Annotated[
        int | None,
        option(
            "--points",
            "N",
            f"The most on one front: {_DEFAULT_POINTS} by default, or 2 with --uavs.",
            min=2,
            max=_MOST_POINTS,
        ),
    ] = None,
    chart: Annotated[
        Path | None, option("--chart", "FILE", "Draw a .svg, .pdf or .png.", readable=False)
    ] = None,
    folder: Annotated[Path | None, output_option("DIR", "Save each point as a plan.")] = None,
    *,
    settings: "Settings",
    as_json: options.Json = False,
    quiet: options.Quiet = False,
    verbose: options.Verbose = False,
) -> None:
    """Weigh energy against resistance, for both strategies."""
    from uavdsl.analysis.tradeoff import Runner, Tradeoff
    from uavdsl.cli.job import leave
    from uavdsl.cli.progress import ProgressDisplay
    from uavdsl.files import check_writable
    from uavdsl.planner.planning import open_toolchain

    if chart:
        limit = settings.time_limit
        settings = replace(settings, time_limit=limit - min(_SECONDS_FOR_A_CHART, limit / 10))
    sizes = None if uavs is None else _sizes(uavs)
    mission, inputs = read_mission(mission_path, quiet=quiet)
    most_points = points or (2 if sizes else _DEFAULT_POINTS)
    tradeoff = Tradeoff(mission, _fleet_number(mission, fleet, sizes), sizes, most_points)
    fronts = tradeoff.fronts
    if chart:
        from uavdsl.output.charts.style import figure_format

        figure_format(chart)
        check_writable(chart, inputs)
    if folder:
        for front, index in product(fronts, range(most_points)):
            check_writable(folder / front.file_name(index), inputs)

    display = ProgressDisplay("starting", context.obj, quiet=quiet, verbose=verbose and not quiet)
    failure = None
    with open_toolchain(settings) as toolchain, suppress(KeyboardInterrupt), display:
        try:
            tradeoff.search(Runner(toolchain, settings, context.obj, display.update))
        except (ToolchainError, MemoryError) as error:
            failure = error
        interrupts.hold()
    terminal.say_internal_errors(note for front in fronts for note in front.notes)
    found = any(front.points for front in fronts)
    try:
        if found:
            _save(mission, fronts, folder, chart, quiet)
    finally:
        if found or not failure:
            _show(mission, fronts, folder, as_json)
    leave(found=found, failure=failure)


def _sizes(text: str) -> range:
    bounds = re.fullmatch(r"\s*(\d{1,4})\s*(?:(?:\.\.|-)\s*(\d{1,4})\s*)?", text)
    sizes = range(int(bounds[1]), int(bounds[2] or bounds[1]) + 1) if bounds else range(0)
    if not sizes or sizes[0] < 1:
        raise InputError(f"--uavs: expected a rising range from 1 up, such as 2..6, not {text!r}")
    if len(sizes) > _MOST_SIZES:
        raise InputError(f"--uavs: {text} is {len(sizes):,} sizes; {_MOST_SIZES} is the most")
    return sizes


def _fleet_number(mission: "Mission", name: str | None, sizes: range | None) -> int:
    names = [fleet.name for fleet in mission.fleets]
    if name is None:
        if sizes and len(names) > 1:
            raise InputError(f"--uavs: say with --fleet which to change: {', '.join(names)}")
        return 0
    if not sizes:
        raise InputError("--fleet: it names the fleet that --uavs changes, so give --uavs too")
    if name not in names:
        raise InputError(f"--fleet: the mission has no fleet {name!r}, only {', '.join(names)}")
    return names.index(name)


def _save(
    mission: "Mission",
    fronts: Sequence["Front"],
    folder: Path | None,
    chart: Path | None,
    quiet: bool,
) -> None:
    from uavdsl.plans.figures import counted

    written = []
    if folder:
        for front in fronts:
            for index, point in enumerate(front.points):
                point.plan.save(folder / front.file_name(index))
        written.append(f"{counted(sum(len(front.points) for front in fronts), 'plan')} in {folder}")
    if chart:
        from uavdsl.output.charts.style import save_figure
        from uavdsl.output.charts.tradeoff import tradeoff_chart

        save_figure(tradeoff_chart(mission.name, fronts), chart)
        written.append(str(chart))
    if written and not quiet:
        terminal.say(f"Wrote {' and '.join(written)}")


def _show(
    mission: "Mission", fronts: Sequence["Front"], folder: Path | None, as_json: bool
) -> None:
    if not as_json:
        from uavdsl.output.tradeoff_view import tradeoff_view

        terminal.show(tradeoff_view(fronts))
        return
    documents = [front.to_dict() for front in fronts]
    if folder:
        for front, document in zip(fronts, documents, strict=True):
            for index, point in enumerate(document["points"]):
                point["file"] = str(folder / front.file_name(index))
    terminal.show_json({"mission": mission.name, "fronts": documents})
