"""Words each syntax error so that it names the cause and the cure."""

import re
import unicodedata

from uavdsl.language.coordinates import pasted_degrees
from uavdsl.language.grammar import END_OF_INPUT, Scanner, load_grammar
from uavdsl.language.limits import MAX_NAME_LENGTH
from uavdsl.language.source import Source, Span, listed, quoted
from uavdsl.language.syntax import Statement, Token
from uavdsl.language.units import LENGTH
from uavdsl.language.vocabulary import CUSTOMER_CLAUSES, SPELLINGS, STATEMENTS

_TERMINALS = {
    "NAME": "a name",
    "NUMBER": "a number",
    "CLOCK": "a clock time",
    "STRING": "a path in quotes",
    "ZONE": "a time zone",
    "LINK": "`--`",
    "WORD": "a word",
    "AT_LEAST": "`>=`",
    END_OF_INPUT: "the end of the line",
}
_QUOTES = "\"'“”„‘’‚«"
_LONG_QUOTE = re.compile(rf'[^"”»\r\n]{{{MAX_NAME_LENGTH},}}+["”»]')
_FOREIGN_COMMENT = re.compile(r"//|/\*|--|%")
_NOT_FINITE = ("inf", "infinity", "nan", "∞")


def describe(token: Token) -> str:
    if token.type in ("END", "EOF"):
        return "`;`" if token.text.startswith(";") else "the end of the line"
    if len(token.text) == 1 and not token.text.isprintable():
        return f"U+{ord(token.text):04X} {unicodedata.name(token.text, 'control character')}"
    return quoted(token.text)


def report_statement(scanner: Scanner, head: Token) -> str | None:
    """Reports a line that starts with no keyword. Returns the keyword probably meant."""
    source = scanner.source
    owners = [keyword for keyword, form in STATEMENTS.items() if head.word in form.entries]
    if head.word in CUSTOMER_CLAUSES:
        message = f"{quoted(head.text)} is a clause of a `customer`, not a statement"
        source.error(head, message, "write it on the customer's line")
    elif owners:
        message = f"{quoted(head.text)} belongs inside the braces of a `{owners[0]}`"
        source.error(head, message, "move it there, or look for a `}` that comes too early")
    elif head.type == "WORD":
        return source.unknown(head, "statement", STATEMENTS)
    elif head.type == "RBRACE":
        source.error(head, "this `}` closes nothing", "remove it", "")
    elif not _report_stray(source, head):
        hint = "a statement starts with a keyword, such as `customer`, and a comment with `#`"
        source.error(head, f"expected a statement, found {describe(head)}", hint)
    return None


def report_entry(source: Source, keyword: str, head: Token) -> str | None:
    """Reports a word that starts no entry of this block. Returns the entry probably meant."""
    if keyword == "fleet" and head.word in ("at", "base"):
        message = "a fleet's base is named before its braces"
        source.error(head, message, "for example: fleet hexa at North { ... }")
        return None
    if SPELLINGS.get(head.word, head.word) in STATEMENTS:
        message = f"{quoted(head.text)} cannot stand inside the braces of a `{keyword}`"
        source.error(head, message, "move it after the `}`")
        return None
    return source.unknown(head, f"{keyword} entry", STATEMENTS[keyword].entries)


def report_unclosed(source: Source, statement: Statement, brace: Token) -> None:
    line, _ = source.locate(statement.end)
    message = f"the brace `{{` of this `{statement.keyword}` is never closed"
    source.error(brace, message, f"add `}}` after line {line}")


