"""Opens the list of flights or a CSV log, and finds its columns."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from uavdsl.errors import MissionError
from uavdsl.language.files.headings import Headings
from uavdsl.language.files.table import MOST_LISTED, FileColumn, FileTable, Row, read_csv
from uavdsl.language.limits import MAX_FILE_BYTES
from uavdsl.language.source import WHOLE_FILE, Fault, Source, StopReading, listed, quoted
from uavdsl.language.text import read_text


@contextmanager
def opened(path: Path, most_bytes: int = MAX_FILE_BYTES) -> Iterator[Source]:
    """Raises MissionError with the faults that are raised or reported inside the block."""
    text = read_text(path, most_bytes=most_bytes, regular_only=True)
    file = Source(text.lstrip("\ufeff").rstrip("\x1a"), str(path))
    with suppress(StopReading), file.reporting(WHOLE_FILE):
        yield file
    if file.has_errors:
        raise MissionError(file.diagnostics)


def read_table(file: Source, headings: Headings) -> tuple[FileTable, dict[str, FileColumn]]:
    """Of several columns for one role, that with a unit serves, and then the most usual."""
    dimensions = [role.dimension for role in headings.roles.values()]
    table = read_csv(file, lambda row: len(_candidates(row, headings)), dimensions)
    columns = {}
    for role, ((merit, index), *others) in _candidates(table.header, headings).items():
        heading = table.header.cells[index]
        if others and others[0][0] == merit:
            rival = table.header.cells[others[0][1]]
            message = f"both {quoted(heading.text)} and {quoted(rival.text)} could be `{role}`"
            raise Fault(message, "rename or remove one").at(rival)
        columns[role] = FileColumn(table, index, headings.unit(heading.text, role))
    return table, columns


def require(table: FileTable, columns: Collection[str], *roles: str) -> None:
    if missing := [role for role in roles if role not in columns]:
        have = listed(
            map(quoted, [text for text in table.header.texts if text][:MOST_LISTED]), "and"
        )
        message = f"there is no column for {listed(map(quoted, missing))}; the headings are {have}"
        raise Fault(message).at(table.header)


def _candidates(header: Row, headings: Headings) -> dict[str, list[tuple[tuple[bool, int], int]]]:
    found: dict[str, list[tuple[tuple[bool, int], int]]] = {}
    for index, text in enumerate(header.texts):
        if usual := headings.recognise(text):
            merit = (headings.unit(text, usual.role) is None, usual.rank)
            found.setdefault(usual.role, []).append((merit, index))
    return {role: sorted(rivals) for role, rivals in found.items()}
