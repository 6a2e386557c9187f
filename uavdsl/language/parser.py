"""Text to Syntax, going on after errors.

Each statement, and each entry in braces, goes through the grammar by itself. An error therefore
costs one line, and the rest of a half-written file is still read.
"""

from collections import Counter

from uavdsl.language import syntax_errors
from uavdsl.language.grammar import RuleParser, Scanner, load_grammar
from uavdsl.language.source import Source
from uavdsl.language.syntax import Phrase, Statement, Syntax, Token
from uavdsl.language.vocabulary import SPELLINGS, STATEMENTS

_TERMINATORS = ("END", "RBRACE", "EOF")


def parse_statements(source: Source, syntax: Syntax) -> None:
    """Fills `syntax`, which keeps what was read even if a limit stops the reading."""
    scanner = Scanner(source, syntax.tokens)
    counts: Counter[str] = Counter()
    while (head := scanner.skip_separators()).type != "EOF":
        keyword = _keyword(head) or syntax_errors.report_statement(scanner, head)
        if keyword is None:
            _skip_statement(scanner, head)
            continue
        counts[keyword] += 1
        if (most := STATEMENTS[keyword].most) and counts[keyword] > most:
            source.refuse(head, f"this is over the limit of {most:,} `{keyword}` statements")
        syntax.statements.append(_statement(scanner, head, keyword))


def parse_fragment(source: Source, rule: str, example: str) -> Phrase | None:
    """A text that is one phrase of the grammar, as in a command's option."""
    scanner = Scanner(source, [])
    phrase = _phrase(scanner, RuleParser(rule), example)
    if phrase and (rest := scanner.skip_separators()).type != "EOF":
        source.error(rest, f"unexpected {syntax_errors.describe(rest)}")
    return phrase


def _keyword(token: Token) -> str | None:
    keyword = SPELLINGS.get(token.word, token.word)
    return keyword if keyword in STATEMENTS else None


def _skip_statement(scanner: Scanner, head: Token) -> None:
    if head.type != "LBRACE":
        scanner.take(head)
    if head.type != "RBRACE" and (brace := scanner.skip_to("END", "LBRACE")).type == "LBRACE":
        scanner.take(brace)
        if scanner.brace_closes():
            scanner.take(scanner.skip_to("RBRACE"))


def _statement(scanner: Scanner, head: Token, keyword: str) -> Statement:
    form = STATEMENTS[keyword]
    head = head._replace(type=load_grammar().keywords[keyword])
    parser = RuleParser("statement")
    parser.feed(head)
    scanner.take(head)
    name = scanner.peek(parser.lookahead)
    phrase = _phrase(scanner, parser, form.example)
    statement = Statement(keyword, head, scanner.last.end, phrase)
    if name.type in ("NAME", "STRING"):
        statement.name = name
    if phrase is None and scanner.last.type != "LBRACE":
        _recover(scanner, statement)
    elif scanner.last.type == "LBRACE":
        _block(scanner, statement, scanner.last)
    return statement


def _recover(scanner: Scanner, statement: Statement) -> None:
    """Skips the rest of a bad statement, but still reads the entries in its braces."""
    if not STATEMENTS[statement.keyword].entry_rule:
        if (rest := scanner.peek()).type not in ("END", "EOF"):
            _skip_statement(scanner, rest)
        return
    scanner.skip_to("END", "LBRACE")
    if (brace := scanner.skip_separators()).type == "LBRACE":
        scanner.take(brace)
        _block(scanner, statement, brace)
    else:
        _block(scanner, statement, None)


def _block(scanner: Scanner, statement: Statement, brace: Token | None) -> None:
    """Reads entries up to the closing brace or, with none, up to the next statement."""
    closes = scanner.brace_closes()
    while (head := scanner.skip_separators()).type != "RBRACE":
        if head.type == "EOF" or (not closes and _keyword(head)):
            if brace:
                syntax_errors.report_unclosed(scanner.source, statement, brace)
            return
        _entry(scanner, statement, head)
        statement.end = scanner.last.end
    scanner.take(head)
    statement.end = head.end


def _entry(scanner: Scanner, statement: Statement, head: Token) -> None:
    form = STATEMENTS[statement.keyword]
    assert form.entry_rule is not None
    parser = RuleParser(form.entry_rule)
    first = len(scanner.tokens)
    word: str | None = head.word
    if form.entries and head.type == "WORD" and word not in form.entries:
        word = syntax_errors.report_entry(scanner.source, statement.keyword, head)
    if word != head.word and word:
        # Go on as if it were spelt right, so that the entry is not also reported as missing.
        terminal = load_grammar().keywords.get(word, "")
        terminal = terminal if terminal in parser.lookahead else "WORD"
        parser.feed(head._replace(type=terminal, text=word))
        scanner.take(head)
    example = form.entries[word].example if word and word in form.entries else form.example
    if word and (phrase := _phrase(scanner, parser, example, in_block=True)):
        statement.entries.append(phrase)
        return
    scanner.skip_to(*_TERMINATORS)
    statement.broken_entries |= {word or head.word, *(t.word for t in scanner.tokens[first:])}


def _phrase(
    scanner: Scanner, parser: RuleParser, example: str, *, in_block: bool = False
) -> Phrase | None:
    """Feeds the parser to the end of the line, or through an opening brace."""
    while True:
        token = scanner.peek(parser.lookahead)
        if token.type == "END" and _continues(scanner, parser, token):
            scanner.join_line()
            continue
        if token.type in _TERMINATORS:
            if phrase := parser.finish():
                return phrase
            if token.text.strip(" ") == ";" and "COMMA" in parser.expected():
                token = Token("COMMA", ",", token.start, token.start + 1)
                scanner.source.error(token, "expected `,`, found `;`", "write `,`", ",")
                parser.feed(token)
                scanner.take(token)
                continue
        elif parser.feed(token):
            scanner.take(token)
            if token.type == "LBRACE":
                parser.feed(token._replace(type="RBRACE"))
                return parser.finish()
            continue
        elif in_block and token.type == "COMMA" and (phrase := parser.finish()):
            scanner.source.error(token, "entries are separated by `;` or a line end", None, ";")
            scanner.take(token)
            return phrase
        elif repaired := _repair(scanner, parser, token):
            parser.feed(repaired)
            scanner.take(repaired)
            continue
        syntax_errors.report_token(scanner, token, parser.expected(), example)
        return None


def _continues(scanner: Scanner, parser: RuleParser, line_end: Token) -> bool:
    """Whether the next line can only be more of this phrase: a `{`, say, or a `demand`."""
    following = scanner.after(line_end, parser.lookahead)
    if ";" in line_end.text or following.type not in parser.lookahead:
        return False
    if following.type == "STOP_TIME":  # At the start of a line, it is the mission's own.
        return False
    if following.type == "NUMBER":
        return scanner.last.type in ("LPAR", "COMMA")
    is_literal = following.type in load_grammar().literals and following.type != "RBRACE"
    # The lookahead after a name holds `demand`, which in braces starts the next entry.
    return is_literal and following.type in parser.expected()


def _repair(scanner: Scanner, parser: RuleParser, token: Token) -> Token | None:
    """Reports a misspelt keyword, and gives the right one to go on with."""
    if token.type != "WORD":
        return None
    grammar = load_grammar()
    guess = grammar.keyword_like(token.text, parser.expected())
    if guess is None:
        return None
    scanner.source.unknown(token, "keyword", [guess])
    return token._replace(type=grammar.keywords[guess], text=guess)
