"""When each row of a forecast holds, and which rows a mission needs."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple

from uavdsl.language.clock import Clock, Stamp, occurrences, parse_stamp
from uavdsl.language.files.columns import FileColumn
from uavdsl.language.files.forecast_formats import FORECAST_HEADINGS, Forecast
from uavdsl.language.files.headings import squashed
from uavdsl.language.files.table import MOST_LISTED, Row
from uavdsl.language.source import WHOLE_FILE, Fault, Source
from uavdsl.language.spelling import listed, quoted
from uavdsl.language.units import ANGLE

_UNIX_TIME = re.compile(r"[1-6]\d{9}")
_TOWARDS = re.compile(r"\bto(?:wards?)?\b", re.IGNORECASE)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_HOUR = 3600
_LONGEST_STEP = 12 * _HOUR
_MOST_ROWS = 100_000

Levels = dict[int | None, FileColumn]
"""The columns of one quantity, by height."""


class Step(NamedTuple):
    start: float
    end: float
    row: Row
    following: Row | None
    """The row whose time is this step's end."""


def find_columns(forecast: Forecast) -> dict[str, Levels]:
    table = forecast.table
    found: dict[str, Levels] = {}
    for index, cell in enumerate(table.header.cells):
        if heading := FORECAST_HEADINGS.recognise(cell.text):
            unit = FORECAST_HEADINGS.unit(cell.text, heading.role)
            if heading.role in ("from", "towards") and "rad" not in cell.text.casefold():
                unit = ANGLE.units[0]  # Bearings have no other.
            column = FileColumn(table, index, unit)
            reverse = heading.role == "from" and _TOWARDS.search(cell.text)
            levels = found.setdefault("towards" if reverse else heading.role, {})
            first = levels.setdefault(heading.height or forecast.height, column)
            if first is not column:
                raise Fault(f"{first} and {column} are the same quantity", "keep one").at(cell)
    if "time" not in found and "date" in found:
        found["time"] = found.pop("date")
    for role, what in (("time", "`time`"), ("speed", "`wind_speed`")):
        if role not in found:
            have = listed(map(quoted, table.header.texts[:MOST_LISTED]), "and")
            hint = "a forecast needs a time, a wind speed with its unit, and a wind direction"
            raise Fault(f"there is no column {what}, only {have}", hint).at(table.header)
    return found


def lowest(levels: Levels) -> FileColumn:
    return levels[min(levels, key=lambda height: height or 0)]


