import json
import re
import subprocess
import sys
from dataclasses import replace

import pytest

import uavdsl
from tests.support.mission_text import CLEAN, edited
from uavdsl.analysis.explain.changes import Change, Lever
from uavdsl.analysis.explain.explaining import explain
from uavdsl.analysis.explain.findings import Effect, Ladder
from uavdsl.analysis.explain.levers import levers
from uavdsl.output.explanation_view import explanation_text
from uavdsl.planner.settings import Settings
from uavdsl.plans import GoalResult, Plan, Unserved

BUSY = edited("count 3", "count 1", "customer Mill at (3 km, -3 km) demand 70 kg\n")
HEAVY = "customer Quarry at (1 km, 1 km) demand 125 kg\n"


def applied(text, line):
    """The mission with a suggested line in the place of the one that it changes."""
    words = line.split()
    start = " ".join(words[: 2 if words[0] in ("weather", "flying", "require") else 1])
    changed, found = re.subn(rf"{start} [^{{}}\n]*", line, text, count=1)
    return uavdsl.parse(changed if found else f"{text}{line}\n", name="m")


@pytest.fixture
def explained(toolchain):
    def run(text):
        mission = uavdsl.parse(text, name="m")
        explanation = explain(toolchain, mission, text, Settings(time_limit=600))
        for finding in explanation.findings:
            if finding.plan:
                changed = replace(applied(text, finding.change.line), goals=mission.goals[:1])
                assert uavdsl.verify(changed, finding.plan) == []
        return explanation, {finding.lever.kind: finding for finding in explanation.findings}

    return run


def lines(findings, effect):
    return {f.change.line for f in findings.values() if f.effect is effect}


def test_a_busy_fleet(explained):
    explanation, findings = explained(BUSY)
    assert lines(findings, Effect.ENOUGH) == {
        "count 2",
        "payload 100 kg",
        "weather extra1 from 3600 s to 7200 s { wind 10 m/s from 160 deg }",
    }
    assert findings["payload"].smallest
    assert findings["payload"].serves == ("Farm",)
    assert lines(findings, Effect.PARTIAL) == {"deliveries split by 1 kg"}
    assert findings["split"].plan.satisfaction_percent == pytest.approx(90)
    assert {findings[kind].effect for kind in ("battery", "strategy")} == {Effect.NONE}
    shown = explanation_text(explanation)
    assert "1 more UAV in heavy: 100 %\n      count 2  # in fleet heavy" in shown


def test_the_battery_is_the_least_round_figure_that_reaches(explained):
    _, findings = explained(edited("8000 kJ", "1000 kJ"))
    needed = findings["battery"].plan.energy_kj
    assert needed <= findings["battery"].change.mission.fleets[0].battery / 1000 < needed + 100
    assert findings["uavs"].effect is Effect.NONE


def test_a_short_window(explained):
    _, findings = explained(edited("to 1 h", "to 10 min"))
    longer = findings["longer_window"]
    assert 0 <= longer.change.mission.windows[0].end - longer.plan.flight_time_s < 10


def test_an_unmet_requirement_is_the_target(explained):
    explanation, findings = explained(BUSY + HEAVY + "require satisfaction >= 40 %\n")
    assert explanation.target == 40
    assert {"count 2", "payload 100 kg"} <= lines(findings, Effect.ENOUGH)
    assert "`require satisfaction >= 31.111 %`" in explanation.notes[0]


def test_nothing_is_tried_when_all_can_be_served(explained):
    explanation, findings = explained(CLEAN)
    assert (findings, explanation.notes) == ({}, ())


def run_of(satisfaction, bound, *unserved):
    return Plan(
        sorties=(),
        satisfaction_percent=satisfaction,
        goals=(GoalResult(name="satisfaction", value=satisfaction, bound=bound),),
        unserved=tuple(Unserved(node=name, missing_kg=30) for name in unserved),
    )


