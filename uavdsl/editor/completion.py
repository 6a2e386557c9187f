"""What may be typed at the cursor. The parser says which terminals, the vocabulary which words."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from lsprotocol import types
from lsprotocol.types import CompletionItemKind as Kind

from uavdsl.editor.document import Context, Document, context_at
from uavdsl.language.grammar import load_grammar
from uavdsl.language.source import Span
from uavdsl.language.syntax import Token
from uavdsl.language.units import COMPASS_POINTS, DIMENSIONS, PLAIN, TIME, Dimension, find_unit
from uavdsl.language.values import in_quotes, spelt_name
from uavdsl.language.vocabulary import REQUIREMENTS, SPELLINGS, STATEMENTS


class Suggestion(NamedTuple):
    text: str
    kind: Kind
    description: str | None = None
    example: str | None = None


def completions(document: Document, position: types.Position) -> list[types.CompletionItem]:
    word = _word_at(document, document.offset(position))
    if word is None:
        return []
    context = context_at(document, word.start)
    choices = _choices(document, context, word) if context else _statements(document, word)
    replaced = document.range(word)
    is_quoted = document.text.startswith('"', word.start)
    return [
        types.CompletionItem(
            choice.text,
            kind=choice.kind,
            detail=choice.example,
            documentation=choice.description,
            sort_text=f"{rank:05}",
            filter_text=('"' if is_quoted else "") + choice.text.removeprefix('"'),
            text_edit=types.TextEdit(replaced, choice.text),
        )
        for rank, choice in enumerate(choices)
    ]


def _word_at(document: Document, cursor: int) -> Span | None:
    """What a choice replaces: the word being typed, maybe empty. None in a comment or a number."""
    _, line = document.line_at(cursor)
    tokens = document.tokens_in(line.start, cursor)
    if tokens and tokens[-1].type == "COMMENT":
        return None
    if quote := next((t for t in tokens if t.type == "ERROR" and t.text == '"'), None):
        return Span(quote.start, cursor)
    if not tokens or tokens[-1].end < cursor:
        return Span(cursor, cursor)
    last = tokens[-1]
    if last.text == "/" and len(tokens) > 1 and tokens[-2].type == "UNIT":
        return Span(tokens[-2].start, cursor)
    if last.type in ("WORD", "NAME", "STRING", "UNIT", *load_grammar().keywords.values()):
        return Span(last.start, last.end)
    return Span(cursor, cursor) if last.type in ("END", "LBRACE", "LPAR", "COMMA", "LINK") else None


def _statements(document: Document, word: Span) -> Iterator[Suggestion]:
    written = {s.keyword for s in document.analysis.syntax.statements if s.start != word.start}
    for keyword, form in STATEMENTS.items():
        if not (form.single and keyword in written):
            yield Suggestion(keyword, Kind.Keyword, form.description, form.example)


def _choices(document: Document, context: Context, word: Span) -> Iterator[Suggestion]:
    expected = context.expected()
    if "UNIT" in expected:
        for unit in _dimension(context).units:
            yield Suggestion(unit.symbol, Kind.Unit, unit.description)
        if expected & {"COMMA", "RPAR"}:
            yield from (Suggestion(side, Kind.Unit, "degrees on the globe") for side in "NSEW")
    if "NAME" in expected:
        for name in _names(document, context, word):
            yield Suggestion(_written(name), Kind.Reference)
    yield from _words(context, expected, word)


def _words(context: Context, expected: set[str], word: Span) -> Iterator[Suggestion]:
    words = [text for text, terminal in load_grammar().keywords.items() if terminal in expected]
    fields, options = context.fields, context.form.options
    if context.in_braces and not context.tokens:
        words = list(fields)
    elif "WORD" in expected and len(context.tokens) == 1 and not context.in_braces:
        words = list(options)
    elif "WORD" in expected and context.tokens[0].word == "wind":
        for point, bearing in COMPASS_POINTS.items():
            yield Suggestion(point, Kind.EnumMember, f"{float(bearing):g} deg")
    given = _given(context, word)
    for text in sorted(words, key=lambda text: text not in fields or not fields[text].required):
        if text in fields:
            if text not in given:
                yield Suggestion(text, Kind.Field, fields[text].description, fields[text].example)
        elif text in options:
            yield Suggestion(text, Kind.EnumMember, options[text])
        elif text not in SPELLINGS:
            yield Suggestion(text, Kind.Keyword)


def _given(context: Context, word: Span) -> set[str]:
    """The fields that are there already, and that cannot be repeated."""
    if context.tokens:
        return {token.word for token in context.tokens if token.type != "NAME"}
    given = {e.head.word for e in context.statement.entries if e.start != word.start}
    return given - {text for text, field in context.fields.items() if field.repeats}


def _dimension(context: Context) -> Dimension:
    """That of the number before the cursor."""
    field = context.field
    if field and field.measure:
        return field.measure.dimension
    if context.statement.keyword == "require":
        measure = REQUIREMENTS.get(context.tokens[1].word)
        return measure.dimension if measure else PLAIN
    if "CLOCK" in replace(context, tokens=context.tokens[:-1]).expected():
        return TIME
    keywords = load_grammar().keywords
    keyword = next((t.word for t in reversed(context.tokens) if t.word in keywords), "")
    symbol = _unit_in(field.example if field else context.form.example, keyword)
    return next((dimension for dimension in DIMENSIONS if dimension.find(symbol)), PLAIN)


def _unit_in(example: str, keyword: str) -> str:
    """The unit that follows a keyword in an example; failing that, the example's last unit."""
    words = re.findall(r"[\w/%]+", example)
    after = words[words.index(keyword) :] if keyword in words else []
    return next(filter(find_unit, [*after, *reversed(words)]), "")


def _names(document: Document, context: Context, word: Span) -> Iterable[str]:
    """Nothing where a name is being defined."""
    names = document.analysis.names
    syntax = document.analysis.syntax
    if context.statement.keyword == "fleet" and context.tokens[-1].type == "AT":
        return dict.fromkeys(spelt_name(base.name) for base in syntax.find("base") if base.name)
    if not context.names_places:
        after_in = context.statement.keyword == "cluster" and context.tokens[-1].type == "IN"
        return names.get("flying window", ()) if after_in else ()
    places = names.get("place", {})
    if not context.in_braces:
        return places
    taken = {spelt_name(s.name) for s in syntax.find("base", "waypoint") if s.name}
    for entry in (entry for cluster in syntax.find("cluster") for entry in cluster.entries):
        taken |= {spelt_name(n.head) for n in entry.phrases("name") if n.start != word.start}
    return [name for name in places if name not in taken]


def _written(name: str) -> str:
    """A name as it is typed: in quotes unless it is one bare word."""
    bare = load_grammar().scan(name, 0, ("NAME",)) == Token("NAME", name, 0, len(name))
    return name if bare else in_quotes(name)
