"""The compiler's arrays against the verifier's plain arithmetic, and plans from end to end."""

import random
from itertools import product

import numpy as np
import pytest

from tests.airspace.shapes import among, block, circle
from tests.flight.reference import CALM, GROUND_SPEED, HEAVY, MEASURED, verified_leg
from tests.flight.test_separation import conflicts
from uavdsl import Plan, Sortie, Stop, verify
from uavdsl.flight.legs import LegTables
from uavdsl.flight.sortie import Physics
from uavdsl.flight.wind import NEVER
from uavdsl.mission import Strategy, Weather, Wind
from uavdsl.planner.planning import plan_on
from uavdsl.planner.settings import Settings
from uavdsl.verifier import geometry, physics, replay

pytestmark = pytest.mark.filterwarnings("error")


def on_a_grid(seed, **changes):
    """Round figures make legs that share stretches and corners, and lie along edges."""
    draw = random.Random(seed)
    spots = [(x * 1000, y * 1000) for x, y in product(range(-3, 4), repeat=2)]
    places = draw.choices(spots, k=7)
    if seed % 2:
        chains = [draw.sample([(0, 0), *places, *draw.sample(spots, 3)], 6) for _ in range(2)]
        return among(places, circle(450, 480, 100), corridors=chains, **changes)
    blocks = (block(x, y, x + 1000, y + 2000) for x, y in draw.sample(spots, 3))
    return among(places, circle(*draw.choice(spots), 1000), *blocks, **changes)


def tracks_of(mission):
    return {
        (i, j): geometry.ground_track(mission, mission.windows[0], tail.position, head.position)
        for (i, tail), (j, head) in product(enumerate(mission.nodes), repeat=2)
    }


