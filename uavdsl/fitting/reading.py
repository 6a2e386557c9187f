"""The flights in a list of logs, and what had to be left out."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from uavdsl.errors import MissionError
from uavdsl.fitting.autopilot_logs import FORMATS, read_autopilot_log
from uavdsl.fitting.csv_log import read_csv_log
from uavdsl.fitting.flight_list import ListedLog
from uavdsl.fitting.log import Log, Unusable
from uavdsl.fitting.phases import LoggedFlight, split_into_phases
from uavdsl.fitting.trace import Trace, check_flight, find_flights


class LeftOut(NamedTuple):
    name: str
    cause: str

    def __str__(self) -> str:
        return f"{self.name} is left out: {self.cause}"


@dataclass
class Logbook:
    flights: list[LoggedFlight] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_flights(logs: Iterable[ListedLog], empty_mass: float) -> Logbook:
    book = Logbook()
    seen: dict[bytes, str] = {}
    for listed in logs:
        try:
            log = read_log(listed.path)
            digest = hashlib.sha256(b"".join(rows.tobytes() for rows in log.batteries)).digest()
            if digest in seen:
                raise Unusable(f"it is the same log as {seen[digest]}, which is listed before it")
            seen[digest] = listed.name
            _add_flights(book, log, listed, empty_mass + listed.payload)
        except Unusable as cause:
            book.left_out.append(LeftOut(listed.name, str(cause)))
    return book


def read_log(path: Path) -> Log:
    """Raises Unusable, or InputError if the library for its format is missing."""
    try:
        return read_autopilot_log(path) if path.suffix.lower() in FORMATS else read_csv_log(path)
    except OSError as error:
        raise Unusable(f"the file cannot be read: {error.strerror}") from None
    except MissionError as error:
        fault = error.diagnostics[0]
        line, hint = (
            f"line {fault.line}: " * bool(fault.line),
            f" ({fault.hint})" * bool(fault.hint),
        )
        raise Unusable(line + fault.message + hint) from None


def _add_flights(book: Logbook, log: Log, listed: ListedLog, mass: float) -> None:
    trace = Trace.of(log)
    spans = find_flights(trace, mass)
    before = len(book.flights)
    for number, span in enumerate(spans, 1):
        name = f"{listed.name} (flight {number})" if len(spans) > 1 else listed.name
        try:
            check_flight(trace, span, mass)
            book.flights.append(split_into_phases(trace.take(span), name, listed))
        except Unusable as cause:
            book.left_out.append(LeftOut(name, str(cause)))
    if (added := len(book.flights) - before) and len(spans) > 1:
        load = f"{listed.payload:g} kg"
        book.warnings.append(f"{listed.name} has {len(spans)} flights; each is taken with {load}")
    if added and len(log.batteries) > 1:
        book.warnings.append(
            f"{listed.name} has {len(log.batteries)} batteries, which are added up"
        )
