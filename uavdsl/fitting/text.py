"""A fit as lines to paste into a fleet, or as JSON."""

import textwrap
from collections.abc import Iterator
from typing import Any

from uavdsl.errors import printable
from uavdsl.fitting.validation import Fit
from uavdsl.flight.power import power_model
from uavdsl.language.source import listed
from uavdsl.plans.figures import kilograms, literal

_ENOUGH_FLIGHTS = 10
_POOR_PERCENT = 10
_NOTABLE_PERCENT = 5
_WIDTH = 96


def fit_text(fit: Fit) -> str:
    book, worst, mass = fit.book, fit.worst, literal(fit.entries.empty_mass)
    spans = [
        f"{name} of {' to '.join(dict.fromkeys(map(literal, span)))} {unit}"
        for (name, unit), span in _spans(fit).items()
        if span
    ]
    cover = f"`reserve {fit.reserve} %` would have covered the worst, {worst.flight.name}."
    above = [
        f"Fitted to {len(fit.predictions)} flights, for `empty_mass {mass} kg`.",
        f"The logs span {listed(spans, 'and')}.",
    ]
    below = [
        f"Error in the energy of flights left out of the fit: {fit.error(50):.1f} % at the median, "
        f"{fit.error(95):.1f} % at the 95th percentile, {fit.error(100):.1f} % at most.",
        f"{cover} Keep more: some flights will be worse, and batteries age.",
        *_cautions(fit),
        *(f"{each}." for each in (*book.warnings, *book.left_out)),
    ]
    return "\n".join([*_comments(above), *fit.entries.lines, *_comments(below)])


def fit_document(fit: Fit) -> dict[str, Any]:
    errors = {"median": fit.error(50), "p95": fit.error(95), "max": fit.error(100)}
    return {
        "entries": fit.entries.lines,
        "error_percent": {name: round(error, 2) for name, error in errors.items()},
        "reserve_percent": fit.reserve,
        **{f"{name}_{unit.replace('/', '')}": span for (name, unit), span in _spans(fit).items()},
        "flights": [
            {
                "name": each.flight.name,
                "payload_kg": each.flight.log.payload,
                "duration_s": round(each.flight.seconds, 1),
                "logged_wh": round(each.flight.joules / 3600, 3),
                "predicted_wh": round(each.predicted / 3600, 3),
            }
            for each in fit.predictions
        ],
        "left_out": [each._asdict() for each in fit.book.left_out],
        "notes": [*_cautions(fit), *fit.book.warnings],
    }


def _comments(sentences: list[str]) -> Iterator[str]:
    for sentence in sentences:
        lines = textwrap.wrap(
            printable(sentence), _WIDTH, break_long_words=False, break_on_hyphens=False
        )
        yield from (f"# {'  ' * bool(index)}{line}" for index, line in enumerate(lines))


def _spans(fit: Fit) -> dict[tuple[str, str], list[float]]:
    flights = fit.book.flights
    values = {
        ("loads", "kg"): [round(flight.log.payload, 3) for flight in flights],
        ("speeds", "m/s"): [round(leg.speed, 1) for flight in flights for leg in flight.legs],
    }
    return {key: [min(each), max(each)] if each else [] for key, each in values.items()}


def _cautions(fit: Fit) -> Iterator[str]:
    entries, flights = fit.entries, fit.book.flights
    if len(flights) < _ENOUGH_FLIGHTS:
        yield (
            f"So few flights give only a rough fit: about one further flight in {len(flights) + 1} "
            "will be worse than the worst of these."
        )
    if fit.error(50) > _POOR_PERCENT:
        yield "The fit is poor. Check the payloads, and that every log is of this one multirotor."
    loads = [flight.log.payload for flight in flights]
    if entries.curve.exponent:
        yield f"With more than {kilograms(max(loads))}, the power is a guess."
    else:
        cause = (
            "are at one load" if min(loads) == max(loads) else "show no clear rise with the load"
        )
        yield (
            f"The logs {cause}, so there is one `hover` entry, and the power at other loads is a "
            "guess that can be far too low. Log flights with no cargo and with a full load."
        )
    if "cruise" not in entries.untold:
        drag = "" if entries.curve.drag else "The logs show no drag, so `cruise` adds none. "
        yield f"{drag}Logs at low speed say little of drag: do not plan faster than they flew."
    if entries.untold:
        words = listed([f"`{word}`" for word in entries.untold])
        yield f"The logs cannot tell {words}, so the defaults hold."
    if "cruise" in entries.untold:
        yield "Without `cruise` there is no drag, so fast flight will take more than planned."
    elif (excess := _excess_on_the_spot(fit)) > _NOTABLE_PERCENT:
        yield f"On the spot it drew {excess:.0f} % more than `hover`: long stops need reserve."


def _excess_on_the_spot(fit: Fit) -> float:
    """Forward flight can be cheaper than hovering, and `hover` is a mean of the two."""
    logged = modelled = 0.0
    for flight in fit.book.flights:
        watts = power_model(fit.entries.fleet, flight.log.air_density).cruise(0, flight.log.payload)
        modelled += float(watts) * (flight.seconds - flight.level_seconds)
        logged += flight.joules - flight.level_joules
    return 100 * (logged / modelled - 1) if modelled else 0
