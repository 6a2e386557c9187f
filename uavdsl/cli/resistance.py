"""`uavdsl resistance`"""

from typing import Annotated

import typer

from uavdsl.cli import options, terminal
from uavdsl.cli.inputs import read_mission, read_plan
from uavdsl.cli.options import option
from uavdsl.cli.status import ExitStatus
from uavdsl.errors import blaming


def command(
    mission_path: options.MissionPath,
    plan_path: options.PlanPath,
    wind: Annotated[
        str | None, option("--wind", "WIND", 'Replay the plan in one wind: "14 m/s from 200 deg".')
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Show how much wind a plan survives, and from where."""
    from uavdsl.analysis.flights import flights_of
    from uavdsl.analysis.resistance import analyse
    from uavdsl.analysis.resistance.documents import resistance_document, trial_document
    from uavdsl.analysis.resistance.trial import fly_in
    from uavdsl.language import parse_wind
    from uavdsl.output.resistance_view import resistance_view, trial_view
    from uavdsl.verifier import verify

    with blaming("--wind"):
        given = None if wind is None else parse_wind(wind)
    mission = read_mission(mission_path).mission
    plan = read_plan(plan_path, mission)
    with blaming(str(plan_path)):
        flights_of(mission, plan)
    if breaches := verify(mission, plan):
        terminal.say(
            f"{plan_path}: warning: the plan is not valid ({breaches[0]}); "
            "`uavdsl verify` names every breach"
        )
    trial = given and fly_in(mission, plan, given)
    if as_json:
        replay = {"replay": trial_document(trial)} if trial else {}
        terminal.show_json({**resistance_document(analyse(mission, plan)), **replay})
    elif trial:
        terminal.show(trial_view(trial, mission))
    else:
        terminal.show(resistance_view(analyse(mission, plan), mission))
    if trial and trial.breaches:
        raise typer.Exit(ExitStatus.NO_VALID_PLAN)
