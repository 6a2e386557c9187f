"""Loads grammar/uav.lark, derives the keywords and the tokens from it, and scans a text by them."""

import re
from collections.abc import Container
from dataclasses import dataclass
from functools import cache
from typing import Any, cast

import lark

from uavdsl.language.limits import MAX_TOKENS
from uavdsl.language.source import Source, closest
from uavdsl.language.syntax import Phrase, Token, folded
from uavdsl.language.vocabulary import COMPOUND_WORDS, STATEMENTS
from uavdsl.resources import GRAMMAR_DIR

END_OF_INPUT = "$END"
_SPACED_COMPOUND = re.compile(
    "(?:" + "|".join(word.replace("_", " ") for word in COMPOUND_WORDS) + r")\b", re.IGNORECASE
)


@dataclass(frozen=True)
class Grammar:
    parser: lark.Lark
    keywords: dict[str, str]
    """The terminal of each keyword."""
    literals: dict[str, str]
    """The text of each terminal that has only one: keywords and punctuation."""
    any_token: re.Pattern[str]
    """Skips spaces and matches one token, in a group named after its terminal."""
    contextual: dict[str, re.Pattern[str]]
    """The terminals that are looked for only where they are expected."""

    def keyword_like(self, word: str, expected: Container[str]) -> str | None:
        """The expected keyword of which `word` is probably a misspelling."""
        choices = (keyword for keyword, terminal in self.keywords.items() if terminal in expected)
        return closest(word, choices, cutoff=0.75)

    def scan(self, text: str, offset: int, expected: Container[str] = ()) -> Token:
        """The token at or after `offset`, read as one of the `expected` terminals if it can be."""
        match = self.any_token.match(text, offset)
        assert match is not None and match.lastgroup is not None  # ERROR and EOF take the rest.
        terminal = match.lastgroup
        start, end = match.span(terminal)
        if terminal == "WORD":
            keyword = self.keywords.get(folded(text[start:end]), "")
            if keyword in expected:
                terminal = keyword
        if terminal not in expected:
            for other, pattern in self.contextual.items():
                if other in expected and (found := pattern.match(text, start)):
                    return Token(other, found[0], start, found.end())
        return Token(terminal, text[start:end], start, end)


class RuleParser:
    """Lark's LALR parser for one rule, fed a token at a time."""

    def __init__(self, rule: str) -> None:
        # Lark asks only for a token's `type`, though its signatures name its own class.
        self._parser = cast(Any, load_grammar().parser.parse_interactive("", start=rule))

    @property
    def lookahead(self) -> Container[str]:
        """The terminals that may come next, and maybe a few more. Quick."""
        return cast(Container[str], self._parser.choices())

    def expected(self) -> set[str]:
        """Exactly the terminals that may come next. Slow."""
        return set(self._parser.accepts())

    def feed(self, token: Token) -> bool:
        try:
            self._parser.feed_token(token)
        except lark.UnexpectedToken:
            return False
        return True

    def finish(self) -> Phrase | None:
        """The phrase, if the tokens so far make a whole one."""
        try:
            return cast(Phrase, self._parser.feed_token(Token(END_OF_INPUT, "", 0, 0)))
        except lark.UnexpectedToken:
            return None


@cache
def load_grammar() -> Grammar:
    entry_rules = sorted({form.entry_rule for form in STATEMENTS.values() if form.entry_rule})
    parser = lark.Lark(
        (GRAMMAR_DIR / "uav.lark").read_text(encoding="utf-8"),
        parser="lalr",
        lexer="basic",
        start=["statement", "duration", *entry_rules],
        keep_all_tokens=True,
        tree_class=Phrase,
    )
    terminals = sorted(parser.terminals, key=lambda terminal: -terminal.priority)
    literals = {t.name: t.pattern.value for t in terminals if t.pattern.type == "str"}
    keywords = {text: name for name, text in literals.items() if text.isidentifier()}
    patterns = {t.name: t.pattern.to_regexp() for t in terminals if t.name not in keywords.values()}
    contextual = {t.name: re.compile(patterns.pop(t.name)) for t in terminals if t.priority < 0}
    space = patterns.pop("SPACE")
    patterns |= {"ERROR": r"[\s\S]", "EOF": r"\Z"}
    groups = "|".join(f"(?P<{name}>{pattern})" for name, pattern in patterns.items())
    return Grammar(parser, keywords, literals, re.compile(f"(?:{space})?(?:{groups})"), contextual)


class Scanner:
    """Steps through a text token by token, and keeps each token that is taken."""

    def __init__(self, source: Source, tokens: list[Token]) -> None:
        self.source = source
        self.tokens = tokens
        self.last = Token("END", "", 0, 0)
        """The latest token taken that is not a comment."""
        self._offset = 0
        self._next_brace = self.last
        self._scan = load_grammar().scan

    def peek(self, expected: Container[str] = ()) -> Token:
        """The next token that is not a comment."""
        while (token := self._scan(self.source.text, self._offset, expected)).type == "COMMENT":
            self._keep(token)
        # `stop time` is one misspelt word, not two words.
        if token.type == "WORD" and (
            words := _SPACED_COMPOUND.match(self.source.text, token.start)
        ):
            return Token("WORD", words[0], *words.span())
        return token

    def take(self, token: Token) -> None:
        self._keep(token)
        self.last = token

    def after(self, token: Token, expected: Container[str] = ()) -> Token:
        """The token that follows `token`, looking past comments and line ends. Takes nothing."""
        for _ in range(MAX_TOKENS):
            token = self._scan(self.source.text, token.end, expected)
            if token.type not in ("COMMENT", "END"):
                break
        return token

    def skip_separators(self) -> Token:
        while (token := self.peek()).type == "END":
            self.take(token)
        return token

    def join_line(self) -> None:
        """Passes over line ends as if they were spaces."""
        last = self.last
        self.skip_separators()
        self.last = last

    def skip_to(self, *types: str) -> Token:
        while (token := self.peek()).type not in (*types, "EOF"):
            self.take(token)
        return token

    def brace_closes(self) -> bool:
        """Whether the next brace ahead is a closing one."""
        if self._next_brace.end <= self._offset:
            token = self.last
            for _ in range(MAX_TOKENS):
                token = self._scan(self.source.text, token.end, ())
                if token.type in ("LBRACE", "RBRACE", "EOF"):
                    break
            self._next_brace = token
        return self._next_brace.type == "RBRACE"

    def _keep(self, token: Token) -> None:
        if len(self.tokens) >= MAX_TOKENS:
            message = f"the mission is over the limit of {MAX_TOKENS:,} words, numbers and signs"
            self.source.refuse(token, message)
        self.tokens.append(token)
        self._offset = token.end