@pytest.mark.parametrize("strategy", Strategy)
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("fleet", [{}, MEASURED], ids=["formula", "measured"])
def test_time_and_energy_agree_with_the_verifier(fleet, seed, strategy):
    # Near 20 m/s, some pieces are flown at hover power, and others not at all.
    weather = Weather(Wind([5, 18, 19.5, 23][seed // 2], seed * 45 + 3))
    mission = on_a_grid(
        seed, weather=weather, strategy=strategy, fleet=fleet | {"max_airspeed": 37}
    )
    legs, nodes = Physics(mission).legs(0, 0), np.arange(8)
    seconds, joules = legs.fly(nodes[:, None], nodes, 90.0)
    tables = LegTables(legs.network, [legs], nodes, np.zeros((8, 8), dtype=bool))
    assert np.array_equal(tables.fly(np.array(0), nodes[:, None], nodes, 90.0)[1], joules)
    for pair, track in tracks_of(mission).items():
        parts = physics.stretches(track, strategy, HEAVY.speed, weather.wind.vector)
        if not legs.network.connected(*pair) or any(part.airspeed > 37 for part in parts):
            assert (seconds[pair], joules[pair]) == (NEVER, np.inf)
            continue
        duration, energy = verified_leg(mission, track, 90)
        assert (seconds[pair], joules[pair]) == (min(duration, NEVER), pytest.approx(energy))
        assert legs.network.length(*pair) == pytest.approx(sum(part.metres for part in parts))


def test_one_piece_at_hover_power():
    corner = [[(0, 0), (0, 2000), (2000, 2000)]]
    weather = Weather(Wind(20, 180))
    mission = among([(2000, 2000)], corridors=corner, weather=weather, strategy=GROUND_SPEED)
    _, joules = Physics(mission).legs(0, 0).fly(np.array([0]), np.array([1]), 90.0)
    across = physics.power(HEAVY, 1.225, 800**0.5, 90)
    assert joules == pytest.approx([100 * (4836.8 + across)], abs=5)


@pytest.mark.parametrize("seed", range(8))
def test_conflicts_agree_with_the_verifier(seed):
    mission = on_a_grid(seed)
    tracks = tracks_of(mission)
    pairs = [first + second for first, second in product(tracks, repeat=2)]
    expected = [geometry.conflict(tracks[pair[:2]], tracks[pair[2:]]) for pair in pairs]
    assert conflicts(mission, pairs) == expected


def two_sorties(delay):
    def to(number, takeoff):
        stops = (Stop(node=f"C{number}", delivered_kg=30),)
        return Sortie(window="day", fleet="heavy", uav=number, takeoff_s=takeoff, stops=stops)

    return Plan(sorties=(to(1, 0), to(2, delay)))


FORK = [[(0, 0), (1000, 0), (2000, 500)], [(1000, 0), (2000, -500)]]


@pytest.mark.parametrize(("delay", "rules"), [(60, {"crossings"}), (272, set())])
def test_legs_that_share_a_corridor_take_turns(delay, rules):
    mission = among([(2000, 500), (2000, -500)], corridors=FORK, weather=CALM)
    assert {breach.rule for breach in verify(mission, two_sorties(delay))} == rules


def test_legs_that_share_only_a_corner_conflict():
    star = [[(0, 0), (1000, 1000), (2000, 0)], [(0, 2000), (1000, 1000), (2000, 2000)]]
    mission = among([(2000, 0), (0, 2000), (2000, 2000)], corridors=star)
    assert conflicts(mission, [(0, 1, 2, 3)]) == [True]


@pytest.mark.parametrize(
    ("zones", "corridors", "fault"),
    [
        ([circle(1000, 0, 300, "Airport")], [], "entering the no-fly zone Airport"),
        ([block(900, -400, 1100, 400)], [], "entering the no-fly zone block"),
        ([block(900, -90, 1100, 90, margin=200)], [], "entering the no-fly zone block"),
        ([], FORK, "leaving the corridors"),
    ],
)
def test_the_verifier_does_not_trust_the_track(monkeypatch, zones, corridors, fault):
    mission = among([(2000, 500), (2000, -500)], *zones, corridors=corridors, weather=CALM)
    assert verify(mission, two_sorties(1000)) == []
    monkeypatch.setattr(replay, "ground_track", lambda _, __, tail, head: (tail, head))
    breach = str(verify(mission, two_sorties(1000))[0])
    assert breach == f"airspace: heavy 1 in day cannot fly Base → C1 without {fault}"


def test_both_formulations_prove_the_same_detours(toolchain):
    places = [(4000, 300), (-2000, 1500), (2000, 0)]
    zones = circle(2000, 0, 800), block(-1200, 0, -800, 2000, margin=50)
    mission = among(places, *zones, fleet={"count": 2, "payload": 30})
    plans = [
        plan_on(toolchain, mission, Settings(formulation=name, time_limit=120))
        for name in ("sorties", "paper")
    ]
    for plan in plans:
        assert plan.status == "optimal" and verify(mission, plan) == []
        assert [(entry.node, entry.reason) for entry in plan.unserved] == [("C3", "no_path")]
    assert plans[0].energy_kj == pytest.approx(plans[1].energy_kj, rel=1e-3)


@pytest.mark.parametrize("formulation", ["sorties", "paper"])
def test_a_plan_along_corridors(toolchain, formulation):
    mission = among([(2000, 500), (2000, -500)], corridors=FORK, fleet={"payload": 30})
    plan = plan_on(toolchain, mission, Settings(formulation=formulation, time_limit=120))
    assert plan.status == "optimal" and verify(mission, plan) == []
    assert plan.distance_m == pytest.approx(4 * 2118.03, abs=0.1)


@pytest.mark.parametrize("formulation", ["sorties", "paper"])
def test_nothing_flies_from_a_base_inside_a_zone(toolchain, formulation):
    mission = among([(2000, 500), (0, 0)], circle(10, 0, 100))
    plan = plan_on(toolchain, mission, Settings(formulation=formulation, time_limit=120))
    assert (plan.status, plan.sorties) == ("optimal", ())
    assert [entry.reason for entry in plan.unserved] == ["no_path"] * 2
