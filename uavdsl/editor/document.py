"""One version of an open mission, and places in it: as offsets, for a client, in the grammar."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import Path

from lsprotocol import types
from pygls.uris import to_fs_path
from pygls.workspace import PositionCodec

from uavdsl.errors import Diagnostic
from uavdsl.language import Analysis, analyse
from uavdsl.language.grammar import RuleParser
from uavdsl.language.source import LINE_END, Located, Span
from uavdsl.language.syntax import Statement, Token
from uavdsl.language.vocabulary import STATEMENTS, Field, Form


class Document:
    def __init__(self, uri: str, text: str, version: int | None, codec: PositionCodec) -> None:
        self.uri = uri
        self.text = text
        self.version = version
        path = to_fs_path(uri) if uri.startswith("file:") else None
        self.file = path or "mission"
        self.folder = Path(path).parent if path else None
        self._codec = codec
        # The protocol knows only these line ends. pygls also splits at U+2028 and others.
        ends = list(LINE_END.finditer(text))
        self._line_starts = [0, *(end.end() for end in ends)]
        self._line_ends = [*(end.start() for end in ends), len(text)]

    @cached_property
    def analysis(self) -> Analysis:
        return analyse(self.text, file=self.file, folder=self.folder)

    def statement_before(self, offset: int) -> Statement | None:
        """The last statement that starts at or before `offset`."""
        statements = self.analysis.syntax.statements
        index = bisect_right(statements, offset, key=lambda statement: statement.start)
        return statements[index - 1] if index else None

    def tokens_in(self, start: int, end: int) -> list[Token]:
        """The tokens that start at or after `start`, and before `end`."""
        tokens = self.analysis.syntax.tokens
        first, last = (bisect_right(tokens, at - 1, key=lambda t: t.start) for at in (start, end))
        return tokens[first:last]

    def span_of(self, diagnostic: Diagnostic) -> Span:
        """The characters that a diagnostic of this very file marks."""
        if not diagnostic.line:
            return Span(0, 0)
        start = self._line_starts[diagnostic.line - 1] + diagnostic.column - 1
        return Span(start, start + max(diagnostic.length, 0))

    def line_at(self, offset: int) -> tuple[int, Span]:
        """The number of a character's line, from 0, and the line without its line end."""
        line = bisect_right(self._line_starts, offset) - 1
        return line, Span(self._line_starts[line], self._line_ends[line])

    def width(self, text: str) -> int:
        """The length of a text in the client's position encoding."""
        return len(text) if text.isascii() else int(self._codec.client_num_units(text))

    def position(self, offset: int) -> types.Position:
        number, line = self.line_at(offset)
        return types.Position(number, self.width(self.text[line.start : min(offset, line.end)]))

    def range(self, place: Located) -> types.Range:
        return types.Range(self.position(place.start), self.position(place.end))

    def offset(self, position: types.Position) -> int:
        """A position beyond the end of its line means the end of that line."""
        if position.line >= len(self._line_starts):
            return len(self.text)
        offset, left = self._line_starts[position.line], position.character
        while left > 0 and offset < self._line_ends[position.line]:
            left -= self.width(self.text[offset])
            offset += 1
        return offset


@dataclass(frozen=True)
class Context:
    """A place inside a statement, after its first word."""

    statement: Statement
    in_braces: bool
    tokens: list[Token]
    """Those before the place: of its entry if it is in braces, or else of the statement."""

    @property
    def form(self) -> Form:
        return STATEMENTS[self.statement.keyword]

    @property
    def fields(self) -> dict[str, Field]:
        """The entries or clauses that may stand here."""
        if not self.in_braces:
            return dict(self.form.clauses)
        entry = self.form.entries.get(self.tokens[0].word) if self.tokens else None
        return {**self.form.entries, **(entry.clauses if entry else {})}

    @property
    def field(self) -> Field | None:
        """The entry or the clause that the place is in."""
        fields = self.fields
        heads = self.tokens[::-1]
        if self.in_braces:
            heads = [t for t in heads if t.word not in self.form.entries] + self.tokens[:1]
        return next((fields[t.word] for t in heads if t.type != "NAME" and t.word in fields), None)

    @property
    def names_places(self) -> bool:
        """Whether a name here stands for a place that is defined elsewhere."""
        keyword = self.statement.keyword
        return keyword == "corridor" or (keyword == "cluster" and self.in_braces)

    def expected(self) -> set[str]:
        """The terminals that may come next: none after a syntax error."""
        parser = RuleParser((self.in_braces and self.form.entry_rule) or "statement")
        return parser.expected() if all(map(parser.feed, self.tokens)) else set()


def context_at(document: Document, offset: int) -> Context | None:
    """None where a statement may start."""
    statement = document.statement_before(offset - 1)
    if statement is None:
        return None
    tokens = [t for t in document.tokens_in(statement.start, offset) if t.type != "COMMENT"]
    kinds = [token.type for token in tokens]
    if "LBRACE" in kinds and "RBRACE" not in kinds:
        entry = takewhile(lambda token: token.type not in ("END", "LBRACE"), reversed(tokens))
        return Context(statement, True, list(entry)[::-1])
    if kinds[-1] == "END":
        return None
    return Context(statement, False, [token for token in tokens if token.type != "END"])
