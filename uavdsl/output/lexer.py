"""The Pygments lexer. Pygments imports it to list its plugins, so the parser loads on first use."""

from collections.abc import Iterator
from typing import Any

from pygments.lexer import Lexer
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

_TOKEN_TYPES = {
    "KEYWORD": Keyword,
    "FIELD": Name.Attribute,
    "OPTION": Name.Constant,
    "NAME": Name.Class,
    "STRING": String,
    "NUMBER": Number,
    "UNIT": Keyword.Type,
    "OPERATOR": Operator,
    "PUNCTUATION": Punctuation,
    "COMMENT": Comment.Single,
}


class UavLexer(Lexer):  # type: ignore[misc]
    """Colours a mission, or a few lines of one, as the compiler's own parser reads it."""

    name = "UAV mission"
    aliases = ("uav", "uavdsl")
    filenames = ("*.uav",)
    mimetypes = ("text/x-uav",)

    def __init__(self, **options: Any) -> None:
        # Blank lines at the top stay, so that line numbers are those of the messages.
        super().__init__(**{"stripnl": False, **options})

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, Any, str]]:
        from uavdsl.language.roles import pieces, read_syntax

        offset = 0
        for start, end, role in pieces(text, read_syntax(text)):
            if offset < start:
                yield offset, Text, text[offset:start]
            yield start, _TOKEN_TYPES[role.name], text[start:end]
            offset = end
        if offset < len(text):
            yield offset, Text, text[offset:]
