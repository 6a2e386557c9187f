"""The weather in a step of a forecast: the wind at a height, how far it may stray, and the air."""

import math
from dataclasses import dataclass
from fractions import Fraction

from uavdsl.language.atmosphere import air_density
from uavdsl.language.files.forecast_columns import Levels, lowest
from uavdsl.language.files.forecast_formats import Forecast
from uavdsl.language.files.forecast_steps import Step
from uavdsl.language.files.table import FileColumn, Row
from uavdsl.language.source import Fault, listed, quoted
from uavdsl.language.units import compass_bearing
from uavdsl.language.vocabulary import (
    AIR_DENSITY,
    BEARING,
    PRESSURE,
    SPEED_OR_ZERO,
    TEMPERATURE,
    Measure,
)
from uavdsl.mission import Weather, Wind

_CALM = Wind(0.0, 0.0)
_CALM_WORDS = ("calm", "clm", "still")
_VARIABLE_WORDS = ("vrb", "var", "variable", "vrbl", *_CALM_WORDS)


def _speed(column: FileColumn, row: Row) -> Fraction:
    is_calm = row.cell(column.index).text.casefold() in _CALM_WORDS
    return Fraction() if is_calm else column.quantity(row, SPEED_OR_ZERO)


@dataclass(frozen=True)
class _Level:
    """The wind at one height, and its share in the wind at the height that is asked for."""

    speed: FileColumn
    direction: FileColumn
    turn: int
    share: float

    def is_variable(self, row: Row) -> bool:
        return row.cell(self.direction.index).text.casefold() in _VARIABLE_WORDS

    def wind(self, row: Row) -> Wind:
        speed = float(_speed(self.speed, row))
        if self.is_variable(row) or (speed == 0 and not self.direction.has_value(row)):
            return Wind(speed, 0.0)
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

    @property
    def heights(self) -> list[int]:
        """Those at which the file has a wind with a direction."""
        directions = self._columns.get("from", {}) | self._columns.get("towards", {})
        speeds = self._columns["speed"].items()
        return sorted(
            h for h, speed in speeds if h and speed.texts and directions.keys() & {h, None}
        )

    def weather(self, step: Step) -> Weather:
        wind, uncertainty = self.wind(step)
        return Weather(wind, self._density(step.row), uncertainty)

    def wind(self, step: Step) -> tuple[Wind, float]:
        """With its uncertainty. A variable wind is a calm that is unsure by its speed."""
        stated = self._value("uncertainty", step.row, SPEED_OR_ZERO) or 0.0
        uncertainty = max(stated, self._gust_excess(step)) if self._gusts else stated
        wind = self._wind(step.row)
        if any(
            level.is_variable(step.row) and level.wind(step.row).speed for level in self._levels
        ):
            return _CALM, wind.speed + uncertainty
        return wind, uncertainty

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
        mean = _speed(speeds.get(height) or lowest(speeds), step.row)
        row = step.following if self._forecast.open_meteo and step.following else step.row
        try:
            return max(float(_speed(gusts[height], row) - mean), 0.0)
        except Fault as fault:
            if row is not step.row and fault is not gusts[height].flaw:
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
        return float(lowest(levels).quantity(row, measure)) if levels else None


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
