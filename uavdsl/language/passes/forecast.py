"""Reads the `forecast` statement: one spell of weather for each step of its file."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from uavdsl.language.clock import Clock
from uavdsl.language.coordinates import rough_distance
from uavdsl.language.draft import Draft
from uavdsl.language.files.forecast_formats import Forecast, read_forecast
from uavdsl.language.files.forecast_steps import Levels, Timeline, WeatherReader, find_columns
from uavdsl.language.files.named import read_named
from uavdsl.language.limits import MAX_WINDOWS
from uavdsl.language.source import WHOLE_FILE, Fault, Source
from uavdsl.language.syntax import Statement
from uavdsl.language.values import read_quantity
from uavdsl.language.vocabulary import FORECAST_FIELDS, PERIOD
from uavdsl.mission import Weather

_FAR_METRES = 50_000


class Spell(NamedTuple):
    start: Fraction
    end: Fraction
    weather: Weather


class _Request(NamedTuple):
    duration: float
    height: float | None
    gusts: bool
    uncertainty: float


def read_spells(draft: Draft, statement: Statement) -> list[Spell]:
    entries = draft.collect(statement, statement.entries, FORECAST_FIELDS)
    for word, entry in entries.items():
        if entry.kind == "field" and not FORECAST_FIELDS[word].measure:
            hint = f"for example: {FORECAST_FIELDS[word].example}"
            draft.source.error(entry, f"`{word}` takes no number here", hint)
    values = {word: float(v) for word, v in draft.quantities(entries, FORECAST_FIELDS).items()}
    if phrase := statement.phrase:
        duration = read_quantity(draft.source, phrase["duration"], "the time after `for`", PERIOD)
        if duration and draft.clock:
            gusts, least = "gusts" in entries, values.get("uncertainty", 0.0)
            request = _Request(float(duration), values.get("height"), gusts, least)
            read = partial(_read_file, draft, draft.clock, request)
            if spells := read_named(draft, phrase["path"].head, read):
                return spells
    draft.has_all_names = False
    return []


def _read_file(draft: Draft, clock: Clock, request: _Request, file: Source) -> list[Spell]:
    forecast = read_forecast(file)
    columns = find_columns(forecast)
    reader = WeatherReader(forecast, columns, request.height, request.gusts)
    timeline = Timeline(file, forecast, columns, clock)
    steps = timeline.steps(request.duration)
    if len(steps) > MAX_WINDOWS:
        message = f"this makes {len(steps):,} weather windows, over the limit of {MAX_WINDOWS:,}"
        raise Fault(message, "shorten the time after `for`")
    spells = []
    for step in steps:
        with file.reporting(step.row, f"at {timeline.clock.show(step.start)}"):
            weather = reader.weather(step)
            weather = replace(weather, uncertainty=max(weather.uncertainty, request.uncertainty))
            spells.append(Spell(Fraction(step.start), Fraction(step.end), weather))
    if request.gusts and forecast.open_meteo and steps[-1].following is None:
        message = "the file ends before the gusts of the last step, so those before it are used"
        file.warn(WHOLE_FILE, message, "download one more hour")
    _warn_of_doubts(draft, file, forecast, columns, request)
    return spells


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
