"""`uavdsl compare`"""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from uavdsl.cli import options, terminal
from uavdsl.cli.inputs import read_mission
from uavdsl.cli.options import option, output_option
from uavdsl.cli.solving import say_internal_errors
from uavdsl.cli.terminal import ExitStatus
from uavdsl.errors import InputError, blaming

if TYPE_CHECKING:
    from uavdsl.study.design import Study
    from uavdsl.study.folder import Folder
    from uavdsl.study.reporting.summary import Summary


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
        list[str] | None, option("--formulation", "NAME", "sorties (default) or paper; repeat it.")
    ] = None,
    seeds: Annotated[list[int] | None, option("--seed", "N", "Repeat it. By default 0.")] = None,
    strategies: Annotated[
        list[str] | None, option("--strategy", "NAME", "In place of the mission's; repeat it.")
    ] = None,
    time_limit: Annotated[
        str | None, option("--time-limit", "SECONDS", "For each run: 60 by default, or 2min.")
    ] = None,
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
    """Compare solvers and formulations, with every answer checked."""
    from uavdsl.study.folder import REPORT, Folder

    choices = _checked(
        solvers=("--solver", solvers),
        formulations=("--formulation", formulations),
        seeds=("--seed", seeds),
        strategies=("--strategy", strategies),
        time_limit=("--time-limit", time_limit),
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
        summary = _reopen(folder, say, has_options=bool(choices or output or scheduler or retry))
    else:
        study = _read(sources, choices, quiet)
        name = sources[0].stem if _is_study_file(sources[0]) else "study"
        folder = Folder(output or Path("build", name))
        summary = _conduct(study, folder, jobs or 1, scheduler, say, retry=retry, live=not quiet)
    if as_json:
        say_internal_errors(flag for row in summary.rows for flag in row.flags)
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


def _is_study_file(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def _read(sources: list[Path], choices: dict[str, Any], quiet: bool) -> "Study":
    from functools import partial

    from uavdsl.study.reading import read_study, study_of_missions

    load = partial(read_mission, quiet=quiet)
    if not any(map(_is_study_file, sources)):
        return study_of_missions(sources, choices, load)
    if len(sources) > 1:
        raise InputError("a study file stands alone; list other missions under its `missions`")
    return read_study(sources[0], choices, load)


def _reopen(folder: "Folder", say: Callable[[str], None], *, has_options: bool) -> "Summary":
    from uavdsl.study.folder import INDEX
    from uavdsl.study.reporting.outputs import write_outputs
    from uavdsl.study.reporting.summary import Summary

    if not (folder.path / INDEX).exists():
        missions = folder.path / "*.uav"
        raise InputError(f"{folder.path} has no {INDEX}; for its missions, write {missions}")
    if has_options:
        raise InputError("a study's folder is only reported on; to run, name the study or missions")
    name, entries = folder.index()
    summary = Summary(name, entries, folder.results(entries, say))
    write_outputs(folder, summary)
    return summary


def _conduct(
    study: "Study",
    folder: "Folder",
    jobs: int,
    scheduler: str | None,
    say: Callable[[str], None],
    *,
    retry: bool,
    live: bool,
) -> "Summary":
    from uavdsl.cli.progress import study_progress
    from uavdsl.plans.figures import counted
    from uavdsl.study.conduct import Conductor, StudyRunner
    from uavdsl.study.running.cluster import connected
    from uavdsl.study.running.supervisor import LocalRunner

    conductor = Conductor(study, folder, say, retry=retry)
    missing = conductor.missing
    with ExitStack() as stack:
        runner: StudyRunner = LocalRunner(jobs)
        if missing:
            if scheduler is not None:
                runner = stack.enter_context(connected(scheduler, say))
            runner.check(missing)
        folder.begin(study)
        say(f"{counted(len(missing), 'run')} to do, {len(study.tasks) - len(missing)} finished")
        try:
            with study_progress(len(missing), say, live=live) as on_result:
                conductor.run(runner, on_result)
        except KeyboardInterrupt:
            say("interrupted; finished runs are saved, and the same command does the rest")
            raise
        finally:
            summary = conductor.report()
    return summary
