"""Finds the column of each quantity in a forecast, at each height and of one weather model."""

import re
from dataclasses import replace

from uavdsl.language.files.columns import (
    ColumnChoice,
    FileOptions,
    describe_column,
    headings_in,
    no_such_column,
)
from uavdsl.language.files.forecast_formats import FORECAST_HEADINGS, Forecast, heading_of
from uavdsl.language.files.headings import HEIGHT_NOTE, Heading, squashed
from uavdsl.language.files.notes import zone_in
from uavdsl.language.files.table import MOST_LISTED, FileColumn, FileTable, Row
from uavdsl.language.files.time_column import zone_column
from uavdsl.language.files.unread import TIME_LOOKS, Look, warn_of_unread
from uavdsl.language.source import Fault, Source, listed, quoted
from uavdsl.language.units import ANGLE

ENTRIES = {"time": "time", "speed": "wind_speed", "from": "wind_direction", "gust": "wind_gusts"}
ENTRIES |= {"temperature": "temperature", "pressure": "pressure"}
"""The word with which a mission names the column of each role."""
_TOWARDS = re.compile(r"\bto(?:wards?)?\b", re.IGNORECASE)
_SEA_LEVEL = re.compile(r"(?i)\b(?:msl|qnh|sea)\b")
_MODEL = re.compile(r"(?i)wind[_ ]?(speed|direction)(?:[_ ]\d+m)?[_ ](?!\d+m\b)(\w+)(?: \(.*\))?")
_LOOKS = {
    "temperature": Look("temperatures", "temperature", "temp temperature"),
    "pressure": Look("pressures", "pressure", "press pres pressure"),
}
_HEIGHTS = Look("heights", None, "height altitude level")

Levels = dict[int | None, FileColumn]
"""The columns of one quantity, by height."""


def lowest(levels: Levels) -> FileColumn:
    return levels[min(levels, key=lambda height: height or 0)]


def of_one_model(file: Source, table: FileTable, wanted: str | None) -> FileTable:
    """Models are told apart by the ends of headings, or by a column `model`."""
    matches = [_MODEL.fullmatch(text) for text in table.header.texts if not heading_of(text)]
    speeds = dict.fromkeys(m[2] for m in matches if m and m[1].lower() == "speed")
    directions = {m[2] for m in matches if m and m[1].lower() == "direction"}
    models = [model for model in speeds if model in directions]
    keys = [squashed(text) for text in table.header.texts]
    by_rows = FileColumn(table, keys.index("model")) if "model" in keys and not models else None
    models = list(dict.fromkeys(by_rows.texts)) if by_rows else models
    has_own = not by_rows and any(
        h.role == "speed" for h in map(heading_of, table.header.texts) if h
    )
    names = listed(map(quoted, models[:MOST_LISTED]), "and") if models else "none"
    hint = f'choose one in the mission: {{ model "{models[0]}" }}' if models else "remove the entry"
    chosen = [model for model in models if wanted is None or squashed(model) == squashed(wanted)]
    if wanted is not None and not chosen:
        raise Fault(f"there is no model {quoted(wanted)}; the file has {names}", hint)
    if wanted is None and has_own and models:
        file.warn(table.header, f"the file also holds the models {names}, which are not read", hint)
    if not chosen or (wanted is None and has_own):
        return table
    if len(chosen) > 1:
        raise Fault(f"the file holds {len(models)} models, {names}, and one must be chosen", hint)
    if by_rows:
        return replace(table, rows=[r for r in table.rows if r.cell(by_rows.index).text in chosen])
    suffix = re.compile(rf"[_ ]{re.escape(chosen[0])}(?= \(|$)")
    own = {squashed(suffix.sub("", text)) for text in table.header.texts if suffix.search(text)}
    cells = [
        cell._replace(text="" if squashed(cell.text) in own else suffix.sub("", cell.text))
        for cell in table.header.cells
    ]
    return replace(table, header=Row(cells))


