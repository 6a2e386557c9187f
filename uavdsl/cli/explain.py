"""`uavdsl explain`"""

from typing import TYPE_CHECKING

import typer

from uavdsl.cli import interrupts, options, terminal
from uavdsl.cli.solving import leave, say_internal_errors, with_settings

if TYPE_CHECKING:
    from uavdsl.planner.settings import Settings


@with_settings(without=["formulation", "no_presolve"])
def command(
    context: typer.Context,
    mission_path: options.MissionPath,
    *,
    settings: "Settings",
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Find which single changes would serve the customers left out."""
    from uavdsl.analysis.explain.explaining import explain
    from uavdsl.analysis.explain.findings import Explanation
    from uavdsl.cli.inputs import read_mission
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
            explanation = explain(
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
        say_internal_errors(explanation.notes)
        terminal.show_json(explanation.to_dict())
    else:
        terminal.show_text(explanation_text(explanation))
    leave(found=explanation.plan.found, failure=failure)
