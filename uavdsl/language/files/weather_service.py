"""The two forecasts of the US National Weather Service as tables: its periods, and its raw grid."""

import re
from bisect import bisect_right
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from uavdsl.language.files.geojson import dig
from uavdsl.language.files.table import FileTable, json_row, json_text
from uavdsl.language.source import Fault, quoted

_TIMES = ["startTime", "endTime"]
_WIND = ["windSpeed", "windDirection"]
_EXTRAS = ["windGust", "temperature"]
_DURATION = re.compile(r"P(?:(\d{1,3})D)?(?:T(?:(\d{1,4})H)?(?:(\d{1,4})M)?(?:(\d{1,6})S)?)?")


class _Value(NamedTuple):
    start: datetime
    end: datetime
    text: str


def period_table(periods: list[Any]) -> FileTable:
    extras = [key for key in _EXTRAS if any(_of_period(period, key) for period in periods)]
    keys = _TIMES + _WIND + extras
    return FileTable(
        json_row(keys), [json_row(_of_period(p, key) for key in keys) for p in periods]
    )


def grid_table(body: Any) -> FileTable:
    """Each quantity has intervals of its own, so a row ends wherever any of them changes."""
    series = {key: values for key in _WIND + _EXTRAS if (values := _series(dig(body, key)))}
    edges = sorted({edge for values in series.values() for v in values for edge in v[:2]})
    rows = []
    for start, end in pairwise(edges):
        texts = [_holding(values, start) for values in series.values()]
        if texts[0]:
            rows.append(json_row([start.isoformat(), end.isoformat(), *texts]))
    return FileTable(json_row([*_TIMES, *series]), rows)


def _of_period(period: Any, key: str) -> str:
    """A value with its unit. Of a range, such as `5 to 10 mph`, the upper end."""
    value, unit = dig(period, key), json_text(dig(period, f"{key}Unit"))
    if isinstance(value, dict):
        unit = _unit(value.get("unitCode"))
        value = value.get("value") if value.get("maxValue") is None else value["maxValue"]
    text = json_text(value).rpartition(" to ")[2]
    return text and f"{text} {unit}"


def _unit(code: Any) -> str:
    """`wmoUnit:km_h-1` is km/h."""
    unit = json_text(code).rpartition(":")[2]
    return unit.removesuffix("_(angle)").removesuffix("-1").replace("_", "/")


def _series(layer: Any) -> list[_Value]:
    values, unit = dig(layer, "values"), _unit(dig(layer, "uom"))
    found = []
    for entry in values if isinstance(values, list) else ():
        text = json_text(dig(entry, "value"))
        found.append(
            _Value(*_interval(json_text(dig(entry, "validTime"))), text and f"{text} {unit}")
        )
    return sorted(found) if any(value.text for value in found) else []


def _interval(text: str) -> tuple[datetime, datetime]:
    """An ISO 8601 interval: `2026-06-01T06:00:00+00:00/PT2H`."""
    first, _, last = text.partition("/")
    try:
        start = datetime.fromisoformat(first)
        if length := _DURATION.fullmatch(last):
            days, hours, minutes, seconds = (int(part or 0) for part in length.groups())
            end = start + timedelta(days, seconds, minutes=minutes, hours=hours)
        else:
            end = datetime.fromisoformat(last)
        if start.tzinfo and end.tzinfo:
            return start, end
    except (ValueError, OverflowError):
        pass
    raise Fault(f"the `validTime` {quoted(text)} is not an interval", "download the file again")


def _holding(values: list[_Value], moment: datetime) -> str:
    index = bisect_right(values, moment, key=lambda value: value.start) - 1
    return values[index].text if index >= 0 and moment < values[index].end else ""
