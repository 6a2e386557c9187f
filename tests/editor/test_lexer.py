import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Keyword, Name, Number, Operator, String, Text

from tests.editor.session import STARTER
from uavdsl.language.vocabulary import STATEMENTS
from uavdsl.output.lexer import UavLexer


def tokens(text):
    return [(kind, part) for kind, part in UavLexer().get_tokens(text) if part.strip()]


def test_pygments_finds_it():
    assert isinstance(get_lexer_by_name("uav"), UavLexer)
    assert isinstance(get_lexer_for_filename("m.uav"), UavLexer)


def test_importing_it_loads_no_parser():
    code = "import sys, uavdsl.output.lexer; sys.exit('lark' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("customer base demand 3 kg", [Keyword, Name.Class, Name.Attribute, Number, Keyword.Type]),
        ("speed 20 m/s", [Name.Attribute, Number, Keyword.Type]),
        ('corridor A -- "B # c"', [Keyword, Name.Class, Operator, String]),
        ("start 2026-06-01 08:00 Europe/Oslo", [Keyword, Number, Number, String]),
        ("fleet f at North", [Keyword, Name.Class, Name.Attribute, Name.Class]),
        ("customer A by 11:00", [Keyword, Name.Class, Name.Attribute, Number]),
        ("customer A stop_time 2 s", [Keyword, Name.Class, Name.Attribute, Number, Keyword.Type]),
        ("stop_time 2 s", [Keyword, Number, Keyword.Type]),
        ("minimize waiting", [Keyword, Name.Constant]),
        ("DELIVERIES whole", [Keyword, Name.Constant]),
    ],
)
def test_kinds(text, kinds):
    assert [kind for kind, _ in tokens(text)] == kinds


@pytest.mark.parametrize("form", STATEMENTS.values(), ids=STATEMENTS)
def test_every_word_of_the_vocabulary_has_a_colour(form):
    head = form.example.partition("{")[0]
    entries = "; ".join(field.example for field in form.entries.values())
    text = f"{head} {{\n{entries}\n}}" if entries else form.example
    assert [part for kind, part in tokens(text) if kind is Text and part != "; "] == []


def test_colour_goes_on_after_the_parser_has_stopped():
    assert tokens("?\n" * 200 + "stop_time 5 s")[-2:] == [(Number, "5"), (Keyword.Type, "s")]


@settings(max_examples=60, deadline=None)
@given(st.lists(st.sampled_from([*STARTER.split(), " ", "\n"]) | st.text(max_size=3)).map("".join))
def test_no_character_is_lost(text):
    assert "".join(part for _, _, part in UavLexer().get_tokens_unprocessed(text)) == text
