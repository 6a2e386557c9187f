"""The power of a measured fleet, the phases of its legs, and the plans that follow."""

import math

import numpy as np
import pytest

import uavdsl
from tests.aircraft.lifter import (
    DRAG_WATTS,
    EMPTY_WATTS,
    FULL_CRUISE_WATTS,
    FULL_WATTS,
    LIFTER,
    lifter,
)
from tests.flight.reference import HEAVY
from uavdsl.analysis.explain.levers import levers
from uavdsl.flight.power import PowerModels, power_model
from uavdsl.flight.sortie import Flight, Physics
from uavdsl.planner.decoding import Decoder
from uavdsl.planner.planning import plan_on
from uavdsl.planner.settings import Settings
from uavdsl.verifier import physics as plain

EXPONENT = math.log(29 / 18) / math.log(95 / 65)
THREE_HOVERS = {"hover 29 min": "hover 8 kW; hover 9 kW with 10 kg", "18 min": "14 kW"}


@pytest.mark.parametrize(
    ("changes", "density", "airspeed", "cargo", "watts"),
    [
        ({}, 1.225, 0, 0, EMPTY_WATTS),
        ({}, 1.225, 15, 30, FULL_CRUISE_WATTS),
        ({}, 1.225, 0, 12, EMPTY_WATTS * (77 / 65) ** EXPONENT),
        ({}, 1.225, 30, 45, FULL_WATTS * (110 / 95) ** EXPONENT + 8 * DRAG_WATTS),
        ({}, 0.98, 15, 30, FULL_WATTS / 0.8**0.5 + 0.8 * DRAG_WATTS),
        ({"hover 29 min": ""}, 1.225, 0, 0, FULL_WATTS * (65 / 95) ** 1.5),
        ({"range 16 km": "range 30 km"}, 1.225, 15, 30, FULL_WATTS),
        ({"pad_time": "cruise 9 kW at 10 m/s; pad_time"}, 1.225, 10, 0, 9000),
        (THREE_HOVERS, 1.225, 0, 10, 9000),
        (THREE_HOVERS, 1.225, 0, 20, 9000 * (14 / 9) ** math.log(85 / 75, 95 / 75)),
        (THREE_HOVERS, 1.225, 0, 30, 14_000),
    ],
)
def test_power(changes, density, airspeed, cargo, watts):
    (fleet,) = uavdsl.parse(lifter(changes)).fleets
    assert power_model(fleet, density).cruise(airspeed, cargo) == pytest.approx(watts)
    assert plain.power(fleet, density, airspeed, cargo) == pytest.approx(watts)


def test_unlike_models_are_evaluated_together():
    fleets = [HEAVY, *(uavdsl.parse(lifter(changes)).fleets[0] for changes in ({}, THREE_HOVERS))]
    models = [power_model(fleet, density) for fleet in fleets for density in (1.0, 1.3)]
    together = PowerModels(models).evaluate(np.arange(6), lambda power: power.cruise(12, 25.0))
    assert together == pytest.approx([float(model.cruise(12, 25.0)) for model in models])


def flown(text, stops=(1,), amounts=(30,)):
    """The log of a sortie whose figures the verifier has confirmed."""
    mission = uavdsl.parse(text)
    physics, flight = Physics(mission), Flight(0, 0, 0, stops, amounts)
    decoder = Decoder(physics)
    plan = decoder.plan(decoder.candidate([flight], by_solver=False))
    assert uavdsl.verify(mission, plan) == []
    return physics.log(flight)


@pytest.mark.parametrize(
    ("drop_height", "down", "hovers", "up"),
    [(5, 37.5, 60, 25), (80, 0, 60, 0), (0, 50, 0, 10 + 80 / 3)],
)
def test_a_round_trip_by_hand(drop_height, down, hovers, up):
    log = flown(lifter({"drop_height 5 m": f"drop_height {drop_height} m; stop_energy 9 kJ"}))
    climb, cruise, descent = 10 + 80 / 3, 200 + 7.5, 50
    assert log.seconds.tolist() == [
        math.ceil(climb + cruise + down),
        math.ceil(up + cruise + descent),
    ]
    out = (climb + down + hovers) * FULL_WATTS + cruise * FULL_CRUISE_WATTS
    back = (up + descent) * EMPTY_WATTS + cruise * (EMPTY_WATTS + DRAG_WATTS)
    assert log.energy == pytest.approx(out + 9000 + back)


def test_a_leg_of_no_length_has_no_phases():
    text = lifter({"demand 30 kg": "demand 20 kg\ncustomer Barn at (3 km, 0 km) demand 10 kg"})
    log = flown(text, (1, 2), (20, 10))
    assert (log.seconds[1], log.joules[1]) == (0, 0)


def test_a_customer_at_the_base_spares_no_climb():
    text = lifter({"demand 30 kg": "demand 20 kg\ncustomer Shed at (0 km, 0 km) demand 1 kg"})
    direct, by_the_shed = flown(text, (1,), (20,)), flown(text, (2, 1), (1, 20))
    assert by_the_shed.joules.tolist() == [0, *direct.joules]


@pytest.mark.parametrize("formulation", ["sorties", "paper"])
def test_a_full_load_for_12_km_is_out_of_range(toolchain, formulation):
    mission = uavdsl.parse(lifter(more="customer Far at (0 km, 12 km) demand 30 kg"))
    plan = plan_on(toolchain, mission, Settings(formulation=formulation))
    assert plan.status == "optimal"
    assert [(entry.node, entry.reason) for entry in plan.unserved] == [("Far", "out_of_range")]
    assert plan.energy_kj == pytest.approx(flown(LIFTER).energy / 1000, abs=1e-3)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_fleet_with_no_drag_is_grounded_by_a_gale(toolchain):
    text = lifter({"range 16 km": "range 30 km", "wind calm": "wind 16 m/s from E"})
    plan = plan_on(toolchain, uavdsl.parse(text), Settings())
    assert [entry.reason for entry in plan.unserved] == ["out_of_range"]


@pytest.mark.parametrize(
    ("changes", "offered"), [({}, False), ({**THREE_HOVERS, "range 16 km": "cruise 15 kW"}, True)]
)
def test_explain_offers_a_larger_battery_only_where_it_leaves_the_power_alone(changes, offered):
    text = lifter(changes)
    kinds = {lever.kind for lever in levers(uavdsl.parse(text), uavdsl.Plan(sorties=()), text)}
    assert ("battery" in kinds) is offered
