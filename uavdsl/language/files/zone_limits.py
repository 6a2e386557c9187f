"""The floor of a zone, and the times at which it is in force, as its map states them."""

import math
import re
from collections.abc import Iterator
from datetime import UTC, date, timedelta, tzinfo
from typing import Any, NamedTuple

from uavdsl.language.clock import Clock
from uavdsl.language.files.geojson import as_number, dig
from uavdsl.language.files.headings import squashed
from uavdsl.language.files.table import json_text
from uavdsl.language.files.zone_formats import Part
from uavdsl.language.files.zone_sizes import flattened, length_unit, unit_in_key
from uavdsl.language.source import Fault, quoted
from uavdsl.language.stamps import Stamp, parse_date, parse_stamp

Hours = tuple[float, float]

_FLOOR = re.compile(
    r"(floor|lower(?:limit|alt|altitude|val|value)?|min(?:alt|altitude|height)|(?:alt|altitude)min)"
    r"(?:m|ft|feet|meters|metres|agl|a?msl){0,2}"
)
_ABOUT_A_FLOOR = re.compile(
    r"(?:floor|lower(?:limit)?|alt|altitude)?(?:(?P<unit>uom(?:dimensions)?|units?)"
    r"|(?:vertical)?(?:ref|reference|datum|code))"
)
_HEIGHT = re.compile(r"(\d+(?:\.\d+)?) ?(m|ft|feet)? ?([a-z]+)?")
_REFERENCES = dict.fromkeys(("agl", "gnd", "sfc", "asfc", "ground"), "AGL")
_REFERENCES |= dict.fromkeys(("amsl", "msl", "asl"), "AMSL")
_KINDS = "(?:valid|active|effective)"
_BEGINS = re.compile(
    rf"(?:{_KINDS}?(?:start|begin)(?:date|time|datetime)?|{_KINDS}from|effective)(utc)?"
)
_ENDS = re.compile(
    rf"(?:{_KINDS}?end(?:date|time|datetime)?|{_KINDS}(?:to|until)|expires?|expiry)(utc)?"
)
_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_DAY = timedelta(days=1)
_ALWAYS = (-math.inf, math.inf)


class Floor(NamedTuple):
    metres: float | None
    """None if its unit is not known."""
    reference: str | None
    """AGL, AMSL, the map's own word for another, or None if it states none."""


def floor_of(part: Part, properties: dict[str, Any]) -> Floor | None:
    """None for a zone that starts at the ground, or does not say. A part's own comes first."""
    for values in (part.about, properties):
        floors = [
            _floor(*each) for each in flattened(values, 1) if _FLOOR.fullmatch(squashed(each[0]))
        ]
        if floors:
            # Floors that disagree settle nothing.
            return floors[0] if len(set(floors)) == 1 else Floor(None, None)
    return None


def _floor(key: str, value: Any, beside: dict[str, Any]) -> Floor | None:
    units: list[str] = []
    references = [word for word in (squashed(key)[-4:], squashed(key)[-3:]) if word in _REFERENCES]
    for other, text in (value if isinstance(value, dict) else beside).items():
        if about := _ABOUT_A_FLOOR.match(squashed(other)):
            (units if about["unit"] else references).append(json_text(text).casefold())
    text = json_text(dig(value, "value") if isinstance(value, dict) else value).casefold()
    if not text or text in _REFERENCES or text == "surface" or as_number(text) == 0:
        return None
    if (height := _HEIGHT.fullmatch(text)) is None:
        return Floor(None, text)
    is_layer = key == "lower" and "lowerReference" in beside  # ED-318's are in metres by default.
    unit = unit_in_key(key) or length_unit(next(iter(units), "m" if is_layer else ""))
    unit = length_unit(height[2]) if height[2] else unit
    reference = height[3] or next(filter(None, references), None)
    metres = float(height[1]) * float(unit.size) if unit else None
    return (
        None if metres == 0 else Floor(metres, reference and _REFERENCES.get(reference, reference))
    )


