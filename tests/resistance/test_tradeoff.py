"""The front, against every plan of a small mission."""

import time
from dataclasses import replace
from itertools import permutations

import pytest

from tests.flight.reference import mission_at
from tests.resistance.sorties import plan_of, sortie
from uavdsl import verify
from uavdsl.analysis.resistance.analysis import analyse
from uavdsl.analysis.resistance.trial import fly_in
from uavdsl.analysis.tradeoff import Runner, Tradeoff
from uavdsl.output.charts.tradeoff import tradeoff_chart
from uavdsl.output.text import to_text
from uavdsl.output.tradeoff_view import tradeoff_view
from uavdsl.planner.settings import Settings

MISSION = mission_at(exclusive_crossings=False)


def fronts(toolchain, mission, sizes=None, points=20):
    tradeoff = Tradeoff(mission, 0, sizes, points)
    settings = Settings(solver="chuffed", time_limit=3000)
    tradeoff.search(Runner(toolchain, settings, time.monotonic()))
    return tradeoff.fronts


def front_by_enumeration(mission):
    tours = {}
    for order in (order for size in (1, 2, 3) for order in permutations((1, 2, 3), size)):
        plan = plan_of(sortie(*order))
        (flown,) = fly_in(mission, plan, mission.windows[0].weather.wind).sorties
        tours[order] = flown.energy_kj, analyse(mission, plan).v_min
    covers = [[(1,), (2,), (3,)]]
    for order in permutations((1, 2, 3)):
        covers += [[order], [order[:1], order[1:]]]
    front = []
    for energy, v_min in sorted(
        (sum(tours[tour][0] for tour in cover), min(tours[tour][1] for tour in cover))
        for cover in covers
    ):
        if not front or v_min > front[-1][1] + 0.01:
            front.append((energy, v_min))
    return front


def test_the_front_of_each_strategy_is_whole(toolchain):
    found = fronts(toolchain, MISSION)
    assert len({front.strategy for front in found}) == 2
    for front in found:
        mission = replace(MISSION, strategy=front.strategy)
        expected = front_by_enumeration(mission)
        assert front.complete
        assert len(front.points) == len(expected) > 2
        for point, (energy, v_min) in zip(front.points, expected, strict=True):
            assert (point.energy_kj, point.v_min) == pytest.approx((energy, v_min), abs=0.011)
            assert point.proven
            assert verify(mission, point.plan) == []
            assert point.plan.status == "feasible"


def test_a_further_uav_buys_resistance(toolchain):
    found = one, two, *_ = fronts(toolchain, MISSION, sizes=[1, 2], points=2)
    assert (one.uavs, two.uavs) == (1, 2)
    assert two.points[-1].v_min > one.points[-1].v_min + 0.1
    assert any("`count 2`" in note for note in two.points[-1].plan.notes)
    gain = two.points[-1].v_min - one.points[-1].v_min
    assert f"best vMIN +{gain:.2f} m/s" in to_text(tradeoff_view(found))
    best_v_min = tradeoff_chart("sizes", found).axes[-1].lines[0]
    assert list(best_v_min.get_ydata()) == [one.points[-1].v_min, two.points[-1].v_min]


def test_an_impossible_mission_has_no_points(toolchain):
    mission = replace(MISSION, required_resistance=60, required_satisfaction=100)
    assert {(f.status, len(f.points)) for f in fronts(toolchain, mission)} == {("infeasible", 0)}
