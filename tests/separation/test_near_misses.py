"""What the commands say of UAVs that come close, and of the wind to fly by."""

import csv
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

import uavdsl
from tests.cli.conftest import Shell
from tests.support.mission_text import CLEAN
from uavdsl.analysis.resistance.analysis import analyse
from uavdsl.analysis.resistance.trial import fly_in
from uavdsl.language import analyse as analyse_text
from uavdsl.output.cautions import near_miss
from uavdsl.output.report.briefing import Briefing
from uavdsl.output.report.page import report_page
from uavdsl.planner.planning import plan_on
from uavdsl.planner.settings import Settings
from uavdsl.plans import Encounter, Plan, Sortie, Stop, WindLimit
from uavdsl.verifier import Verifier

AT_BASE, AT_CUSTOMER = (
    (Path(__file__).parent / f"near_miss_at_{place}.uav").read_text(encoding="utf-8")
    for place in ("base", "customer")
)
TWO_WAYS = CLEAN.replace("10 m/s from 160 deg", "calm") + (
    "customer Mill at (-3 km, 4 km) demand 30 kg\nweather late from 1 h to 2 h { wind calm }\n"
)
"""Each round trip takes 560 s."""


def sortie(uav, takeoff, node, window="day"):
    stops = (Stop(node=node, delivered_kg=30),)
    return Sortie(window=window, fleet="heavy", uav=uav, takeoff_s=takeoff, stops=stops)


def bare(*sorties, **figures):
    return Plan(sorties=sorties, _lists_unserved=False, **figures)


@pytest.fixture(scope="module")
def head_on(toolchain):
    mission = uavdsl.parse(AT_CUSTOMER, name="m")
    return mission, plan_on(toolchain, mission, Settings())


def test_plan_verify_and_export_warn_and_name_the_cure(tmp_path):
    shell = Shell(tmp_path)
    shell.write("m.uav", AT_BASE)
    out, err = shell.run("plan m.uav -o p.json")
    warning = "warning: near miss: 15.9 m between hexa 1 and hexa 2 at 08:06:41; add `separation"
    assert warning in err and re.search(
        r"closest approach +15.9 m +hexa 1 and hexa 2 at 08:06", out
    )
    saved = json.loads(shell.read("p.json"))
    assert saved["closest_approach"]["uavs"] == ["hexa 1", "hexa 2"]
    assert saved["closest_approach"]["at_time"] == "2026-06-01T08:06:41+02:00"
    shell.write("bare.json", json.dumps({"sorties": saved["sorties"]}))
    out, err = shell.run("verify m.uav bare.json --json")
    assert warning in err and json.loads(out)["closest_approach_m"] == saved["closest_approach_m"]
    assert warning in shell.run("export m.uav bare.json --format qgc -o out")[1]


@pytest.mark.parametrize("formulation", ["sorties", "paper"])
@pytest.mark.parametrize("text", [AT_BASE, AT_CUSTOMER], ids=["base", "customer"])
def test_separation_is_the_cure(toolchain, text, formulation):
    mission = uavdsl.parse(text + "\nseparation 50 m")
    plan = plan_on(toolchain, mission, Settings(formulation=formulation))
    assert (plan.status, plan.satisfaction_percent) == ("optimal", 100)
    assert plan.closest_approach_m is None or plan.closest_approach_m >= 49.999
    assert near_miss(plan, mission) is None


def test_the_verifier_names_who_and_when(head_on):
    mission, plan = head_on
    assert plan.closest_approach_m == 0
    (breach,) = uavdsl.verify(replace(mission, separation=50), plan)
    assert str(breach) == (
        "separation: m350 1 and m350 2 in w come within 0 m of each other at 445 s; "
        "the separation is 50 m"
    )


@pytest.mark.parametrize(
    ("metres", "uavs", "second", "valid"),
    [
        (2000, ("heavy 1", "heavy 2"), 100, True),
        (2000.0, ("heavy 2", "heavy 1"), 560, True),
        (2001, ("heavy 1", "heavy 2"), 100, False),
        (1999, ("heavy 1", "heavy 2"), 100, False),
        (2000, ("heavy 1", "heavy 3"), 100, False),
        (2000, ("heavy 1", "heavy 2"), 300, False),
        (2000, ("heavy 1", "heavy 2"), 9000, False),
    ],
)
def test_a_stated_approach_is_checked(metres, uavs, second, valid):
    plan = bare(
        *(sortie(1, 0, "Farm"), sortie(2, 100, "Mill")),
        closest_approach_m=metres,
        closest_approach=Encounter(uavs=uavs, at_s=second),
    )
    rules = [breach.rule for breach in uavdsl.verify(uavdsl.parse(TWO_WAYS), plan)]
    assert rules == ([] if valid else ["figures"])