@pytest.mark.parametrize(
    "weather",
    [
        "weather day from 0 s to 1 h { wind calm; air_density 1.1 kg/m3 }",
        "weather day from 0 s to 1 h { wind 7 m/s from SSE\n flying late from 0 s to 1 h }",
    ],
)
def test_each_line_makes_the_mission_that_was_planned(weather):
    text = re.sub("weather.*", weather, BUSY) + "require resistance >= 12 m/s\n"
    kinds = levers(uavdsl.parse(text, name="m"), run_of(50, 50, "Farm", "Mill"), text)
    assert len(kinds) == 8
    for lever in kinds:
        longer_weather = lever.where.startswith("in its weather")
        source = text.replace("to 1 h {", "to 9 h {") if longer_weather else text
        for change in lever.rungs[:2]:
            assert applied(source, change.line) == change.mission


@pytest.mark.parametrize(
    ("outcome", "effect", "line", "smallest"),
    [
        (lambda rung: (100, 100) if rung >= 37 else (50, 50), Effect.ENOUGH, "37", True),
        (lambda rung: (100, 100) if rung >= 37 else (50, 100), Effect.ENOUGH, "37", False),
        (lambda rung: (80, 80) if rung >= 5 else (60, 60), Effect.PARTIAL, "5", True),
        (lambda rung: (100, 100) if rung < 99 else (0, 100), Effect.ENOUGH, "0", True),
        (lambda _: (50, 50), Effect.NONE, "99", False),
        (lambda _: (50, 51), Effect.UNDECIDED, "99", False),
    ],
)
def test_only_a_bound_rules_a_change_out(outcome, effect, line, smallest):
    mission = uavdsl.parse(CLEAN)
    lever = Lever("uavs", "", [Change("", str(rung), mission) for rung in range(100)])
    ladder = Ladder(lever, run_of(50, 50), 100)
    while ladder.probes_left():
        ladder.record(run_of(*outcome(int(ladder.next_change().line))))
    finding = ladder.finding()
    assert (finding.effect, finding.change.line, finding.smallest) == (effect, line, smallest)


def test_the_command_gives_the_confirming_plan(tmp_path):
    (tmp_path / "m.uav").write_text(CLEAN + HEAVY)
    command = [sys.executable, "-m", "uavdsl", "explain", "m.uav", "--json", "--time-limit", "600"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    document = json.loads(done.stdout)
    assert [entry["reason"] for entry in document["unserved"]] == ["too_heavy"]
    enough = {c["line"]: c for c in document["changes"] if c["effect"] == "enough"}
    assert enough.keys() == {"payload 130 kg", "deliveries split by 1 kg"}
    for line, change in enough.items():
        plan = Plan.from_json(json.dumps(change["plan"]))
        assert uavdsl.verify(applied(CLEAN + HEAVY, line), plan) == []


def test_less_resistance_is_the_most_that_the_sortie_has(explained):
    _, findings = explained(CLEAN + "require resistance >= 19.9 m/s\n")
    lower = findings["resistance"]
    assert (lower.effect, lower.smallest) == (Effect.ENOUGH, True)
    floor = lower.change.mission.required_resistance
    stricter = replace(lower.change.mission, required_resistance=floor + 0.1)
    assert [breach.rule for breach in uavdsl.verify(stricter, lower.plan)] == ["resistance"]


def test_a_wide_separation(explained):
    """Two round trips of 500 s fit 520 s only if the second starts within 400 m of the first."""
    more = "customer Mill at (-3 km, 4 km) demand 70 kg\nseparation 1 km\nstop_time 0 s\n"
    text = edited("1 h { wind 10 m/s from 160 deg", "520 s { wind calm", more)
    _, findings = explained(text)
    assert findings["separation"].change.line == "separation 400 m"
    assert findings["separation"].effect is Effect.ENOUGH and findings["separation"].smallest