def find_columns(file: Source, forecast: Forecast, options: FileOptions) -> dict[str, Levels]:
    table = forecast.table
    chosen = {role: choice.heading for role, choice in options.columns.items() if choice.heading}
    found: dict[str, Levels] = {}
    for index, cell in enumerate(table.header.cells):
        if heading := _heading(cell.text, options, chosen):
            column = _describe(table, index, heading.role, options)
            levels = found.setdefault(heading.role, {})
            height = heading.height or forecast.height
            levels[height] = (
                _either(levels[height], column, heading.role) if height in levels else column
            )
    for role, text in chosen.items():
        if not any(role in options.roles_called(each) for each in table.header.texts):
            raise no_such_column(table.header, text)
    if "time" not in found and "date" in found:
        found["time"] = found.pop("date")
    for role in ("time", "speed"):
        if role not in found:
            message = f"there is no column `{ENTRIES[role]}`, only {headings_in(table.header)}"
            hint = f"use that heading, or name the column: {{ {ENTRIES[role]} HEADING }}"
            raise Fault(message, hint).at(table.header)
    if table.delimiter and not forecast.open_meteo:
        _warn_of_others(file, table, found, options)
    return found


def _heading(text: str, options: FileOptions, chosen: dict[str, str]) -> Heading | None:
    heading = heading_of(text)
    if roles := options.roles_called(text):
        height = HEIGHT_NOTE.search(text.replace("_", " "))
        stated = FORECAST_HEADINGS.recognise(f"wind ({height[0]})") if height else None
        heading = Heading(roles[0], 0, stated.height if stated else None)
    elif heading is None or heading.role in chosen or options.ignores(text):
        return None
    if heading.role == "from" and _TOWARDS.search(text):
        return heading._replace(role="towards")
    if heading.role == "pressure" and _SEA_LEVEL.search(text):
        return heading._replace(role="sea_pressure")
    return heading


def _describe(table: FileTable, index: int, role: str, options: FileOptions) -> FileColumn:
    entry = {"towards": "from", "sea_pressure": "pressure"}.get(role, role)
    choice: ColumnChoice = options.choice(entry)
    column = describe_column(table, index, FORECAST_HEADINGS, role, choice, ENTRIES.get(entry))
    # Bearings have one unit, and gusts share that which the mission gives to the wind.
    implied = {"from": ANGLE.units[0], "gust": options.choice("speed").unit}.get(entry)
    return replace(column, unit=column.unit or implied)


def _either(first: FileColumn, second: FileColumn, role: str) -> FileColumn:
    """Of two columns of times, that which alone states its zone, or alone has dates."""
    if role == "time":
        merits = [_merit(first), _merit(second)]
        if merits[0] != merits[1]:
            return first if merits[0] > merits[1] else second
    hint = f'keep one, or write {{ ignore "{second.heading.text}" }}'
    raise Fault(f"{first} and {second} are the same quantity", hint).at(second.heading)


def _merit(column: FileColumn) -> tuple[bool, bool, bool]:
    is_dated = any(re.search(r"\d{4}", text) for text in column.texts[:1])
    zone = (zone_in(column.heading.text) or "local").casefold()
    is_plain = FORECAST_HEADINGS.recognise(column.heading.text) is not None
    return is_dated, zone not in ("local", "lst", "lt"), is_plain


def _warn_of_others(
    file: Source, table: FileTable, found: dict[str, Levels], options: FileOptions
) -> None:
    columns = [column for levels in found.values() for column in levels.values()]
    read = {zone_column(table), *(index for c in columns for index in (c.index, c.beside))}
    roles = {"pressure" if "pressure" in role else role for role in found}
    lacking = [look for role, look in _LOOKS.items() if not roles & {role, "density"}]
    looks = (*(look._replace(entry=None) for look in TIME_LOOKS), _HEIGHTS, *lacking)
    warn_of_unread(file, table, read, options, looks, {})
