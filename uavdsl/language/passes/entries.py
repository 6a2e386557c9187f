"""Reads the entries in which a statement says how to read its file."""

import codecs
from collections.abc import Mapping

from uavdsl.language.draft import Draft
from uavdsl.language.files.columns import ColumnChoice, FileOptions
from uavdsl.language.source import Fault, listed, quoted
from uavdsl.language.stamps import parse_zone
from uavdsl.language.syntax import Phrase, Statement
from uavdsl.language.units import Dimension
from uavdsl.language.values import spelt_name
from uavdsl.language.vocabulary import STATEMENTS

_SETTINGS = ("encoding", "sheet", "model", "dates", "time_zone", "ignore", "reference")


def read_entries(
    draft: Draft, statement: Statement, roles: Mapping[str, tuple[str, Dimension]]
) -> tuple[dict[str, Phrase], FileOptions | None]:
    """The entries that have the right form, and the options, or None if an entry has an error.

    `roles` gives the role and the dimension of each entry that names a column.
    """
    fields, options = STATEMENTS[statement.keyword].entries, FileOptions()
    first = draft.collect(statement, statement.entries, fields)
    sound: list[Phrase] = []
    for entry in statement.entries:
        word = entry.head.word
        with draft.source.reporting(entry):
            wants_name = word in roles or word in _SETTINGS
            is_number, is_name = entry.kind == "field", entry.kind == "column"
            if is_number != bool(fields[word].measure) or is_name != wants_name:
                raise _misshapen(word, fields[word].example)
            if word in roles:
                role, dimension = roles[word]
                if role in options.columns and entry is first[word]:
                    raise Fault(f"`{word}` names the same column as an entry before it", "keep one")
                options.columns[role] = _read_choice(entry, dimension)
            elif is_name:
                if entry.tokens("UNIT"):
                    raise _misshapen(word, fields[word].example)
                _read_setting(options, word, spelt_name(entry["name"].head))
            sound.append(entry)
    is_sound = len(sound) == len(statement.entries) and not statement.broken_entries
    return {entry.head.word: entry for entry in reversed(sound)}, options if is_sound else None


def _misshapen(word: str, example: str) -> Fault:
    return Fault(f"`{word}` is not written like this", f"for example: {example}")


def _read_choice(entry: Phrase, dimension: Dimension) -> ColumnChoice:
    heading = spelt_name(entry["name"].head) if entry.phrases("name") else None
    for token in entry.tokens("UNIT"):
        if unit := dimension.find(token.text):
            return ColumnChoice(heading, unit)
        takes = listed(dimension.symbols) if dimension.units else "no unit"
        raise Fault(f"`{entry.head.word}` takes {takes}, not {quoted(token.text)}").at(token)
    return ColumnChoice(heading)


def _read_setting(options: FileOptions, word: str, name: str) -> None:
    match word, name.casefold():
        case "encoding", _:
            options.encoding = _code_page(name)
        case "sheet", _:
            options.sheet = name
        case "model", _:
            options.model = name
        case "ignore", _:
            options.ignored.append(name)
        case "time_zone", _:
            options.zone = parse_zone(name)
        case "dates", "day_first":
            options.dates = "day_first"
        case "dates", "month_first":
            options.dates = "month_first"
        case "dates", _:
            raise Fault(f"unknown order {quoted(name)}", "write `day_first` or `month_first`")
        case "reference", "agl" | "amsl":
            options.reference = name.upper()
        case _:
            raise Fault(f"unknown reference {quoted(name)}", "write `AGL` or `AMSL`")


def _code_page(name: str) -> str:
    try:
        " ".encode(name)
    except (LookupError, ValueError):
        hint = "name a code page, such as windows-1250, windows-1251 or shift_jis"
        raise Fault(f"unknown encoding {quoted(name)}", hint) from None
    return codecs.lookup(name).name
