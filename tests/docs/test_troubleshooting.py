"""The messages that docs/troubleshooting.md quotes are those that the faults give."""

import re
from pathlib import Path

import pytest

from tests.docs.pages import MANUAL, README
from tests.docs.shell import run

(MISSION,) = (block.text for block in README.blocks() if block.language == "uav")
PLAN = """{"mission": "other", "sorties": [{"window": "morning", "fleet": "lifter", "uav": 1,
           "takeoff_s": 0, "stops": [{"node": "Farm", "delivered_kg": 10}]}]}"""
CHECK, PLAN_IT = "uavdsl check m.uav", "uavdsl plan m.uav"


@pytest.mark.parametrize(
    ("old", "new", "command", "status", "quoted"),
    [
        ("(2 km, 2 km)", "(2, 2)", CHECK, 2, "a coordinate needs a unit"),
        ("15 kg", "3,5 kg", CHECK, 2, "what does the comma in … mean?"),
        ("3968.8 Wh", "76000 mAh", CHECK, 2, "measures charge, not energy"),
        ("from SSE", "SSE", CHECK, 2, "the wind's direction needs"),
        ("payload", "paylod", CHECK, 2, "unknown fleet entry"),
        ("", "", PLAN_IT, 0, "needs … in its best window"),
        ("count 2", "count 1", PLAN_IT, 0, "could be served alone"),
        (
            "strategy",
            "require satisfaction >= 100 %\nstrategy",
            PLAN_IT,
            1,
            "No plan reaches the required satisfaction",
        ),
        ("", "", f"{PLAN_IT} --solver nonesuch", 2, "unknown solver"),
        ("", "", f"{PLAN_IT} --minizinc absent", 2, "no MiniZinc executable at"),
        ("", "", f"{PLAN_IT} -o m.uav", 2, "it is an input of this command"),
        (
            "",
            "",
            "uavdsl plan tests/cases/scale_100.uav --formulation paper",
            2,
            "too large for the paper formulation",
        ),
        ("Farm", "Mill", "uavdsl verify m.uav p.json", 2, "the plan is for another mission"),
        ("", "", "uavdsl verify m.uav m.uav", 2, "not valid JSON"),
        (
            "",
            "",
            "uavdsl export m.uav p.json --format qgc -o out",
            2,
            "needs positions on the globe",
        ),
    ],
)
def test_a_fault_gives_the_quoted_message(checkout, old, new, command, status, quoted):
    Path("m.uav").write_text(MISSION.replace(old, new), encoding="utf-8")
    Path("p.json").write_text(PLAN, encoding="utf-8")
    ended, printed = run(command)
    assert ended == status, printed
    assert re.search(".*".join(map(re.escape, quoted.split("…"))), " ".join(printed.split()))
    assert quoted in MANUAL["troubleshooting.md"].text