def periods_of(properties: dict[str, Any]) -> list[Any]:
    """In the shape that ED-269 and ED-318 share. None at all for a zone that is permanent."""
    periods = properties.get("limitedApplicability") or properties.get("applicability")
    if isinstance(periods, dict | list):
        periods = periods if isinstance(periods, list) else [periods]
        is_permanent = (json_text(dig(p, "permanent")).upper() in ("YES", "TRUE") for p in periods)
        return (
            []
            if any(is_permanent)
            else [p | {"utc": True} if isinstance(p, dict) else p for p in periods]
        )
    period: dict[str, Any] = {}
    for key, value in properties.items():
        for end, shape in (("startDateTime", _BEGINS), ("endDateTime", _ENDS)):
            if (match := shape.fullmatch(squashed(key))) and (text := json_text(value)):
                # A date and a time of day may have a property each.
                pieces = sorted([period.get(end, ""), text], key=lambda piece: ":" in piece)
                period |= {end: " ".join(pieces).strip()} | ({"utc": True} if match[1] else {})
    return [period] if period else []


def hours_in_force(periods: list[Any], clock: Clock, horizon: int) -> list[Hours]:
    """Those that begin before `horizon`, joined where they touch. Raises Fault."""
    spans = sorted(span for period in periods for span in _spans(period, clock, horizon))
    joined: list[Hours] = []
    for first, last in spans:
        if joined and first <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], last)
        elif first < last:
            joined.append((first, last))
    return joined


def _spans(period: Any, clock: Clock, horizon: int) -> Iterator[Hours]:
    zone = UTC if dig(period, "utc") else None
    begins, ends = (_stamp(dig(period, key), zone, key) for key in ("startDateTime", "endDateTime"))
    if begins and ends and not (begins.day or ends.day):
        yield from _daily(begins, ends, _WEEKDAYS, clock, horizon)
        return
    if (begins and not begins.day) or (ends and not (ends.day or begins)):
        raise Fault("a time of it has no date")
    first = clock.seconds(begins) if begins else -math.inf
    last = clock.seconds(ends, first if begins else None) if ends else math.inf
    if last < first:
        raise Fault("it ends before it begins")
    schedule = dig(period, "schedule") or dig(period, "dailyPeriod") or [None]
    for entry in schedule if isinstance(schedule, list) else [schedule]:
        for opens, closes in _scheduled(entry, clock, horizon):
            yield max(opens, first), min(closes, last)


def _scheduled(entry: Any, clock: Clock, horizon: int) -> Iterator[Hours]:
    """Sunrise and sunset are not worked out, so hours that depend on them always count."""
    opens, closes = (_stamp(dig(entry, key), UTC, key) for key in ("startTime", "endTime"))
    days = dig(entry, "day") or ["ANY"]
    days = [json_text(day).upper()[:3] for day in (days if isinstance(days, list) else [days])]
    if dig(entry, "startEvent") or dig(entry, "endEvent"):
        raise Fault("its hours follow the sun")
    if not set(days) <= {*_WEEKDAYS, "ANY"}:
        raise Fault("its days are not understood")
    if opens and closes:
        yield from _daily(
            opens, closes, _WEEKDAYS if "ANY" in days else tuple(days), clock, horizon
        )
    else:
        yield _ALWAYS


def _daily(
    opens: Stamp, closes: Stamp, days: tuple[str, ...], clock: Clock, horizon: int
) -> Iterator[Hours]:
    if not clock.dated:
        raise Fault("`start` has no date")
    day: date = clock.local(0).date() - 2 * _DAY
    while (first := clock.seconds(opens._replace(day=day))) < horizon:
        if _WEEKDAYS[day.weekday()] in days:
            yield first, clock.seconds(closes, first)
        day += _DAY


def _stamp(value: Any, zone: tzinfo | None, key: str) -> Stamp | None:
    """A date alone is the whole of its day."""
    if not (text := json_text(value)):
        return None
    if day := parse_date(text):
        return Stamp(text, day, _DAY if key.startswith("end") else timedelta(), zone)
    if (stamp := parse_stamp(text)) is None:
        raise Fault(f"{quoted(text)} is not a time")
    return stamp._replace(zone=stamp.zone or zone)
