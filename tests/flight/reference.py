"""The reference UAV and its figures, worked out apart from this package."""

from dataclasses import replace

from uavdsl.mission import (
    Customer,
    Fleet,
    Measured,
    Mission,
    Node,
    Point,
    Reading,
    Strategy,
    Weather,
    Wind,
    Window,
)
from uavdsl.verifier import physics

AIRSPEED, GROUND_SPEED = Strategy.CONSTANT_AIRSPEED, Strategy.CONSTANT_GROUND_SPEED
HEAVY = Fleet("heavy", 3, 90, 8e6, 42, 0.54, 1.2, 8.7, 20)
MEASURED = {
    "altitude": 12,
    "max_airspeed": 60,
    "measured": Measured(
        hover=(Reading(42, 0, 3000), Reading(72, 0, 6000), Reading(100, 0, 11_000)),
        cruise=(Reading(72, 20, 7000),),
        drop_height=5,
        climb_rate=3,
        descent_rate=2.5,
        acceleration=7,
        pad_time=1,
    ),
}
"""Changes to HEAVY."""
BREEZE, CALM = Weather(Wind(10, 160)), Weather(Wind(0, 0))

# Airspeed, cargo, watts.
POWERS = [
    (20, 0, 3266.7),
    (20, 30, 3444.0),
    (20, 90, 4078.8),
    (30, 90, 11318.7),
    (10, 90, 2204.1),
    (0, 90, 4836.8),
]
TRIANGLE = [(3000, 4000), (-2000, 6000), (-4000, 1000)]
# Strategy, stops, arrivals and landing, kJ.
TOURS = [
    (GROUND_SPEED, (1, 2, 3), [250, 580, 910, 1177], 5377.7),
    (GROUND_SPEED, (3, 2, 1), [207, 537, 867, 1177], 5359.8),
    (AIRSPEED, (1, 2, 3), [212, 486, 1019, 1407], 4351.3),
    (AIRSPEED, (3, 2, 1), [174, 439, 952, 1406], 4312.8),
]


def mission_at(places=TRIANGLE, weather=BREEZE, fleet=None, **changes):
    """Customers C1, C2, … of 30 kg at places in metres. `fleet` holds changes to HEAVY."""
    mission = Mission(
        name="reference",
        base=Node("Base", Point(0, 0)),
        customers=tuple(
            Customer(f"C{number}", Point(round(x * 1000), round(y * 1000)), 30)
            for number, (x, y) in enumerate(places, 1)
        ),
        fleets=(replace(HEAVY, **(fleet or {})),),
        windows=(Window("day", 0, 3600, weather),),
        strategy=AIRSPEED,
    )
    return replace(mission, **changes)


def with_customer(mission, number, **changes):
    customers = list(mission.customers)
    customers[number - 1] = replace(customers[number - 1], **changes)
    return replace(mission, customers=tuple(customers))


def verified_leg(mission, track, cargo):
    """Whole seconds and joules by the verifier's formulas, for the first fleet and window."""
    fleet, weather = mission.fleets[0], mission.windows[0].weather
    parts = physics.stretches(track, mission.strategy, fleet.speed, weather.wind.vector)
    vertical = sum(physics.vertical_seconds(fleet, mission.base.position, track[0], track[-1]))
    times = [vertical, *physics.cruise_seconds(parts, fleet)]
    speeds = [0, *(part.airspeed for part in parts)]
    watts = [physics.power(fleet, weather.air_density, speed, cargo) for speed in speeds]
    return physics.whole_seconds(sum(times)), sum(w * t for w, t in zip(watts, times, strict=True))
