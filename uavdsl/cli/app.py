"""The list of commands. Their modules import heavy libraries only when they run."""

from typing import Annotated

import typer

from uavdsl.cli import (
    check,
    compare,
    compile,
    explain,
    export,
    generate,
    import_,
    lsp,
    new,
    plan,
    report,
    resistance,
    solvers,
    terminal,
    tradeoff,
    verify,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

app.command("new")(new.command)
app.command("check")(check.command)
app.command("plan")(plan.command)
app.command("verify")(verify.command)
app.command("resistance")(resistance.command)
app.command("report")(report.command)
app.command("export")(export.command)
app.command("explain")(explain.command)
app.command("tradeoff")(tradeoff.command)
app.command("compile")(compile.command)
app.command("solvers")(solvers.command)
app.command("generate")(generate.command)
app.command("import")(import_.command)
app.command("compare")(compare.command)
app.command("lsp")(lsp.command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from uavdsl.resources import version

        terminal.show_text(f"uavdsl {version()}")
        raise typer.Exit


@app.callback()
def _top(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Turns a drone delivery mission (.uav) into a verified flight plan."""
