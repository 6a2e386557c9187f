"""The part that each token plays, from which both the lexer and the server take their colours."""

from collections.abc import Iterator
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

from uavdsl.language.grammar import load_grammar
from uavdsl.language.parser import parse_statements
from uavdsl.language.source import Source, StopReading
from uavdsl.language.syntax import Syntax, Token
from uavdsl.language.units import compass_bearing, find_unit
from uavdsl.language.vocabulary import STATEMENTS, Form


class Role(Enum):
    KEYWORD = auto()
    FIELD = auto()
    OPTION = auto()
    NAME = auto()
    STRING = auto()
    NUMBER = auto()
    UNIT = auto()
    OPERATOR = auto()
    PUNCTUATION = auto()
    COMMENT = auto()


class RoleSpan(NamedTuple):
    start: int
    end: int
    role: Role


_BY_TERMINAL = {
    "NAME": Role.NAME,
    "STRING": Role.STRING,
    "ZONE": Role.STRING,
    "UNIT": Role.UNIT,
    "AT_LEAST": Role.OPERATOR,
    "LINK": Role.OPERATOR,
    "COMMENT": Role.COMMENT,
}
_ENTRIES = {word for form in STATEMENTS.values() for word in form.entries}


def read_syntax(text: str) -> Syntax:
    """As much as can be parsed, with no checks and no other file read."""
    syntax = Syntax()
    with suppress(StopReading):
        parse_statements(Source(text, ""), syntax)
    return syntax


def pieces(text: str, syntax: Syntax) -> Iterator[RoleSpan]:
    """The parts of a text that have a role, in order. None holds a line end."""
    forms = {statement.start: STATEMENTS[statement.keyword] for statement in syntax.statements}
    form = Form("", "")
    previous = Token("END", "", 0, 0)
    for token in _all_tokens(text, syntax):
        if token.start < previous.end:
            continue
        if previous.type == "NUMBER" and token.type in ("WORD", "ERROR"):
            # The parser skipped this, and so did not look for a unit.
            unit = load_grammar().scan(text, token.start, ("UNIT",))
            token = unit if find_unit(unit.text) else token
        form = forms.get(token.start, form)
        if role := _role(token, previous, form):
            yield RoleSpan(token.start, token.end, role)
        previous = token


def _all_tokens(text: str, syntax: Syntax) -> Iterator[Token]:
    """The parser's tokens, and then the rest of the text if a limit stopped the parser."""
    yield from syntax.tokens
    offset = syntax.tokens[-1].end if syntax.tokens else 0
    while (token := load_grammar().scan(text, offset)).type != "EOF":
        yield token
        offset = token.end


def _role(token: Token, previous: Token, form: Form) -> Role | None:
    grammar = load_grammar()
    if token.type in _BY_TERMINAL:
        return _BY_TERMINAL[token.type]
    if token.type in ("END", "ERROR"):
        return None
    if token.type == "WORD":
        return Role.OPTION if token.word in form.options else _role_of_word(token, previous)
    literal = grammar.literals.get(token.type)
    if literal is None:
        return Role.NUMBER  # The other terminals with a pattern are numbers, dates and times.
    if literal not in grammar.keywords:
        return Role.PUNCTUATION
    if literal in form.options:
        return Role.OPTION
    return Role.FIELD if literal in form.entries or literal in form.clauses else Role.KEYWORD


def _role_of_word(token: Token, previous: Token) -> Role | None:
    """A field or a compass point; or any word in a line that the parser gave up."""
    keywords = load_grammar().keywords
    if token.word in _ENTRIES:
        return Role.FIELD
    if previous.type == keywords.get(previous.word) and compass_bearing(token.text) is not None:
        return Role.OPTION
    return Role.KEYWORD if token.word in keywords else None
