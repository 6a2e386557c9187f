"""The command that makes a fleet's entries from flight logs: `fit`."""

from pathlib import Path
from typing import Annotated

import typer

from uavdsl.cli import options, terminal
from uavdsl.cli.options import option
from uavdsl.errors import blaming, printable


def fit(
    flights_path: Annotated[
        Path,
        typer.Argument(
            metavar="FLIGHTS.csv", readable=False, help="The columns `log` and `payload (kg)`."
        ),
    ],
    empty_mass: Annotated[
        str, option("--empty-mass", "MASS", 'With the battery and no cargo, such as "3.7 kg".')
    ],
    chart: Annotated[
        Path | None,
        option("--chart", "FILE", "Draw predicted against logged energy.", readable=False),
    ] = None,
    as_json: options.Json = False,
    quiet: options.Quiet = False,
) -> None:
    """Make the entries of a measured fleet from flight logs."""
    from uavdsl.files import check_writable
    from uavdsl.fitting.flight_list import read_flight_list
    from uavdsl.fitting.reading import read_flights
    from uavdsl.fitting.text import fit_document, fit_text
    from uavdsl.fitting.validation import FEWEST_FLIGHTS, fit_flights
    from uavdsl.language import parse_mass

    with blaming("--empty-mass"):
        mass = parse_mass(empty_mass)
    logs = read_flight_list(flights_path)
    if chart:
        from uavdsl.output.charts.fit import fit_chart
        from uavdsl.output.charts.style import figure_format, save_figure

        figure_format(chart)
        check_writable(chart, [flights_path, *(log.path for log in logs)])
    book = read_flights(logs, mass)
    # What is left out explains a refusal, so `--quiet` does not hide it then.
    if not quiet or len(book.flights) < FEWEST_FLIGHTS:
        for warning in (*book.warnings, *book.left_out):
            terminal.say(printable(f"warning: {warning}"))
    with blaming(str(flights_path)):
        fitted = fit_flights(book, mass)
    if chart:
        save_figure(fit_chart(fitted), chart)
        if not quiet:
            terminal.say(f"Wrote {chart}")
    if as_json:
        terminal.show_json(fit_document(fitted))
    else:
        terminal.show_mission(fit_text(fitted) + "\n")
