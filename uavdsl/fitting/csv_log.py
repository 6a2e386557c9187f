"""Logs in CSV. The table reader finds the header; the rows, which may be millions, go faster."""

import csv
import math
import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.fitting.columns import opened, read_table, require
from uavdsl.fitting.log import Log
from uavdsl.language import units
from uavdsl.language.files.headings import ColumnRole, Headings
from uavdsl.language.files.table import FileColumn, FileTable, json_row
from uavdsl.language.source import LINE_END, Fault, Source, Span
from uavdsl.language.units import Dimension, Unit
from uavdsl.language.vocabulary import Measure

_MOST_BYTES = 512 * 2**20
_HEAD = re.compile(r"(?:[^\r\n]*+[\r\n]*+){1,200}")
_LINE = re.compile(r"[^\r\n]+")


def _scaled(symbol: str, name: str, power_of_ten: int = 0, *aliases: str) -> Unit:
    return Unit(symbol, Fraction(10) ** power_of_ten, name, (name, f"{name}s", *aliases))


_MILLISECOND, _MICROSECOND = (
    _scaled("ms", "millisecond", -3),
    _scaled("us", "microsecond", -6, "µs"),
)
_TIME = Dimension("time", (*units.TIME.units[:2], _MILLISECOND, _MICROSECOND))
_VOLTAGE = Dimension("voltage", (_scaled("V", "volt"), _scaled("mV", "millivolt", -3)))
_CURRENT = Dimension(
    "current",
    (
        _scaled("A", "amp", 0, "ampere", "amperes"),
        _scaled("cA", "centiamp", -2),
        _scaled("mA", "milliamp", -3),
    ),
)
_HEADINGS = Headings(
    {
        "time": ColumnRole("time t elapsed elapsedtime flighttime timestamp datetime", _TIME),
        "voltage": ColumnRole(
            "voltage batteryvoltage voltagebattery battvoltage packvoltage volt vbat", _VOLTAGE
        ),
        "current": ColumnRole(
            "current batterycurrent currentbattery battcurrent packcurrent curr ibat", _CURRENT
        ),
        "longitude": ColumnRole("longitude lon lng long gpslongitude gpslon", units.ANGLE),
        "latitude": ColumnRole("latitude lat gpslatitude gpslat", units.ANGLE),
        "x": ColumnRole("x east easting", units.LENGTH),
        "y": ColumnRole("y north northing", units.LENGTH),
        "altitude": ColumnRole(
            "altitude alt relativealtitude relativealt relalt heightabovetakeoff altitudemsl "
            "altmsl altitudeamsl gpsaltitude gpsalt height up",
            units.LENGTH,
        ),
    }
)


def read_csv_log(path: Path) -> Log:
    with opened(path, _MOST_BYTES) as file:
        head = _HEAD.match(file.text)
        table, columns = read_table(Source(head[0] if head else "", file.file), _HEADINGS)
        planar = "latitude" not in columns and "x" in columns
        place = ("x", "y") if planar else ("longitude", "latitude")
        roles = ("time", "voltage", "current", *place, "altitude")
        require(table, columns, *roles)
        samples = _read_rows(file, table, [_Reader(columns[role], role) for role in roles])
    return Log.of([samples[:, :3]], samples[:, [0, 3, 4, 5]], planar=planar)


class _Reader:
    """Reads the cells of a column in SI units. An empty one is not a number."""

    def __init__(self, column: FileColumn, role: str) -> None:
        dimension = _HEADINGS.roles[role].dimension
        if dimension is units.ANGLE and not re.search(r"[(\[]", column.heading.text):
            column = replace(column, unit=dimension.units[0])
        self.column, self.measure = column, Measure(dimension, 10**12, "any")
        self.size = float(column.unit.size) if column.unit else None
        self.has_comma = column.table.decimal_marks == {","}

    def __call__(self, cells: list[str]) -> float:
        text = cells[self.column.index]
        if self.size and not (self.has_comma and "." in text):
            try:
                return float(text.replace(",", ".") if self.has_comma else text) * self.size
            except ValueError:
                pass
        if self.measure.dimension is _TIME and ":" in text:
            with suppress(ValueError):
                moment = datetime.fromisoformat(text.strip())
                return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        if not text or not self.column.has_value(row := json_row(cells)):
            return math.nan
        return float(self.column.quantity(row, self.measure))


def _read_rows(file: Source, table: FileTable, readers: list[_Reader]) -> Floats:
    if not table.rows:
        raise Fault("there are no rows under the header")
    above = LINE_END.finditer(file.text, 0, table.rows[0].start)
    start = max(line_end.end() for line_end in above)
    width, needed = len(table.header.cells), max(reader.column.index for reader in readers) + 1
    values: list[float] = []
    for line in _LINE.finditer(file.text, start):
        try:
            cells = _cells(line[0], table.delimiter or ",")
            if len(cells) > width and "".join(cells[width:]).strip():
                raise Fault(f"this row has {len(cells)} cells, and the header has {width}")
            # A row that is cut short may end in half a number.
            if len(cells) >= needed and (len(cells) >= width or line.end() < len(file.text)):
                values += [read(cells) for read in readers]
        except csv.Error:
            raise Fault("this row is too long").at(Span(*line.span())) from None
        except Fault as fault:
            if not table.is_aside(json_row(cells)):
                if fault.place is None or fault.place.start < 0:
                    fault.place = Span(*line.span())
                raise
    return np.array(values).reshape(-1, len(readers))


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
