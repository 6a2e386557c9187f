"""The resistance of a working day, held against the verifier."""

import cmath
import json
import math
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest
from rich.console import Console

import uavdsl
from tests.explain.days import SECOND_BASE, STORM, day
from tests.resistance.sorties import broken, plan_of
from uavdsl import Sortie, Stop
from uavdsl.analysis.resistance.analysis import analyse
from uavdsl.analysis.resistance.documents import resistance_document, trial_document
from uavdsl.analysis.resistance.trial import fly_in
from uavdsl.flight.wind import as_wind
from uavdsl.mission import Wind
from uavdsl.output.resistance_view import resistance_view, trial_view

CASES = sorted((Path(__file__).parents[1] / "cases/day").glob("*.plan.json"))
MILL = "customer Mill at (-3 km, 4 km) demand 10 kg\n"
TWO_UAVS = {"count 1": "count 2"}


def trip(name, at, uav=1):
    window, stops = "early" if at < 3600 else "late", (Stop(node=name, delivered_kg=10),)
    return Sortie(window=window, fleet="f", uav=uav, takeoff_s=at, stops=stops)


def in_winds(mission, *strays):
    """Each window's wind strays from its forecast in its own way."""
    winds = (
        complex(*w.weather.wind.vector) + s for w, s in zip(mission.windows, strays, strict=True)
    )
    pairs = zip(mission.windows, map(as_wind, winds), strict=True)
    windows = (replace(w, weather=replace(w.weather, wind=wind)) for w, wind in pairs)
    return replace(mission, windows=tuple(windows))


def ring(radius, step):
    return [cmath.rect(radius, math.radians(degrees)) for degrees in range(0, 360, step)]


def shown(view):
    console = Console(width=400)
    with console.capture() as captured:
        console.print(view)
    return captured.get()


@pytest.mark.parametrize(
    ("kind", "rule", "mission", "sorties"),
    [
        ("turnaround", "turnaround", day("", MILL), [trip("Farm", 3000), trip("Mill", 3900)]),
        ("overrun", "wind", day("", "", STORM), [trip("Farm", 3000)]),
        ("overrun", "window", day(), [trip("Farm", 6600)]),
        ("overrun", "window", day("stop_time 200 s", "", SECOND_BASE), [trip("Farm", 6450)]),
        (
            "overrun",
            "airspace",
            day("", "no_fly Z within 300 m of (1.5 km, 2 km) from 08:30 to 09:00"),
            [trip("Farm", 1200)],
        ),
        (
            "hours",
            "hours",
            day("by 2100 s", "no_fly Z within 900 m of (1.5 km, 2 km) from 08:30 to 09:00"),
            [trip("Farm", 1800)],
        ),
    ],
)
def test_a_margin_is_where_the_verifier_first_objects(kind, rule, mission, sorties):
    plan = plan_of(*sorties)
    assert not broken(mission, plan)
    found = analyse(mission, plan).windows[0]
    margin = getattr(found.timing, kind)

    def rules_broken(stray):
        return broken(
            in_winds(mission, *(stray * (w == found.window) for w in mission.windows)), plan
        )

    assert margin.speed > 0.1
    assert rules_broken(complex(*margin.wind.vector)) == {rule}
    assert not any(map(rules_broken, ring(margin.speed - 0.01, 11)))


@pytest.mark.parametrize(
    ("more", "takeoffs"),
    [
        ("customer Mill at (3 km, 4 km) demand 10 kg\ncrossings ignored", (3560, 3660)),
        ("customer Mill at (1.5 km, 2 km) demand 10 kg", (3020, 3620)),
        ("customer Mill at (-3 km, 4 km) demand 10 kg\nseparation 300 m", (3030, 3640)),
    ],
)
def test_sorties_of_two_windows_meet_when_each_wind_strays_its_own_way(more, takeoffs):
    mission = day("", more, TWO_UAVS)
    plan = plan_of(trip("Farm", takeoffs[0]), trip("Mill", takeoffs[1], uav=2))
    assert not broken(mission, plan)
    early, late = (found.timing.separation.speed for found in analyse(mission, plan).windows)
    assert early == pytest.approx(late, abs=0.01)

    def ever_broken(radius):
        pairs = product(ring(radius, 20), repeat=2)
        return any(broken(in_winds(mission, *strays), plan) for strays in pairs)

    assert not ever_broken(early - 0.01)
    assert ever_broken(early * 1.1)


def test_a_sortie_that_runs_on_meets_the_later_wind_and_air():
    changes = {"; max_wind 12 m/s": "", "0 m/s from N": "17.5 m/s from N; air_density 1.4 kg/m3"}
    mission = day("", "", changes)
    (stays,), (runs_on,) = (
        analyse(mission, plan_of(trip("Farm", at))).windows for at in (3040, 3041)
    )
    assert (stays.zone, stays.running_on) == ("green", None)
    assert runs_on.zone == runs_on.sorties[0].zone != "green"
    assert runs_on.v_min == analyse(mission, plan_of(trip("Farm", 3600))).v_min < stays.v_min
    assert (runs_on.running_on.into.name, runs_on.running_on.wind_change) == ("late", 17.5)


def test_the_limit_for_a_turning_wind_is_a_headwind_both_ways():
    mission, plan = day("", "", {"; max_wind 12 m/s": ""}), plan_of(trip("Farm", 3599))
    (found,) = analyse(mission, plan).windows
    speed, out = found.running_on.v_turning, complex(0.6, 0.8)
    assert speed < found.v_min
    for change, rules in ((-0.01, set()), (0.01, {"battery"})):
        wind = out * (speed + change)
        assert broken(in_winds(mission, -wind, wind), plan) == rules


def test_the_views_and_the_json_name_each_sortie_by_its_takeoff():
    mission = day("", MILL, {"0 m/s from N": "6 m/s from N"})
    plan = plan_of(trip("Farm", 2400), trip("Mill", 3300))
    resistance, trial = analyse(mission, plan), fly_in(mission, plan, Wind(9, 0))
    text = shown(resistance_view(resistance, mission))
    assert "f 1 (off at 08:40:00) lands too late for its next take-off, at 08:55:00" in text
    assert "1 sortie, as far as late" in text
    assert "changes by 6 m/s, which is past the margin of turnaround" in text
    assert "08:55:00" in shown(trial_view(trial, mission))
    assert [breach.rule for breach in trial.breaches] == ["turnaround"]
    (window,) = json.loads(json.dumps(resistance_document(resistance)))["windows"]
    assert window["running_on"]["into"] == "late"
    assert window["timing"]["turnaround"]["margin"] < 6
    for sorties in (window["sorties"], trial_document(trial)["sorties"]):
        assert [sortie["takeoff_s"] for sortie in sorties] == [2400, 3300]


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.name)
def test_every_saved_day_survives_its_v_min_and_no_more(path):
    mission = uavdsl.load(path.with_name(path.name.replace(".plan.json", ".uav")))
    mission = replace(mission, fleets=tuple(replace(f, max_wind=None) for f in mission.fleets))
    plan = uavdsl.load_plan(path)
    failure = min(analyse(mission, plan).windows, key=lambda found: found.v_min).failure
    for change, survived in ((-0.02, True), (0.02, False)):
        trial = fly_in(mission, plan, replace(failure.wind, speed=failure.wind.speed + change))
        assert all(sortie.survives for sortie in trial.sorties) is survived
        assert bool({"battery", "wind"} & {b.rule for b in trial.breaches}) is not survived
