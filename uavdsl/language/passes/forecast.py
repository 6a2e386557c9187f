"""Reads the `forecast` statement: one spell of weather for each step of its file."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from uavdsl.language.clock import Clock
from uavdsl.language.coordinates import rough_distance
from uavdsl.language.draft import Draft
from uavdsl.language.files.columns import FileOptions
from uavdsl.language.files.forecast_columns import ENTRIES, Levels, find_columns, of_one_model
from uavdsl.language.files.forecast_formats import FORECAST_HEADINGS, Forecast, read_forecast
from uavdsl.language.files.forecast_steps import Step, Timeline
from uavdsl.language.files.forecast_weather import WeatherReader
from uavdsl.language.files.named import NamedFile, read_named
from uavdsl.language.limits import MAX_WINDOWS
from uavdsl.language.passes.entries import read_entries
from uavdsl.language.source import WHOLE_FILE, Fault, Source
from uavdsl.language.syntax import Statement
from uavdsl.language.values import read_quantity
from uavdsl.language.vocabulary import FORECAST_FIELDS, PERIOD
from uavdsl.mission import Weather, Wind

_FAR_METRES = 50_000
_LARGE_CHANGE = 4.0
"""In m/s, between two wind vectors."""
_ENTRIES = {word: (role, FORECAST_HEADINGS.roles[role].dimension) for role, word in ENTRIES.items()}


class Spell(NamedTuple):
    start: Fraction
    end: Fraction
    weather: Weather


class _Request(NamedTuple):
    duration: float
    height: float | None
    gusts: bool
    changes: bool
    uncertainty: float
    options: FileOptions


class _Change(NamedTuple):
    """From a step to the next."""

    step: Step
    weather: Weather
    wind: Wind
    uncertainty: float

    @property
    def size(self) -> float:
        return math.dist(self.weather.wind.vector, self.wind.vector)


def read_spells(draft: Draft, statement: Statement) -> list[Spell]:
    entries, options = read_entries(draft, statement, _ENTRIES)
    values = {word: float(v) for word, v in draft.quantities(entries, FORECAST_FIELDS).items()}
    if phrase := statement.phrase:
        duration = read_quantity(draft.source, phrase["duration"], "the time after `for`", PERIOD)
        if duration and draft.clock and options:
            widenings = "gusts" in entries, "changes" in entries, values.get("uncertainty", 0.0)
            request = _Request(float(duration), values.get("height"), *widenings, options)
            read = partial(_read_file, draft, draft.clock, request)
            if spells := read_named(draft, phrase["path"].head, read):
                return spells
    draft.has_all_names = False
    return []


def _read_file(draft: Draft, clock: Clock, request: _Request, file: NamedFile) -> list[Spell]:
    forecast = read_forecast(file, request.options)
    forecast = replace(forecast, table=of_one_model(file, forecast.table, request.options.model))
    columns = find_columns(file, forecast, request.options)
    reader = WeatherReader(forecast, columns, request.height, request.gusts)
    timeline = Timeline(file, forecast, columns, clock, request.options)
    steps = timeline.steps(request.duration)
    if len(steps) > MAX_WINDOWS:
        message = f"this makes {len(steps):,} weather windows, over the limit of {MAX_WINDOWS:,}"
        raise Fault(message, "shorten the time after `for`")
    spells, changes = [], []
    for step in steps:
        start, end = max(step.start, 0), min(step.end, request.duration)
        with file.reporting(step.row, f"at {timeline.clock.show(start)}"):
            weather = reader.weather(step)
            weather = replace(weather, uncertainty=max(weather.uncertainty, request.uncertainty))
            change = _change(reader, step, weather, timeline.after(step))
            if change and request.changes:
                widened = max(weather.uncertainty, change.size + change.uncertainty)
                weather = replace(weather, uncertainty=widened)
            elif change:
                changes.append(change)
            elif request.changes:
                message = f"the file has no wind after the step at {timeline.clock.show(start)}"
                file.warn(step.row, f"{message}, so its change is not covered", "download more")
            spells.append(Spell(Fraction(start), Fraction(end), weather))
    if request.gusts and forecast.open_meteo and steps[-1].following is None:
        message = "the file ends before the gusts of the last step, so those before it are used"
        file.warn(WHOLE_FILE, message, "download one more hour")
    _warn_of_doubts(draft, file, forecast, columns, request)
    _warn_of_height(draft, file, reader.heights, request.height)
    _warn_of_changes(draft, file, timeline.clock, changes, request.duration)
    return spells


def _change(
    reader: WeatherReader, step: Step, weather: Weather, following: Step | None
) -> _Change | None:
    """None if the next step, which the mission may not even use, is missing or has a fault."""
    try:
        return _Change(step, weather, *reader.wind(following)) if following else None
    except Fault:
        return None


def _warn_of_changes(
    draft: Draft, file: Source, clock: Clock, changes: list[_Change], duration: float
) -> None:
    """Of the largest that is large by itself, or that takes the wind past a fleet's limit."""
    doubts = []
    for change in changes:
        step, now, then = change.step, change.weather.wind.speed, change.wind.speed
        share = (min(step.end, duration) - step.start) / (step.end - step.start)
        allowed, reached = now + change.weather.uncertainty, now + share * (then - now)
        is_past = any(
            f.max_wind is not None and allowed <= f.max_wind < reached for f in draft.fleets
        )
        if is_past or share * change.size > max(_LARGE_CHANGE, change.weather.uncertainty):
            doubts.append((is_past, change))
    if doubts:
        is_past, change = max(doubts, key=lambda doubt: (doubt[0], doubt[1].size))
        winds = (
            f"{w.speed:.3g} m/s from {w.from_bearing:.0f}°"
            for w in (change.weather.wind, change.wind)
        )
        message = (
            f"within the step at {clock.show(change.step.start)} the wind goes from "
            f"{' to '.join(winds)}{', past `max_wind`' * is_past}, and the first is taken to hold"
        )
        file.warn(change.step.row, message, "to plan for it, add `changes as uncertainty`")


def _warn_of_height(draft: Draft, file: Source, heights: list[int], asked: float | None) -> None:
    if not (heights and (altitude := draft.altitude)):
        return
    used, nearest = asked or heights[0], min(heights, key=lambda height: abs(height - altitude))
    if abs(nearest - altitude) + 1 < abs(used - altitude):
        message = (
            f"the wind at {used:g} m is used, though a fleet flies at {altitude:g} m "
            f"and the file has the wind at {nearest} m"
        )
        best = min(max(altitude, heights[0]), heights[-1])
        file.warn(WHOLE_FILE, message, f"write `height {best:g} m` in the braces")


def _warn_of_doubts(
    draft: Draft, file: Source, forecast: Forecast, columns: dict[str, Levels], request: _Request
) -> None:
    if draft.projection and forecast.position:
        distance = rough_distance(draft.projection.origin, forecast.position)
        if distance > _FAR_METRES:
            message = f"this forecast is for a place {distance / 1000:,.0f} km from the base"
            file.warn(WHOLE_FILE, message, "download one for the base's latitude and longitude")
    if request.height and not any(columns["speed"]):
        message = f"the wind has no stated height, and is taken to be at {request.height:g} m"
        file.warn(WHOLE_FILE, message, "state it in the heading: `wind_speed_80m (m/s)`")
    on_site = columns.keys() & {"pressure", "density"}
    if "sea_pressure" in columns and not on_site and forecast.elevation is None:
        message = "the pressure is for sea level, and the site's elevation is not known"
        file.warn(WHOLE_FILE, message, "on high ground, give the `surface_pressure`")
