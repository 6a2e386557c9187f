"""Figures for a customer or a fleet under the pointer, and the meaning of any other word."""

import re
from dataclasses import replace
from typing import NamedTuple

from lsprotocol import types

from uavdsl.editor.document import Context, Document, context_at
from uavdsl.language.draft import Draft
from uavdsl.language.passes import PASSES
from uavdsl.language.source import Source, StopReading
from uavdsl.language.syntax import Statement, Syntax, Token
from uavdsl.language.units import POWER, find_unit
from uavdsl.language.values import spelt_name
from uavdsl.language.vocabulary import STATEMENTS
from uavdsl.mission import Fleet, Mission, Strategy

_PARTIAL = "Statements that have errors are left out of these figures."


class Note(NamedTuple):
    prose: str = ""
    """The product's own words, in Markdown."""
    verbatim: str = ""
    """Shown as it is. Whatever holds a user's names goes here."""


def hover(document: Document, position: types.Position, *, markdown: bool) -> types.Hover | None:
    offset = document.offset(position)
    _, line = document.line_at(offset)
    tokens = document.tokens_in(line.start, offset + 1)
    under = [t for t in tokens if offset <= t.end and t.type not in ("END", "COMMENT")]
    statement = document.statement_before(offset)
    if not under or statement is None or under[-1].start >= statement.end:
        return None
    note = _note(document, statement, under[-1])
    return note and types.Hover(_content(note, markdown), document.range(under[-1]))


def _note(document: Document, statement: Statement, token: Token) -> Note | None:
    context = context_at(document, token.start)
    if context and token.start != statement.start:
        if token.type in ("NAME", "STRING") and context.names_places:
            return _figures(document, "customer", token)
        if token != statement.name and (meaning := _meaning(context, token)):
            return meaning
    if statement.name and statement.keyword in ("customer", "fleet"):
        # A second statement of the same name must not get the figures of the first.
        kind = "place" if statement.keyword == "customer" else "fleet"
        first = document.analysis.names.get(kind, {}).get(spelt_name(statement.name))
        if first == statement.name and (
            note := _figures(document, statement.keyword, statement.name)
        ):
            return note
    form = STATEMENTS[statement.keyword]
    return Note(form.description, form.example)


def _meaning(context: Context, token: Token) -> Note | None:
    if token.type == "UNIT":
        # In a position, `W` is west.
        in_position = any(t.type == "LPAR" for t in context.tokens) and POWER.find(token.text)
        unit = None if in_position else find_unit(token.text)
        return unit and Note(f"`{unit.symbol}`: {unit.description}")
    if field := context.fields.get(token.word):
        return Note(field.description, field.example)
    description = context.form.options.get(token.word)
    return Note(description) if description else None


def _figures(document: Document, keyword: str, token: Token) -> Note | None:
    """Of the fleet or the customer that `token` names."""
    from uavdsl.editor import reach

    name = spelt_name(token)
    fleets, mission = _salvage(document)
    lines = []
    if keyword == "fleet":
        lines = [reach.describe_fleet(fleet, mission) for fleet in fleets if fleet.name == name]
    elif mission:
        numbered = enumerate(mission.customers, len(mission.bases))
        nodes = [node for node, customer in numbered if customer.name == name]
        lines = [reach.describe_customer(mission, node) for node in nodes]
    if not lines:
        return None
    return Note("" if document.analysis.mission else _PARTIAL, "\n".join(lines[0]))


def _content(note: Note, markdown: bool) -> types.MarkupContent:
    verbatim = note.verbatim
    if markdown and verbatim:
        fence = "```" + max(re.findall("`+", verbatim), key=len, default="")
        verbatim = f"{fence}text\n{verbatim}\n{fence}"
    kind = types.MarkupKind.Markdown if markdown else types.MarkupKind.PlainText
    return types.MarkupContent(kind, "\n\n".join(filter(None, (note.prose, verbatim))))


def _salvage(document: Document) -> tuple[tuple[Fleet, ...], Mission | None]:
    """What is certain about a mission while some of its statements are wrong or unfinished.

    Leaves out every statement that has an error, so that no figure rests on a guess. The mission
    is None without a base, and may have no fleets and no windows.
    """
    analysis = document.analysis
    if analysis.mission:
        return analysis.mission.fleets, analysis.mission
    faults = [document.span_of(e).start for e in analysis.errors if e.file == document.file]
    sound = [
        statement
        for statement in analysis.syntax.statements
        if statement.phrase
        and not statement.broken_entries
        and not any(statement.start <= fault < statement.end for fault in faults)
    ]
    draft = Draft(Source(document.text, document.file), Syntax(sound), "", document.folder)
    try:
        for run_pass in PASSES:
            run_pass(draft)
    except StopReading:
        return (), None
    if "strategy" not in draft.settings:
        # With no window there is no flight, and so the strategy bears on nothing.
        draft.settings["strategy"] = Strategy.CONSTANT_AIRSPEED
        draft.windows.clear()
    fleets, bases = tuple(draft.fleets), {None, *(base.name for base in draft.bases)}
    draft.fleets[:] = (fleet for fleet in fleets if fleet.base in bases)
    return fleets, replace(draft, source=Source("", "")).finish()
