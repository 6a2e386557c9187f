"""Reads the customers of each `customers from`."""

import codecs
from functools import partial

from uavdsl.language.clock import Clock
from uavdsl.language.draft import Draft
from uavdsl.language.files.named import read_named, warn_of_code_page
from uavdsl.language.files.order_table import ORDER_HEADINGS, ColumnChoice, read_order_table
from uavdsl.language.files.orders import OrderReader
from uavdsl.language.files.table import Row
from uavdsl.language.limits import MAX_CUSTOMERS
from uavdsl.language.source import WHOLE_FILE, Fault, Located, Source, Span
from uavdsl.language.spelling import listed, quoted
from uavdsl.language.syntax import Phrase, Token
from uavdsl.language.values import spelt_name
from uavdsl.language.vocabulary import ORDER_COLUMNS
from uavdsl.mission import Node


def read_orders(draft: Draft) -> None:
    origins: dict[str, str] = {}
    for statement in draft.syntax.find("customers"):
        entries = draft.collect(statement, statement.entries, ORDER_COLUMNS)
        encoding, choices = None, {}
        for role, entry in entries.items():
            with draft.source.reporting(entry):
                if role == "encoding":
                    encoding = _read_encoding(entry)
                else:
                    choices[role] = _read_choice(role, entry)
        sound = not statement.broken_entries and len(choices) + bool(encoding) == len(entries)
        if not (sound and statement.phrase and draft.base and draft.clock):
            draft.has_all_names = False
            continue
        path = statement.phrase["path"].head
        known = len(draft.customers)
        read = partial(_read_file, draft, draft.base, draft.clock, path, choices, origins)
        if not read_named(draft, path, read, encoding=encoding):
            draft.has_all_names = False
        elif not encoding:
            names = (customer.name for customer in draft.customers[known:])
            hint = "save it as UTF-8, or name its code page: { encoding windows-1252 }"
            warn_of_code_page(draft, path, names, hint)


def _read_encoding(entry: Phrase) -> str:
    name = spelt_name(entry["name"].head) if entry.phrases("name") else ""
    try:
        " ".encode(name)
    except (LookupError, ValueError):
        hint = "name a code page, such as windows-1250, windows-1251 or shift_jis"
        raise Fault(f"unknown encoding {quoted(name)}", hint) from None
    return codecs.lookup(name).name


def _read_choice(role: str, entry: Phrase) -> ColumnChoice:
    heading = spelt_name(entry["name"].head) if entry.phrases("name") else None
    dimension = ORDER_HEADINGS.roles[role].dimension
    for token in entry.tokens("UNIT"):
        if unit := dimension.find(token.text):
            return ColumnChoice(heading, unit)
        takes = listed(dimension.symbols) if dimension.units else "no unit"
        raise Fault(f"`{role}` takes {takes}, not {quoted(token.text)}").at(token)
    return ColumnChoice(heading)


def _read_file(
    draft: Draft,
    base: Node,
    clock: Clock,
    path: Token,
    choices: dict[str, ColumnChoice],
    origins: dict[str, str],
    file: Source,
) -> None:
    """`origins` tells where each name from a file was first seen."""
    table, columns = read_order_table(file, choices, draft.projection is not None)
    reader = OrderReader(columns, base, draft.projection, clock)
    if not table.rows:
        file.warn(table.header, "there are no orders under this header")
    if len(table.rows) > 2 * MAX_CUSTOMERS:
        _refuse_crowd(file, WHOLE_FILE)
    for row in table.rows:
        if reader.is_total(row):
            file.warn(row, "this row is taken for a total, and is not read")
            continue
        with file.reporting(row, row.label):
            table.check_row(row)
            customer = reader.customer(row, str(len(draft.customers) + 1))
            if customer is None:
                continue
            if len(draft.customers) == MAX_CUSTOMERS:
                _refuse_crowd(file, row)
            _check_unused(draft, customer.name, origins)
            origins[customer.name] = _origin(file, row, path)
            # Not the token itself, which an editor would take for the name and rename.
            draft.names["place"][customer.name] = Span(path.start, path.end)
            draft.customers.append(customer)


def _refuse_crowd(file: Source, place: Located) -> None:
    file.refuse(place, f"this is over the limit of {MAX_CUSTOMERS:,} customers")


def _origin(file: Source, row: Row, path: Token) -> str:
    return f"{row.label or f'line {file.line_of(row)}'} of {quoted(path.text[1:-1])}"


def _check_unused(draft: Draft, name: str, origins: dict[str, str]) -> None:
    if first := draft.names["place"].get(name):
        where = origins.get(name) or f"line {draft.source.line_of(first)} of the mission"
        hint = "rename one of the two, add them up, or choose another column with { name HEADING }"
        raise Fault(f"the name {quoted(name)} is used twice: it is already at {where}", hint)
