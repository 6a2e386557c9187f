"""A column, with all that its heading, its neighbours and the mission say of its cells."""

import re
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import NamedTuple

from uavdsl.language import units
from uavdsl.language.files.headings import Headings, squashed, words_of
from uavdsl.language.files.notes import read_notes
from uavdsl.language.files.table import MOST_LISTED, FileColumn, FileTable, Row
from uavdsl.language.source import Fault, closest, listed, quoted
from uavdsl.language.stamps import DateOrder

UNIT_WORDS = frozenset({"unit", "units", "uom", "einheit", "enhet", "unite", "unidad"})
_UNIT_HEADING = re.compile("|".join(sorted(UNIT_WORDS)), re.IGNORECASE)
_NEAR_COLUMNS = 30
_ANY_QUANTITY = {"of", "measure", "measurement", "weight", "wt", "mass", "wind", "speed"}


class ColumnChoice(NamedTuple):
    """What an entry in a statement's braces says of a column."""

    heading: str | None = None
    unit: units.Unit | None = None


@dataclass
class FileOptions:
    """What a statement's braces say of its file."""

    columns: dict[str, ColumnChoice] = field(default_factory=dict)
    """By role."""
    ignored: list[str] = field(default_factory=list)
    encoding: str | None = None
    sheet: str | None = None
    model: str | None = None
    dates: DateOrder | None = None
    zone: tzinfo | None = None
    reference: str | None = None
    """That of the floors of zones that state none: AGL or AMSL."""

    def choice(self, role: str) -> ColumnChoice:
        return self.columns.get(role, ColumnChoice())

    def roles_called(self, text: str) -> list[str]:
        """The roles that the mission gives to the column with this heading."""
        named = self.columns.items()
        return [role for role, (heading, _) in named if heading and is_called(text, heading)]

    def ignores(self, text: str) -> bool:
        return any(is_called(text, heading) for heading in self.ignored)


def is_called(text: str, heading: str) -> bool:
    bare = text.partition("(")[0].partition("[")[0]
    return text == heading or (squashed(heading) or None) in (squashed(text), squashed(bare))


def headings_in(header: Row) -> str:
    """For a message."""
    texts = [text for text in header.texts if text][:MOST_LISTED]
    return listed(map(quoted, texts), "and") if texts else "empty"


def no_such_column(header: Row, heading: str) -> Fault:
    guess = closest(heading, header.texts[:MOST_LISTED])
    message = f"there is no column {quoted(heading)}; the headings are {headings_in(header)}"
    return Fault(message, f"did you mean {quoted(guess)}?" if guess else None).at(header)


def describe_column(
    table: FileTable,
    index: int,
    headings: Headings,
    role: str,
    choice: ColumnChoice,
    entry: str | None,
) -> FileColumn:
    """`entry` is the word for it in the braces. A fault of the heading waits until it is read."""
    heading, dimension = table.header.cells[index], headings.roles[role].dimension
    name, notes = quoted(heading.text), read_notes(heading.text, headings, role)
    beside = _unit_column(table, index, dimension)
    stated = (
        {dimension.find(row.cell(beside).text) for row in table.rows}
        if beside is not None
        else set()
    )
    flaw = None
    # To spell the heading out in the mission, note and all, is to vouch for the note.
    if notes.unknown and squashed(choice.heading or "") != squashed(heading.text):
        message = f"the note {quoted(notes.unknown)} in {name} is not understood"
        if not (notes.unit or choice.unit) and dimension in (units.MASS, units.SPEED):
            message += f", so it has no unit of {dimension.name}"
        hint = f'if it changes nothing, say so in the mission: {{ {entry} "{heading.text}" }}'
        flaw = Fault(message, f"{hint}; otherwise convert the column" if entry else "remove it")
    elif notes.unit and choice.unit and notes.unit != choice.unit:
        message = f"{name} is in {notes.unit.symbol}, and the mission says"
        flaw = Fault(f"{message} `in {choice.unit.symbol}`", "correct one of them")
    elif notes.unit and beside is not None and stated - {notes.unit, None}:
        other = quoted(table.header.cells[beside].text)
        message = f"{name} is in {notes.unit.symbol}, and {other} gives another unit"
        flaw = Fault(message, "correct one of them")
    # `Delivery day` does not count in days.
    unit = None if role == "date" else choice.unit or notes.unit
    return FileColumn(table, index, unit, beside, flaw and flaw.at(heading), entry)


def _unit_column(table: FileTable, index: int, dimension: units.Dimension) -> int | None:
    """A column such as `weight unit`: that which names this one, or else the nearest."""
    headings = table.header.cells
    own, ranked = set(words_of(headings[index].text)), []
    for other in range(max(index - _NEAR_COLUMNS, 0), min(index + _NEAR_COLUMNS, len(headings))):
        text = headings[other].text
        if other == index or not (_UNIT_HEADING.search(text) or (not text and other == index + 1)):
            continue
        words = set(words_of(text))
        about = words - UNIT_WORDS
        if about & own or about <= _ANY_QUANTITY or len(words) == 1:
            ranked.append((not about & own, abs(other - index), other < index, other))
    nearest = (other for *_, other in sorted(ranked)[:3])
    return next((n for n in nearest if any(map(dimension.find, FileColumn(table, n).texts))), None)
