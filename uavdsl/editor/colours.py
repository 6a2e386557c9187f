"""Semantic tokens."""

from lsprotocol import types

from uavdsl.editor.document import Document
from uavdsl.language.roles import Role, pieces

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
