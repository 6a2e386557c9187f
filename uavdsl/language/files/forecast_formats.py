"""Brings the forecast of each weather service into one shape: a table, and what it is of."""

import re
from dataclasses import dataclass, replace
from datetime import timedelta, timezone, tzinfo
from itertools import zip_longest
from typing import Any

from uavdsl.language import units
from uavdsl.language.clock import parse_stamp
from uavdsl.language.files.headings import ColumnRole, Headings, squashed
from uavdsl.language.files.named import as_number, dig, is_json, parse_json
from uavdsl.language.files.table import FileTable, Row, json_row, json_text, read_csv
from uavdsl.language.source import Fault, Source, quoted
from uavdsl.mission import GeoPosition

FORECAST_HEADINGS = Headings(
    {
        "time": ColumnRole(
            "time datetime timestamp validtime starttime start from hour localtime timeutc",
            units.TIME,
        ),
        "date": ColumnRole("date day"),
        "end": ColumnRole("end endtime to until", units.TIME),
        "speed": ColumnRole("windspeed wind speed wspd", units.SPEED),
        "from": ColumnRole(
            "winddirection windfromdirection windfrom winddir direction directionfrom "
            "fromdirection dir wdir",
            units.ANGLE,
        ),
        "towards": ColumnRole("windtowards towards windtodirection windto", units.ANGLE),
        "gust": ColumnRole(
            "windgusts windgust gusts gust gustspeed windgustspeed windspeedofgust", units.SPEED
        ),
        "uncertainty": ColumnRole("uncertainty winduncertainty", units.SPEED),
        "temperature": ColumnRole(
            "temperature airtemperature temp airtemp outsidetemperature ambienttemperature oat",
            units.TEMPERATURE,
        ),
        "pressure": ColumnRole(
            "surfacepressure pressure airpressure stationpressure qfe", units.PRESSURE
        ),
        "sea_pressure": ColumnRole(
            "pressuremsl airpressureatsealevel sealevelpressure mslp qnh", units.PRESSURE
        ),
        "density": ColumnRole("airdensity density", units.DENSITY),
    }
)
_OPEN_METEO_WIND = re.compile(r"wind_?speed_10m \(.+\)")
_SERVICE_HEIGHT = 10
_ELEVATIONS = (-500, 9_000)


@dataclass(frozen=True)
class Forecast:
    table: FileTable
    zone: tzinfo | None = None
    """That of times that state none; None if they are on the mission's clock."""
    position: GeoPosition | None = None
    elevation: float | None = None
    height: int | None = None
    """That of a wind whose heading states none."""
    open_meteo: bool = False
    """Its steps are all alike, and each gust is the strongest of the step before its time."""


def read_forecast(file: Source) -> Forecast:
    if not is_json(file):
        return _from_csv(file)
    document = parse_json(file)
    if isinstance(document, list):
        if len(document) != 1:
            raise Fault(f"this lists {len(document)} places", "download a forecast for the base")
        document = document[0]
    if isinstance(dig(document, "properties", "timeseries"), list):
        return _met_norway(document)
    # As JSON-LD, the National Weather Service leaves out the wrapping.
    if isinstance(dig(body := dig(document, "properties") or document, "periods"), list):
        return _weather_service(body, dig(document, "geometry", "coordinates", 0, 0))
    if dig(document, "utc_offset_seconds") is not None:
        return _open_meteo(document)
    if reason := json_text(dig(document, "reason") or dig(document, "detail")):
        raise Fault(f"this is an error from the weather service: {quoted(reason)}")
    hint = "use Open-Meteo, MET Norway's locationforecast, the NWS's forecast/hourly, or a CSV"
    raise Fault("this JSON is not a forecast of a known kind", hint)


def _roles(row: Row) -> set[str]:
    return {found.role for text in row.texts if (found := FORECAST_HEADINGS.recognise(text))}


def _from_csv(file: Source) -> Forecast:
    table = read_csv(file, lambda row: len(_roles(row) & {"time", "date", "speed", "from"}))
    rows = [*table.preamble, table.header, *table.rows]
    for keys, values in zip(table.preamble, rows[1:], strict=False):
        about = dict(zip(map(squashed, keys.texts), values.texts, strict=False))
        if "utcoffsetseconds" in about:
            about["utc_offset_seconds"] = about["utcoffsetseconds"]
            return _about_open_meteo(_longest_section(table), about)
    if any(map(_OPEN_METEO_WIND.fullmatch, table.header.texts)) and table.rows:
        stamp = parse_stamp(table.rows[0].cells[0].text)
        if stamp and stamp.day and not stamp.zone:
            message = "this looks like Open-Meteo's CSV without the lines that give its time zone"
            file.warn(table.header, message, "its times are read on the mission's clock")
    return Forecast(table)


