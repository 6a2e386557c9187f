"""What the commands that plan have in common: their options, and their way out."""

import functools
import inspect
from collections.abc import Callable, Container, Iterable
from typing import TYPE_CHECKING, Any, NoReturn

import typer

from uavdsl.cli import interrupts, options, terminal
from uavdsl.cli.terminal import ExitStatus

if TYPE_CHECKING:
    from uavdsl.planner.settings import Settings

Command = Callable[..., None]


def _settings(
    *,
    solver: options.Solver = "auto",
    formulation: options.Formulation = "auto",
    time_limit: options.TimeLimit = "60",
    seed: options.Seed = 0,
    threads: options.Threads = None,
    minizinc: options.MiniZinc = None,
    no_presolve: options.NoPresolve = False,
) -> "Settings":
    from uavdsl.planner.settings import Settings

    return Settings(
        solver=solver,
        formulation=formulation,
        time_limit=options.seconds(time_limit),
        seed=seed,
        threads=threads,
        minizinc=minizinc,
        presolve=not no_presolve,
    )


def with_settings(*, without: Container[str] = ()) -> Callable[[Command], Command]:
    """Shows Typer the options above in place of a command's keyword-only `settings`."""
    declared = inspect.signature(_settings).parameters
    shared = {name: option for name, option in declared.items() if name not in without}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            settings = _settings(**{name: given.pop(name) for name in shared})
            command(settings=settings, **given)

        shown: list[inspect.Parameter] = []
        for name, own in inspect.signature(command).parameters.items():
            shown += shared.values() if name == "settings" else [own]
        vars(run)["__signature__"] = inspect.Signature(shown)
        run.__annotations__ = {option.name: option.annotation for option in shown}
        return run

    return decorate


def say_internal_errors(notes: Iterable[str]) -> None:
    """Not even `--quiet` hides that uavdsl has contradicted itself."""
    from uavdsl.plans import INTERNAL_ERROR

    for note in dict.fromkeys(notes):
        if note.startswith(INTERNAL_ERROR):
            terminal.say(note)


def leave(*, found: bool, failure: Exception | None) -> NoReturn:
    """Ends a command that has printed and saved whatever its search found."""
    if interrupts.received():
        raise typer.Exit(ExitStatus.INTERRUPTED)
    if failure:
        raise failure
    raise typer.Exit(ExitStatus.DONE if found else ExitStatus.NO_VALID_PLAN)
