"""What `compile` writes is solved alone, and all its solutions are valid plans."""

import itertools
import math
import re

import pytest

import uavdsl
from tests.support.cases import expected, load_case
from tests.support.mission_text import CLEAN, edited
from tests.support.stock import printed_by_embedded, printed_by_native


@pytest.fixture(params=[printed_by_native, printed_by_embedded])
def printed(request, tmp_path):
    return lambda mission, **options: request.param(
        uavdsl.compile(mission, **options).write(tmp_path)
    )


def read_back(text, turnarounds=None):
    """The printed sorties as a plan. Each gets the first UAV that is free."""
    sorties, free_at = [], {}
    pattern = r"(\S+), (\S+), [\d.]+ kJ\n  (\d+) s: take off\n((?:.*deliver.*\n)+)  (\d+) s: land"
    call = r"(\d+) s: deliver (\S+) kg (?:to|and collect \S+ kg at) (.*)"
    for window, fleet, takeoff, calls, landing in re.findall(pattern, text):
        stops = tuple(
            uavdsl.Stop(node=node, arrival_s=int(arrival), delivered_kg=float(mass))
            for arrival, mass, node in re.findall(call, calls)
        )
        pool = (window, fleet) if turnarounds is None else fleet
        uav = next(n for n in itertools.count(1) if free_at.get((pool, n), 0) <= int(takeoff))
        free_at[pool, uav] = math.inf if turnarounds is None else int(landing) + turnarounds[fleet]
        sorties.append(
            uavdsl.Sortie(window=window, fleet=fleet, uav=uav, takeoff_s=int(takeoff), stops=stops)
        )
    return uavdsl.Plan(sorties=tuple(sorties), _lists_unserved=False)


@pytest.mark.parametrize("name", ["paper_airspeed", "in_line", "split_over_payload"])
def test_stock_minizinc_prints_a_valid_optimum(printed, name):
    mission = load_case(name)
    text = printed(mission)
    satisfaction, energy = expected(name)
    assert f"satisfaction: {satisfaction:.3f} %" in text
    assert float(re.search(r"energy: (\S+)", text)[1]) == pytest.approx(energy, rel=1e-3)
    plan = read_back(text)
    assert len(plan.sorties) == text.count("take off")
    assert uavdsl.verify(mission, plan) == []


@pytest.mark.parametrize("name", ["day/pickups", "day/running_on", "day/two_bases"])
def test_stock_minizinc_schedules_a_day(printed, name):
    mission, (satisfaction, energy) = load_case(name), expected(name)
    text = printed(mission)
    assert f"satisfaction: {satisfaction:.3f} %" in text
    assert float(re.search(r"energy: (\S+)", text)[1]) == pytest.approx(energy, rel=1e-3)
    turnarounds = {fleet.name: fleet.turnaround for fleet in mission.fleets}
    assert uavdsl.verify(mission, read_back(text, turnarounds)) == []


def test_windows_that_are_alike_share_their_rows(printed):
    customers = [f"customer C{n} at ({n} km, 1 km) demand 80 kg" for n in range(1, 4)]
    text = re.sub(r"count \d+", "count 1", "\n".join([CLEAN, *customers]))
    mission = uavdsl.parse(re.sub(r"(wind [^\n}]*)", r"\1; flying every 15 min", text))
    plan = read_back(printed(mission))
    assert len({sortie.window for sortie in plan.sorties}) == 4
    assert uavdsl.verify(mission, plan) == []


def test_names_stay_text(printed):
    name = 'St "Mary" \\(1) % à'
    quoted = name.replace("\\", "\\\\").replace('"', '\\"')
    text = edited("Farm", f'"{quoted}"', "customer Quarry at (1 km, 1 km) demand 120 kg")
    output = printed(uavdsl.parse(text))
    assert f" s: deliver 30.000 kg to {name}\n" in output
    assert "not served in full: Quarry\nsatisfaction: 20.000 %" in output


def test_a_mission_with_nothing_to_fly_has_a_model(printed):
    assert "satisfaction: 0.000 %" in printed(uavdsl.parse(edited("30 kg", "300 kg")))


def test_the_header_names_the_stage():
    def header(mission, **options):
        return " ".join(uavdsl.compile(mission, **options).model.replace("%", "").split())

    proven = header(load_case("paper_airspeed"))
    assert "The objective is energy. The best satisfaction was proven" in proven
    goals = "minimize energy\nminimize makespan\nminimize distance\nminimize flight_time\n"
    staged = header(uavdsl.parse(CLEAN + goals), presolve=False)
    assert "This is stage 1 of 5" in staged
    assert "distance, then flight_time." in staged
