"""`uavdsl compare`"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from uavdsl.cli import options, terminal
from uavdsl.cli.options import option, output_option, read_mission
from uavdsl.cli.terminal import ExitStatus
from uavdsl.errors import InputError, blaming


def compare(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="MISSION.uav... | STUDY.toml | DIR",
            readable=False,
            help="Missions, or a study file; or a study's folder, to write its reports again.",
        ),
    ],
    output: Annotated[Path | None, output_option("DIR", "By default, in build/.")] = None,
    solvers: Annotated[
        list[str] | None,
        option("--solver", "NAME", "Repeat it. By default chuffed, gecode and cp-sat."),
    ] = None,
    formulations: Annotated[
        list[str] | None,
        option("--formulation", "NAME", "sorties (default), successor or paper; repeat it."),
    ] = None,
    seeds: Annotated[list[int] | None, option("--seed", "N", "Repeat it. By default 0.")] = None,
    strategies: Annotated[
        list[str] | None, option("--strategy", "NAME", "In place of the mission's; repeat it.")
    ] = None,
    time_limit: Annotated[
        str | None, option("--time-limit", "SECONDS", "For each run: 60 by default, or 2min.")
    ] = None,
    gap: options.Gap = None,
    memory_limit: Annotated[
        str | None, option("--memory-limit", "MB", "For each run: 4096 by default, or 2GB.")
    ] = None,
    threads: Annotated[int | None, option("--threads", "N", "For each run: 1 by default.")] = None,
    minizinc: options.MiniZinc = None,
    no_presolve: options.NoPresolve = False,
    jobs: Annotated[
        int | None, typer.Option("--jobs", "-j", metavar="N", min=1, help="Runs at a time: 1.")
    ] = None,
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Run on the workers of this Dask scheduler.")
    ] = None,
    retry: Annotated[
        bool, typer.Option("--retry", help="Run again what crashed or broke a limit.")
    ] = False,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Compare solvers, formulations and configurations, with every answer checked."""
    from uavdsl.cli.progress import study_progress
    from uavdsl.study.conduct import conduct, report_again
    from uavdsl.study.folder import INDEX, REPORT, Folder
    from uavdsl.study.reading import read_study, study_of_missions

    choices = _checked(
        solvers=("--solver", solvers),
        formulations=("--formulation", formulations),
        seeds=("--seed", seeds),
        strategies=("--strategy", strategies),
        time_limit=("--time-limit", time_limit),
        gap=("--gap", gap),
        memory_limit=("--memory-limit", memory_limit),
        threads=("--threads", threads),
        minizinc=("--minizinc", minizinc),
        presolve=("--no-presolve", False if no_presolve else None),
    )
    if jobs and scheduler is not None:
        raise InputError("--jobs is for this machine; with --scheduler, the workers set the pace")
    say: Callable[[str], None] = (lambda _: None) if quiet else terminal.say
    if len(sources) == 1 and sources[0].is_dir():
        folder = Folder(sources[0])
        if not (folder.path / INDEX).exists():
            missions = folder.path / "*.uav"
            raise InputError(f"{folder.path} has no {INDEX}; for its missions, write {missions}")
        if choices or output or scheduler or retry:
            raise InputError(
                "a study's folder is only reported on; to run, name the study or missions"
            )
        summary = report_again(folder, say)
    else:
        load = partial(read_mission, quiet=quiet)
        if not any(path.suffix.lower() == ".toml" for path in sources):
            name, study = "study", study_of_missions(sources, choices, load)
        elif len(sources) == 1:
            name, study = sources[0].stem, read_study(sources[0], choices, load)
        else:
            raise InputError("a study file stands alone; list other missions under its `missions`")
        folder = Folder(output or Path("build", name))
        shown = partial(study_progress, say=say, live=not quiet)
        summary = conduct(
            study, folder, say, shown, jobs=jobs or 1, scheduler=scheduler, retry=retry
        )
    if as_json:
        terminal.say_internal_errors(flag for row in summary.rows for flag in row.flags)
        terminal.show_json(summary.to_dict())
    else:
        terminal.show(summary.view())
    say(f"report: {folder.path / REPORT}")
    if summary.flags:
        raise typer.Exit(ExitStatus.NO_VALID_PLAN)


def _checked(**given: tuple[str, object]) -> dict[str, Any]:
    """From each key's flag and value, to the checked values of those that are given."""
    from uavdsl.study.reading import READERS

    choices = {}
    for key, (flag, value) in given.items():
        if value not in (None, []):
            with blaming(flag):
                choices[key] = READERS[key](value)
    return choices
