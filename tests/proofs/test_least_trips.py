"""No triangle inequality holds, so the bound on a trip must follow the shortest path."""

from dataclasses import replace

import numpy as np
import pytest

from tests.flight.reference import CALM, GROUND_SPEED, mission_at
from tests.sorties.test_enumeration import every_sortie
from uavdsl.flight.sortie import Physics
from uavdsl.mission import Airspace, Goal, Point, PolygonZone
from uavdsl.optimiser.goals import StageConstraints
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.subproblem import Subproblem


def round_a_zone():
    """A detour keeps 2 cm clear of the zone's corners. The customers who stand on them do not."""
    corners = [(1000, -2000), (3000, -2000), (3000, 500), (1000, 500)]
    zone = PolygonZone("field", tuple(Point(1000 * x, 1000 * y) for x, y in corners))
    return mission_at([(4000, 0), *corners[2:]], CALM, airspace=Airspace(zones=(zone,)))


def by_a_dogleg():
    """Only a course at an angle to the wind keeps within max_airspeed."""
    mission = mission_at([(-684, 1879), (1500, 1500), (-2100, 200)], fleet={"max_airspeed": 29})
    return replace(mission, strategy=GROUND_SPEED)


@pytest.mark.parametrize("cost", [Goal.DISTANCE, Goal.ENERGY, Goal.FLIGHT_TIME])
@pytest.mark.parametrize("mission", [round_a_zone(), by_a_dogleg()], ids=["zone", "wind"])
def test_no_sortie_costs_less_than_the_least_trip_to_any_of_its_stops(mission, cost):
    whole = Subproblem.whole(Instance(Physics(mission)), StageConstraints(cost, {}, True))
    columns = every_sortie(whole)
    least = whole.least_trip[0, whole.local[columns.stops]].max(1, initial=0, where=columns.called)
    assert len(columns)
    assert (least <= columns.cost(cost)).all()


def test_a_way_by_other_customers_can_be_shorter_than_the_bent_leg():
    network = Physics(round_a_zone()).network
    path = np.array([0, 3, 2, 1])
    assert network.length(path[:-1], path[1:]).sum() < network.length(path[:1], path[-1:]) - 0.01


def test_a_customer_may_be_reachable_only_by_way_of_another(planned):
    mission = by_a_dogleg()
    assert planned(replace(mission, customers=mission.customers[:1])).satisfaction_percent == 0
    plan = planned(mission)
    assert (plan.status, plan.satisfaction_percent) == ("optimal", 100)