class Timeline:
    """Reads the times of a forecast as seconds from the mission's start."""

    def __init__(
        self, file: Source, forecast: Forecast, columns: dict[str, Levels], clock: Clock
    ) -> None:
        self.file, self.forecast, self.clock = file, forecast, clock
        self._times = {r: lowest(columns[r]) for r in ("time", "date", "end") if r in columns}
        in_utc = re.search("utc|gmt", squashed(self._times["time"].heading.text))
        self._zone = forecast.zone or (UTC if in_utc else None)

    def steps(self, duration: float) -> list[Step]:
        """Those from the start for `duration`, cut to fit. Raises Fault if any time lacks one."""
        steps = self._all_steps()
        needed = [step for step in steps if step.end > 0 and step.start < duration]
        covered = 0.0
        for step in needed:
            if step.start > covered:
                break
            covered = step.end
        if covered < duration:
            raise self._uncovered(steps, covered, duration)
        return [s._replace(start=max(s.start, 0), end=min(s.end, duration)) for s in needed]

    def _all_steps(self) -> list[Step]:
        rows = self.forecast.table.rows
        if not rows:
            raise Fault("the forecast has no rows")
        if len(rows) > _MOST_ROWS:
            raise Fault(f"the forecast is over the limit of {_MOST_ROWS:,} rows")
        starts: list[float] = []
        for row in rows:
            starts.append(self._seconds(self._times["time"], row, starts[-1] if starts else None))
        timed = sorted(zip(starts, rows, strict=True), key=lambda pair: pair[0])
        gaps = [later - earlier for earlier, later in pairwise(sorted(starts))]
        if 0 in gaps:
            start, row = timed[gaps.index(0) + 1]
            raise Fault(f"{self.clock.show(start)} has two rows", "keep one").at(row)
        steps = []
        for index, (length, (start, row)) in enumerate(
            zip(self._lengths(gaps), timed, strict=True)
        ):
            end = start + length
            if "end" in self._times:
                end = self._seconds(self._times["end"], row, start)
            next_start, next_row = timed[index + 1] if index < len(gaps) else (None, None)
            if end <= start or (next_start is not None and end > next_start):
                message = f"the step at {self.clock.show(start)} is empty, or overlaps the next"
                raise Fault(message, "check its end").at(row)
            steps.append(Step(start, end, row, next_row if next_start == end else None))
        return steps

    def _lengths(self, gaps: list[float]) -> list[float]:
        """A row holds until the next, unless rows are missing. The last lasts as the one before."""
        if self.forecast.open_meteo:
            return [min([*gaps, 6 * _HOUR]) if gaps else _HOUR] * (len(gaps) + 1)
        lengths = []
        for index, gap in enumerate(gaps):
            # Steps may grow longer and stay so. One long step among short ones is a hole.
            usual = max(gaps[max(index - 1, 0) : index] + gaps[index + 1 : index + 2], default=gap)
            hole = gap >= 2 * usual and index + 1 < len(gaps)
            lengths.append(min(usual if hole or gap > _LONGEST_STEP else gap, _LONGEST_STEP))
        return [*lengths, lengths[-1] if lengths else _HOUR]

    def _seconds(self, column: FileColumn, row: Row, after: float | None) -> float:
        with column.reading(row) as text:
            self.forecast.table.check_row(row)
            if "date" in self._times and len(text) <= len("12:00:00 p.m."):
                text = f"{row.cell(self._times['date'].index).text} {text}"
            stamp = _unix_stamp(text) if _UNIX_TIME.fullmatch(text) else parse_stamp(text)
            if stamp is None and "date" in self._times:
                raise Fault(f"{quoted(text)} is not a date and a time", "write 2026-06-01 09:00")
            if stamp and stamp.day:
                stamp = stamp._replace(zone=stamp.zone or self._zone)
                if stamp.zone and self.clock.dated and not self.clock.zone:
                    self._adopt(self._zone or stamp.zone)
                return self.clock.seconds(stamp, after)
            if stamp:
                stamp = stamp._replace(zone=stamp.zone or self._zone)
                # With no dates, the forecast begins at the occurrence nearest to the start.
                return self.clock.seconds(stamp, -12 * _HOUR if after is None else after - 1)
        return column.seconds(row, self.clock)

    def _adopt(self, zone: tzinfo) -> None:
        """Takes a `start` that names no time zone to be in the forecast's."""
        start = self.clock.local(0)
        (zero,) = occurrences(start.date(), start - start.replace(hour=0, minute=0, second=0), zone)
        self.clock = replace(self.clock, zero=zero, zone=zone)
        message = f"`start` has no time zone, so it is taken to be in this forecast's, {zone}"
        self.file.warn(WHOLE_FILE, message, 'add one to `start`, such as "Europe/Oslo"')

    def _uncovered(self, steps: list[Step], covered: float, duration: float) -> Fault:
        show = self.clock.show
        resumes = next((step for step in steps if step.start > covered), None)
        if resumes and covered > steps[0].start:
            message = f"nothing from {show(covered)} to {show(resumes.start)}"
            fault = Fault(f"the forecast does not cover the mission: it has {message}")
            return fault.at(resumes.row)
        message = (
            f"the forecast does not cover the mission: it runs from {show(steps[0].start)} to "
            f"{show(steps[-1].end)}, and the mission from {show(0)} to {show(duration)}"
        )
        return Fault(
            message, "download a fresh forecast, or change `start` or the time after `for`"
        )


def _unix_stamp(text: str) -> Stamp:
    return Stamp(text, _EPOCH.date(), timedelta(seconds=int(text)), UTC)
