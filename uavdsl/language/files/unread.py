"""Warns of the columns that are not read, yet look as if they bear on a plan."""

import re
from collections.abc import Callable, Container
from typing import NamedTuple

from uavdsl.language.coordinates import parse_position
from uavdsl.language.files.columns import UNIT_WORDS, FileOptions
from uavdsl.language.files.headings import words_of
from uavdsl.language.files.table import FileColumn, FileTable
from uavdsl.language.source import Fault, Source
from uavdsl.language.stamps import is_date
from uavdsl.language.units import MASS
from uavdsl.language.values import in_quotes

TIME_CELL = re.compile(
    r"(?<![\d:])\d\d?:\d\d|\d ?[ap]\.?m\b|\b\d\d?h\d\d\b|\d ?uhr|\dt\d{4}|^noon$", re.IGNORECASE
)
TIME_NUMBER = re.compile(r"^(?:1[5-9]\d{8}(?:\d{3})?|4[4-9]\d{3}[.,]\d+)$")
"""Unix time or a spreadsheet's, in these years."""
MASS_CELL = re.compile(r"(?i)^[\d.,][\d., ]{0,20}(?:k?g|kilo|lb|oz|pound|ounce)\w{0,5}\.?$")
_DOTTED_TIME = re.compile(r"^(?:[01]?\d|2[0-4])\.[0-5][05](?: ?[-–] ?\d\d?\.\d\d)?$")
_MONEY = {"price", "cost", "value", "total", "fee", "tax", "eur", "usd", "nok", "gbp", "distance"}
_SAMPLE = 200


class Look(NamedTuple):
    """What a column may seem to be: by a word of its heading, or by most of its cells."""

    what: str
    entry: str | None
    """The entry that would read it."""
    words: str
    cell: Callable[[str], object] = lambda text: False


def is_position(text: str) -> bool:
    try:
        return parse_position(text) is not None
    except Fault:
        return True


TIME_LOOKS = (
    Look("times", "latest", "", lambda text: TIME_CELL.search(text) or TIME_NUMBER.match(text)),
    Look("halves of the day", None, "", re.compile(r"(?i)[ap]\.?m\.?$").match),
    Look("dates", "date", "date datum dato weekday day", is_date),
)
ORDER_LOOKS = (
    Look("hours", "between", "", re.compile(r"\d:\d\d[ apm]*(?:-|–|to) ?\d\d?:\d\d(?!.*T)").search),
    *TIME_LOOKS,
    Look(
        "times",
        "latest",
        "time times deadline window windows slot eta due earliest latest hours tw timezone opens "
        "closes duration ready release",
    ),
    Look(
        "a position",
        "position",
        "lat latitude lon lng longitude coordinates coords wkt easting northing hemisphere",
        is_position,
    ),
    Look("units", None, " ".join(UNIT_WORDS), MASS.find),
    Look(
        "masses",
        "demand",
        "weight wt mass kg kgs lb lbs grams oz gewicht vekt demand payload tare",
        MASS_CELL.match,
    ),
    Look(
        "a number of pieces",
        None,
        "qty quantity pieces pcs count items parcels packages boxes antall anzahl menge colli",
    ),
    Look(
        "priorities",
        "priority",
        "priority prio urgent urgency rush express importance",
        re.compile(r"(?i)(?:high|low|urgent|express|critical|stat|asap)$").match,
    ),
    Look(
        "kinds of order",
        None,
        "type kind action task operation direction",
        re.compile(r"(?i)(?:pick[- _]?up|collect(?:ion)?|return|cancell?ed|delivered)$").match,
    ),
)


def warn_of_unread(
    file: Source,
    table: FileTable,
    read: Container[int | None],
    options: FileOptions,
    looks: tuple[Look, ...],
    recognised: dict[int, str],
) -> None:
    """`recognised` has the role that a heading stands for, where it has one."""
    for index, heading in enumerate(table.header.cells):
        if index in read or options.ignores(heading.text):
            continue
        column = FileColumn(table, index)
        if not column.texts:
            continue
        role = recognised.get(index)
        look = _look(column, looks) or (role and Look(f"a column for `{role}`", role, ""))
        # One piece in each order, or deliveries alone, change nothing.
        if not look or _is_harmless(look, {text.casefold() for text in column.texts}):
            continue
        name = in_quotes(heading.text)
        cure = f"to read it, write {{ {role or look.entry} {name} }}; " if look.entry else ""
        hint = f"{cure}if it does not matter, write {{ ignore {name} }}"
        label = column if heading.text else f"column {index + 1}"
        file.warn(
            heading, f"{label} looks like {look.what}, and is not read", heading.text and hint
        )


def _look(column: FileColumn, looks: tuple[Look, ...]) -> Look | None:
    words = set(words_of(column.heading.text))
    texts = column.texts[:: 1 + len(column.texts) // _SAMPLE]
    for look in looks:
        hits = sum(bool(look.cell(text[:100])) for text in texts)
        if words.intersection(look.words.split()) or 4 * hits >= len(texts):
            return look
    if looks is ORDER_LOOKS and words.isdisjoint(_MONEY) and all(map(_DOTTED_TIME.match, texts)):
        return TIME_LOOKS[0]
    return None


def _is_harmless(look: Look, values: set[str]) -> bool:
    if look.what == "kinds of order":
        return values <= {"delivery", "deliver", "dropoff", "drop-off", "drop off"}
    return look.what == "a number of pieces" and values == {"1"}
