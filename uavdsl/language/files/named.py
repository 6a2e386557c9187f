"""Opens a file that a mission names, reads JSON and GeoJSON (RFC 7946), and passes on faults."""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from uavdsl.errors import Diagnostic, MissionError
from uavdsl.language.draft import Draft
from uavdsl.language.files.table import json_text
from uavdsl.language.limits import MAX_FILE_BYTES
from uavdsl.language.source import WHOLE_FILE, Fault, Source, Span, StopReading, quoted
from uavdsl.language.syntax import Token
from uavdsl.language.text import is_unicode, read_text

_T = TypeVar("_T")
_JSON_START = re.compile(r"\s*(?:\{|\[\s*[\[{\]])")
_MARKUP_START = re.compile(r"\s*<[?!a-zA-Z]")
_DEGREES = re.compile(r"(?:CRS:?84h?|\b4326|\b4979|\b4258|\b4269)$", re.IGNORECASE)
"""WGS 84, and the European and North American systems that lie within 2 m of it."""


def read_named(
    draft: Draft,
    token: Token,
    read: Callable[[Source], _T],
    *,
    encoding: str | None = None,
    most_bytes: int = MAX_FILE_BYTES,
) -> _T | None:
    """What `read` makes of the file whose path is `token`, or None if the file has errors."""
    written = token.text[1:-1].strip()
    path = locate(draft.folder or Path(), written)
    try:
        text = read_text(path, encoding=encoding, most_bytes=most_bytes, regular_only=True)
    except MissionError as error:
        (cause,) = error.diagnostics
        draft.source.error(token, f"{quoted(written)} cannot be used: {cause.message}", cause.hint)
        return None
    draft.inputs.append(path)
    file = Source(text.lstrip("\ufeff").rstrip("\x1a"), str(path))
    with suppress(StopReading), file.reporting(WHOLE_FILE):
        if _MARKUP_START.match(file.text):
            raise Fault("this is XML, KML or a web page", "save the data as CSV or JSON")
        content = read(file)
    draft.source.diagnostics += file.diagnostics
    if errors := [found for found in file.diagnostics if found.severity == "error"]:
        draft.source.error(token, _summary(written, errors))
        return None
    return content


def warn_of_code_page(draft: Draft, token: Token, names: Iterable[str], hint: str) -> None:
    """Bytes do not tell their code page, so shows a name of the last file that depends on it."""
    name = next((name for name in names if not name.isascii()), None)
    if name and not is_unicode(draft.inputs[-1]):
        message = f"this file is read as Windows-1252, which gives the name {quoted(name)}"
        draft.source.warn(token, message, hint)


def locate(folder: Path, written: str) -> Path:
    """A path that was typed on Windows works elsewhere too."""
    with suppress(OSError):
        if (folder / written).exists():
            return folder / written
    return folder / written.replace("\\", "/")


def _summary(written: str, errors: list[Diagnostic]) -> str:
    first = errors[0]
    where = f" on line {first.line}" if first.line else ""
    count = "an error" if len(errors) == 1 else f"{len(errors)} errors, the first"
    return f"{quoted(written)} has {count}{where}: {first.message}"


def is_json(file: Source) -> bool:
    return _JSON_START.match(file.text) is not None


def parse_json(file: Source) -> Any:
    try:
        return json.loads(file.text)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        message = f"this is not valid JSON: {cause[0].lower()}{cause[1:]}"
        hint = "download or export the file again"
        raise Fault(message, hint).at(Span(error.pos, error.pos + 1)) from None
    except (RecursionError, ValueError):
        raise Fault("this JSON is nested too deeply, or has a number that is too long") from None


def dig(document: Any, *keys: str | int) -> Any:
    """What lies at a path in a JSON document of any shape, or None."""
    for key in keys:
        if isinstance(document, dict):
            document = document.get(key)
        elif isinstance(document, list) and isinstance(key, int) and key < len(document):
            document = document[key]
        else:
            return None
    return document


def as_number(value: Any) -> float | None:
    """A JSON value or a cell, if it is a number of an earthly size."""
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value.replace(",", ".").replace("−", "-").replace(" ", ""))
    return float(value) if type(value) in (int, float) and abs(value) < 1e15 else None


class GeoJsonFeature(NamedTuple):
    number: int
    geometry: Any
    properties: dict[str, Any]
    id: str


def read_features(file: Source) -> list[GeoJsonFeature]:
    document = parse_json(file)
    system = json_text(dig(document, "crs", "properties", "name"))
    if system and not _DEGREES.search(system):
        message = f"the coordinates are in {quoted(system)}, not in degrees on WGS 84"
        raise Fault(message, "export the file again, in EPSG:4326")
    members = dig(document, "features")
    if not isinstance(members, list):
        members = document if isinstance(document, list) else [document]
    return [_feature(number, member) for number, member in enumerate(members, 1)]


def _feature(number: int, member: Any) -> GeoJsonFeature:
    if not isinstance(dig(member, "type"), str):
        hint = "it needs a FeatureCollection, a Feature or a geometry, each with its `type`"
        raise Fault(f"this is JSON, but not GeoJSON: feature {number} has no `type`", hint)
    geometry = member.get("geometry") if member["type"] == "Feature" else member
    properties = member.get("properties")
    properties = properties if isinstance(properties, dict) else {}
    return GeoJsonFeature(number, geometry, properties, json_text(member.get("id")))
