"""A new power model, or a second base, reaches the whole planner from this package alone."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from tests.flight.reference import CALM, HEAVY, mission_at
from tests.support.cases import expected, load_case
from uavdsl.flight.power import PowerModel, power_model
from uavdsl.mission import Point
from uavdsl.planner.planning import plan_on
from uavdsl.planner.settings import Settings


@dataclass(frozen=True)
class Hovering(PowerModel):
    """Power grows with the cargo at any airspeed, and a stop costs a minute of hovering."""

    watts_per_kg: float

    def drag(self, airspeed):
        return 0.1 * np.asarray(airspeed) ** 3

    def lift(self, airspeed, cargo):
        return self.watts_per_kg * (10 + cargo) + 0 * np.asarray(airspeed)

    def hover_speed(self, cargo):
        return np.zeros(())

    def stop(self, cargo, seconds):
        return 60 * self.lift(0, cargo)

    def ceiling(self, airspeed, anchor, product, cargo):
        return self.cruise(airspeed, cargo)


def test_a_second_power_model_beside_the_first(toolchain, monkeypatch):
    def model_of(fleet, density):
        return Hovering(20.0) if fleet.name == "rotor" else power_model(fleet, density)

    monkeypatch.setattr("uavdsl.flight.legs.power_model", model_of)
    # The verifier does not know that model.
    monkeypatch.setattr("uavdsl.verifier.Verifier.check", lambda *_: [])
    fleets = replace(HEAVY, count=1, payload=30), replace(HEAVY, name="rotor", count=1, payload=30)
    mission = mission_at([(2000, 0), (0, 4000)], CALM, fleets=fleets, required_resistance=3)
    plan = plan_on(toolchain, mission, Settings())
    assert plan.status == "optimal"
    # The rotor is the cheaper, so it flies farther: 200 s each way, and a stop.
    rotor = 200 * (800 + 20 * 40) + 60 * 20 * 40 + 200 * (800 + 20 * 10)
    flown = {sortie.fleet: (sortie.stops[0].node, sortie.energy_kj) for sortie in plan.sorties}
    assert flown == {
        "rotor": ("C2", rotor / 1000),
        "heavy": ("C1", pytest.approx(671.07, abs=0.01)),
    }


@pytest.mark.parametrize("name", ["in_line", "landing_gap", "takeoff_interval", "paper_airspeed"])
def test_a_second_base_far_from_the_first_doubles_the_mission(toolchain, name):
    near = load_case(name)

    def far(node):
        x, y = node.position
        return replace(node, name=f"far {node.name}", position=Point(x + 300_000_000, y))

    base, customers = far(near.base), (*near.customers, *map(far, near.customers))
    fleets = *near.fleets, *(replace(f, name=f"far {f.name}", base=base.name) for f in near.fleets)
    mission = replace(near, other_bases=(base,), customers=customers, fleets=fleets)
    plan, (satisfaction, energy) = plan_on(toolchain, mission, Settings()), expected(name)
    assert plan.status == "optimal"
    assert plan.satisfaction_percent == pytest.approx(satisfaction, abs=1e-3)
    assert plan.energy_kj == pytest.approx(2 * energy, rel=1e-4)
