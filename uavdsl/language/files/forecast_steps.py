"""The steps of a forecast: when each holds, which a mission needs, and the weather in each."""

import math
import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple

from uavdsl.language.atmosphere import air_density
from uavdsl.language.clock import Clock, Stamp, occurrences, parse_stamp
from uavdsl.language.files.forecast_formats import FORECAST_HEADINGS, Forecast
from uavdsl.language.files.headings import squashed
from uavdsl.language.files.table import MOST_LISTED, FileColumn, Row
from uavdsl.language.source import WHOLE_FILE, Fault, Source, listed, quoted
from uavdsl.language.units import ANGLE, compass_bearing
from uavdsl.language.vocabulary import (
    AIR_DENSITY,
    BEARING,
    PRESSURE,
    SPEED_OR_ZERO,
    TEMPERATURE,
    Measure,
)
from uavdsl.mission import Weather, Wind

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


def _lowest(levels: Levels) -> FileColumn:
    return levels[min(levels, key=lambda height: height or 0)]


class Timeline:
    """Reads the times of a forecast as seconds from the mission's start."""

    def __init__(
        self, file: Source, forecast: Forecast, columns: dict[str, Levels], clock: Clock
    ) -> None:
        self.file, self.forecast, self.clock = file, forecast, clock
        self._times = {r: _lowest(columns[r]) for r in ("time", "date", "end") if r in columns}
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


@dataclass(frozen=True)
class _Level:
    """The wind at one height, and its share in the wind at the height that is asked for."""

    speed: FileColumn
    direction: FileColumn
    turn: int
    share: float

    def wind(self, row: Row) -> Wind:
        speed = float(self.speed.quantity(row, SPEED_OR_ZERO))
        if speed == 0 and not self.direction.has_value(row):
            return Wind(0.0, 0.0)
        with self.direction.reading(row) as text:
            bearing = compass_bearing(text.replace(" ", ""))
            if bearing is None and text[0].isalpha():
                message = f"{self.direction} needs degrees or a compass point: it is {quoted(text)}"
                raise Fault(message)
        if bearing is None:
            bearing = self.direction.quantity(row, BEARING)
        return Wind(speed, float((bearing + self.turn) % 360))


class WeatherReader:
    """The weather in one step: the wind at a height, its gusts, and the air."""

    def __init__(
        self, forecast: Forecast, columns: dict[str, Levels], height: float | None, gusts: bool
    ) -> None:
        """Raises Fault if a column is lacking."""
        self._forecast, self._columns, self._gusts = forecast, columns, gusts
        shares = _shares(columns["speed"], height)
        self._levels = [self._level(level, share) for level, share in shares.items()]
        if gusts and "gust" not in columns:
            hint = "download it with gusts, or put `uncertainty 3 m/s` in place of that entry"
            raise Fault("the forecast has no gusts for `gusts as uncertainty`", hint)

    def weather(self, step: Step) -> Weather:
        stated = self._value("uncertainty", step.row, SPEED_OR_ZERO) or 0.0
        uncertainty = max(stated, self._gust_excess(step)) if self._gusts else stated
        return Weather(self._wind(step.row), self._density(step.row), uncertainty)

    def _level(self, height: int | None, share: float) -> _Level:
        speeds = self._columns["speed"]
        for role, turn in (("from", 0), ("towards", 180)):
            directions = self._columns.get(role, {})
            if direction := directions.get(height) or directions.get(None):
                return _Level(speeds[height], direction, turn, share)
        wanted = f"wind_direction_{height}m" if self._forecast.open_meteo else "wind_direction"
        message = f"the forecast has {speeds[height]}, but no wind direction to go with it"
        raise Fault(message, f"it needs `{wanted}` too").at(speeds[height].heading)

    def _wind(self, row: Row) -> Wind:
        winds = [level.wind(row) for level in self._levels]
        if len(winds) == 1:
            return winds[0]
        (low, high), share = winds, self._levels[1].share
        # Speed and bearing go apart: the mean of two vectors would be weaker than either.
        start = low.from_bearing if low.speed else high.from_bearing
        veer = (high.from_bearing - start + 180) % 360 - 180 if high.speed else 0
        return Wind(low.speed + share * (high.speed - low.speed), (start + share * veer) % 360)

    def _gust_excess(self, step: Step) -> float:
        """Over the mean wind at the gust's own height."""
        gusts, speeds = self._columns["gust"], self._columns["speed"]
        height = min(gusts, key=lambda level: level or 0)
        mean = (speeds.get(height) or _lowest(speeds)).quantity(step.row, SPEED_OR_ZERO)
        row = step.following if self._forecast.open_meteo and step.following else step.row
        try:
            return max(float(gusts[height].quantity(row, SPEED_OR_ZERO) - mean), 0.0)
        except Fault as fault:
            if row is not step.row:
                fault.message += " in the next row, which holds the gusts of this step"
            raise

    def _density(self, row: Row) -> float:
        if density := self._value("density", row, AIR_DENSITY):
            return density
        pressure = self._value("pressure", row, PRESSURE)
        return air_density(
            self._value("temperature", row, TEMPERATURE),
            pressure,
            elevation=self._forecast.elevation or 0.0,
            sea_level_pressure=None if pressure else self._value("sea_pressure", row, PRESSURE),
        )

    def _value(self, role: str, row: Row, measure: Measure) -> float | None:
        """None if the forecast has no such column. A column with a hole in it is a Fault."""
        levels = self._columns.get(role)
        return float(_lowest(levels).quantity(row, measure)) if levels else None


def _shares(speeds: Levels, height: float | None) -> dict[int | None, float]:
    """The one or two levels that give the wind at `height`, the lower first."""
    levels = sorted(level for level in speeds if level)
    if height is None or not levels:
        return {min(speeds, key=lambda level: level or 0): 1.0}
    for level in levels:
        if math.isclose(level, height, rel_tol=0.01):  # As 33 ft is 10 m.
            return {level: 1.0}
    if not levels[0] < height < levels[-1]:
        have = listed((f"{level} m" for level in levels), "and")
        nearest = levels[0] if height < levels[0] else levels[-1]
        hint = f"write `height {nearest} m`"
        if height > nearest:
            hint += (
                " and allow for the stronger wind aloft with `uncertainty 3 m/s` or the like, "
                "or use a forecast with more heights, as Open-Meteo's `wind_speed_80m`"
            )
        raise Fault(f"the forecast has no wind at {height:g} m, only at {have}", hint)
    low = max(level for level in levels if level < height)
    high = min(level for level in levels if level > height)
    # Near the ground, wind grows with the logarithm of the height.
    share = math.log(height / low) / math.log(high / low)
    return {low: 1 - share, high: share}
