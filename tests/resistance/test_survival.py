"""The compiler's proof and the verifier's, against each other and against plain sampling."""

import random
from dataclasses import replace

import numpy as np
import pytest

from tests.flight.reference import AIRSPEED, CALM, GROUND_SPEED, mission_at
from tests.resistance.sorties import MULTICOPTER, broken, plan_of, sortie, survived
from uavdsl.flight import survival
from uavdsl.flight.exposure import Exposures
from uavdsl.flight.routes import Routes
from uavdsl.flight.sortie import Physics
from uavdsl.flight.survival import Survival
from uavdsl.flight.wind import as_wind
from uavdsl.mission import Airspace, CircleZone, Point, Weather, Wind
from uavdsl.plans import GoalResult
from uavdsl.tolerances import STRONGEST_WIND


def routes(mission, *orders):
    amounts = [[30.0] * len(order) for order in orders]
    return Exposures(Physics(mission), 0, 0, Routes.of(orders, amounts))


def v_min(sorties):
    return survival.v_min(sorties).safe


def survives(sorties, centre, radius):
    """None of the cases that ask this is near enough to its limit to be undecided."""
    answers = survival.survival(sorties, complex(*centre), radius)
    assert Survival.UNDECIDED not in answers
    return answers == Survival.SAFE


def random_case(seed):
    draw = random.Random(seed)
    places = [(draw.randint(-4000, 4000), draw.randint(-4000, 4000)) for _ in range(3)]
    fleet = draw.choice([{}, {"max_airspeed": 31, "reserve": 0.1, "stop_energy": 1e5}, MULTICOPTER])
    strategy = draw.choice([AIRSPEED, GROUND_SPEED, GROUND_SPEED])
    order = draw.sample([1, 2, 3], draw.randint(1, 3))
    return mission_at(places, CALM, fleet, strategy=strategy), order, draw


@pytest.mark.parametrize("seed", range(40))
def test_both_proofs_put_v_min_at_the_same_place(seed):
    mission, order, _ = random_case(seed)
    tour, plan = routes(mission, order), plan_of(sortie(*order))
    (limit,) = v_min(tour)
    assert survives(tour, (0, 0), limit).all()
    assert not survives(tour, (0, 0), limit + 0.002).any()
    assert "resistance" not in broken(replace(mission, required_resistance=limit), plan)
    assert "resistance" in broken(replace(mission, required_resistance=limit + 0.003), plan)


@pytest.mark.parametrize("seed", range(40))
def test_both_proofs_agree_with_dense_sampling_around_a_forecast(seed):
    mission, order, draw = random_case(seed)
    wind, radius = Wind(draw.uniform(0, 14), draw.uniform(0, 360)), draw.uniform(1, 8)
    tour = routes(mission, order)
    rings = np.linspace(0, radius, 60)[:, None] * np.exp(1j * np.radians(np.arange(0, 360, 0.5)))
    worst = tour.energy(np.array([0]), complex(*wind.vector) + rings.reshape(-1, 1)).max()
    window = replace(mission.windows[0], weather=Weather(wind, uncertainty=radius))
    for share in (0.999, 1.005):
        battery = min(worst, 1e9) * share / (1 - mission.fleets[0].reserve)
        fleets = (replace(mission.fleets[0], battery=battery),)
        tight = replace(mission, windows=(window,), fleets=fleets)
        expected = worst * share <= fleets[0].usable_energy * 1.000001 and share > 1
        assert survives(routes(tight, order), wind.vector, radius)[0] == expected
        assert bool(broken(tight, plan_of(sortie(*order))) & {"uncertainty", "wind"}) != expected