def _longest_section(table: FileTable) -> FileTable:
    """Open-Meteo puts current, hourly and daily values in one file, each under its own header."""
    sections: list[tuple[Row, list[Row]]] = [(table.header, [])]
    for row in table.rows:
        if "time" in map(squashed, row.texts[:3]):
            sections.append((row, []))
        else:
            sections[-1][1].append(row)
    header, rows = max(sections, key=lambda pair: ("speed" in _roles(pair[0]), len(pair[1])))
    return replace(table, header=header, rows=rows)


def _about_open_meteo(table: FileTable, about: Any) -> Forecast:
    # One offset holds for the whole file, even across a change of daylight saving.
    offset = as_number(dig(about, "utc_offset_seconds"))
    if offset is None or abs(offset) > 15 * 3600:
        raise Fault("`utc_offset_seconds` is not the offset of a time zone")
    position = _position(dig(about, "latitude"), dig(about, "longitude"))
    zone = timezone(timedelta(seconds=round(offset)))
    return Forecast(table, zone, position, _elevation(dig(about, "elevation")), open_meteo=True)


def _open_meteo(document: dict[str, Any]) -> Forecast:
    tables = []
    for section in ("hourly", "minutely_15"):
        if isinstance(series := document.get(section), dict):
            columns = {
                _heading(key, dig(document, f"{section}_units", key)): values
                for key, values in series.items()
                if isinstance(values, list) and FORECAST_HEADINGS.recognise(key)
            }
            rows = [json_row(values) for values in zip_longest(*columns.values())]
            tables += [FileTable(json_row(columns), rows)] if columns else []
    if not tables:
        hint = "download it with &hourly=wind_speed_10m,wind_direction_10m"
        raise Fault("this Open-Meteo file has no `hourly` wind", hint)
    return _about_open_meteo(max(tables, key=lambda t: "speed" in _roles(t.header)), document)


def _met_norway(document: dict[str, Any]) -> Forecast:
    steps = document["properties"]["timeseries"]
    details = [dig(step, "data", "instant", "details") for step in steps]
    known = ("wind_speed", "wind_from_direction", "wind_speed_of_gust", "air_temperature")
    keys = [
        key
        for key in (*known, "air_pressure_at_sea_level")
        if any(dig(values, key) is not None for values in details)
    ]
    headings = [_heading(key, dig(document, "properties", "meta", "units", key)) for key in keys]
    rows = [
        json_row([dig(step, "time"), *(dig(values, key) for key in keys)])
        for step, values in zip(steps, details, strict=True)
    ]
    longitude, latitude, elevation = (dig(document, "geometry", "coordinates", i) for i in range(3))
    return Forecast(
        FileTable(json_row(["time", *headings]), rows),
        position=_position(latitude, longitude),
        elevation=_elevation(elevation),
        height=_SERVICE_HEIGHT,
    )


def _weather_service(body: dict[str, Any], corner: Any) -> Forecast:
    """The US National Weather Service, whose values carry their own units."""
    periods = body["periods"]
    always = ["startTime", "endTime", "windSpeed", "windDirection"]
    extras = [key for key in ("windGust", "temperature") if any(_nws(p, key) for p in periods)]
    rows = [json_row(_nws(period, key) for key in always + extras) for period in periods]
    first = parse_stamp(json_text(dig(periods, 0, "startTime")))
    metres = json_text(dig(body, "elevation", "unitCode")).endswith(":m")
    return Forecast(
        FileTable(json_row(always + extras), rows),
        zone=first.zone if first else None,
        position=_position(dig(corner, 1), dig(corner, 0)),
        elevation=_elevation(dig(body, "elevation", "value")) if metres else None,
        height=_SERVICE_HEIGHT,
    )


def _nws(period: Any, key: str) -> str:
    """A value with its unit. Of a range, such as `5 to 10 mph`, the upper end."""
    value, unit = dig(period, key), json_text(dig(period, f"{key}Unit"))
    if isinstance(value, dict):
        unit = json_text(value.get("unitCode")).rpartition(":")[2]
        unit = unit.removesuffix("-1").replace("_", "/")
        value = value.get("value") if value.get("maxValue") is None else value["maxValue"]
    text = json_text(value).rpartition(" to ")[2]
    return text and f"{text} {unit}"


def _heading(key: str, unit: Any) -> str:
    return f"{key} ({json_text(unit)})" if unit and key != "time" else key


def _position(latitude: Any, longitude: Any) -> GeoPosition | None:
    north, east = as_number(latitude), as_number(longitude)
    return None if north is None or east is None else GeoPosition(north, east)


def _elevation(value: Any) -> float | None:
    metres = as_number(value)
    return metres if metres is not None and _ELEVATIONS[0] <= metres <= _ELEVATIONS[1] else None