def report_token(scanner: Scanner, token: Token, expected: set[str], example: str) -> None:
    """Reports a token that the grammar cannot take after `scanner.last`."""
    source, last = scanner.source, scanner.last
    if _report_stray(source, token) or _report_name(scanner, token, expected):
        return
    if (
        last.type == "UNIT"
        and token.type == "NUMBER"
        and _report_false_unit(source, last, expected)
    ):
        return
    message = f"expected {_describe_expected(expected)}, found {describe(token)}"
    hint = f"for example: {example}"
    if token.type in ("END", "EOF"):
        closers = [text for name, text in (("RPAR", ")"), ("LBRACE", " {")) if name in expected]
        source.error(Span(last.end, last.end), message, hint, closers[0] if closers else None)
    elif token.text in (":", "=") and "AT_LEAST" not in expected and last.type != "NUMBER":
        source.error(token, f"unexpected {describe(token)}", f"leave it out: {example}", " ")
    elif token.type == "COMMA" and END_OF_INPUT in expected and _is_keyword_next(scanner, expected):
        source.error(token, "unexpected `,`", f"leave it out: {example}", " ")
    elif "AT_LEAST" in expected and token.type == "NUMBER":
        source.error(Span(token.start, token.start), message, hint, ">= ")
    elif token.text in (">", "=") and "AT_LEAST" in expected:
        sign = re.compile("[<>=]+").match(source.text, token.start)
        source.error(Span(*sign.span()) if sign else token, message, hint, ">=")
    elif "NUMBER" in expected and token.word in _NOT_FINITE:
        source.error(token, f"{describe(token)} is not a finite number", hint)
    elif "COMMA" in expected and (token.type == "RPAR" or "," in last.text):
        if cure := pasted_degrees(last.text):
            hint = f"for a latitude and a longitude write {cure}"
        source.error(last, "a position needs two coordinates, each with its unit", hint)
    elif last.type == "RPAR" and LENGTH.find(token.text):
        source.error(token, "each coordinate takes its own unit, inside the brackets", hint)
    elif "COMMA" in expected and token.type == "NUMBER":
        source.error(Span(last.end, token.start), message, hint, ", ")
    elif "TOWARDS" in expected and token.word == "to":
        source.error(token, message, "did you mean `towards`?", "towards")
    elif "TOWARDS" in expected and token.type in ("NUMBER", "WORD"):
        message = "the wind's direction needs `from` or `towards`, as they are opposite"
        source.error(token, message, f"a forecast gives where it comes from: {example}")
    elif END_OF_INPUT in expected and (starters := [t for t in (token, last) if _starts_phrase(t)]):
        message = f"{describe(starters[0])} must start a line, or follow a `;`"
        source.error(starters[0], message, "add a line end before it")
    else:
        source.error(token, message, hint)


def _describe_expected(expected: set[str]) -> str:
    literals = load_grammar().literals
    words = [f"`{literals[t]}`" for t in expected if t in literals and literals[t] not in SPELLINGS]
    # Quotes are also a way to write a name or a time zone.
    shown = expected - {"STRING"} if expected & {"NAME", "ZONE"} else expected
    kinds = [text for terminal, text in _TERMINALS.items() if terminal in shown]
    return listed([*sorted(words), *kinds] or ["something else"])


def _is_keyword_next(scanner: Scanner, expected: set[str]) -> bool:
    following = scanner.after(scanner.peek(), expected)
    return following.type in expected and following.type in load_grammar().keywords.values()


def _starts_phrase(token: Token) -> bool:
    if token.type not in ("WORD", "UNIT"):
        return False
    return token.word in STATEMENTS or any(token.word in f.entries for f in STATEMENTS.values())


def _report_stray(source: Source, token: Token) -> bool:
    """An unclosed quote, or a comment in another language's style."""
    if token.type != "ERROR":
        return False
    if token.text in _QUOTES and _LONG_QUOTE.match(source.text, token.end):
        source.error(token, f"this name is over the limit of {MAX_NAME_LENGTH} characters")
        return True
    if token.text in _QUOTES:
        source.error(token, "this quote is never closed", "close it on the same line")
        return True
    if comment := _FOREIGN_COMMENT.match(source.text, token.start):
        message = f"unexpected {quoted(comment[0])}"
        source.error(Span(*comment.span()), message, "a comment starts with `#`", "#")
        return True
    return False


def _report_false_unit(source: Source, unit: Token, expected: set[str]) -> bool:
    """A misspelt keyword after a plain number, where it passed for a unit."""
    guess = load_grammar().keyword_like(unit.text, expected)
    if guess:
        source.unknown(unit, "keyword", [guess])
    return guess is not None


def _report_name(scanner: Scanner, token: Token, expected: set[str]) -> bool:
    """A name that is left out, or that needs quotes."""
    source, name = scanner.source, scanner.last
    grammar = load_grammar()
    if name.type != "NAME" or "NAME" in expected:
        return False
    if grammar.keywords.get(name.word) in expected:
        source.error(name, f"a name is missing before {quoted(name.text)}", "add one")
        return True
    last = name
    while token.type in ("WORD", "NUMBER", "ERROR", "COMMA") and token.type not in expected:
        last, token = token, grammar.scan(source.text, token.end, expected)
        if last.end - name.start > 80:
            return False
    ends_well = token.type in expected or (
        token.type in ("END", "EOF", "COMMENT") and expected == {END_OF_INPUT}
    )
    if last is name or not ends_well:
        return False
    whole = Span(name.start, last.end)
    cure = f'"{source.excerpt(whole)}"'
    source.error(whole, "a name with spaces or punctuation needs quotes", f"write {cure}", cure)
    return True
