"""A mission's structure as an editor shows it: semantic tokens, and an outline of statements."""

from lsprotocol import types
from lsprotocol.types import SymbolKind

from uavdsl.editor.document import Document
from uavdsl.language.roles import Role, pieces
from uavdsl.language.source import Located, Span
from uavdsl.language.syntax import Phrase, Statement
from uavdsl.language.values import spelt_name
from uavdsl.language.vocabulary import STATEMENTS

# The protocol has no type for punctuation.
_TOKEN_TYPES = {
    Role.KEYWORD: "keyword",
    Role.FIELD: "property",
    Role.OPTION: "enumMember",
    Role.NAME: "variable",
    Role.STRING: "string",
    Role.NUMBER: "number",
    Role.UNIT: "type",
    Role.OPERATOR: "operator",
    Role.COMMENT: "comment",
}
_INDEXES = {role: index for index, role in enumerate(_TOKEN_TYPES)}

LEGEND = types.SemanticTokensLegend(list(_TOKEN_TYPES.values()), [])
_LONGEST_LABEL = 60


def semantic_tokens(document: Document) -> types.SemanticTokens:
    """Five numbers a token, with its line and its start counted from those of the last."""
    text = document.text
    data: list[int] = []
    last_line = last_start = 0
    for start, end, role in pieces(text, document.analysis.syntax):
        if role in _INDEXES:
            number, line = document.line_at(start)
            step = document.width(text[max(last_start, line.start) : start])
            data += (number - last_line, step, document.width(text[start:end]), _INDEXES[role], 0)
            last_line, last_start = number, start
    return types.SemanticTokens(data)


def outline(document: Document) -> list[types.DocumentSymbol]:
    return [_statement(document, statement) for statement in document.analysis.syntax.statements]


def flat_outline(document: Document) -> list[types.SymbolInformation]:
    """For a client that takes no tree."""
    return [
        types.SymbolInformation(
            location=types.Location(document.uri, symbol.range), name=symbol.name, kind=symbol.kind
        )
        for symbol in outline(document)
    ]


def _statement(document: Document, statement: Statement) -> types.DocumentSymbol:
    form = STATEMENTS[statement.keyword]
    if statement.keyword != "corridor" and statement.name and (name := spelt_name(statement.name)):
        title, detail = name, statement.keyword
        kind = SymbolKind.Struct if form.entry_rule else SymbolKind.Object
    else:
        title, detail = statement.keyword, _rest(document, statement.head, statement)
        kind = SymbolKind.Property
    selection = statement.name or statement.head
    return types.DocumentSymbol(
        title,
        kind,
        document.range(Span(statement.start, max(statement.end, selection.end))),
        document.range(selection),
        detail,
        children=[_entry(document, entry) for entry in statement.entries if form.entries],
    )


def _entry(document: Document, entry: Phrase) -> types.DocumentSymbol:
    head = entry.head
    ranges = document.range(entry), document.range(head)
    return types.DocumentSymbol(head.word, SymbolKind.Field, *ranges, _rest(document, head, entry))


def _rest(document: Document, head: Located, whole: Located) -> str:
    """What follows the first word, up to a brace, on one short line."""
    rest = " ".join(document.text[head.end : whole.end].partition("{")[0].split())
    return rest if len(rest) <= _LONGEST_LABEL else rest[:_LONGEST_LABEL] + "…"
