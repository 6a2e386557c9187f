"""Reads the weather windows with their winds, and cuts them into flying windows."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from uavdsl.language.atmosphere import air_density
from uavdsl.language.draft import Draft
from uavdsl.language.limits import MAX_WINDOWS
from uavdsl.language.passes.forecast import read_spells
from uavdsl.language.passes.times import read_span
from uavdsl.language.source import Located, Source, Span, quoted
from uavdsl.language.syntax import Phrase, Statement
from uavdsl.language.units import COMPASS_POINTS, compass_bearing
from uavdsl.language.values import read_name, read_quantity
from uavdsl.language.vocabulary import BEARING, PERIOD, SPEED_OR_ZERO, WEATHER_FIELDS
from uavdsl.mission import Weather, Wind, Window

_CALM = Wind(0.0, 0.0)


class Period(NamedTuple):
    """A window in exact seconds, and where its times are written."""

    name: str
    start: Fraction
    end: Fraction
    place: Located

    def __str__(self) -> str:
        return f"{quoted(self.name)} ({float(self.start):.10g} s to {float(self.end):.10g} s)"


def read_windows(draft: Draft) -> None:
    periods = []
    for statement in draft.syntax.find("weather"):
        name = draft.define_statement("weather window", statement)
        weather = _read_weather(draft, statement)
        whole = None
        if statement.phrase:
            whole = _read_period(draft, name, statement.phrase["span"])
        if whole:
            periods.append(whole)
        for period in _flying_periods(draft, statement, whole):
            _add_window(draft, period, weather)
    for statement in draft.syntax.find("forecast")[:1]:
        periods += _add_forecast(draft, statement)
    _check_overlaps(draft.source, periods, "weather")
    draft.windows.sort(key=lambda window: window.start)


def _add_forecast(draft: Draft, statement: Statement) -> list[Period]:
    every = next((entry for entry in statement.entries if entry.kind == "flying_every"), None)
    step = _read_step(draft.source, every) if every else None
    spells = [s for s in read_spells(draft, statement) if _holds_a_second(s.start, s.end)]
    periods = []
    for number, (start, end, weather) in enumerate(spells, 1):
        whole = Period(f"forecast.{number}", start, end, Span(statement.start, statement.head.end))
        draft.define("weather window", whole.name, whole.place)
        periods.append(whole)
        for period in _cut(draft.source, every, step, whole) if every and step else [whole]:
            _add_window(draft, period, weather)
    if every and step and len(spells) > 2 and step > max(s.end - s.start for s in spells):
        message = "the forecast's steps are shorter than this, and each is a flying window"
        draft.source.warn(every, message, "for longer windows, write `weather` statements")
    return periods


def _add_window(draft: Draft, period: Period, weather: Weather) -> None:
    if len(draft.windows) == MAX_WINDOWS:
        message = f"this is over the limit of {MAX_WINDOWS:,} flying windows"
        draft.source.refuse(period.place, message, "use fewer and longer windows")
    if draft.define("flying window", period.name, period.place):
        start, end = math.ceil(period.start), math.floor(period.end)
        draft.windows.append(Window(period.name, start, end, weather))


def _check_overlaps(source: Source, periods: list[Period], kind: str) -> None:
    latest = None
    for period in sorted(periods, key=lambda period: period.start):
        if latest and period.start < latest.end:
            line = source.line_of(latest.place)
            message = f"the {kind} window {period} overlaps {latest} on line {line}"
            source.error(period.place, message, "windows may touch or leave gaps, but not overlap")
        if latest is None or period.end > latest.end:
            latest = period


def _read_weather(draft: Draft, statement: Statement) -> Weather:
    others = [entry for entry in statement.entries if entry.head.word != "flying"]
    entries = draft.collect(statement, others, WEATHER_FIELDS)
    values = draft.quantities(entries, WEATHER_FIELDS)
    wind = read_wind(draft.source, entries["wind"]) if "wind" in entries else None
    figures = {word: float(value) for word, value in values.items()}
    temperature, pressure = figures.pop("temperature", None), figures.pop("pressure", None)
    if "air_density" in figures and (temperature or pressure):
        message = "`air_density` is given twice: `temperature` and `pressure` give it too"
        draft.source.error(entries["air_density"], message, "keep one way of giving it")
    figures.setdefault("air_density", air_density(temperature, pressure))
    # No wind means that an error is reported; the windows are still wanted for other checks.
    return Weather(wind or _CALM, **figures)


def _read_period(draft: Draft, name: str | None, phrase: Phrase) -> Period | None:
    source, span = draft.source, read_span(draft, phrase)
    if span is None:
        return None
    start, end = span
    if start < 0:
        source.error(phrase, "this window begins before `start`", "move one of the two")
    elif end <= start:
        hint = "both times count from the start of the mission"
        source.error(phrase, "this window is empty: it must end after it starts", hint)
    elif not _holds_a_second(start, end):
        source.error(phrase, "this window is empty: it holds no whole second", "make it longer")
    elif name:
        return Period(name, start, end, phrase)
    return None


def _holds_a_second(start: Fraction, end: Fraction) -> bool:
    return math.ceil(start) < math.floor(end)


def _flying_periods(draft: Draft, statement: Statement, whole: Period | None) -> Iterator[Period]:
    source = draft.source
    entries = [entry for entry in statement.entries if entry.head.word == "flying"]
    if not entries:
        yield from [whole] if whole else []
        return
    named = []
    for entry in entries:
        if entry.kind == "flying":
            name = read_name(source, entry["name"].head)
            if period := _read_period(draft, name, entry["span"]):
                _check_inside(source, period, whole)
                named.append(period)
                yield period._replace(place=entry["name"])
        elif len(entries) > 1:
            message = "`flying every` cannot share a weather window with other `flying` entries"
            source.error(entry, message, "keep one kind, or use two weather windows")
        elif (step := _read_step(source, entry)) and whole:
            yield from _cut(source, entry, step, whole)
    _check_overlaps(source, named, "flying")


def _check_inside(source: Source, period: Period, whole: Period | None) -> None:
    if whole and (period.start < whole.start or period.end > whole.end):
        message = f"the flying window {period} is outside its weather window {whole}"
        hint = "all times count from the start of the mission; on a later day, write the date too"
        source.error(period.place, message, hint)


def _read_step(source: Source, entry: Phrase) -> Fraction | None:
    return read_quantity(source, entry["duration"], "the length of a flying window", PERIOD)


def _cut(source: Source, entry: Phrase, step: Fraction, whole: Period) -> Iterator[Period]:
    count = math.ceil((whole.end - whole.start) / step)
    if count > MAX_WINDOWS:
        message = f"this makes {count:,} flying windows, over the limit of {MAX_WINDOWS:,}"
        source.error(entry, message, "make the windows longer: each must hold a whole sortie")
        return
    edges = [*(whole.start + index * step for index in range(count)), whole.end]
    pieces = [piece for piece in pairwise(edges) if _holds_a_second(*piece)]
    if not pieces:
        source.error(
            entry, "these windows are empty: none holds a whole second", "make them longer"
        )
    for number, (start, end) in enumerate(pieces, 1):
        yield Period(f"{whole.name}.{number}", start, end, entry)


def read_wind(source: Source, phrase: Phrase) -> Wind | None:
    if phrase.tokens("CALM"):
        return _CALM
    speed = read_quantity(source, phrase["quantity"], "the wind's speed", SPEED_OR_ZERO)
    if not phrase.phrases("direction"):
        if speed == 0:
            return _CALM
        example = quoted(f"wind {source.excerpt(phrase['quantity'])} from 160 deg")
        message = "the wind needs a direction, with `from` or `towards`"
        source.error(phrase, message, f"for example: {example} or `wind calm`")
        return None
    bearing = _read_bearing(source, phrase["direction"])
    if speed is None or bearing is None:
        return None
    turn = 0 if phrase["direction"].tokens("FROM") else 180
    return Wind(float(speed), float((bearing + turn) % 360))


def _read_bearing(source: Source, direction: Phrase) -> Fraction | None:
    if direction.phrases("quantity"):
        return read_quantity(source, direction["quantity"], "a direction", BEARING)
    point = direction.tokens("WORD")[0]
    bearing = compass_bearing(point.text)
    if bearing is None:
        source.unknown(point, "compass point", COMPASS_POINTS)
    return bearing
