"""The manual, held against the command line and the verifier."""

import re

import pytest

from tests.docs.pages import MANUAL, ROOT
from tests.docs.shell import COMMANDS

PAGE = MANUAL["commands.md"]


def options_in(text):
    quoted = " ".join(re.findall("`([^`\n]+)`", text))
    return set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", quoted))


def section_of(name):
    """Where the table of commands leads, on whichever page."""
    page, anchor = re.search(rf"(?m)^\| \[`{name}\b[^`]*`\]\((.*?)#(.*?)\)", PAGE.text).groups()
    return MANUAL[page or "commands.md"].section(anchor)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_has_a_section_with_exactly_its_options(name):
    shown = [option for option in COMMANDS[name].params if not getattr(option, "hidden", False)]
    long_form = {
        flag: max(option.opts, key=len)
        for option in shown
        for flag in option.opts
        if flag.startswith("-")
    }
    documented = options_in(section_of(name))
    assert {long_form.get(flag, flag) for flag in documented} == set(long_form.values())
    introduction = PAGE.text.partition("\n## ")[0]
    assert set(long_form) - documented <= options_in(introduction)


def test_every_rule_of_the_verifier_is_explained():
    sources = "".join(path.read_text("utf-8") for path in ROOT.glob("uavdsl/verifier/*.py"))
    rules = set(re.findall(r'Breach\(\s*"(\w+)"', sources))
    cells = re.findall(r"(?m)^\|[ \d]+\| (`.*?) \|", MANUAL["model.md"].section("rules"))
    assert set(re.findall(r"\w+", " ".join(cells))) - {"rule"} == rules
