"""A note that uavdsl has contradicted itself reaches the user, whatever the options."""

import json

import pytest

from uavdsl.plans import INTERNAL_ERROR

FAULT = f"{INTERNAL_ERROR} a verified plan beats a bound."
# Python runs this as it starts, so that every plan of the real command gets two notes.
NOTING = f"""
from dataclasses import replace
from uavdsl.planner import planning

def noting(*given, plan_on=planning.plan_on, **named):
    return replace(plan_on(*given, **named), notes=("An ordinary note.", {FAULT!r}))

planning.plan_on = noting
"""


@pytest.mark.parametrize("command", ["plan", "compile --solver auto", "explain", "tradeoff"])
def test_it_is_on_standard_error_with_json_and_quiet(shell, command):
    (shell.folder / "site").mkdir()
    shell.write("site/sitecustomize.py", NOTING)
    out, err = shell.run(f"{command} m.uav --json --quiet", env={"PYTHONPATH": "site"})
    assert json.loads(out)
    assert err == f"{FAULT}\n"
