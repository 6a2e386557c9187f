"""The changes that `explain` tries on a working day."""

import re
from dataclasses import replace

import pytest

import uavdsl
from tests.explain.days import day_text
from tests.explain.test_explain import run_of
from uavdsl.analysis.explain.explaining import explain
from uavdsl.analysis.explain.findings import Effect
from uavdsl.analysis.explain.levers import levers
from uavdsl.output.explanation_view import explanation_text
from uavdsl.planner.settings import Settings

MILL = "customer Mill at (-3 km, 4 km) demand 10 kg"
ZONE = "no_fly Regatta within 500 m of (3 km, 4 km) from 08:30 to 09:30\n"


def levers_of(text, *left_out):
    found = levers(uavdsl.parse(text, name="m"), run_of(50, 50, *left_out), text)
    return {lever.kind: lever for lever in found}


@pytest.mark.parametrize(
    ("kind", "order", "old"),
    [
        ("turnaround", "", "turnaround 5 min"),
        ("deadline", "release 08:30 by 08:34", "by 08:34"),
        ("deadline", "by 251 s", "by 251 s"),
        ("deadline", "between 08:10 and 08:20", "between 08:10 and 08:20"),
        ("release", "release 08:30 by 08:34", "release 08:30"),
        ("release", "release 09:00:30", "release 09:00:30"),
        ("zone", "", ZONE.strip()),
        ("longer_window", "", "weather late from 09:00 to 10:00"),
        ("more_windows", "", "# more"),
    ],
)
def test_each_line_makes_the_mission_that_is_planned(kind, order, old):
    text = day_text(order, ZONE + "# more")
    for change in levers_of(text, "Farm")[kind].rungs:
        assert uavdsl.parse(text.replace(old, change.line), name="m") == change.mission


def test_only_the_orders_left_out_are_moved():
    text = day_text(
        "by 08:10", f"{MILL} by 08:20\ncustomer Inn at (1 km, 0 km) demand 1 kg by 08:30"
    )
    first = levers_of(text, "Farm", "Mill")["deadline"].rungs[0]
    assert first.line == "by 08:11  # Farm\nby 08:21  # Mill"
    assert [customer.hours[1] for customer in first.mission.customers] == [660, 1260, 1800]


def test_pickups_are_lifted_and_never_split():
    found = levers_of(day_text("pickup 55 kg"), "Farm")
    assert "split" not in found
    assert found["payload"].rungs[-1].line == "payload 55 kg"


def test_without_turnaround_no_window_grows_into_a_closure():
    zone = re.sub("from.*", "from 10:20 to 11:00", ZONE)
    found = levers_of(day_text("", zone, {"turnaround 5 min": ""}), "Farm")
    assert found["longer_window"].rungs[-1].line.endswith("to 8400 s")
    assert not {"turnaround", "zone"} & found.keys()


@pytest.fixture
def explained(toolchain):
    def run(text):
        explanation = explain(toolchain, uavdsl.parse(text), text, Settings(time_limit=600))
        for finding in (finding for finding in explanation.findings if finding.plan):
            changed = replace(finding.change.mission, required_satisfaction=None)
            assert uavdsl.verify(changed, replace(finding.plan, goals=())) == []
        return explanation, {finding.lever.kind: finding for finding in explanation.findings}

    return run


def test_a_uav_that_is_not_back_in_time(explained):
    """The second order arrives after 560 s, the turnaround and 250 s: 90 s too late."""
    _, findings = explained(day_text("by 08:17", MILL + " by 08:17"))
    for kind, line in {
        "uavs": "count 2",
        "turnaround": "turnaround 210 s",
        "deadline": "by 08:19",
    }.items():
        found = findings[kind]
        assert (found.effect, found.change.line, found.smallest) == (Effect.ENOUGH, line, True)
    assert findings["battery"].effect is Effect.NONE


def test_a_closed_zone(explained):
    explanation, findings = explained(day_text("release 08:40 by 09:20", ZONE))
    assert findings["zone"].effect is Effect.ENOUGH
    assert findings["release"].change.line == "release 08:20"
    assert findings["deadline"].change.line == "by 09:35"
    assert "permission to fly through Regatta: 100 %" in explanation_text(explanation)


def test_orders_are_counted_where_they_rank_first(explained):
    heavy = "customer Quarry at (1 km, 1 km) demand 30 kg\nmaximize orders"
    explanation, findings = explained(day_text("", heavy))
    document = explanation.to_dict()
    assert (document["orders_percent"], document["satisfaction_percent"]) == (50, 25)
    assert findings["payload"].change.line == "payload 30 kg"
    assert "50 % of orders can be served" in explanation_text(explanation)
    assert not any("ranks first" in note for note in explanation.notes)
