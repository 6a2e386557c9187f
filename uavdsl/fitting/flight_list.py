"""FLIGHTS.csv: which logs there are, and what the aircraft carried in each."""

from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from uavdsl.fitting.columns import opened, read_table, require
from uavdsl.language import units
from uavdsl.language.files.headings import ColumnRole, Headings
from uavdsl.language.files.named import locate
from uavdsl.language.vocabulary import MASS_OR_ZERO, Measure
from uavdsl.mission import STANDARD_AIR_DENSITY

_HEADINGS = Headings(
    {
        "log": ColumnRole("log logfile logpath flightlog path file filepath filename logname"),
        "payload": ColumnRole(
            "payload payloadmass payloadweight cargo cargomass cargoweight load", units.MASS
        ),
        "air_density": ColumnRole("airdensity density rho", units.DENSITY),
    }
)
_AIR_DENSITY = Measure(units.DENSITY, 2, smallest=Fraction(3, 10))


class ListedLog(NamedTuple):
    name: str
    """Its path as the list has it."""
    path: Path
    payload: float
    air_density: float = STANDARD_AIR_DENSITY


def read_flight_list(path: Path) -> list[ListedLog]:
    """Raises MissionError with every error in the list."""
    logs = []
    with opened(path) as file:
        table, columns = read_table(file, _HEADINGS)
        require(table, columns, "log", "payload")
        for row in table.rows:
            with file.reporting(row):
                table.check_row(row)
                with columns["log"].reading(row) as name:
                    payload = float(columns["payload"].quantity(row, MASS_OR_ZERO))
                log = ListedLog(name, locate(path.parent, name), payload)
                if (air := columns.get("air_density")) and air.has_value(row):
                    log = log._replace(air_density=float(air.quantity(row, _AIR_DENSITY)))
                logs.append(log)
    return logs
