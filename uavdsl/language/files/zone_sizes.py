"""How far a zone reaches beyond its geometry: a radius or a buffer, wherever a map keeps it."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from uavdsl.language import units
from uavdsl.language.files.columns import ColumnChoice, is_called
from uavdsl.language.files.geojson import as_number, dig
from uavdsl.language.files.headings import squashed, words_of
from uavdsl.language.files.table import FileColumn, FileTable, json_row, json_text
from uavdsl.language.files.zone_formats import Part
from uavdsl.language.source import Fault, quoted
from uavdsl.language.vocabulary import RADIUS, Measure

_SIZES = {
    "Point": re.compile("radi(?:us|o$)|rayon|buff|diameter"),
    "LineString": re.compile("radius|buff|^(?:corridor)?width"),
    "Polygon": re.compile("buff"),
}
_OF_THE_PICTURE = re.compile(r"style|marker|icon|pixel|px$|stroke|colou?r|border")
_UNIT_KEYS = ("unit", "units", "uom")
_LEAST_BARE_METRES = 50
"""A smaller radius with no unit may well be in kilometres or miles."""
_SIZE = Measure(units.LENGTH, RADIUS.largest, "not negative")


class Size(NamedTuple):
    metres: float
    doubt: tuple[str, str] | None = None
    """A warning and its hint."""


def length_unit(spelling: str) -> units.Unit | None:
    """On a map, NM is nautical miles."""
    spelling = spelling.strip().casefold()
    return units.LENGTH.find("nmi" if spelling in ("nm", "nauticalmiles") else spelling)


def unit_in_key(key: str) -> units.Unit | None:
    """That of `radius_km`, `Buffer (NM)` or `radiusft`."""
    glued = re.sub("^(?:radius|buffer|diameter|floor)", "", squashed(key))
    return next(filter(None, map(length_unit, [*words_of(key)[:0:-1], glued])), None)


def flattened(values: dict[str, Any], depth: int = 2) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """Each key and value, with the object that holds them, some levels down."""
    for key, value in values.items():
        if _OF_THE_PICTURE.search(key.casefold()):
            continue
        yield key, value, values
        if isinstance(value, dict) and depth:
            yield from flattened(value, depth - 1)


def size_of(part: Part, properties: dict[str, Any], choice: ColumnChoice) -> Size:
    """The largest that is stated, or 0. Raises Fault if a point has only unreadable ones."""
    sizes, faults = [], []
    for key, value, beside in (*flattened(part.about), *flattened(properties)):
        name = squashed(key)
        is_chosen = choice.heading is not None and is_called(key, choice.heading)
        if not (is_chosen or _SIZES[part.kind].search(name)) or name.endswith(_UNIT_KEYS):
            continue
        stated = (v for k, v in beside.items() if _is_unit_of(squashed(k), name))
        unit = unit_in_key(key) or length_unit(json_text(next(stated, "")))
        if isinstance(value, dict):
            unit = length_unit(json_text(next(filter(None, map(value.get, _UNIT_KEYS)), "")))
            value = value.get("value")
        text = json_text(value)
        if not re.search(r"\d", text) or as_number(value) == 0:
            continue
        try:
            is_standard = beside is part.about.get("extent")
            size = (
                _of_the_standard(text, part, choice)
                if is_standard
                else _read(key, text, unit or choice.unit, part.kind)
            )
        except Fault as fault:
            faults.append(fault)
            size = Size(0.0, (fault.message, "it is not read; correct it if it widens the zone"))
        is_across = re.search("diameter|width", name) and not is_chosen
        sizes.append(size._replace(metres=size.metres / 2) if is_across else size)
    metres = max((size.metres for size in sizes), default=0.0)
    if faults and not metres and part.kind == "Point":
        raise faults[0]
    return Size(metres, next((size.doubt for size in sizes if size.doubt), None))


def _is_unit_of(other: str, name: str) -> bool:
    return other.removeprefix(name) in _UNIT_KEYS or other in (f"uom{name}", f"unit{name}")


def _of_the_standard(text: str, part: Part, choice: ColumnChoice) -> Size:
    """ED-318 gives a radius in metres. ED-269 has one unit, which may be for its heights alone."""
    in_feet = json_text(dig(part.about, "uomDimensions")).upper() == "FT"
    size = _read("radius", text, (in_feet and choice.unit) or units.LENGTH.units[0], part.kind)
    hint = "if it is in feet too, write { radius in ft }"
    doubt = "its heights are in feet, and its radius is taken to be in metres", hint
    return size._replace(doubt=doubt) if in_feet and not choice.unit else size


def _read(key: str, text: str, unit: units.Unit | None, kind: str) -> Size:
    doubt = None
    hint = f"say which in the mission, such as {{ radius in m }}, or rename it `{key[:40]}_m`"
    if unit is None and (bare := as_number(text)) is not None:
        if kind != "Point":
            return Size(0.0, (f"its {quoted(key)} has no unit, and is not read", hint))
        if bare < _LEAST_BARE_METRES:
            raise Fault(f"{quoted(key)} has no unit of length", hint)
        unit = units.LENGTH.units[0]
        doubt = f"its {quoted(key)} has no unit, and is taken to be in metres", hint
    elif kind == "Polygon":
        doubt = f"it is widened by its {quoted(key)}", "if its outline includes that, remove it"
    row = json_row([re.sub(r"(?i)(?<=[\d ])(?:nm|nautical miles?)$", "nmi", text)])
    column = FileColumn(FileTable(json_row([key]), [row]), 0, unit)
    return Size(float(column.quantity(row, _SIZE)), doubt)