@pytest.mark.parametrize("strategy", [AIRSPEED, GROUND_SPEED])
def test_a_failing_sector_between_whole_degrees_is_found(strategy):
    """Every wind of this speed from a whole degree is survived; one from 20.5° is not."""
    bearing = np.radians(20.5)
    place = (150 * np.sin(bearing), 150 * np.cos(bearing))
    fleet = {"max_airspeed": 90, "battery": 1e9} if strategy is GROUND_SPEED else {"speed": 70}
    mission, plan = mission_at([place], CALM, fleet, strategy=strategy), plan_of(sortie(1))
    if strategy is AIRSPEED:
        energy = routes(mission, [1]).energy
        headwind = np.array([[complex(*Wind(69.9, 20.5).vector)]])
        battery = float(energy(np.array([0]), headwind)[0, 0])
        mission = replace(mission, fleets=(replace(mission.fleets[0], battery=battery),))
    speed = 70.0003 if strategy is GROUND_SPEED else 69.900002
    assert all(survived(mission, plan, Wind(speed, degree)) for degree in range(360))
    assert not survived(mission, plan, Wind(speed, 20.5))
    assert not survives(routes(mission, [1]), (0, 0), speed)[0]
    if strategy is GROUND_SPEED:
        assert broken(replace(mission, required_resistance=speed), plan) == {"resistance"}


def test_a_failing_island_inside_a_safe_rim_is_found():
    """In a tailwind near its ground speed a loaded multicopter hovers, and that costs the most."""
    fleet = {**MULTICOPTER, "width": 5.0, "frontal_area": 0.01, "empty_mass": 5, "battery": 5.5e5}
    weather = Weather(Wind(10, 270), uncertainty=12)
    mission = mission_at([(8000, 0)], weather, fleet, strategy=GROUND_SPEED)
    plan, centre = plan_of(sortie(1)), complex(*weather.wind.vector)
    rim = centre + 12 * np.exp(1j * np.radians(np.arange(0, 360, 5)))
    assert all(survived(mission, plan, as_wind(wind)) for wind in (centre, *rim))
    assert not survived(mission, plan, Wind(14, 270))
    assert not survives(routes(mission, [1]), weather.wind.vector, 12)[0]
    assert broken(mission, plan) == {"uncertainty"}


@pytest.mark.parametrize("strategy", [AIRSPEED, GROUND_SPEED])
def test_a_row_does_not_depend_on_its_batch(strategy):
    mission, orders = mission_at(strategy=strategy), [(1,), (3, 2, 1), (2, 1), (1, 2, 3)]
    alone = [v_min(routes(mission, order))[0] for order in orders]
    assert v_min(routes(mission, *orders * 400)).tolist() == alone * 400


@pytest.mark.parametrize("strategy", [AIRSPEED, GROUND_SPEED])
def test_a_bent_leg_is_flown_piece_by_piece(strategy):
    straight = mission_at([(8000, 0), (8000, 3000)], CALM, strategy=strategy)
    zone = CircleZone("field", Point(4_000_000, 0), 2500)
    mission = replace(straight, airspace=Airspace(zones=(zone,)))
    limit, _ = v_min(routes(mission, (1,), (1, 2)))
    assert abs(limit - v_min(routes(straight, (1,)))[0]) > 0.1
    assert not broken(replace(mission, required_resistance=limit), plan_of(sortie(1)))
    assert broken(replace(mission, required_resistance=limit + 0.003), plan_of(sortie(1)))


def test_the_ends_of_the_scale():
    assert v_min(routes(mission_at([(0, 0)]), [1]))[0] == STRONGEST_WIND
    assert v_min(routes(mission_at(fleet={"battery": 1e5}), [1]))[0] == 0


def test_max_wind_is_no_part_of_resistance():
    assert v_min(routes(mission_at(fleet={"max_wind": 12}), (1, 2, 3)))[0] > 15


@pytest.mark.parametrize(
    ("stated", "right"), [(15.48, True), (15.5, True), (15, True), (15.6, False), (15.41, False)]
)
def test_a_stated_v_min_is_checked(stated, right):
    tour, goal = sortie(1, 2, 3), GoalResult(name="resistance", value=stated)
    for plan in (plan_of(tour, v_min=stated), plan_of(tour, goals=(goal,))):
        assert broken(mission_at(), plan) == (set() if right else {"figures"})
