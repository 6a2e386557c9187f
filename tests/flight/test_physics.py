import random
from itertools import product

import numpy as np
import pytest

from tests.flight.reference import (
    AIRSPEED,
    GROUND_SPEED,
    HEAVY,
    MEASURED,
    POWERS,
    TOURS,
    mission_at,
    verified_leg,
)
from uavdsl.flight.legs import LegTables
from uavdsl.flight.power import power_model
from uavdsl.flight.sortie import Flight, Physics
from uavdsl.flight.wind import NEVER
from uavdsl.mission import Strategy, Weather, Wind

pytestmark = pytest.mark.filterwarnings("error")


def fly(mission, tail, head, cargo=0.0):
    seconds, joules = Physics(mission).legs(0, 0).fly(np.array([tail]), np.array([head]), cargo)
    return seconds.item(), joules.item()


@pytest.mark.parametrize(("airspeed", "cargo", "watts"), POWERS)
def test_reference_power(airspeed, cargo, watts):
    assert power_model(HEAVY, 1.225).cruise(airspeed, cargo) == pytest.approx(watts, abs=0.05)


@pytest.mark.parametrize(("strategy", "stops", "times", "kilojoules"), TOURS)
def test_reference_tours(strategy, stops, times, kilojoules):
    log = Physics(mission_at(strategy=strategy)).log(Flight(0, 0, 0, stops, (30, 30, 30)))
    assert log.arrivals.tolist() == times
    assert log.energy / 1000 == pytest.approx(kilojoules, abs=0.05)
    assert log.cargo.tolist() == [90, 60, 30, 0]


def test_each_stop_costs_its_energy():
    mission = mission_at(fleet={"stop_energy": 150e3})
    log = Physics(mission).log(Flight(0, 0, 0, (1, 2, 3), (30, 30, 30)))
    assert log.energy / 1000 == pytest.approx(4351.3 + 450, abs=0.05)


@pytest.mark.parametrize("strategy", Strategy)
def test_a_leg_of_length_zero_is_free_in_any_wind(strategy):
    mission = mission_at([(0, 0)], Weather(Wind(50, 10)), strategy=strategy)
    assert fly(mission, 0, 1, 30.0) == (0, 0)


def test_a_tailwind_at_the_ground_speed_costs_hover_power():
    mission = mission_at([(0, 2000)], Weather(Wind(20, 180)), strategy=GROUND_SPEED)
    assert fly(mission, 0, 1, 90.0) == (100, pytest.approx(483_680, abs=5))


@pytest.mark.parametrize(
    ("strategy", "weather", "fleet"),
    [
        (AIRSPEED, Weather(Wind(20, 0)), {}),
        (AIRSPEED, Weather(Wind(20, 90)), {}),
        (AIRSPEED, Weather(Wind(25, 100)), {}),
        (AIRSPEED, Weather(Wind(10, 180), uncertainty=3), {"max_wind": 12}),
        (GROUND_SPEED, Weather(Wind(10, 0)), {"max_airspeed": 29}),
    ],
)
def test_legs_that_cannot_be_flown(strategy, weather, fleet):
    mission = mission_at([(0, 2000)], weather, fleet, strategy=strategy)
    assert fly(mission, 0, 1) == (NEVER, np.inf)


@pytest.mark.parametrize("tabulated", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_every_leg_agrees_with_the_verifier(seed, tabulated):
    draw = random.Random(seed)
    places = [(draw.uniform(-9000, 9000), draw.uniform(-9000, 9000)) for _ in range(8)]
    weather = Weather(Wind(draw.uniform(0, 28), draw.uniform(0, 360)), draw.uniform(0.8, 1.3))
    fleet = MEASURED if seed % 2 else None
    mission = mission_at(places, weather, fleet, strategy=draw.choice(list(Strategy)))
    legs, nodes, cargo = Physics(mission).legs(0, 0), np.arange(9), draw.uniform(0, 90)
    seconds, joules = legs.fly(nodes[:, None], nodes[None, :], cargo)
    if tabulated:
        tables = LegTables(legs.network, [legs], nodes, np.zeros((9, 9), dtype=bool))
        seconds, joules = tables.fly(np.array(0), nodes[:, None], nodes[None, :], cargo)
    for tail, head in product(nodes, nodes):
        track = (mission.nodes[tail].position, mission.nodes[head].position)
        duration, energy = verified_leg(mission, track, cargo)
        assert seconds[tail, head] == min(duration, NEVER)
        assert joules[tail, head] == pytest.approx(energy)