@pytest.mark.parametrize(("takeoff", "metres"), [(559, 20), (560, 0), (561, None)])
def test_a_uav_is_airborne_in_the_seconds_of_its_take_off_and_its_landing(takeoff, metres):
    plan = bare(sortie(1, 0, "Farm"), sortie(2, takeoff, "Mill"))
    assert Verifier(uavdsl.parse(TWO_WAYS)).with_closest_approach(plan).closest_approach_m == metres


def test_windows_that_touch_are_not_compared_but_are_warned_of():
    analysis = analyse_text(TWO_WAYS + "separation 50 m")
    (warning,), mission = analysis.diagnostics, analysis.mission
    assert "`day` and `late` touch" in warning.message
    assert analyse_text(TWO_WAYS).diagnostics == ()
    plan = bare(sortie(1, 3040, "Farm"), sortie(2, 3600, "Mill", "late"))
    assert uavdsl.verify(mission, plan) == []
    assert "leave a gap" in near_miss(Verifier(mission).with_closest_approach(plan), mission)


def test_the_margin_of_separation_ends_at_a_wind_that_breaks_it():
    mission = uavdsl.parse(TWO_WAYS + "separation 300 m\nstop_time 0 s\ntakeoff_interval 0 s")
    plan = bare(sortie(1, 0, "Farm"), sortie(2, 520, "Mill"))
    assert uavdsl.verify(mission, plan) == []
    margin = analyse(mission, plan).windows[0].timing.separation
    assert margin.what == "heavy 1 and heavy 2 come closer than 300 m"
    # The first lands 20 s before the second leaves: 500 s ÷ (1 − (w / 20)²) reaches 520 s at 3.9.
    assert margin.speed == pytest.approx(3.85, abs=0.1)
    assert [b.rule for b in fly_in(mission, plan, margin.wind).breaches] == ["separation"]
    assert fly_in(mission, plan, replace(margin.wind, speed=margin.speed - 0.01)).breaches == ()


def test_the_wind_to_fly_by_is_the_lesser_limit(head_on, toolchain):
    mission, plan = head_on
    assert plan.v_min == pytest.approx(19.02, abs=0.01)
    assert plan.wind_to_fly_by == WindLimit(speed=12, limited_by="max_wind", fleet="m350")
    assert analyse(mission, plan).fly_by == plan.wind_to_fly_by
    assert uavdsl.Plan.from_json(plan.to_json()) == plan
    for entry, cause in (("max_wind 25 m/s", "battery"), ("max_airspeed 22 m/s", "max_airspeed")):
        other = uavdsl.parse(AT_CUSTOMER.replace("max_wind 12 m/s", entry))
        found = plan_on(toolchain, other, Settings())
        assert found.wind_to_fly_by == WindLimit(speed=found.v_min, limited_by=cause, fleet="m350")
        assert analyse(other, found).fly_by == found.wind_to_fly_by


@pytest.mark.parametrize(("changes", "speed"), [({}, 12.5), ({"max_wind": None}, 20)])
def test_a_wind_to_fly_by_that_is_too_high_is_a_breach(head_on, changes, speed):
    mission, plan = head_on
    mission = replace(mission, fleets=(replace(mission.fleets[0], **changes),))
    wrong = replace(plan, wind_to_fly_by=replace(plan.wind_to_fly_by, speed=speed))
    (breach,) = uavdsl.verify(mission, wrong)
    assert "wind_to_fly_by is given as" in breach.message


def test_nothing_calls_a_wind_above_max_wind_safe(head_on, tmp_path):
    mission, plan = head_on
    shell = Shell(tmp_path)
    shell.write("m.uav", AT_CUSTOMER)
    plan.save(tmp_path / "p.json")
    for text in (str(plan), shell.run("resistance m.uav p.json")[0]):
        assert re.search(r"wind to fly by +12 m/s +limited by the max_wind of m350", text)
        assert "safe" not in text
    assert "safe" not in str(replace(plan, wind_to_fly_by=None, _mission=None))
    page = report_page(Briefing(mission, bare(*plan.sorties)))
    assert "<dt>Wind to fly by</dt><dd>12 m/s</dd>" in page
    assert "<dt>Closest approach</dt><dd>0 m</dd>" in page and "Near miss: 0 m" in page
    shell.run("export m.uav p.json --format csv -o sheet.csv")
    rows = csv.DictReader(shell.read("sheet.csv").splitlines())
    assert {(r["wind_to_fly_by_ms"], r["wind_limited_by"]) for r in rows} == {("12.0", "max_wind")}
